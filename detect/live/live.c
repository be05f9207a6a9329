/* Live edits: chooses between splices and line-wise operations, and sees cuts and moves. */
#include "detect/live/reflow.h"
#include "detect/live/typing.h"
#include "detect/match/matching.h"

/* Among equal lines a block fits in many places. No more than these are tried. */
#define PLACES_TO_TRY 32

/* An edit, with the lines that it replaces. */
typedef struct {
	covim_doc *doc;
	covim_lines before;
	covim_edit edit;
	covim_cut *cut;
	covim_spacing *spacing;
} change;

void covim_cut_release(covim_cut *cut)
{
	covim_buf_release(&cut->text);
	*cut = (covim_cut){0};
}

/* The change without `start` lines at its start and `end` lines at its end. */
static change narrowed(change self, size_t start, size_t end)
{
	self.before = lines_slice(self.before, start, self.before.count - start - end);
	self.edit.lines = lines_slice(self.edit.lines, start, self.edit.lines.count - start - end);
	self.edit.from += start;
	return self;
}

static bool cursor_is_in(const covim_edit *edit, size_t from, size_t count)
{
	return edit->has_cursor && edit->cursor.line >= edit->from + from &&
	       edit->cursor.line - edit->from - from < count;
}

static bool spells(covim_lines lines, covim_str text)
{
	size_t at = 0;
	for (size_t line = 0; line < lines.count; line++) {
		size_t bytes = lines.items[line].size;
		if (bytes >= text.size - at || text.data[at + bytes] != '\n' ||
		    !same_str(lines.items[line], str_slice(text, at, bytes)))
			return false;
		at += bytes + 1;
	}
	return at == text.size;
}

static bool pastes_cut(const change *self, covim_lines lines)
{
	return self->cut && self->cut->text.size && spells(lines, buf_str(&self->cut->text));
}

/* One block came or went, and fits after `last` equal lines at the latest. Of its places, takes
 * the one where it is the cut text, else the one at the cursor, else the last. */
static size_t place_block(const change *self, size_t last)
{
	bool came = self->edit.lines.count > self->before.count;
	covim_lines longer = came ? self->edit.lines : self->before;
	size_t count = longer.count - (came ? self->before.count : self->edit.lines.count);
	size_t first = last;
	while (first && same_str(longer.items[first - 1], longer.items[first - 1 + count]))
		first--;
	size_t best = last;
	if (cursor_is_in(&self->edit, first, last - first))
		best = self->edit.cursor.line - self->edit.from;
	if (!came || self->edit.typing || pastes_cut(self, lines_slice(longer, best, count)))
		return best;
	for (size_t place = first; place <= last && place - first < PLACES_TO_TRY; place++)
		if (pastes_cut(self, lines_slice(longer, place, count)))
			return place;
	return best;
}

static change without_equal_ends(const change *self)
{
	size_t start;
	size_t end;
	detect_common_ends(self->before, self->edit.lines, &start, &end);
	size_t shorter = min_size(self->before.count, self->edit.lines.count);
	if (start + end < shorter || self->before.count == self->edit.lines.count)
		return narrowed(*self, start, end);
	start = place_block(self, start);
	return narrowed(*self, start, shorter - start);
}

static covim_status cut_lines(const change *self)
{
	covim_buf text = {0};
	covim_id first = covim_doc_next_id(self->doc);
	covim_status status = self->cut ? detect_join(self->before, &text) : COVIM_OK;
	if (status == COVIM_OK)
		status = covim_doc_delete(self->doc, self->edit.from, self->before.count);
	if (status != COVIM_OK || !self->cut) {
		covim_buf_release(&text);
		return status;
	}
	covim_cut_release(self->cut);
	covim_span span = {first.site, first.counter, covim_doc_next_id(self->doc).counter};
	*self->cut = (covim_cut){span, text};
	return COVIM_OK;
}

