/* Splices a rewrap into a document gap by gap, so that each word keeps its bytes, and with them
 * the cursors in it, the typing that is on its way, and its place in somebody's undo.
 *
 * Words that stayed cut both texts into stretches. Most are one gap. One that has typing in it is
 * taken apart, since the key and the line break that it set off have different authors:
 *
 *   before    "aaa"  " "   "bbb"
 *   after     "aaa"  "\n"  "bbb" "c"      the gap is spacing, and "c" is typed */
#include "detect/live/reflow.h"

#include "detect/live/spacing.h"

typedef struct {
	covim_doc *doc;
	const covim_edit *edit;
	covim_spacing *spacing;
	word_text before;
	word_text after;
	word_changes changes;
	bool only_formats; /* nobody typed: all that differs is spacing */
	/* The document has the new text up to here, and the old text from there on. */
	covim_pos pos;
} reflow;

/* What is left of a stretch. */
typedef struct {
	covim_str old;
	covim_str new;
} stretch;

static covim_str without_start(covim_str text, size_t bytes)
{
	return (covim_str){text.data + bytes, text.size - bytes};
}

static covim_str first_bytes(covim_str text, size_t bytes)
{
	return (covim_str){text.data, bytes};
}

static covim_status splice(reflow *self, stretch part, bool is_spacing)
{
	covim_pos from = self->pos;
	covim_pos to = position_after(from, part.old);
	self->pos = position_after(from, part.new);
	if (same_str(part.old, part.new))
		return COVIM_OK;
	return is_spacing && self->spacing
	               ? spacing_splice(self->spacing, self->doc, from, to, part.new)
	               : covim_doc_splice(self->doc, from, to, part.new);
}

/* Splices what lies between `start` bytes and `end` bytes that stay. */
static covim_status splice_inside(reflow *self, stretch part, size_t start, size_t end,
                                  bool is_spacing)
{
	self->pos = position_after(self->pos, first_bytes(part.new, start));
	TRY(splice(self,
	           (stretch){{part.old.data + start, part.old.size - start - end},
	                     {part.new.data + start, part.new.size - start - end}},
	           is_spacing));
	self->pos = position_after(self->pos, without_start(part.new, part.new.size - end));
	return COVIM_OK;
}

static covim_status splice_difference(reflow *self, stretch part, bool is_spacing)
{
	covim_byte_hunk hunk = covim_diff_smart(part.old, part.new);
	return splice_inside(self, part, hunk.old_at, part.old.size - hunk.old_at - hunk.old_bytes,
	                     is_spacing);
}

/* An indent grows and shrinks at its start, so that a cursor at its end stays at the word. */
static covim_status splice_gap(reflow *self, stretch part)
{
	size_t most = min_size(part.old.size, part.new.size);
	size_t start = 0;
	while (start < most && part.old.data[start] == '\n' && part.new.data[start] == '\n')
		start++;
	size_t end = 0;
	while (start + end < most && is_space(part.old.data[part.old.size - 1 - end]) &&
	       part.old.data[part.old.size - 1 - end] == part.new.data[part.new.size - 1 - end])
		end++;
	/* A space that becomes a line break goes, so that two who do that replace the same byte. */
	if (is_break(part.old) != is_break(part.new))
		return splice(self, part, true);
	return start + end ? splice_inside(self, part, start, end, true)
	                   : splice_difference(self, part, true);
}

static size_t leading_spaces(covim_str text)
{
	size_t spaces = 0;
	while (spaces < text.size && text.data[spaces] == ' ')
		spaces++;
	return spaces;
}

/* Somebody has typed one of two blanks, and is about to type a word between them. A rewrap makes
 * one gap of the two, and that word would stick to a neighbour. */
static covim_status takes_room_for_word(reflow *self, stretch part, bool *takes)
{
	size_t spaces = leading_spaces(part.old);
	*takes = false;
	if (!self->spacing || self->edit->whole_lines || !spaces ||
	    spaces + is_break(part.old) < 2 || leading_spaces(part.new) + is_break(part.new) != 1)
		return COVIM_OK;
	return spacing_awaits_word(self->doc, self->pos, part.old, takes);
}

static covim_status respace(reflow *self, stretch part)
{
	bool keeps_room;
	TRY(takes_room_for_word(self, part, &keeps_room));
	if (keeps_room) {
		self->pos.column++;
		part.old = without_start(part.old, 1);
	}
	bool is_spacing = false;
	if (self->spacing && !same_str(part.old, part.new))
		TRY(spacing_is_in(self->doc, self->pos, part.old, &is_spacing));
	return is_spacing ? splice(self, part, true) : splice_gap(self, part);
}

/* ---- A stretch with typing in it ---- */

