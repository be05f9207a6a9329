/* Writes files that lag behind their documents, so that a crash at any point is harmless:
 *
 *   1. the new bytes go to a temporary file, and are synced
 *   2. the store durably notes which version is about to lie at which path
 *   3. the temporary file is renamed, unless the file has changed meanwhile, and that is synced
 *   4. the note becomes the record of the file's copy
 *
 * After a crash, a note was carried out unless its temporary file still has the new bytes.
 * temporary.h has the ways for a file on another mount, and for one that must stay itself. */
#include "vimbridge/agent/disk/writer.h"

#include "vimbridge/agent/disk/copy.h"
#include "vimbridge/agent/disk/debounce.h"
#include "vimbridge/agent/disk/temporary.h"
#include "vimbridge/store/content.h"

#include <errno.h>
#include <unistd.h>

#define PAUSE_MS 60
#define LONGEST_DELAY_MS 700
/* Up to this many files are kept open while they are replaced, to notice a late write. */
#define FEW_FILES 24

struct writer {
	file_table *files;
	doc_cache *docs;
	store *storage;
	scanner *scanner;
	share_scope *scope;
	warning_list *warnings;
	disk_host host;

	pointers stale; /* the files that may need writing */
	debounce delay;
	uint64_t busy_ms;
};

/* One file of a run. */
typedef struct {
	workspace_file *file;
	store_version version;
	temporary staged;
	bool prepared;
	bool placed;
	int replaced_fd; /* the file that it took the place of, or -1 */
	struct stat replaced;
} job;

/* One run. */
typedef struct {
	writer *owner;
	staging stage;
	uint64_t edit_count; /* the cache's, when it began */
	job *jobs;
	size_t count;
	bool renamed; /* some files got their new names, and may yet need their new bytes */
} writing;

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
	uv_close((uv_handle_t *)&self->delay.timer, NULL);
}

void writer_free(writer *self)
{
	pointers_release(&self->stale);
	free(self);
}

uint64_t writer_busy_ms(const writer *self)
{
	return self->busy_ms;
}

/* Where its copy belongs. That of an unshared file stays where it is, and is written once more. */
static const char *target_of(const workspace_file *file)
{
	return file_is_unshared(file) ? file->disk_path : file_path(file);
}

bool writer_is_due(const workspace_file *file)
{
	const store_document *row = &file->doc->row;
	if (file_is_leaving(file))
		return true;
	return target_of(file) && file_is_ready(file) &&
	       (!file->disk_path || file->runnable != file->entry->runnable ||
	        !covim_vector_covers(&row->copy.vector, &row->shown));
}

/* An editor writes the files that it has open, but it cannot rename or restore them. */
static bool is_editors_job(const workspace_file *file)
{
	return file->doc->pins && !file_is_leaving(file) && !file_is_unshared(file) &&
	       (file->disk_path || file->unwritten);
}

/* A file whose mount is away is marked again when that is back. */
static bool is_due_here(const writer *self, const workspace_file *file)
{
	const mount_table *mounts = self->host.mounts;
	return writer_is_due(file) && !mounts_hide(mounts, file_name(file)) &&
	       !(file->disk_path && mounts_hide(mounts, file->disk_path));
}

static void on_timer(uv_timer_t *timer)
{
	writer_run(timer->data, false, NULL);
}

void writer_mark(writer *self, workspace_file *file)
{
	if (file && !file->writer.stale) {
		file->writer.stale = true;
		pointers_add(&self->stale, file);
	}
	if (file ? !is_editors_job(file) : self->stale.count > 0)
		debounce_start(&self->delay, on_timer, PAUSE_MS, LONGEST_DELAY_MS);
}

static void note_folder(writing *self, const char *path)
{
	string_set_add(&self->stage.unsynced, text_of(""));
	path_add_folders(path, &self->stage.unsynced);
}

/* Whether another program is at work on `path`, so that the file has to wait for it. */
static bool must_wait(writing *self, workspace_file *file, const char *path)
{
	file->writer.waits = busy_bars_writing(self->owner->host.busy, &self->stage.disk, path);
	return file->writer.waits;
}

