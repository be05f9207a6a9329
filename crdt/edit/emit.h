/* Making this site's operations. Each emit_ function applies its operation and refreshes the
 * display. Texts must not lie in `text`, which grows. */
#ifndef CRDT_EDIT_EMIT_H
#define CRDT_EDIT_EMIT_H

#include "crdt/model/arguments.h"
#include "crdt/model/runs.h"

/* Typing keeps one time for this long, so that it stays one operation and one change. */
#define BURST_MS 10000

enum grain {
	STRING_WISE,
	LINE_WISE,
};

/* Fails if a local edit would grow the document far past the limits of a file. */
void doc_check_growth(covim_doc *doc, size_t lines, size_t bytes);

/* Begins an edit: fixes its time, and logs the author's name and what they have seen. */
void emit_begin(covim_doc *doc, enum grain grain);
/* An operation with the arguments in `draft`, which it empties. Not for typing or erasing. */
void emit(covim_doc *doc, enum op_kind kind, unsigned flags, const char *text, size_t length);
/* The same, leaving the display to the next one. */
void emit_without_refresh(covim_doc *doc, enum op_kind kind, unsigned flags, const char *text,
                          size_t length);

/* The byte that what goes to this place is a child of. */
struct ref emit_parent(covim_doc *doc, struct run_place place);
/* These three leave the display to the caller. */
/* Types after the byte at `offset`, which is in no fold. Returns the run of the last new byte. */
uint32_t emit_typing(covim_doc *doc, uint32_t offset, covim_str text);
/* Backspace erases with falling counters, so that the next one can continue it. */
void emit_erasure(covim_doc *doc, struct extent text, bool is_backspace);
/* Erases the mark and all visible bytes of the version that begins a line, which is no fold. */
void emit_line_erasure(covim_doc *doc, uint32_t line);

/* Declares all that the document holds as seen. `first`, unless its site is 0, is named first. */
void emit_seen(covim_doc *doc, enum seen_purpose purpose, struct ref first);
/* In a ruling: the next operations count as this edit's. */
void emit_credit(covim_doc *doc, struct ref edit);

/* These take their text from `staged`: an LF before each line. */
void emit_insert(covim_doc *doc, uint32_t above, uint32_t below, unsigned flags);
void emit_insert_at(covim_doc *doc, uint32_t line);

/* Which of an element's heads an update or a deletion covers. */
enum reach {
	REACH_SHOWN, /* the others stay, as a conflict */
	REACH_ALL,
	REACH_PARENT, /* only the parent */
};

/* `parent` is the head that the text comes from, or 0 for the best. */
void emit_update(covim_doc *doc, uint32_t element, uint32_t parent, enum reach reach,
                 unsigned flags);
void emit_delete(covim_doc *doc, uint32_t slot, uint32_t below, enum reach reach, unsigned flags);
/* Deletes `line` and those written after it, `count` in all, inside a block that is deleted. */
void emit_range_deletion(covim_doc *doc, uint32_t line, uint32_t count);
void emit_drop(covim_doc *doc, uint32_t slot, uint32_t below);
/* Moves the slots on `stack` from `from` on, and pops them. */
void emit_move(covim_doc *doc, uint32_t from, uint32_t above, uint32_t below, uint32_t was_below);
/* Undoes or redoes those of the ids that are not in that state. */
void emit_toggle(covim_doc *doc, struct id_range ids, bool undone);

/* The line that begins at line number `line`, or 0 at the end. */
uint32_t line_at(covim_doc *doc, uint32_t line);
/* Empties `staged` and puts an LF in it. */
void stage_begin(covim_doc *doc);

/* Refuses a line that is too long or holds an LF. `*bytes` gets their size with an LF each. */
covim_status lines_check(const covim_str *lines, size_t count, size_t *bytes);
/* The line-wise edits of crdt.h, with arguments that are known to be good. */
void lines_delete(covim_doc *doc, uint32_t from, uint32_t count);
void lines_update(covim_doc *doc, uint32_t from, const covim_str *lines, uint32_t count);
/* Deletes what a slot shows, or drops it if it is a clone. */
void remove_slot(covim_doc *doc, uint32_t slot, uint32_t below, unsigned flags);
/* COVIM_KEEP for the entries with these sorted ids, each credited to the version that shows. */
void resolve_as_ruling(covim_doc *doc, const uint64_t *ids, size_t count);
/* If the line is a clone, replaces it with a copy of its own. */
void lines_detach(covim_doc *doc, uint32_t line);

#endif
