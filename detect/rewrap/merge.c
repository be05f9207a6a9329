/* Decides whether three texts are merged by words, and whose line breaks stand. */
#include "detect/rewrap/merge.h"

/* A diff pairs so few words between two larger changes mostly by chance. */
#define MOST_CHANCE_WORDS 3

typedef struct {
	const rewrap_case *given;
	word_text texts[COVIM_SIDES];
	word_changes changes[COVIM_SIDES];
	bool rewrapped[COVIM_SIDES];
	covim_buf merged;
} word_merge;

static size_t hunk_size(covim_hunk hunk)
{
	return max_size(hunk.old_count, hunk.new_count);
}

/* Makes one hunk of a rewritten phrase, so that no edit goes into a word that stayed by chance. */
static void fuse_close_hunks(word_changes *changes)
{
	covim_hunk *hunks = LIST_ITEMS(changes->hunks, covim_hunk);
	size_t count = 0;
	for (size_t index = 0; index < changes_count(changes); index++) {
		covim_hunk next = hunks[index];
		while (count) {
			covim_hunk last = hunks[count - 1];
			size_t kept = next.old_line - last.old_line - last.old_count;
			if (kept > MOST_CHANCE_WORDS || kept >= hunk_size(last) ||
			    kept >= hunk_size(next) ||
			    last.old_count + next.old_count <= MOST_CHANCE_WORDS)
				break;
			next = (covim_hunk){last.old_line, last.old_count + kept + next.old_count,
			                    last.new_line, last.new_count + kept + next.new_count};
			count--;
		}
		hunks[count++] = next;
	}
	changes->hunks.size = count * sizeof(covim_hunk);
}

static size_t words_changed(const word_changes *changes)
{
	size_t words = 0;
	for (size_t index = 0; index < changes_count(changes); index++)
		words += hunk_size(changes_hunk(changes, index));
	return words;
}

static covim_status compare_sides(word_merge *self)
{
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++)
		TRY(changes_find(&self->changes[side], &self->texts[COVIM_BASE],
		                 &self->texts[side]));
	return COVIM_OK;
}

static weave_case with_layout_of(const word_merge *self, covim_side side)
{
	return (weave_case){.layout = &self->changes[side],
	                    .edits =
	                            &self->changes[side == COVIM_OURS ? COVIM_THEIRS : COVIM_OURS]};
}

static covim_status merge_words(word_merge *self, const weave_case *sides, rewrap_outcome *outcome)
{
	bool clash;
	TRY(changes_clash(sides, self->given, &clash));
	if (!clash)
		TRY(weave(sides, &self->merged, &clash));
	*outcome = clash ? REWRAP_CONFLICT : REWRAP_MERGED;
	return COVIM_OK;
}

/* ---- Prose ---- */

/* How far a side went from the base's way of wrapping. */
static size_t restyling(wrapping base, wrapping side)
{
	if (side.style == STYLE_BY_HAND)
		return 0;
	if (side.style != base.style)
		return SIZE_MAX - side.style;
	if (side.width < base.too_wide && base.width < side.too_wide)
		return 1;
	return 1 + max_size(base.width, side.width) - min_size(base.width, side.width);
}

/* Of two who rewrapped, the one who chose another style or width, or else changed more. A tie
 * goes by the texts, so that it does not matter which side is ours. */
static covim_side side_with_layout(const word_merge *self, const wrapping *styles)
{
	if (self->rewrapped[COVIM_OURS] != self->rewrapped[COVIM_THEIRS])
		return self->rewrapped[COVIM_OURS] ? COVIM_OURS : COVIM_THEIRS;
	size_t ours = restyling(styles[COVIM_BASE], styles[COVIM_OURS]);
	size_t theirs = restyling(styles[COVIM_BASE], styles[COVIM_THEIRS]);
	if (ours == theirs) {
		ours = words_changed(&self->changes[COVIM_OURS]);
		theirs = words_changed(&self->changes[COVIM_THEIRS]);
	}
	if (ours != theirs)
		return ours > theirs ? COVIM_OURS : COVIM_THEIRS;
	return strcmp(self->texts[COVIM_OURS].bytes.data, self->texts[COVIM_THEIRS].bytes.data) < 0
	               ? COVIM_OURS
	               : COVIM_THEIRS;
}

/* The widest line of the texts that may have been filled at the same width as `layout`. */
static size_t width_to_fill(const wrapping *styles, wrapping layout)
{
	if (layout.style == STYLE_ONE_LINE || layout.style == STYLE_SENTENCES)
		return 0;
	size_t width = layout.width;
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		if (styles[side].style == STYLE_FILLED && styles[side].width < layout.too_wide)
			width = max_size(width, styles[side].width);
	return width;
}

/* The base's line breaks mean nothing if a rule explains them, or if somebody has put a plain fill
 * in their place. Nor may a side have put in breaks that do mean something. */
