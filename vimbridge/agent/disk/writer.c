/* Writes files that lag behind their documents, so that a crash at any point is harmless:
 *
 *   1. the new bytes go to .covim/tmp/<document>, and are synced
 *   2. the store durably notes which version is about to lie at which path
 *   3. the temporary file is renamed, unless the file has changed meanwhile, and that is synced
 *   4. the note becomes the record of the file's copy
 *
 * After a crash, a note was carried out unless its temporary file still has the new bytes. */
#include "vimbridge/agent/parts.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#define PAUSE_MS 60
#define LONGEST_DELAY_MS 700
/* Up to this many files are kept open while they are replaced, to notice a late write. */
#define FEW_FILES 24

typedef struct {
	workspace_file *file;
	store_version version;
	struct stat written;
	bool prepared;
	bool placed;
	int replaced_fd; /* the file that it took the place of, or -1 */
	struct stat replaced;
} job;

typedef struct {
	workspace *workspace;
	tree disk;
	string_set unsynced; /* files and folders */
	uint64_t edits;      /* the agent's count, when it began */
	job *jobs;
	size_t count;
} writing;

bool write_is_due(const workspace_file *file)
{
	const store_document *row = &file->doc->row;
	if (file_is_leaving(file))
		return true;
	return workspace_path(file) && file_is_ready(file) &&
	       (!file->disk_path || file->runnable != file->entry->runnable ||
	        !covim_vector_covers(&row->copy.vector, &row->shown));
}

/* An editor writes the files that it holds, but it cannot rename or restore them. */
static bool is_editors_job(const workspace_file *file)
{
	return file->doc->pins && !file_is_leaving(file) && (file->disk_path || file->unwritten);
}

static void on_timer(uv_timer_t *timer)
{
	write_run(timer->loop->data, false, NULL);
}

void write_mark(workspace *self, workspace_file *file)
{
	if (file && !file->stale) {
		file->stale = true;
		pointers_add(&self->stale, file);
	}
	if (file ? !is_editors_job(file) : self->stale.count > 0)
		agent_delay(&self->write_delay, on_timer, PAUSE_MS, LONGEST_DELAY_MS);
}

static void note_folder(writing *self, const char *path)
{
	string_set_add(&self->unsynced, text_of(""));
	path_add_folders(path, &self->unsynced);
}

/* ---- Removing ---- */

/* A changed copy stays until the change has been taken in. */
static bool remove_copy(writing *self, workspace_file *file)
{
	workspace *agent = self->workspace;
	copy_state state = intake_compare(file, &self->disk);
	if (state == COPY_CHANGED) {
		if (!json_object_get(agent->warnings, file->disk_path))
			scan_mark(agent, file->disk_path);
		return false;
	}
	int error = state == COPY_SAME ? tree_remove(&self->disk, file->disk_path) : 0;
	tree_release(&self->disk);
	if (error) {
		status_warn(agent, file->disk_path, "cannot remove %s: %s", file->disk_path,
		            strerror(error));
		return false;
	}
	note_folder(self, file->disk_path);
	file_set_copy(agent, file, NULL, (file_stamp){0}, false);
	return true;
}

/* ---- Writing ---- */

static void block(writing *self, workspace_file *file, int error)
{
	workspace *agent = self->workspace;
	const char *path = workspace_path(file);
	if (error == EEXIST && file->blocked)
		status_warn(agent, path,
		            "%s is not written: something that is not shared is in its place; move "
		            "that away, or share it to keep both",
		            path);
	else if (error == ENOTDIR || error == ELOOP)
		status_warn(agent, path,
		            "%s is not written: a link or a file is in place of its folder", path);
	else if (error != EEXIST && error != EAGAIN)
		status_warn(agent, path, "cannot write %s: %s", path, strerror(error));
	else if (!file->blocked || !json_object_get(agent->warnings, path))
		scan_mark(agent, path);
	file->blocked = true;
}

/* 0 if the file may be written. EAGAIN if a change there has yet to be taken in. */
static int check_place(writing *self, const workspace_file *file)
{
	const char *path = workspace_path(file);
	workspace_file *owner = file_on_disk(self->workspace, path);
	if (owner)
		return intake_compare(owner, &self->disk) == COPY_SAME ? 0 : EAGAIN;
	struct stat status;
	int error = tree_stat(&self->disk, path, &status);
	return error == ENOENT ? 0 : error ? error : EEXIST;
}

