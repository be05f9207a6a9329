/* While one is offline by choice: which lines one's own work has touched, for the others, and
 * which lines the changes that wait have touched, for oneself.
 *
 * Invariants
 *  - Finding those lines costs a copy of a document, so it follows a change after a pause, and
 *    takes at most a twentieth of the time. Nothing runs while all is idle.
 *  - Only a document that peers have been offered is ever named to them.
 *  - While whereabouts are hidden, the others learn only that one is apart. That choice is
 *    stored, since a draft outlives the editor. */
#ifndef VIMBRIDGE_AGENT_PEOPLE_WHEREABOUTS_H
#define VIMBRIDGE_AGENT_PEOPLE_WHEREABOUTS_H

#include "vimbridge/store/touches.h"

#include <uv.h>

typedef struct {
	void *context;
	/* Whether anybody would hear of one's lines, and could ever collide with them. */
	bool (*has_audience)(void *context);
	/* What to show in place of a cursor: a note, nothing for "", or for NULL the cursor. */
	void (*show)(void *context, const char *note);
	/* What whereabouts_of_waiting gives has changed. */
	void (*changed)(void *context);
	size_t most_note_bytes;
} whereabouts_host;

typedef struct whereabouts whereabouts;

NEVER_NULL whereabouts *whereabouts_new(uv_loop_t *loop, doc_cache *docs,
                                        const whereabouts_host *host);
/* Closes its timer. Free it once the loop has ended. */
void whereabouts_stop(whereabouts *self);
void whereabouts_free(whereabouts *self);

bool whereabouts_are_hidden(const whereabouts *self);
void whereabouts_hide(whereabouts *self, bool hidden);

/* Call it at the start, and whenever the choice to be offline may have changed. */
void whereabouts_follow_mode(whereabouts *self);
/* The document was edited here, or has merged. With NULL, an audience may have come. */
void whereabouts_note(whereabouts *self, cached_doc *doc);
/* Does at once what would follow after the pause. It may trim the cache. */
void whereabouts_flush(whereabouts *self);

/* Of a document in which changes wait. Unless it must be `fresh`, the list may lag by the pause.
 * It is valid until the next call of any function here. */
const touch_list *whereabouts_of_waiting(whereabouts *self, cached_doc *doc, bool fresh);

#endif
