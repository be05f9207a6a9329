/* Recognises a file's encoding, and converts between it and UTF-8.
 * iconv would refuse lone surrogates and the five unassigned bytes of Windows-1252. */
#include "detect/text/lines.h"

#define UTF8_BOM "\xEF\xBB\xBF"
#define BYTES_THAT_GIT_CHECKS 8000

/* Bytes 0x80 to 0x9F of Windows-1252, with 0 for those that it leaves unassigned. */
static const uint16_t cp1252_extras[32] = {
	0x20AC, 0,      0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
	0x2039, 0x0152, 0,      0x017D, 0,      0,      0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
	0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0,      0x017E, 0x0178,
};

const char *covim_encoding_name(covim_encoding encoding)
{
	static const char *const names[] = {"utf-8", "utf-16le", "utf-16", "latin1", "cp1252"};
	return names[encoding <= COVIM_CP1252 ? encoding : COVIM_UTF8];
}

static bool is_utf16(covim_encoding encoding)
{
	return encoding == COVIM_UTF16LE || encoding == COVIM_UTF16BE;
}

static bool is_extra(uint32_t value)
{
	return value >= 0x80 && value < 0xA0;
}

uint32_t detect_next_char(covim_str text, size_t *at)
{
	static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
	uint32_t lead = (unsigned char)text.data[(*at)++];
	if (lead < 0x80)
		return lead;
	size_t bytes = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
	if (lead < 0xC2 || lead > 0xF4 || text.size - *at < bytes - 1)
		return STRAY_BYTE + lead;
	uint32_t point = lead & (0x7Fu >> bytes);
	for (size_t next = *at; next < *at + bytes - 1; next++) {
		if (!is_continuation(text.data[next]))
			return STRAY_BYTE + lead;
		point = point << 6 | ((unsigned char)text.data[next] & 0x3F);
	}
	if (point < least[bytes] || point >= STRAY_BYTE)
		return STRAY_BYTE + lead;
	*at += bytes - 1;
	return point;
}

static covim_status put_utf8(covim_buf *out, uint32_t point)
{
	static const unsigned char leads[] = {0, 0, 0xC0, 0xE0, 0xF0};
	size_t bytes = point < 0x80 ? 1 : point < 0x800 ? 2 : point < 0x10000 ? 3 : 4;
	unsigned char encoded[4];
	for (size_t at = bytes - 1; at > 0; at--, point >>= 6)
		encoded[at] = (unsigned char)(0x80 | (point & 0x3F));
	encoded[0] = (unsigned char)(leads[bytes] | point);
	return covim_buf_append(out, encoded, bytes);
}

/* The first byte from `at` on that is not ASCII, or the end. */
static size_t skip_ascii(covim_str text, size_t at)
{
	for (uint64_t word; text.size - at >= sizeof(word); at += sizeof(word)) {
		memcpy(&word, text.data + at, sizeof(word));
		if (word & 0x8080808080808080u)
			break;
	}
	while (at < text.size && (unsigned char)text.data[at] < 0x80)
		at++;
	return at;
}

bool detect_is_ascii(covim_str text)
{
	return skip_ascii(text, 0) == text.size;
}

static bool starts_with(covim_str bytes, const char *mark)
{
	return bytes.size >= strlen(mark) && memcmp(bytes.data, mark, strlen(mark)) == 0;
}

/* COVIM_UTF8 if the bytes are not UTF-16. UTF-32 has the same BOM, and NULs. */
static covim_encoding sniff_utf16(covim_str bytes)
{
	bool little = starts_with(bytes, "\xFF\xFE");
	if (bytes.size % 2 || !(little || starts_with(bytes, "\xFE\xFF")))
		return COVIM_UTF8;
	for (size_t at = 2; at < min_size(bytes.size, BYTES_THAT_GIT_CHECKS); at += 2)
		if (!bytes.data[at] && !bytes.data[at + 1])
			return COVIM_UTF8;
	return little ? COVIM_UTF16LE : COVIM_UTF16BE;
}

bool covim_is_binary(covim_str bytes)
{
	return bytes.size && memchr(bytes.data, 0, min_size(bytes.size, BYTES_THAT_GIT_CHECKS)) &&
	       !is_utf16(sniff_utf16(bytes));
}

/* A legacy file has more stray bytes than sequences that happen to be valid UTF-8. */
static covim_encoding sniff_bytes(covim_str bytes, covim_encoding before)
{
	size_t valid = 0;
	size_t stray = 0;
	for (size_t at = skip_ascii(bytes, 0); at < bytes.size; at = skip_ascii(bytes, at)) {
		if (detect_next_char(bytes, &at) < STRAY_BYTE)
			valid++;
		else
			stray++;
	}
	if (valid + stray == 0)
		return is_utf16(before) ? COVIM_UTF8 : before;
	if (valid >= stray)
		return COVIM_UTF8;
	covim_encoding legacy = before == COVIM_CP1252 ? COVIM_CP1252 : COVIM_LATIN1;
	for (size_t at = 0; at < bytes.size; at++) {
		unsigned char byte = (unsigned char)bytes.data[at];
		if (is_extra(byte) && !cp1252_extras[byte - 0x80])
			return COVIM_LATIN1;
		if (is_extra(byte))
			legacy = COVIM_CP1252;
	}
	return legacy;
}

