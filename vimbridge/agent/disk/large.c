#include "vimbridge/agent/disk/large.h"

#include "detect/detect.h"
#include "vimbridge/store/content.h"

/* ---- Taking in ---- */

/* The loop may commit meanwhile, and no copy is stored without the record that names it. */
static void go_away(intake *self)
{
	changes_publish(self->changes);
	self->may_await = false;
	self->host->scan_is_away(self->host->context, true);
}

static void come_back(intake *self)
{
	self->host->scan_is_away(self->host->context, false);
	self->may_await = true;
	self->disturbed |= !self->host->check_home(self->host->context);
}

void large_await_return(intake *self, workspace_file *file)
{
	go_away(self);
	loan_await_return(file->doc);
	come_back(self);
}

typedef struct {
	covim_str bytes;
	string_set unsynced;
	bool is_taken;
} taking;

/* The file is synced first, since the store will say that it has these bytes. */
static void take_text(doc_cache *docs, cached_doc *doc, void *context)
{
	taking *self = context;
	store_hash hash = content_hash(self->bytes);
	self->is_taken = content_same_hash(&hash, &doc->row.copy.hash);
	if (self->is_taken || covim_is_binary(self->bytes))
		return;
	const covim_doc *view = doc_cache_shown(docs, doc);
	if (!view || content_is_binary(view))
		return;
	tree_sync(&self->unsynced);
	self->is_taken = !doc_cache_assign(docs, doc, self->bytes);
}

static void add_with_folders(string_set *paths, const char *path)
{
	string_set_add(paths, text_of(path));
	string_set_add(paths, text_of(""));
	path_add_folders(path, paths);
}

bool large_take_text(intake *self, workspace_file *file, covim_str bytes)
{
	taking work = {.bytes = bytes};
	add_with_folders(&work.unsynced, file->disk_path);
	/* Before going away, so that the edit gets the time of its command. */
	if (loan_lend(self->docs, file->doc, bytes.size, take_text, &work))
		large_await_return(self, file);
	string_set_release(&work.unsynced);
	return work.is_taken;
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
		file = change_create_made(self->changes, path, bytes, &work.made, runnable);
	covim_buf_release(&work.made.genesis);
	return file;
}

/* ---- Writing ---- */

typedef struct {
	temporary *staged;
	char *model;
	bool may_stay;
	large_writing result;
} writing;

static void write_text(doc_cache *docs, cached_doc *doc, void *context)
{
	writing *self = context;
	large_writing *result = &self->result;
	covim_buf bytes = {0};
	result->is_read = doc_cache_read(docs, doc, &bytes);
	if (result->is_read) {
		must_succeed(covim_vector_join(&result->version.vector, &doc->row.shown));
		result->version.hash = content_hash(text_in(&bytes));
	}
	if (result->is_read &&
	    !(self->may_stay && content_same_hash(&result->version.hash, &doc->row.copy.hash))) {
		staging stage = {.syncs_each = true};
		result->error = temporary_write(self->staged, &stage, text_in(&bytes), self->model);
		result->is_written = !result->error;
		tree_sync(&stage.unsynced);
		staging_release(&stage);
	}
	covim_buf_release(&bytes);
}

large_writing large_write(doc_cache *docs, workspace_file *file, temporary *staged,
                          const char *model, bool may_stay)
{
	writing work = {staged, model ? text_copy(model) : NULL, .may_stay = may_stay};
	loan_await(docs, file->doc, 0, write_text, &work);
	free(work.model);
	return work.result;
}
