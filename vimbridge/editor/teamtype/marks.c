/* Cursors and selections, both ways. A conflict is shown as one more person's selection.
 *
 * The agent's selections are Vim's, and include the characters at both their ends. A range of the
 * protocol leaves its later end out. In both, the cursor may be at either end. */
#include "vimbridge/editor/teamtype/translator_private.h"

#include <stdlib.h>
#include <string.h>

#define BLOCKWISE "\026"
#define MOST_BLOCK_ROWS 1000

/* ---- From the editor ---- */

static json_t *place_to_json(covim_pos pos)
{
	return json_pack("[II]", (json_int_t)pos.line + 1, (json_int_t)pos.column + 1);
}

static void publish(translator *self, open_file *file, json_t *request)
{
	json_object_set_new(request, "op", json_string("cursor"));
	if (file)
		json_object_set_new(request, "buffer", json_integer(file->buffer));
	self->cursor_buffer = file ? file->buffer : 0;
	translator_tell(self, request);
}

void marks_publish_guess(translator *self, open_file *file, json_t *place)
{
	if (place && !self->editor_has_cursor)
		publish(self, file, json_pack("{sO}", "cursor", place));
}

/* The start of the character or line end before `pos`, which is not the text's start. */
static covim_pos step_back(const sheet *text, covim_pos pos)
{
	if (pos.column == 0)
		return (covim_pos){pos.line - 1, sheet_row(text, pos.line - 1).size};
	const char *row = sheet_row(text, pos.line).data;
	do
		pos.column--;
	while (pos.column && (row[pos.column] & 0xc0) == 0x80);
	return pos;
}

/* A cursor names no revision, and editors put it past the end of a row. So it lies outside the
 * text only if its row does, and no patch is under way that could explain it. */
static bool read_end(const open_file *file, const json_t *range, const char *key, covim_pos *out,
                     rpc_error *error)
{
	position_fit fit = sheet_position_from_json(&file->text, json_object_get(range, key), out);
	if (fit == POSITION_MALFORMED)
		return rpc_fail(error, RPC_BAD_PARAMETERS, "a range needs a start and an end");
	return fit != POSITION_PAST_TEXT || file->unconfirmed.count ||
	       rpc_fail(error, RPC_BAD_PARAMETERS, "a range lies outside the text");
}

bool marks_publish(translator *self, open_file *file, const json_t *ranges, rpc_error *error)
{
	size_t count = json_array_size(ranges);
	if (!json_is_array(ranges))
		return rpc_fail(error, RPC_BAD_PARAMETERS, "a cursor needs ranges, as an array");
	covim_pos anchor = {0};
	covim_pos cursor = {0};
	covim_pos end = {0};
	bool is_block = count > 1;
	for (size_t i = 0; i < count; i++) {
		covim_pos start = {0};
		if (!read_end(file, json_array_get(ranges, i), "start", &start, error) ||
		    !read_end(file, json_array_get(ranges, i), "end", &end, error))
			return false;
		if (i == 0) {
			anchor = start;
			cursor = end;
		}
		is_block &= start.line == anchor.line + i && end.line == start.line &&
		            start.column < end.column;
	}
	/* Of several ranges that are no block, the others see the first. */
	if (is_block)
		cursor = end;
	int order = pos_compare(anchor, cursor);
	if (order < 0)
		cursor = step_back(&file->text, cursor);
	if (order > 0)
		anchor = step_back(&file->text, anchor);
	json_t *request = must_have(json_pack("{so}", "cursor", place_to_json(cursor)));
	if (order) {
		json_object_set_new(request, "select", json_string(is_block ? BLOCKWISE : "v"));
		json_object_set_new(request, "other_end", place_to_json(anchor));
	}
	self->editor_has_cursor = true;
	publish(self, count ? file : NULL, request);
	return true;
}

/* ---- To the editor ---- */

static size_t from_zero(const json_t *number)
{
	return json_integer_value(number) > 0 ? (size_t)json_integer_value(number) - 1 : 0;
}

