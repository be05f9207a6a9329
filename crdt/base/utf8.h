/* Counting in UTF-8. Any byte that does not continue a code point begins one. */
#ifndef CRDT_BASE_UTF8_H
#define CRDT_BASE_UTF8_H

#include "crdt/crdt.h"

#define UTF8_MAX_BYTES 4

static inline bool utf8_continues(char byte)
{
	return (byte & 0xc0) == 0x80;
}

uint32_t utf8_count_chars(const char *text, size_t bytes);

static inline uint32_t utf8_chars(const char *text, size_t bytes)
{
	return bytes == 1 ? !utf8_continues(*text) : utf8_count_chars(text, bytes);
}

/* The text must have more than `chars` code points. */
uint32_t utf8_start_of_char(const char *text, size_t bytes, uint32_t chars);
size_t count_line_feeds(covim_str text);
/* The offset of the LF that has `before` others before it, which the text must have. */
uint32_t find_line_feed(covim_str text, size_t before);

#endif
