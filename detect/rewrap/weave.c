/* Puts one side's changes of words into the other's layout.
 *
 *   base     a b c | d e        `|` is a line break
 *   layout   X a b | c d e
 *   edits    a b Y Z | d e
 *   merged   X a b | Y Z d e    the break before `c` goes before what replaced it */
#include "detect/rewrap/merge.h"

static const covim_str no_gap = {"", 0};

typedef struct {
	const weave_case *sides;
	const word_text *base;
	const word_text *layout;
	const word_text *edits;
	/* The next word of each. */
	size_t in_base;
	size_t in_layout;
	size_t in_edits;
	bool follows_edit;
	bool ends_free;       /* the word placed last had a space or a mark after it in its text */
	bool is_fixed;        /* as in a placed_word */
	bool gap_is_used;     /* an insertion has taken the layout's gap before its next word */
	covim_str owed_break; /* of the layout, where an edit left no room for it */
	bool clash;
	covim_buf placed;
} weaver;

static bool can_break_before(const word_text *text, size_t word)
{
	if (word >= words_count(text))
		return false;
	return word ? may_break(word_at(text, word - 1), gap_at(text, word), word_at(text, word))
	            : !is_mark(word_at(text, word));
}

/* The gap before the next word of `edits`, with a line break of the layout if one is due. */
static covim_str edited_gap(weaver *self, covim_str in_layout)
{
	if (is_break(in_layout))
		self->owed_break = in_layout;
	if (self->sides->keeps_breaks && is_break(gap_at(self->edits, self->in_edits)))
		self->owed_break = gap_at(self->edits, self->in_edits);
	if (!self->owed_break.size || !can_break_before(self->edits, self->in_edits))
		return gap_in_line(self->edits, self->in_edits);
	covim_str gap = self->owed_break;
	self->owed_break = no_gap;
	return gap;
}

static bool is_free_gap(const word_text *text, size_t word)
{
	return !word || word == words_count(text) || gap_at(text, word).size ||
	       is_mark(word_at(text, word - 1)) || is_mark(word_at(text, word));
}

/* A gap can be empty only because a paragraph began or ended there. Words that come together at
 * such a gap need a space, or they would be one word that nobody wrote. */
static bool needs_space(const weaver *self, const word_text *from, size_t word)
{
	size_t count = LIST_COUNT(self->placed, placed_word);
	covim_str left = count ? LIST_ITEMS(self->placed, placed_word)[count - 1].word : no_gap;
	covim_str right = word_at(from, word);
	if (is_mark(left) || is_mark(right) || starts_unspaced(left) || starts_unspaced(right))
		return false;
	return (!starts_with_sign(left) && !starts_with_sign(right)) ||
	       (!self->sides->is_code && self->ends_free && is_free_gap(from, word));
}

static covim_status place(weaver *self, const word_text *from, size_t word, covim_str gap)
{
	covim_str in_line = is_break(gap) ? gap_in_line(from, word) : gap;
	if (!in_line.size && needs_space(self, from, word))
		in_line = (covim_str){" ", 1};
	self->ends_free = is_free_gap(from, word + 1);
	covim_str in_edits = gap_at(self->edits, self->in_edits);
	placed_word next = {.word = word_at(from, word),
	                    .gap = is_break(gap) ? gap : in_line,
	                    .in_line = in_line,
	                    .as_break = is_break(gap) ? gap : no_gap,
	                    .is_edit = from == self->edits || self->follows_edit,
	                    .is_fixed = self->is_fixed};
	if (!is_break(gap) && is_break(in_edits) && can_break_before(self->edits, self->in_edits))
		next.as_break = in_edits;
	if (self->sides->is_code || is_mark(next.word))
		self->owed_break = no_gap;
	return LIST_PUSH(self->placed, next);
}

/* A gap that carries meaning is merged as a word is. */
static covim_str merged_gap(weaver *self, covim_str base, covim_str layout, covim_str edited)
{
	self->clash |=
		!same_str(base, layout) && !same_str(base, edited) && !same_str(layout, edited);
	return same_str(base, edited) ? layout : edited;
}

/* The gap before the layout's next word. */
static covim_str layout_gap(weaver *self, bool is_kept)
{
	covim_str base = gap_at(self->base, self->in_base);
	covim_str layout = gap_at(self->layout, self->in_layout);
	covim_str edited = gap_at(self->edits, self->in_edits);
	bool is_last = self->in_layout == words_count(self->layout);
	if (is_last || is_mark(word_at(self->layout, self->in_layout)))
		return is_kept ? merged_gap(self, base, layout, edited) : layout;
	if (self->gap_is_used)
		return layout.size || !base.size ? edited_gap(self, no_gap) : no_gap;
	/* Only the layout's leaders are used, so a change of the other's would be lost. */
	if (is_break(base) && is_break(edited) && !self->sides->is_code &&
	    !same_str(after_last_break(base), after_last_break(edited)) &&
	    !same_str(after_last_break(layout), after_last_break(edited)) && !self->follows_edit &&
	    is_kept)
		self->clash = true;
	bool respaced = !is_break(base) && (!is_break(edited) || self->sides->keeps_breaks);
	if (!same_str(base, edited) && (self->follows_edit || (is_kept && respaced)) &&
	    (layout.size || !base.size))
		return edited_gap(self, layout);
	if (self->owed_break.size && can_break_before(self->layout, self->in_layout)) {
		layout = is_break(layout) ? layout : self->owed_break;
		self->owed_break = no_gap;
	}
	return layout;
}

static covim_status take_layout_word(weaver *self, covim_str gap)
{
	TRY(place(self, self->layout, self->in_layout++, gap));
	self->follows_edit = self->gap_is_used = false;
	return COVIM_OK;
}

