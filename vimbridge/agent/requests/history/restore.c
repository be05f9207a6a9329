/* The files as they were: `show` and `restore`. */
#include "vimbridge/agent/requests/handlers.h"

#include "detect/detect.h"
#include "vimbridge/agent/history/past.h"
#include "vimbridge/agent/requests/history/commands.h"
#include "vimbridge/agent/requests/history/items.h"
#include "vimbridge/base/clock.h"
#include "vimbridge/base/when.h"
#include "vimbridge/store/deltas.h"

/* ---- WHEN ---- */

/* A command is one step, so any of its changes stands for the end of all. */
static bool time_of_change(workspace *self, const char *id, int64_t *time_ms)
{
	pointers items = {0};
	items_find(self, id, &items);
	const log_item *first = items.count ? items.items[0] : NULL;
	*time_ms = first ? first->change.time_ms : 0;
	int64_t group_ms = first && first->record ? first->record->group_ms : *time_ms;
	for (const record *one = NULL;
	     first && (one = catalog_next_record(files_catalog(self->files), one));)
		if (one->group_ms == group_ms && one->time_ms > *time_ms &&
		    strcmp(group_of_record(one).text, first->group.text) == 0)
			*time_ms = one->time_ms;
	pointers_free_all(&items);
	return first != NULL;
}

/* False, after answering the request, unless its "at" is a moment of the workspace. */
static bool read_when(request *asked, int64_t *time_ms)
{
	workspace *self = asked->workspace;
	const char *when = text_field(asked->payload, "at").data;
	bool is_id = strlen(when) == SHORT_ID_BYTES - 1 &&
	             strspn(when, "0123456789abcdef") == strlen(when);
	if (is_id && time_of_change(self, when, time_ms))
		return true;
	if (!when_parse(when, clock_now_ms(), time_ms))
		request_fail(
			asked,
			is_id ? "there is no change '%s'; 'covim log' lists them"
			      : "cannot read the time '%s'; give a change's id, a time such as "
				"2026-01-31T12:00, or an age such as 10m",
			when);
	else if (*time_ms < past_beginning(self->files))
		request_fail(asked, "'%s' is before the workspace began, at %s", when,
		             when_format(past_beginning(self->files)).text);
	else
		return true;
	return false;
}

/* ---- show ---- */

/* What the entry, or a document that it has replaced, was in `then`; NULL if none was there. */
static const catalog_entry *trace_back(const catalog *now, const catalog *then,
                                       const catalog_entry *entry)
{
	for (; entry; entry = catalog_forerunner(now, entry)) {
		const catalog_entry *old = catalog_find(then, &entry->id);
		if (old && old->path)
			return old;
	}
	return NULL;
}

/* The file that had the name then, or else one that has had it since. */
static const catalog_entry *find_then(const catalog *now, const catalog *then, const char *path,
                                      bool *is_known)
{
	const catalog_entry *old = catalog_at(then, path);
	if (!old)
		old = trace_back(now, then, catalog_at(now, path));
	*is_known = old || catalog_at(now, path);
	for (const record *one = NULL; !old && (one = catalog_next_record(now, one));) {
		if ((one->kind == RECORD_CREATE || one->kind == RECORD_PLACE) &&
		    text_equal(one->path, path) && !catalog_find(now, &one->doc)->unshared) {
			*is_known = true;
			old = trace_back(now, then, catalog_find(now, &one->doc));
		}
	}
	return old;
}

typedef struct {
	int64_t time_ms;
	covim_buf bytes;
	bool is_read;
	json_t *value;
} showing;

static void read_past(doc_cache *docs, cached_doc *doc, void *context)
{
	showing *self = context;
	self->bytes.size = 0;
	self->is_read = past_read(docs, doc, self->time_ms, &self->bytes);
}

static void make_value(void *context)
{
	showing *self = context;
	self->value = self->is_read ? text_to_exact_json(text_in(&self->bytes)) : NULL;
	covim_buf_release(&self->bytes);
}

/* NULL if they are not here. */
static json_t *past_bytes_to_json(doc_cache *docs, workspace_file *file, int64_t time_ms)
{
	showing made = {.time_ms = time_ms};
	/* A binary file may need other documents, which a loan lacks. */
	if (file_is_ready(file) && !doc_cache_is_edited(file->doc))
		made.is_read = deltas_await_read(docs, file->doc, &made.bytes);
	if (doc_cache_is_edited(file->doc))
		loan_await(docs, file->doc, 0, read_past, &made);
	if (made.bytes.size >= LOAN_LARGE_BYTES)
		task_await(make_value, &made);
	else
		make_value(&made);
	return made.value;
}

