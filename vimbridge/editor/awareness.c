/* What an editor paints: the others' cursors, signs for the report, and differing words.
 *
 * A presence blob is JSON: {"v": 1, "path", "select": "" or Vim's letter for the Visual mode,
 * "ends": [the cursor, and the selection's other end]}. An end is [line, column, site, counter]:
 * an anchor, with the position to use while its operation has not arrived. */
#include "vimbridge/editor/session.h"

#include <stdlib.h>
#include <string.h>

#define PRESENCE_VERSION 1
#define COLOURS 8
/* More signs than this in one buffer only slow an editor down. Conflicts come first. */
#define MAX_SIGNS 1000

int editor_colour(const char *name)
{
	uint32_t hash = 2166136261U; /* FNV-1a */
	for (; *name; name++)
		hash = (hash ^ (unsigned char)*name) * 16777619U;
	return (int)((hash >> 16) % COLOURS) + 1;
}

static json_t *end_to_json(covim_doc *doc, const json_t *place)
{
	covim_pos pos;
	covim_id anchor;
	if (!editor_pos_from_json(place, &pos))
		return NULL;
	json_t *end = editor_pos_to_json(pos);
	if (doc && replica_anchor(doc, pos, &anchor) == COVIM_OK) {
		json_array_append_new(end, editor_site_to_json(anchor.site));
		json_array_append_new(end, json_integer(anchor.counter));
	}
	return end;
}

static const char *selection_kind(const json_t *value)
{
	const char *kind = json_string_value(value);
	return kind && strlen(kind) == 1 && strchr("vV\026", kind[0]) ? kind : "";
}

static char *presence_blob(const editor_buffer *buffer, const json_t *request)
{
	covim_doc *view = replica_view(&buffer->replica);
	json_t *blob = json_pack("{s:i, s:o, s:s, s:[o, o*]}", "v", PRESENCE_VERSION, "path",
	                         editor_string_to_json(replica_path(&buffer->replica), false),
	                         "select", selection_kind(json_object_get(request, "select")),
	                         "ends", end_to_json(view, json_object_get(request, "cursor")),
	                         end_to_json(view, json_object_get(request, "other_end")));
	char *text = blob ? json_dumps(blob, JSON_COMPACT) : NULL;
	json_decref(blob);
	return text;
}

json_t *editor_cursor(editor *self, editor_buffer *buffer, const json_t *request)
{
	char *blob = buffer && (buffer->replica.doc || buffer->is_aside)
	                     ? presence_blob(buffer, request)
	                     : NULL;
	if (blob || self->present)
		self->host->set_presence(self->host->context,
		                         (covim_str){blob, blob ? strlen(blob) : 0});
	self->present = blob != NULL;
	free(blob);
	return json_object();
}

static json_t *locate_end(const editor_buffer *buffer, const json_t *end)
{
	covim_pos pos;
	covim_pos found;
	covim_site site = 0;
	size_t counter = 0;
	if (!editor_pos_from_json(end, &pos))
		return NULL;
	if (buffer && editor_site_from_hex(json_string_value(json_array_get(end, 2)), &site) &&
	    editor_count_from_json(json_array_get(end, 3), &counter) &&
	    covim_doc_locate(replica_view(&buffer->replica), (covim_id){site, (uint32_t)counter},
	                     &found) == COVIM_OK)
		pos = found;
	return editor_pos_to_json(pos);
}

static const editor_buffer *buffer_at(const editor *self, const char *path)
{
	for (const editor_buffer *buffer = self->buffers; buffer; buffer = buffer->next) {
		const char *own = replica_path(&buffer->replica);
		if (buffer->replica.doc && !buffer->resting && own && strcmp(own, path) == 0)
			return buffer;
	}
	return NULL;
}

/* A peer names the path, and an editor may open it: it must stay within the workspace. */
static bool is_inside(const covim_buf *path)
{
	if (path->size == 0 || strlen(path->data) != path->size)
		return false;
	for (const char *part = path->data;; part++) {
		size_t size = strcspn(part, "/");
		if (size == 0 || (size == 2 && strncmp(part, "..", 2) == 0))
			return false;
		part += size;
		if (*part == '\0')
			return true;
	}
}

/* NULL if the blob makes no sense, or is not about `only`. */
static json_t *person_to_json(editor *self, const editor_presence *presence,
                              const editor_buffer *only)
{
	json_t *blob = json_loadb(presence->blob.data, presence->blob.size, 0, NULL);
	const json_t *ends = json_object_get(blob, "ends");
	covim_buf path = {0};
	json_t *person = NULL;
	bool valid = json_integer_value(json_object_get(blob, "v")) == PRESENCE_VERSION &&
	             editor_bytes_from_json(json_object_get(blob, "path"), &path) == COVIM_OK &&
	             is_inside(&path);
	const editor_buffer *buffer = valid ? buffer_at(self, path.data) : NULL;
	if (valid && (!only || buffer == only))
		person = json_pack("{s:o, s:i, s:o, s:I, s:s, s:o, s:o*}", "name",
		                   editor_string_to_json(presence->name, self->ascii), "colour",
		                   editor_colour(presence->name), "path",
		                   editor_string_to_json(path.data, self->ascii), "buffer",
		                   buffer ? buffer->number : 0, "select",
		                   selection_kind(json_object_get(blob, "select")), "cursor",
		                   locate_end(buffer, json_array_get(ends, 0)), "other_end",
		                   locate_end(buffer, json_array_get(ends, 1)));
	covim_buf_release(&path);
	json_decref(blob);
	return person;
}