static covim_pos place_from_json(const json_t *place)
{
	return (covim_pos){from_zero(json_array_get(place, 0)),
	                   from_zero(json_array_get(place, 1))};
}

static void add_block(const sheet *text, covim_pos anchor, covim_pos cursor, json_t *ranges)
{
	/* Its sides are the same code points in each row, and not the same bytes. */
	json_t *corners = sheet_range_to_json(text, anchor, cursor);
	json_int_t one =
		json_integer_value(json_object_get(json_object_get(corners, "start"), "character"));
	json_int_t other =
		json_integer_value(json_object_get(json_object_get(corners, "end"), "character"));
	json_int_t sides[] = {one < other ? one : other, (one < other ? other : one) + 1};
	json_decref(corners);
	size_t top = anchor.line < cursor.line ? anchor.line : cursor.line;
	size_t bottom = anchor.line + cursor.line - top;
	for (size_t row = top;
	     row <= bottom && row < text->row_count && row - top < MOST_BLOCK_ROWS; row++) {
		covim_pos ends[2];
		for (size_t i = 0; i < 2; i++) {
			json_t *position =
				json_pack("{sIsI}", "line", (json_int_t)row, "character", sides[i]);
			sheet_position_from_json(text, position, &ends[i]);
			json_decref(position);
		}
		json_array_append_new(ranges, sheet_range_to_json(text, ends[0], ends[1]));
	}
}

/* Without the file's text, a byte has to pass for a character, and a selection for its cursor. */
static json_t *person_ranges(const open_file *file, const json_t *person)
{
	const char *kind = text_field(person, "select").data;
	const json_t *other_end = json_object_get(person, "other_end");
	covim_pos cursor = place_from_json(json_object_get(person, "cursor"));
	covim_pos anchor = *kind && other_end ? place_from_json(other_end) : cursor;
	json_t *ranges = must_have(json_array());
	bool forward = pos_compare(anchor, cursor) <= 0;
	covim_pos *earlier = forward ? &anchor : &cursor;
	covim_pos *later = forward ? &cursor : &anchor;
	if (!file) {
		json_array_append_new(ranges, range_to_json(cursor, cursor));
	} else if (text_equal(kind, BLOCKWISE)) {
		add_block(&file->text, anchor, cursor, ranges);
	} else {
		if (*kind == 'V')
			earlier->column = 0;
		if (*kind)
			later->column = *kind == 'V' ? SIZE_MAX : later->column + 1;
		json_array_append_new(ranges, sheet_range_to_json(&file->text, anchor, cursor));
	}
	return ranges;
}

/* Takes the last three. Two people of one name get an id each. */
static void add_mark(json_t *marks, const char *kind, json_t *name, json_t *uri, json_t *ranges)
{
	char *id = text_format("%s %s", kind, json_string_value(name));
	for (size_t number = 2; json_object_get(marks, id); number++) {
		free(id);
		id = text_format("%s %s %zu", kind, json_string_value(name), number);
	}
	json_object_set_new(
		marks, id,
		json_pack("{sssososo}", "userid", id, "name", name, "uri", uri, "ranges", ranges));
	free(id);
}

static open_file *find_buffer(const translator *self, const json_t *object)
{
	open_file *file = self->files;
	while (file && file->buffer != json_integer_value(json_object_get(object, "buffer")))
		file = file->next;
	return file;
}

