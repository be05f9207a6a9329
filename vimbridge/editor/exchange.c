/* The requests that take a buffer's text to its replica, and to disk. */
#include "vimbridge/editor/session.h"

#include <stdlib.h>
#include <string.h>

json_t *editor_give_up(editor_buffer *buffer, const char *message)
{
	replica_release(&buffer->replica);
	return editor_error(message);
}

json_t *editor_fail(editor_buffer *buffer, covim_status status)
{
	if (status == COVIM_ELIMIT)
		return editor_give_up(buffer, "the text is past a limit: 64 MiB, 1,000,000 lines, "
		                              "or 16 MiB in one line");
	return editor_give_up(buffer, status == COVIM_EINVAL ? "malformed request"
	                                                     : covim_strerror(status));
}

covim_status editor_prepare(editor_buffer *buffer, const json_t *request)
{
	const json_t *seen = json_object_get(request, "seen");
	if (!json_is_integer(seen))
		return COVIM_EINVAL;
	editor_replica *replica = &buffer->replica;
	covim_status status = offer_settle(&buffer->offer, replica, json_integer_value(seen));
	if (status == COVIM_OK && buffer->reticent)
		status = trail_go_back(&buffer->trail, replica, json_integer_value(seen));
	return status == COVIM_OK ? replica_prepare(replica, json_integer_value(seen)) : status;
}

const char *editor_hand_over(editor *self, editor_buffer *buffer)
{
	track_note_site(&buffer->replica.history.track, covim_doc_next_id(buffer->replica.doc));
	self->writer = buffer;
	const char *error =
		self->host->take(self->host->context, buffer->replica.file, buffer->replica.doc);
	self->writer = NULL;
	return error;
}

json_t *editor_version_news(editor_replica *replica)
{
	covim_vector version = {0};
	if (replica->shown || covim_doc_vector(replica->doc, &version) != COVIM_OK)
		return NULL;
	bool whole = replica->told.count == 0 || !covim_vector_covers(&version, &replica->told);
	if (whole)
		covim_vector_release(&replica->told);
	json_t *news = json_pack("{s:b, s:o, s:o}", "whole", whole, "site",
	                         editor_site_to_json(covim_doc_next_id(replica->doc).site),
	                         "counters", editor_vector_to_json(&version, &replica->told));
	covim_vector_release(&replica->told);
	replica->told = version;
	return news;
}

/* Answers a request that made operations. If the editor's text lags, it is told to pull. */
static json_t *answer_edits(editor *self, editor_buffer *buffer, covim_status status)
{
	if (status == COVIM_OK && buffer->reticent)
		status = trail_add_edited(&buffer->trail, &buffer->replica);
	const char *error = buffer->replica.doc ? editor_hand_over(self, buffer) : NULL;
	if (status != COVIM_OK)
		return editor_fail(buffer, status);
	if (error)
		return editor_give_up(buffer, error);
	buffer->changed = true;
	return json_pack("{s:b, s:o*}", "behind", buffer->replica.shown != NULL, "version",
	                 editor_version_news(&buffer->replica));
}

static covim_status resume(editor_replica *replica, covim_lines lines, const json_t *version)
{
	covim_vector counters = {0};
	covim_site site = 0;
	if (!editor_site_from_hex(json_string_value(json_object_get(version, "site")), &site))
		return COVIM_EINVAL;
	covim_status status =
		editor_vector_from_json(json_object_get(version, "counters"), &counters);
	if (status == COVIM_OK)
		status = replica_resume(replica, lines, &counters, site,
		                        json_is_true(json_object_get(version, "whole_lines")),
		                        json_integer_value(json_object_get(version, "step")));
	covim_vector_release(&counters);
	return status;
}

json_t *editor_load(editor *self, editor_buffer *buffer, const json_t *request)
{
	const json_t *version = json_object_get(request, "version");
	editor_text text = {0};
	offer_release(&buffer->offer);
	covim_status status = editor_lines_from_json(json_object_get(request, "lines"), &text);
	if (status == COVIM_OK)
		status = version ? resume(&buffer->replica, text.lines, version)
		                 : replica_load(&buffer->replica, text.lines);
	editor_text_release(&text);
	if (status != COVIM_OK)
		return editor_fail(buffer, status);
	trail_release(&buffer->trail);
	buffer->signalled = true;
	json_decref(buffer->signs);
	buffer->signs = NULL;
	return answer_edits(self, buffer, status);
}

