#include "vimbridge/agent/requests/history/items.h"

#include "vimbridge/agent/catalog/file_loans.h"
#include "vimbridge/agent/history/past.h"

#include <inttypes.h>

static void name_item(log_item *item)
{
	char thing[32];
	const covim_change *change = &item->change;
	snprintf(thing, sizeof thing, "%" PRIx64 ".%" PRIx32, change->span.site,
	         change->span.begin);
	short_id(item->id, &item->file->doc->row.id, text_of(thing));
	item->group = item->record ? group_of_record(item->record)
	                           : group_of(change->author, change->time_ms);
}

typedef struct {
	item_visit *visit;
	void *visitor;
} visiting;

static void visit_edits(doc_cache *docs, const workspace_file *file, void *context)
{
	const visiting *self = context;
	workspace_file copy = *file;
	edit_list edits = edits_of_doc(docs, file->doc);
	for (size_t i = 0; i < edits.count; i++) {
		log_item item = {.file = &copy, .change = edits.items[i]};
		name_item(&item);
		self->visit(self->visitor, &item);
	}
	edits_release(&edits);
}

void items_visit(workspace *self, workspace_file *file, item_visit *visit, void *visitor)
{
	for (size_t i = 0; i < file->entry->records.count; i++) {
		const record *one = file->entry->records.items[i];
		log_item item = {.file = file,
		                 .record = one,
		                 .change = {.span.site = one->id,
		                            .author = one->author,
		                            .time_ms = one->time_ms}};
		name_item(&item);
		/* Of a replacement, the creation stands for both halves. */
		if (one->kind != RECORD_DELETE || !one->has_other)
			visit(visitor, &item);
	}
	if (doc_cache_is_edited(file->doc) || loan_is_out(file->doc))
		file_await(self->docs, file, visit_edits, &(visiting){visit, visitor});
	doc_cache_trim(self->docs, DOC_CACHE_BYTES);
}

typedef struct {
	const char *id;
	bool by_group;
	pointers *found;
	workspace_file *file; /* that is being visited */
} search;

static void add_if_named(void *visitor, const log_item *item)
{
	const search *wanted = visitor;
	if (strcmp(wanted->by_group ? item->group.text : item->id, wanted->id) != 0)
		return;
	log_item *copy = must_have(malloc(sizeof *copy));
	*copy = *item;
	copy->file = wanted->file;
	copy->change.author = NULL;
	copy->change.sample = (covim_str){0};
	pointers_add(wanted->found, copy);
}

void items_find(workspace *self, const char *id, pointers *found)
{
	const catalog *list = files_catalog(self->files);
	/* A change's id tells which files to load, and a group's does not. */
	for (int round = 0; round < 2 && !found->count && strlen(id) == SHORT_ID_BYTES - 1;
	     round++) {
		search wanted = {id, round == 1, found, NULL};
		task_progress progress = {"looking at", 0, 0};
		for (catalog_entry *entry = NULL; (entry = catalog_next(list, entry));) {
			if (!entry->birth ||
			    (!wanted.by_group && !short_id_may_be_in(id, &entry->id)))
				continue;
			wanted.file = entry->user;
			items_visit(self, entry->user, add_if_named, &wanted);
			progress.done++;
			if (task_step(progress))
				task_yield();
		}
	}
}

const record *record_before(const catalog_entry *entry, const record *later)
{
	const record *found = NULL;
	for (size_t i = 0; i < entry->records.count; i++) {
		const record *one = entry->records.items[i];
		if (one->kind != RECORD_MODE && one->kind != RECORD_UNSHARE &&
		    one->time_ms < later->time_ms && (!found || one->time_ms > found->time_ms))
			found = one;
	}
	return found;
}
