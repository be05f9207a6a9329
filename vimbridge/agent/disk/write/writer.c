/* Which files are written, and when. batch.c has the steps. */
#include "vimbridge/agent/disk/write/unedited.h"
#include "vimbridge/store/loans.h"

#define PAUSE_MS 60
#define LONGEST_DELAY_MS 700

writer *writer_new(file_table *files, scanner *scans, share_scope *scope, warning_list *warnings,
                   const disk_host *host)
{
	doc_cache *docs = files_docs(files);
	writer *self = must_have(malloc(sizeof *self));
	*self = (writer){.files = files,
	                 .docs = docs,
	                 .storage = doc_cache_store(docs),
	                 .scanner = scans,
	                 .scope = scope,
	                 .warnings = warnings,
	                 .host = *host};
	uv_timer_init(host->loop, &self->delay.timer);
	self->delay.timer.data = self;
	return self;
}

void writer_stop(writer *self)
{
	unedited_discard(self);
	uv_close((uv_handle_t *)&self->delay.timer, NULL);
}

void writer_free(writer *self)
{
	pointers_release(&self->stale);
	free(self);
}

const char *writer_target(const workspace_file *file)
{
	return file_is_unshared(file) ? file->disk_path : file_path(file);
}

bool writer_is_due(const workspace_file *file)
{
	const store_document *row = &file->doc->row;
	if (file_is_leaving(file))
		return true;
	return writer_target(file) && file_is_ready(file) &&
	       (!file->disk_path || file->runnable != file->entry->runnable ||
	        !covim_vector_covers(&row->copy.vector, &row->shown));
}

/* An editor writes the files that it has open, but it cannot rename or restore them. */
bool writer_is_editors_job(const workspace_file *file)
{
	return file->doc->pins && !file_is_leaving(file) && !file_is_unshared(file) &&
	       (file->disk_path || file->unwritten);
}

/* A file whose mount is away is marked again when that is back. */
bool writer_is_due_here(const writer *self, const workspace_file *file)
{
	const mount_table *mounts = self->host.mounts;
	return writer_is_due(file) && !mounts_hide(mounts, file_name(file)) &&
	       !(file->disk_path && mounts_hide(mounts, file->disk_path));
}

static void run_as_task(void *context)
{
	writer *self = context;
	if (!files_joining(self->files))
		writer_run(self, false, NULL);
	else if (self->stale.count > FEW_FILES)
		unedited_write(self, &self->stale);
}

static void on_timer(uv_timer_t *timer)
{
	writer *self = timer->data;
	tasks_add_once(self->host.tasks, run_as_task, self);
}

void writer_mark(writer *self, workspace_file *file)
{
	if (file && !file->writer.stale) {
		file->writer.stale = true;
		pointers_add(&self->stale, file);
	}
	if (file ? !writer_is_editors_job(file) : self->stale.count > 0)
		debounce_start(&self->delay, on_timer, PAUSE_MS,
		               files_joining(self->files) ? PAUSE_MS : LONGEST_DELAY_MS);
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(file_name(*(workspace_file *const *)a),
	              file_name(*(workspace_file *const *)b));
}

/* Drops the files that no longer lag, and lists those to write or to remove now. */
static void choose(writer *self, bool open_too, const workspace_file *wanted, pointers *chosen)
{
	size_t kept = 0;
	for (size_t i = 0; i < self->stale.count; i++) {
		workspace_file *file = self->stale.items[i];
		file->writer.stale = writer_is_due_here(self, file);
		if (!file->writer.stale)
			continue;
		self->stale.items[kept++] = file;
		/* A deleted file whose name is taken again is replaced, not removed. */
		if (writer_target(file) ? open_too || file == wanted || !writer_is_editors_job(file)
		                        : !file_at(self->files, file->disk_path))
			pointers_add(chosen, file);
	}
	self->stale.count = kept;
	uv_timer_stop(&self->delay.timer);
}

/* Files that leave their places go first and together, since one may need another's place. */
static bool write_in_batches(writer *self, pointers *chosen, bool open_too)
{
	pointers order = {0};
	pointers_sort(chosen, compare_names);
	for (size_t i = 0; i < chosen->count; i++)
		if (chosen->count <= FEW_FILES || file_is_leaving(chosen->items[i]))
			pointers_add(&order, chosen->items[i]);
	size_t together = order.count;
	for (size_t i = 0; i < chosen->count && together < chosen->count; i++)
		if (!file_is_leaving(chosen->items[i]))
			pointers_add(&order, chosen->items[i]);
	write_run run = {.files = &order, .is_long = order.count > FEW_FILES, .open_too = open_too};
	if (together)
		batch_write(self, &run, together);
	if (run.done < order.count && !run.is_broken_off) {
		unedited_write(self, &order);
		run.is_broken_off = !self->host.check_home(self->host.context);
	}
	while (run.done < order.count && !run.is_broken_off)
		batch_write(self, &run, 0);
	if (run.made_folders)
		scanner_mark(self->scanner, NULL);
	self->host.schedule_commit(self->host.context);
	pointers_release(&order);
	return run.renamed;
}