static bool breaks_are_free(const word_merge *self, const wrapping *styles)
{
	bool is_free = styles[COVIM_BASE].style != STYLE_BY_HAND;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++)
		is_free |= self->rewrapped[side] && styles[side].style == STYLE_FILLED &&
		           styles[side].too_wide > styles[side].width &&
		           styles[side].width > styles[COVIM_BASE].width / 2 &&
		           styles[COVIM_BASE].width > styles[side].width * 3 / 4;
	return is_free && !styles[COVIM_BASE].is_verse;
}

/* Whether a side wrote several lines in a row within a paragraph, and ended them by hand. */
static bool adds_lines_by_hand(const word_changes *changes, wrapping style)
{
	for (size_t index = 0; index < changes_count(changes); index++) {
		covim_hunk hunk = changes_hunk(changes, index);
		size_t breaks = 0;
		size_t word = hunk.new_line;
		for (;
		     word <= hunk.new_line + hunk.new_count && word < words_count(changes->after) &&
		     !is_mark(word_at(changes->after, word));
		     word++)
			breaks += is_break(gap_at(changes->after, word));
		if (style.style == STYLE_BY_HAND && breaks > 1)
			return true;
	}
	return false;
}

static size_t distance(const word_changes *changes)
{
	size_t words = 0;
	for (size_t index = 0; index < changes_count(changes); index++)
		words += changes_hunk(changes, index).old_count +
		         changes_hunk(changes, index).new_count;
	return words;
}

/* If one side made all of the other's changes and more, that side's text is the merge. Then the
 * other's lies on a shortest way from the base to it. Removing words is no step to replacing them.
 */
static covim_status take_containing_side(word_merge *self, rewrap_outcome *outcome)
{
	size_t ours = distance(&self->changes[COVIM_OURS]);
	size_t theirs = distance(&self->changes[COVIM_THEIRS]);
	const word_changes *less = &self->changes[ours < theirs ? COVIM_OURS : COVIM_THEIRS];
	const word_changes *more = &self->changes[ours < theirs ? COVIM_THEIRS : COVIM_OURS];
	if (ours == theirs || !changes_count(less) || changes_swap_a_leader(less) ||
	    has_binding_line_end(less->after))
		return COVIM_OK;
	for (size_t index = 0; index < changes_count(less); index++)
		if (changes_hunk(less, index).new_count == 0)
			return COVIM_OK;
	word_changes rest = {0};
	covim_status status = changes_find(&rest, less->after, more->after);
	if (status == COVIM_OK && distance(less) + distance(&rest) == distance(more)) {
		*outcome = REWRAP_MERGED;
		detect_truncate(&self->merged, 0);
		status = covim_buf_append(&self->merged, more->after->bytes.data,
		                          more->after->bytes.size);
	}
	covim_buf_release(&rest.hunks);
	return status;
}

/* Whether `side` merely split lines that the other, who added lines, left alone. A fill would
 * then move breaks that nobody moved. */
static bool splits_beside_new_lines(const word_merge *self, covim_side side)
{
	const covim_lines *texts = self->given->texts;
	covim_lines other = texts[side == COVIM_OURS ? COVIM_THEIRS : COVIM_OURS];
	if (!self->rewrapped[side] || changes_join_lines(&self->changes[side]) ||
	    other.count <= texts[COVIM_BASE].count)
		return false;
	size_t line;
	size_t equal_end;
	detect_common_ends(texts[COVIM_BASE], texts[side], &line, &equal_end);
	size_t end = texts[COVIM_BASE].count - equal_end;
	for (size_t at = 0; at < other.count && line < end; at++)
		line += same_str(other.items[at], texts[COVIM_BASE].items[line]);
	return line == end;
}

static covim_status merge_prose(word_merge *self, rewrap_outcome *outcome)
{
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		fuse_close_hunks(&self->changes[side]);
		self->rewrapped[side] = changes_move_a_break(&self->changes[side]) &&
		                        changes_keep_most(&self->changes[side]);
	}
	if (!self->rewrapped[COVIM_OURS] && !self->rewrapped[COVIM_THEIRS])
		return COVIM_OK;
	wrapping styles[COVIM_SIDES];
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		styles[side] = wrapping_of(&self->texts[side]);
	*outcome = REWRAP_CONFLICT;
	if (!breaks_are_free(self, styles)) {
		*outcome = REWRAP_LINE_CONFLICT;
		return COVIM_OK;
	}
	covim_side layout = side_with_layout(self, styles);
	covim_side other = layout == COVIM_OURS ? COVIM_THEIRS : COVIM_OURS;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++)
		if (has_binding_line_end(&self->texts[side]))
			return COVIM_OK;
	if ((self->rewrapped[other] && styles[other].is_verse) ||
	    changes_swap_a_leader(&self->changes[other]) ||
	    adds_lines_by_hand(&self->changes[other], styles[other]))
		return COVIM_OK;
	weave_case sides = with_layout_of(self, layout);
	sides.keeps_breaks =
		splits_beside_new_lines(self, layout) && !changes_join_lines(sides.edits);
	if (!sides.keeps_breaks &&
	    (self->rewrapped[other] ||
	     self->given->texts[other].count > self->given->texts[COVIM_BASE].count))
		sides.width = width_to_fill(styles, styles[layout]);
	return merge_words(self, &sides, outcome);
}