static int write_temporary(writing *self, job *task, covim_str bytes)
{
	const workspace_file *file = task->file;
	bool runnable = file->entry->runnable;
	temporary_name name = temporary_of(&file->doc->row.id);
	int fd = open(name.text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, runnable ? 0777 : 0666);
	if (fd < 0)
		return errno;
	mode_t mode = file->permissions;
	if (mode && runnable != (bool)(mode & S_IXUSR))
		mode = runnable ? mode | S_IXUSR | (mode & 0444) >> 2 : mode & 0666;
	if (mode)
		fchmod(fd, mode);
	bool sync_now = tree_syncs_each(self->count);
	int error = tree_write_fd(fd, bytes);
	if (!error && ((sync_now && fsync(fd) != 0) || fstat(fd, &task->written) != 0))
		error = errno;
	if (close(fd) != 0 && !error)
		error = errno;
	if (error)
		unlink(name.text);
	else if (!sync_now)
		string_set_add(&self->unsynced, text_of(name.text));
	return error;
}

/* A file that only changes its name stays the same file, with its times and attributes. */
static bool link_temporary(writing *self, job *task)
{
	const workspace_file *file = task->file;
	int folder = tree_open_folder(&self->disk, path_folder(file->disk_path), false);
	return folder >= 0 && tree_stat(&self->disk, file->disk_path, &task->written) == 0 &&
	       linkat(folder, path_name(file->disk_path), AT_FDCWD,
	              temporary_of(&file->doc->row.id).text, 0) == 0;
}

static void prepare(writing *self, job *task)
{
	workspace *agent = self->workspace;
	workspace_file *file = task->file;
	const store_document *row = &file->doc->row;
	bool in_place = text_equal(file->disk_path, workspace_path(file));
	int error = in_place || file->blocked ? check_place(self, file) : 0;
	/* Comparing also notes its permissions. */
	bool intact = file_is_leaving(file) && intake_compare(file, &self->disk) == COPY_SAME;
	covim_buf bytes = {0};
	if (!error && doc_cache_read(agent->docs, file->doc, &bytes)) {
		must_succeed(covim_vector_join(&task->version.vector, &row->shown));
		task->version.hash = content_hash(text_in(&bytes));
		bool same = file->runnable == file->entry->runnable &&
		            content_same_hash(&task->version.hash, &row->copy.hash);
		if (same && in_place)
			doc_cache_set_copy(agent->docs, file->doc, &row->shown, row->copy.hash);
		else if (same && intact && link_temporary(self, task))
			task->prepared = true;
		else
			task->prepared = !(error = write_temporary(self, task, text_in(&bytes)));
	}
	if (error)
		block(self, file, error);
	if (task->prepared) {
		withheld_guard_rules(agent, file);
		string_set_add(&self->unsynced, text_of(AGENT_TEMPORARY));
		store_put_file(agent->storage, &(store_file){.id = row->id,
		                                             .pending = true,
		                                             .path = workspace_path(file),
		                                             .runnable = file->entry->runnable,
		                                             .version = task->version});
	}
	covim_buf_release(&bytes);
	doc_cache_trim(agent->docs, DOC_CACHE_BYTES);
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
		doc_cache_assign(self->workspace->docs, task->file->doc, text_in(&bytes));
	covim_buf_release(&bytes);
	close(task->replaced_fd);
	task->replaced_fd = -1;
}

static void place(writing *self, job *task)
{
	workspace_file *file = task->file;
	const char *path = workspace_path(file);
	bool replaces = file_on_disk(self->workspace, path) != NULL;
	if (replaces) {
		task->replaced_fd = tree_open(&self->disk, path);
		fstat(task->replaced_fd, &task->replaced);
	}
	int error = check_place(self, file);
	if (!error)
		error = tree_replace(&self->disk, temporary_of(&file->doc->row.id).text, path,
		                     replaces, &task->replaced_fd);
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
	workspace *agent = self->workspace;
	workspace_file *file = task->file;
	const char *path = workspace_path(file);
	struct stat status;
	file_stamp stamp = {0};
	if (tree_stat(&self->disk, path, &status) == 0) {
		stamp = tree_trusted_stamp(&status);
		if (!tree_same_content(&task->written, &status))
			stamp.modified_ns = stamp.changed_ns = 0;
	}
	doc_cache_set_copy(agent->docs, file->doc, &task->version.vector, task->version.hash);
	file_set_copy(agent, file, path, stamp, file->entry->runnable);
	status_unwarn(agent, path);
	file->blocked = false;
}

