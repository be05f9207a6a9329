/* Who changed what: `log` and `blame`. */
#include "vimbridge/agent/requests/handlers.h"

#include "vimbridge/agent/catalog/file_loans.h"
#include "vimbridge/agent/requests/authors.h"
#include "vimbridge/agent/requests/history/items.h"
#include "vimbridge/store/content.h"

#define MOST_PATHS_NAMED 3
/* Sorting so many takes milliseconds. */
#define MANY_ITEMS 2000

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

static void describe_record(covim_buf *line, const catalog_entry *entry, const record *one)
{
	const record *before = record_before(entry, one);
	if (one->kind == RECORD_CREATE)
		text_add(line, text_of(one->has_other ? "replaced the file" : "shared the file"));
	else if (one->kind == RECORD_UNSHARE)
		text_add(line, text_of(one->purges ? "purged the file" : "unshared the file"));
	else if (one->kind == RECORD_MODE)
		text_add(line, text_of(one->runnable ? "set the run bit" : "cleared the run bit"));
	else if (one->kind == RECORD_DELETE)
		text_add(line, text_of("deleted the file"));
	else if (one->kind == RECORD_PLACE && before && before->path)
		text_addf(line, "renamed %s to %s", before->path, one->path);
	else if (one->kind == RECORD_PLACE)
		text_add(line, text_of("restored the file"));
}

static const char *verb_of(const log_item *item)
{
	const record *one = item->record;
	if (!one || one->kind == RECORD_MODE || (one->kind == RECORD_CREATE && one->has_other))
		return "changed";
	if (one->kind == RECORD_UNSHARE)
		return one->purges ? "purged" : "unshared";
	if (one->kind != RECORD_PLACE)
		return one->kind == RECORD_CREATE ? "shared" : "deleted";
	const record *before = record_before(item->file->entry, one);
	return before && before->path ? "renamed" : "restored";
}

static void add_item(void *visitor, const log_item *item)
{
	pointers *items = visitor;
	const covim_change *change = &item->change;
	covim_buf summary = {0};
	if (item->record)
		describe_record(&summary, item->file->entry, item->record);
	else
		describe_edit(&summary, change);
	pointers_add(items, must_have(json_pack("{ss ss so so sI so so sb ss sI}", "id", item->id,
	                                        "group", item->group.text, "path",
	                                        text_to_json(text_of(file_name(item->file))),
	                                        "author", text_to_json(text_of(change->author)),
	                                        "time", (json_int_t)change->time_ms, "summary",
	                                        text_to_json(text_in(&summary)), "sample",
	                                        text_to_json(change->sample), "undone",
	                                        change->undone, "verb", verb_of(item), "order",
	                                        (json_int_t)items->count)));
	covim_buf_release(&summary);
}

/* One entry in place of a group's: "a, b, c and 197 more: deleted 199 files, changed 1 file". */
static json_t *fold_group(const json_t *members)
{
	json_t *folded = must_have(json_copy(json_array_get(members, 0)));
	json_t *by_verb = json_object(); /* each a set of paths */
	string_set paths = {0};
	covim_buf names = {0};
	covim_buf summary = {0};
	bool undone = true;
	for (size_t i = json_array_size(members); i-- > 0;) {
		const json_t *item = json_array_get(members, i);
		const char *verb = text_field(item, "verb").data;
		covim_str path = text_field(item, "path");
		if (!json_object_get(by_verb, verb))
			json_object_set_new(by_verb, verb, json_object());
		json_object_set_new(json_object_get(by_verb, verb), path.data, json_null());
		if (string_set_add(&paths, path) && string_set_count(&paths) <= MOST_PATHS_NAMED)
			text_addf(&names, "%s%s", names.size ? ", " : "", path.data);
		undone &= json_is_true(json_object_get(item, "undone"));
	}
	if (string_set_count(&paths) > MOST_PATHS_NAMED)
		text_addf(&names, " and %zu more", string_set_count(&paths) - MOST_PATHS_NAMED);
	for (void *at = json_object_iter(by_verb); at; at = json_object_iter_next(by_verb, at))
		add_part(&summary, json_object_iter_key(at),
		         json_object_size(json_object_iter_value(at)), "file");
	json_object_update_new(
		folded, json_pack("{sO so so ss sb}", "id", json_object_get(folded, "group"),
	                          "path", text_to_json(text_in(&names)), "summary",
	                          text_to_json(text_in(&summary)), "sample", "", "undone", undone));
	covim_buf_release(&summary);
	covim_buf_release(&names);
	string_set_release(&paths);
	json_decref(by_verb);
	return folded;
}

