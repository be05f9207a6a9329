#include "vimbridge/agent/catalog/changes.h"

#include "detect/detect.h"
#include "vimbridge/base/clock.h"
#include "vimbridge/base/paths.h"
#include "vimbridge/store/content.h"
#include "vimbridge/store/deltas.h"

/* Record ids fit a JSON number in any parser. */
#define RECORD_ID_MASK (((uint64_t)1 << 53) - 1)

struct change_queue {
	file_table *files;
	doc_cache *docs;
	store *storage;
	warning_list *warnings;

	covim_buf new_records;
	int64_t record_time_ms; /* of the first of them */
	int64_t group_ms;
	uint64_t count;
};

change_queue *changes_new(file_table *files, warning_list *warnings)
{
	doc_cache *docs = files_docs(files);
	change_queue *self = must_have(malloc(sizeof *self));
	*self = (change_queue){.files = files,
	                       .docs = docs,
	                       .storage = doc_cache_store(docs),
	                       .warnings = warnings};
	return self;
}

void changes_free(change_queue *self)
{
	covim_buf_release(&self->new_records);
	free(self);
}

uint64_t changes_count(const change_queue *self)
{
	return self->count;
}

void changes_set_group(change_queue *self, int64_t time_ms)
{
	self->group_ms = time_ms;
}

/* Completes the record. With `ended`, it ends that file's heads. */
static void add(change_queue *self, record one, const workspace_file *ended)
{
	pointers heads = {0};
	if (ended && ended->entry)
		catalog_heads(files_catalog(self->files), ended->entry, &heads);
	const pointers *withdrawals = catalog_withdrawals(files_catalog(self->files));
	for (size_t i = 0; one.path && record_has_doc(&one) && i < withdrawals->count; i++)
		if (path_is_within(one.path, ((const record *)withdrawals->items[i])->path))
			pointers_add(&heads, withdrawals->items[i]);
	one.over_count = heads.count;
	one.over = must_have(calloc(heads.count + 1, sizeof *one.over));
	for (size_t i = 0; i < heads.count; i++)
		one.over[i] = ((const record *)heads.items[i])->id;
	if (!self->new_records.size)
		self->record_time_ms =
			catalog_next_time(files_catalog(self->files), clock_now_ms());
	one.time_ms += self->record_time_ms;
	one.group_ms = self->group_ms;
	self->count++;
	one.id = (site_new() & RECORD_ID_MASK) | 1;
	one.author = text_copy(doc_cache_author(self->docs));
	record_format(&one, &self->new_records);
	free(one.author);
	free(one.over);
	pointers_release(&heads);
}

static void add_with_path(change_queue *self, record one, const char *path,
                          const workspace_file *ended)
{
	one.path = text_copy(path);
	add(self, one, ended);
	free(one.path);
}

/* Of the first generation from this one on that is not in the catalog. Its document may be here
 * all the same, if a peer created the same file and the record is on its way. */
static doc_id fresh_id(const change_queue *self, const char *path, const new_content *made,
                       uint32_t generation)
{
	doc_id id = made->id;
	while (catalog_find(files_catalog(self->files), &id))
		id = content_id(path, text_in(&made->genesis), ++generation);
	return id;
}

void change_give_way(change_queue *self, workspace_file *file, const doc_id *successor)
{
	doc_cache_publish(self->docs, file->doc);
	const store_document *row = &file->doc->row;
	add(self,
	    (record){.kind = RECORD_DELETE,
	             .doc = row->id,
	             .seen = doc_cache_is_edited(file->doc) ? row->copy.vector : row->shown,
	             .has_other = true,
	             .other = *successor},
	    NULL);
}

static void note_replacement(change_queue *self, workspace_file *replaced, const doc_id *by)
{
	change_give_way(self, replaced, by);
	/* Files that lost the name to it claim it anew, a moment later, so that they lose again. */
	const pointers *displaced = catalog_displaced(files_catalog(self->files));
	for (size_t i = 0; i < displaced->count; i++) {
		const catalog_entry *entry = displaced->items[i];
		if (entry->rival == replaced->entry)
			add_with_path(
				self,
				(record){.kind = RECORD_PLACE, .doc = entry->id, .time_ms = 1},
				entry->placement->path, entry->user);
	}
}

