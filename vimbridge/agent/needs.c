#include "vimbridge/agent/needs.h"

#include "vimbridge/base/paths.h"
#include "vimbridge/editor/aside.h"
#include "vimbridge/store/loans.h"

/* These read no document, or wait for it without holding up anything else. */
static const char *const carefree[] = {"status", "look",    "cursor", "words", "hello",  "attach",
                                       "stop",   "files",   "invite", "pipe",  "forget", "dismiss",
                                       "sync",   "offline", "online", "share", "join",   "take-in"};

/* An editor's requests that read or write its file. */
static const char *const on_disk[] = {"open", "save", "written", "disk"};

static bool is_one_of(const json_t *payload, const char *const *ops, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (text_equal(ops[i], text_field(payload, "op").data))
			return true;
	return false;
}

static bool is_carefree(const json_t *payload)
{
	return is_one_of(payload, carefree, sizeof carefree / sizeof *carefree);
}

static bool awaits_git(workspace *self, const json_t *payload)
{
	bool waits = (is_one_of(payload, on_disk, sizeof on_disk / sizeof *on_disk) ||
	              json_is_true(json_object_get(payload, "disk"))) &&
	             scanner_check_disk(self->scanner) == PAUSE_BUSY;
	if (waits)
		local_resume_in(self->server, PAUSE_BUSY_CHECK_MS);
	return waits;
}

static bool names(const json_t *path, const workspace_file *file)
{
	char *scope = text_string_from_json(path);
	bool is_within = !scope || text_equal(scope, ".") || path_is_within(file_name(file), scope);
	free(scope);
	return is_within;
}

/* A request without a path may be about any file. */
static bool is_about(const json_t *payload, const workspace_file *file)
{
	const json_t *paths = json_object_get(payload, "paths");
	for (size_t i = 0; i < json_array_size(paths); i++)
		if (names(json_array_get(paths, i), file))
			return true;
	return !json_array_size(paths) && names(json_object_get(payload, "path"), file);
}

bool needs_lent_document(workspace *self, const json_t *payload)
{
	if (!loans_are_out(self->docs) || is_carefree(payload))
		return false;
	for (cached_doc *doc = NULL; (doc = doc_cache_next(self->docs, doc));)
		if (loan_is_out(doc) && doc->user && is_about(payload, doc->user))
			return true;
	return false;
}

static workspace_file *file_at_path(const workspace *self, const json_t *payload)
{
	char *path = text_string_from_json(json_object_get(payload, "path"));
	workspace_file *file = path ? file_at(self->files, path) : NULL;
	free(path);
	return file;
}

typedef struct {
	workspace *served;
	workspace_file *file;
} saving;

static void write_ahead(void *context)
{
	saving *self = context;
	if (self->file->disk_path && !file_is_leaving(self->file)) {
		writer_mark(self->served->writer, self->file);
		writer_run(self->served->writer, false, self->file);
	}
	self->file->saves_ahead--;
	local_resume_in(self->served->server, 0);
	free(self);
}

/* An editor's request cannot give way, so a task writes the file first, and leaves it little. */
static void save_ahead(workspace *self, workspace_file *file)
{
	saving *task = must_have(malloc(sizeof *task));
	*task = (saving){self, file};
	file->saves_ahead++;
	tasks_add(agent_tasks(self->loop), write_ahead, task);
}

static bool is_far_behind(const editor_file *file, const covim_vector *version)
{
	return loan_is_far_ahead(((const workspace_file *)file)->doc, version);
}

static void work_aside(doc_cache *docs, cached_doc *doc, void *context)
{
	aside_work(context, doc_cache_shown(docs, doc));
}

static void end_aside(doc_cache *docs, cached_doc *doc, void *context)
{
	(void)docs, (void)doc;
	aside_end(context);
}

static bool put_aside(workspace *self, editor *asker, workspace_file *file, const json_t *payload)
{
	editor_aside *aside = aside_begin(asker, payload, is_far_behind);
	if (aside)
		loan_begin(self->docs, file->doc, work_aside, end_aside, aside);
	return aside != NULL;
}

bool needs_must_wait(void *served, editor *asker, const json_t *payload, bool is_new)
{
	workspace *self = served;
	if (is_carefree(payload) || agent_is_stopping(self->loop) || agent_failure(self->loop))
		return false;
	if (awaits_git(self, payload))
		return true;
	editor_file *handle = editor_subject(asker, payload);
	workspace_file *file = handle && !json_object_get(payload, "path")
	                               ? (workspace_file *)handle
	                               : file_at_path(self, payload);
	if (!file)
		return !json_object_get(payload, "buffer") && needs_lent_document(self, payload);
	if (is_new && text_equal(text_field(payload, "op").data, "save") &&
	    loan_is_huge(file->doc) && writer_is_due(file))
		save_ahead(self, file);
	if (file->saves_ahead || !loan_load(self->docs, file->doc))
		return true;
	if (!loan_is_huge(file->doc))
		return false;
	if (text_equal(text_field(payload, "op").data, "marks"))
		return unseen_find_on_loan(self->unseen, file);
	return (editor_file *)file == handle && put_aside(self, asker, file, payload);
}
