/* A copy of the text that an editor holds.
 *
 * The editor sees rows: what lies between line ends, so that there is always one. The document
 * has lines. A last line end begins a row, but no line:
 *
 *     text      "a\nb\n"       "a\nb"      ""
 *     rows      a, b, ""       a, b        ""
 *     lines     a, b           a, b        none
 *
 * Rows hold the document's bytes. A covim_pos counts rows and bytes. The protocol's positions
 * count rows and code points, and a byte that is not UTF-8 counts as one. */
#ifndef VIMBRIDGE_EDITOR_TEAMTYPE_SHEET_H
#define VIMBRIDGE_EDITOR_TEAMTYPE_SHEET_H

#include "vimbridge/base/json.h"

typedef struct {
	size_t row_count;
	size_t line_count; /* the same or one fewer; whoever splices keeps it right */

	/* Private. The array has a gap where the last splice was, so that the next is cheap. */
	covim_buf *rows;
	size_t capacity;
	size_t gap_at;
} sheet;

/* Replaces [from, to) by `text`, in which LF ends a row. */
typedef struct {
	covim_pos from;
	covim_pos to;
	covim_buf text;
} splice;

/* Start from {0}. */
typedef struct {
	splice *items;
	size_t count;
	size_t capacity;
} splice_list;

/* Adds an empty one. */
NEVER_NULL splice *splices_add(splice_list *list);
void splices_release(splice_list *list);

/* Makes the empty text. */
void sheet_init(sheet *self);
void sheet_release(sheet *self);

covim_str sheet_row(const sheet *self, size_t row);
covim_pos sheet_end(const sheet *self);
/* Appends [from, to). */
void sheet_read(const sheet *self, covim_pos from, covim_pos to, covim_buf *out);
/* Applies the splice, and turns it into the one that undoes it. */
void sheet_swap(sheet *self, splice *change);

int pos_compare(covim_pos a, covim_pos b);
/* Where `text` ends, if it begins at `from`. */
covim_pos pos_after(covim_pos from, covim_str text);

typedef enum {
	POSITION_FITS,
	POSITION_PAST_ROW,  /* `out` is that row's end */
	POSITION_PAST_TEXT, /* `out` is the text's end */
	POSITION_MALFORMED,
} position_fit;

position_fit sheet_position_from_json(const sheet *self, const json_t *value, covim_pos *out);
/* Of the nearest places in the text. */
NEVER_NULL json_t *sheet_range_to_json(const sheet *self, covim_pos start, covim_pos end);
NEVER_NULL json_t *range_to_json(covim_pos start, covim_pos end);

/* Rows [from, to), as the agent takes lines. */
NEVER_NULL json_t *sheet_lines_to_json(const sheet *self, size_t from, size_t to);
/* Appends the agent's lines, with LF after each. */
void lines_from_json(const json_t *lines, covim_buf *out);

#endif
