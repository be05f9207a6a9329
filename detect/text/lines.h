/* Strings, lists of lines and encodings: what every part of detect/ works on. */
#ifndef DETECT_TEXT_LINES_H
#define DETECT_TEXT_LINES_H

#include "detect/detect.h"

#include <stdlib.h>
#include <string.h>

/* For functions that own nothing, or whose caller cleans up. */
#define TRY(call)                                                                                  \
	do {                                                                                       \
		covim_status tried = (call);                                                       \
		if (tried != COVIM_OK)                                                             \
			return tried;                                                              \
	} while (0)

#define NO_LINE UINT32_MAX

static inline size_t min_size(size_t a, size_t b)
{
	return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b)
{
	return a > b ? a : b;
}

static inline bool same_str(covim_str a, covim_str b)
{
	return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

static inline covim_str buf_str(const covim_buf *buf)
{
	return (covim_str){buf->data ? buf->data : "", buf->size};
}

static inline void detect_truncate(covim_buf *buf, size_t bytes)
{
	buf->size = bytes;
	if (buf->data)
		buf->data[bytes] = '\0';
}

static inline covim_str str_slice(covim_str text, size_t at, size_t bytes)
{
	return (covim_str){bytes ? text.data + at : "", bytes};
}

static inline covim_lines lines_slice(covim_lines lines, size_t from, size_t count)
{
	return (covim_lines){count ? lines.items + from : NULL, count};
}

static inline bool is_space(char byte)
{
	return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

static inline bool is_digit(char byte)
{
	return byte >= '0' && byte <= '9';
}

/* Letters, digits, the underscore, and every byte outside ASCII. */
static inline bool is_word_byte(char byte)
{
	unsigned value = (unsigned char)byte;
	return (value | 0x20) - 'a' < 26 || value - '0' < 10 || value == '_' || value >= 0x80;
}

static inline bool is_continuation(char byte)
{
	return ((unsigned char)byte & 0xC0) == 0x80;
}

/* The next word from `*at` on; empty at the end. */
static inline covim_str next_word_in(covim_str text, size_t *at)
{
	while (*at < text.size && !is_word_byte(text.data[*at]))
		++*at;
	size_t start = *at;
	while (*at < text.size && is_word_byte(text.data[*at]))
		++*at;
	return str_slice(text, start, *at - start);
}

static inline covim_side other_side(covim_side side)
{
	return side == COVIM_OURS ? COVIM_THEIRS : COVIM_OURS;
}

/* ---- pool.c: arrays that are freed together ---- */

typedef struct {
	union pool_block *last;
} detect_pool;

/* Zeroed. NULL if memory ran out. */
void *detect_alloc(detect_pool *pool, size_t count, size_t item_bytes);
/* `count` times NO_LINE. */
uint32_t *detect_alloc_lines(detect_pool *pool, size_t count);
void detect_pool_release(detect_pool *pool);

/* A covim_buf used as a growing array. */
#define LIST_ITEMS(list, type) ((type *)(void *)(list).data)
#define LIST_COUNT(list, type) ((list).size / sizeof(type))
#define LIST_PUSH(list, item) covim_buf_append(&(list), &(item), sizeof(item))

/* ---- lines.c ---- */

/* `out->storage` holds the lines, each followed by LF. */
covim_status detect_read_lines(covim_doc *doc, size_t from, size_t count, covim_text *out);
/* Appends each line and an LF. */
covim_status detect_join(covim_lines lines, covim_buf *out);
/* The equal lines at the start, and of the others those at the end. */
void detect_common_ends(covim_lines a, covim_lines b, size_t *start, size_t *end);
covim_str detect_trim(covim_str line);
/* Bytes that belong to words. A line without any, such as `}`, says little about its place. */
size_t detect_weight(covim_str line);
uint32_t detect_hash(covim_str text);

/* Two lists of strings as numbers below `distinct`, equal where the strings are.
 * A string that has not come before gets the next number. */
typedef struct {
	uint32_t *old_ids;
	uint32_t *new_ids;
	size_t old_count;
	size_t new_count;
	size_t distinct;
} detect_ids;

covim_status detect_number(detect_pool *pool, covim_lines before, covim_lines after,
                           detect_ids *out);

/* ---- encoding.c ---- */

/* The code point at `*at`, which it moves on. A stray byte is STRAY_BYTE plus its value.
 * Surrogates count as valid, so that damaged UTF-16 survives a round trip. */
#define STRAY_BYTE 0x110000u
uint32_t detect_next_char(covim_str text, size_t *at);
bool detect_is_ascii(covim_str text);
/* Sets the encoding and the BOM of a format that holds the file's earlier ones. */
void detect_sniff_encoding(covim_str bytes, covim_format *format);
/* The file as UTF-8 without a BOM: part of `bytes`, or else `storage`, which starts empty. */
covim_status detect_to_utf8(covim_str bytes, covim_format format, covim_buf *storage,
                            covim_str *out);
covim_status detect_from_utf8(covim_str text, covim_format format, covim_buf *out);

/* ---- text.c ---- */

covim_str detect_line_end(covim_line_end line_end);

#endif
