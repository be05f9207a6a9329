/* When two sides' changes of words are not merged. */
#include "detect/rewrap/merge.h"

/* So many words that went may be a phrase that was put elsewhere. */
#define PHRASE_WORDS 3
/* Changes this close may be one edit, which the two diffs placed differently. */
#define NEAR_WORDS 2
/* Of longer changes, only so many words at the near end are compared. */
#define MOST_WORDS_COMPARED 16

/* One side's hunk. */
typedef struct {
	const word_changes *of;
	covim_hunk hunk;
} side_hunk;

static covim_lines removed(side_hunk change)
{
	return words_slice(change.of->before, change.hunk.old_line, change.hunk.old_count);
}

static covim_lines added(side_hunk change)
{
	return words_slice(change.of->after, change.hunk.new_line, change.hunk.new_count);
}

static size_t old_end(side_hunk change)
{
	return change.hunk.old_line + change.hunk.old_count;
}

bool same_hunk(const word_changes *one, covim_hunk its, const word_changes *other,
               covim_hunk others)
{
	if (its.old_line != others.old_line || its.old_count != others.old_count ||
	    its.new_count != others.new_count)
		return false;
	size_t start;
	size_t end;
	detect_common_ends(added((side_hunk){one, its}), added((side_hunk){other, others}), &start,
	                   &end);
	return start == its.new_count;
}

static bool add_the_same_word(side_hunk first, side_hunk second)
{
	covim_lines left = added(first);
	covim_lines right = added(second);
	for (size_t one = left.count - min_size(left.count, MOST_WORDS_COMPARED); one < left.count;
	     one++)
		for (size_t other = 0; other < min_size(right.count, MOST_WORDS_COMPARED); other++)
			if (!starts_with_sign(left.items[one]) &&
			    same_str(left.items[one], right.items[other]))
				return true;
	return false;
}

/* Whether the base has white space from the end of one change to the start of the next, or in a
 * script without spaces, a character. If not, they are parts of one name or number. */
static bool are_apart(const word_text *base, size_t from, size_t to)
{
	for (size_t word = from; word <= to; word++)
		if (gap_at(base, word).size ||
		    (word < to &&
		     (is_mark(word_at(base, word)) || starts_unspaced(word_at(base, word)))))
			return true;
	return is_mark(word_at(base, to)) || (from && is_mark(word_at(base, from - 1)));
}

static bool removes_phrase(side_hunk change)
{
	return change.hunk.old_count >= PHRASE_WORDS + change.hunk.new_count;
}

/* `first` starts no later than `second`. */
static bool pair_clashes(side_hunk first, side_hunk second, bool is_code)
{
	if (old_end(first) > second.hunk.old_line)
		return true;
	size_t between = second.hunk.old_line - old_end(first);
	if (between == 0 && first.hunk.old_count + second.hunk.old_count == 0)
		return true;
	/* The comma that a formatter adds needs the item before it. */
	if (is_code)
		return between == 0 && first.hunk.new_count == 0 && second.hunk.old_count == 0;
	if (between == 0 && (removes_phrase(first) || removes_phrase(second)))
		return true;
	return (between <= NEAR_WORDS && add_the_same_word(first, second)) ||
	       !are_apart(first.of->before, old_end(first), second.hunk.old_line);
}

static bool has_mark(covim_lines words)
{
	for (size_t word = 0; word < words.count; word++)
		if (is_mark(words.items[word]))
			return true;
	return false;
}

static size_t count_sign(covim_lines words, char sign)
{
	size_t count = 0;
	for (size_t word = 0; word < words.count; word++)
		count += *words.items[word].data == sign;
	return count;
}

static bool spans_lines(const word_text *text, size_t from, size_t count)
{
	for (size_t word = from + 1; word < from + count; word++)
		if (is_break(gap_at(text, word)))
			return true;
	return false;
}

/* Whether the edit could mean something else in other lines: a comment runs to the end of its line,
 * and a string must not reach it. */
static bool depends_on_lines(side_hunk edit)
{
	covim_lines words = added(edit);
	for (const char *quote = "'\"`"; *quote; quote++)
		if ((count_sign(words, *quote) + count_sign(removed(edit), *quote)) % 2 &&
		    edit.hunk.old_count + edit.hunk.new_count > 1)
			return true;
	return count_sign(words, '#') || count_sign(words, '/') > 1 || count_sign(words, '-') > 1 ||
	       spans_lines(edit.of->before, edit.hunk.old_line, edit.hunk.old_count) ||
	       spans_lines(edit.of->after, edit.hunk.new_line, edit.hunk.new_count);
}

/* Both removed a phrase. If one put it elsewhere, it would come back, or be there twice. */
static covim_status was_moved(const rewrap_case *given, side_hunk change, bool *moved)
{
	*moved = false;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES && !*moved; side++)
		if (removes_phrase(change))
			TRY(given->has_elsewhere(given->context, side, removed(change), moved));
	return COVIM_OK;
}

