/* Writes a batch of files, so that a crash at any point is harmless:
 *
 *   1. the new bytes go to a temporary file, and are synced
 *   2. the store durably notes which version is about to lie at which path
 *   3. the temporary file is renamed, unless the file has changed meanwhile, and that is synced
 *   4. the note becomes the record of the file's copy
 *
 * After a crash, a note was carried out unless its temporary file still has the new bytes.
 * temporary.h has the ways for a file on another mount, and for one that must stay itself.
 *
 * A long run gives way within each step. From the first to the last a file is in flight: its copy
 * may be either version, so nobody else looks at it. If it gets another name before the third, it
 * is left for the next run. */
#include "vimbridge/agent/disk/copy.h"
#include "vimbridge/agent/disk/write/batch_private.h"
#include "vimbridge/store/loans.h"

#include <errno.h>
#include <unistd.h>

/* Each batch waits for the disk three times, and an editor may have to wait for one batch.
 * That is unlikely with a file that is not on disk yet, so those count less. */
#define BATCH_FILES 6000
#define COPY_WEIGHT 4
#define BATCH_BYTES ((size_t)64 << 20)

/* ---- Giving way ---- */

void writing_come_back(writing *self)
{
	const writer *owner = self->owner;
	staging_release(&self->stage);
	self->run->is_broken_off |=
		store_failure(owner->storage) || !owner->host.check_home(owner->host.context);
}

void writing_step(writing *self)
{
	if (self->run->is_long && task_should_yield()) {
		self->owner->host.schedule_commit(self->owner->host.context);
		task_yield();
		writing_come_back(self);
	}
}

static void sync_stage(writing *self)
{
	if (!self->run->is_long) {
		tree_sync(&self->stage.unsynced);
		return;
	}
	tree_await_sync(&self->stage.unsynced);
	writing_come_back(self);
}

static bool commit_durably(writing *self)
{
	const disk_host *host = &self->owner->host;
	if (!self->run->is_long)
		return host->commit(host->context, true);
	bool is_committed = host->commit_in_task(host->context);
	writing_come_back(self);
	return is_committed;
}

bool writing_holds(const writing *self, const job *task)
{
	const workspace_file *file = task->file;
	return !self->run->is_broken_off && text_equal(task->path, writer_target(file)) &&
	       (!self->run->is_long || writer_is_due_here(self->owner, file));
}

static void note_folder(writing *self, const char *path)
{
	string_set_add(&self->stage.unsynced, text_of(""));
	path_add_folders(path, &self->stage.unsynced);
}

bool writing_must_wait(writing *self, workspace_file *file, const char *path)
{
	file->writer.waits = busy_bars_writing(self->owner->host.busy, &self->stage.disk, path);
	return file->writer.waits;
}

/* ---- Removing ---- */

