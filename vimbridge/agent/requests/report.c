/* The awareness report as JSON: conflicts and notices within files, and about whole files. */
#include "vimbridge/agent/parts.h"

#include <sodium.h>

#define DOC_DIGITS 4
#define MOST_CONTEXT_LINES 100

void short_id(char out[SHORT_ID_BYTES], const doc_id *doc, covim_str thing)
{
	uint8_t hash[crypto_generichash_BYTES_MIN];
	crypto_generichash(hash, sizeof hash, (const unsigned char *)thing.data, thing.size,
	                   doc->bytes, sizeof doc->bytes);
	memcpy(hash, doc->bytes, DOC_DIGITS / 2);
	sodium_bin2hex(out, SHORT_ID_BYTES, hash, SHORT_ID_BYTES / 2);
}

bool short_id_may_be_in(const char *id, const doc_id *doc)
{
	char digits[DOC_DIGITS + 1];
	sodium_bin2hex(digits, sizeof digits, doc->bytes, DOC_DIGITS / 2);
	return strncmp(id, digits, DOC_DIGITS) == 0;
}

const char *report_file_kind(workspace *self, const workspace_file *file)
{
	const catalog_entry *entry = file->entry;
	if (!entry || !entry->birth || !file_is_ready(file))
		return NULL;
	if (entry->displaced)
		return "same-name";
	if (catalog_edited_unseen(self->catalog, entry, &file->doc->row.shown))
		return covim_kind_name(COVIM_EDITED_DELETED);
	if (entry->renamed_unseen)
		return covim_kind_name(COVIM_MOVED_DELETED);
	/* Whoever deleted a file did not see the text that its open conflicts hide. */
	if (entry->deletion)
		doc_cache_count(self->docs, file->doc);
	return entry->deletion && file->doc->row.conflicts ? covim_kind_name(COVIM_EDITED_DELETED)
	                                                   : NULL;
}

void report_count(workspace *self, size_t *conflicts, size_t *notices)
{
	*conflicts = *notices = 0;
	for (catalog_entry *entry = NULL; (entry = catalog_next(self->catalog, entry));) {
		workspace_file *file = entry->user;
		*conflicts += report_file_kind(self, file) != NULL;
		if (entry->path) {
			doc_cache_count(self->docs, file->doc);
			*conflicts += file->doc->row.conflicts;
			*notices += file->doc->row.notices;
		}
	}
}

/* ---- Entries ---- */

const char *file_author(const workspace_file *file, covim_site site, const char *author)
{
	return site == GENESIS_SITE ? file->entry->birth->author : author;
}

static json_t *version_to_json(const covim_version *version)
{
	return must_have(json_pack(
		"{so ss sI so sI sI}", "author", text_to_json(text_of(version->author)), "action",
		covim_action_name(version->action), "time", (json_int_t)version->time_ms, "text",
		text_to_json(version->text), "line", (json_int_t)version->line + 1, "line_count",
		(json_int_t)version->line_count));
}

static json_t *list_choices(const covim_entry *entry)
{
	json_t *choices = must_have(json_pack("[s]", "keep"));
	bool several = entry->kind == COVIM_VERSIONS || entry->kind == COVIM_CLONES;
	for (size_t i = 0; several && i < entry->version_count; i++)
		json_array_append_new(choices, json_sprintf("%zu", i + 1));
	if (several)
		json_array_append_new(choices, json_string("both"));
	else if (covim_kind_is_conflict(entry->kind))
		json_array_append_new(choices, json_string("restore"));
	return choices;
}

/* "alice edited, bob deleted" */
static json_t *sum_up(const json_t *versions)
{
	covim_buf line = {0};
	for (size_t i = 0; i < json_array_size(versions); i++)
		text_addf(&line, "%s%s %s", i ? ", " : "",
		          text_field(json_array_get(versions, i), "author").data,
		          text_field(json_array_get(versions, i), "action").data);
	json_t *summary = text_to_json(text_in(&line));
	covim_buf_release(&line);
	return summary;
}

json_t *report_entry(const workspace_file *file, const char *kind, const char *path,
                     const covim_entry *entry)
{
	char id[SHORT_ID_BYTES];
	short_id(id, &file->doc->row.id, text_of(*entry->id ? entry->id : kind));
	json_t *versions = json_array();
	for (size_t i = 0; i < entry->version_count; i++) {
		covim_version version = entry->versions[i];
		version.author = file_author(file, version.site, version.author);
		json_array_append_new(versions, version_to_json(&version));
	}
	return must_have(json_pack("{ss ss so sI sI so so so so}", "id", id, "kind", kind, "path",
	                           text_to_json(text_of(path)), "line", (json_int_t)entry->line + 1,
	                           "line_count", (json_int_t)entry->line_count, "summary",
	                           sum_up(versions), "base", text_to_json(entry->base), "versions",
	                           versions, "choices", list_choices(entry)));
}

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

json_t *report_new(void)
{
	return must_have(json_pack("{s[] s[]}", "conflicts", "notices"));
}

void report_add(workspace *self, workspace_file *file, size_t context_lines, json_t *report)
{
	const store_document *row = &file->doc->row;
	const char *kind = report_file_kind(self, file);
	json_t *whole = kind ? report_whole_file(self, file, kind) : NULL;
	if (whole)
		json_array_append_new(json_object_get(report, "conflicts"), whole);
	if (!workspace_path(file) || (row->counted && !row->conflicts && !row->notices))
		return;
	covim_doc *view = doc_cache_shown(self->docs, file->doc);
	covim_report found = {0};
	if (view)
		must_succeed(covim_doc_report(view, &found));
	for (size_t i = 0; i < found.count; i++) {
		const covim_entry *entry = &found.entries[i];
		json_t *item =
			report_entry(file, covim_kind_name(entry->kind), file_name(file), entry);
		if (context_lines)
			add_context(item, view, entry, context_lines);
		const char *list = covim_kind_is_conflict(entry->kind) ? "conflicts" : "notices";
		json_array_append_new(json_object_get(report, list), item);
	}
	covim_report_release(&found);
}

void handle_conflicts(request *asked)
{
	workspace *self = asked->workspace;
	json_int_t context = json_integer_value(json_object_get(asked->payload, "context"));
	pointers files = {0};
	if (!request_files(asked, &files))
		return;
	json_t *report = report_new();
	for (size_t i = 0; i < files.count; i++) {
		report_add(self, files.items[i],
		           context > 0 && context <= MOST_CONTEXT_LINES ? (size_t)context : 0,
		           report);
		doc_cache_trim(self->docs, DOC_CACHE_BYTES);
	}
	pointers_release(&files);
	request_answer(asked, report);
}
