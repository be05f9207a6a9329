/* The files that the user has yet to look at: `review` lists them, and `dismiss` ends that. */
#include "vimbridge/agent/requests/review/shown.h"

#include "vimbridge/agent/catalog/file_loans.h"
#include "vimbridge/store/content.h"

/* Counting a file's lines loads it, so a very long list goes on without them. */
#define MOST_FILES_COUNTED 1000

static int compare_names(const void *first, const void *second)
{
	const workspace_file *one = (*(unseen_file *const *)first)->file;
	const workspace_file *other = (*(unseen_file *const *)second)->file;
	int order = strcmp(file_name(one), file_name(other));
	return order ? order : (file_path(one) != NULL) - (file_path(other) != NULL);
}

/* Those that the request's "path" covers, by their name now or before. */
static pointers covered_files(const request *asked)
{
	pointers all = {0};
	size_t count = 0;
	unseen_list(asked->workspace->unseen, &all);
	for (size_t i = 0; i < all.count; i++) {
		const unseen_file *one = all.items[i];
		if (request_covers(asked, file_name(one->file)) ||
		    (one->was && *one->was && request_covers(asked, one->was)))
			all.items[count++] = all.items[i];
	}
	all.count = count;
	pointers_sort(&all, compare_names);
	return all;
}

/* What they did to the file as a whole, and by which record; NULL if that came to nothing. */
static const char *action_of(const workspace *self, const unseen_file *one, const record **cause)
{
	const catalog_entry *entry = one->file->entry;
	bool had_path = one->was && *one->was;
	if (!entry->path) {
		/* A file that gave way to another lives on in that one. */
		*cause = entry->deletion;
		return had_path && *cause && !(*cause)->has_other ? "deleted" : NULL;
	}
	*cause = one->was && !text_equal(one->was, entry->path) ? entry->placement : NULL;
	if (!*cause || had_path)
		return *cause ? "renamed" : "changed";
	return catalog_forerunner(files_catalog(self->files), entry) ? "replaced" : "new";
}

typedef struct {
	span_set operations;
	bool is_text;
	size_t line_count;
	stretch_list found;
} finding;

static void find_stretches(doc_cache *docs, const workspace_file *file, void *context)
{
	finding *self = context;
	covim_doc *shown = doc_cache_shown(docs, file->doc);
	self->is_text = shown && !content_is_binary(shown);
	if (!self->is_text)
		return;
	self->line_count = covim_doc_line_count(shown);
	stretches_find(&self->found, shown, &self->operations, NULL, NULL);
}

/* Those of an open file are kept, and know what has been seen. NULL if it has just been closed or
 * dismissed. */
static const stretch_list *kept_stretches(workspace *self, const workspace_file *file)
{
	loan_await_return(file->doc);
	if (loan_is_huge(file->doc) && loans_are_given(self->docs) &&
	    unseen_find_on_loan(self->unseen, file))
		loan_await_return(file->doc);
	unseen_file *one = unseen_of(self->unseen, file);
	covim_doc *shown = one && file->doc->pins ? doc_cache_shown(self->docs, file->doc) : NULL;
	return shown ? unseen_stretches(self->unseen, one, shown) : NULL;
}

/* Adds the counts of lines, their authors and the time. False if no line differs. A task may give
 * way, which may end the life of `one`. */
static bool add_lines(workspace *self, const unseen_file *one, json_t *item)
{
	const workspace_file *file = one->file;
	finding made = {spans_copy(&one->operations), .is_text = true};
	const stretch_list *all = file->doc->pins ? kept_stretches(self, file) : NULL;
	if (all) {
		made.line_count = covim_doc_line_count(doc_cache_shown(self->docs, file->doc));
	} else {
		file_await(self->docs, file, find_stretches, &made);
		all = &made.found;
	}
	size_t added = 0;
	size_t removed = 0;
	for (size_t i = 0; i < all->count; i++) {
		added += all->items[i].is_seen ? 0 : all->items[i].added;
		removed += all->items[i].is_seen ? 0 : all->items[i].removed;
	}
	for (const char *name = NULL; (name = string_set_next(&all->authors, name));)
		authors_add(json_object_get(item, "authors"), review_author(file, name));
	if (all->newest_ms > json_integer_value(json_object_get(item, "time")))
		json_object_set_new(item, "time", json_integer(all->newest_ms));
	if (!file_path(file)) {
		removed = made.line_count + removed - added;
		added = 0;
	}
	json_object_update_new(item, made.is_text ? json_pack("{sI sI}", "added", (json_int_t)added,
	                                                      "removed", (json_int_t)removed)
	                                          : json_pack("{sb}", "binary", true));
	stretches_release(&made.found);
	spans_release(&made.operations);
	doc_cache_trim(self->docs, DOC_CACHE_BYTES);
	return added || removed;
}

