/* The local socket: lines of `[id, payload]` from editors and commands. */
#include "vimbridge/agent/parts.h"

#include "vimbridge/editor/editor.h"

#include <unistd.h>
#include <utlist.h>

/* The largest file, with every byte written as an escape. */
#define MOST_LINE_BYTES (7 * COVIM_MAX_FILE_BYTES)
#define READ_BYTES ((size_t)64 << 10)

typedef struct client {
	uv_pipe_t pipe;
	workspace *workspace;
	editor *editor;
	covim_buf input;
	size_t references; /* one for the pipe, and one for each open request */
	bool attached;
	struct client *prev, *next;
} client;

typedef struct {
	uv_write_t write;
	char *line;
} outgoing;

static void unreference(client *self)
{
	if (--self->references)
		return;
	covim_buf_release(&self->input);
	free(self);
}

static void on_closed(uv_handle_t *handle)
{
	unreference(handle->data);
}

static void disconnect(client *self)
{
	if (uv_is_closing((uv_handle_t *)&self->pipe))
		return;
	workspace *agent = self->workspace;
	uv_close((uv_handle_t *)&self->pipe, on_closed);
	DL_DELETE(agent->clients, self);
	editor_free(self->editor);
	self->editor = NULL;
	agent_stir(agent);
	if (!agent->clients)
		agent_deserted(agent);
}

/* A failed write needs no handling: reading finds the same end. */
static void on_written(uv_write_t *write, int status)
{
	(void)status;
	outgoing *message = write->data;
	free(message->line);
	free(message);
}

/* Takes both references. */
static void send_line(client *self, json_t *id, json_t *payload)
{
	json_t *pair = must_have(json_pack("[oo]", id, payload));
	outgoing *message = must_have(malloc(sizeof *message));
	message->write.data = message;
	message->line = must_have(json_dumps(pair, JSON_COMPACT));
	json_decref(pair);
	uv_buf_t parts[] = {{.base = message->line, .len = strlen(message->line) + 1}};
	message->line[parts[0].len - 1] = '\n';
	if (uv_is_closing((uv_handle_t *)&self->pipe) ||
	    uv_write(&message->write, (uv_stream_t *)&self->pipe, parts, 1, on_written) != 0)
		on_written(&message->write, UV_EPIPE);
}

static void push(void *connection, json_t *payload)
{
	send_line(connection, json_integer(0), payload);
}

void local_news(workspace *self, const char *path)
{
	for (client *one = self->clients; one; one = one->next)
		editor_news(one->editor, path);
}

/* ---- Requests ---- */

void local_reply(client *self, json_t *id, json_t *answer)
{
	send_line(self, id, answer);
	unreference(self);
}

static void serve_line(client *self, covim_str line)
{
	json_t *pair = json_loadb(line.data, line.size, JSON_ALLOW_NUL, NULL);
	json_t *id = json_array_get(pair, 0);
	bool valid = json_array_size(pair) == 2 && json_is_integer(id);
	request *asked = must_have(malloc(sizeof *asked));
	*asked = (request){self->workspace, self, valid ? json_incref(id) : json_integer(0),
	                   json_incref(json_array_get(pair, 1)), self->workspace->tally.serial};
	self->references++;
	json_decref(pair);
	if (!valid) {
		request_fail(asked, "a request is one line of JSON: [id, {\"op\": ...}]");
	} else if (strcmp(text_field(asked->payload, "op").data, "attach") == 0) {
		self->attached = true;
		request_answer(asked, json_object());
	} else if (!request_dispatch(asked)) {
		request_answer(asked, must_have(editor_request(self->editor, asked->payload)));
	}
}

static void on_allocate(uv_handle_t *handle, size_t suggested, uv_buf_t *space)
{
	(void)suggested;
	covim_buf *input = &((client *)handle->data)->input;
	must_succeed(covim_buf_reserve(input, READ_BYTES));
	*space = uv_buf_init(input->data + input->size, READ_BYTES);
}

static void on_read(uv_stream_t *stream, ssize_t got, const uv_buf_t *space)
{
	client *self = stream->data;
	covim_buf *input = &self->input;
	if (got < 0) {
		disconnect(self);
		return;
	}
	const char *start = input->data;
	const char *unseen = space->base;
	const char *end = unseen + got;
	for (const char *newline; (newline = memchr(unseen, '\n', (size_t)(end - unseen)));) {
		if (newline > start)
			serve_line(self, (covim_str){start, (size_t)(newline - start)});
		start = unseen = newline + 1;
	}
	input->size = (size_t)(end - start);
	if (start != input->data)
		memmove(input->data, start, input->size);
	if (!input->size && input->capacity > 4 * READ_BYTES)
		covim_buf_release(input);
	if (input->size > MOST_LINE_BYTES) {
		push(self, json_pack("{ss}", "error", "the request is longer than 448 MiB"));
		disconnect(self);
	}
}

static void on_connection(uv_stream_t *server, int status)
{
	workspace *agent = server->loop->data;
	if (status != 0)
		return;
	client *self = must_have(calloc(1, sizeof *self));
	*self = (client){.workspace = agent, .references = 1};
	self->editor = must_have(editor_new(agent, push, self));
	uv_pipe_init(server->loop, &self->pipe, false);
	self->pipe.data = self;
	DL_APPEND(agent->clients, self);
	if (uv_accept(server, (uv_stream_t *)&self->pipe) != 0 || !agent_check_home(agent) ||
	    uv_read_start((uv_stream_t *)&self->pipe, on_allocate, on_read) != 0)
		disconnect(self);
}

int local_listen(workspace *self)
{
	/* The name is relative, since a socket's whole path may have only about 100 bytes. */
	unlink(WORKSPACE_SOCKET);
	mode_t mask = umask(0177);
	int error = uv_pipe_bind(&self->server, WORKSPACE_SOCKET);
	umask(mask);
	return error ? error : uv_listen((uv_stream_t *)&self->server, 128, on_connection);
}

void local_close(workspace *self)
{
	uv_close((uv_handle_t *)&self->server, NULL);
	client *one;
	client *next;
	DL_FOREACH_SAFE(self->clients, one, next)
	{
		if (one->attached && agent_failure(self))
			push(one, json_pack("{ss}", "error", agent_failure(self)));
		else if (one->attached)
			push(one, json_pack("{sb}", "stopped", true));
		disconnect(one);
	}
}
