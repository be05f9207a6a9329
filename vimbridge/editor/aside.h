/* The slow part of an editor's request, done on another thread before the request is served.
 *
 * A replica costs as much as its document: it is forked anew after a draft was published, replayed
 * to take a patch back, and merged with all that came. For that time it is taken out of its buffer,
 * which looks unloaded to everybody else. A `pull` is answered there, and its reply waits in the
 * buffer. Any other request only has its replica prepared.
 *
 * From the beginning to the end, the host holds back the buffer's requests, keeps the connection's
 * editor, and lets nobody else use the file's document. Then it passes on that very request. */
#ifndef VIMBRIDGE_EDITOR_ASIDE_H
#define VIMBRIDGE_EDITOR_ASIDE_H

#include "vimbridge/editor/editor.h"

typedef struct editor_aside editor_aside;

/* Whether merging the file's document into a replica at that version would be slow. */
typedef bool aside_test(const editor_file *file, const covim_vector *version);

/* NULL if the request has no such part, or if memory runs out. It borrows the request. */
editor_aside *aside_begin(editor *owner, const json_t *request, aside_test *is_far_behind);
/* On any thread, with what the host's `document` would give. */
void aside_work(editor_aside *self, covim_doc *document);
/* Once the host has the document again. It frees `self`. */
void aside_end(editor_aside *self);

#endif