static void finish(writing *self)
{
	workspace *agent = self->workspace;
	bool abandoned = false;
	for (job *task = self->jobs; task < self->jobs + self->count; task++) {
		rescue_late_write(self, task);
		if (task->placed)
			record_copy(self, task);
		if (task->prepared)
			store_drop_file(agent->storage, &task->file->doc->row.id, true);
		abandoned |= task->prepared && !task->placed;
	}
	/* While its note may be in the store, a temporary file says that it was not carried out. */
	bool forgotten = agent_commit(agent, abandoned || agent->edits != self->edits);
	for (job *task = self->jobs; task < self->jobs + self->count; task++) {
		if (forgotten && task->prepared && !task->placed)
			unlink(temporary_of(&task->file->doc->row.id).text);
		covim_vector_release(&task->version.vector);
	}
}

static void carry_out(writing *self, const pointers *gone)
{
	workspace *agent = self->workspace;
	job *end = self->jobs + self->count;
	for (size_t i = 0; i < gone->count; i++)
		withheld_guard_rules(agent, gone->items[i]);
	for (job *task = self->jobs; task < end; task++)
		prepare(self, task);
	bool any = string_set_count(&self->unsynced) || gone->count;
	tree_sync(&self->unsynced);
	if (any && agent_commit(agent, true)) {
		for (size_t i = 0; i < gone->count; i++)
			remove_copy(self, gone->items[i]);
		for (job *task = self->jobs; task < end; task++)
			if (task->prepared && file_is_leaving(task->file))
				remove_copy(self, task->file);
		for (job *task = self->jobs; task < end; task++)
			if (task->prepared && !file_is_leaving(task->file))
				place(self, task);
		tree_sync(&self->unsynced);
	}
	finish(self);
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(file_name(((const job *)a)->file), file_name(((const job *)b)->file));
}

void write_run(workspace *self, bool held_too, const workspace_file *wanted)
{
	if (self->joining || agent_failure(self) || !self->stale.count || !agent_check_home(self))
		return;
	writing pass = {.workspace = self, .edits = self->edits};
	pointers gone = {0};
	size_t kept = 0;
	pass.jobs = must_have(calloc(self->stale.count, sizeof *pass.jobs));
	for (size_t i = 0; i < self->stale.count; i++) {
		workspace_file *file = self->stale.items[i];
		file->stale = write_is_due(file);
		if (!file->stale)
			continue;
		self->stale.items[kept++] = file;
		/* A deleted file whose name is taken again is replaced, not removed. */
		if (!workspace_path(file) && !file_at(self, file->disk_path))
			pointers_add(&gone, file);
		else if (workspace_path(file) &&
		         (held_too || file == wanted || !is_editors_job(file)))
			pass.jobs[pass.count++] = (job){.file = file, .replaced_fd = -1};
	}
	self->stale.count = kept;
	qsort(pass.jobs, pass.count, sizeof *pass.jobs, compare_names);
	uv_timer_stop(&self->write_delay.timer);
	bool had_folders = true;
	if (pass.count || gone.count) {
		uint64_t start_ns = uv_hrtime();
		carry_out(&pass, &gone);
		self->writing_ms += (uv_hrtime() - start_ns) / 1000000;
		for (size_t i = 0; i < pass.count; i++)
			had_folders &=
				!pass.jobs[i].placed ||
				watch_covers(&self->watches, workspace_path(pass.jobs[i].file));
		agent_stir(self);
	}
	if (!had_folders)
		scan_mark(self, NULL);
	tree_release(&pass.disk);
	pointers_release(&gone);
	free(pass.jobs);
}

const workspace_file *write_left(const workspace *self, bool held_too)
{
	for (size_t i = 0; i < self->stale.count && !self->joining; i++) {
		const workspace_file *file = self->stale.items[i];
		if (write_is_due(file) && (held_too || !is_editors_job(file)))
			return file;
	}
	return NULL;
}

const workspace_file *write_settle(workspace *self, bool held_too)
{
	scan_mark(self, NULL);
	return write_catch_up(self, held_too);
}

const workspace_file *write_catch_up(workspace *self, bool held_too)
{
	const workspace_file *left = NULL;
	for (int round = 0; round < 3 && !self->joining && (left || !round); round++) {
		scan_run(self, false);
		write_run(self, held_too, NULL);
		left = write_left(self, held_too);
	}
	agent_commit(self, true);
	return left;
}