/* A changed copy stays until the change has been taken in. */
static bool remove_copy(writing *self, workspace_file *file)
{
	writer *owner = self->owner;
	if (writing_must_wait(self, file, file->disk_path))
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

void writing_block(writing *self, workspace_file *file, int error)
{
	writer *owner = self->owner;
	const char *path = writer_target(file);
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

int writing_check_place(writing *self, workspace_file *file)
{
	const char *path = writer_target(file);
	workspace_file *owner = file_on_disk(self->owner->files, path);
	if (owner)
		return !writing_must_wait(self, file, path) &&
		                       copy_compare(owner, &self->stage.disk) == COPY_SAME
		               ? 0
		               : EAGAIN;
	struct stat status;
	int error = tree_stat(&self->stage.disk, path, &status);
	return error == ENOENT ? 0 : error ? error : EEXIST;
}

static void on_closed(uv_fs_t *request)
{
	uv_fs_req_cleanup(request);
	free(request);
}

/* The last close of a file that has lost its name frees all of its pages. */
static void close_in_pool(uv_loop_t *loop, int fd)
{
	uv_fs_close(loop, must_have(malloc(sizeof(uv_fs_t))), fd, on_closed);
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
	if ((uint64_t)task->replaced.st_size < LOAN_HUGE_BYTES)
		close(task->replaced_fd);
	else
		close_in_pool(self->owner->host.loop, task->replaced_fd);
	task->replaced_fd = -1;
}

static void place(writing *self, job *task)
{
	workspace_file *file = task->file;
	const char *path = writer_target(file);
	bool replaces = file_on_disk(self->owner->files, path) != NULL;
	if (replaces && !task->staged.overwrites) {
		task->replaced_fd = tree_open(&self->stage.disk, path);
		fstat(task->replaced_fd, &task->replaced);
	}
	/* A rename makes sure by itself that a place is free. */
	int error = replaces || task->staged.overwrites ? writing_check_place(self, file) : 0;
	if (!error)
		error = temporary_place(&task->staged, &self->stage, replaces, &task->replaced_fd);
	task->placed = !error;
	if (error)
		writing_block(self, file, error);
	else
		note_folder(self, path);
	/* Only a few files are kept open until the end, to notice a later write too. */
	if (self->count > FEW_FILES)
		rescue_late_write(self, task);
}

static void record_copy(writing *self, const job *task)
{
	writer *owner = self->owner;
	workspace_file *file = task->file;
	const char *path = task->path;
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
	self->run->made_folders |= !scanner_watches(owner->scanner, path);
}

/* ---- The four steps ---- */

/* False if there is nothing to carry out. */
static bool note_all(writing *self)
{
	bool any = false;
	for (job *task = self->jobs; task < self->jobs + self->count; task++) {
		writing_step(self);
		any |= task->prepared || !task->path;
		if (task->prepared)
			store_put_file(self->owner->storage,
			               &(store_file){.id = task->staged.id,
			                             .pending = true,
			                             .path = task->path,
			                             .runnable = task->staged.runnable,
			                             .version = task->version});
	}
	return any && commit_durably(self);
}

static void carry_out(writing *self)
{
	job *end = self->jobs + self->count;
	for (job *task = self->jobs; task < end; task++) {
		writing_step(self);
		if ((task->prepared || !task->path) && file_is_leaving(task->file) &&
		    writing_holds(self, task))
			remove_copy(self, task->file);
	}
	for (job *task = self->jobs; task < end; task++) {
		writing_step(self);
		if (task->prepared && !file_is_leaving(task->file) && writing_holds(self, task))
			place(self, task);
	}
	sync_stage(self);
}

static void finish(writing *self)
{
	writer *owner = self->owner;
	bool abandoned = false;
	for (job *task = self->jobs; task < self->jobs + self->count; task++) {
		writing_step(self);
		rescue_late_write(self, task);
		if (task->placed)
			record_copy(self, task);
		if (task->prepared)
			store_drop_file(owner->storage, &task->file->doc->row.id, true);
		abandoned |= task->prepared && !task->placed;
	}
	/* While its note may be in the store, a temporary file says that it was not carried out. */
	bool forgotten = abandoned || doc_cache_edit_count(owner->docs) != self->edit_count
	                         ? commit_durably(self)
	                         : owner->host.commit(owner->host.context, false);
	for (job *task = self->jobs; task < self->jobs + self->count; task++) {
		if (forgotten && task->prepared && !task->placed)
			temporary_discard(&task->staged, &self->stage);
		task->file->writer.in_flight = false;
		temporary_release(&task->staged);
		covim_vector_release(&task->version.vector);
		free(task->path);
	}
}

void batch_write(writer *self, write_run *run, size_t count)
{
	size_t left = run->files->count - run->done;
	size_t most = count ? count : left < BATCH_FILES ? left : BATCH_FILES;
	writing batch = {.owner = self,
	                 .run = run,
	                 .stage.syncs_each = tree_syncs_each(most) && !run->is_long,
	                 .edit_count = doc_cache_edit_count(self->docs),
	                 .jobs = must_have(calloc(most, sizeof *batch.jobs))};
	doc_cache_hold_offers(self->docs);
	for (size_t i = 0, weight = 0;
	     i < most && (count || (weight < BATCH_FILES && batch.bytes < BATCH_BYTES)) &&
	     !run->is_broken_off;
	     i++) {
		workspace_file *file = run->files->items[run->done++];
		task_report((task_progress){"writing", run->done, run->files->count});
		weight += file->disk_path ? COPY_WEIGHT : 1;
		prepare_job(&batch, file);
		writing_step(&batch);
	}
	/* Not before this: a note without its temporary file says that it was carried out. */
	sync_stage(&batch);
	if (note_all(&batch))
		carry_out(&batch);
	finish(&batch);
	doc_cache_release_offers(self->docs);
	staging_release(&batch.stage);
	free(batch.jobs);
}
