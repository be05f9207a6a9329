#include "vimbridge/agent/local.h"

#include "vimbridge/agent/local/json_pipe.h"
#include "vimbridge/agent/local/waiting_line.h"
#include "vimbridge/base/paths.h"

#include <sys/stat.h>
#include <unistd.h>
#include <utlist.h>

struct local_client {
	json_pipe *pipe; /* NULL once it is disconnected */
	local_server *owner;
	editor *editor;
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

static void unreference(void *context)
{
	local_client *self = context;
	if (!--self->references)
		free(self);
}

static void disconnect(local_client *self)
{
	if (!self->pipe)
		return;
	local_server *owner = self->owner;
	self->has_hung_up = !waiting_line_is_empty(&self->waiting);
	if (self->has_hung_up)
		return;
	json_pipe_close(self->pipe);
	self->pipe = NULL;
	DL_DELETE(owner->clients, self);
	editor_free(self->editor);
	self->editor = NULL;
	agent_schedule_commit(owner->loop);
	if (!owner->clients)
		owner->host.deserted(owner->host.context);
}

/* Takes both references. */
static void send_line(local_client *self, json_t *id, json_t *payload)
{
	json_t *pair = must_have(json_pack("[oo]", id, payload));
	if (self->pipe)
		json_pipe_send(self->pipe, pair);
	else
		json_discard(agent_uv_loop(self->owner->loop), pair);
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
	json_discard(agent_uv_loop(self->owner->loop), pair);
}

static bool must_wait(void *context, const json_t *payload, bool is_new)
{
	const local_client *self = context;
	const local_host *host = &self->owner->host;
	return host->must_wait(host->context, self->editor, payload, is_new);
}

static void on_received(void *context, json_t *pair)
{
	local_client *self = context;
	if (json_array_size(pair) == 2 && json_is_integer(json_array_get(pair, 0))) {
		waiting_line_add(&self->waiting, pair, must_wait, serve, self);
		return;
	}
	json_discard(agent_uv_loop(self->owner->loop), pair);
	send_answer(
		self, json_integer(0),
		json_pack("{ss}", "error", "a request is one line of JSON: [id, {\"op\": ...}]"));
}

void local_resume(local_server *self)
{
	for (local_client *one = self->clients, *next; one; one = next) {
		next = one->next;
		if (agent_is_stopping(self->loop))
			json_pipe_finish_reading(one->pipe);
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

static void on_ended(void *context, bool is_too_long)
{
	if (is_too_long)
		push(context, json_pack("{ss}", "error", "the request is longer than 448 MiB"));
	disconnect(context);
}

static void on_connection(uv_stream_t *server, int status)
{
	local_server *owner = server->data;
	if (status != 0)
		return;
	local_client *self = must_have(calloc(1, sizeof *self));
	*self = (local_client){.owner = owner, .references = 1};
	self->editor = must_have(editor_new(&owner->editors, push, self));
	self->pipe = json_pipe_new(server->loop,
	                           &(json_pipe_host){self, on_received, on_ended, unreference});
	DL_APPEND(owner->clients, self);
	if (!json_pipe_accept(self->pipe, server) || !agent_check_home(owner->loop))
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
		json_pipe_finish_sending(one->pipe);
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
