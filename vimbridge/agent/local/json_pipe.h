/* A connection that carries one JSON value a line, in both directions.
 *
 * A million lines of text take jansson a good part of a second. So a long line is parsed, and a
 * large value printed and freed, beside the loop. What is behind it in that direction waits. */
#ifndef VIMBRIDGE_AGENT_LOCAL_JSON_PIPE_H
#define VIMBRIDGE_AGENT_LOCAL_JSON_PIPE_H

#include "vimbridge/base/chores.h"
#include "vimbridge/base/json.h"

typedef struct {
	void *context;
	/* Takes the reference. It is NULL for a line that is no JSON. */
	void (*received)(void *context, json_t *value);
	/* Nothing more comes: the other end has closed, or has sent a line that is too long. */
	void (*ended)(void *context, bool is_too_long);
	/* The last call, some time after json_pipe_close. */
	void (*closed)(void *context);
} json_pipe_host;

typedef struct json_pipe json_pipe;

/* It does not read yet. */
NEVER_NULL json_pipe *json_pipe_new(uv_loop_t *loop, const json_pipe_host *host);
/* Takes the server's next connection. False if that fails. */
bool json_pipe_accept(json_pipe *self, uv_stream_t *server);
/* Takes the reference. */
void json_pipe_send(json_pipe *self, json_t *value);
/* Holds the loop until all whole lines that were read are received. */
void json_pipe_finish_reading(json_pipe *self);
/* Holds the loop until all that was sent is printed, and written as far as the socket takes it. */
void json_pipe_finish_sending(json_pipe *self);
/* Drops what waits in either direction. It frees itself before `closed`. */
void json_pipe_close(json_pipe *self);

/* Gives up a reference to any value, beside the loop if that is large. */
void json_discard(uv_loop_t *loop, json_t *value);

#endif