/* ---- Removing ---- */

/* A changed copy stays until the change has been taken in. */
static bool remove_copy(writing *self, workspace_file *file)
{
	writer *owner = self->owner;
	if (must_wait(self, file, file->disk_path))
		return false;
	copy_state state = copy_compare(file, &self->stage.disk);
	if (state == COPY_CHANGED) {
		if (!warnings_get(owner->warnings, file->disk_path))
			scanner_mark(owner->scanner, file->disk_path);
		return false;
	}
	int error = state == COPY_SAME ? tree_remove(&self->stage.disk, file->disk_path) : 0;
	tree_release(&self->stage.disk);
	if (error) {
		warnings_set(owner->warnings, file->disk_path, "cannot remove %s: %s",
		             file->disk_path, strerror(error));
		return false;
	}
	note_folder(self, file->disk_path);
	file_set_copy(owner->files, file, NULL, (file_stamp){0}, false);
	return true;
}

/* ---- Writing ---- */

static void block(writing *self, workspace_file *file, int error)
{
	writer *owner = self->owner;
	const char *path = target_of(file);
	if (file->writer.waits)
		return;
	if (error == EEXIST && file->writer.blocked)
		warnings_set(
			owner->warnings, path,
			"%s is not written: something that is not shared is in its place; move "
			"that away, or share it to keep both",
			path);
	else if (error == ENOTDIR || error == ELOOP)
		warnings_set(owner->warnings, path,
		             "%s is not written: a link or a file is in place of its folder", path);
	else if (error != EEXIST && error != EAGAIN)
		warnings_set(owner->warnings, path, "cannot write %s: %s", path, strerror(error));
	else if (!file->writer.blocked || !warnings_get(owner->warnings, path))
		scanner_mark(owner->scanner, path);
	file->writer.blocked = true;
}

/* 0 if the file may be written. EAGAIN if a change there has yet to be taken in. */
static int check_place(writing *self, workspace_file *file)
{
	const char *path = target_of(file);
	workspace_file *owner = file_on_disk(self->owner->files, path);
	if (owner)
		return !must_wait(self, file, path) &&
		                       copy_compare(owner, &self->stage.disk) == COPY_SAME
		               ? 0
		               : EAGAIN;
	struct stat status;
	int error = tree_stat(&self->stage.disk, path, &status);
	return error == ENOENT ? 0 : error ? error : EEXIST;
}

/* The file on disk whose attributes the new one takes: its own copy, or the one that it replaces.
 */
static const char *model_for(const writer *self, const workspace_file *file)
{
	const workspace_file *there = file_on_disk(self->files, target_of(file));
	return file->disk_path              ? file->disk_path
	       : there && !target_of(there) ? there->disk_path
	                                    : NULL;
}

/* A file that changes its name stays the same file, with its times, links and attributes. Any
 * change to its bytes follows in a run of its own. */
static bool prepare_rename(writing *self, job *task)
{
	workspace_file *file = task->file;
	if (copy_compare(file, &self->stage.disk) != COPY_SAME ||
	    !temporary_link(&task->staged, &self->stage, file->disk_path))
		return false;
	must_succeed(covim_vector_join(&task->version.vector, &file->doc->row.copy.vector));
	task->version.hash = file->doc->row.copy.hash;
	task->staged.runnable = file->runnable;
	return true;
}

static int prepare_bytes(writing *self, job *task, covim_str bytes)
{
	writer *owner = self->owner;
	workspace_file *file = task->file;
	const store_document *row = &file->doc->row;
	must_succeed(covim_vector_join(&task->version.vector, &row->shown));
	task->version.hash = content_hash(bytes);
	if (text_equal(file->disk_path, target_of(file)) &&
	    file->runnable == file->entry->runnable &&
	    content_same_hash(&task->version.hash, &row->copy.hash)) {
		doc_cache_set_copy(owner->docs, file->doc, &row->shown, row->copy.hash);
		return 0;
	}
	int error = temporary_write(&task->staged, &self->stage, bytes, model_for(owner, file));
	task->prepared = !error;
	return error;
}

