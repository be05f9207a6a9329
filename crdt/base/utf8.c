/* Counts bytes of some kind, eight at a time. */
#include "crdt/base/utf8.h"

#include <string.h>

#define WORD_BYTES sizeof(uint64_t)
#define EACH_BYTE(value) (0x0101010101010101U * (value))

static uint64_t word_at(const char *text)
{
	uint64_t word;
	memcpy(&word, text, sizeof word);
	return word;
}

static uint32_t count_high_bits(uint64_t word)
{
	return (uint32_t)(EACH_BYTE(word >> 7 & EACH_BYTE(1)) >> 56);
}

/* A mask of a word's last `count` bytes in memory. */
static uint64_t last_bytes(size_t count)
{
	return word_at(&"\0\0\0\0\0\0\0\0\377\377\377\377\377\377\377\377"[count]);
}

static uint32_t chars_in_word(const char *text)
{
	uint64_t word = word_at(text);
	return count_high_bits(~word | word << 1);
}

/* Compilers turn a loop over this many bytes into vector instructions. */
#define VECTOR_BYTES 64

uint32_t utf8_count_chars(const char *text, size_t bytes)
{
	uint32_t chars = 0;
	size_t i = 0;
	if (bytes < WORD_BYTES) {
		for (; i < bytes; i++)
			chars += !utf8_continues(text[i]);
		return chars;
	}
	for (; i + VECTOR_BYTES <= bytes; i += VECTOR_BYTES) {
		unsigned char found = 0;
		for (size_t j = 0; j < VECTOR_BYTES; j++)
			found = (unsigned char)(found + !utf8_continues(text[i + j]));
		chars += found;
	}
	for (; i + WORD_BYTES <= bytes; i += WORD_BYTES)
		chars += chars_in_word(text + i);
	uint64_t word = word_at(text + bytes - WORD_BYTES);
	return chars + count_high_bits((~word | word << 1) & last_bytes(bytes - i));
}

uint32_t utf8_start_of_char(const char *text, size_t bytes, uint32_t chars)
{
	uint32_t offset = 0;
	for (uint32_t found; offset + WORD_BYTES <= bytes; offset += WORD_BYTES, chars -= found)
		if ((found = chars_in_word(text + offset)) > chars)
			break;
	for (uint32_t begun = 0; (begun += !utf8_continues(text[offset])) <= chars;)
		offset++;
	return offset;
}

size_t count_line_feeds(covim_str text)
{
	size_t count = 0;
	size_t i = 0;
	for (; i + VECTOR_BYTES <= text.size; i += VECTOR_BYTES) {
		unsigned char found = 0;
		for (size_t j = 0; j < VECTOR_BYTES; j++)
			found = (unsigned char)(found + (text.data[i + j] == '\n'));
		count += found;
	}
	for (; i + WORD_BYTES <= text.size; i += WORD_BYTES) {
		/* The sum carries into the high bit of each byte that is not zero. */
		uint64_t word = word_at(text.data + i) ^ EACH_BYTE('\n');
		count += count_high_bits(~(((word & EACH_BYTE(0x7f)) + EACH_BYTE(0x7f)) | word));
	}
	for (; i < text.size; i++)
		count += text.data[i] == '\n';
	return count;
}

uint32_t find_line_feed(covim_str text, size_t before)
{
	const char *at = text.data;
	const char *end = text.data + text.size;
	for (size_t found; before && end - at >= VECTOR_BYTES; at += VECTOR_BYTES, before -= found)
		if ((found = count_line_feeds((covim_str){at, VECTOR_BYTES})) > before)
			break;
	for (;; at++) {
		at = memchr(at, '\n', (size_t)(end - at));
		if (!before--)
			return (uint32_t)(at - text.data);
	}
}