/* The bytes of the line break, with its leader, or of the character that the text starts with. */
static size_t unit_bytes(covim_str text)
{
	size_t bytes = text.size > 0;
	if (bytes && *text.data == '\n') {
		const char *end = memchr(text.data + 1, '\n', text.size - 1);
		covim_str line = {text.data + 1,
		                  end ? (size_t)(end - text.data) - 1 : text.size - 1};
		return 1 + leader_bytes(line, WORDS_IN_BLOCK_COMMENT);
	}
	while (bytes < text.size && is_continuation(text.data[bytes]))
		bytes++;
	return bytes;
}

static size_t last_unit_bytes(covim_str text)
{
	size_t start = text.size;
	while (start && !is_word_byte(text.data[start - 1]) && text.data[start - 1] != '\n')
		start--;
	if (start && text.data[start - 1] == '\n' &&
	    unit_bytes(without_start(text, start - 1)) == text.size - start + 1)
		return text.size - start + 1;
	for (start = text.size - (text.size > 0); start && is_continuation(text.data[start]);)
		start--;
	return text.size - start;
}

/* The units at one end of a stretch. */
static stretch end_of(stretch part, bool last)
{
	if (!last)
		return (stretch){first_bytes(part.old, unit_bytes(part.old)),
		                 first_bytes(part.new, unit_bytes(part.new))};
	return (stretch){without_start(part.old, part.old.size - last_unit_bytes(part.old)),
	                 without_start(part.new, part.new.size - last_unit_bytes(part.new))};
}

static bool is_gap_unit(covim_str unit)
{
	return unit.size && (*unit.data == '\n' || *unit.data == ' ');
}

/* Takes units off one end while they are equal; or if `loosely`, one pair that differs only as a
 * rewrap makes it. Returns what it took. */
static stretch take_end(stretch *part, bool last, bool loosely)
{
	stretch taken = {{part->old.data + (last ? part->old.size : 0), 0},
	                 {part->new.data + (last ? part->new.size : 0), 0}};
	for (bool goes_on = true; goes_on; goes_on = !loosely) {
		stretch units = end_of(*part, last);
		if (loosely && is_break(units.old) && starts_unspaced(units.new))
			units.new.size = 0;
		else if (loosely && is_break(units.new) && starts_unspaced(units.old))
			units.old.size = 0;
		else if (loosely ? !is_gap_unit(units.old) || !is_gap_unit(units.new)
		                 : !units.old.size || !same_str(units.old, units.new))
			break;
		taken.old.size += units.old.size;
		taken.new.size += units.new.size;
		taken.old.data -= last ? units.old.size : 0;
		taken.new.data -= last ? units.new.size : 0;
		part->old = (covim_str){part->old.data + (last ? 0 : units.old.size),
		                        part->old.size - units.old.size};
		part->new = (covim_str){part->new.data + (last ? 0 : units.new.size),
		                        part->new.size - units.new.size};
	}
	return taken;
}

/* From the outside in: what is equal, a gap that moved, what is equal, and then the typing. */
static covim_status splice_typed(reflow *self, stretch part)
{
	enum {
		LAYERS = 3,
		MOVED_GAP = 1
	};
	stretch starts[LAYERS];
	stretch ends[LAYERS];
	for (int layer = 0; layer < LAYERS; layer++) {
		starts[layer] = take_end(&part, false, layer == MOVED_GAP);
		ends[layer] = take_end(&part, true, layer == MOVED_GAP);
	}
	for (int layer = 0; layer < LAYERS; layer++)
		TRY(splice(self, starts[layer], true));
	TRY(splice(self, part, false));
	for (int layer = LAYERS; layer--;)
		TRY(splice(self, ends[layer], true));
	return COVIM_OK;
}

/* ---- The whole edit ---- */

static bool comes_before(covim_pos one, covim_pos other)
{
	return one.line < other.line || (one.line == other.line && one.column < other.column);
}

/* Whether the typist's cursor is in this gap. It is judged by the editor's text, which the
 * document's may differ from by a space that was kept. */
static bool has_cursor(const reflow *self, covim_pos start, covim_str gap)
{
	const covim_edit *edit = self->edit;
	return edit->typing && edit->has_cursor && !comes_before(edit->cursor, start) &&
	       !comes_before(position_after(start, gap), edit->cursor);
}

/* From the gap before word `from` to the gap after `count` words. The first LF is not in the edit.
 */
static covim_str text_around(const word_text *text, size_t from, size_t count)
{
	const char *start = gap_at(text, from).data + (from == 0);
	covim_str last = gap_at(text, from + count);
	return (covim_str){start, (size_t)(last.data + last.size - start)};
}

