/* A connection: its buffers, its signals, and which function answers which request. */
#include "vimbridge/editor/session.h"

#include <stdlib.h>
#include <string.h>

editor *editor_new(const editor_host *host, editor_push *push, void *connection)
{
	editor *self = malloc(sizeof *self);
	if (self)
		*self = (editor){.host = host, .push = push, .connection = connection};
	return self;
}

/* NULL, or why the file cannot be opened again. */
static const char *set_resting(editor *self, editor_buffer *buffer, bool resting)
{
	if (buffer->resting == resting)
		return NULL;
	buffer->resting = resting;
	buffer->changed = true;
	buffer->offer.watched = NULL;
	if (!resting)
		return self->host->open(self->host->context, buffer->replica.file);
	self->host->close(self->host->context, buffer->replica.file);
	return NULL;
}

static void close_buffer(editor *self, editor_buffer *buffer)
{
	editor_buffer **link = &self->buffers;
	while (*link != buffer)
		link = &(*link)->next;
	*link = buffer->next;
	replica_release(&buffer->replica);
	offer_release(&buffer->offer);
	history_close(&buffer->replica.history);
	trail_release(&buffer->trail);
	set_resting(self, buffer, true);
	json_decref(buffer->signs);
	json_decref(buffer->reply);
	free(buffer);
}

void editor_free(editor *self)
{
	if (!self)
		return;
	self->greeted = false;
	while (self->buffers)
		close_buffer(self, self->buffers);
	if (self->present)
		self->host->set_presence(self->host->context, (covim_str){0});
	free(self);
}

json_t *editor_error(const char *message)
{
	json_t *reply = json_pack("{s:s}", "error", message);
	return reply ? reply : json_pack("{s:o}", "error", editor_string_to_json(message, false));
}

static void signal_editor(editor *self, json_t *payload)
{
	if (payload)
		self->push(self->connection, payload);
}

/* A deleted file has no path, so any news may be about it. */
static bool concerns(const editor_buffer *buffer, const char *path)
{
	const char *own = replica_path(&buffer->replica);
	return own ? path && strcmp(own, path) == 0 : true;
}

void editor_news(editor *self, const char *path)
{
	if (!self->greeted)
		return;
	for (editor_buffer *buffer = self->buffers; buffer; buffer = buffer->next) {
		if (!buffer->replica.doc || buffer->resting || !concerns(buffer, path))
			continue;
		buffer->changed = true;
		if (buffer->signalled || buffer == self->writer) {
			buffer->offer.watched = NULL;
			continue;
		}
		buffer->signalled = true;
		json_t *offer = offer_make(&buffer->offer, &buffer->replica, self->ascii);
		signal_editor(self, json_pack("{s:s, s:I, s:o*}", "news", "text", "buffer",
		                              buffer->number, "offer", offer));
	}
	if (!self->signalled)
		signal_editor(self, json_pack("{s:s}", "news", "state"));
	self->signalled = true;
}

static const editor_buffer *next_writer(const editor_buffer *buffer, const editor_file *file)
{
	while (buffer && !((buffer->reticent || buffer->writes_itself) &&
	                   buffer->replica.file == file && buffer->replica.doc))
		buffer = buffer->next;
	return buffer;
}

bool editor_has_reticent(const editor *self, const editor_file *file)
{
	return next_writer(self->buffers, file) != NULL;
}

/* Of a buffer that announces its writes, only the present text counts. An earlier one on disk is
 * somebody's wish to go back to it. */
static bool has_held(const editor_buffer *buffer, covim_lines lines, covim_vector *version)
{
	if (buffer->reticent)
		return trail_find(&buffer->trail, &buffer->replica, lines, version);
	editor_trail now = {0};
	bool holds = trail_add_edited(&now, &buffer->replica) == COVIM_OK &&
	             trail_find(&now, &buffer->replica, lines, version);
	trail_release(&now);
	return holds;
}