static covim_status put_lines(const change *self)
{
	covim_lines lines = self->edit.lines;
	if (pastes_cut(self, lines)) {
		covim_status status = covim_doc_paste(self->doc, self->cut->span, self->edit.from);
		if (status == COVIM_OK)
			covim_cut_release(self->cut);
		if (status != COVIM_EINVAL && status != COVIM_ERANGE)
			return status;
	}
	return covim_doc_insert(self->doc, self->edit.from, lines.items, lines.count);
}

/* If the lines A B became B A, how many lines A has; otherwise 0. */
static size_t find_swap(const change *self)
{
	const covim_str *before = self->before.items;
	const covim_str *after = self->edit.lines.items;
	size_t count = self->before.count;
	size_t tries = count == self->edit.lines.count ? PLACES_TO_TRY : 0;
	for (size_t upper = 1; upper < count && tries; upper++) {
		if (!same_str(before[upper], after[0]) ||
		    !same_str(before[0], after[count - upper]))
			continue;
		size_t line = 0;
		while (line < count && same_str(before[(upper + line) % count], after[line]))
			line++;
		if (line == count)
			return upper;
		tries--;
	}
	return 0;
}

/* Either block may have passed the other. The cursor goes with the one that moved. */
static covim_status swap_blocks(const change *self, size_t upper)
{
	size_t from = self->edit.from;
	size_t count = self->before.count;
	size_t lower = count - upper;
	bool upper_moved = cursor_is_in(&self->edit, 0, count)
	                           ? cursor_is_in(&self->edit, lower, upper)
	                           : upper <= lower;
	return upper_moved ? covim_doc_move(self->doc, from, upper, from + count)
	                   : covim_doc_move(self->doc, from + upper, lower, from);
}

static bool is_join(covim_lines parts, covim_str joined)
{
	joined = detect_trim(joined);
	for (size_t line = 0; line < parts.count; line++) {
		covim_str part = detect_trim(parts.items[line]);
		if (part.size > joined.size || !same_str(part, str_slice(joined, 0, part.size)))
			return false;
		joined = detect_trim(str_slice(joined, part.size, joined.size - part.size));
	}
	return joined.size == 0;
}

/* Whether a command changed characters and not lines: one side is a single line, and it keeps
 * the start or the end of the other. `tight` is false if the command also passed over others. */
static bool edits_characters(const change *self, bool tight)
{
	covim_lines before = self->before;
	covim_lines after = self->edit.lines;
	if (self->edit.whole_lines)
		return tight && before.count > 1 && after.count == 1 &&
		       is_join(before, after.items[0]);
	if (min_size(before.count, after.count) > 1)
		return false;
	covim_str old_last = before.items[before.count - 1];
	covim_str new_last = after.items[after.count - 1];
	covim_byte_hunk last = covim_diff_smart(old_last, new_last);
	return before.count == after.count || before.items[0].size == 0 ||
	       covim_diff_smart(before.items[0], after.items[0]).old_at > 0 ||
	       last.old_at + last.old_bytes < old_last.size;
}

static covim_status rewrite_lines(const change *self)
{
	covim_comparison *comparison;
	TRY(detect_comparison_new(&comparison, self->before, self->edit.lines));
	matching match;
	covim_status status = detect_match(comparison, MOVES_OF_ANY_LINE, &match);
	if (status == COVIM_OK)
		status = detect_perform(&match, self->doc, self->edit.from);
	covim_comparison_free(comparison);
	return status;
}

/* A formatter may also sort or rewrite some lines. Only those are then made line by line. */
static covim_status respace_and_rewrite(const change *self)
{
	change rest = *self;
	size_t count;
	bool respaced = false;
	if (self->spacing)
		TRY(reflow_parts(self->doc, self->before, &self->edit, self->spacing, &count,
		                 &respaced));
	if (!respaced)
		return rewrite_lines(self);
	covim_text now;
	TRY(detect_read_lines(self->doc, self->edit.from, count, &now));
	rest.before = now.lines;
	covim_status status = rewrite_lines(&rest);
	covim_text_release(&now);
	return status;
}

