#include "vimbridge/agent/disk/large.h"

#include "detect/detect.h"
#include "vimbridge/store/content.h"
#include "vimbridge/store/deltas.h"

#include <errno.h>
#include <unistd.h>

/* ---- Taking in ---- */

/* The loop may commit meanwhile, and no copy is stored without the record that names it. */
static void go_away(intake *self)
{
	changes_publish(self->changes);
	self->host->scan_is_away(self->host->context, true);
}

static void come_back(intake *self)
{
	self->host->scan_is_away(self->host->context, false);
	self->disturbed |= !self->host->check_home(self->host->context);
}

void large_await_return(intake *self, workspace_file *file)
{
	go_away(self);
	loan_await_return(file->doc);
	come_back(self);
}

bool large_may_await(const intake *self)
{
	return self->may_await && task_is_running();
}

void large_run(intake *self, tree *disk, size_t bytes, task_function *work, void *context)
{
	if (bytes < LOAN_HUGE_BYTES || !large_may_await(self)) {
		work(context);
		return;
	}
	tree_release(disk);
	go_away(self);
	task_await(work, context);
	come_back(self);
}

/* It is lent before going away, so that an edit gets the time of its command. */
static void lend(intake *self, workspace_file *file, size_t bytes, loan_work *work, void *context)
{
	if (loan_is_out(file->doc))
		large_await_return(self, file);
	if (loan_lend(self->docs, file->doc, bytes, work, context))
		large_await_return(self, file);
}

void large_work_on(intake *self, tree *disk, workspace_file *file, loan_work *work, void *context)
{
	if (large_may_await(self) && loan_is_large(file->doc)) {
		tree_release(disk);
		lend(self, file, 0, work, context);
	} else {
		work(self->docs, file->doc, context);
	}
}

typedef struct {
	int fd;
	covim_buf *bytes;
	struct stat *status;
	store_hash *hash;
	int error;
} reading;

static void read_and_hash(void *context)
{
	reading *self = context;
	self->error = tree_read_fd(self->fd, COVIM_MAX_FILE_BYTES, self->bytes, self->status);
	if (self->hash && !self->error)
		*self->hash = content_hash(text_in(self->bytes));
}

int large_read(intake *self, tree *disk, const char *path, covim_buf *bytes, struct stat *status,
               store_hash *hash)
{
	*status = (struct stat){0};
	reading work = {tree_open(disk, path), bytes, status, hash, 0};
	if (work.fd < 0)
		return errno;
	bool has_size = large_may_await(self) && fstat(work.fd, status) == 0;
	large_run(self, disk, has_size ? (size_t)status->st_size : 0, read_and_hash, &work);
	close(work.fd);
	return work.error;
}

typedef struct {
	const char *path;
	covim_buf *bytes;
	struct stat *status;
	int error;
} plain_reading;

static void read_plain(void *context)
{
	plain_reading *self = context;
	tree disk = {0};
	self->error =
		busy_read_plain(&disk, self->path, COVIM_MAX_FILE_BYTES, self->bytes, self->status);
	tree_release(&disk);
}

static bool is_current(tree *disk, const char *path, const struct stat *status)
{
	struct stat now;
	int error = tree_stat(disk, path, &now);
	file_stamp stamps[] = {tree_stamp(status), tree_stamp(&now)};
	return !error && tree_same_stamp(&stamps[0], &stamps[1]);
}

int large_read_unless_busy(intake *self, tree *disk, const char *path, covim_buf *bytes,
                           struct stat *status)
{
	plain_reading work = {path, bytes, status, EBUSY};
	if (large_may_await(self) && tree_stat(disk, path, status) == 0 &&
	    (uint64_t)status->st_size >= LOAN_HUGE_BYTES)
		large_run(self, disk, (size_t)status->st_size, read_plain, &work);
	if (work.error == EBUSY)
		return busy_read(self->busy, disk, path, bytes, status);
	return work.error || is_current(disk, path, status) ? work.error : EAGAIN;
}

typedef struct {
	covim_str bytes;
	string_set unsynced;
	store_hash hash;
	large_outcome outcome;
} taking;