bool editor_held_lately(const editor *self, const editor_file *file, covim_str bytes,
                        covim_vector *version)
{
	const editor_buffer *buffer = next_writer(self->buffers, file);
	covim_text text;
	if (!buffer ||
	    covim_text_decode(&text, bytes, covim_doc_format(buffer->replica.doc)) != COVIM_OK)
		return false;
	while (buffer && !has_held(buffer, text.lines, version))
		buffer = next_writer(buffer->next, file);
	covim_text_release(&text);
	return buffer != NULL;
}

/* Reads a string without NUL into `out`. */
static bool read_string(const json_t *value, covim_buf *out)
{
	return editor_bytes_from_json(value, out) == COVIM_OK && out->size > 0 &&
	       strlen(out->data) == out->size;
}

static json_t *hello(editor *self, editor_buffer *buffer, const json_t *request)
{
	(void)buffer;
	if (json_integer_value(json_object_get(request, "protocol")) != EDITOR_PROTOCOL)
		return editor_error("the plugin and covim " COVIM_VERSION
		                    " speak different versions of the editor protocol");
	covim_buf name = {0};
	if (read_string(json_object_get(request, "name"), &name))
		self->host->set_name(self->host->context, name.data);
	covim_buf_release(&name);
	self->ascii = json_is_true(json_object_get(request, "ascii"));
	self->offers = json_is_true(json_object_get(request, "offers"));
	self->greeted = true;
	return json_pack("{s:i, s:s}", "protocol", EDITOR_PROTOCOL, "version", COVIM_VERSION);
}

/* A reticent editor has an undo of its own, so its buffers get no steps. */
static covim_status open_history(editor_buffer *buffer, const json_t *request)
{
	history_opening opening = {.older = json_integer_value(json_object_get(request, "older")),
	                           .modified = json_is_true(json_object_get(request, "modified"))};
	const json_t *track = json_object_get(request, "track");
	if (track && !editor_site_from_hex(json_string_value(track), &opening.track))
		return COVIM_EINVAL;
	return buffer->reticent ? COVIM_OK : history_open(&buffer->replica.history, opening);
}

static json_t *add_buffer(editor *self, json_int_t number, editor_file *file, const json_t *request)
{
	editor_buffer *buffer = malloc(sizeof *buffer);
	if (!buffer)
		return NULL;
	const char *error = self->host->open(self->host->context, file);
	if (error) {
		free(buffer);
		return editor_error(error);
	}
	*buffer = (editor_buffer){.next = self->buffers,
	                          .number = number,
	                          .replica = {.host = self->host,
	                                      .file = file,
	                                      .history.track = {.host = self->host, .file = file}}};
	buffer->reticent = json_is_true(json_object_get(request, "reticent"));
	buffer->wants_authors = json_is_true(json_object_get(request, "authors"));
	self->buffers = buffer;
	covim_status status = open_history(buffer, request);
	if (status != COVIM_OK) {
		json_t *reply = editor_fail(buffer, status);
		close_buffer(self, buffer);
		return reply;
	}
	const editor_history *history = &buffer->replica.history;
	return json_pack("{s:b, s:o*, s:I}", "shared", true, "track",
	                 history->track.id ? editor_site_to_json(history->track.id) : NULL, "older",
	                 (json_int_t)history->older);
}

static json_t *open_request(editor *self, editor_buffer *buffer, const json_t *request)
{
	const json_t *number = json_object_get(request, "buffer");
	covim_buf path = {0};
	bool valid =
		json_is_integer(number) && read_string(json_object_get(request, "path"), &path);
	bool adopt = json_is_true(json_object_get(request, "adopt"));
	editor_file *file = valid ? self->host->find(self->host->context, path.data, adopt) : NULL;
	covim_buf_release(&path);
	if (!valid)
		return editor_error("open needs a buffer number and a path");
	if (buffer && (buffer->replica.file != file || buffer->resting))
		close_buffer(self, buffer);
	else if (buffer)
		return json_pack("{s:b}", "shared", true);
	if (!file)
		return json_pack("{s:b}", "shared", false);
	return add_buffer(self, json_integer_value(number), file, request);
}

