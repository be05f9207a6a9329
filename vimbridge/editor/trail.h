/* The texts that a buffer has held lately, for an editor that does not say at once whether it
 * applied a patch, and that writes its file without saying so.
 *
 *     load    edit    patch 1   patch 2   patch 3
 *      o-------o--------o---------o---------o      an edit that has seen patch 1
 *                       ^                          goes back to here
 *
 * A stop on the trail is a version, not a copy. Its operations are in the replica's view, or, if
 * that view was a scratch document that a patch has since replaced, in the first `retired`
 * document at or after the stop.
 *
 * Invariant: the last stop is the present text of the view. */
#ifndef VIMBRIDGE_EDITOR_TRAIL_H
#define VIMBRIDGE_EDITOR_TRAIL_H

#include "vimbridge/editor/replica.h"

#define TRAIL_MOST_STOPS 4096

/* Start from {0}. */
typedef struct {
	struct trail_stop *stops; /* the oldest first */
	size_t count;
} editor_trail;

void trail_release(editor_trail *self);

/* Adds the view's text, after a load or an edit. The editor can no longer go back before it. */
covim_status trail_add_edited(editor_trail *self, const editor_replica *replica);
/* The same after a patch, which the editor may yet drop. Takes over `replica->patched`. */
covim_status trail_add_patched(editor_trail *self, editor_replica *replica);

/* Takes back every patch after number `seen`. COVIM_ERANGE, with nothing changed, if the trail
 * does not reach that far. */
covim_status trail_go_back(editor_trail *self, editor_replica *replica, int64_t seen);

/* Whether the buffer held `lines` within the last 30 seconds. If so, `version` becomes theirs in
 * the file's document, or stays empty if that never had them. */
bool trail_find(const editor_trail *self, const editor_replica *replica, covim_lines lines,
                covim_vector *version);

#endif