static covim_status run_command(const change *whole, const change *self)
{
	if (self->edit.lines.count == 0)
		return cut_lines(self);
	if (self->before.count == 0)
		return put_lines(self);
	size_t upper = find_swap(whole);
	if (upper)
		return swap_blocks(whole, upper);
	upper = find_swap(self);
	if (upper)
		return swap_blocks(self, upper);
	bool done = false;
	if (self->spacing)
		TRY(reflow_try(self->doc, self->before, &self->edit, self->spacing, &done));
	if (done)
		return COVIM_OK;
	if (edits_characters(self, self->before.count == whole->before.count))
		return detect_splice_lines(self->doc, self->before, &self->edit);
	return respace_and_rewrite(self);
}

static covim_status apply_change(const change *whole)
{
	change self = without_equal_ends(whole);
	if (self.before.count + self.edit.lines.count == 0)
		return COVIM_OK;
	if (!self.edit.typing)
		return run_command(whole, &self);
	bool done;
	TRY(reflow_try(self.doc, self.before, &self.edit, self.spacing, &done));
	return done ? COVIM_OK : detect_splice_lines(self.doc, self.before, &self.edit);
}

/* The line that an editor shows in an empty document is not a line until it is used. */
static covim_status fill_empty(const change *self)
{
	covim_lines lines = self->edit.lines;
	if (lines.count == 0 || (self->edit.count && lines.count == 1 && lines.items[0].size == 0))
		return COVIM_OK;
	if (!self->edit.typing || (lines.count == 1 && lines.items[0].size == 0))
		return put_lines(self);
	covim_buf text = {0};
	covim_pos start = {0, 0};
	covim_status status = detect_join(lines, &text);
	if (status == COVIM_OK)
		status = covim_doc_splice(self->doc, start, start,
		                          (covim_str){text.data, text.size - 1});
	covim_buf_release(&text);
	return status;
}

/* Makes the change, which has no `before` yet, whole or not at all. */
static covim_status attempt(change *self, covim_status (*make)(const change *self))
{
	covim_text replaced;
	TRY(detect_read_lines(self->doc, self->edit.from, self->edit.count, &replaced));
	self->before = replaced.lines;
	covim_savepoint start = covim_doc_savepoint(self->doc);
	covim_spacing earlier = self->spacing ? *self->spacing : (covim_spacing){0};
	covim_status status = make(self);
	if (status != COVIM_OK && self->spacing) {
		self->spacing->seams.size = earlier.seams.size;
		self->spacing->written = earlier.written;
	}
	covim_text_release(&replaced);
	return detect_end_edit(self->doc, start, status);
}

covim_status covim_doc_edit_spaced(covim_doc *doc, const covim_edit *edit, covim_cut *cut,
                                   covim_spacing *spacing)
{
	for (size_t line = 0; line < edit->lines.count; line++) {
		covim_str text = edit->lines.items[line];
		if (text.size && memchr(text.data, '\n', text.size))
			return COVIM_EINVAL;
	}
	change self = {.doc = doc, .edit = *edit, .cut = cut, .spacing = spacing};
	if (covim_doc_line_count(doc) == 0)
		return edit->from == 0 && edit->count <= 1 ? fill_empty(&self) : COVIM_ERANGE;
	return attempt(&self, apply_change);
}

covim_status covim_doc_edit(covim_doc *doc, const covim_edit *edit, covim_cut *cut)
{
	return covim_doc_edit_spaced(doc, edit, cut, NULL);
}

static covim_status respace_only(const change *self)
{
	size_t count;
	bool done;
	return reflow_parts(self->doc, self->before, &self->edit, self->spacing, &count, &done);
}

covim_status covim_doc_respace(covim_doc *doc, covim_lines lines, covim_spacing *spacing)
{
	covim_edit edit = {.count = covim_doc_line_count(doc), .lines = lines};
	return attempt(&(change){.doc = doc, .edit = edit, .spacing = spacing}, respace_only);
}
