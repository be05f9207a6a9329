/* The requests of one connection that wait for a document, and which may overtake them.
 *
 * Invariants
 *  - Any request may overtake a command, since commands may answer late anyway.
 *  - Nothing overtakes an editor's request, unless the editor has said `unordered`. Then those
 *    about other buffers do, and `look`, `cursor` and `words`. A buffer's own stay in order. */
#ifndef VIMBRIDGE_AGENT_LOCAL_WAITING_LINE_H
#define VIMBRIDGE_AGENT_LOCAL_WAITING_LINE_H

#include <jansson.h>
#include <stdbool.h>

/* Start from {0}. */
typedef struct {
	struct waiting_request *first;
	bool is_unordered;
} waiting_line;

/* Whether the request has to wait for its document. `is_new` the first time that it is asked. */
typedef bool waiting_test(void *context, const json_t *payload, bool is_new);
/* Takes the reference to `[id, payload]`. */
typedef void waiting_serve(void *context, json_t *pair);

/* Serves `[id, payload]` now or later. Takes the reference. */
void waiting_line_add(waiting_line *self, json_t *pair, waiting_test *must_wait,
                      waiting_serve *serve, void *context);
/* Serves those whose turn has come. */
void waiting_line_advance(waiting_line *self, waiting_test *must_wait, waiting_serve *serve,
                          void *context);
bool waiting_line_is_empty(const waiting_line *self);

#endif
