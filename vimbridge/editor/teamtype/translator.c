/* The editor's messages and who serves them, and the work that falls due between them. */
#include "vimbridge/editor/teamtype/translator_private.h"

#include <stdlib.h>
#include <string.h>

/* Some plugins turn the editor's own writing off, so a file is written after this long a rest. */
#define SAVE_AFTER_MS 1000
#define LOOK_EVERY_MS 25
/* Some plugins hide a cursor that has not been sent for five minutes. */
#define RESEND_MARKS_MS 240000

translator *translator_new(const translator_host *host)
{
	translator *self = must_have(malloc(sizeof *self));
	*self = (translator){.host = *host, .connected = true, .wants_look = true};
	return self;
}

bool translator_free(translator *self)
{
	bool handed_over = true;
	while (self->files)
		handed_over &= file_close(self, self->files);
	covim_buf_release(&self->reader.input);
	json_decref(self->marks);
	free(self);
	return handed_over;
}

/* ---- The agent ---- */

void translator_lose_agent(translator *self)
{
	self->connected = false;
	self->wants_look = true;
	for (open_file *file = self->files; file; file = file->next)
		file->loaded = false;
}

json_t *translator_ask(translator *self, json_t *request)
{
	json_t *reply =
		self->connected ? self->host.ask(self->host.context, must_have(request)) : NULL;
	if (!reply && self->connected)
		translator_lose_agent(self);
	json_decref(request);
	return reply;
}

void translator_tell(translator *self, json_t *request)
{
	json_decref(translator_ask(self, request));
}

bool translator_connect(translator *self)
{
	while (!self->connected && !self->failed) {
		self->stopped = false;
		self->connected = self->host.connect(self->host.context);
		self->failed = !self->connected;
		for (open_file *file = self->files; file; file = file->next)
			if (!file->failure)
				file_reopen(self, file);
	}
	return self->connected;
}

void translator_signal(translator *self, const json_t *payload)
{
	const char *news = text_field(payload, "news").data;
	self->stopped |= json_is_true(json_object_get(payload, "stopped"));
	self->wants_look |= text_equal(news, "state");
	for (open_file *file = self->files; file && text_equal(news, "text"); file = file->next)
		file->wants_pull |=
			file->buffer == json_integer_value(json_object_get(payload, "buffer"));
}

/* ---- The editor ---- */

static void send_message(translator *self, json_t *message)
{
	covim_buf bytes = {0};
	rpc_write(message, &bytes);
	self->host.send(self->host.context, text_in(&bytes));
	covim_buf_release(&bytes);
}

void translator_notify(translator *self, const char *method, json_t *parameters)
{
	send_message(self, json_pack("{ssso}", "method", method, "params", parameters));
}

static json_t *path_of(translator *self, covim_str uri, rpc_error *error)
{
	char *absolute = rpc_path_from_uri(uri);
	json_t *path = absolute ? self->host.relative(self->host.context, absolute) : NULL;
	if (!absolute)
		rpc_fail(error, RPC_BAD_PARAMETERS, "the uri must begin with file:///");
	else if (!path)
		rpc_fail(error, RPC_REFUSED, "%s is outside the workspace %s", absolute,
		         self->host.root);
	free(absolute);
	return path;
}

static open_file *file_with_path(const translator *self, const json_t *path)
{
	open_file *file = self->files;
	while (file && !json_equal(file->opened_as, path))
		file = file->next;
	return file;
}

static open_file *file_with_uri(const translator *self, const json_t *uri)
{
	open_file *file = self->files;
	while (file && !json_equal(file->uri, uri))
		file = file->next;
	return file;
}

static open_file *find_open(translator *self, const json_t *parameters, rpc_error *error)
{
	open_file *file = file_with_uri(self, json_object_get(parameters, "uri"));
	json_t *path = file ? NULL : path_of(self, text_field(parameters, "uri"), error);
	if (path)
		file = file_with_path(self, path);
	json_decref(path);
	if (!file)
		rpc_fail(error, RPC_REFUSED, "%s is not open", text_field(parameters, "uri").data);
	return file;
}

static open_file *find_shared(translator *self, const json_t *parameters, rpc_error *error)
{
	open_file *file = find_open(self, parameters, error);
	if (!file || !file->failure)
		return file;
	rpc_fail(error, RPC_REFUSED, "%s is no longer shared with this editor: %s; open it again",
	         json_string_value(file->uri), file->failure);
	return NULL;
}

static void serve_open(translator *self, const json_t *parameters, rpc_error *error)
{
	if (!json_is_string(json_object_get(parameters, "content"))) {
		rpc_fail(error, RPC_BAD_PARAMETERS, "open needs a uri and the content");
		return;
	}
	json_t *uri = json_object_get(parameters, "uri");
	json_t *path = path_of(self, text_field(parameters, "uri"), error);
	open_file *earlier = file_with_uri(self, uri);
	if (path && file_open(self, uri, path, text_field(parameters, "content"), error)) {
		if (earlier)
			file_close(self, earlier);
		marks_forget(self);
	}
	json_decref(path);
}

static void serve_close(translator *self, const json_t *parameters, rpc_error *error)
{
	open_file *file = find_open(self, parameters, error);
	if (file && !file_close(self, file))
		rpc_fail(error, RPC_REFUSED, "the last edits have not been shared");
}

