#include "vimbridge/agent/review/unseen.h"

#include "crdt/meeting.h"
#include "vimbridge/store/content.h"
#include "vimbridge/store/loans.h"
#include "vimbridge/store/unseen_rows.h"

struct unseen_files {
	file_table *files;
	doc_cache *docs;
	unseen_is_merge *is_merge;
	void *context;
	unseen_file *table; /* by file */
	size_t serial;
	uint64_t last_stamp;

	/* The arrival that is under way. */
	const cached_doc *merging;
	covim_vector before;
	bool is_meeting;
};

unseen_files *unseen_new(file_table *files, unseen_is_merge *is_merge, void *context)
{
	unseen_files *self = must_have(malloc(sizeof *self));
	/* An editor may outlive an agent, and come back with one of its stamps. */
	*self = (unseen_files){.files = files,
	                       .docs = files_docs(files),
	                       .is_merge = is_merge,
	                       .context = context,
	                       .last_stamp = site_new() >> 16};
	return self;
}

static void free_file(unseen_file *one)
{
	stretches_release(&one->stretches);
	spans_release(&one->operations);
	free(one->was);
	free(one);
}

void unseen_free(unseen_files *self)
{
	unseen_file *one = self->table;
	HASH_CLEAR(hh, self->table);
	while (one) {
		unseen_file *next = one->hh.next;
		free_file(one);
		one = next;
	}
	covim_vector_release(&self->before);
	free(self);
}

size_t unseen_serial(const unseen_files *self)
{
	return self->serial;
}

unseen_file *unseen_of(const unseen_files *self, const workspace_file *file)
{
	unseen_file *one;
	HASH_FIND_PTR(self->table, &file, one);
	return one;
}

void unseen_list(const unseen_files *self, pointers *out)
{
	for (unseen_file *one = self->table; one; one = one->hh.next)
		pointers_add(out, one);
}

/* ---- Storing ---- */

static unseen_file *find_or_add(unseen_files *self, workspace_file *file)
{
	unseen_file *one = unseen_of(self, file);
	if (!one) {
		one = must_have(calloc(1, sizeof *one));
		one->file = file;
		one->stamp = ++self->last_stamp;
		HASH_ADD_PTR(self->table, file, one);
	}
	return one;
}

static void save(unseen_files *self, const unseen_file *one)
{
	store_put_unseen(doc_cache_store(self->docs),
	                 &(store_unseen){one->file->doc->row.id, one->operations.items,
	                                 one->operations.count, one->was});
	self->serial += one->file->doc->pins > 0;
}

static void load_row(void *visitor, const store_unseen *row)
{
	unseen_files *self = visitor;
	unseen_file *one = find_or_add(self, file_of(self->files, &row->id));
	for (size_t i = 0; i < row->span_count; i++)
		spans_add(&one->operations, row->spans[i]);
	spans_sort(&one->operations);
	one->was = row->was ? text_copy(row->was) : NULL;
}

void unseen_load(unseen_files *self)
{
	store_each_unseen(doc_cache_store(self->docs), load_row, self);
}

/* ---- What comes ---- */

static void forget_stretches(unseen_files *self, unseen_file *one)
{
	stretches_release(&one->stretches);
	one->has_stretches = false;
	one->stamp = ++self->last_stamp;
}

static bool is_wanted(const unseen_files *self, const workspace_file *file)
{
	return !files_joining(self->files) && !file_is_unshared(file);
}

/* Whether an open file has got more than live typing. */
static bool came_apart(unseen_files *self, cached_doc *doc)
{
	const covim_doc *view = doc_cache_lasting(self->docs, doc);
	if (!view)
		return false;
	meeting_survey came =
		meeting_survey_side(view, &doc->row.shown, &self->before, (covim_savepoint){0});
	if (!came.has_work)
		return came.has_rewrite;
	return came.is_apart || came.has_rewrite || self->is_meeting ||
	       self->is_merge(self->context, meeting_author_of(view, came.newest));
}

static void note_arrival(unseen_files *self, cached_doc *doc)
{
	workspace_file *file = file_of(self->files, &doc->row.id);
	const covim_vector *now = &doc->row.shown;
	if (!is_wanted(self, file) || covim_vector_covers(&self->before, now) ||
	    (doc->pins && !came_apart(self, doc)))
		return;
	unseen_file *one = find_or_add(self, file);
	for (const covim_id *end = now->sites; end < now->sites + now->count; end++)
		spans_add(&one->operations,
		          (covim_span){end->site, covim_vector_get(&self->before, end->site),
		                       end->counter});
	spans_sort(&one->operations);
	forget_stretches(self, one);
	save(self, one);
}