static workspace_file *add_birth(change_queue *self, const char *path, covim_str bytes,
                                 const new_content *made, bool runnable, workspace_file *replaced,
                                 uint32_t generation)
{
	covim_str genesis = text_in(&made->genesis);
	if (made->status != COVIM_OK) {
		const char *limit = content_limit(bytes);
		warnings_set(self->warnings, path, "%s is not shared: %s%s", path,
		             limit ? "it has " : "", limit ? limit : covim_strerror(made->status));
		return NULL;
	}
	const char *claimed = replaced ? replaced->entry->placement->path : path;
	record birth = {.kind = RECORD_CREATE,
	                .doc = fresh_id(self, path, made, generation),
	                .runnable = runnable,
	                .has_other = replaced != NULL};
	workspace_file *file = file_of(self->files, &birth.doc);
	if (!file_is_ready(file))
		doc_cache_start(self->docs, file->doc, genesis);
	covim_vector version = {0};
	must_succeed(covim_batch_range(genesis, NULL, &version));
	doc_cache_set_copy(self->docs, file->doc, &version, made->hash);
	if (replaced) {
		birth.other = replaced->doc->row.id;
		note_replacement(self, replaced, &birth.doc);
	}
	add_with_path(self, birth, claimed, NULL);
	warnings_clear(self->warnings, path);
	covim_vector_release(&version);
	return file;
}

static workspace_file *create(change_queue *self, const char *path, covim_str bytes, bool runnable,
                              workspace_file *replaced, uint32_t generation)
{
	new_content made = {.hash = content_hash(bytes)};
	made.status =
		deltas_genesis(self->docs, replaced ? replaced->doc : NULL, bytes, &made.genesis);
	made.id = content_id(path, text_in(&made.genesis), generation);
	workspace_file *file = add_birth(self, path, bytes, &made, runnable, replaced, generation);
	covim_buf_release(&made.genesis);
	return file;
}

new_content change_make_content(const char *path, covim_str bytes)
{
	new_content made = {.hash = content_hash(bytes)};
	made.status = content_genesis(bytes, &made.genesis);
	made.id = content_id(path, text_in(&made.genesis), 0);
	return made;
}

workspace_file *change_create_made(change_queue *self, const char *path, covim_str bytes,
                                   const new_content *made, bool runnable, workspace_file *replaced)
{
	return add_birth(self, path, bytes, made, runnable, replaced, 0);
}

workspace_file *change_create(change_queue *self, const char *path, covim_str bytes, bool runnable,
                              workspace_file *replaced)
{
	return create(self, path, bytes, runnable, replaced, 0);
}

workspace_file *change_begin(change_queue *self, const char *path)
{
	uint32_t generation = doc_cache_is_live(self->docs) ? 0 : (uint32_t)site_new();
	return create(self, path, text_of(""), false, NULL, generation);
}

void change_place(change_queue *self, workspace_file *file, const char *path)
{
	add_with_path(self, (record){.kind = RECORD_PLACE, .doc = file->doc->row.id}, path, file);
}

void change_move(change_queue *self, workspace_file *file, const char *path, char *from, char *to)
{
	add_with_path(
		self,
		(record){.kind = RECORD_PLACE, .doc = file->doc->row.id, .from = from, .to = to},
		path, file);
}

void change_follow(change_queue *self, workspace_file *file, const char *path, char *renamer)
{
	add_with_path(self,
	              (record){.kind = RECORD_PLACE, .doc = file->doc->row.id, .along = renamer},
	              path, file);
}

void change_delete(change_queue *self, workspace_file *file, const covim_vector *seen)
{
	/* Publishing also restates `seen` in lasting operations. */
	doc_cache_publish(self->docs, file->doc);
	add(self, (record){.kind = RECORD_DELETE, .doc = file->doc->row.id, .seen = *seen}, file);
}

void change_fold(change_queue *self, workspace_file *file, const workspace_file *kept)
{
	add(self,
	    (record){.kind = RECORD_DELETE,
	             .doc = file->doc->row.id,
	             .seen = file->doc->row.shown,
	             .has_other = true,
	             .other = kept->doc->row.id},
	    file);
}

void change_mode(change_queue *self, workspace_file *file, bool runnable)
{
	add(self, (record){.kind = RECORD_MODE, .doc = file->doc->row.id, .runnable = runnable},
	    NULL);
}

void change_root(change_queue *self, const char *path)
{
	add_with_path(self, (record){.kind = RECORD_ROOT}, path, NULL);
}

void change_unshare(change_queue *self, workspace_file *file, bool purges)
{
	add(self, (record){.kind = RECORD_UNSHARE, .doc = file->doc->row.id, .purges = purges},
	    NULL);
}

void change_withdraw(change_queue *self, const char *path, bool purges)
{
	add_with_path(self, (record){.kind = RECORD_WITHDRAW, .purges = purges}, path, NULL);
}

static covim_status append_lines(void *context, covim_doc *view)
{
	const covim_lines *lines = context;
	return covim_doc_insert(view, covim_doc_line_count(view), lines->items, lines->count);
}

void changes_publish(change_queue *self)
{
	if (!self->new_records.size)
		return;
	covim_lines lines;
	must_succeed(covim_lines_split(&lines, text_in(&self->new_records)));
	covim_status status = doc_cache_edit(self->docs, files_catalog_doc(self->files), true,
	                                     append_lines, &lines);
	if (status != COVIM_OK)
		store_fail(self->storage, status);
	covim_lines_release(&lines);
	covim_buf_release(&self->new_records);
}
