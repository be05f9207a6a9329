/* The requests that are answered with a patch: the others' edits, undo and redo. */
#include "vimbridge/editor/session.h"

#include <stdlib.h>

#define LONG_LINE_BYTES 1024
#define LINES_ASKED_FOR_AUTHOR 4

typedef struct {
	replica_place *places;
	size_t place_count;
	covim_hunk *hunks;
	size_t hunk_count;
	editor_text long_line; /* as the editor has it; no lines if the buffer is not in one */
	size_t long_line_at;
} patch;

static covim_status read_places(const json_t *values, patch *out)
{
	out->place_count = json_array_size(values);
	out->places = calloc(out->place_count + 1, sizeof *out->places);
	if (!out->places)
		return COVIM_ENOMEM;
	for (size_t i = 0; i < out->place_count; i++) {
		const json_t *value = json_array_get(values, i);
		if (!editor_pos_from_json(value, &out->places[i].pos))
			return COVIM_EINVAL;
		out->places[i].on_character = json_integer_value(json_array_get(value, 2)) != 0;
	}
	return COVIM_OK;
}

static covim_status read_long_line(const editor_buffer *buffer, patch *out)
{
	covim_doc *view = replica_view(&buffer->replica);
	if (!buffer->in_long_line || buffer->long_line >= covim_doc_line_count(view))
		return COVIM_OK;
	out->long_line_at = buffer->long_line;
	return editor_text_read(&out->long_line, view, buffer->long_line, 1);
}

/* A hunk may begin with a line that did not change, so its newest text names the author. A move
 * brings no new text: it counts as that of the one other person who is here. */
static int colour_of(editor *self, editor_replica *replica, covim_hunk hunk)
{
	covim_line_info newest = {0};
	for (size_t i = 0; i < hunk.new_count && i < LINES_ASKED_FOR_AUTHOR; i++) {
		covim_line_info info;
		if (covim_doc_line_info(replica->doc, hunk.new_line + i, &info) == COVIM_OK &&
		    info.edit.counter >= covim_vector_get(&replica->basis, info.edit.site) &&
		    info.time_ms >= newest.time_ms)
			newest = info;
	}
	if (newest.author)
		return editor_colour(newest.author);
	size_t count = 0;
	const editor_presence *others = self->host->presences(self->host->context, &count);
	return count == 1 ? editor_colour(others->name) : 0;
}

static json_t *hunk_to_json(editor *self, editor_buffer *buffer, const patch *made, covim_hunk hunk)
{
	covim_doc *doc = buffer->replica.doc;
	editor_text text = {0};
	editor_kept kept = {0};
	json_t *value = NULL;
	covim_status status = editor_text_read(&text, doc, hunk.new_line, hunk.new_count);
	bool has_lines = status == COVIM_OK && hunk.new_count > 0;
	bool keeps = has_lines && made->long_line.lines.count > 0 && hunk.old_count == 1 &&
	             hunk.old_line == made->long_line_at;
	buffer->in_long_line =
		has_lines && text.lines.items[hunk.new_count - 1].size > LONG_LINE_BYTES;
	buffer->long_line = hunk.new_line + hunk.new_count - 1;
	if (keeps)
		status = editor_text_drop_kept(&text, made->long_line.lines.items[0], &kept);
	if (status == COVIM_OK)
		value = json_pack("{s:I, s:I, s:o, s:i}", "line", (json_int_t)hunk.new_line + 1,
		                  "count", (json_int_t)hunk.old_count, "lines",
		                  editor_lines_to_json(&text, self->ascii), "colour",
		                  colour_of(self, &buffer->replica, hunk));
	editor_text_release(&text);
	if (!keeps || json_object_set_new(value, "keep",
	                                  json_pack("[I,I]", (json_int_t)kept.head_bytes,
	                                            (json_int_t)kept.tail_bytes)) == 0)
		return value;
	json_decref(value);
	return NULL;
}