/* NULL if nothing shows of what they did. */
static json_t *item_of(workspace *self, unseen_file *one, bool counts)
{
	const record *cause = NULL;
	const char *action = action_of(self, one, &cause);
	if (!action)
		return NULL;
	json_t *item = must_have(json_pack(
		"{ss so ss s[] sI}", "file", doc_name_of(&one->file->doc->row.id).hex, "path",
		text_to_exact_json(text_of(file_path(one->file) ? file_path(one->file) : one->was)),
		"action", action, "authors", "time", (json_int_t)(cause ? cause->time_ms : 0)));
	if (cause)
		authors_add(json_object_get(item, "authors"), cause->author);
	if (text_equal(action, "renamed"))
		json_object_set_new(item, "was", text_to_exact_json(text_of(one->was)));
	bool differs = counts ? add_lines(self, one, item) : one->operations.count > 0;
	if (differs || cause)
		return item;
	json_decref(item);
	return NULL;
}

void handle_review(request *asked)
{
	workspace *self = asked->workspace;
	pointers covered = covered_files(asked);
	json_t *items = json_array();
	for (size_t i = 0; i < covered.count; i++)
		covered.items[i] = ((unseen_file *)covered.items[i])->file;
	for (size_t i = 0; i < covered.count; i++) {
		const workspace_file *file = covered.items[i];
		unseen_file *one = unseen_of(self->unseen, file);
		/* A document and the record that names it come in either order. */
		if (!one || !file->entry || !file->entry->birth || !file_is_ready(file))
			continue;
		uint64_t stamp = one->stamp;
		const record *placement = file->entry->placement;
		const record *deletion = file->entry->deletion;
		json_t *item = item_of(self, one, json_array_size(items) < MOST_FILES_COUNTED);
		one = unseen_of(self->unseen, file);
		if (item)
			json_array_append_new(items, item);
		else if (one && one->stamp == stamp && file->entry->placement == placement &&
		         file->entry->deletion == deletion)
			unseen_dismiss(self->unseen, one);
	}
	pointers_release(&covered);
	agent_schedule_commit(self->loop);
	request_answer(asked, json_pack("{so}", "files", items));
}

static void dismiss_one(const request *asked)
{
	unseen_files *unseen = asked->workspace->unseen;
	unseen_file *one = review_find(asked);
	const json_t *stamp = json_object_get(asked->payload, "stamp");
	const json_t *index = json_object_get(asked->payload, "stretch");
	if (!one || (stamp && (uint64_t)json_integer_value(stamp) != one->stamp))
		return;
	if (index)
		unseen_dismiss_stretch(unseen, one, (size_t)json_integer_value(index));
	else
		unseen_dismiss(unseen, one);
}

void handle_dismiss(request *asked)
{
	workspace *self = asked->workspace;
	const json_t *file = json_object_get(asked->payload, "file");
	const json_t *index = json_object_get(asked->payload, "stretch");
	if (index &&
	    !(file && json_is_integer(index) && json_object_get(asked->payload, "stamp"))) {
		request_fail(asked, "dismissing a stretch needs a file, its stamp and a number");
		return;
	}
	pointers covered = file ? (pointers){0} : covered_files(asked);
	if (file)
		dismiss_one(asked);
	for (size_t i = 0; i < covered.count; i++)
		unseen_dismiss(self->unseen, covered.items[i]);
	pointers_release(&covered);
	agent_commit(self->loop, false);
	agent_schedule_commit(self->loop);
	local_news(self->server, NULL);
	request_answer(asked, json_object());
}