/* ---- Code ---- */

/* The next gap with a line break, from `*word` on; empty at the end. */
static covim_str next_break(const word_text *text, size_t *word)
{
	while (*word <= words_count(text))
		if (is_break(gap_at(text, (*word)++)))
			return gap_at(text, *word - 1);
	return (covim_str){"", 0};
}

/* Whether both have as many lines, with the same indents. */
static bool have_same_breaks(const word_text *one, const word_text *other)
{
	size_t in_one = 0;
	size_t in_other = 0;
	for (;;) {
		covim_str gap = next_break(one, &in_one);
		if (!same_str(gap, next_break(other, &in_other)))
			return false;
		if (gap.size == 0)
			return true;
	}
}

/* One side must have done nothing but format. The other has the base's lines or the formatter's. */
static covim_status merge_code(word_merge *self, rewrap_outcome *outcome)
{
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		TRY(words_read(&self->texts[side], self->given->texts[side], self->given->flags));
	if (!may_only_format(&self->texts[COVIM_BASE], &self->texts[COVIM_OURS]) &&
	    !may_only_format(&self->texts[COVIM_BASE], &self->texts[COVIM_THEIRS]))
		return COVIM_OK;
	TRY(compare_sides(self));
	bool formats[COVIM_SIDES];
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++)
		formats[side] =
			changes_only_format(&self->changes[side]) &&
			(changes_move_a_break(&self->changes[side]) ||
		         (changes_count(&self->changes[side]) &&
		          self->given->texts[side].count != self->given->texts[COVIM_BASE].count));
	if (formats[COVIM_OURS] == formats[COVIM_THEIRS])
		return COVIM_OK;
	weave_case sides = with_layout_of(self, formats[COVIM_OURS] ? COVIM_OURS : COVIM_THEIRS);
	sides.is_code = true;
	const word_text *edited = sides.edits->after;
	if (changes_move_a_break(sides.edits) ? !have_same_breaks(edited, sides.layout->after)
	                                      : !have_same_breaks(edited, sides.edits->before))
		return COVIM_OK;
	if (edits_outdate_formatting(&sides)) {
		*outcome = REWRAP_LINE_CONFLICT;
		return COVIM_OK;
	}
	TRY(merge_words(self, &sides, outcome));
	if (*outcome == REWRAP_CONFLICT)
		*outcome = REWRAP_NONE;
	return COVIM_OK;
}

/* ---- Either ---- */

static covim_status keep_lines(covim_str merged, detect_pool *pool, covim_lines *out)
{
	*out = (covim_lines){0};
	for (size_t at = 0; at < merged.size; at++)
		out->count += merged.data[at] == '\n';
	char *bytes = detect_alloc(pool, merged.size + 1, 1);
	out->items = detect_alloc(pool, out->count, sizeof(covim_str));
	if (!bytes || !out->items)
		return COVIM_ENOMEM;
	memcpy(bytes, merged.data, merged.size);
	char *end = bytes + merged.size;
	*end = '\n';
	for (size_t line = 0; line < out->count; line++) {
		char *start = bytes + 1;
		bytes = memchr(start, '\n', (size_t)(end - bytes));
		out->items[line] = (covim_str){start, (size_t)(bytes - start)};
	}
	return COVIM_OK;
}

static covim_status merge_texts(word_merge *self, rewrap_result *out, detect_pool *pool)
{
	bool all_prose = true;
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		word_text *text = &self->texts[side];
		TRY(words_read(text, self->given->texts[side],
		               self->given->flags | WORDS_WITH_MARKS));
		if (words_count(text) == 1)
			return COVIM_OK;
		all_prose = all_prose && is_prose(text);
	}
	if (all_prose && self->given->only_code)
		return COVIM_OK;
	if (all_prose) {
		TRY(compare_sides(self));
		TRY(merge_prose(self, &out->outcome));
		if (out->outcome == REWRAP_CONFLICT || out->outcome == REWRAP_LINE_CONFLICT) {
			TRY(compare_sides(self));
			TRY(take_containing_side(self, &out->outcome));
		}
	} else if (is_code(&self->texts[COVIM_BASE]) || is_code(&self->texts[COVIM_OURS]) ||
	           is_code(&self->texts[COVIM_THEIRS])) {
		TRY(merge_code(self, &out->outcome));
	}
	bool ours_more = words_changed(&self->changes[COVIM_OURS]) >
	                 words_changed(&self->changes[COVIM_THEIRS]);
	out->changed_more = ours_more ? COVIM_OURS : COVIM_THEIRS;
	if (out->outcome != REWRAP_MERGED)
		return COVIM_OK;
	return keep_lines(buf_str(&self->merged), pool, &out->merged);
}

covim_status rewrap_merge(rewrap_result *out, const rewrap_case *given, detect_pool *pool)
{
	*out = (rewrap_result){.outcome = REWRAP_NONE};
	word_merge self = {.given = given};
	covim_status status = merge_texts(&self, out, pool);
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		words_release(&self.texts[side]);
		covim_buf_release(&self.changes[side].hunks);
	}
	covim_buf_release(&self.merged);
	return status;
}