void detect_sniff_encoding(covim_str bytes, covim_format *format)
{
	covim_encoding marked = sniff_utf16(bytes);
	format->bom = is_utf16(marked) || starts_with(bytes, UTF8_BOM);
	format->encoding = format->bom ? marked : sniff_bytes(bytes, format->encoding);
}

static uint32_t unit_at(covim_str bytes, size_t at, covim_encoding encoding)
{
	uint32_t first = (unsigned char)bytes.data[at];
	uint32_t second = (unsigned char)bytes.data[at + 1];
	return encoding == COVIM_UTF16LE ? second << 8 | first : first << 8 | second;
}

static covim_status decode_utf16(covim_str bytes, covim_encoding encoding, covim_buf *out)
{
	for (size_t at = 2; at < bytes.size; at += 2) {
		uint32_t point = unit_at(bytes, at, encoding);
		uint32_t next = at + 2 < bytes.size ? unit_at(bytes, at + 2, encoding) : 0;
		if ((point & 0xFC00) == 0xD800 && (next & 0xFC00) == 0xDC00) {
			point = 0x10000 + ((point & 0x3FF) << 10 | (next & 0x3FF));
			at += 2;
		}
		TRY(put_utf8(out, point));
	}
	return COVIM_OK;
}

static covim_status decode_legacy(covim_str bytes, covim_encoding encoding, covim_buf *out)
{
	for (size_t at = 0; at < bytes.size; at++) {
		size_t end = skip_ascii(bytes, at);
		TRY(covim_buf_append(out, bytes.data + at, end - at));
		at = end;
		if (at == bytes.size)
			break;
		uint32_t byte = (unsigned char)bytes.data[at];
		bool extra = encoding == COVIM_CP1252 && is_extra(byte);
		TRY(put_utf8(out, extra ? cp1252_extras[byte - 0x80] : byte));
	}
	return COVIM_OK;
}

covim_status detect_to_utf8(covim_str bytes, covim_format format, covim_buf *storage,
                            covim_str *out)
{
	if (format.encoding == COVIM_UTF8) {
		size_t mark = format.bom ? strlen(UTF8_BOM) : 0;
		*out = str_slice(bytes, mark, bytes.size - mark);
		return COVIM_OK;
	}
	if (is_utf16(format.encoding))
		TRY(decode_utf16(bytes, format.encoding, storage));
	else
		TRY(decode_legacy(bytes, format.encoding, storage));
	*out = buf_str(storage);
	return COVIM_OK;
}

static covim_status put_unit(covim_buf *out, uint32_t unit, covim_encoding encoding)
{
	unsigned char bytes[2];
	bytes[encoding == COVIM_UTF16BE] = (unsigned char)unit;
	bytes[encoding == COVIM_UTF16LE] = (unsigned char)(unit >> 8);
	return covim_buf_append(out, bytes, sizeof(bytes));
}

/* COVIM_ERANGE if the encoding has no such character. */
static covim_status put_char(covim_buf *out, uint32_t point, covim_encoding encoding)
{
	if (point >= STRAY_BYTE)
		return COVIM_ERANGE;
	if (is_utf16(encoding) && point < 0x10000)
		return put_unit(out, point, encoding);
	if (is_utf16(encoding)) {
		TRY(put_unit(out, 0xD800 | (point - 0x10000) >> 10, encoding));
		return put_unit(out, 0xDC00 | (point & 0x3FF), encoding);
	}
	unsigned char byte = (unsigned char)point;
	if (point < 0x100 && !(encoding == COVIM_CP1252 && is_extra(point)))
		return covim_buf_append(out, &byte, 1);
	for (byte = 0x80; encoding == COVIM_CP1252 && is_extra(byte); byte++)
		if (cp1252_extras[byte - 0x80] == point)
			return covim_buf_append(out, &byte, 1);
	return COVIM_ERANGE;
}

static covim_status encode(covim_str text, covim_encoding encoding, covim_buf *out)
{
	if (is_utf16(encoding))
		TRY(put_unit(out, 0xFEFF, encoding));
	for (size_t at = 0; at < text.size;)
		TRY(put_char(out, detect_next_char(text, &at), encoding));
	return COVIM_OK;
}

covim_status detect_from_utf8(covim_str text, covim_format format, covim_buf *out)
{
	size_t start = out->size;
	while (format.encoding != COVIM_UTF8) {
		covim_status status = encode(text, format.encoding, out);
		if (status != COVIM_ERANGE)
			return status;
		detect_truncate(out, start);
		format.encoding = format.encoding == COVIM_LATIN1 ? COVIM_CP1252 : COVIM_UTF8;
	}
	if (format.bom)
		TRY(covim_buf_append(out, UTF8_BOM, strlen(UTF8_BOM)));
	return covim_buf_append(out, text.data, text.size);
}
