/* One buffer's line of undo steps, in memory and in the store (vimbridge/store/undo.h).
 *
 * Invariants
 *  - Each change of a part is written to the store's open transaction. It so commits together with
 *    the operations that it names, when the replica is handed over.
 *  - The one exception spares a key its own row: the store may have the last part with an open
 *    end, as long as its site has written nothing beyond that part.
 *  - A track belongs to one open buffer at a time. Two editors of one person undo apart. */
#ifndef VIMBRIDGE_EDITOR_TRACK_H
#define VIMBRIDGE_EDITOR_TRACK_H

#include "vimbridge/editor/host.h"

/* Opening a track forgets the steps before the last so many. It is Vim's default 'undolevels'. */
#define TRACK_MOST_STEPS 1000

/* Start from {.host, .file}. */
typedef struct {
	const editor_host *host;
	editor_file *file;
	uint64_t id;      /* 0 unless it is open */
	undo_part *parts; /* the oldest first; adjacent parts with one `step` are one step */
	size_t count;
	size_t capacity;
	size_t done;     /* the parts from here on are undone */
	bool open_ended; /* the store has the last part so */
} editor_track;

undo_store track_store(const editor_track *self);

/* Takes up the track `id` again. With 0, or if another buffer has that one, it takes all the tracks
 * of the file that no buffer has, and makes them one in the order of time. */
covim_status track_open(editor_track *self, uint64_t id);
void track_close(editor_track *self);

/* Puts a part before index `at`, which lies between the done parts and the undone if it is done. */
covim_status track_insert(editor_track *self, size_t at, undo_part part);
/* Removes parts [from, to). */
void track_drop(editor_track *self, size_t from, size_t to);
/* The caller has changed this part, but not its step or number. */
void track_changed(editor_track *self, size_t at);
/* The last part takes in its site's operations up to `end`. */
void track_extend(editor_track *self, uint32_t end);
/* Comes before a replica whose next operation is `next` is handed over. */
void track_note_site(editor_track *self, covim_id next);

/* Cuts the parts of `era` to the operations that `home` holds. */
covim_status track_fit(editor_track *self, int64_t era, const covim_doc *home);

#endif
