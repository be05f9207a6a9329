/* A workspace of one file in memory, for the editor protocol's tests and fuzzer. It defines what
 * workspace.h declares, in place of the agent, so a program includes it once. */
#ifndef TESTS_SUPPORT_MOCK_EDITOR_HOST_H
#define TESTS_SUPPORT_MOCK_EDITOR_HOST_H

#include "detect/detect.h"
#include "vimbridge/editor/editor.h"
#include "vimbridge/agent/agent.h"

#include <stdlib.h>
#include <string.h>

#define MOCK_PATH "notes.txt"
#define MOCK_EDITORS 3

struct workspace_file {
	covim_doc *shared;
	covim_doc *draft; /* NULL while live */
	uint64_t lineage;
};

struct workspace {
	workspace_file file;
	editor *editors[MOCK_EDITORS];
	workspace_presence presence; /* what the editors here show comes back as somebody else's */
	size_t signals;
};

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

static inline void mock_init(workspace *self, const char *text)
{
	static char name[] = "bob";
	*self = (workspace){.presence.name = name};
	mock_clock = 0;
	mock_must(covim_doc_new(&self->file.shared, COVIM_POLICY_COVIM, workspace_new_site()));
	mock_must(covim_doc_assign_file(self->file.shared, (covim_str){text, strlen(text)}, NULL));
	for (size_t i = 0; i < MOCK_EDITORS; i++)
		self->editors[i] = editor_new(self, mock_push, self);
}

static inline void mock_release(workspace *self)
{
	for (size_t i = 0; i < MOCK_EDITORS; i++)
		editor_free(self->editors[i]);
	covim_doc_free(self->file.draft);
	covim_doc_free(self->file.shared);
	covim_buf_release(&self->presence.blob);
}

static inline void mock_go_offline(workspace *self)
{
	if (!self->file.draft)
		mock_must(
			covim_doc_fork(&self->file.draft, self->file.shared, workspace_new_site()));
}

static inline void mock_publish(workspace *self)
{
	covim_buf text = {0};
	if (!self->file.draft)
		return;
	mock_must(covim_doc_read_file(self->file.draft, &text));
	mock_must(
		covim_doc_assign_file(self->file.shared, (covim_str){text.data, text.size}, NULL));
	covim_buf_release(&text);
	covim_doc_free(self->file.draft);
	self->file.draft = NULL;
	self->file.lineage++;
	mock_news(self);
}

const char *workspace_name(const workspace *self)
{
	return "ada";
}

void workspace_set_name(workspace *self, const char *name)
{
}

void workspace_set_presence(workspace *self, covim_str blob)
{
	covim_buf_release(&self->presence.blob);
	if (blob.size > 0)
		mock_must(covim_buf_append(&self->presence.blob, blob.data, blob.size));
}

const workspace_presence *workspace_presences(const workspace *self, size_t *count)
{
	*count = 1;
	return &self->presence;
}

json_t *workspace_status(workspace *self)
{
	return json_object();
}

workspace_file *workspace_find(workspace *self, const char *path, bool adopt)
{
	return strcmp(path, MOCK_PATH) == 0 ? &self->file : NULL;
}

const char *workspace_path(const workspace_file *file)
{
	return MOCK_PATH;
}

const char *workspace_hold(workspace *self, workspace_file *file)
{
	return NULL;
}

void workspace_release(workspace *self, workspace_file *file)
{
}

covim_doc *workspace_document(workspace *self, workspace_file *file)
{
	return file->draft ? file->draft : file->shared;
}

uint64_t workspace_lineage(const workspace_file *file)
{
	return file->lineage;
}

const char *workspace_take(workspace *self, workspace_file *file, const covim_doc *replica)
{
	mock_must(covim_doc_merge(workspace_document(self, file), replica, NULL));
	mock_news(self);
	return NULL;
}

const char *workspace_written(workspace *self, workspace_file *file, const covim_doc *replica)
{
	return NULL;
}

const char *workspace_save(workspace *self, workspace_file *file)
{
	return NULL;
}

covim_site workspace_new_site(void)
{
	return ++mock_clock * 0x9e3779b97f4a7c15U;
}

int64_t workspace_now_ms(void)
{
	return (int64_t)++mock_clock;
}

#endif