static bool spans_files(const json_t *members)
{
	const json_t *path = json_object_get(json_array_get(members, 0), "path");
	for (size_t i = 1; i < json_array_size(members); i++)
		if (!json_equal(json_object_get(json_array_get(members, i), "path"), path))
			return true;
	return false;
}

/* Replaces each group that spans files with one entry, at the place of its newest. */
static void fold_groups(pointers *items)
{
	json_t *groups = json_object();
	for (size_t i = 0; i < items->count; i++) {
		const char *group = text_field(items->items[i], "group").data;
		if (!json_object_get(groups, group))
			json_object_set_new(groups, group, json_array());
		json_array_append_new(json_object_get(groups, group), items->items[i]);
	}
	items->count = 0;
	for (void *at = json_object_iter(groups); at; at = json_object_iter_next(groups, at)) {
		const json_t *members = json_object_iter_value(at);
		bool folds = spans_files(members);
		if (folds)
			pointers_add(items, fold_group(members));
		for (size_t i = 0; !folds && i < json_array_size(members); i++)
			pointers_add(items, json_incref(json_array_get(members, i)));
	}
	json_decref(groups);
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

typedef struct {
	pointers items;
	json_int_t limit;
	bool folds;
	json_t *changes;
} listing;

/* Moves the items to `changes`, as far as they are wanted. */
static void arrange(void *context)
{
	listing *self = context;
	pointers *items = &self->items;
	pointers_sort(items, newest_first);
	if (self->folds)
		fold_groups(items);
	for (size_t i = 0; i < items->count; i++) {
		json_object_del(items->items[i], "order");
		json_object_del(items->items[i], "verb");
		if (self->limit <= 0 || i < (size_t)self->limit)
			json_array_append(self->changes, items->items[i]);
		json_decref(items->items[i]);
	}
	pointers_release(items);
}

void handle_log(request *asked)
{
	pointers files = {0};
	if (!request_files(asked, &files))
		return;
	listing made = {.limit = json_integer_value(json_object_get(asked->payload, "limit")),
	                .folds = json_is_true(json_object_get(asked->payload, "fold")),
	                .changes = json_array()};
	for (size_t i = 0; i < files.count; i++)
		items_visit(asked->workspace, files.items[i], add_item, &made.items);
	if (made.items.count >= MANY_ITEMS)
		task_await(arrange, &made);
	else
		arrange(&made);
	pointers_release(&files);
	request_answer(asked, json_pack("{so}", "changes", made.changes));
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

static json_t *authors_of(const json_t *lines)
{
	json_t *authors = json_array();
	string_set known = {0};
	for (size_t i = 0; i < json_array_size(lines); i++) {
		covim_str name = text_field(json_array_get(lines, i), "author");
		if (string_set_add(&known, name))
			authors_add(authors, name.data);
	}
	string_set_release(&known);
	return authors;
}

typedef struct {
	bool wants_authors;
	json_t *answer; /* stays NULL unless it is a text */
} blaming;

static void blame(doc_cache *docs, const workspace_file *file, void *context)
{
	blaming *self = context;
	covim_doc *view = doc_cache_shown(docs, file->doc);
	if (!view || content_is_binary(view))
		return;
	json_t *lines = json_array();
	for (size_t line = 0; line < covim_doc_line_count(view); line++)
		json_array_append_new(lines, blame_line(file, view, line));
	self->answer = must_have(json_pack("{so so*}", "lines", lines, "authors",
	                                   self->wants_authors ? authors_of(lines) : NULL));
}

void handle_blame(request *asked)
{
	workspace *self = asked->workspace;
	char *path = text_string_from_json(json_object_get(asked->payload, "path"));
	const workspace_file *file = path ? file_at(self->files, path) : NULL;
	blaming made = {json_is_true(json_object_get(asked->payload, "authors")), NULL};
	if (file)
		file_await(self->docs, file, blame, &made);
	if (made.answer)
		request_answer(asked, made.answer);
	else
		request_fail(asked, "%s is not a shared text file", path ? path : "that");
	free(path);
}
