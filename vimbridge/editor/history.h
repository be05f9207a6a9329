/* One buffer's undo steps: which operations its own person made, in what groups.
 *
 * Publishing a draft replaces its operations, so the steps made before then name operations
 * that the document no longer has. Such steps keep their old replica as an archive. They are
 * taken back there, and the difference in text is transplanted. */
#ifndef VIMBRIDGE_EDITOR_HISTORY_H
#define VIMBRIDGE_EDITOR_HISTORY_H

#include "vimbridge/editor/text.h"

typedef struct {
	covim_span span;
	covim_doc *archive; /* holds the span; NULL for the replica */
	uint64_t step;      /* adjacent parts with one number are one step */
	int64_t tag;        /* the editor's name for the step */
	covim_id line;      /* the only line that it changed; site 0 if there is none */
	bool inverted;      /* the span takes the step back, and undoing the span repeats it */
	bool line_undo;     /* it was made by history_undo_line */
} history_part;

/* Start from {.new_site}. */
typedef struct {
	editor_new_site *new_site;
	history_part *parts;
	size_t count;
	size_t capacity;
	size_t done; /* the parts from here on are undone */
	uint64_t last_step;
	uint64_t saved_step;
	bool growing;          /* the last step takes more parts with its tag */
	covim_spacing spacing; /* what the replica's rewraps wrote, as its second site */
} editor_history;

void history_release(editor_history *self);

/* Records what `replica` wrote since `start`, with its spacing, and forgets the undone steps.
 * Tag 0 never groups. */
covim_status history_record(editor_history *self, covim_doc *replica, covim_id start, int64_t tag,
                            covim_id line);
/* Adds a step below all others: a change from before the buffer was shared. */
covim_status history_add_oldest(editor_history *self, covim_lines before, covim_lines after);
/* Takes over `replica`, whose lineage has ended. */
void history_archive(editor_history *self, covim_doc *replica);

bool history_can_undo(const editor_history *self);
bool history_can_redo(const editor_history *self);
/* Done steps whose tag is above `tag`. */
size_t history_steps_since(const editor_history *self, int64_t tag);
covim_status history_undo(editor_history *self, covim_doc *replica);
covim_status history_redo(editor_history *self, covim_doc *replica);
/* Vim's `U`: takes back the latest run of changes to one line, as a new step. */
covim_status history_undo_line(editor_history *self, covim_doc *replica);

/* The editor's tags start afresh: every step so far is older than any that it can name. */
void history_forget_tags(editor_history *self);

void history_mark_saved(editor_history *self);
bool history_is_saved(const editor_history *self);

#endif