static covim_status take_layout_hunk(weaver *self, covim_hunk hunk, size_t words_in_edits)
{
	for (size_t word = 0; word < hunk.new_count; word++)
		TRY(take_layout_word(self, word ? gap_at(self->layout, self->in_layout)
		                                : layout_gap(self, false)));
	self->in_base += hunk.old_count;
	self->in_edits += words_in_edits;
	return COVIM_OK;
}

/* An insertion has two gaps where the base had one. The layout's gap belongs to the one that is
 * more like the base's. */
static bool inserts_after_gap(const weaver *self, covim_hunk hunk)
{
	covim_str base = gap_at(self->base, hunk.old_line);
	covim_str first = gap_at(self->edits, hunk.new_line);
	covim_str last = gap_at(self->edits, hunk.new_line + hunk.new_count);
	if (!self->sides->is_code && is_mark(word_at(self->base, hunk.old_line)))
		return false;
	if (is_break(base) && is_break(first) != is_break(last))
		return is_break(first);
	return same_str(first, base) || (first.size && !same_str(last, base));
}

/* The layout's gap for the word at `offset` in an edit. */
static covim_str gap_under_edit(const weaver *self, covim_hunk hunk, size_t offset)
{
	bool has_one = offset == 0 ? hunk.old_count || self->gap_is_used
	                           : offset < hunk.old_count && !self->sides->is_code;
	return has_one ? gap_at(self->layout, self->in_layout + offset) : no_gap;
}

static bool adds_paragraph(const weaver *self, covim_hunk hunk)
{
	for (size_t word = hunk.new_line; word < hunk.new_line + hunk.new_count; word++)
		if (is_mark(word_at(self->edits, word)))
			return true;
	return false;
}

/* At the start of a line, a `-` or a `>` opens a list or a quote. So such a word of an edit starts
 * a line only if it did in the edit. `gap` is the one that it would get otherwise. */
static covim_str gap_before_sign(weaver *self, covim_str gap)
{
	covim_str all = buf_str(&self->edits->bytes);
	size_t at = (size_t)(word_at(self->edits, self->in_edits).data - all.data);
	covim_str own = gap_at(self->edits, self->in_edits);
	if (self->sides->is_code || is_mark(word_at(self->edits, self->in_edits)) ||
	    !can_break_before(self->edits, self->in_edits) || is_break(own) == is_break(gap) ||
	    !opens_block(str_slice(all, at, all.size - at)))
		return gap;
	if (is_break(gap))
		self->owed_break = gap;
	return own;
}

static covim_status take_edit(weaver *self, covim_hunk hunk)
{
	bool is_fixed = adds_paragraph(self, hunk);
	self->gap_is_used = hunk.old_count == 0 && inserts_after_gap(self, hunk);
	for (size_t offset = 0; offset < hunk.new_count; offset++, self->in_edits++) {
		covim_str gap = gap_at(self->edits, self->in_edits);
		covim_str under = gap_under_edit(self, hunk, offset);
		bool is_as_base = offset == 0 && (hunk.old_count || self->gap_is_used) &&
		                  same_str(gap, gap_at(self->base, self->in_base));
		if (!is_fixed || (offset == 0 && !is_mark(word_at(self->edits, self->in_edits))))
			gap = gap_before_sign(self, is_as_base ? under : edited_gap(self, under));
		TRY(place(self, self->edits, self->in_edits, gap));
		self->is_fixed = is_fixed;
	}
	self->is_fixed = false;
	size_t end = self->sides->is_code ? min_size(hunk.old_count, 1) : hunk.old_count;
	for (size_t offset = hunk.new_count; offset < end; offset++)
		if (is_break(gap_at(self->layout, self->in_layout + offset)))
			self->owed_break = gap_at(self->layout, self->in_layout + offset);
	self->in_base += hunk.old_count;
	self->in_layout += hunk.old_count;
	self->follows_edit = true;
	return COVIM_OK;
}

static covim_status place_all(weaver *self)
{
	const word_changes *layout = self->sides->layout;
	const word_changes *edits = self->sides->edits;
	size_t next_layout = 0;
	size_t next_edit = 0;
	for (;;) {
		covim_hunk own = changes_hunk(layout, next_layout);
		covim_hunk edit = changes_hunk(edits, next_edit);
		bool at_own = next_layout < changes_count(layout) && own.old_line == self->in_base;
		bool at_edit = next_edit < changes_count(edits) && edit.old_line == self->in_base;
		if (at_own && at_edit && same_hunk(layout, own, edits, edit)) {
			TRY(take_layout_hunk(self, own, edit.new_count));
			next_layout++;
			next_edit++;
		} else if (at_edit && (!at_own || edit.old_count == 0)) {
			TRY(take_edit(self, edit));
			next_edit++;
		} else if (at_own) {
			TRY(take_layout_hunk(self, own, own.old_count));
			next_layout++;
		} else if (self->in_base < words_count(self->base)) {
			TRY(take_layout_word(self, layout_gap(self, true)));
			self->in_base++;
			self->in_edits++;
		} else {
			return COVIM_OK;
		}
	}
}

covim_status weave(const weave_case *sides, covim_buf *out, bool *clash)
{
	weaver self = {.sides = sides,
	               .base = sides->layout->before,
	               .layout = sides->layout->after,
	               .edits = sides->edits->after};
	covim_status status = place_all(&self);
	covim_str last_gap = status == COVIM_OK ? layout_gap(&self, true) : no_gap;
	if (status == COVIM_OK)
		status = fill_write(&self.placed, sides->width, out);
	if (status == COVIM_OK)
		status = covim_buf_append(out, last_gap.data, last_gap.size);
	*clash = self.clash;
	covim_buf_release(&self.placed);
	return status;
}
