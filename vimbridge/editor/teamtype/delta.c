#include "vimbridge/editor/teamtype/delta.h"

#include "detect/detect.h"
#include "vimbridge/base/lists.h"

#include <stdlib.h>
#include <string.h>

/* A larger hunk is not compared word by word. */
#define MOST_COMPARED_BYTES ((size_t)32 << 10)
#define SYMBOL_FOR_CR "\xe2\x90\x8d"

static void add_unspelled(covim_buf *out, covim_str text, spelling how)
{
	size_t start = 0;
	for (size_t at = 0; how.crlf && at + 1 < text.size; at++) {
		if (text.data[at] == '\r' && text.data[at + 1] == '\n') {
			text_add(out, (covim_str){text.data + start, at - start});
			start = at + 1;
		}
	}
	text_add(out, (covim_str){text.data + start, text.size - start});
}

static void count_lines(sheet *text)
{
	text->line_count = text->row_count - (sheet_end(text).column == 0);
}

spelling delta_load(sheet *text, covim_str content)
{
	size_t ends = 0;
	size_t crlf_ends = 0;
	for (size_t at = 0; at < content.size; at++) {
		ends += content.data[at] == '\n';
		crlf_ends += content.data[at] == '\n' && at && content.data[at - 1] == '\r';
	}
	spelling how = {.crlf = ends && ends == crlf_ends};
	splice all = {0};
	add_unspelled(&all.text, content, how);
	how.holds_cr = memchr(text_in(&all.text).data, '\r', all.text.size) != NULL;
	sheet_swap(text, &all);
	covim_buf_release(&all.text);
	count_lines(text);
	return how;
}

/* ---- From the editor ---- */

static bool read_splice(const sheet *text, spelling how, const json_t *value, splice *out,
                        rpc_error *error)
{
	const json_t *range = json_object_get(value, "range");
	position_fit from =
		sheet_position_from_json(text, json_object_get(range, "start"), &out->from);
	position_fit to = sheet_position_from_json(text, json_object_get(range, "end"), &out->to);
	if (from == POSITION_MALFORMED || to == POSITION_MALFORMED ||
	    !json_is_string(json_object_get(value, "replacement")))
		return rpc_fail(error, RPC_BAD_PARAMETERS,
		                "each part of a delta needs a range and a replacement");
	if (from != POSITION_FITS || to != POSITION_FITS)
		return rpc_fail(error, RPC_BAD_PARAMETERS, "a range lies outside the text");
	if (pos_compare(out->from, out->to) > 0)
		return rpc_fail(error, RPC_BAD_PARAMETERS, "a range ends before it starts");
	add_unspelled(&out->text, text_field(value, "replacement"), how);
	return true;
}

/* Insertions at one place keep their order. */
static int compare_splices(const void *a, const void *b)
{
	const splice *one = *(const splice *const *)a;
	const splice *other = *(const splice *const *)b;
	int order = pos_compare(one->from, other->from);
	if (!order)
		order = pos_compare(one->to, other->to);
	return order ? order : (one > other) - (one < other);
}

static void sort_splices(splice_list *list)
{
	pointers order = {0};
	splice_list sorted = {0};
	for (size_t i = 0; i < list->count; i++)
		pointers_add(&order, &list->items[i]);
	pointers_sort(&order, compare_splices);
	for (size_t i = 0; i < order.count; i++)
		*splices_add(&sorted) = *(splice *)order.items[i];
	pointers_release(&order);
	free(list->items);
	*list = sorted;
}

bool delta_read(const sheet *text, spelling how, const json_t *delta, splice_list *out,
                rpc_error *error)
{
	if (!json_is_array(delta))
		return rpc_fail(error, RPC_BAD_PARAMETERS, "an edit needs a delta, as an array");
	for (size_t i = 0; i < json_array_size(delta); i++)
		if (!read_splice(text, how, json_array_get(delta, i), splices_add(out), error))
			return false;
	sort_splices(out);
	for (size_t i = 1; i < out->count; i++)
		if (pos_compare(out->items[i - 1].to, out->items[i].from) > 0)
			return rpc_fail(error, RPC_BAD_PARAMETERS, "two ranges overlap");
	return true;
}

/* What a key adds or removes: text within a line, or one line end with indentation. */
static bool is_typable(const covim_buf *text)
{
	size_t ends = 0;
	bool blank = true;
	for (size_t at = 0; at < text->size; at++) {
		ends += text->data[at] == '\n';
		blank &= text->data[at] == '\n' || text->data[at] == ' ' || text->data[at] == '\t';
	}
	return ends == 0 || (ends == 1 && blank);
}

