#include "vimbridge/agent/requests/report.h"

#include "vimbridge/agent/catalog/counts.h"
#include "vimbridge/agent/catalog/file_loans.h"
#include "vimbridge/agent/requests/clashes.h"
#include "vimbridge/agent/requests/entries.h"
#include "vimbridge/agent/requests/handlers.h"

#define MOST_CONTEXT_LINES 100

static json_t *read_lines(covim_doc *view, size_t from, size_t to)
{
	json_t *lines = json_array();
	covim_buf line = {0};
	for (; from < to && from < covim_doc_line_count(view); from++) {
		line.size = 0;
		must_succeed(covim_doc_read(view, from, 1, &line));
		json_array_append_new(lines, text_to_json((covim_str){line.data, line.size - 1}));
	}
	covim_buf_release(&line);
	return lines;
}

static void add_context(json_t *item, covim_doc *view, const covim_entry *entry, size_t lines)
{
	size_t end = entry->line + entry->line_count;
	json_object_set_new(
		item, "before",
		read_lines(view, entry->line > lines ? entry->line - lines : 0, entry->line));
	json_object_set_new(item, "after", read_lines(view, end, end + lines));
}

/* The entry's lines as they are now, where that is no one person's version. */
static void add_merged(json_t *item, covim_doc *view, const covim_entry *entry)
{
	covim_buf lines = {0};
	if (entry->line_count)
		must_succeed(covim_doc_read(view, entry->line, entry->line_count, &lines));
	covim_str text = text_in(&lines);
	text.size -= text.size > 0;
	json_object_set_new(item, "merged", text_to_json(text));
	covim_buf_release(&lines);
}

/* Why a merge is in doubt, by itself and as the end of the summary. */
static void add_cause(json_t *item, const char *cause)
{
	if (!*cause)
		return;
	char *summary = text_format("%s; the result %s", text_field(item, "summary").data, cause);
	json_object_set_new(item, "summary", text_to_json(text_of(summary)));
	json_object_set_new(item, "cause", text_to_json(text_of(cause)));
	free(summary);
}

static json_t *report_going_along(const workspace_file *file)
{
	const record *move = file->entry->placement;
	const record *birth = file->entry->birth;
	covim_version versions[] = {
		{.action = COVIM_INSERTED, .author = birth->author, .time_ms = birth->time_ms},
		{.action = COVIM_MOVED, .author = move->along, .time_ms = move->time_ms}};
	json_t *item = report_entry(file, covim_kind_name(COVIM_MOVED_EDITED), file_name(file),
	                            &(covim_entry){.kind = COVIM_MOVED_EDITED,
	                                           .versions = versions,
	                                           .version_count = 2});
	char *summary = text_format("%s's file went along with its folder, which %s renamed",
	                            birth->author, move->along);
	json_object_set_new(item, "summary", text_to_json(text_of(summary)));
	json_object_set_new(item, "file", json_true());
	free(summary);
	return item;
}

json_t *report_new(void)
{
	return must_have(json_pack("{s[] s[]}", "conflicts", "notices"));
}

static bool wants_notice(report_wish wish, size_t line, size_t count)
{
	return !wish.picks_notices || (wish.notices_at >= (json_int_t)line &&
	                               wish.notices_at <= (json_int_t)line + (json_int_t)count + 1);
}

static bool is_wanted(report_wish wish, const workspace_file *file, const covim_entry *entry)
{
	char id[SHORT_ID_BYTES];
	if (!wish.id)
		return covim_kind_is_conflict(entry->kind) ||
		       wants_notice(wish, entry->line, entry->line_count);
	short_id(id, &file->doc->row.id, text_of(entry->id));
	return strcmp(id, wish.id) == 0;
}

typedef struct {
	report_wish wish;
	json_t *report;
} reporting;

static void add_entries(doc_cache *docs, const workspace_file *file, void *context)
{
	const reporting *self = context;
	size_t context_lines = self->wish.context_lines;
	covim_doc *view = doc_cache_shown(docs, file->doc);
	covim_report found = {0};
	if (view)
		must_succeed(covim_doc_report(view, &found));
	for (size_t i = 0; i < found.count; i++) {
		const covim_entry *entry = &found.entries[i];
		if (!is_wanted(self->wish, file, entry))
			continue;
		json_t *item = report_entry(file, covim_exact_kind_name(covim_entry_kind(entry)),
		                            file_name(file), entry);
		add_cause(item, covim_entry_cause(entry));
		if (covim_entry_kind(entry) == COVIM_DOUBT ||
		    (context_lines && entry->line_count && !covim_kind_is_conflict(entry->kind)))
			add_merged(item, view, entry);
		if (context_lines)
			add_context(item, view, entry, context_lines);
		const char *list = covim_kind_is_conflict(entry->kind) ? "conflicts" : "notices";
		json_array_append_new(json_object_get(self->report, list), item);
	}
	covim_report_release(&found);
}

void report_add(workspace *self, workspace_file *file, report_wish wish, json_t *report)
{
	const store_document *row = &file->doc->row;
	json_t *whole = report_whole_file(self, file);
	if (whole)
		json_array_append_new(json_object_get(report, "conflicts"), whole);
	if (counts_went_along(file->entry) && wants_notice(wish, 0, 0))
		json_array_append_new(json_object_get(report, "notices"), report_going_along(file));
	if (file_path(file) &&
	    (!row->counted || row->conflicts || row->notices || loan_is_out(file->doc)))
		file_await(self->docs, file, add_entries, &(reporting){wish, report});
}

void handle_conflicts(request *asked)
{
	workspace *self = asked->workspace;
	json_int_t context = json_integer_value(json_object_get(asked->payload, "context"));
	const json_t *line = json_object_get(asked->payload, "notices_at");
	report_wish wish = {
		.context_lines = context > 0 && context <= MOST_CONTEXT_LINES ? (size_t)context : 0,
		.picks_notices = json_is_integer(line),
		.notices_at = json_integer_value(line)};
	pointers files = {0};
	if (!request_files(asked, &files))
		return;
	json_t *report = report_new();
	for (size_t i = 0; i < files.count; i++) {
		report_add(self, files.items[i], wish, report);
		doc_cache_trim(self->docs, DOC_CACHE_BYTES);
	}
	pointers_release(&files);
	request_answer(asked, report);
}