static bool comes_first(side_hunk one, side_hunk other)
{
	if (one.hunk.old_line != other.hunk.old_line)
		return one.hunk.old_line < other.hunk.old_line;
	return one.hunk.old_count < other.hunk.old_count;
}

covim_status changes_clash(const weave_case *sides, const rewrap_case *given, bool *clash)
{
	size_t in_layout = 0;
	size_t in_edits = 0;
	*clash = false;
	while (!*clash) {
		side_hunk layout = {sides->layout, changes_hunk(sides->layout, in_layout)};
		side_hunk edit = {sides->edits, changes_hunk(sides->edits, in_edits)};
		bool has_layout = in_layout < changes_count(sides->layout);
		bool has_edit = in_edits < changes_count(sides->edits);
		if (!has_layout && !has_edit)
			break;
		if (has_layout && has_edit &&
		    same_hunk(layout.of, layout.hunk, edit.of, edit.hunk)) {
			TRY(was_moved(given, edit, clash));
			in_layout++;
			in_edits++;
			continue;
		}
		bool edit_is_first = !has_layout || (has_edit && comes_first(edit, layout));
		side_hunk first = edit_is_first ? edit : layout;
		/* Where a mark went, two paragraphs or list items were joined. */
		*clash = has_mark(removed(first)) ||
		         (sides->is_code && edit_is_first && depends_on_lines(edit)) ||
		         (has_layout && has_edit &&
		          pair_clashes(first, edit_is_first ? layout : edit, sides->is_code));
		in_edits += edit_is_first;
		in_layout += !edit_is_first;
	}
	return COVIM_OK;
}

/* ---- A formatter's brackets and quotes ---- */

/* What one side changed in a statement. */
enum {
	DROPS_BRACKET = 1,
	GROUPS = 2, /* a new bracket is around part of a line, as in `(a && b) || c` */
	ADDS_SINGLE_QUOTE = 4,
	ADDS_DOUBLE_QUOTE = 8,
	CHANGES_OPERATOR = 16,
	ADDS_TOKENS = 32,
};

static bool has_sign(covim_lines words, const char *signs)
{
	for (; *signs; signs++)
		if (count_sign(words, *signs))
			return true;
	return false;
}

static unsigned effects_of(side_hunk change)
{
	static const char operators[] = "+-*/%&|^<>=!?:";
	covim_lines came = added(change);
	covim_lines went = removed(change);
	unsigned effects = has_sign(went, "()") ? DROPS_BRACKET : 0;
	effects |= has_sign(came, "'") ? ADDS_SINGLE_QUOTE : 0;
	effects |= has_sign(came, "\"") ? ADDS_DOUBLE_QUOTE : 0;
	effects |= has_sign(came, operators) || has_sign(went, operators) ? CHANGES_OPERATOR : 0;
	effects |= came.count > went.count ? ADDS_TOKENS : 0;
	for (size_t word = 0; word < came.count; word++)
		if (*came.items[word].data == '(' &&
		    !is_break(gap_at(change.of->after, change.hunk.new_line + word + 1)))
			effects |= GROUPS;
	return effects;
}

/* A statement ends at a line break outside round and square brackets. */
static size_t statement_end(const word_text *text, size_t word)
{
	size_t depth = 0;
	do {
		covim_lines one = words_slice(text, word++, 1);
		depth += has_sign(one, "([");
		depth -= depth && has_sign(one, ")]");
	} while (word < words_count(text) && (depth || !is_break(gap_at(text, word))));
	return word;
}

/* Brackets that were idle may be needed once an operator changes, and a string's new quotes may
 * be the ones that the edit put inside it. */
static bool effects_clash(unsigned formatted, unsigned edited)
{
	return (formatted & GROUPS && edited & CHANGES_OPERATOR) ||
	       (formatted & DROPS_BRACKET && edited & (CHANGES_OPERATOR | ADDS_TOKENS)) ||
	       formatted & edited & (ADDS_SINGLE_QUOTE | ADDS_DOUBLE_QUOTE);
}

bool edits_outdate_formatting(const weave_case *sides)
{
	const word_text *base = sides->layout->before;
	size_t in_layout = 0;
	size_t in_edits = 0;
	for (size_t end = 0; end < words_count(base);) {
		unsigned formatted = 0;
		unsigned edited = 0;
		end = statement_end(base, end);
		for (;;) {
			side_hunk layout = {sides->layout, changes_hunk(sides->layout, in_layout)};
			side_hunk edit = {sides->edits, changes_hunk(sides->edits, in_edits)};
			if (min_size(layout.hunk.old_line, edit.hunk.old_line) >= end)
				break;
			if (same_hunk(layout.of, layout.hunk, edit.of, edit.hunk)) {
				in_layout++;
				in_edits++;
			} else if (comes_first(edit, layout)) {
				edited |= effects_of(edit);
				in_edits++;
			} else {
				formatted |= effects_of(layout);
				in_layout++;
			}
		}
		if (effects_clash(formatted, edited))
			return true;
	}
	return false;
}