static covim_status add_kept(editor_text *text, covim_doc *view, const covim_edit *edit,
                             const json_t *keep)
{
	editor_kept kept;
	if (!editor_count_from_json(json_array_get(keep, 0), &kept.head_bytes) ||
	    !editor_count_from_json(json_array_get(keep, 1), &kept.tail_bytes))
		return COVIM_EINVAL;
	editor_text old = {0};
	covim_status status = editor_text_read(&old, view, edit->from, edit->count);
	if (status == COVIM_OK)
		status = editor_text_add_kept(text, old.lines, kept);
	editor_text_release(&old);
	return status;
}

static covim_status apply_edit(editor_replica *replica, const json_t *value)
{
	covim_edit edit = {.typing = json_is_true(json_object_get(value, "typing")),
	                   .whole_lines = json_is_true(json_object_get(value, "whole_lines"))};
	size_t line = 0;
	if (!editor_count_from_json(json_object_get(value, "line"), &line) || line == 0 ||
	    !editor_count_from_json(json_object_get(value, "count"), &edit.count))
		return COVIM_EINVAL;
	edit.from = line - 1;
	edit.has_cursor = editor_pos_from_json(json_object_get(value, "cursor"), &edit.cursor);

	editor_text text = {0};
	covim_status status = editor_lines_from_json(json_object_get(value, "lines"), &text);
	const json_t *keep = json_object_get(value, "keep");
	if (status == COVIM_OK && keep)
		status = add_kept(&text, replica_view(replica), &edit, keep);
	edit.lines = text.lines;
	if (status == COVIM_OK)
		status = replica_edit(replica, &edit,
		                      json_integer_value(json_object_get(value, "step")));
	editor_text_release(&text);
	return status;
}

static covim_status apply_format(editor_replica *replica, const json_t *value)
{
	covim_format format = covim_doc_format(replica->doc);
	if (!editor_format_from_json(value, &format))
		return COVIM_EINVAL;
	return covim_doc_set_format(replica->doc, format);
}

json_t *editor_edit(editor *self, editor_buffer *buffer, const json_t *request)
{
	const json_t *edits = json_object_get(request, "edits");
	const json_t *format = json_object_get(request, "format");
	covim_status status = json_is_array(edits) ? editor_prepare(buffer, request) : COVIM_EINVAL;
	if (status != COVIM_OK)
		return editor_fail(buffer, status);
	for (size_t i = 0; status == COVIM_OK && i < json_array_size(edits); i++)
		status = apply_edit(&buffer->replica, json_array_get(edits, i));
	if (status == COVIM_OK && format)
		status = apply_format(&buffer->replica, format);
	return answer_edits(self, buffer, status);
}

bool editor_take_in_disk(editor *self, const editor_file *file)
{
	/* Taking in a rename ends the life of the file's path. */
	char *path = self->host->path(file) ? strdup(self->host->path(file)) : NULL;
	bool found = path && self->host->find(self->host->context, path, false) == file;
	free(path);
	return found;
}

json_t *editor_disk(editor *self, editor_buffer *buffer, const json_t *request)
{
	(void)request;
	buffer->writes_itself = false;
	if (editor_take_in_disk(self, buffer->replica.file) || !replica_path(&buffer->replica))
		return json_object();
	return editor_error("what lies on disk there is not this shared file now");
}

json_t *editor_save(editor *self, editor_buffer *buffer, const json_t *request)
{
	editor_file *file = buffer->replica.file;
	bool is_refresh = json_is_true(json_object_get(request, "unless_deleted"));
	/* An editor that waits for its save has sent all that it wrote. */
	buffer->writes_itself = buffer->writes_itself && is_refresh;
	if (is_refresh) {
		editor_take_in_disk(self, file);
		if (!self->host->path(file))
			return json_object();
	}
	const char *error = self->host->save(self->host->context, file);
	if (error)
		return editor_error(error);
	history_mark_saved(&buffer->replica.history);
	return json_object();
}

json_t *editor_written(editor *self, editor_buffer *buffer, const json_t *request)
{
	editor_replica *replica = &buffer->replica;
	covim_status status = editor_prepare(buffer, request);
	if (status != COVIM_OK)
		return editor_fail(buffer, status);
	history_mark_saved(&replica->history);
	buffer->writes_itself = true;
	/* A text that the replica never had is taken in like any other change on disk. */
	const char *error = NULL;
	if (!replica->shown && replica_path(replica))
		error = self->host->written(self->host->context, replica->file, replica->doc);
	return error ? editor_error(error) : json_object();
}