/* A binary file may be a small change to a huge one. */
static bool is_huge(const writer *self, const workspace_file *file)
{
	const catalog_entry *older = doc_cache_is_edited(file->doc) ? NULL : file->entry;
	while (older && !loan_is_huge(((const workspace_file *)older->user)->doc))
		older = catalog_forerunner(files_catalog(self->files), older);
	return older || loan_is_huge(file->doc);
}

/* Takes the huge files out of `chosen`. An editor's request leaves others' to a task. */
static void set_huge_aside(writer *self, pointers *chosen, const workspace_file *wanted,
                           pointers *huge)
{
	size_t kept = 0;
	for (size_t i = 0; i < chosen->count; i++) {
		workspace_file *file = chosen->items[i];
		if (file_is_leaving(file) || !is_huge(self, file))
			chosen->items[kept++] = file;
		else if (!wanted || file == wanted)
			pointers_add(huge, file);
		else
			writer_mark(self, file);
	}
	chosen->count = kept;
}

static void write_one_by_one(writer *self, const pointers *huge)
{
	write_run run = {.files = huge, .is_huge = true};
	while (run.done < huge->count && !run.is_broken_off) {
		const workspace_file *next = huge->items[run.done];
		if (writer_target(next) && writer_is_due_here(self, next))
			batch_write(self, &run, 1);
		else
			run.done++;
	}
	if (run.made_folders)
		scanner_mark(self->scanner, NULL);
	if (huge->count)
		self->host.schedule_commit(self->host.context);
}

/* Returns whether it renamed files. */
static bool run_once(writer *self, bool open_too, workspace_file *wanted)
{
	if (files_joining(self->files) || store_failure(self->storage) || !self->stale.count ||
	    !self->host.check_home(self->host.context))
		return false;
	pointers chosen = {0};
	if (!wanted || (!tasks_are_busy(self->host.tasks) && self->stale.count <= FEW_FILES))
		choose(self, open_too, wanted, &chosen);
	else if (writer_target(wanted) && writer_is_due_here(self, wanted))
		pointers_add(&chosen, wanted);
	pointers huge = {0};
	set_huge_aside(self, &chosen, wanted, &huge);
	bool renamed = chosen.count && write_in_batches(self, &chosen, open_too);
	write_one_by_one(self, &huge);
	if (!wanted)
		unedited_discard(self);
	pointers_release(&huge);
	pointers_release(&chosen);
	return renamed;
}

void writer_run(writer *self, bool open_too, workspace_file *wanted)
{
	if (wanted)
		scanner_await_file(self->scanner, wanted);
	else
		tasks_finish(self->host.tasks);
	if (run_once(self, open_too, wanted))
		run_once(self, open_too, wanted);
}

const workspace_file *writer_left(const writer *self, bool open_too)
{
	const workspace_file *waiting = NULL;
	for (size_t i = 0; i < self->stale.count && !files_joining(self->files); i++) {
		const workspace_file *file = self->stale.items[i];
		if (!writer_is_due_here(self, file) || (!open_too && writer_is_editors_job(file)))
			continue;
		if (!file->writer.waits)
			return file;
		waiting = file;
	}
	return waiting;
}

/* Those that are in use may have changed in their logs alone, so their stamps say nothing. */
static void take_in_databases(writer *self)
{
	string_set paths = {0};
	busy_begin_databases(self->host.busy, &paths);
	for (const char *path = NULL; (path = string_set_next(&paths, path));) {
		workspace_file *file = file_on_disk(self->files, path);
		if (file)
			file_set_copy(self->files, file, path, (file_stamp){0}, file->runnable);
		scanner_mark(self->scanner, path);
	}
	if (string_set_count(&paths))
		scanner_run(self->scanner, false);
	busy_end_databases(self->host.busy);
	string_set_release(&paths);
}

const workspace_file *writer_flush(writer *self, bool open_too)
{
	scanner_mark(self->scanner, NULL);
	if (!files_joining(self->files)) {
		scanner_run(self->scanner, false);
		take_in_databases(self);
	}
	return writer_catch_up(self, open_too);
}

const workspace_file *writer_catch_up(writer *self, bool open_too)
{
	const workspace_file *left = NULL;
	for (int round = 0; round < 3 && !files_joining(self->files) && (left || !round); round++) {
		if (left)
			loan_await_return(left->doc);
		scanner_run(self->scanner, false);
		writer_run(self, open_too, NULL);
		left = writer_left(self, open_too);
	}
	if (catalog_count(files_catalog(self->files)) > FEW_FILES)
		self->host.commit_in_task(self->host.context);
	else
		self->host.commit(self->host.context, true);
	return left;
}
