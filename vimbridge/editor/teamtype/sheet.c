#include "vimbridge/editor/teamtype/sheet.h"

#include <stdlib.h>
#include <string.h>

splice *splices_add(splice_list *list)
{
	if (list->count == list->capacity) {
		list->capacity = 2 * list->capacity + 1;
		list->items = must_have(realloc(list->items, list->capacity * sizeof(splice)));
	}
	list->items[list->count] = (splice){0};
	return &list->items[list->count++];
}

void splices_release(splice_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		covim_buf_release(&list->items[i].text);
	free(list->items);
	*list = (splice_list){0};
}

/* ---- Rows ---- */

static covim_buf *row_at(const sheet *self, size_t row)
{
	return &self->rows[row < self->gap_at ? row : row + self->capacity - self->row_count];
}

static void move_gap(sheet *self, size_t to)
{
	size_t gap = self->capacity - self->row_count;
	covim_buf *rows = self->rows;
	if (to < self->gap_at)
		memmove(rows + to + gap, rows + to, (self->gap_at - to) * sizeof *rows);
	else
		memmove(rows + self->gap_at, rows + self->gap_at + gap,
		        (to - self->gap_at) * sizeof *rows);
	self->gap_at = to;
}

/* Adds an empty row before the gap. */
static covim_buf *add_row(sheet *self)
{
	if (self->row_count == self->capacity) {
		size_t at = self->gap_at;
		self->gap_at = self->row_count;
		self->capacity = 2 * self->capacity + 1;
		self->rows = must_have(realloc(self->rows, self->capacity * sizeof *self->rows));
		move_gap(self, at);
	}
	self->row_count++;
	self->rows[self->gap_at] = (covim_buf){0};
	return &self->rows[self->gap_at++];
}

void sheet_init(sheet *self)
{
	*self = (sheet){0};
	add_row(self);
}

void sheet_release(sheet *self)
{
	for (size_t row = 0; row < self->row_count; row++)
		covim_buf_release(row_at(self, row));
	free(self->rows);
	*self = (sheet){0};
}

covim_str sheet_row(const sheet *self, size_t row)
{
	return text_in(row_at(self, row));
}

covim_pos sheet_end(const sheet *self)
{
	return (covim_pos){self->row_count - 1, sheet_row(self, self->row_count - 1).size};
}

void sheet_read(const sheet *self, covim_pos from, covim_pos to, covim_buf *out)
{
	for (size_t row = from.line; row <= to.line; row++) {
		covim_str text = sheet_row(self, row);
		size_t start = row == from.line ? from.column : 0;
		size_t end = row == to.line ? to.column : text.size;
		text_add(out, (covim_str){text.data + start, end - start});
		if (row < to.line)
			text_add(out, text_of("\n"));
	}
}

void sheet_swap(sheet *self, splice *change)
{
	covim_buf removed = {0};
	covim_buf tail = {0};
	covim_pos row_end = {change->to.line, sheet_row(self, change->to.line).size};
	sheet_read(self, change->from, change->to, &removed);
	sheet_read(self, change->to, row_end, &tail);

	move_gap(self, change->to.line + 1);
	for (; self->gap_at > change->from.line + 1; self->row_count--)
		covim_buf_release(&self->rows[--self->gap_at]);
	covim_buf *row = row_at(self, change->from.line);
	row->size = change->from.column;
	covim_str rest = text_in(&change->text);
	for (const char *end; (end = memchr(rest.data, '\n', rest.size));) {
		size_t bytes = (size_t)(end - rest.data);
		text_add(row, (covim_str){rest.data, bytes});
		row = add_row(self);
		rest = (covim_str){end + 1, rest.size - bytes - 1};
	}
	text_add(row, rest);
	change->to = (covim_pos){self->gap_at - 1, row->size};
	text_add(row, text_in(&tail));

	covim_buf_release(&tail);
	covim_buf_release(&change->text);
	change->text = removed;
}

/* ---- Positions ---- */

int pos_compare(covim_pos a, covim_pos b)
{
	if (a.line != b.line)
		return a.line < b.line ? -1 : 1;
	return (a.column > b.column) - (a.column < b.column);
}

covim_pos pos_after(covim_pos from, covim_str text)
{
	for (size_t at = 0; at < text.size; at++)
		from = text.data[at] == '\n' ? (covim_pos){from.line + 1, 0}
		                             : (covim_pos){from.line, from.column + 1};
	return from;
}

static size_t character_bytes(covim_str row, size_t at)
{
	uint32_t point;
	size_t bytes = text_decode(row, at, &point);
	return bytes ? bytes : 1;
}

position_fit sheet_position_from_json(const sheet *self, const json_t *value, covim_pos *out)
{
	const json_t *line = json_object_get(value, "line");
	const json_t *character = json_object_get(value, "character");
	json_int_t left = json_integer_value(character);
	if (!json_is_integer(line) || !json_is_integer(character) || json_integer_value(line) < 0 ||
	    left < 0)
		return POSITION_MALFORMED;
	if (json_integer_value(line) >= (json_int_t)self->row_count) {
		*out = sheet_end(self);
		return POSITION_PAST_TEXT;
	}
	*out = (covim_pos){(size_t)json_integer_value(line), 0};
	covim_str row = sheet_row(self, out->line);
	for (; left && out->column < row.size; left--)
		out->column += character_bytes(row, out->column);
	return left ? POSITION_PAST_ROW : POSITION_FITS;
}

/* A place within a character counts as its end. */
static covim_pos in_code_points(const sheet *self, covim_pos pos)
{
	if (pos.line >= self->row_count)
		pos = sheet_end(self);
	covim_str row = sheet_row(self, pos.line);
	size_t count = 0;
	for (size_t at = 0; at < pos.column && at < row.size; count++)
		at += character_bytes(row, at);
	return (covim_pos){pos.line, count};
}

json_t *range_to_json(covim_pos start, covim_pos end)
{
	return must_have(json_pack("{s{sIsI}s{sIsI}}", "start", "line", (json_int_t)start.line,
	                           "character", (json_int_t)start.column, "end", "line",
	                           (json_int_t)end.line, "character", (json_int_t)end.column));
}

json_t *sheet_range_to_json(const sheet *self, covim_pos start, covim_pos end)
{
	return range_to_json(in_code_points(self, start), in_code_points(self, end));
}

/* ---- The agent's lines, in which LF stands for NUL ---- */

static void replace_from(covim_buf *text, size_t at, char old, char new)
{
	for (; at < text->size; at++)
		if (text->data[at] == old)
			text->data[at] = new;
}

json_t *sheet_lines_to_json(const sheet *self, size_t from, size_t to)
{
	json_t *lines = must_have(json_array());
	covim_buf line = {0};
	for (size_t row = from; row < to; row++) {
		line.size = 0;
		text_add(&line, sheet_row(self, row));
		replace_from(&line, 0, '\0', '\n');
		json_array_append_new(lines, text_to_exact_json(text_in(&line)));
	}
	covim_buf_release(&line);
	return lines;
}

void lines_from_json(const json_t *lines, covim_buf *out)
{
	for (size_t i = 0; i < json_array_size(lines); i++) {
		size_t start = out->size;
		text_from_json(json_array_get(lines, i), out);
		replace_from(out, start, '\n', '\0');
		text_add(out, text_of("\n"));
	}
}