static void prepare(writing *self, job *task)
{
	writer *owner = self->owner;
	workspace_file *file = task->file;
	const store_document *row = &file->doc->row;
	task->staged = (temporary){.id = row->id,
	                           .target = target_of(file),
	                           .runnable = file->entry->runnable,
	                           .permissions = file->permissions};
	bool was_held_up = file->writer.blocked || file->writer.waits;
	file->writer.waits = false;
	int error = was_held_up || text_equal(file->disk_path, target_of(file))
	                    ? check_place(self, file)
	                    : 0;
	if (!error && file_is_leaving(file) && must_wait(self, file, file->disk_path))
		error = EAGAIN;
	covim_buf bytes = {0};
	if (!error && file_is_leaving(file) && prepare_rename(self, task))
		task->prepared = self->renamed = true;
	else if (!error && doc_cache_read(owner->docs, file->doc, &bytes))
		error = prepare_bytes(self, task, text_in(&bytes));
	if (error)
		block(self, file, error);
	if (task->prepared) {
		scope_guard_rules(owner->scope, file);
		store_put_file(owner->storage, &(store_file){.id = row->id,
		                                             .pending = true,
		                                             .path = target_of(file),
		                                             .runnable = task->staged.runnable,
		                                             .version = task->version});
	}
	covim_buf_release(&bytes);
	doc_cache_trim(owner->docs, DOC_CACHE_BYTES);
}

/* Another program may have saved the file between the check and the rename, or opened it just
 * before and written to it since. */
static void rescue_late_write(writing *self, job *task)
{
	covim_buf bytes = {0};
	struct stat status;
	if (task->replaced_fd < 0)
		return;
	if (task->placed && task->file->disk_path && fstat(task->replaced_fd, &status) == 0 &&
	    !tree_same_content(&task->replaced, &status) &&
	    tree_read_fd(task->replaced_fd, COVIM_MAX_FILE_BYTES, &bytes, &status) == 0 &&
	    bytes.size)
		doc_cache_assign(self->owner->docs, task->file->doc, text_in(&bytes));
	covim_buf_release(&bytes);
	close(task->replaced_fd);
	task->replaced_fd = -1;
}

static void place(writing *self, job *task)
{
	workspace_file *file = task->file;
	const char *path = target_of(file);
	bool replaces = file_on_disk(self->owner->files, path) != NULL;
	if (replaces && !task->staged.overwrites) {
		task->replaced_fd = tree_open(&self->stage.disk, path);
		fstat(task->replaced_fd, &task->replaced);
	}
	int error = check_place(self, file);
	if (!error)
		error = temporary_place(&task->staged, &self->stage, replaces, &task->replaced_fd);
	task->placed = !error;
	if (error)
		block(self, file, error);
	else
		note_folder(self, path);
	if (self->count > FEW_FILES)
		rescue_late_write(self, task);
}

static void record_copy(writing *self, const job *task)
{
	writer *owner = self->owner;
	workspace_file *file = task->file;
	const char *path = target_of(file);
	struct stat status;
	file_stamp stamp = {0};
	if (tree_stat(&self->stage.disk, path, &status) == 0) {
		stamp = tree_trusted_stamp(&status);
		if (!tree_same_content(&task->staged.written, &status))
			stamp.modified_ns = stamp.changed_ns = 0;
	}
	doc_cache_set_copy(owner->docs, file->doc, &task->version.vector, task->version.hash);
	file_set_copy(owner->files, file, path, stamp, task->staged.runnable);
	warnings_clear(owner->warnings, path);
	file->writer.blocked = false;
}

static void finish(writing *self)
{
	writer *owner = self->owner;
	bool abandoned = false;
	for (job *task = self->jobs; task < self->jobs + self->count; task++) {
		rescue_late_write(self, task);
		if (task->placed)
			record_copy(self, task);
		if (task->prepared)
			store_drop_file(owner->storage, &task->file->doc->row.id, true);
		abandoned |= task->prepared && !task->placed;
	}
	/* While its note may be in the store, a temporary file says that it was not carried out. */
	bool forgotten = owner->host.commit(owner->host.context,
	                                    abandoned || doc_cache_edit_count(owner->docs) !=
	                                                         self->edit_count);
	for (job *task = self->jobs; task < self->jobs + self->count; task++) {
		if (forgotten && task->prepared && !task->placed)
			temporary_discard(&task->staged, &self->stage);
		temporary_release(&task->staged);
		covim_vector_release(&task->version.vector);
	}
}

