/* Who changed what: `log`, `blame` and `undo`. */
#include "vimbridge/agent/requests/handlers.h"

#include "vimbridge/agent/requests/entries.h"
#include "vimbridge/store/content.h"

#include <inttypes.h>

static void name_change(char id[SHORT_ID_BYTES], const workspace_file *file, uint64_t site,
                        uint32_t begin)
{
	char thing[32];
	snprintf(thing, sizeof thing, "%" PRIx64 ".%" PRIx32, site, begin);
	short_id(id, &file->doc->row.id, text_of(thing));
}

/* The file's edits, oldest first, without its genesis. The caller frees them. */
static size_t list_edits(workspace *self, workspace_file *file, covim_change **changes)
{
	const covim_doc *view =
		doc_cache_is_edited(file->doc) ? doc_cache_shown(self->docs, file->doc) : NULL;
	size_t count = 0;
	size_t kept = 0;
	*changes = NULL;
	if (view)
		must_succeed(covim_doc_log(view, changes, &count));
	for (size_t i = 0; *changes && i < count; i++)
		if ((*changes)[i].span.site != GENESIS_SITE)
			(*changes)[kept++] = (*changes)[i];
	return kept;
}

/* The latest record before `later` that says where the file is, or that it is gone. */
static const record *record_before(const catalog_entry *entry, const record *later)
{
	const record *found = NULL;
	for (size_t i = 0; i < entry->records.count; i++) {
		const record *one = entry->records.items[i];
		if (one->kind != RECORD_MODE && one->time_ms < later->time_ms &&
		    (!found || one->time_ms > found->time_ms))
			found = one;
	}
	return found;
}

/* ---- log ---- */

static void add_part(covim_buf *line, const char *verb, size_t count, const char *unit)
{
	if (count)
		text_addf(line, "%s%s %zu %s%s", line->size ? ", " : "", verb, count, unit,
		          text_plural(count));
}

static void describe_edit(covim_buf *line, const covim_change *change)
{
	add_part(line, "inserted", change->lines_inserted, "line");
	add_part(line, "updated", change->lines_updated, "line");
	add_part(line, "moved", change->lines_moved, "line");
	add_part(line, "deleted", change->lines_deleted, "line");
	add_part(line, "typed", change->bytes_typed, "byte");
	add_part(line, "erased", change->bytes_erased, "byte");
	if (change->undos)
		text_addf(line, "%sundid or redid a change", line->size ? ", " : "");
	if (!line->size)
		text_add(line, text_of("settled a conflict or changed the format"));
}

/* Nothing, for the half of a replacement that its other half tells of. */
static void describe_record(covim_buf *line, const catalog_entry *entry, const record *one)
{
	const record *before = record_before(entry, one);
	if (one->kind == RECORD_CREATE)
		text_add(line, text_of(one->has_other ? "replaced the file" : "shared the file"));
	else if (one->kind == RECORD_MODE)
		text_add(line, text_of(one->runnable ? "set the run bit" : "cleared the run bit"));
	else if (one->kind == RECORD_DELETE && !one->has_other)
		text_add(line, text_of("deleted the file"));
	else if (one->kind == RECORD_PLACE && before && before->path)
		text_addf(line, "renamed %s to %s", before->path, one->path);
	else if (one->kind == RECORD_PLACE)
		text_add(line, text_of("restored the file"));
}

static void add_item(pointers *items, const workspace_file *file, const covim_change *change,
                     covim_buf *summary)
{
	char id[SHORT_ID_BYTES];
	name_change(id, file, change->span.site, change->span.begin);
	if (summary->size)
		pointers_add(items, must_have(json_pack(
					    "{ss so so sI so so sb sI}", "id", id, "path",
					    text_to_json(text_of(file_name(file))), "author",
					    text_to_json(text_of(change->author)), "time",
					    (json_int_t)change->time_ms, "summary",
					    text_to_json(text_in(summary)), "sample",
					    text_to_json(change->sample), "undone", change->undone,
					    "order", (json_int_t)items->count)));
	summary->size = 0;
}

