/* The local server: a socket that speaks lines of `[id, payload]` with editors and commands.
 *
 * Invariants
 *  - Each request gets one answer, under its id. Some come late, and others may overtake them.
 *    What is pushed unasked has the id 0.
 *  - A client stays valid until its last request is answered, even if its connection has gone.
 *  - A request whose document is out waits in line (waiting_line.h), and is served later even if
 *    its connection has gone by then, so that no key is lost.
 *  - Each connection has an editor of its own, for the requests that the host does not take.
 *  - Once the store has failed, every answer is the cause. */
#ifndef VIMBRIDGE_AGENT_LOCAL_H
#define VIMBRIDGE_AGENT_LOCAL_H

#include "vimbridge/agent/loop.h"
#include "vimbridge/editor/editor.h"

typedef struct local_server local_server;
typedef struct local_client local_client;

/* Borrows `id` and `payload`. True if it takes the request, and so owes one local_reply. */
typedef bool local_handler(void *context, local_client *client, json_t *id, json_t *payload);

typedef struct {
	void *context;
	local_handler *handle;
	/* As needs_must_wait. */
	bool (*must_wait)(void *context, editor *asker, const json_t *payload, bool is_new);
	/* The last connection has closed. */
	void (*deserted)(void *context);
} local_host;

NEVER_NULL local_server *local_new(agent_loop *loop, const editor_host *editors,
                                   const local_host *host);
/* 0, or a libuv error. */
int local_listen(local_server *self);
/* Closes every connection. Free it once the loop has ended. */
void local_stop(local_server *self);
void local_free(local_server *self);

/* Serves the requests that need wait no longer: from the loop itself, or after a delay. Once the
 * agent is stopping, that includes those that are still being parsed. */
void local_resume(local_server *self);
void local_resume_in(local_server *self, uint64_t delay_ms);

bool local_has_clients(const local_server *self);
/* As editor_news, for every connection. */
void local_news(local_server *self, const char *path);
/* The progress is now this, or NULL. Those who wait for an answer get the text itself. */
void local_tell_progress(local_server *self, const char *text);
/* These two ask every connection, as editor.h has it. */
bool local_has_reticent(const local_server *self, const editor_file *file);
bool local_held_lately(const local_server *self, const editor_file *file, covim_str bytes,
                       covim_vector *version);
/* Ends one request of the client. Takes both references. */
void local_reply(local_client *self, json_t *id, json_t *answer);

#endif
