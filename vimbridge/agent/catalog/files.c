#include "vimbridge/agent/catalog/files.h"

#include "vimbridge/base/paths.h"
#include "vimbridge/base/tasks.h"

/* The setting that holds the records which were taken ahead of the catalog's document. */
#define AHEAD "pulled"

/* More than these take longer than a slice to parse. */
#define FEW_RECORDS 200
/* In a join nobody types yet, and no file can be unpacked before it has its name. */
#define JOINING_SLICE_NS (8 * SLICE_NS)

struct file_table {
	doc_cache *docs;
	store *storage;
	warning_list *warnings;
	files_host host;

	catalog *catalog;
	cached_doc *catalog_doc;
	workspace_file *on_disk; /* by disk_key */
	bool fold_case;
	bool joining;
	covim_buf backlog; /* lines */
	size_t own_bytes;  /* at its start, of those that were made here */
	bool defers_own;
	bool is_ahead;
	file_counts counts;
};

static void on_entry_looked_at(void *docs, catalog_entry *entry)
{
	doc_cache_note_changed(docs, ((workspace_file *)entry->user)->doc);
}

file_table *files_new(doc_cache *docs, warning_list *warnings, bool fold_case,
                      const files_host *host)
{
	file_table *self = must_have(malloc(sizeof *self));
	*self = (file_table){.docs = docs,
	                     .storage = doc_cache_store(docs),
	                     .warnings = warnings,
	                     .host = *host,
	                     .catalog = catalog_new(fold_case),
	                     .fold_case = fold_case};
	catalog_watch(self->catalog, on_entry_looked_at, docs);
	return self;
}

void files_free(file_table *self)
{
	HASH_CLEAR(by_disk_path, self->on_disk);
	for (cached_doc *doc = NULL; (doc = doc_cache_next(self->docs, doc));) {
		workspace_file *file = doc->user;
		if (!file)
			continue;
		free(file->disk_path);
		free(file->disk_key);
		free(file);
	}
	catalog_free(self->catalog);
	covim_buf_release(&self->backlog);
	free(self);
}

doc_cache *files_docs(const file_table *self)
{
	return self->docs;
}

catalog *files_catalog(const file_table *self)
{
	return self->catalog;
}

cached_doc *files_catalog_doc(const file_table *self)
{
	return self->catalog_doc;
}

bool files_fold_case(const file_table *self)
{
	return self->fold_case;
}

file_counts *files_counts(file_table *self)
{
	return &self->counts;
}

bool files_joining(const file_table *self)
{
	return self->joining;
}

void files_set_joining(file_table *self, bool joining)
{
	self->joining = joining;
}

void files_save_joining(file_table *self)
{
	store_set(self->storage, "joining", text_of(self->joining ? "1" : ""));
}

/* ---- Files and their copies ---- */

workspace_file *file_of(file_table *self, const doc_id *id)
{
	cached_doc *doc = must_have(doc_cache_add(self->docs, id));
	if (!doc->user) {
		workspace_file *file = must_have(calloc(1, sizeof *file));
		file->doc = doc;
		doc->user = file;
	}
	return doc->user;
}

workspace_file *file_on_disk(const file_table *self, const char *path)
{
	char *folded = self->fold_case ? path_key(path, true) : NULL;
	const char *key = folded ? folded : path;
	workspace_file *file;
	HASH_FIND(by_disk_path, self->on_disk, key, strlen(key), file);
	free(folded);
	return file;
}

workspace_file *file_at(const file_table *self, const char *path)
{
	const catalog_entry *entry = catalog_at(self->catalog, path);
	return entry ? entry->user : NULL;
}

const char *file_path(const workspace_file *file)
{
	return file->entry ? file->entry->path : NULL;
}

const char *file_name(const workspace_file *file)
{
	if (file_path(file))
		return file_path(file);
	return file->entry && file->entry->birth ? file->entry->placement->path : "";
}

bool file_is_ready(const workspace_file *file)
{
	return file->doc->row.shown.count > 0;
}

bool file_is_unshared(const workspace_file *file)
{
	return file->doc->standing != DOC_IS_SHARED;
}