static json_t *splice_to_edit(sheet *text, splice *change)
{
	bool typing = is_typable(&change->text);
	bool opens_line = change->text.size && change->text.data[0] == '\n';
	covim_pos from = change->from;
	covim_pos old_to = change->to;
	size_t old_lines = text->line_count;
	bool reaches_last_row = old_to.line + 1 == text->row_count;
	size_t old_rows = text->row_count;
	sheet_swap(text, change);
	typing &= is_typable(&change->text);
	if (reaches_last_row)
		count_lines(text);
	else
		text->line_count = text->line_count + text->row_count - old_rows;

	/* Whole lines come and go without the row that follows them, so that a cut and a paste are
	 * a move. The last row may be no line, before or after. */
	bool whole = from.column == 0 && old_to.column == 0 && change->to.column == 0;
	size_t old_end = reaches_last_row ? old_lines : old_to.line + !whole;
	size_t new_end = reaches_last_row ? text->line_count : change->to.line + !whole;
	size_t first = from.line < old_end ? from.line : old_end;
	first = first < new_end ? first : new_end;
	covim_pos cursor = typing                 ? change->to
	                   : opens_line && !whole ? (covim_pos){from.line + 1, 0}
	                                          : from;
	return must_have(json_pack("{sIsIsosbs[II]}", "line", (json_int_t)first + 1, "count",
	                           (json_int_t)(old_end - first), "lines",
	                           sheet_lines_to_json(text, first, new_end), "typing", typing,
	                           "cursor", (json_int_t)cursor.line + 1,
	                           (json_int_t)cursor.column + 1));
}

json_t *delta_to_edits(sheet *text, splice_list *splices)
{
	json_t *edits = must_have(json_array());
	for (size_t i = splices->count; i-- > 0;) {
		splice *change = &splices->items[i];
		if (change->text.size || pos_compare(change->from, change->to))
			json_array_append_new(edits, splice_to_edit(text, change));
	}
	return edits;
}

/* ---- From the agent ---- */

/* Splices that touch become one: editors disagree on the order of two at one place. */
static void add_splice(splice_list *out, covim_pos from, covim_pos to, covim_str text)
{
	if (!text.size && !pos_compare(from, to))
		return;
	splice *last = out->count ? &out->items[out->count - 1] : NULL;
	if (!last || pos_compare(last->to, from)) {
		last = splices_add(out);
		last->from = from;
	}
	last->to = to;
	text_add(&last->text, text);
}

/* The editor keeps its cursors and marks in the text that a splice leaves alone. */
static void add_narrowed(const sheet *text, const splice *wide, splice_list *out)
{
	covim_buf old = {0};
	sheet_read(text, wide->from, wide->to, &old);
	covim_str before = text_in(&old);
	covim_str after = text_in(&wide->text);
	covim_byte_hunk all = {0, before.size, 0, after.size};
	covim_byte_hunk *words = NULL;
	size_t count = 1;
	if (before.size + after.size <= MOST_COMPARED_BYTES)
		must_succeed(covim_diff_words(before, after, &words, &count));
	covim_pos pos = wide->from;
	size_t passed = 0;
	for (size_t i = 0; i < count; i++) {
		covim_byte_hunk word = words ? words[i] : all;
		covim_str old_word = {before.data + word.old_at, word.old_bytes};
		covim_str new_word = {after.data + word.new_at, word.new_bytes};
		covim_byte_hunk letters = covim_diff_smart(old_word, new_word);
		size_t at = word.old_at + letters.old_at;
		covim_pos from = pos_after(pos, (covim_str){before.data + passed, at - passed});
		pos = pos_after(from, (covim_str){before.data + at, letters.old_bytes});
		passed = at + letters.old_bytes;
		add_splice(out, from, pos,
		           (covim_str){new_word.data + letters.new_at, letters.new_bytes});
	}
	free(words);
	covim_buf_release(&old);
}

static size_t count_at(const json_t *array, size_t index)
{
	return (size_t)json_integer_value(json_array_get(array, index));
}

static void add_hunk_text(const sheet *text, size_t row, const json_t *hunk, covim_buf *out)
{
	const json_t *keep = json_object_get(hunk, "keep");
	covim_str old = keep ? sheet_row(text, row) : text_of("");
	text_add(out, (covim_str){old.data, count_at(keep, 0)});
	lines_from_json(json_object_get(hunk, "lines"), out);
	if (!keep)
		return;
	out->size--;
	text_add(out, (covim_str){old.data + old.size - count_at(keep, 1), count_at(keep, 1)});
	text_add(out, text_of("\n"));
}

/* One splice of whole lines for each run of hunks, as if every line had an end. */
static size_t read_hunks(const sheet *text, const json_t *hunks, splice_list *out)
{
	size_t lines = text->line_count;
	for (size_t i = 0; i < json_array_size(hunks); i++) {
		const json_t *hunk = json_array_get(hunks, i);
		size_t line = (size_t)json_integer_value(json_object_get(hunk, "line")) - 1;
		size_t count = (size_t)json_integer_value(json_object_get(hunk, "count"));
		size_t row = line + text->line_count - lines;
		covim_buf added = {0};
		add_hunk_text(text, row, hunk, &added);
		add_splice(out, (covim_pos){row, 0}, (covim_pos){row + count, 0}, text_in(&added));
		covim_buf_release(&added);
		lines = lines + json_array_size(json_object_get(hunk, "lines")) - count;
	}
	return lines;
}

