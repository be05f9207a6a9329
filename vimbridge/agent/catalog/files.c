/* Ties each document to its entry in the catalog and to its copy on disk. */
#include "vimbridge/agent/parts.h"

#include <errno.h>

workspace_file *file_of(workspace *self, const doc_id *id)
{
	cached_doc *doc = must_have(doc_cache_add(self->docs, id));
	if (!doc->user) {
		workspace_file *file = must_have(calloc(1, sizeof *file));
		file->doc = doc;
		doc->user = file;
	}
	return doc->user;
}

workspace_file *file_on_disk(const workspace *self, const char *path)
{
	char *folded = self->fold_case ? path_key(path, true) : NULL;
	const char *key = folded ? folded : path;
	workspace_file *file;
	HASH_FIND(by_disk_path, self->on_disk, key, strlen(key), file);
	free(folded);
	return file;
}

workspace_file *file_at(const workspace *self, const char *path)
{
	const catalog_entry *entry = catalog_at(self->catalog, path);
	return entry ? entry->user : NULL;
}

const char *workspace_path(const workspace_file *file)
{
	return file->entry ? file->entry->path : NULL;
}

const char *file_name(const workspace_file *file)
{
	if (workspace_path(file))
		return workspace_path(file);
	return file->entry && file->entry->birth ? file->entry->placement->path : "";
}

bool file_is_ready(const workspace_file *file)
{
	return file->doc->row.shown.count > 0;
}

bool file_is_leaving(const workspace_file *file)
{
	return file->disk_path && file->entry && file->entry->birth &&
	       !text_equal(file->disk_path, file->entry->path);
}

static void remember_copy(workspace *self, workspace_file *file, const char *path)
{
	if (text_equal(file->disk_path, path))
		return;
	char *copy = path ? text_copy(path) : NULL;
	if (file->disk_path)
		HASH_DELETE(by_disk_path, self->on_disk, file);
	free(file->disk_path);
	free(file->disk_key);
	file->disk_path = copy;
	file->disk_key = copy ? path_key(copy, self->fold_case) : NULL;
	if (copy)
		HASH_ADD_KEYPTR(by_disk_path, self->on_disk, file->disk_key, strlen(copy), file);
}

static void drop_copy(workspace *self, workspace_file *file)
{
	remember_copy(self, file, NULL);
	store_drop_file(self->storage, &file->doc->row.id, false);
	write_mark(self, file);
}

void file_set_copy(workspace *self, workspace_file *file, const char *path, file_stamp stamp,
                   bool runnable)
{
	if (!path) {
		drop_copy(self, file);
		return;
	}
	workspace_file *before = file_on_disk(self, path);
	if (before && before != file)
		drop_copy(self, before);
	remember_copy(self, file, path);
	file->stamp = stamp;
	file->runnable = runnable;
	file->unwritten = false;
	store_put_file(self->storage, &(store_file){.id = file->doc->row.id,
	                                            .path = file->disk_path,
	                                            .runnable = runnable,
	                                            .stamp = stamp});
}

/* ---- Following the catalog ---- */

covim_status files_read_catalog(catalog *list, covim_doc *view, size_t from, size_t count,
                                pointers *added)
{
	covim_status worst = COVIM_OK;
	covim_buf line = {0};
	for (size_t i = 0; i < count; i++) {
		record *one;
		line.size = 0;
		must_succeed(covim_doc_read(view, from + i, 1, &line));
		covim_status status = catalog_add(list, text_in(&line), &one);
		if (status != COVIM_OK && worst != COVIM_EVERSION)
			worst = status;
		if (one && added)
			pointers_add(added, one);
	}
	covim_buf_release(&line);
	return worst;
}

/* What a peer shares later is followed here too, but only where nothing lies yet: no peer can
 * make this machine give away a file that its user did not offer. */
static void consider_root(workspace *self, const char *path)
{
	tree disk = {0};
	struct stat status;
	if (self->joining || tree_stat(&disk, path, &status) == ENOENT)
		roots_add(self, path);
	tree_release(&disk);
}

static void on_entry_changed(void *visitor, catalog_entry *entry)
{
	workspace *self = visitor;
	workspace_file *file = entry->user;
	write_mark(self, file);
	if (file->doc->pins)
		local_news(self, file_name(file));
}

