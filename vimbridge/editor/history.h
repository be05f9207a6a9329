/* One buffer's undo steps: which operations its own person made, in what groups, and how they are
 * taken back.
 *
 * A part of the present era is undone in the replica. One of an earlier era, from before a draft
 * was published, is undone in that era's archive, and the difference in text is transplanted. The
 * transplant then stands for the part. */
#ifndef VIMBRIDGE_EDITOR_HISTORY_H
#define VIMBRIDGE_EDITOR_HISTORY_H

#include "vimbridge/editor/text.h"
#include "vimbridge/editor/track.h"

/* Start from {.track = {.host, .file}}. Until it is opened it records nothing. */
typedef struct {
	editor_track track;
	int64_t era;
	covim_doc *archive; /* the one last used, or NULL */
	undo_archive which_archive;
	int64_t older; /* the editor's tag for its newest change that is no step here; or 0 */
	int64_t last_step;
	int64_t saved_step;
	bool growing;          /* the last step takes more parts with its tag */
	covim_spacing spacing; /* what the replica's rewraps wrote, as its second site */
} editor_history;

/* What an editor knows of the steps of a buffer that it opens. */
typedef struct {
	uint64_t track; /* that the buffer had with an earlier agent; or 0 */
	int64_t older;  /* the tag of the last change in the editor's own undo history; or 0 */
	bool modified;  /* the buffer is not as it was last saved */
} history_opening;

/* Takes the stored steps. Their tags hold if the buffer had this track, or if the editor's own
 * history goes on from them, as with Vim's undo file. Otherwise they are older than any tag. */
covim_status history_open(editor_history *self, history_opening opening);
/* The steps stay in the store. */
void history_close(editor_history *self);
/* The replica is a new fork of the file's document, whose era may be a new one. */
covim_status history_follow(editor_history *self, const covim_doc *document);

/* Records what `replica` wrote since `start`, with its spacing, and forgets the undone steps.
 * Tag 0 never groups. */
covim_status history_record(editor_history *self, covim_doc *replica, covim_id start, int64_t tag,
                            covim_id line);

bool history_can_undo(const editor_history *self);
bool history_can_redo(const editor_history *self);
/* Whether the replica lacks operations that the steps name. It must merge before it undoes. */
bool history_is_ahead(const editor_history *self, const covim_doc *replica);
/* Done steps whose tag is above `tag`. */
size_t history_steps_since(const editor_history *self, int64_t tag);
/* Undone steps up to the one that has `tag`; 0 if none has. */
size_t history_steps_until(const editor_history *self, int64_t tag);
covim_status history_undo(editor_history *self, covim_doc *replica);
covim_status history_redo(editor_history *self, covim_doc *replica);
/* With every step undone, undoes the change `older` from before the buffer was shared, and keeps it
 * as the first step. `next_older` names the change before that. */
covim_status history_undo_older(editor_history *self, covim_doc *replica, covim_lines before,
                                covim_lines after, int64_t next_older);
/* Vim's `U`: takes back the latest run of changes to one line, as a new step. */
covim_status history_undo_line(editor_history *self, covim_doc *replica);

void history_mark_saved(editor_history *self);
bool history_is_saved(const editor_history *self);

#endif
