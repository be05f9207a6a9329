#include "vimbridge/editor/aside.h"

#include "vimbridge/editor/session.h"

#include <stdlib.h>
#include <string.h>

/* A request with this much text takes some ten milliseconds. A line counts as so many bytes more.
 */
#define MUCH_TEXT_BYTES ((size_t)1 << 20)
#define LINE_BYTES 256

struct editor_aside {
	editor *owner;
	editor_buffer *real;
	const json_t *request;

	/* All that the other thread uses. The host's file and context are this struct. */
	editor_host host;
	editor lone;
	editor_buffer buffer;
	const aside_desk *desk;
	undo_store steps;
	uint64_t lineage;
	char *name;
	char *path;
	json_t *reply;
};

/* ---- A host for one buffer ---- */

static const char *give_name(void *context)
{
	return ((editor_aside *)context)->name;
}

static const editor_presence *give_nobody(void *context, size_t *count)
{
	(void)context;
	*count = 0;
	return NULL;
}

static const char *give_path(const editor_file *file)
{
	return ((const editor_aside *)file)->path;
}

static covim_doc *give_document(void *context, editor_file *file)
{
	(void)file;
	const aside_desk *desk = ((editor_aside *)context)->desk;
	return desk->document(desk->context);
}

static uint64_t give_lineage(const editor_file *file)
{
	return ((const editor_aside *)file)->lineage;
}

static const char *take(void *context, editor_file *file, const covim_doc *replica)
{
	(void)file;
	const aside_desk *desk = ((editor_aside *)context)->desk;
	return desk->take(desk->context, replica);
}

static undo_store give_steps(void *context, editor_file *file)
{
	(void)file;
	return ((editor_aside *)context)->steps;
}

/* The real host has taken in the disk ahead. */
static editor_file *find_it(void *context, const char *path, bool adopt)
{
	(void)path, (void)adopt;
	return context;
}

/* ---- Whether it is slow ---- */

static bool is_op(const json_t *request, const char *wanted)
{
	const char *op = json_string_value(json_object_get(request, "op"));
	return op && strcmp(op, wanted) == 0;
}

static bool walks_history(const json_t *request)
{
	return is_op(request, "undo-step") || is_op(request, "redo-step");
}

/* It stops counting at MUCH_TEXT_BYTES. */
static size_t weigh_lines(const json_t *lines)
{
	size_t bytes = 0;
	for (size_t i = 0; i < json_array_size(lines) && bytes < MUCH_TEXT_BYTES; i++)
		bytes += LINE_BYTES + json_string_length(json_array_get(lines, i));
	return bytes;
}

static bool has_much_text(const json_t *request)
{
	const json_t *edits = json_object_get(request, "edits");
	size_t bytes = weigh_lines(json_object_get(request, "lines"));
	for (size_t i = 0; i < json_array_size(edits) && bytes < MUCH_TEXT_BYTES; i++) {
		const json_t *edit = json_array_get(edits, i);
		size_t replaced = 0;
		editor_count_from_json(json_object_get(edit, "count"), &replaced);
		bytes += weigh_lines(json_object_get(edit, "lines")) +
		         (replaced < MUCH_TEXT_BYTES ? replaced * LINE_BYTES : MUCH_TEXT_BYTES);
	}
	return bytes >= MUCH_TEXT_BYTES;
}

static bool lags_far(const editor_replica *replica, aside_test *is_far_behind)
{
	covim_vector version = {0};
	bool lags = covim_doc_vector(replica->doc, &version) == COVIM_OK &&
	            is_far_behind(replica->file, &version);
	covim_vector_release(&version);
	return lags;
}

/* Whether an edit or a pull costs as much as the document is long. */
static bool is_out_of_step(const editor_buffer *buffer, const json_t *request)
{
	const editor_replica *replica = &buffer->replica;
	json_int_t seen = json_integer_value(json_object_get(request, "seen"));
	bool takes_offer = buffer->offer.patch && seen == buffer->offer.patch;
	return replica->shown || replica->lineage != replica->host->lineage(replica->file) ||
	       (seen != replica->seen && !takes_offer);
}

