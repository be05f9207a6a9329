/* Live typing as splices: a line diff of the changed range, then Smart Diff in each hunk. */
#include "detect/live/typing.h"

#include "detect/rewrap/words.h"

typedef struct {
	covim_doc *doc;
	const covim_edit *edit;
	/* One hunk's lines, joined by LF. The hunks above it are done, so its first line has the
	 * same number in the document as in the editor. */
	size_t line;
	covim_buf before;
	covim_buf after;
} typist;

/* The cursor as a byte of the hunk's new text, or SIZE_MAX. */
static size_t cursor_offset(const typist *self)
{
	covim_pos cursor = self->edit->cursor;
	if (!self->edit->has_cursor || cursor.line < self->line)
		return SIZE_MAX;
	covim_str text = buf_str(&self->after);
	size_t at = 0;
	for (size_t line = self->line; line < cursor.line; line++) {
		const char *end = memchr(text.data + at, '\n', text.size - at);
		if (!end)
			return SIZE_MAX;
		at = (size_t)(end - text.data) + 1;
	}
	return cursor.column <= text.size - at ? at + cursor.column : SIZE_MAX;
}

/* Typing "l" in "hel|lo" looks like typing it one letter later. Smart Diff gives the last such
 * place; this takes the one that ends at the cursor, if there is one. */
static covim_byte_hunk slide_to_cursor(const typist *self, covim_byte_hunk hunk)
{
	size_t cursor = cursor_offset(self);
	size_t end = hunk.new_at + hunk.new_bytes;
	if ((hunk.old_bytes && hunk.new_bytes) || cursor >= end || cursor < hunk.new_bytes)
		return hunk;
	const char *longer = hunk.old_bytes ? self->before.data : self->after.data;
	size_t bytes = hunk.old_bytes + hunk.new_bytes;
	size_t start = hunk.new_at - (end - cursor);
	if (memcmp(longer + start, longer + start + bytes, end - cursor) == 0 &&
	    !is_continuation(longer[start]))
		hunk.old_at = hunk.new_at = start;
	return hunk;
}

static covim_status splice_hunks(typist *self, const covim_byte_hunk *hunks, size_t count)
{
	covim_str before = buf_str(&self->before);
	covim_str after = buf_str(&self->after);
	covim_pos from = {self->line, 0};
	size_t done = 0;
	for (size_t index = 0; index < count; index++) {
		covim_byte_hunk wide = hunks[index];
		covim_byte_hunk hunk =
			covim_diff_smart(str_slice(before, wide.old_at, wide.old_bytes),
		                         str_slice(after, wide.new_at, wide.new_bytes));
		size_t new_at = wide.new_at + hunk.new_at;
		from = position_after(from, str_slice(after, done, new_at - done));
		done = new_at;
		covim_pos to = position_after(
			from, str_slice(before, wide.old_at + hunk.old_at, hunk.old_bytes));
		if (hunk.old_bytes + hunk.new_bytes)
			TRY(covim_doc_splice(self->doc, from, to,
			                     str_slice(after, new_at, hunk.new_bytes)));
	}
	return COVIM_OK;
}

/* Smart Diff rewrites all that lies between two changes, such as the middle line of `3J`.
 * If most of that is words that stayed, the changes go one by one. */
static covim_status splice_joined(typist *self)
{
	covim_str before = buf_str(&self->before);
	covim_str after = buf_str(&self->after);
	covim_byte_hunk whole = slide_to_cursor(self, covim_diff_smart(before, after));
	if (whole.old_bytes < 3 || whole.new_bytes < 3)
		return splice_hunks(self, &whole, 1);
	covim_byte_hunk *words;
	size_t count;
	TRY(covim_diff_words(str_slice(before, whole.old_at, whole.old_bytes),
	                     str_slice(after, whole.new_at, whole.new_bytes), &words, &count));
	size_t kept = whole.old_bytes;
	for (size_t index = 0; index < count; index++) {
		words[index].old_at += whole.old_at;
		words[index].new_at += whole.new_at;
		kept -= words[index].old_bytes;
	}
	covim_status status = 3 * kept >= min_size(whole.old_bytes, whole.new_bytes)
	                              ? splice_hunks(self, words, count)
	                              : splice_hunks(self, &whole, 1);
	free(words);
	return status;
}