static json_t *close_request(editor *self, editor_buffer *buffer, const json_t *request)
{
	(void)request;
	/* While the trail can still tell the editor's last write from another program's. */
	if (buffer && buffer->reticent)
		editor_take_in_disk(self, buffer->replica.file);
	if (buffer)
		close_buffer(self, buffer);
	return json_object();
}

static json_t *rest_request(editor *self, editor_buffer *buffer, const json_t *request)
{
	const char *error =
		set_resting(self, buffer, json_is_true(json_object_get(request, "resting")));
	return error ? editor_error(error) : json_object();
}

typedef enum {
	NEEDS_NOTHING,
	NEEDS_HELLO,
	NEEDS_OPEN,
	NEEDS_LOAD,
} precondition;

static const struct {
	const char *op;
	editor_handler *handle;
	precondition needs;
} requests[] = {
	{"edit", editor_edit, NEEDS_LOAD},      {"pull", editor_pull, NEEDS_LOAD},
	{"cursor", editor_cursor, NEEDS_HELLO}, {"look", editor_look, NEEDS_HELLO},
	{"undo-step", editor_undo, NEEDS_LOAD}, {"redo-step", editor_redo, NEEDS_LOAD},
	{"save", editor_save, NEEDS_LOAD},      {"written", editor_written, NEEDS_LOAD},
	{"words", editor_words, NEEDS_HELLO},   {"hello", hello, NEEDS_NOTHING},
	{"open", open_request, NEEDS_HELLO},    {"load", editor_load, NEEDS_OPEN},
	{"close", close_request, NEEDS_HELLO},  {"repeat", editor_repeat, NEEDS_LOAD},
	{"rest", rest_request, NEEDS_OPEN},     {"disk", editor_disk, NEEDS_OPEN},
};

editor_buffer *editor_find_buffer(const editor *self, const json_t *request)
{
	const json_t *number = json_object_get(request, "buffer");
	editor_buffer *buffer = json_is_integer(number) ? self->buffers : NULL;
	while (buffer && buffer->number != json_integer_value(number))
		buffer = buffer->next;
	return buffer;
}

editor_file *editor_subject(const editor *self, const json_t *request)
{
	const editor_buffer *buffer = editor_find_buffer(self, request);
	return buffer ? buffer->replica.file : NULL;
}

static bool has_ended(const editor *self, const editor_buffer *buffer)
{
	return self->host->ended && self->host->ended(buffer->replica.file);
}

static json_t *take_reply(editor_buffer *buffer)
{
	json_t *reply = buffer->reply;
	buffer->reply = NULL;
	buffer->has_reply = false;
	return reply;
}

json_t *editor_request(editor *self, const json_t *request)
{
	const char *op = json_string_value(json_object_get(request, "op"));
	editor_buffer *buffer = editor_find_buffer(self, request);
	for (size_t i = 0; op && i < sizeof requests / sizeof *requests; i++) {
		if (strcmp(op, requests[i].op) != 0)
			continue;
		if (requests[i].needs >= NEEDS_HELLO && !self->greeted)
			return editor_error("an editor's first request must be hello");
		if (requests[i].needs >= NEEDS_OPEN && !buffer)
			return editor_error("that buffer is not open");
		bool is_answered = requests[i].needs >= NEEDS_OPEN && buffer->has_reply;
		if (requests[i].needs >= NEEDS_LOAD && !is_answered && !buffer->replica.doc)
			return editor_error("that buffer is not loaded");
		if (requests[i].needs >= NEEDS_OPEN && !is_answered && has_ended(self, buffer))
			return editor_give_up(buffer, self->host->ended(buffer->replica.file));
		json_t *reply = is_answered ? take_reply(buffer)
		                            : requests[i].handle(self, buffer, request);
		if (requests[i].needs >= NEEDS_LOAD && self->offers && !buffer->reticent &&
		    !buffer->resting)
			offer_watch(&buffer->offer, &buffer->replica);
		return reply;
	}
	return editor_error("unknown request");
}
