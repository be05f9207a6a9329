/* When a request is served, given the tasks that are under way. */
#ifndef VIMBRIDGE_AGENT_REQUESTS_TURNS_H
#define VIMBRIDGE_AGENT_REQUESTS_TURNS_H

#include "vimbridge/agent/requests/handlers.h"

typedef enum {
	/* At once. One with "scan" first has the disk looked at, but does not wait for work on many
	 * files: it then tells of the workspace as far as that work has come. */
	TURN_AT_ONCE,
	/* The same, but one that may be about a huge file is a task, which can lend that. */
	TURN_READING,
	/* As a task, since it scans or writes files. */
	TURN_AS_TASK,
} request_turn;

void turn_take(request *asked, request_turn turn, request_handler *serve);

#endif