static covim_status join_lines(covim_lines lines, covim_buf *out)
{
	detect_truncate(out, 0);
	TRY(detect_join(lines, out));
	detect_truncate(out, out->size - 1);
	return COVIM_OK;
}

static covim_status splice_changed_lines(typist *self, covim_lines before, covim_lines after)
{
	TRY(join_lines(before, &self->before));
	TRY(join_lines(after, &self->after));
	return splice_joined(self);
}

static covim_status end_of_line(typist *self, size_t line, covim_pos *out)
{
	detect_truncate(&self->before, 0);
	TRY(covim_doc_read(self->doc, line, 1, &self->before));
	*out = (covim_pos){line, self->before.size - 1};
	return COVIM_OK;
}

/* As `o` does it: an LF and the text, at the end of the line above. */
static covim_status splice_new_lines(typist *self, covim_lines lines)
{
	covim_pos at = {0, 0};
	detect_truncate(&self->after, 0);
	if (self->line > 0) {
		TRY(end_of_line(self, self->line - 1, &at));
		TRY(covim_buf_append(&self->after, "\n", 1));
	}
	TRY(detect_join(lines, &self->after));
	self->after.size -= self->line > 0;
	return covim_doc_splice(self->doc, at, at, buf_str(&self->after));
}

/* Backspace takes the LF before the lines, unless the cursor shows that it took the one after. */
static covim_status erase_lines(typist *self, covim_lines lines)
{
	covim_pos from = {self->line, 0};
	covim_pos to = {self->line + lines.count, 0};
	bool has_line_below = to.line < covim_doc_line_count(self->doc);
	bool cursor_below = self->edit->has_cursor && self->edit->cursor.line == self->line;
	if (self->line == 0 && !has_line_below)
		return covim_doc_delete(self->doc, 0, lines.count);
	if (self->line > 0 && !(has_line_below && cursor_below)) {
		TRY(end_of_line(self, self->line - 1, &from));
		to = (covim_pos){to.line - 1, lines.items[lines.count - 1].size};
	}
	return covim_doc_splice(self->doc, from, to, (covim_str){"", 0});
}

static covim_status splice_hunk(typist *self, covim_lines before, covim_lines after)
{
	if (before.count == 0)
		return splice_new_lines(self, after);
	if (after.count == 0)
		return erase_lines(self, before);
	if (before.count != after.count || before.count <= 2)
		return splice_changed_lines(self, before, after);
	/* As many lines as before, as after an insert in Visual block mode. */
	for (size_t line = 0; line < before.count; line++, self->line++)
		TRY(splice_changed_lines(self, lines_slice(before, line, 1),
		                         lines_slice(after, line, 1)));
	return COVIM_OK;
}

covim_status detect_splice_lines(covim_doc *doc, covim_lines before, const covim_edit *edit)
{
	covim_hunk whole = {0, before.count, 0, edit->lines.count};
	covim_hunk *found = NULL;
	size_t count = 1;
	bool needs_diff = min_size(whole.old_count, whole.new_count) > 0 &&
	                  whole.old_count + whole.new_count > 3;
	if (needs_diff)
		TRY(covim_diff_lines(before, edit->lines, &found, &count));
	const covim_hunk *hunks = needs_diff ? found : &whole;
	typist self = {.doc = doc, .edit = edit};
	covim_status status = COVIM_OK;
	for (size_t index = 0; index < count && status == COVIM_OK; index++) {
		covim_hunk hunk = hunks[index];
		self.line = edit->from + hunk.new_line;
		status = splice_hunk(&self, lines_slice(before, hunk.old_line, hunk.old_count),
		                     lines_slice(edit->lines, hunk.new_line, hunk.new_count));
	}
	covim_buf_release(&self.before);
	covim_buf_release(&self.after);
	free(found);
	return status;
}