static bool is_slow(const editor_buffer *buffer, const json_t *request, const aside_costs *huge)
{
	const editor_replica *replica = &buffer->replica;
	const editor_host *host = replica->host;
	if (buffer->has_reply || (host->ended && host->ended(replica->file)))
		return false;
	if (is_op(request, "load"))
		return huge || has_much_text(request);
	if (!replica->doc)
		return false;
	if (is_op(request, "edit"))
		return has_much_text(request) ||
		       (huge && (huge->is_slow_to_take || is_out_of_step(buffer, request)));
	if (!huge)
		return false;
	if (is_op(request, "pull"))
		return is_out_of_step(buffer, request) || lags_far(replica, huge->is_far_behind);
	return walks_history(request) || is_op(request, "repeat");
}

/* ---- There and back ---- */

/* `to` keeps its place among its editor's buffers, and its host. `from` is left unloaded. */
static void move_buffer(editor_buffer *to, editor_buffer *from)
{
	editor_buffer place = *to;
	*to = *from;
	to->next = place.next;
	to->replica.host = to->replica.history.track.host = place.replica.host;
	to->replica.file = to->replica.history.track.file = place.replica.file;
	to->offer.watched = NULL;
	*from = (editor_buffer){.next = from->next,
	                        .number = from->number,
	                        .replica = {.host = from->replica.host, .file = from->replica.file},
	                        .resting = from->resting,
	                        .is_aside = true};
}

static void free_aside(editor_aside *self)
{
	undo_copy_free(self->steps.copy);
	free(self->path);
	free(self->name);
	free(self);
}

editor_aside *aside_begin(editor *owner, const json_t *request, const aside_costs *huge)
{
	editor_buffer *real = editor_find_buffer(owner, request);
	editor_aside *self = real && is_slow(real, request, huge) ? malloc(sizeof *self) : NULL;
	if (!self)
		return NULL;
	const editor_host *host = owner->host;
	const char *path = replica_path(&real->replica);
	*self = (editor_aside){.owner = owner,
	                       .real = real,
	                       .request = request,
	                       .host = {self, host->new_site, host->now_ms, .name = give_name,
	                                .presences = give_nobody, .find = find_it,
	                                .path = give_path, .document = give_document,
	                                .lineage = give_lineage, .take = take,
	                                .undo_store = give_steps},
	                       .lone = {&self->host, .buffers = &self->buffer, .greeted = true,
	                                .ascii = owner->ascii},
	                       .buffer.replica = {.host = &self->host, .file = (editor_file *)self},
	                       .steps = host->undo_store(host->context, real->replica.file),
	                       .lineage = host->lineage(real->replica.file),
	                       .name = strdup(host->name(host->context)),
	                       .path = path ? strdup(path) : NULL};
	self->steps.copy = undo_copy_new(self->steps, walks_history(request));
	if (!self->name || (path && !self->path) || !self->steps.copy) {
		free_aside(self);
		return NULL;
	}
	move_buffer(&self->buffer, real);
	return self;
}

void aside_work(editor_aside *self, const aside_desk *desk)
{
	self->desk = desk;
	self->steps.storage = desk->storage;
	self->reply = editor_request(&self->lone, self->request);
}

void aside_end(editor_aside *self)
{
	editor_buffer *real = self->real;
	move_buffer(real, &self->buffer);
	real->changed = real->has_reply = true;
	real->reply = self->reply;
	if (json_object_get(real->reply, "people"))
		json_object_set_new(real->reply, "people", editor_people(self->owner, real));
	/* News of its name did not reach it. */
	const char *path = replica_path(&real->replica);
	if (path && self->path ? strcmp(path, self->path) != 0 : path != self->path)
		editor_news(self->owner, path);
	free_aside(self);
}
