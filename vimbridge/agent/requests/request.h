/* A request of a command or an editor that the agent itself answers.
 *
 * Invariants
 *  - Its handler answers it exactly once, at once or after a wait. That frees it.
 *  - Handlers keep no state: all of it is in the workspace's parts. */
#ifndef VIMBRIDGE_AGENT_REQUESTS_REQUEST_H
#define VIMBRIDGE_AGENT_REQUESTS_REQUEST_H

#include "vimbridge/agent/workspace.h"
#include "vimbridge/base/paths.h"

typedef struct {
	workspace *workspace;
	local_client *client;
	json_t *id;
	json_t *payload;
	uint64_t merges; /* summary_serial when it came */
	bool is_task;
} request;

/* Borrows `id` and `payload`. */
NEVER_NULL request *request_open(workspace *served, local_client *client, json_t *id,
                                 json_t *payload);

/* Each answers the request and frees it. */
void request_answer(request *asked, json_t *answer);
TEXT_PRINTF(2) void request_say(request *asked, const char *format, ...);
TEXT_PRINTF(2) void request_fail(request *asked, const char *format, ...);

/* Whether the file is at or below the request's "path", if it has one. */
bool request_covers(const request *asked, const char *path);
/* The files that it covers, deleted ones too, sorted by name.
 * False, after answering the request, if it names a path that has none. */
bool request_files(request *asked, pointers *files);

#endif