static void add_history(workspace *self, workspace_file *file, pointers *items)
{
	covim_buf summary = {0};
	for (size_t i = 0; i < file->entry->records.count; i++) {
		const record *one = file->entry->records.items[i];
		covim_change change = {
			.span.site = one->id, .author = one->author, .time_ms = one->time_ms};
		describe_record(&summary, file->entry, one);
		add_item(items, file, &change, &summary);
	}
	covim_change *changes;
	size_t count = list_edits(self, file, &changes);
	for (size_t i = 0; i < count; i++) {
		describe_edit(&summary, &changes[i]);
		add_item(items, file, &changes[i], &summary);
	}
	free(changes);
	covim_buf_release(&summary);
}

static json_int_t difference(const void *a, const void *b, const char *key)
{
	return json_integer_value(json_object_get(*(json_t *const *)a, key)) -
	       json_integer_value(json_object_get(*(json_t *const *)b, key));
}

static int newest_first(const void *a, const void *b)
{
	json_int_t order =
		difference(b, a, "time") ? difference(b, a, "time") : difference(b, a, "order");
	return (order > 0) - (order < 0);
}

void handle_log(request *asked)
{
	json_int_t limit = json_integer_value(json_object_get(asked->payload, "limit"));
	pointers files = {0};
	if (!request_files(asked, &files))
		return;
	pointers items = {0};
	for (size_t i = 0; i < files.count; i++) {
		add_history(asked->workspace, files.items[i], &items);
		doc_cache_trim(asked->workspace->docs, DOC_CACHE_BYTES);
	}
	pointers_sort(&items, newest_first);
	json_t *changes = json_array();
	for (size_t i = 0; i < items.count; i++) {
		json_object_del(items.items[i], "order");
		if (limit <= 0 || i < (size_t)limit)
			json_array_append(changes, items.items[i]);
		json_decref(items.items[i]);
	}
	pointers_release(&items);
	pointers_release(&files);
	request_answer(asked, json_pack("{so}", "changes", changes));
}

/* ---- blame ---- */

static json_t *blame_line(const workspace_file *file, covim_doc *view, size_t line)
{
	covim_buf text = {0};
	covim_line_info info;
	must_succeed(covim_doc_read(view, line, 1, &text));
	must_succeed(covim_doc_line_info(view, line, &info));
	bool original = info.edit.site == GENESIS_SITE;
	json_t *item = json_pack(
		"{so sI so}", "author",
		text_to_json(text_of(file_author(file, info.edit.site, info.author))), "time",
		(json_int_t)(original ? file->entry->birth->time_ms : info.time_ms), "text",
		text_to_json((covim_str){text.data, text.size - 1}));
	covim_buf_release(&text);
	return item;
}

void handle_blame(request *asked)
{
	workspace *self = asked->workspace;
	char *path = text_string_from_json(json_object_get(asked->payload, "path"));
	workspace_file *file = path ? file_at(self->files, path) : NULL;
	covim_doc *view = file ? doc_cache_shown(self->docs, file->doc) : NULL;
	if (view && !content_is_binary(view)) {
		json_t *lines = json_array();
		for (size_t line = 0; line < covim_doc_line_count(view); line++)
			json_array_append_new(lines, blame_line(file, view, line));
		request_answer(asked, json_pack("{so}", "lines", lines));
	} else {
		request_fail(asked, "%s is not a shared text file", path ? path : "that");
	}
	free(path);
}

/* ---- undo ---- */

static covim_status toggle(void *context, covim_doc *view)
{
	const covim_change *change = context;
	return (change->undone ? covim_doc_redo : covim_doc_undo)(view, change->span);
}

