/* A buffer in an editor, as a replica of its file's document.
 *
 * Invariants
 *  - The editor's text is that of replica_view, once it has applied the last patch.
 *  - An editor may skip a patch. Its next request says so, and the replica goes back.
 *
 * Mostly the view is the replica itself. When the editor holds a text that the replica never
 * had (it was just opened, a draft was published, a paste brought others' typing back), the view
 * is a scratch document, `shown`. Edits then go to it and are transplanted, until the next patch
 * brings the editor up to date. */
#ifndef VIMBRIDGE_EDITOR_REPLICA_H
#define VIMBRIDGE_EDITOR_REPLICA_H

#include "vimbridge/editor/history.h"

/* Start from {.host, .file, .history.track}, with the file open. */
typedef struct {
	const editor_host *host;
	editor_file *file;
	covim_doc *doc; /* NULL until it is loaded */
	covim_doc *shown;
	uint64_t lineage;
	covim_cut cut;
	editor_history history;

	/* The last patch, until the editor has said whether it applied it. */
	int64_t patches;
	int64_t seen;       /* the number that the editor names if it did */
	covim_vector basis; /* of the view before the patch */
	covim_doc *patched; /* the scratch view that the patch was made on, or NULL */
	covim_vector told;  /* what the editor has been told of the replica's version */
} editor_replica;

/* Leaves the history open. */
void replica_release(editor_replica *self);
covim_doc *replica_view(const editor_replica *self);
/* Its file's path; NULL while that is deleted. */
const char *replica_path(const editor_replica *self);

/* Starts over with an editor that read `lines` from the file. */
covim_status replica_load(editor_replica *self, covim_lines lines);
/* Starts over with an editor that holds `lines`, and had `version` from an earlier agent.
 * Edits by `site` may have been stored beyond that. What the document lacks is added:
 * with `whole_lines` so that it counts once if it has also come in from the disk, and otherwise
 * to the undo step `tag`. */
covim_status replica_resume(editor_replica *self, covim_lines lines, const covim_vector *version,
                            covim_site site, bool whole_lines, int64_t tag);

/* Comes first in every request about the text. `seen` is the last patch that was applied. */
covim_status replica_prepare(editor_replica *self, int64_t seen);

/* `tag` names the edit's undo step. */
covim_status replica_edit(editor_replica *self, const covim_edit *edit, int64_t tag);

/* A place in the editor's text that follows a patch. */
typedef struct {
	covim_pos pos;
	bool on_character; /* it sticks to the character at it, and not to the one before */
	covim_id before;
	covim_id after;
	/* The lines around it, from `around_line` on, by which it finds its word if the anchors do
	 * not. The caller releases them. */
	editor_text around;
	size_t around_line;
} replica_place;

/* Clamps `pos` to the text first. */
covim_status replica_anchor(covim_doc *doc, covim_pos pos, covim_id *out);

/* Between these two, change `doc`. The end gives the hunks that take the editor's text to that of
 * `doc`, which the caller frees, and moves the places along. */
covim_status replica_begin_patch(editor_replica *self, replica_place *places, size_t count);
covim_status replica_end_patch(editor_replica *self, replica_place *places, size_t count,
                               covim_hunk **hunks, size_t *hunk_count);

/* Takes in what the file's document has and the replica lacks. */
covim_status replica_merge(editor_replica *self);

#endif
