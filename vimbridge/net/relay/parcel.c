/* Seals messages, splits parcels and puts them together again. */
#include "vimbridge/net/relay/parcel.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#define NONCE_BYTES crypto_aead_xchacha20poly1305_ietf_NPUBBYTES
#define TAG_BYTES crypto_aead_xchacha20poly1305_ietf_ABYTES
#define MAX_ASSEMBLIES 256
#define MAX_ASSEMBLED_BYTES (2 * PARCEL_MAX_BYTES)
/* Longer than the server's window for duplicates: within that, a sender who starts again has
 * only its missing parts stored. */
#define ASSEMBLY_TICKS 300

void message_begin(wire_writer *out, message_type type)
{
	wire_rewind(out);
	/* Members with version 1 must stop at a replaced secret too. */
	if (type == MESSAGE_RETIRED) {
		wire_put_byte(out, WIRE_FIRST_VERSION);
	} else {
		wire_put_byte(out, WIRE_VERSION);
		wire_put_number(out, WIRE_RULES);
	}
	wire_put_byte(out, type);
}

message_head message_read_head(wire_reader *in)
{
	message_head head = {.version = wire_get_byte(in)};
	if (head.version <= WIRE_VERSION) {
		head.rules = head.version == WIRE_VERSION ? wire_get_number(in) : 1;
		head.type = wire_get_byte(in);
	}
	return head;
}

bool message_is_too_new(const message_head *head)
{
	return head->version > WIRE_VERSION || head->rules > WIRE_RULES;
}

void message_seal(wire_writer *out, const uint8_t key[KEY_BYTES], const wire_writer *plain)
{
	size_t sealed_bytes = NONCE_BYTES + plain->buf.size + TAG_BYTES;
	wire_rewind(out);
	out->failed = plain->failed || covim_buf_reserve(&out->buf, sealed_bytes) != COVIM_OK;
	if (out->failed)
		return;
	uint8_t *nonce = (uint8_t *)out->buf.data;
	randombytes_buf(nonce, NONCE_BYTES);
	crypto_aead_xchacha20poly1305_ietf_encrypt(nonce + NONCE_BYTES, NULL,
	                                           (const uint8_t *)plain->buf.data,
	                                           plain->buf.size, NULL, 0, NULL, nonce, key);
	out->buf.size = sealed_bytes;
}

bool message_open(covim_buf *out, const uint8_t key[KEY_BYTES], covim_str sealed)
{
	const uint8_t *nonce = (const uint8_t *)sealed.data;
	out->size = 0;
	if (sealed.size < NONCE_BYTES + TAG_BYTES ||
	    covim_buf_reserve(out, sealed.size) != COVIM_OK ||
	    crypto_aead_xchacha20poly1305_ietf_decrypt(
		    (uint8_t *)out->data, NULL, NULL, nonce + NONCE_BYTES,
		    sealed.size - NONCE_BYTES, NULL, 0, nonce, key) != 0)
		return false;
	out->size = sealed.size - NONCE_BYTES - TAG_BYTES;
	return true;
}

static size_t count_parts(size_t total_bytes, size_t part_bytes)
{
	return (total_bytes + part_bytes - 1) / part_bytes;
}

static size_t size_of_part(size_t index, size_t total_bytes, size_t part_bytes)
{
	size_t left = total_bytes - index * part_bytes;
	return left < part_bytes ? left : part_bytes;
}

void parcel_add(parcel *self, const sync_frame *frame)
{
	wire_put_number(&self->bytes, frame->head.size + frame->body.size);
	wire_put(&self->bytes, frame->head.data, frame->head.size);
	wire_put(&self->bytes, frame->body.data, frame->body.size);
}

void parcel_close(parcel *self, const uint8_t key[KEY_BYTES], size_t part_bytes)
{
	crypto_generichash(self->id, sizeof self->id, (const uint8_t *)self->bytes.buf.data,
	                   self->bytes.buf.size, key, KEY_BYTES);
	self->part_bytes = part_bytes;
	self->parts = count_parts(self->bytes.buf.size, part_bytes);
	self->next_part = 0;
}

