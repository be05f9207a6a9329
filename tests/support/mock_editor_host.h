/* A workspace of one file in memory, for the editor protocol's tests and fuzzer */
#ifndef TESTS_SUPPORT_MOCK_EDITOR_HOST_H
#define TESTS_SUPPORT_MOCK_EDITOR_HOST_H

#include "detect/detect.h"
#include "vimbridge/editor/editor.h"

#include <stdlib.h>
#include <string.h>

#define MOCK_PATH "notes.txt"
#define MOCK_EDITORS 3

struct editor_file {
	covim_doc *shared;
	covim_doc *draft; /* NULL while live */
	uint64_t lineage;
};

typedef struct {
	editor_host host;
	editor_file file;
	undo_store steps;
	editor *editors[MOCK_EDITORS];
	editor_presence presence; /* what the editors here show comes back as somebody else's */
	size_t signals;
} workspace;

static uint64_t mock_clock;

static inline void mock_must(covim_status status)
{
	if (status != COVIM_OK)
		abort();
}

static inline void mock_push(void *connection, json_t *payload)
{
	((workspace *)connection)->signals++;
	json_decref(payload);
}

static inline void mock_news(workspace *self)
{
	for (size_t i = 0; i < MOCK_EDITORS; i++)
		editor_news(self->editors[i], MOCK_PATH);
}

static inline const char *mock_name(void *context)
{
	return "ada";
}

static inline void mock_set_name(void *context, const char *name)
{
}

static inline void mock_set_presence(void *context, covim_str blob)
{
	covim_buf_release(&((workspace *)context)->presence.blob);
	if (blob.size > 0)
		mock_must(covim_buf_append(&((workspace *)context)->presence.blob, blob.data,
		                           blob.size));
}

static inline const editor_presence *mock_presences(void *context, size_t *count)
{
	*count = 1;
	return &((workspace *)context)->presence;
}

static inline json_t *mock_status(void *context)
{
	return json_object();
}

static inline editor_file *mock_find(void *context, const char *path, bool adopt)
{
	return strcmp(path, MOCK_PATH) == 0 ? &((workspace *)context)->file : NULL;
}

static inline const char *mock_path(const editor_file *file)
{
	return MOCK_PATH;
}

static inline const char *mock_open(void *context, editor_file *file)
{
	return NULL;
}

static inline void mock_close(void *context, editor_file *file)
{
}

static inline covim_doc *mock_document(void *context, editor_file *file)
{
	return file->draft ? file->draft : file->shared;
}

static inline uint64_t mock_lineage(const editor_file *file)
{
	return file->lineage;
}

static inline const char *mock_take(void *context, editor_file *file, const covim_doc *replica)
{
	mock_must(covim_doc_merge(mock_document(context, file), replica, NULL));
	mock_news(context);
	return NULL;
}

static inline undo_store mock_undo_store(void *context, editor_file *file)
{
	return ((workspace *)context)->steps;
}

static inline const char *mock_written(void *context, editor_file *file, const covim_doc *replica)
{
	return NULL;
}

static inline const char *mock_save(void *context, editor_file *file)
{
	return NULL;
}

static inline covim_site mock_new_site(void)
{
	return ++mock_clock * 0x9e3779b97f4a7c15U;
}

static inline int64_t mock_now_ms(void)
{
	return (int64_t)++mock_clock;
}

static inline void mock_init(workspace *self, const char *text)
{
	static char name[] = "bob";
	*self = (workspace){.presence.name = name, .steps.storage = store_open(":memory:")};
	self->host = (editor_host){
		.context = self,
		.new_site = mock_new_site,
		.now_ms = mock_now_ms,
		.name = mock_name,
		.set_name = mock_set_name,
		.set_presence = mock_set_presence,
		.presences = mock_presences,
		.status = mock_status,
		.find = mock_find,
		.path = mock_path,
		.open = mock_open,
		.close = mock_close,
		.document = mock_document,
		.lineage = mock_lineage,
		.take = mock_take,
		.undo_store = mock_undo_store,
		.written = mock_written,
		.save = mock_save,
	};
	mock_clock = 0;
	mock_must(covim_doc_new(&self->file.shared, COVIM_POLICY_COVIM, mock_new_site()));
	mock_must(covim_doc_assign_file(self->file.shared, (covim_str){text, strlen(text)}, NULL));
	for (size_t i = 0; i < MOCK_EDITORS; i++)
		self->editors[i] = editor_new(&self->host, mock_push, self);
}

static inline void mock_release(workspace *self)
{
	for (size_t i = 0; i < MOCK_EDITORS; i++)
		editor_free(self->editors[i]);
	covim_doc_free(self->file.draft);
	covim_doc_free(self->file.shared);
	covim_buf_release(&self->presence.blob);
	if (store_failure(self->steps.storage))
		abort();
	store_close(self->steps.storage);
}

static inline void mock_go_offline(workspace *self)
{
	if (!self->file.draft)
		mock_must(covim_doc_fork(&self->file.draft, self->file.shared, mock_new_site()));
}

static inline void mock_publish(workspace *self)
{
	covim_buf text = {0};
	covim_vector base = {0};
	if (!self->file.draft)
		return;
	mock_must(covim_doc_vector(self->file.shared, &base));
	undo_end_era(self->steps, self->file.draft, &base);
	covim_vector_release(&base);
	mock_must(covim_doc_read_file(self->file.draft, &text));
	mock_must(
		covim_doc_assign_file(self->file.shared, (covim_str){text.data, text.size}, NULL));
	covim_buf_release(&text);
	covim_doc_free(self->file.draft);
	self->file.draft = NULL;
	self->file.lineage++;
	mock_news(self);
}

#endif