bool file_is_leaving(const workspace_file *file)
{
	return file->disk_path && file->entry && file->entry->birth && !file->entry->unshared &&
	       !text_equal(file->disk_path, file->entry->path);
}

static void remember_copy(file_table *self, workspace_file *file, const char *path)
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

void file_note_stale(file_table *self, workspace_file *file)
{
	self->host.stale(self->host.context, file);
}

static void drop_copy(file_table *self, workspace_file *file)
{
	remember_copy(self, file, NULL);
	store_drop_file(self->storage, &file->doc->row.id, false);
	file_note_stale(self, file);
}

void file_set_copy(file_table *self, workspace_file *file, const char *path, file_stamp stamp,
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

static void on_entry_changed(void *visitor, catalog_entry *entry)
{
	file_table *self = visitor;
	workspace_file *file = entry->user;
	file->doc->standing = !entry->unshared          ? DOC_IS_SHARED
	                      : entry->unshared->purges ? DOC_IS_PURGED
	                                                : DOC_IS_UNSHARED;
	self->host.moved(self->host.context, file);
}

static void tie_to_file(file_table *self, const record *added, bool from_peer)
{
	if (record_has_doc(added)) {
		workspace_file *file = file_of(self, &added->doc);
		file->entry = catalog_find(self->catalog, &added->doc);
		file->entry->user = file;
	}
	if (from_peer)
		self->host.peer_record(self->host.context, added);
}

/* Takes in the line at the start of `lines`, and returns its bytes. */
static size_t take_line(file_table *self, covim_str lines, bool from_peer)
{
	size_t bytes =
		(size_t)((const char *)memchr(lines.data, '\n', lines.size) - lines.data) + 1;
	record *added;
	covim_status status = catalog_add(self->catalog, (covim_str){lines.data, bytes}, &added);
	if (status == COVIM_EVERSION)
		warnings_set(self->warnings, "/catalog",
		             "a newer version of covim changed the list of files; upgrade covim");
	else if (status != COVIM_OK && !warnings_get(self->warnings, "/catalog"))
		warnings_set(self->warnings, "/catalog",
		             "a peer named a path that is not safe to write; it is left out");
	if (added)
		tie_to_file(self, added, from_peer);
	return bytes;
}

static void project(file_table *self)
{
	catalog_project(self->catalog, on_entry_changed, self);
	self->host.changed(self->host.context);
}

static void follow_lines(file_table *self, covim_str lines, bool from_peer)
{
	for (size_t at = 0; at < lines.size;)
		at += take_line(self, (covim_str){lines.data + at, lines.size - at}, from_peer);
	project(self);
}

bool files_have_backlog(const file_table *self)
{
	return self->backlog.size > 0;
}

void files_take_backlog(file_table *self, bool gives_way)
{
	const covim_buf *lines = &self->backlog;
	if (!lines->size)
		return;
	uint64_t turn_ns = uv_hrtime();
	size_t records = 0;
	for (size_t at = 0;;) {
		if (at < lines->size) {
			at += take_line(self, (covim_str){lines->data + at, lines->size - at},
			                at >= self->own_bytes);
			records++;
		} else if (catalog_project_some(self->catalog, FEW_RECORDS, on_entry_changed,
		                                self)) {
			break;
		}
		if (!gives_way)
			continue;
		task_report((task_progress){"reading the names of", records, 0});
		if (task_should_yield() &&
		    (!self->joining || uv_hrtime() - turn_ns > JOINING_SLICE_NS)) {
			task_yield();
			turn_ns = uv_hrtime();
		}
	}
	covim_buf_release(&self->backlog);
	self->own_bytes = 0;
	self->host.changed(self->host.context);
}

void files_defer_own(file_table *self, bool defers)
{
	self->defers_own = defers;
}

static void follow_catalog(file_table *self, const covim_hunk *hunks, size_t count, bool from_peer)
{
	covim_doc *view = doc_cache_lasting(self->docs, self->catalog_doc);
	covim_buf lines = {0};
	size_t records = 0;
	for (size_t i = 0; i < count; i++) {
		must_succeed(covim_doc_read(view, hunks[i].new_line, hunks[i].new_count, &lines));
		records += hunks[i].new_count;
	}
	if (from_peer && (records > FEW_RECORDS || files_have_backlog(self))) {
		text_add(&self->backlog, text_in(&lines));
		self->host.backlog(self->host.context);
	} else if (self->defers_own && records > FEW_RECORDS && !files_have_backlog(self)) {
		text_add(&self->backlog, text_in(&lines));
		self->own_bytes = lines.size;
	} else {
		follow_lines(self, text_in(&lines), from_peer);
	}
	covim_buf_release(&lines);
}

void files_follow_catalog(file_table *self, bool from_peer)
{
	covim_doc *view = doc_cache_lasting(self->docs, self->catalog_doc);
	covim_hunk *hunks = NULL;
	size_t count = 0;
	if (view) {
		must_succeed(covim_doc_take_hunks(view, &hunks, &count));
		follow_catalog(self, hunks, count, from_peer);
	}
	free(hunks);
	if (self->is_ahead && !(self->catalog_doc->row.layers & STORE_WAITING)) {
		store_set(self->storage, AHEAD, text_of(""));
		self->is_ahead = false;
	}
}

catalog *files_coming_catalog(file_table *self)
{
	catalog *coming = catalog_new(self->fold_case);
	covim_doc *view = doc_cache_preview(self->docs, self->catalog_doc);
	if (view)
		files_read_catalog(coming, view, 0, covim_doc_line_count(view), NULL);
	catalog_project(coming, NULL, NULL);
	covim_doc_free(view);
	return coming;
}

static void follow_ahead(file_table *self, covim_str lines, bool from_peer)
{
	self->is_ahead = true;
	follow_lines(self, lines, from_peer);
}

void files_take_ahead(file_table *self, covim_str lines)
{
	covim_buf all = {0};
	store_get(self->storage, AHEAD, &all);
	text_add(&all, lines);
	store_set(self->storage, AHEAD, text_in(&all));
	covim_buf_release(&all);
	follow_ahead(self, lines, true);
}

void files_follow_purges(file_table *self)
{
	covim_doc *coming = self->catalog_doc->row.layers & STORE_WAITING
	                            ? doc_cache_offered(self->docs, self->catalog_doc)
	                            : NULL;
	covim_buf lines = {0};
	covim_buf line = {0};
	covim_buf purges = {0};
	if (coming)
		must_succeed(covim_doc_read(coming, 0, covim_doc_line_count(coming), &lines));
	for (size_t at = 0; at < lines.size; at += line.size) {
		const char *end = memchr(lines.data + at, '\n', lines.size - at);
		line.size = 0;
		text_add(&line, (covim_str){lines.data + at, (size_t)(end - lines.data) + 1 - at});
		if (record_is_purge(text_in(&line)))
			text_add(&purges, text_in(&line));
	}
	if (purges.size)
		follow_lines(self, text_in(&purges), true);
	covim_buf_release(&purges);
	covim_buf_release(&line);
	covim_buf_release(&lines);
}

/* ---- Loading ---- */

static void load_copy(void *visitor, const store_file *stored)
{
	file_table *self = visitor;
	workspace_file *file = file_of(self, &stored->id);
	if (!path_is_safe(stored->path) || !file->entry || !file_is_ready(file)) {
		store_fail(self->storage, COVIM_ECORRUPT);
		return;
	}
	remember_copy(self, file, stored->path);
	file->stamp = stored->stamp;
	file->runnable = stored->runnable;
}

void files_load(file_table *self)
{
	self->catalog_doc = must_have(doc_cache_add(self->docs, &(doc_id){0}));
	self->catalog_doc->is_catalog = true;
	doc_cache_pin(self->docs, self->catalog_doc);
	covim_doc *view = doc_cache_lasting(self->docs, self->catalog_doc);
	if (!view)
		return;
	covim_doc_watch(view);
	follow_catalog(self, &(covim_hunk){.new_count = covim_doc_line_count(view)}, 1, false);
	covim_buf value = {0};
	if (store_get(self->storage, AHEAD, &value))
		follow_ahead(self, text_in(&value), false);
	files_follow_purges(self);
	store_each_file(self->storage, false, load_copy, self);

	self->joining = store_get(self->storage, "joining", &value);
	covim_buf_release(&value);
}