void parcel_write_part(parcel *self, wire_writer *out)
{
	covim_str all = wire_written(&self->bytes);
	size_t index = self->next_part++;
	message_begin(out, self->parts == 1 ? MESSAGE_WHOLE : MESSAGE_PART);
	if (self->parts > 1) {
		wire_put(out, self->id, sizeof self->id);
		wire_put_number(out, all.size);
		wire_put_number(out, self->part_bytes);
		wire_put_number(out, index);
	}
	wire_put(out, all.data + index * self->part_bytes,
	         size_of_part(index, all.size, self->part_bytes));
	if (self->next_part == self->parts)
		parcel_release(self);
}

void parcel_release(parcel *self)
{
	covim_buf_release(&self->bytes.buf);
	*self = (parcel){0};
}

void assembly_free(assembly *self)
{
	if (!self)
		return;
	free(self->has_part);
	free(self->bytes);
	free(self);
}

static assembly *unlink_assembly(assembly **place)
{
	assembly *self = *place;
	*place = self->next;
	return self;
}

void assemblies_release(assembly **list)
{
	while (*list)
		assembly_free(unlink_assembly(list));
}

void assemblies_tick(assembly **list)
{
	while (*list) {
		if (++(*list)->idle_ticks >= ASSEMBLY_TICKS)
			assembly_free(unlink_assembly(list));
		else
			list = &(*list)->next;
	}
}

/* Keeps the newest that fit. False if any was dropped. */
static bool trim(assembly **list)
{
	size_t bytes = 0;
	for (size_t count = 0; *list && count < MAX_ASSEMBLIES; count++, list = &(*list)->next) {
		bytes += (*list)->total_bytes;
		if (bytes > MAX_ASSEMBLED_BYTES)
			break;
	}
	bool all_fit = *list == NULL;
	assemblies_release(list);
	return all_fit;
}

/* The claimed size is only reserved: pages cost nothing until a part fills them. */
static bool start_assembly(assembly **list, const assembly *claim)
{
	assembly *self = malloc(sizeof *self);
	if (!self)
		return false;
	*self = *claim;
	self->has_part = calloc(claim->missing_parts / 8 + 1, 1);
	self->bytes = malloc(claim->total_bytes);
	if (!self->has_part || !self->bytes) {
		assembly_free(self);
		return false;
	}
	self->next = *list;
	*list = self;
	return true;
}

static bool read_claim(assembly *claim, size_t *index, wire_reader *in)
{
	wire_get(in, claim->id, sizeof claim->id);
	uint64_t total_bytes = wire_get_number(in);
	uint64_t part_bytes = wire_get_number(in);
	uint64_t part = wire_get_number(in);
	if (in->failed || total_bytes > PARCEL_MAX_BYTES || part_bytes < PARCEL_MIN_PART_BYTES ||
	    part_bytes >= total_bytes)
		return false;
	claim->total_bytes = (size_t)total_bytes;
	claim->part_bytes = (size_t)part_bytes;
	claim->missing_parts = count_parts(claim->total_bytes, claim->part_bytes);
	*index = (size_t)part;
	return part < claim->missing_parts &&
	       in->rest.size == size_of_part(*index, claim->total_bytes, claim->part_bytes);
}

static bool is_same(const assembly *a, const assembly *b)
{
	return memcmp(a->id, b->id, sizeof a->id) == 0 && a->total_bytes == b->total_bytes &&
	       a->part_bytes == b->part_bytes;
}

assembly *assembly_add(assembly **list, wire_reader *in, uint64_t sequence)
{
	assembly claim = {.first_sequence = sequence};
	size_t index = 0;
	in->failed = !read_claim(&claim, &index, in);
	assembly **place = list;
	while (*place && !is_same(*place, &claim))
		place = &(*place)->next;
	if (in->failed || (!*place && !start_assembly(place = list, &claim))) {
		in->failed = true;
		return NULL;
	}

	assembly *self = *place;
	uint8_t bit = (uint8_t)(1u << index % 8);
	self->idle_ticks = 0;
	if (!(self->has_part[index / 8] & bit)) {
		self->has_part[index / 8] |= bit;
		memcpy(self->bytes + index * self->part_bytes, in->rest.data, in->rest.size);
		if (--self->missing_parts == 0)
			return unlink_assembly(place);
	}
	in->failed = !trim(list);
	return NULL;
}