static void serve_edit(translator *self, const json_t *parameters, rpc_error *error)
{
	open_file *file = find_shared(self, parameters, error);
	if (file)
		file_edit(self, file, parameters, error);
}

static void serve_cursor(translator *self, const json_t *parameters, rpc_error *error)
{
	open_file *file = find_shared(self, parameters, error);
	if (file)
		marks_publish(self, file, json_object_get(parameters, "ranges"), error);
}

static const struct {
	const char *name;
	void (*serve)(translator *self, const json_t *parameters, rpc_error *error);
} methods[] = {
	{"open", serve_open},
	{"close", serve_close},
	{"edit", serve_edit},
	{"cursor", serve_cursor},
};

static bool is_id(const json_t *id)
{
	return json_is_string(id) || json_is_number(id) || json_is_null(id);
}

static void serve(translator *self, const json_t *message, rpc_error *error)
{
	const json_t *id = json_object_get(message, "id");
	covim_str method = text_field(message, "method");
	if (!text_equal(text_field(message, "jsonrpc").data, "2.0") || (id && !is_id(id)) ||
	    !method.size || strlen(method.data) != method.size) {
		rpc_fail(error, RPC_NOT_A_REQUEST, "the message is not a request of JSON-RPC 2.0");
		return;
	}
	for (size_t i = 0; i < sizeof methods / sizeof *methods; i++) {
		if (text_equal(methods[i].name, method.data)) {
			methods[i].serve(self, json_object_get(message, "params"), error);
			return;
		}
	}
	rpc_fail(error, RPC_NO_SUCH_METHOD, "there is no method '%s'", method.data);
}

/* A notification gets no answer, even if it fails. */
static void answer(translator *self, const json_t *message, const rpc_error *error)
{
	json_t *id = json_object_get(message, "id");
	if (!id && error->code != RPC_NOT_JSON && error->code != RPC_NOT_A_REQUEST)
		return;
	if (!is_id(id))
		id = json_null();
	if (error->code)
		send_message(self, json_pack("{sOs{siso}}", "id", id, "error", "code", error->code,
		                             "message", text_to_json(text_of(error->message))));
	else /* Plugins take null for no answer. */
		send_message(self, json_pack("{sOss}", "id", id, "result", "ok"));
}

void translator_read(translator *self, covim_str bytes)
{
	rpc_feed(&self->reader, bytes);
	json_t *message;
	for (rpc_error error = {0}; rpc_next(&self->reader, &message, &error);
	     error = (rpc_error){0}) {
		if (message)
			serve(self, message, &error);
		answer(self, message, &error);
		json_decref(message);
		free(error.message);
	}
}

/* ---- Between messages ---- */

static bool needs_agent(const translator *self)
{
	for (const open_file *file = self->files; file; file = file->next)
		if (!file->failure && (file->unsent || !self->stopped))
			return true;
	return false;
}

static void tend(translator *self, open_file *file, int64_t now_ms)
{
	if (self->connected && !file->loaded && !file->failure)
		file_reload(self, file);
	if (file->loaded && file->wants_pull)
		file_pull(self, file);
	if (file->changed)
		file->save_at_ms = now_ms + SAVE_AFTER_MS;
	file->changed = false;
	if (file->save_at_ms && file->save_at_ms <= now_ms) {
		/* A failure is among the warnings of `covim status`. */
		if (file->loaded)
			translator_tell(self, json_pack("{sssIsb}", "op", "save", "buffer",
			                                file->buffer, "unless_deleted", true));
		file->save_at_ms = 0;
	}
}

static int64_t earlier(int64_t a_ms, int64_t b_ms)
{
	return a_ms < b_ms ? a_ms : b_ms;
}

static int64_t next_work_ms(const translator *self, int64_t now_ms)
{
	int64_t next_ms = !self->connected && needs_agent(self) ? now_ms : INT64_MAX;
	if (self->wants_look)
		next_ms = earlier(next_ms, self->looked_ms + LOOK_EVERY_MS);
	if (json_object_size(self->marks))
		next_ms = earlier(next_ms, self->marks_sent_ms + RESEND_MARKS_MS);
	for (const open_file *file = self->files; file; file = file->next) {
		if (file->loaded && file->wants_pull)
			next_ms = now_ms;
		if (file->save_at_ms)
			next_ms = earlier(next_ms, file->save_at_ms);
	}
	return next_ms;
}

int translator_work(translator *self, int64_t now_ms)
{
	/* A new agent has just read the disk. The edits that it may have found there must be read
	 * from the editor before the files are loaded, or they would count again. */
	if (!self->connected && needs_agent(self))
		return translator_connect(self) ? 0 : TRANSLATOR_FAILED;
	for (open_file *file = self->files; file; file = file->next)
		tend(self, file, now_ms);
	if (now_ms >= self->marks_sent_ms + RESEND_MARKS_MS) {
		marks_forget(self);
		self->marks_sent_ms = now_ms;
	}
	if (self->wants_look && now_ms >= self->looked_ms + LOOK_EVERY_MS) {
		self->wants_look = false;
		self->looked_ms = now_ms;
		marks_look(self);
	}
	int64_t next_ms = next_work_ms(self, now_ms);
	if (next_ms == INT64_MAX)
		return TRANSLATOR_IDLE;
	return next_ms > now_ms ? (int)(next_ms - now_ms) : 0;
}
