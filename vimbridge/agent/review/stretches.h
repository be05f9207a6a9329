/* What some operations did to a document: the stretches that would be different without them.
 *
 * The text *before* is not an earlier version, which would lack the user's later edits too. It is
 * today's document with just those operations undone:
 *
 *     history    base --> mine --> THEIRS --> mine again
 *     before     base --> mine -------------> mine again
 *
 * So the difference is their work alone. Finding it costs a copy of the document and those
 * operations. Marks name their lines by id, and so hold through all later edits, until a draft is
 * published: its lines then get new ids. */
#ifndef VIMBRIDGE_AGENT_REVIEW_STRETCHES_H
#define VIMBRIDGE_AGENT_REVIEW_STRETCHES_H

#include "vimbridge/agent/review/spans.h"
#include "vimbridge/base/lists.h"

/* Adjacent lines that changed, which are looked at as one. */
typedef struct {
	span_set operations; /* those that show in it; none, if that is not known */
	size_t added;        /* lines; a changed one counts here and below */
	size_t removed;
	bool has_deletion; /* of whole lines, which cannot be read in the text */
	bool is_seen;      /* the caller's own, as is `seen_count` */
} stretch;

typedef enum {
	MARK_ADDED,
	MARK_CHANGED,
	MARK_DELETED,     /* lines just above this one */
	MARK_DELETED_END, /* lines below this one, the last */
} mark_kind;

typedef struct {
	uint32_t at;
	uint32_t bytes;
} mark_word;

typedef struct {
	covim_id line;      /* site 0 in an empty document */
	const char *author; /* a member of `authors`; "" for the file's first lines */
	mark_kind kind;
	uint32_t stretch;
	uint32_t checksum; /* of the text that the words are in */
	uint32_t first_word;
	uint32_t word_count;
} line_mark;

/* Start from {0}. */
typedef struct {
	stretch *items;
	size_t count;
	size_t seen_count;
	string_set authors;
	int64_t newest_ms;

	/* Private. */
	covim_buf marks; /* of line_mark, by line id */
	covim_buf words; /* of mark_word */
} stretch_list;

/* `count` lines from `line` were `old` before; each of those ends in LF. */
typedef void stretch_visit(void *visitor, size_t line, size_t count, covim_str old);

/* `visit` may be NULL. Otherwise it gets the differences from the top down, with the lines of
 * `doc`. */
void stretches_find(stretch_list *out, covim_doc *doc, const span_set *operations,
                    stretch_visit *visit, void *visitor);
void stretches_release(stretch_list *self);

/* The mark of a line of `doc` as it is now, or NULL. An empty document has a line 0. */
const line_mark *stretches_mark_at(const stretch_list *self, covim_doc *doc, size_t line);
/* The words that came into that line; NULL if there are none, or it has been edited since. */
const mark_word *stretches_words_at(const stretch_list *self, const line_mark *mark, covim_doc *doc,
                                    size_t line);

#endif
