/* `undo`: takes back one change, or all of a group, as one new command. */
#include "vimbridge/agent/requests/handlers.h"

#include "vimbridge/agent/requests/history/commands.h"
#include "vimbridge/agent/requests/history/items.h"
#include "vimbridge/store/content.h"

typedef struct {
	workspace *workspace;
	own_command command;
	task_progress progress;
	bool redoes; /* it is all edits, and all are undone */
	bool changed_text;
	size_t done;
	const workspace_file *last; /* in which something was done */
	const log_item *refused;
	covim_status status;
} undoing;

static void note_done(undoing *self, const log_item *item)
{
	self->done++;
	self->last = item->file;
}

typedef struct {
	const covim_change *change;
	bool redoes;
	bool changed_text;
	covim_status status;
} toggling;

static covim_status toggle(void *context, covim_doc *view)
{
	const toggling *edit = context;
	return (edit->redoes ? covim_doc_redo : covim_doc_undo)(view, edit->change->span);
}

static store_hash hash_shown(doc_cache *docs, cached_doc *doc)
{
	covim_buf bytes = {0};
	doc_cache_read(docs, doc, &bytes);
	store_hash hash = content_hash(text_in(&bytes));
	covim_buf_release(&bytes);
	return hash;
}

static void toggle_in(doc_cache *docs, cached_doc *doc, void *context)
{
	toggling *self = context;
	const covim_doc *view = doc_cache_lasting(docs, doc);
	covim_vector lasting = {0};
	if (view)
		must_succeed(covim_doc_vector(view, &lasting));
	store_hash before = hash_shown(docs, doc);
	self->status =
		doc_cache_edit(docs, doc, !doc_cache_is_news(self->change, &lasting), toggle, self);
	store_hash after = hash_shown(docs, doc);
	self->changed_text = !content_same_hash(&before, &after);
	covim_vector_release(&lasting);
}

static void undo_edit(undoing *self, const log_item *item)
{
	toggling edit = {&item->change, .redoes = self->redoes};
	if (!command_work_on(&self->command, item->file, toggle_in, &edit))
		self->refused = item;
	else if (edit.status == COVIM_OK)
		note_done(self, item);
	else
		self->status = edit.status;
	self->changed_text |= edit.changed_text;
}

/* False if later changes have left nothing of it to take back. */
static bool reverse(undoing *self, workspace_file *file, const record *one)
{
	change_queue *changes = self->command.records;
	const catalog *list = files_catalog(self->workspace->files);
	const catalog_entry *entry = file->entry;
	const record *before = record_before(entry, one);
	const catalog_entry *replaced = one->has_other ? catalog_find(list, &one->other) : NULL;
	if (one->kind == RECORD_DELETE ? entry->path != NULL : !entry->path)
		return false;
	if (one->kind == RECORD_MODE)
		change_mode(changes, file, !one->runnable);
	else if (one->kind == RECORD_DELETE)
		change_place(changes, file, entry->placement->path);
	else if (one->kind == RECORD_PLACE && before && before->path)
		change_place(changes, file, before->path);
	else
		change_delete(changes, file, &file->doc->row.shown);
	if (one->kind == RECORD_CREATE && replaced && replaced->birth)
		change_place(changes, replaced->user, entry->placement->path);
	return true;
}

static void step(undoing *self)
{
	self->progress.done++;
	command_step(&self->command, self->progress);
}

static int newest_first(const void *a, const void *b)
{
	const log_item *first = *(log_item *const *)a;
	const log_item *second = *(log_item *const *)b;
	return (first->change.time_ms < second->change.time_ms) -
	       (first->change.time_ms > second->change.time_ms);
}

/* Edits go first, so that a deletion has seen them. Records that were published together are
 * reversed together, and each such step sees the catalog that the one before has left. */
static void undo_items(undoing *self, pointers *items)
{
	pointers records = {0};
	for (size_t i = items->count; i-- > 0;) {
		log_item *item = items->items[i];
		if (item->record) {
			pointers_add(&records, item);
			continue;
		}
		undo_edit(self, item);
		step(self);
	}
	pointers_sort(&records, newest_first);
	for (size_t i = 0; i < records.count; i++) {
		const log_item *item = records.items[i];
		if (!file_is_unshared(item->file) && reverse(self, item->file, item->record))
			note_done(self, item);
		else
			self->refused = item;
		if (i + 1 == records.count ||
		    newest_first(&records.items[i], &records.items[i + 1]))
			command_publish(&self->command);
		step(self);
	}
	self->changed_text |= records.count > 0;
	pointers_release(&records);
}

static void answer(request *asked, const undoing *result, const char *id, size_t count)
{
	const char *verb = result->redoes ? "put back" : "took back";
	const char *remark =
		result->changed_text ? "" : "; the text stays, since later changes cover it";
	if (result->status != COVIM_OK)
		request_fail(asked, "cannot undo %s%s: %s", result->done ? "all of " : "", id,
		             covim_strerror(result->status));
	else if (!result->done && result->refused)
		request_fail(asked, "cannot undo %s: %s has been %s since", id,
		             file_name(result->refused->file),
		             file_is_unshared(result->refused->file) ? "unshared"
		             : file_path(result->refused->file)      ? "restored"
		                                                     : "deleted or replaced");
	else if (count == 1)
		request_say(asked, "%s %s in %s%s", verb, id, file_name(result->last), remark);
	else if (result->done == count)
		request_say(asked, "%s the %zu changes of %s%s", verb, count, id, remark);
	else
		request_say(asked,
		            "%s %zu of the %zu changes of %s; later changes cover the others", verb,
		            result->done, count, id);
}

void handle_undo(request *asked)
{
	workspace *self = asked->workspace;
	const char *id = text_field(asked->payload, "id").data;
	pointers items = {0};
	items_find(self, id, &items);
	undoing result = {
		.workspace = self, .progress = {"undoing", 0, items.count}, .redoes = true};
	for (size_t i = 0; i < items.count; i++)
		result.redoes &= ((const log_item *)items.items[i])->change.undone;
	if (items.count) {
		result.command = command_begin_own(self);
		undo_items(&result, &items);
		command_finish_own(&result.command);
		answer(asked, &result, id, items.count);
	} else {
		request_fail(asked, "there is no change '%s'; 'covim log' lists them", id);
	}
	pointers_free_all(&items);
}