static void follow_catalog(workspace *self, const covim_hunk *hunks, size_t count, bool from_peer)
{
	pointers added = {0};
	for (size_t i = 0; i < count; i++) {
		covim_status status = files_read_catalog(
			self->catalog, doc_cache_lasting(self->docs, self->catalog_doc),
			hunks[i].new_line, hunks[i].new_count, &added);
		if (status == COVIM_EVERSION)
			status_warn(self, "/catalog",
			            "a newer version of covim changed the list of files; upgrade "
			            "covim");
		else if (status != COVIM_OK)
			status_warn(
				self, "/catalog",
				"a peer named a path that is not safe to write; it is left out");
	}
	for (size_t i = 0; i < added.count; i++) {
		const record *one = added.items[i];
		if (one->kind != RECORD_ROOT) {
			workspace_file *file = file_of(self, &one->doc);
			file->entry = catalog_find(self->catalog, &one->doc);
			file->entry->user = file;
		} else if (from_peer) {
			consider_root(self, one->path);
		}
		if (from_peer)
			tally_record(self, one);
	}
	pointers_release(&added);
	catalog_project(self->catalog, on_entry_changed, self);
	local_news(self, NULL);
}

static void on_catalog_changed(workspace *self, bool from_peer)
{
	covim_doc *view = doc_cache_lasting(self->docs, self->catalog_doc);
	covim_hunk *hunks = NULL;
	size_t count = 0;
	if (view) {
		must_succeed(covim_doc_take_hunks(view, &hunks, &count));
		follow_catalog(self, hunks, count, from_peer);
	}
	free(hunks);
}

void files_on_event(void *context, cached_doc *doc, doc_cache_event event)
{
	workspace *self = context;
	agent_stir(self);
	self->edits += event == DOC_EDITED;
	if (event == DOC_WAITING) {
		local_news(self, NULL);
	} else if (doc == self->catalog_doc) {
		if (event != DOC_MERGING)
			on_catalog_changed(self, event == DOC_MERGED);
	} else if (event == DOC_MERGING) {
		tally_file(self, file_of(self, &doc->row.id));
	} else {
		workspace_file *file = file_of(self, &doc->row.id);
		if (event == DOC_MERGED && doc->pins)
			withheld_guard_rules(self, file);
		write_mark(self, file);
		local_news(self, doc->pins ? file_name(file) : NULL);
	}
}

/* ---- Loading and saving ---- */

void files_save_paths(workspace *self, const char *key, const string_set *paths)
{
	covim_buf list = {0};
	for (const char *path = NULL; (path = string_set_next(paths, path));)
		text_add(&list, (covim_str){path, strlen(path) + 1});
	store_set(self->storage, key, text_in(&list));
	covim_buf_release(&list);
}

static void load_paths(workspace *self, const char *key, string_set *paths)
{
	covim_buf list = {0};
	store_get(self->storage, key, &list);
	for (size_t at = 0; at < list.size; at += strlen(list.data + at) + 1)
		string_set_add(paths, text_of(list.data + at));
	covim_buf_release(&list);
}

static void load_copy(void *visitor, const store_file *stored)
{
	workspace *self = visitor;
	workspace_file *file = file_of(self, &stored->id);
	if (!path_is_safe(stored->path) || !file->entry || !file_is_ready(file)) {
		store_fail(self->storage, COVIM_ECORRUPT);
		return;
	}
	remember_copy(self, file, stored->path);
	file->stamp = stored->stamp;
	file->runnable = stored->runnable;
}

void files_load(workspace *self)
{
	self->catalog = catalog_new(self->fold_case);
	self->catalog_doc = must_have(doc_cache_add(self->docs, &(doc_id){0}));
	self->catalog_doc->pins++;
	covim_doc *view = doc_cache_lasting(self->docs, self->catalog_doc);
	if (!view)
		return;
	covim_doc_watch(view);
	follow_catalog(self, &(covim_hunk){.new_count = covim_doc_line_count(view)}, 1, false);
	store_each_file(self->storage, false, load_copy, self);

	load_paths(self, "roots", &self->roots);
	load_paths(self, "withheld", &self->withheld);
	covim_buf value = {0};
	self->joining = store_get(self->storage, "joining", &value);
	covim_buf_release(&value);
}

void files_release(workspace *self)
{
	HASH_CLEAR(by_disk_path, self->on_disk);
	for (cached_doc *doc = NULL; (doc = doc_cache_next(self->docs, doc));) {
		workspace_file *file = doc->user;
		if (!file)
			continue;
		free(file->disk_path);
		free(file->disk_key);
		covim_vector_release(&file->tally_base);
		free(file);
	}
	catalog_free(self->catalog);
	covim_buf_release(&self->new_records);
	string_set_release(&self->roots);
	pointers_release(&self->stale);
	pointers_release(&self->tally.files);
	string_set_release(&self->tally.authors);
}
