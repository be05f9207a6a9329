/* Merges three versions of a paragraph, or of some statements, word by word, where a side has moved
 * line breaks. One side gives the layout, and the other's changes of words are put into it. */
#ifndef DETECT_REWRAP_MERGE_H
#define DETECT_REWRAP_MERGE_H

#include "detect/rewrap/style.h"

typedef enum {
	REWRAP_NONE, /* nobody rewrapped, or the line breaks carry meaning: merge by lines */
	REWRAP_MERGED,
	REWRAP_CONFLICT,
	REWRAP_LINE_CONFLICT, /* each line stands for itself, so those that nobody changed are out
	                       */
} rewrap_outcome;

typedef struct {
	covim_lines texts[COVIM_SIDES];
	unsigned flags; /* for words_read */
	bool only_code; /* the lines are no whole paragraph, so prose is left alone */
	/* Whether a side, which removed these words here, has put them elsewhere in its file. */
	covim_status (*has_elsewhere)(void *context, covim_side side, covim_lines words, bool *has);
	void *context;
} rewrap_case;

typedef struct {
	rewrap_outcome outcome;
	covim_lines merged;
	covim_side changed_more;
} rewrap_result;

/* The merged lines are in `pool`. */
covim_status rewrap_merge(rewrap_result *out, const rewrap_case *given, detect_pool *pool);

/* ---- Between the files of the merge ---- */

typedef struct {
	const word_changes *layout; /* of the side whose line breaks stand */
	const word_changes *edits;  /* of the other */
	bool is_code;
	bool keeps_breaks; /* those of `edits` stand too */
	size_t width;      /* at which to fill the paragraphs that `edits` changed, or 0 */
} weave_case;

/* clashes.c: whether the two sides' changes cannot both be made, or only by a guess. */
covim_status changes_clash(const weave_case *sides, const rewrap_case *given, bool *clash);
/* Whether the formatter changed a statement's brackets or quotes, and an edit may need the old. */
bool edits_outdate_formatting(const weave_case *sides);
bool same_hunk(const word_changes *one, covim_hunk its, const word_changes *other,
               covim_hunk others);

/* weave.c: appends the merged lines, with an LF before each. Sets `*clash` if both sides changed
 * one leader, or one gap between paragraphs, differently. */
covim_status weave(const weave_case *sides, covim_buf *out, bool *clash);

typedef struct {
	covim_str word;
	covim_str gap;      /* before it */
	covim_str in_line;  /* that gap without a line break */
	covim_str as_break; /* that gap in a side that has a line break there */
	bool is_edit;       /* the paragraph has changed, so it is filled again */
	bool is_fixed;      /* it is of a new paragraph, whose lines stay as they were written */
} placed_word;

/* fill.c: appends a list of placed_words. Unless `width` is 0, edited paragraphs are filled. */
covim_status fill_write(const covim_buf *placed, size_t width, covim_buf *out);

#endif