/* The file is synced first, since the store will say that it has these bytes. */
static void take_text(doc_cache *docs, cached_doc *doc, void *context)
{
	taking *self = context;
	self->hash = content_hash(self->bytes);
	self->outcome = LARGE_TAKEN;
	if (content_same_hash(&self->hash, &doc->row.copy.hash))
		return;
	tree_sync(&self->unsynced);
	const covim_doc *view = covim_is_binary(self->bytes) ? NULL : doc_cache_shown(docs, doc);
	if (!view || content_is_binary(view))
		self->outcome = LARGE_REPLACES;
	else if (doc_cache_assign(docs, doc, self->bytes))
		self->outcome = LARGE_LEFT;
}

static void add_with_folders(string_set *paths, const char *path)
{
	string_set_add(paths, text_of(path));
	string_set_add(paths, text_of(""));
	path_add_folders(path, paths);
}

typedef struct {
	const char *path;
	new_content *made;
} naming;

static void make_id(void *context)
{
	naming *self = context;
	self->made->id = content_id(self->path, text_in(&self->made->genesis), 0);
}

large_outcome large_take(intake *self, workspace_file *file, const char *path, covim_str bytes,
                         new_content *successor)
{
	taking work = {.bytes = bytes};
	add_with_folders(&work.unsynced, path);
	if (loan_lend(self->docs, file->doc, bytes.size, take_text, &work))
		large_await_return(self, file);
	string_set_release(&work.unsynced);
	if (work.outcome == LARGE_REPLACES) {
		successor->hash = work.hash;
		go_away(self);
		successor->status =
			deltas_await_genesis(self->docs, file->doc, bytes, &successor->genesis);
		task_await(make_id, &(naming){path, successor});
		come_back(self);
	}
	return work.outcome;
}

typedef struct {
	const char *path;
	covim_str bytes;
	string_set unsynced;
	new_content made;
} creating;

static void make_content(void *context)
{
	creating *self = context;
	self->made = change_make_content(self->path, self->bytes);
	tree_sync(&self->unsynced);
}

workspace_file *large_create(intake *self, const char *path, covim_str bytes, bool runnable)
{
	creating work = {.path = path, .bytes = bytes};
	const workspace_file *claimant = file_at(self->files, path);
	add_with_folders(&work.unsynced, path);
	go_away(self);
	task_await(make_content, &work);
	come_back(self);
	workspace_file *file = NULL;
	if (file_on_disk(self->files, path) || file_at(self->files, path) != claimant ||
	    !scope_admits(self->scope, path, false))
		self->look_again(self->context, path);
	else if (intake_may_take(self, path))
		file = change_create_made(self->changes, path, bytes, &work.made, runnable, NULL);
	covim_buf_release(&work.made.genesis);
	return file;
}

/* ---- Writing ---- */

typedef struct {
	temporary *staged;
	char *model;
	bool may_stay;
	store_hash copy_hash;
	covim_buf bytes;
	large_writing result;
} writing;

static void write_bytes(void *context)
{
	writing *self = context;
	large_writing *result = &self->result;
	covim_str bytes = text_in(&self->bytes);
	result->version.hash = content_hash(bytes);
	if (!self->may_stay || !content_same_hash(&result->version.hash, &self->copy_hash)) {
		staging stage = {.syncs_each = true};
		result->error = temporary_write(self->staged, &stage, bytes, self->model);
		result->is_written = !result->error;
		tree_sync(&stage.unsynced);
		staging_release(&stage);
	}
	covim_buf_release(&self->bytes);
}

static void write_text(doc_cache *docs, cached_doc *doc, void *context)
{
	writing *self = context;
	self->copy_hash = doc->row.copy.hash;
	must_succeed(covim_vector_join(&self->result.version.vector, &doc->row.shown));
	self->result.is_read = (loan_is_huge(doc) || doc_cache_is_edited(doc)) &&
	                       doc_cache_read(docs, doc, &self->bytes);
	if (self->result.is_read)
		write_bytes(self);
}

large_writing large_write(doc_cache *docs, workspace_file *file, temporary *staged,
                          const char *model, bool may_stay)
{
	writing work = {staged, model ? text_copy(model) : NULL, .may_stay = may_stay};
	loan_await(docs, file->doc, 0, write_text, &work);
	/* A delta needs other documents, which a loan lacks. It never changes. */
	if (!work.result.is_read && !doc_cache_is_edited(file->doc)) {
		work.result.is_read = deltas_await_read(docs, file->doc, &work.bytes) &&
		                      !doc_cache_is_edited(file->doc);
		if (work.result.is_read)
			task_await(write_bytes, &work);
	}
	covim_buf_release(&work.bytes);
	free(work.model);
	return work.result;
}