static covim_pos row_end(const sheet *text, size_t row)
{
	return (covim_pos){row, sheet_row(text, row).size};
}

/* Makes the splices right where the last line has no end, before the patch or after it. The
 * last splice then runs from the line before its own to the end of the text. */
static void mend_end(const sheet *text, bool ends_in_newline, splice_list *hunks)
{
	covim_pos end = {text->line_count, 0};
	splice *last = hunks->count ? &hunks->items[hunks->count - 1] : NULL;
	bool had_newline = text->line_count < text->row_count;
	bool reaches_end = last && last->to.line == end.line;
	if (!had_newline && !ends_in_newline && !reaches_end)
		return;
	if (!reaches_end) {
		last = splices_add(hunks);
		last->from = end;
	}
	covim_buf added = {0};
	if (last->from.line > 0) {
		last->from = row_end(text, last->from.line - 1);
		text_add(&added, text_of("\n"));
	}
	text_add(&added, text_in(&last->text));
	if (added.size && !ends_in_newline)
		added.size--;
	covim_buf_release(&last->text);
	last->text = added;
	last->to = sheet_end(text);
}

/* Neovim shows no row after the last line end, and takes a range that reaches it for the removal
 * of that line end. So a last line that goes takes the line end before it along. */
static void spare_last_newline(const sheet *text, splice *last)
{
	size_t lines = text->line_count;
	if (last->to.line != lines || last->from.line == lines ||
	    (!last->text.size && !last->from.line))
		return;
	if (last->text.size)
		last->text.size--;
	else
		last->from = row_end(text, last->from.line - 1);
	last->to = row_end(text, lines - 1);
}

/* New lines go at the start of a row: at the end of the one before, they would carry off a cursor
 * that is typing there. */
static void insert_lines_below(const sheet *text, splice_list *splices)
{
	for (size_t i = 0; i < splices->count; i++) {
		splice *one = &splices->items[i];
		covim_pos below = {one->from.line + 1, 0};
		if (pos_compare(one->from, one->to) || text_in(&one->text).data[0] != '\n' ||
		    pos_compare(one->from, row_end(text, one->from.line)) ||
		    below.line == text->row_count ||
		    (i + 1 < splices->count && !pos_compare(one[1].from, below)))
			continue;
		memmove(one->text.data, one->text.data + 1, one->text.size - 1);
		one->text.data[one->text.size - 1] = '\n';
		one->from = one->to = below;
	}
}

size_t delta_from_patch(const sheet *text, const json_t *patch, splice_list *out)
{
	const json_t *format = json_object_get(patch, "format");
	splice_list hunks = {0};
	size_t lines = read_hunks(text, json_object_get(patch, "hunks"), &hunks);
	bool last_newline = json_is_true(json_object_get(format, "last_newline"));
	if (!last_newline || text->line_count == text->row_count)
		mend_end(text, last_newline, &hunks);
	else if (hunks.count)
		spare_last_newline(text, &hunks.items[hunks.count - 1]);
	for (size_t i = 0; i < hunks.count; i++)
		add_narrowed(text, &hunks.items[i], out);
	insert_lines_below(text, out);
	splices_release(&hunks);
	return lines;
}

bool delta_is_spellable(spelling how, const splice_list *splices)
{
	for (size_t i = 0; i < splices->count; i++) {
		covim_str text = text_in(&splices->items[i].text);
		uint32_t point = 0;
		for (size_t at = 0, bytes; at < text.size; at += bytes) {
			bytes = text_decode(text, at, &point);
			if (!bytes || (point == '\r' && !how.holds_cr))
				return false;
		}
	}
	return true;
}

static json_t *spell(covim_str text, spelling how)
{
	covim_buf spelled = {0};
	for (size_t at = 0; at < text.size; at++) {
		if (text.data[at] == '\n' && how.crlf)
			text_add(&spelled, text_of("\r\n"));
		else if (text.data[at] == '\r' && !how.holds_cr)
			text_add(&spelled, text_of(SYMBOL_FOR_CR));
		else
			text_add(&spelled, (covim_str){text.data + at, 1});
	}
	json_t *value = text_to_json(text_in(&spelled));
	covim_buf_release(&spelled);
	return value;
}

json_t *delta_to_json(const sheet *text, spelling how, const splice_list *splices)
{
	json_t *delta = must_have(json_array());
	for (size_t i = 0; i < splices->count; i++) {
		const splice *one = &splices->items[i];
		json_array_append_new(delta,
		                      json_pack("{soso}", "range",
		                                sheet_range_to_json(text, one->from, one->to),
		                                "replacement", spell(text_in(&one->text), how)));
	}
	return delta;
}