static covim_status splice_all(reflow *self)
{
	covim_pos in_editor = self->pos = (covim_pos){self->edit->from, 0};
	size_t next = 0;
	for (covim_hunk at = {0}; at.old_line <= words_count(&self->before);) {
		covim_hunk hunk = changes_hunk(&self->changes, next);
		if (hunk.old_line == at.old_line) {
			at = hunk;
			next++;
		}
		stretch part = {text_around(&self->before, at.old_line, at.old_count),
		                text_around(&self->after, at.new_line, at.new_count)};
		bool is_typed = at.old_count + at.new_count ? !self->only_formats
		                                            : has_cursor(self, in_editor, part.new);
		TRY(is_typed ? splice_typed(self, part) : respace(self, part));
		in_editor = position_after(in_editor, part.new);
		size_t word = at.old_line + at.old_count;
		size_t bytes =
			word < words_count(&self->before) ? word_at(&self->before, word).size : 0;
		in_editor.column += bytes;
		self->pos.column += bytes;
		at = (covim_hunk){word + 1, 0, at.new_line + at.new_count + 1, 0};
	}
	return COVIM_OK;
}

static bool changes_a_gap(const reflow *self)
{
	if (words_count(&self->before) == 0 || words_count(&self->after) == 0)
		return false;
	size_t kept = 0;
	for (size_t index = 0; index <= changes_count(&self->changes); index++) {
		covim_hunk hunk = changes_hunk(&self->changes, index);
		for (size_t word = kept; word <= hunk.old_line; word++)
			if (!same_str(gap_at(&self->before, word),
			              gap_at(&self->after, word + hunk.new_line - hunk.old_line)))
				return true;
		kept = hunk.old_line + hunk.old_count;
	}
	return false;
}

/* A key can also wrap the one word that it is typed in, and move no other line break. */
static bool wraps_typed_word(const reflow *self)
{
	if (changes_count(&self->changes) != 1)
		return false;
	covim_hunk hunk = changes_hunk(&self->changes, 0);
	if (hunk.old_count != 1 || hunk.new_count != 1)
		return false;
	for (size_t side = 0; side < 2; side++)
		if (is_break(gap_at(&self->before, hunk.old_line + side)) !=
		    is_break(gap_at(&self->after, hunk.new_line + side)))
			return true;
	return false;
}

static covim_status try_splicing(reflow *self, covim_lines before, bool *done)
{
	const covim_edit *edit = self->edit;
	TRY(words_read(&self->before, before, WORDS_IN_BLOCK_COMMENT));
	TRY(words_read(&self->after, edit->lines, WORDS_IN_BLOCK_COMMENT));
	TRY(changes_find(&self->changes, &self->before, &self->after));
	self->only_formats = !edit->typing && changes_only_format(&self->changes) &&
	                     changes_keep_most(&self->changes) && changes_a_gap(self);
	/* An Ex command that changes words must count once if two people run it. */
	*done = self->only_formats ||
	        (!edit->whole_lines && changes_keep_most(&self->changes) &&
	         (changes_move_a_break(&self->changes) || wraps_typed_word(self)));
	return *done ? splice_all(self) : COVIM_OK;
}

covim_status reflow_try(covim_doc *doc, covim_lines before, const covim_edit *edit,
                        covim_spacing *spacing, bool *done)
{
	*done = false;
	if (before.count == 0 || edit->lines.count == 0 ||
	    (!edit->whole_lines && before.count + edit->lines.count == 2))
		return COVIM_OK;
	reflow self = {.doc = doc, .edit = edit, .spacing = spacing};
	covim_status status = try_splicing(&self, before, done);
	covim_buf_release(&self.changes.hunks);
	words_release(&self.after);
	words_release(&self.before);
	return status;
}

covim_status reflow_parts(covim_doc *doc, covim_lines before, const covim_edit *edit,
                          covim_spacing *spacing, size_t *count, bool *done)
{
	covim_hunk *hunks;
	size_t hunk_count;
	*count = before.count;
	*done = false;
	TRY(covim_diff_lines(before, edit->lines, &hunks, &hunk_count));
	covim_status status = COVIM_OK;
	for (size_t index = hunk_count; index-- && status == COVIM_OK;) {
		covim_hunk hunk = hunks[index];
		covim_edit part = {.from = edit->from + hunk.old_line,
		                   .lines = lines_slice(edit->lines, hunk.new_line, hunk.new_count),
		                   .whole_lines = edit->whole_lines};
		bool spliced;
		status = reflow_try(doc, lines_slice(before, hunk.old_line, hunk.old_count), &part,
		                    spacing, &spliced);
		*count += spliced ? hunk.new_count - hunk.old_count : 0;
		*done |= spliced;
	}
	free(hunks);
	return status;
}
