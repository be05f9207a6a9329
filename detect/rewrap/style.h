/* How a text is laid out, and whether its line breaks may be moved. Texts here have marks. */
#ifndef DETECT_REWRAP_STYLE_H
#define DETECT_REWRAP_STYLE_H

#include "detect/rewrap/words.h"

typedef enum {
	STYLE_BY_HAND,   /* nothing explains its line breaks, as in a poem or an address */
	STYLE_ONE_LINE,  /* a line to a paragraph */
	STYLE_SENTENCES, /* a line to a sentence */
	STYLE_FILLED,    /* a line ends where the next word would not fit */
} wrap_style;

typedef struct {
	wrap_style style;
	bool is_verse;
	/* The widths that would fill it so, in screen columns, from `width` up to `too_wide`. The
	 * range is empty if it is only nearly filled, as `fmt` and later edits leave it. */
	size_t width;
	size_t too_wide;
} wrapping;

wrapping wrapping_of(const word_text *text);
/* Whether it reads as sentences, and not as code or data. */
bool is_prose(const word_text *text);
/* Whether it has brackets or assignments, and is neither prose nor a table. */
bool is_code(const word_text *text);

/* Whether the end of some line means something to a program: it closes a comment that began after
 * text, as with TeX's `%`, or has a lone backslash before it. */
bool has_binding_line_end(const word_text *text);

/* Whether a line may end between two words that have this gap. */
bool may_break(covim_str left, covim_str gap, covim_str right);
/* The gap before a word as it is once the lines are joined. */
covim_str gap_in_line(const word_text *text, size_t word);

#endif