void unseen_note_event(unseen_files *self, cached_doc *doc, doc_cache_event event)
{
	if (doc->is_catalog)
		return;
	if (event == DOC_MERGING) {
		self->merging = doc;
		self->is_meeting = false;
		self->before.count = 0;
		must_succeed(covim_vector_join(&self->before, &doc->row.shown));
	} else if (event == DOC_MEETING) {
		self->is_meeting = true;
	} else if (event == DOC_MERGED && doc == self->merging) {
		self->merging = NULL;
		note_arrival(self, doc);
	}
}

void unseen_note_record(unseen_files *self, const record *added)
{
	if (added->kind != RECORD_CREATE && added->kind != RECORD_PLACE &&
	    added->kind != RECORD_DELETE)
		return;
	workspace_file *file = file_of(self->files, &added->doc);
	unseen_file *one = is_wanted(self, file) ? find_or_add(self, file) : NULL;
	if (one && added->kind == RECORD_DELETE && file_path(file))
		one->they_delete_it = true;
	if (one && !one->was) {
		one->was = text_copy(file_path(file) ? file_path(file) : "");
		save(self, one);
	}
}

void unseen_note_move(unseen_files *self, workspace_file *file)
{
	unseen_file *one = unseen_of(self, file);
	if (one && (file_is_unshared(file) || (!file_path(file) && !one->they_delete_it)))
		unseen_dismiss(self, one);
	else if (one)
		one->they_delete_it = false;
}

/* ---- Looking ---- */

const stretch_list *unseen_stretches(unseen_files *self, unseen_file *one, covim_doc *shown)
{
	if (one->has_stretches && one->lineage != one->file->doc->lineage)
		forget_stretches(self, one);
	if (!one->has_stretches)
		stretches_find(&one->stretches, shown, &one->operations, NULL, NULL);
	one->has_stretches = true;
	one->lineage = one->file->doc->lineage;
	return &one->stretches;
}

typedef struct {
	unseen_files *owner;
	uint64_t stamp;
	span_set operations;
	stretch_list found;
} finding;

static void find_stretches(doc_cache *docs, cached_doc *doc, void *context)
{
	finding *self = context;
	covim_doc *shown = doc_cache_shown(docs, doc);
	if (shown && !content_is_binary(shown))
		stretches_find(&self->found, shown, &self->operations, NULL, NULL);
}

/* The file may have been dismissed meanwhile. */
static void keep_stretches(doc_cache *docs, cached_doc *doc, void *context)
{
	finding *self = context;
	unseen_file *one = unseen_of(self->owner, doc->user);
	(void)docs;
	if (one && one->stamp == self->stamp && !one->has_stretches) {
		one->stretches = self->found;
		one->has_stretches = true;
		one->lineage = doc->lineage;
	} else {
		stretches_release(&self->found);
	}
	spans_release(&self->operations);
	free(self);
}

bool unseen_find_on_loan(unseen_files *self, const workspace_file *file)
{
	unseen_file *one = unseen_of(self, file);
	if (one && one->has_stretches && one->lineage != file->doc->lineage)
		forget_stretches(self, one);
	if (!one || one->has_stretches)
		return false;
	finding *work = must_have(malloc(sizeof *work));
	*work = (finding){self, one->stamp, .operations = spans_copy(&one->operations)};
	loan_begin(self->docs, file->doc, find_stretches, keep_stretches, work);
	return true;
}

void unseen_dismiss(unseen_files *self, unseen_file *one)
{
	store_drop_unseen(doc_cache_store(self->docs), &one->file->doc->row.id);
	self->serial += one->file->doc->pins > 0;
	HASH_DELETE(hh, self->table, one);
	free_file(one);
}

void unseen_dismiss_stretch(unseen_files *self, unseen_file *one, size_t index)
{
	stretch_list *all = &one->stretches;
	if (index >= all->count)
		return;
	all->items[index].is_seen = true;
	spans_remove(&one->operations, &all->items[index].operations);
	all->seen_count = 0;
	for (stretch *other = all->items; other < all->items + all->count; other++) {
		other->is_seen |= other->operations.count &&
		                  !spans_overlap(&one->operations, &other->operations);
		all->seen_count += other->is_seen;
	}
	bool any_left = all->seen_count < all->count;
	/* Whoever has read in a new file knows that it is there. */
	if (one->was && (!*one->was || text_equal(one->was, file_path(one->file)))) {
		free(one->was);
		one->was = NULL;
	}
	if (!any_left)
		spans_release(&one->operations);
	if (any_left || one->was)
		save(self, one);
	else
		unseen_dismiss(self, one);
}