static void carry_out(writing *self, const pointers *gone)
{
	writer *owner = self->owner;
	job *end = self->jobs + self->count;
	for (size_t i = 0; i < gone->count; i++)
		scope_guard_rules(owner->scope, gone->items[i]);
	bool any = gone->count > 0;
	self->stage.syncs_each = tree_syncs_each(self->count);
	for (job *task = self->jobs; task < end; task++) {
		prepare(self, task);
		any |= task->prepared;
	}
	tree_sync(&self->stage.unsynced);
	if (any && owner->host.commit(owner->host.context, true)) {
		for (size_t i = 0; i < gone->count; i++)
			remove_copy(self, gone->items[i]);
		for (job *task = self->jobs; task < end; task++)
			if (task->prepared && file_is_leaving(task->file))
				remove_copy(self, task->file);
		for (job *task = self->jobs; task < end; task++)
			if (task->prepared && !file_is_leaving(task->file))
				place(self, task);
		tree_sync(&self->stage.unsynced);
	}
	finish(self);
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(file_name(((const job *)a)->file), file_name(((const job *)b)->file));
}

/* Returns whether it renamed files. */
static bool run_once(writer *self, bool open_too, const workspace_file *wanted)
{
	if (files_joining(self->files) || store_failure(self->storage) || !self->stale.count ||
	    !self->host.check_home(self->host.context))
		return false;
	writing pass = {.owner = self, .edit_count = doc_cache_edit_count(self->docs)};
	pointers gone = {0};
	size_t kept = 0;
	pass.jobs = must_have(calloc(self->stale.count, sizeof *pass.jobs));
	for (size_t i = 0; i < self->stale.count; i++) {
		workspace_file *file = self->stale.items[i];
		file->writer.stale = is_due_here(self, file);
		if (!file->writer.stale)
			continue;
		self->stale.items[kept++] = file;
		/* A deleted file whose name is taken again is replaced, not removed. */
		if (!target_of(file) && !file_at(self->files, file->disk_path))
			pointers_add(&gone, file);
		else if (target_of(file) && (open_too || file == wanted || !is_editors_job(file)))
			pass.jobs[pass.count++] = (job){.file = file, .replaced_fd = -1};
	}
	self->stale.count = kept;
	qsort(pass.jobs, pass.count, sizeof *pass.jobs, compare_names);
	uv_timer_stop(&self->delay.timer);
	bool had_folders = true;
	if (pass.count || gone.count) {
		uint64_t start_ns = uv_hrtime();
		carry_out(&pass, &gone);
		self->busy_ms += (uv_hrtime() - start_ns) / 1000000;
		for (size_t i = 0; i < pass.count; i++)
			had_folders &= !pass.jobs[i].placed ||
			               scanner_watches(self->scanner, target_of(pass.jobs[i].file));
		self->host.schedule_commit(self->host.context);
	}
	if (!had_folders)
		scanner_mark(self->scanner, NULL);
	tree_release(&pass.stage.disk);
	tree_release(&pass.stage.temporaries);
	pointers_release(&gone);
	free(pass.jobs);
	return pass.renamed;
}

void writer_run(writer *self, bool open_too, const workspace_file *wanted)
{
	if (run_once(self, open_too, wanted))
		run_once(self, open_too, wanted);
}

const workspace_file *writer_left(const writer *self, bool open_too)
{
	const workspace_file *waiting = NULL;
	for (size_t i = 0; i < self->stale.count && !files_joining(self->files); i++) {
		const workspace_file *file = self->stale.items[i];
		if (!is_due_here(self, file) || (!open_too && is_editors_job(file)))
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
		scanner_run(self->scanner, false);
		writer_run(self, open_too, NULL);
		left = writer_left(self, open_too);
	}
	self->host.commit(self->host.context, true);
	return left;
}
