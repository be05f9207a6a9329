/* An editor's slow request, answered on another thread before it is served.
 *
 * A replica costs as much as its document: it is forked to load, forked anew after a draft was
 * published, replayed to take a patch back, and merged with all that came. For such a request, and
 * for an edit of many lines, the whole buffer moves to an editor of its own. That runs the same
 * code as the loop would, over a host that has only this file. The buffer that stays behind looks
 * unloaded. When it is back, the reply waits in it.
 *
 * From the beginning to the end, the host holds back the buffer's requests, keeps the connection's
 * editor, and lets nobody else use the file's document. Then it passes on that very request. */
#ifndef VIMBRIDGE_EDITOR_ASIDE_H
#define VIMBRIDGE_EDITOR_ASIDE_H

#include "vimbridge/editor/editor.h"

typedef struct editor_aside editor_aside;

/* Whether merging the file's document into a replica at that version would be slow. */
typedef bool aside_test(const editor_file *file, const covim_vector *version);

/* What the other thread has in place of the host's `document`, `take` and `undo_store`. */
typedef struct {
	void *context;
	covim_doc *(*document)(void *context);
	const char *(*take)(void *context, const covim_doc *replica);
	store *storage;
} aside_desk;

/* What the host knows of a huge document. */
typedef struct {
	aside_test *is_far_behind;
	bool is_slow_to_take; /* its next `take` costs a copy of it */
} aside_costs;

/* NULL if the request is quick, or if memory runs out. It borrows the request.
 * `huge` is NULL for a document so small that only the request's own size matters. */
editor_aside *aside_begin(editor *owner, const json_t *request, const aside_costs *huge);
/* On any thread. */
void aside_work(editor_aside *self, const aside_desk *desk);
/* Once the host has the document again. It frees `self`. */
void aside_end(editor_aside *self);

#endif
