#include "vimbridge/agent/needs.h"

#include "vimbridge/agent/disk/copy.h"
#include "vimbridge/base/paths.h"
#include "vimbridge/editor/aside.h"
#include "vimbridge/store/loans.h"

#include <utlist.h>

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

static bool needs_disk(const json_t *payload)
{
	return is_one_of(payload, on_disk, sizeof on_disk / sizeof *on_disk) ||
	       json_is_true(json_object_get(payload, "disk"));
}

static bool awaits_git(workspace *self, const json_t *payload)
{
	bool waits = needs_disk(payload) && scanner_check_disk(self->scanner) == PAUSE_BUSY;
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

static bool needs_such(workspace *self, const json_t *payload, bool (*is_such)(const cached_doc *))
{
	for (cached_doc *doc = NULL; (doc = doc_cache_next(self->docs, doc));)
		if (is_such(doc) && doc->user && is_about(payload, doc->user))
			return true;
	return false;
}

bool needs_lent_document(workspace *self, const json_t *payload)
{
	return loans_are_out(self->docs) && !is_carefree(payload) &&
	       needs_such(self, payload, loan_is_out);
}

bool needs_huge_document(workspace *self, const json_t *payload)
{
	return needs_such(self, payload, loan_is_huge);
}

static workspace_file *file_at_path(const workspace *self, const json_t *payload)
{
	char *path = text_string_from_json(json_object_get(payload, "path"));
	workspace_file *file = path ? file_at(self->files, path) : NULL;
	free(path);
	return file;
}

/* ---- Errands ----
 * An editor's request cannot give way. So where it would read or write a huge file, a task does
 * that first, and leaves it little. All requests about that path wait for the task. */

typedef struct errand {
	workspace *served;
	char *path;
	bool takes_in;
	workspace_file *saved; /* or NULL */
	struct errand *next;
} errand;

static bool has_errand(const workspace *self, const workspace_file *file, const char *path)
{
	for (const errand *one = self->errands; one; one = one->next)
		if (text_equal(one->path, path) || (file && one->saved == file))
			return true;
	return false;
}

static void run_errand(void *context)
{
	errand *self = context;
	workspace *served = self->served;
	if (self->takes_in) {
		scanner_mark(served->scanner, self->path);
		scanner_run(served->scanner, true);
	}
	if (self->saved && self->saved->disk_path && !file_is_leaving(self->saved)) {
		writer_mark(served->writer, self->saved);
		writer_run(served->writer, false, self->saved);
	}
	LL_DELETE(served->errands, self);
	local_resume_in(served->server, 0);
	free(self->path);
	free(self);
}

/* Whether taking in what lies at the path would hold the loop: it is a change to a huge file, or
 * a new file, which needs a scan, while a task is at work on a loan. */
static bool is_slow_to_take_in(workspace *self, workspace_file *file, const char *path)
{
	tree disk = {0};
	struct stat status;
	bool is_news =
		path_is_safe(path) && tree_stat(&disk, path, &status) == 0 &&
		(!file || !file->disk_path || copy_compare_stamp(file, &disk) == COPY_CHANGED);
	tree_release(&disk);
	if (!is_news)
		return false;
	bool is_huge = (uint64_t)status.st_size >= LOAN_HUGE_BYTES;
	if (file)
		return is_huge || loan_is_huge(file->doc);
	return (is_huge ||
	        (loans_are_out(self->docs) && tasks_are_awaiting(agent_tasks(self->loop)))) &&
	       scope_admits(self->scope, path, false);
}

static void begin_errand(workspace *self, workspace_file *file, const char *path, const char *op)
{
	bool takes_in = !text_equal(op, "written") && is_slow_to_take_in(self, file, path);
	bool saves = text_equal(op, "save") && file && loan_is_huge(file->doc) &&
	             (takes_in || writer_is_due(file));
	if (!takes_in && !saves)
		return;
	errand *added = must_have(malloc(sizeof *added));
	*added = (errand){self, text_copy(path), takes_in, saves ? file : NULL, self->errands};
	self->errands = added;
	tasks_add(agent_tasks(self->loop), run_errand, added);
}

/* `file` is NULL if nothing is shared at the path. */
static bool awaits_errand(workspace *self, workspace_file *file, const json_t *payload, bool is_new)
{
	bool may_begin = is_new && needs_disk(payload);
	if (!may_begin && !self->errands)
		return false;
	char *path = file ? text_copy(file_name(file))
	                  : text_string_from_json(json_object_get(payload, "path"));
	if (path && may_begin)
		begin_errand(self, file, path, text_field(payload, "op").data);
	bool waits = path && has_errand(self, file, path);
	free(path);
	return waits;
}

/* ---- Requests that are answered aside ---- */

typedef struct {
	doc_cache *docs;
	cached_doc *doc;
} lent_document;

static covim_doc *give_document(void *context)
{
	const lent_document *self = context;
	return doc_cache_shown(self->docs, self->doc);
}

static const char *take_replica(void *context, const covim_doc *replica)
{
	const lent_document *self = context;
	return doc_cache_merge(self->docs, self->doc, replica);
}

static void work_aside(doc_cache *docs, cached_doc *doc, void *context)
{
	aside_work(context, &(aside_desk){&(lent_document){docs, doc}, give_document, take_replica,
	                                  doc_cache_store(docs)});
}

static void end_aside(doc_cache *docs, cached_doc *doc, void *context)
{
	(void)docs, (void)doc;
	aside_end(context);
}

static bool is_far_behind(const editor_file *file, const covim_vector *version)
{
	return loan_is_far_ahead(((const workspace_file *)file)->doc, version);
}

static bool put_aside(workspace *self, editor *asker, workspace_file *file, const json_t *payload)
{
	bool begins_draft =
		!doc_cache_is_live(self->docs) && !(file->doc->row.layers & STORE_DRAFT);
	aside_costs costs = {is_far_behind, begins_draft};
	editor_aside *aside = aside_begin(asker, payload, loan_is_huge(file->doc) ? &costs : NULL);
	if (aside)
		loan_begin(self->docs, file->doc, work_aside, end_aside, aside);
	return aside != NULL;
}

/* ---- Whether to wait ---- */

static workspace_file *subject_of(const workspace *self, const editor *asker, const json_t *payload)
{
	editor_file *handle = editor_subject(asker, payload);
	return handle && !json_object_get(payload, "path") ? (workspace_file *)handle
	                                                   : file_at_path(self, payload);
}

bool needs_must_wait(void *served, editor *asker, const json_t *payload, bool is_new)
{
	workspace *self = served;
	if (is_carefree(payload) || agent_is_stopping(self->loop) || agent_failure(self->loop))
		return false;
	if (awaits_git(self, payload) ||
	    awaits_errand(self, subject_of(self, asker, payload), payload, is_new))
		return true;
	workspace_file *file = subject_of(self, asker, payload);
	if (!file)
		return !json_object_get(payload, "buffer") && needs_lent_document(self, payload);
	if (!loan_load(self->docs, file->doc))
		return true;
	if (text_equal(text_field(payload, "op").data, "marks"))
		return loan_is_huge(file->doc) && unseen_find_on_loan(self->unseen, file);
	return (editor_file *)file == editor_subject(asker, payload) &&
	       put_aside(self, asker, file, payload);
}
