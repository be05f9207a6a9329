#include "vimbridge/agent/local.h"

#include "vimbridge/agent/local/waiting_line.h"
#include "vimbridge/base/json.h"
#include "vimbridge/base/paths.h"

#include <sys/stat.h>
#include <unistd.h>
#include <utlist.h>

/* The largest file, with every byte written as an escape. */
#define MOST_LINE_BYTES (7 * COVIM_MAX_FILE_BYTES)
#define READ_BYTES ((size_t)64 << 10)

struct local_client {
	uv_pipe_t pipe;
	local_server *owner;
	editor *editor;
	covim_buf input;
	waiting_line waiting;
	size_t references; /* one for the pipe, and one for each open request */
	bool attached;
	bool has_hung_up; /* while requests wait */
	struct local_client *prev, *next;
};

struct local_server {
	agent_loop *loop;
	editor_host editors;
	local_host host;

	uv_pipe_t server;
	uv_timer_t resume_timer;
	local_client *clients;
};

typedef struct {
	uv_write_t write;
	char *line;
} outgoing;

static void unreference(local_client *self)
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

static void disconnect(local_client *self)
{
	if (uv_is_closing((uv_handle_t *)&self->pipe))
		return;
	local_server *owner = self->owner;
	self->has_hung_up = !waiting_line_is_empty(&self->waiting);
	if (self->has_hung_up) {
		uv_read_stop((uv_stream_t *)&self->pipe);
		return;
	}
	uv_close((uv_handle_t *)&self->pipe, on_closed);
	DL_DELETE(owner->clients, self);
	editor_free(self->editor);
	self->editor = NULL;
	agent_schedule_commit(owner->loop);
	if (!owner->clients)
		owner->host.deserted(owner->host.context);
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
static void send_line(local_client *self, json_t *id, json_t *payload)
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

void local_news(local_server *self, const char *path)
{
	for (local_client *one = self->clients; one; one = one->next)
		editor_news(one->editor, path);
}

void local_tell_progress(local_server *self, const char *text)
{
	for (local_client *one = self->clients; one; one = one->next)
		if (text && one->attached && one->references > 1)
			push(one, json_pack("{ss}", "progress", text));
	local_news(self, NULL);
}

bool local_has_reticent(const local_server *self, const editor_file *file)
{
	const local_client *one = self->clients;
	while (one && !editor_has_reticent(one->editor, file))
		one = one->next;
	return one != NULL;
}

bool local_held_lately(const local_server *self, const editor_file *file, covim_str bytes,
                       covim_vector *version)
{
	const local_client *one = self->clients;
	while (one && !editor_held_lately(one->editor, file, bytes, version))
		one = one->next;
	return one != NULL;
}

/* ---- Requests ---- */

static void send_answer(local_client *self, json_t *id, json_t *answer)
{
	agent_loop *loop = self->owner->loop;
	const char *failure = agent_failure(loop);
	if (failure) {
		json_decref(answer);
		answer = json_pack("{ss}", "error", failure);
	}
	send_line(self, id, answer);
	agent_schedule_commit(loop);
}

void local_reply(local_client *self, json_t *id, json_t *answer)
{
	send_answer(self, id, answer);
	unreference(self);
}

/* A request that the host takes keeps the client alive until local_reply. */
static bool host_takes(local_client *self, json_t *id, json_t *payload)
{
	const local_host *host = &self->owner->host;
	self->references++;
	bool taken = host->handle(host->context, self, id, payload);
	if (!taken)
		self->references--;
	return taken;
}

static void serve(void *context, json_t *pair)
{
	local_client *self = context;
	json_t *id = json_array_get(pair, 0);
	json_t *payload = json_array_get(pair, 1);
	if (strcmp(text_field(payload, "op").data, "attach") == 0) {
		self->attached = true;
		send_answer(self, json_incref(id), json_object());
	} else if (!host_takes(self, id, payload)) {
		send_answer(self, json_incref(id),
		            must_have(editor_request(self->editor, payload)));
	}
}

static bool must_wait(void *context, const json_t *payload, bool is_new)
{
	const local_client *self = context;
	const local_host *host = &self->owner->host;
	return host->must_wait(host->context, self->editor, payload, is_new);
}

static void serve_line(local_client *self, covim_str line)
{
	json_t *pair = json_loadb(line.data, line.size, JSON_ALLOW_NUL, NULL);
	if (json_array_size(pair) == 2 && json_is_integer(json_array_get(pair, 0)))
		waiting_line_add(&self->waiting, pair, must_wait, serve, self);
	else
		send_answer(self, json_integer(0),
		            json_pack("{ss}", "error",
		                      "a request is one line of JSON: [id, {\"op\": ...}]"));
	json_decref(pair);
}

void local_resume(local_server *self)
{
	for (local_client *one = self->clients, *next; one; one = next) {
		next = one->next;
		waiting_line_advance(&one->waiting, must_wait, serve, one);
		if (one->has_hung_up)
			disconnect(one);
	}
}

static void on_resume(uv_timer_t *timer)
{
	local_resume(timer->data);
}

void local_resume_in(local_server *self, uint64_t delay_ms)
{
	if (!uv_is_closing((uv_handle_t *)&self->resume_timer))
		uv_timer_start(&self->resume_timer, on_resume, delay_ms, 0);
}

static void on_allocate(uv_handle_t *handle, size_t suggested, uv_buf_t *space)
{
	(void)suggested;
	covim_buf *input = &((local_client *)handle->data)->input;
	must_succeed(covim_buf_reserve(input, READ_BYTES));
	*space = uv_buf_init(input->data + input->size, READ_BYTES);
}

static void on_read(uv_stream_t *stream, ssize_t got, const uv_buf_t *space)
{
	local_client *self = stream->data;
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
	local_server *owner = server->data;
	if (status != 0)
		return;
	local_client *self = must_have(calloc(1, sizeof *self));
	*self = (local_client){.owner = owner, .references = 1};
	self->editor = must_have(editor_new(&owner->editors, push, self));
	uv_pipe_init(server->loop, &self->pipe, false);
	self->pipe.data = self;
	DL_APPEND(owner->clients, self);
	if (uv_accept(server, (uv_stream_t *)&self->pipe) != 0 || !agent_check_home(owner->loop) ||
	    uv_read_start((uv_stream_t *)&self->pipe, on_allocate, on_read) != 0)
		disconnect(self);
}

local_server *local_new(agent_loop *loop, const editor_host *editors, const local_host *host)
{
	local_server *self = must_have(malloc(sizeof *self));
	*self = (local_server){.loop = loop, .editors = *editors, .host = *host};
	uv_pipe_init(agent_uv_loop(loop), &self->server, false);
	uv_timer_init(agent_uv_loop(loop), &self->resume_timer);
	self->server.data = self->resume_timer.data = self;
	return self;
}

int local_listen(local_server *self)
{
	/* The name is relative, since a socket's whole path may have only about 100 bytes. */
	unlink(WORKSPACE_SOCKET);
	mode_t mask = umask(0177);
	int error = uv_pipe_bind(&self->server, WORKSPACE_SOCKET);
	umask(mask);
	return error ? error : uv_listen((uv_stream_t *)&self->server, 128, on_connection);
}

void local_stop(local_server *self)
{
	uv_close((uv_handle_t *)&self->server, NULL);
	uv_close((uv_handle_t *)&self->resume_timer, NULL);
	local_client *one;
	local_client *next;
	DL_FOREACH_SAFE(self->clients, one, next)
	{
		if (one->attached && agent_failure(self->loop))
			push(one, json_pack("{ss}", "error", agent_failure(self->loop)));
		else if (one->attached)
			push(one, json_pack("{sb}", "stopped", true));
		disconnect(one);
	}
}

bool local_has_clients(const local_server *self)
{
	return self->clients != NULL;
}

void local_free(local_server *self)
{
	free(self);
}