static store_hash hash_shown(workspace *self, workspace_file *file)
{
	covim_buf bytes = {0};
	doc_cache_read(self->docs, file->doc, &bytes);
	store_hash hash = content_hash(text_in(&bytes));
	covim_buf_release(&bytes);
	return hash;
}

static bool undo_edit(request *asked, workspace_file *file, const char *wanted)
{
	workspace *self = asked->workspace;
	covim_change *changes;
	covim_change change = {0};
	size_t count = list_edits(self, file, &changes);
	for (size_t i = 0; i < count; i++) {
		char id[SHORT_ID_BYTES];
		name_change(id, file, changes[i].span.site, changes[i].span.begin);
		if (strcmp(id, wanted) == 0)
			change = changes[i];
	}
	free(changes);
	const covim_doc *view = change.span.site ? doc_cache_lasting(self->docs, file->doc) : NULL;
	if (!view)
		return false;
	covim_vector lasting = {0};
	must_succeed(covim_doc_vector(view, &lasting));
	store_hash before = hash_shown(self, file);
	covim_status status = doc_cache_edit(
		self->docs, file->doc, !doc_cache_is_news(&change, &lasting), toggle, &change);
	store_hash after = hash_shown(self, file);
	covim_vector_release(&lasting);
	writer_run(self->writer, false, NULL);
	agent_commit(self->loop, true);
	if (status == COVIM_OK)
		request_say(asked, "%s %s in %s%s", change.undone ? "put back" : "took back",
		            wanted, file_name(file),
		            content_same_hash(&before, &after)
		                    ? "; the text stays, since later changes cover it"
		                    : "");
	else
		request_fail(asked, "cannot undo %s: %s", wanted, covim_strerror(status));
	return true;
}

/* False if later changes have left nothing of it to take back. */
static bool reverse(workspace *self, workspace_file *file, const record *one)
{
	const catalog_entry *entry = file->entry;
	const record *before = record_before(entry, one);
	const catalog_entry *replaced =
		one->has_other ? catalog_find(files_catalog(self->files), &one->other) : NULL;
	if (one->kind == RECORD_DELETE ? entry->path != NULL : !entry->path)
		return false;
	if (one->kind == RECORD_MODE)
		change_mode(self->changes, file, !one->runnable);
	else if (one->kind == RECORD_DELETE)
		change_place(self->changes, file, entry->placement->path);
	else if (one->kind == RECORD_PLACE && before && before->path)
		change_place(self->changes, file, before->path);
	else
		change_delete(self->changes, file, &file->doc->row.shown);
	if (one->kind == RECORD_CREATE && replaced && replaced->birth)
		change_place(self->changes, replaced->user, entry->placement->path);
	changes_publish(self->changes);
	return true;
}

static bool undo_record(request *asked, workspace_file *file, const char *wanted)
{
	workspace *self = asked->workspace;
	for (size_t i = 0; i < file->entry->records.count; i++) {
		const record *one = file->entry->records.items[i];
		char id[SHORT_ID_BYTES];
		name_change(id, file, one->id, 0);
		if (strcmp(id, wanted) != 0)
			continue;
		if (reverse(self, file, one)) {
			writer_run(self->writer, false, NULL);
			agent_commit(self->loop, true);
			request_say(asked, "took back %s in %s", wanted, file_name(file));
		} else {
			request_fail(asked, "cannot undo %s: %s has been %s since", wanted,
			             file_name(file),
			             file_path(file) ? "restored" : "deleted or replaced");
		}
		return true;
	}
	return false;
}

void handle_undo(request *asked)
{
	workspace *self = asked->workspace;
	const char *id = text_field(asked->payload, "id").data;
	for (catalog_entry *entry = NULL;
	     (entry = catalog_next(files_catalog(self->files), entry));)
		if (entry->birth && short_id_may_be_in(id, &entry->id) &&
		    (undo_record(asked, entry->user, id) || undo_edit(asked, entry->user, id)))
			return;
	request_fail(asked, "there is no change '%s'; 'covim log' lists them", id);
}