void handle_show(request *asked)
{
	workspace *self = asked->workspace;
	int64_t time_ms;
	if (!read_when(asked, &time_ms))
		return;
	char *path = text_string_from_json(json_object_get(asked->payload, "path"));
	catalog *then = past_catalog(self->files, time_ms);
	bool is_known = false;
	const catalog_entry *old =
		path ? find_then(files_catalog(self->files), then, path, &is_known) : NULL;
	json_t *bytes =
		old ? past_bytes_to_json(self->docs, file_of(self->files, &old->id), time_ms)
		    : NULL;
	if (!is_known)
		request_fail(asked, "%s is not a shared file", path ? path : "that");
	else if (!old)
		request_fail(asked, "%s did not exist at %s", path, when_format(time_ms).text);
	else if (!bytes)
		request_fail(asked, "the history of %s is not here", path);
	else
		request_answer(asked, json_pack("{so}", "bytes", bytes));
	catalog_free(then);
	free(path);
}

/* ---- restore ---- */

typedef struct {
	workspace *workspace;
	own_command command;
	const catalog *then;
	int64_t time_ms;
	size_t restored;
	size_t deleted;
	const workspace_file *failed;
} restoring;

static covim_status assign(void *context, covim_doc *view)
{
	return covim_doc_assign_file(view, text_in(context), NULL);
}

typedef struct {
	int64_t time_ms;
	bool differs;
	bool has_failed;
} reverting;

static void revert(doc_cache *docs, cached_doc *doc, void *context)
{
	reverting *self = context;
	covim_buf old = {0};
	covim_buf now = {0};
	bool read = past_read(docs, doc, self->time_ms, &old) && doc_cache_read(docs, doc, &now);
	self->differs = read && (old.size != now.size ||
	                         memcmp(text_in(&old).data, text_in(&now).data, old.size) != 0);
	self->has_failed = !read || (self->differs &&
	                             doc_cache_edit(docs, doc, false, assign, &old) != COVIM_OK);
	covim_buf_release(&now);
	covim_buf_release(&old);
}

/* Returns whether that changed the text. It may give way. */
static bool restore_text(restoring *self, workspace_file *file)
{
	reverting work = {.time_ms = self->time_ms};
	command_work_on(&self->command, file, revert, &work);
	if (work.has_failed)
		self->failed = file;
	return work.differs;
}

static void restore_file(restoring *self, workspace_file *file)
{
	if (file_is_unshared(file))
		return;
	change_queue *changes = self->command.records;
	const catalog_entry *old = catalog_find(self->then, &file->doc->row.id);
	if (!old || !old->path) {
		if (file_path(file))
			change_delete(changes, file, &file->doc->row.shown);
		self->deleted += file_path(file) && !catalog_at(self->then, file_path(file));
		return;
	}
	bool edited = doc_cache_is_edited(file->doc) && restore_text(self, file);
	if (file_is_unshared(file))
		return;
	bool moved = !text_equal(old->path, file_path(file));
	if (moved)
		change_place(changes, file, old->path);
	if (old->runnable != file->entry->runnable)
		change_mode(changes, file, old->runnable);
	self->restored += edited || moved || old->runnable != file->entry->runnable;
}

void handle_restore(request *asked)
{
	workspace *self = asked->workspace;
	restoring result = {.workspace = self};
	pointers files = {0};
	/* What is on disk is taken in first, so that undoing this brings it back. */
	writer_flush(self->writer, false);
	if (!read_when(asked, &result.time_ms))
		return;
	catalog *then = past_catalog(self->files, result.time_ms);
	result.then = then;
	if (select_files(asked, then, false, &files)) {
		result.command = command_begin_own(self);
		for (size_t i = 0; i < files.count; i++) {
			command_step(&result.command, (task_progress){"restoring", i, files.count});
			restore_file(&result, files.items[i]);
		}
		group_id group = command_finish_own(&result.command);
		char *later = result.deleted ? text_format(" and deleted %zu that came later",
		                                           result.deleted)
		                             : text_copy("");
		if (result.failed)
			request_fail(asked,
			             "cannot restore %s; 'covim undo %s' takes back the rest",
			             file_name(result.failed), group.text);
		else if (result.restored || result.deleted)
			request_say(asked, "restored %zu file%s%s; 'covim undo %s' takes that back",
			            result.restored, text_plural(result.restored), later,
			            group.text);
		else
			request_say(asked, "nothing has changed since then");
		free(later);
	}
	pointers_release(&files);
	catalog_free(then);
}