static json_t *patch_to_json(editor *self, editor_buffer *buffer, const patch *made)
{
	editor_replica *replica = &buffer->replica;
	json_t *hunks = json_array();
	json_t *places = json_array();
	int failed = 0;
	for (size_t i = 0; i < made->hunk_count; i++)
		failed |= json_array_append_new(hunks,
		                                hunk_to_json(self, buffer, made, made->hunks[i]));
	for (size_t i = 0; i < made->place_count; i++)
		failed |= json_array_append_new(places, editor_pos_to_json(made->places[i].pos));
	json_t *reply =
		json_pack("{s:I, s:o, s:o, s:o, s:o, s:o, s:o*, s:o*}", "patch",
	                  (json_int_t)replica->seen, "hunks", hunks, "places", places, "format",
	                  editor_format_to_json(covim_doc_format(replica->doc)), "path",
	                  editor_string_to_json(replica_path(replica), self->ascii), "people",
	                  editor_people(self, buffer), "version", editor_version_news(replica),
	                  "can_redo", history_can_redo(&replica->history) ? json_true() : NULL);
	if (!failed)
		return reply;
	json_decref(reply);
	return NULL;
}

/* Changes the replica, and may add fields for the reply to `extra`. */
typedef covim_status patch_maker(editor_replica *replica, const json_t *request, json_t *extra);

static json_t *answer_with_patch(editor *self, editor_buffer *buffer, const json_t *request,
                                 patch_maker *make)
{
	editor_replica *replica = &buffer->replica;
	patch made = {0};
	json_t *extra = json_object();
	covim_status status = read_places(json_object_get(request, "places"), &made);
	if (status == COVIM_OK)
		status = editor_prepare(buffer, request);
	if (status == COVIM_OK)
		status = read_long_line(buffer, &made);
	if (status == COVIM_OK)
		status = replica_begin_patch(replica, made.places, made.place_count);
	covim_id start = covim_doc_next_id(replica->doc);
	if (status == COVIM_OK)
		status = make(replica, request, extra);
	if (status == COVIM_OK)
		status = replica_end_patch(replica, made.places, made.place_count, &made.hunks,
		                           &made.hunk_count);
	if (status == COVIM_OK && buffer->reticent)
		status = trail_add_patched(&buffer->trail, replica);
	bool wrote = status == COVIM_OK && covim_doc_next_id(replica->doc).counter != start.counter;
	const char *error = wrote ? editor_hand_over(self, buffer) : NULL;

	json_t *reply = NULL;
	if (status != COVIM_OK)
		reply = editor_fail(buffer, status);
	else if (error)
		reply = editor_give_up(buffer, error);
	else if ((reply = patch_to_json(self, buffer, &made)))
		json_object_update(reply, extra);
	buffer->changed = true;
	json_decref(extra);
	editor_text_release(&made.long_line);
	free(made.hunks);
	for (size_t i = 0; made.places && i < made.place_count; i++)
		editor_text_release(&made.places[i].around);
	free(made.places);
	return reply;
}

static covim_status take_news(editor_replica *replica, const json_t *request, json_t *extra)
{
	(void)request;
	(void)extra;
	return replica_merge(replica);
}

json_t *editor_pull(editor *self, editor_buffer *buffer, const json_t *request)
{
	if (json_is_true(json_object_get(request, "disk")))
		json_decref(editor_disk(self, buffer, request));
	buffer->signalled = false;
	return answer_with_patch(self, buffer, request, take_news);
}

typedef covim_status change_taker(editor_replica *replica, covim_lines before, covim_lines after,
                                  const json_t *change);

/* `change` is {"before": lines, "after": lines}. */
static covim_status take_change(editor_replica *replica, const json_t *change, change_taker *take)
{
	editor_text before = {0};
	editor_text after = {0};
	covim_status status = editor_lines_from_json(json_object_get(change, "before"), &before);
	if (status == COVIM_OK)
		status = editor_lines_from_json(json_object_get(change, "after"), &after);
	if (status == COVIM_OK)
		status = take(replica, before.lines, after.lines, change);
	editor_text_release(&after);
	editor_text_release(&before);
	return status;
}

