/* A text as words, and the gaps between them. Two texts are a rewrap of each other as far as they
 * have the same words and other gaps.
 *
 *   # one two,          gap  "\n# "   " "     ""     "\n# "     ""
 *   # three             word      one     two     ,        three
 *
 * A word is a run of letters and digits, a character of a script without spaces, or a sign. A gap
 * is white space and the leaders of comments and quotes. Every line has an LF before it, so the
 * first gap is a line break like any other. There is one more gap than there are words. */
#ifndef DETECT_REWRAP_WORDS_H
#define DETECT_REWRAP_WORDS_H

#include "detect/diff/diff.h"

enum {
	/* A `*` that starts a line is the leader of a block comment, and not a bullet. */
	WORDS_IN_BLOCK_COMMENT = 1,
	/* Each paragraph starts with a mark, which is a word of no bytes, and one more ends the
	 * text. So a diff sees a line break that carries meaning as it sees a word. */
	WORDS_WITH_MARKS = 2,
};

/* Start from {0}. */
typedef struct {
	covim_buf bytes;
	covim_buf words; /* covim_str, in `bytes` */
} word_text;

/* Replaces what `out` holds. Release it whatever this returns. */
covim_status words_read(word_text *out, covim_lines lines, unsigned flags);
void words_release(word_text *text);

static inline size_t words_count(const word_text *text)
{
	return LIST_COUNT(text->words, covim_str);
}

static inline covim_str word_at(const word_text *text, size_t word)
{
	return LIST_ITEMS(text->words, covim_str)[word];
}

static inline covim_lines words_slice(const word_text *text, size_t from, size_t count)
{
	return (covim_lines){count ? LIST_ITEMS(text->words, covim_str) + from : NULL, count};
}

static inline bool is_mark(covim_str word)
{
	return word.size == 0;
}

/* The gap before a word; for the count of words, the last gap. */
static inline covim_str gap_at(const word_text *text, size_t word)
{
	covim_str all = buf_str(&text->bytes);
	const char *start =
		word ? word_at(text, word - 1).data + word_at(text, word - 1).size : all.data;
	const char *end = word < words_count(text) ? word_at(text, word).data : all.data + all.size;
	return (covim_str){start, (size_t)(end - start)};
}

static inline bool is_break(covim_str gap)
{
	return gap.size && memchr(gap.data, '\n', gap.size);
}

/* What a gap has on its last line: after a line break, the leader. */
static inline covim_str after_last_break(covim_str gap)
{
	size_t start = gap.size;
	while (start && gap.data[start - 1] != '\n')
		start--;
	return str_slice(gap, start, gap.size - start);
}

/* Where `text` ends if it starts at `pos`. */
covim_pos position_after(covim_pos pos, covim_str text);

/* ---- characters.c ---- */

/* Whether the text starts with a character of Chinese or Japanese, where a line may break between
 * any two and a join adds no space. */
bool starts_unspaced(covim_str text);
/* Whether it starts with a sign that is no letter or digit of any script. */
bool starts_with_sign(covim_str text);
/* Whether a line should not start with this word, as with a closing bracket or a full stop. */
bool clings_to_previous(covim_str word);
/* The screen column after `text`, if that starts at `column`. An LF goes back to column 0. */
size_t column_after(size_t column, covim_str text);

/* ---- leaders.c ---- */

/* The bytes of indentation and of leaders such as `#`, `//` and `>`, with the blanks after them. */
size_t leader_bytes(covim_str line, unsigned flags);
/* Whether the text, which has no leader, starts as a list item, heading, table row or fence. */
bool opens_block(covim_str text);
/* Whether both leaders have the same signs. The start of a block comment is like its stars. */
bool leaders_agree(covim_str above, covim_str below);
/* Whether the line break above this line carries meaning. `first` is where its paragraph began. */
bool starts_paragraph(covim_lines lines, size_t first, size_t line, unsigned flags);
/* The flags that fit a text from this line on, by the lines above it. */
unsigned flags_at_line(covim_lines lines, size_t line);

/* ---- changes.c ---- */

/* What became of the words of a text. Start from {0}. */
typedef struct {
	const word_text *before;
	const word_text *after;
	covim_buf hunks; /* covim_hunks that count words */
} word_changes;

/* Replaces what `out` holds. The caller releases `out->hunks` whatever this returns. */
covim_status changes_find(word_changes *out, const word_text *before, const word_text *after);

static inline size_t changes_count(const word_changes *changes)
{
	return LIST_COUNT(changes->hunks, covim_hunk);
}

/* Past the last hunk, an empty one at the end of both texts. */
covim_hunk changes_hunk(const word_changes *changes, size_t index);
/* Whether two words that stayed neighbours gained or lost a line break between them. */
bool changes_move_a_break(const word_changes *changes);
/* Whether two words that stayed neighbours lost the line break between them. */
bool changes_join_lines(const word_changes *changes);
/* Whether a word that stayed came behind another leader, as when its line is commented out. */
bool changes_swap_a_leader(const word_changes *changes);
/* Whether all that came or went is signs that formatters add and drop, such as `,` and quotes. */
bool changes_only_format(const word_changes *changes);
/* False where changes_only_format would be, if that shows without a diff. */
bool may_only_format(const word_text *before, const word_text *after);
/* Whether at least half the words of the shorter text stayed. */
bool changes_keep_most(const word_changes *changes);

#endif
