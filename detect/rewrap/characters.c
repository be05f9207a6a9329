/* What wrapping must know of a character. The ranges are whole Unicode blocks, so that no result
 * depends on the locale. */
#include "detect/rewrap/words.h"

#define TAB_COLUMNS 8

typedef struct {
	uint32_t first;
	uint32_t last;
} char_range;

#define IS_IN(ranges, code) is_in(ranges, sizeof(ranges) / sizeof(*(ranges)), code)

/* Han, kana, their punctuation and the full-width forms. */
static const char_range unspaced[] = {{0x2E80, 0x312F}, {0x3190, 0xA4CF}, {0xF900, 0xFAFF},
                                      {0xFE30, 0xFE4F}, {0xFF00, 0xFF60}, {0x20000, 0x3FFFD}};
/* Hangul and emoji, which are as wide. */
static const char_range other_wide[] = {
	{0x1100, 0x115F}, {0x3130, 0x318F}, {0xAC00, 0xD7A3}, {0x1F300, 0x1FAFF}};
static const char_range without_width[] = {{0x300, 0x36F}, {0x200B, 0x200F}, {0xFE00, 0xFE0F}};
static const char_range signs[] = {{0xA0, 0xBF},     {0x2000, 0x2BFF}, {0x3000, 0x303F},
                                   {0xFF01, 0xFF0F}, {0xFF1A, 0xFF1F}, {0x1F000, 0x1FAFF}};
/* The closing punctuation of Chinese and Japanese, and the sign for a long vowel. */
static const uint32_t closing[] = {0x3001, 0x3002, 0x3009, 0x300B, 0x300D, 0x300F,
                                   0x3011, 0x30FC, 0xFF01, 0xFF09, 0xFF0C, 0xFF0E,
                                   0xFF1A, 0xFF1B, 0xFF1F, 0x2019, 0x201D, 0x2026};

static bool is_in(const char_range *ranges, size_t count, uint32_t code)
{
	for (size_t index = 0; index < count && code >= ranges[index].first; index++)
		if (code <= ranges[index].last)
			return true;
	return false;
}

static uint32_t first_char(covim_str text)
{
	size_t at = 0;
	return text.size ? detect_next_char(text, &at) : ' ';
}

bool starts_unspaced(covim_str text)
{
	return text.size > 1 && *text.data & 0x80 && IS_IN(unspaced, first_char(text));
}

bool starts_with_sign(covim_str text)
{
	uint32_t code = first_char(text);
	return code < 0x80 ? !is_word_byte((char)code) : IS_IN(signs, code);
}

bool clings_to_previous(covim_str word)
{
	uint32_t code = first_char(word);
	for (size_t index = 0; index < sizeof(closing) / sizeof(*closing); index++)
		if (code == closing[index])
			return true;
	return code && code < 0x80 && strchr(",.;:!?)]}", (int)code);
}

size_t column_after(size_t column, covim_str text)
{
	for (size_t at = 0; at < text.size;) {
		uint32_t code = (unsigned char)text.data[at];
		if (code < 0x80)
			at++;
		else
			code = detect_next_char(text, &at);
		if (code == '\n')
			column = 0;
		else if (code == '\t')
			column += TAB_COLUMNS - column % TAB_COLUMNS;
		else if (!IS_IN(without_width, code))
			column += IS_IN(unspaced, code) || IS_IN(other_wide, code) ? 2 : 1;
	}
	return column;
}