static covim_status undo_older(editor_replica *replica, covim_lines before, covim_lines after,
                               const json_t *change)
{
	return history_undo_older(&replica->history, replica->doc, before, after,
	                          json_integer_value(json_object_get(change, "older")));
}

static covim_status add_newest_step(editor_replica *replica, covim_lines before, covim_lines after,
                                    const json_t *change)
{
	(void)change;
	covim_id start = covim_doc_next_id(replica->doc);
	covim_status status = editor_transplant(replica->doc, before, after, EDITOR_REVIVE,
	                                        &replica->history.spacing, replica->host->new_site);
	if (status != COVIM_OK)
		return status;
	return history_record(&replica->history, replica->doc, start, 0, (covim_id){0});
}

static covim_status repeat_change(editor_replica *replica, const json_t *request, json_t *extra)
{
	(void)extra;
	return take_change(replica, request, add_newest_step);
}

/* A replica that has gone back, or was loaded at an old version, may lack its own steps. */
static covim_status reach_steps(editor_replica *replica)
{
	return history_is_ahead(&replica->history, replica->doc) ? replica_merge(replica)
	                                                         : COVIM_OK;
}

/* Takes up to `wanted` steps. Going back, `oldest` may be one more below them all. */
static covim_status walk_history(editor_replica *replica, size_t wanted, bool back,
                                 const json_t *oldest, json_t *extra)
{
	editor_history *history = &replica->history;
	covim_status status = reach_steps(replica);
	size_t steps = 0;
	for (; status == COVIM_OK && steps < wanted; steps++) {
		if (back ? history_can_undo(history) : history_can_redo(history)) {
			status = back ? history_undo(history, replica->doc)
			              : history_redo(history, replica->doc);
		} else if (oldest) {
			status = take_change(replica, oldest, undo_older);
			oldest = NULL;
		} else {
			break;
		}
	}
	covim_cut_release(&replica->cut);
	const editor_track *track = &history->track;
	if (status == COVIM_OK && steps > 0)
		json_object_set_new(extra, "step",
		                    json_integer(track->parts[track->done - !back].tag));
	json_object_set_new(extra, "steps", json_integer((json_int_t)steps));
	json_object_set_new(extra, "saved", json_boolean(history_is_saved(history)));
	return status;
}

static covim_status step_back(editor_replica *replica, const json_t *request, json_t *extra)
{
	editor_history *history = &replica->history;
	const json_t *until = json_object_get(request, "until");
	if (json_is_true(json_object_get(request, "line"))) {
		covim_status status = reach_steps(replica);
		return status == COVIM_OK ? history_undo_line(history, replica->doc) : status;
	}
	size_t count = 0;
	if (!editor_count_from_json(json_object_get(request, "count"), &count))
		return COVIM_EINVAL;
	size_t ahead = json_is_true(json_object_get(request, "or_redo"))
	                       ? history_steps_until(history, json_integer_value(until))
	                       : 0;
	if (ahead > 0)
		return walk_history(replica, ahead, false, NULL, extra);
	size_t since = until ? history_steps_since(history, json_integer_value(until)) : 0;
	return walk_history(replica, since > count ? since : count, true,
	                    json_object_get(request, "oldest"), extra);
}

static covim_status step_forward(editor_replica *replica, const json_t *request, json_t *extra)
{
	size_t count = 0;
	if (!editor_count_from_json(json_object_get(request, "count"), &count))
		return COVIM_EINVAL;
	return walk_history(replica, count, false, NULL, extra);
}

json_t *editor_undo(editor *self, editor_buffer *buffer, const json_t *request)
{
	return answer_with_patch(self, buffer, request, step_back);
}

json_t *editor_redo(editor *self, editor_buffer *buffer, const json_t *request)
{
	return answer_with_patch(self, buffer, request, step_forward);
}

json_t *editor_repeat(editor *self, editor_buffer *buffer, const json_t *request)
{
	return answer_with_patch(self, buffer, request, repeat_change);
}
