/* Numbers in encoded data: LEB128, and sites as eight bytes, lowest first. */
#ifndef CRDT_BASE_VARINT_H
#define CRDT_BASE_VARINT_H

#include "crdt/crdt.h"

#define VARINT_MAX_BYTES 10
#define SITE_BYTES 8

/* Writers need room to have been reserved. */
static inline void varint_put(covim_buf *out, uint64_t value)
{
	for (; value >= 0x80; value >>= 7)
		out->data[out->size++] = (char)(value | 0x80);
	out->data[out->size++] = (char)value;
}

static inline void site_put(covim_buf *out, covim_site site)
{
	for (int i = 0; i < SITE_BYTES; i++)
		out->data[out->size++] = (char)(site >> (8 * i));
}

static inline uint64_t zigzag(int64_t value)
{
	return value < 0 ? ~((uint64_t)value << 1) : (uint64_t)value << 1;
}

/* In two's complement, to be added with wrap-around. */
static inline uint64_t unzigzag(uint64_t value)
{
	return value & 1 ? ~(value >> 1) : value >> 1;
}

/* A read past the end gives 0 and sets `failed`, so one check can follow many reads. */
struct reader {
	const char *at;
	const char *end;
	bool failed;
};

static inline struct reader reader_of(covim_str bytes)
{
	const char *data = bytes.data ? bytes.data : "";
	return (struct reader){data, data + bytes.size, false};
}

static inline const char *reader_take(struct reader *in, uint64_t bytes)
{
	if (bytes > (uint64_t)(in->end - in->at)) {
		in->failed = true;
		return NULL;
	}
	in->at += bytes;
	return in->at - bytes;
}

static inline uint64_t varint_get(struct reader *in)
{
	if (in->at < in->end && !(*in->at & 0x80))
		return (uint64_t)*in->at++;
	uint64_t value = 0;
	for (int shift = 0; shift < 64 && in->at < in->end; shift += 7) {
		unsigned char byte = (unsigned char)*in->at++;
		value |= (uint64_t)(byte & 0x7f) << shift;
		if (byte < 0x80)
			return value;
	}
	in->failed = true;
	return 0;
}

static inline uint32_t varint_get32(struct reader *in)
{
	uint64_t value = varint_get(in);
	in->failed |= value > UINT32_MAX;
	return (uint32_t)value;
}

static inline covim_site site_get(struct reader *in)
{
	const char *bytes = reader_take(in, SITE_BYTES);
	covim_site site = 0;
	for (int i = 0; bytes && i < SITE_BYTES; i++)
		site |= (uint64_t)(unsigned char)bytes[i] << (8 * i);
	return site;
}

covim_status vector_reserve(covim_vector *vector, size_t count);
void vector_sort(covim_vector *vector);

#endif
