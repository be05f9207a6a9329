#include "vimbridge/editor/aside.h"

#include "vimbridge/editor/session.h"

#include <stdlib.h>
#include <string.h>

struct editor_aside {
	editor *owner;
	editor_buffer *real;
	const json_t *request;

	/* All that the other thread uses. The host's file and context are this struct. */
	editor_host host;
	editor lone;
	editor_buffer buffer;
	covim_doc *document;
	uint64_t lineage;
	char *name;
	char *path;
	bool has_written;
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
	return ((editor_aside *)context)->document;
}

static uint64_t give_lineage(const editor_file *file)
{
	return ((const editor_aside *)file)->lineage;
}

static const char *take_later(void *context, editor_file *file, const covim_doc *replica)
{
	(void)file, (void)replica;
	((editor_aside *)context)->has_written = true;
	return NULL;
}

/* ---- Whether it is slow ---- */

static bool is_pull(const json_t *request)
{
	const char *op = json_string_value(json_object_get(request, "op"));
	return op && strcmp(op, "pull") == 0 && !json_is_true(json_object_get(request, "disk"));
}

static bool lags_far(const editor_replica *replica, aside_test *is_far_behind)
{
	covim_vector version = {0};
	bool lags = covim_doc_vector(replica->doc, &version) == COVIM_OK &&
	            is_far_behind(replica->file, &version);
	covim_vector_release(&version);
	return lags;
}

static bool is_slow(const editor_buffer *buffer, const json_t *request, aside_test *is_far_behind)
{
	const editor_replica *replica = &buffer->replica;
	const editor_host *host = replica->host;
	const json_t *seen = json_object_get(request, "seen");
	if (!replica->doc || buffer->reticent || buffer->reply || !json_is_integer(seen) ||
	    (host->ended && host->ended(replica->file)))
		return false;
	bool takes_offer = buffer->offer.patch && json_integer_value(seen) == buffer->offer.patch;
	return replica->lineage != host->lineage(replica->file) ||
	       (json_integer_value(seen) != replica->seen && !takes_offer) ||
	       (is_pull(request) && (replica->shown || lags_far(replica, is_far_behind)));
}

/* ---- There and back ---- */

/* The undo steps stay, since they are tied to the store. */
static void move_replica(editor_buffer *to, editor_buffer *from)
{
	editor_replica rest = to->replica;
	to->replica = from->replica;
	to->replica.host = rest.host;
	to->replica.file = rest.file;
	to->replica.history = rest.history;
	to->replica.history.spacing = from->replica.history.spacing;
	from->replica = (editor_replica){.host = from->replica.host,
	                                 .file = from->replica.file,
	                                 .history = from->replica.history};
	to->offer = from->offer;
	to->offer.watched = NULL;
	from->offer = (editor_offer){0};
	to->signalled = from->signalled;
	to->in_long_line = from->in_long_line;
	to->long_line = from->long_line;
}

static void free_aside(editor_aside *self)
{
	free(self->path);
	free(self->name);
	free(self);
}

editor_aside *aside_begin(editor *owner, const json_t *request, aside_test *is_far_behind)
{
	editor_buffer *real = editor_find_buffer(owner, request);
	editor_aside *self =
		real && is_slow(real, request, is_far_behind) ? malloc(sizeof *self) : NULL;
	if (!self)
		return NULL;
	const editor_host *host = owner->host;
	const char *path = replica_path(&real->replica);
	*self = (editor_aside){
		.owner = owner,
		.real = real,
		.request = request,
		.host = {self, host->new_site, host->now_ms, .name = give_name,
	                 .presences = give_nobody, .path = give_path, .document = give_document,
	                 .lineage = give_lineage, .take = take_later},
		.lone = {&self->host, .buffers = &self->buffer, .ascii = owner->ascii},
		.buffer.replica = {.host = &self->host, .file = (editor_file *)self},
		.lineage = host->lineage(real->replica.file),
		.name = strdup(host->name(host->context)),
		.path = path ? strdup(path) : NULL};
	const covim_doc *document = host->document(host->context, real->replica.file);
	/* The steps follow a new lineage here, since the other thread does not have them. */
	if (!self->name || (path && !self->path) || !document ||
	    (self->lineage != real->replica.lineage &&
	     history_follow(&real->replica.history, document) != COVIM_OK)) {
		free_aside(self);
		return NULL;
	}
	move_replica(&self->buffer, real);
	return self;
}

void aside_work(editor_aside *self, covim_doc *document)
{
	self->document = document;
	if (is_pull(self->request)) {
		self->reply = editor_pull(&self->lone, &self->buffer, self->request);
		return;
	}
	covim_status status = editor_prepare(&self->buffer, self->request);
	if (status != COVIM_OK)
		self->reply = editor_fail(&self->buffer, status);
}

void aside_end(editor_aside *self)
{
	editor_buffer *real = self->real;
	move_replica(real, &self->buffer);
	real->changed = true;
	real->reply = self->reply;
	const char *error =
		self->has_written && real->replica.doc ? editor_hand_over(self->owner, real) : NULL;
	if (error) {
		json_decref(real->reply);
		real->reply = editor_give_up(real, error);
	} else if (json_object_get(real->reply, "people")) {
		json_object_set_new(real->reply, "people", editor_people(self->owner, real));
		if (history_can_redo(&real->replica.history))
			json_object_set_new(real->reply, "can_redo", json_true());
	}
	/* News of its name did not reach it. */
	const char *path = replica_path(&real->replica);
	if (path && self->path ? strcmp(path, self->path) != 0 : path != self->path)
		editor_news(self->owner, path);
	free_aside(self);
}