json_t *editor_people(editor *self, const editor_buffer *buffer)
{
	size_t count = 0;
	const editor_presence *presences = self->host->presences(self->host->context, &count);
	json_t *people = json_array();
	for (size_t i = 0; i < count; i++)
		if (presences[i].blob.size > 0)
			json_array_append_new(people, person_to_json(self, &presences[i], buffer));
	return people;
}

static void add_sign(json_t *signs, const covim_entry *entry, size_t line, size_t count)
{
	if (json_array_size(signs) < MAX_SIGNS)
		json_array_append_new(
			signs, json_pack("{s:s, s:I, s:I}", "kind",
		                         covim_exact_kind_name(covim_entry_kind(entry)), "line",
		                         (json_int_t)line + 1, "count", (json_int_t)count));
}

/* Names the people of a conflict in its signs, which begin at `first`. */
static void add_authors(json_t *signs, size_t first, const covim_entry *entry)
{
	json_t *authors = json_array();
	for (size_t i = 0; i < entry->version_count; i++)
		json_array_append_new(authors,
		                      editor_string_to_json(entry->versions[i].author, false));
	for (size_t i = first; i < json_array_size(signs); i++)
		json_object_set(json_array_get(signs, i), "authors", authors);
	json_decref(authors);
}

static void add_signs(json_t *signs, const covim_entry *entry, bool with_authors)
{
	size_t first = json_array_size(signs);
	add_sign(signs, entry, entry->line, entry->line_count);
	for (size_t i = 0; entry->kind == COVIM_CLONES && i < entry->version_count; i++) {
		const covim_version *clone = &entry->versions[i];
		if (clone->line != entry->line)
			add_sign(signs, entry, clone->line, clone->line_count);
	}
	if (with_authors && covim_kind_is_conflict(entry->kind))
		add_authors(signs, first, entry);
}

/* The buffer's signs, if they differ from those last sent. */
static json_t *new_signs(editor_buffer *buffer)
{
	covim_report report = {0};
	if (!buffer->changed || !buffer->replica.doc || buffer->resting ||
	    covim_doc_report(buffer->replica.doc, &report) != COVIM_OK)
		return NULL;
	json_t *signs = json_array();
	for (int conflicts = 1; conflicts >= 0; conflicts--)
		for (size_t i = 0; i < report.count; i++)
			if (covim_kind_is_conflict(report.entries[i].kind) == conflicts)
				add_signs(signs, &report.entries[i], buffer->wants_authors);
	covim_report_release(&report);
	buffer->changed = false;
	bool same = json_equal(signs, buffer->signs);
	json_decref(buffer->signs);
	buffer->signs = signs;
	return same ? NULL : json_pack("{s:I, s:O}", "buffer", buffer->number, "signs", signs);
}

json_t *editor_look(editor *self, editor_buffer *buffer, const json_t *request)
{
	(void)request;
	json_t *reports = json_array();
	for (buffer = self->buffers; buffer; buffer = buffer->next)
		json_array_append_new(reports, new_signs(buffer));
	self->signalled = false;
	return json_pack("{s:o, s:o, s:o}", "status", self->host->status(self->host->context),
	                 "people", editor_people(self, NULL), "reports", reports);
}

json_t *editor_words(editor *self, editor_buffer *buffer, const json_t *request)
{
	(void)self;
	(void)buffer;
	covim_buf base = {0};
	covim_buf text = {0};
	covim_byte_hunk *hunks = NULL;
	size_t count = 0;
	covim_status status = editor_bytes_from_json(json_object_get(request, "base"), &base);
	if (status == COVIM_OK)
		status = editor_bytes_from_json(json_object_get(request, "text"), &text);
	if (status == COVIM_OK)
		status = covim_diff_words((covim_str){base.data, base.size},
		                          (covim_str){text.data, text.size}, &hunks, &count);
	json_t *words = status == COVIM_OK ? json_array() : NULL;
	for (size_t i = 0; words && i < count; i++)
		if (hunks[i].new_bytes > 0)
			json_array_append_new(words, json_pack("[I,I]", (json_int_t)hunks[i].new_at,
			                                       (json_int_t)hunks[i].new_bytes));
	free(hunks);
	covim_buf_release(&text);
	covim_buf_release(&base);
	return words ? json_pack("{s:o}", "words", words) : editor_error(covim_strerror(status));
}