static void add_person(const translator *self, const json_t *person, json_t *marks)
{
	const open_file *file = find_buffer(self, person);
	char *name = text_string_from_json(json_object_get(person, "name"));
	char *path = text_string_from_json(json_object_get(person, "path"));
	if (name && path) {
		char *absolute =
			text_format("%s/%s", self->host.root[1] ? self->host.root : "", path);
		char *uri = rpc_path_to_uri(absolute);
		add_mark(marks, "person", text_to_json(text_of(name)),
		         file ? json_incref(file->uri) : json_string(uri),
		         person_ranges(file, person));
		free(uri);
		free(absolute);
	}
	free(path);
	free(name);
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

static json_t *conflict_name(const json_t *authors)
{
	pointers names = {0};
	for (size_t i = 0; i < json_array_size(authors); i++) {
		char *name = text_string_from_json(json_array_get(authors, i));
		if (name)
			pointers_add(&names, name);
	}
	pointers_sort(&names, compare_names);
	covim_buf label = {0};
	text_add(&label, text_of("conflict"));
	for (size_t i = 0; i < names.count; i++)
		if (i == 0 || !text_equal(names.items[i - 1], names.items[i]))
			text_addf(&label, "%s%s", i ? ", " : ": ", (char *)names.items[i]);
	json_t *value = text_to_json(text_in(&label));
	covim_buf_release(&label);
	pointers_free_all(&names);
	return value;
}

static void add_conflicts(const open_file *file, json_t *marks)
{
	for (size_t i = 0; file->loaded && i < json_array_size(file->signs); i++) {
		const json_t *sign = json_array_get(file->signs, i);
		const json_t *authors = json_object_get(sign, "authors");
		if (!authors)
			continue;
		size_t count = (size_t)json_integer_value(json_object_get(sign, "count"));
		covim_pos start = {from_zero(json_object_get(sign, "line")), 0};
		covim_pos end = count ? (covim_pos){start.line + count - 1, SIZE_MAX} : start;
		char *kind = text_format("sign %lld.%zu", (long long)file->buffer, i);
		add_mark(marks, kind, conflict_name(authors), json_incref(file->uri),
		         json_pack("[o]", sheet_range_to_json(&file->text, start, end)));
		free(kind);
	}
}

/* The protocol has no message for a rename or a deletion either. */
static void add_fate(const open_file *file, json_t *marks)
{
	if (!file->loaded || (!file->is_deleted && json_equal(file->path, file->opened_as)))
		return;
	covim_buf label = {0};
	text_add(&label, text_of(file->is_deleted ? "deleted" : "renamed to "));
	if (!file->is_deleted)
		text_from_json(file->path, &label);
	char *kind = text_format("file %lld", (long long)file->buffer);
	json_t *first_row =
		sheet_range_to_json(&file->text, (covim_pos){0}, (covim_pos){0, SIZE_MAX});
	add_mark(marks, kind, text_to_json(text_in(&label)), json_incref(file->uri),
	         json_pack("[o]", first_row));
	free(kind);
	covim_buf_release(&label);
}

/* Takes `marks`. One that is gone is sent once more, without ranges. */
static void send_changes(translator *self, json_t *marks)
{
	const char *id;
	json_t *mark;
	json_object_foreach(self->marks, id, mark)
	{
		if (json_object_get(marks, id))
			continue;
		json_object_set_new(mark, "ranges", json_array());
		translator_notify(self, "cursor", json_incref(mark));
	}
	json_object_foreach(marks, id,
	                    mark) if (!json_equal(mark, json_object_get(self->marks, id)))
		translator_notify(self, "cursor", json_incref(mark));
	json_decref(self->marks);
	self->marks = marks;
}

void marks_look(translator *self)
{
	json_t *reply = translator_ask(self, json_pack("{ss}", "op", "look"));
	const json_t *reports = json_object_get(reply, "reports");
	const json_t *people = json_object_get(reply, "people");
	for (size_t i = 0; i < json_array_size(reports); i++) {
		open_file *file = find_buffer(self, json_array_get(reports, i));
		if (!file)
			continue;
		json_decref(file->signs);
		file->signs = json_incref(json_object_get(json_array_get(reports, i), "signs"));
	}
	json_t *marks = must_have(json_object());
	for (size_t i = 0; i < json_array_size(people); i++)
		add_person(self, json_array_get(people, i), marks);
	for (const open_file *file = self->files; file; file = file->next) {
		add_conflicts(file, marks);
		add_fate(file, marks);
	}
	send_changes(self, marks);
	json_decref(reply);
}

void marks_forget(translator *self)
{
	const char *id;
	json_t *mark;
	json_object_foreach(self->marks, id, mark) json_object_del(mark, "ranges");
	self->wants_look = true;
}
