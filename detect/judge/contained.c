/* One side made all of the other's changes, and more. Its text is then the merge, whole:
 *
 *   base  x = old(a)      ours  x = new(a)      theirs  x = new(a, b)      merged  theirs
 *
 * Blocks that were added are compared by lines, and lines that were edited by words. */
#include "detect/judge/steps.h"

/* Longer lines are left as they are, which bounds the cost of looking. */
#define MOST_WORDS 400

typedef struct {
	covim_str items[MOST_WORDS];
	size_t count;
} words;

/* A word, a version such as `2.0-rc1`, a run of blanks, or any other byte. */
static size_t word_end(covim_str line, size_t at)
{
	char first = line.data[at++];
	for (; at < line.size; at++) {
		char byte = line.data[at];
		bool in_number = (byte == '.' || byte == '-') && is_digit(line.data[at - 1]) &&
		                 at + 1 < line.size && is_word_byte(line.data[at + 1]);
		if (is_word_byte(first) ? !is_word_byte(byte) && !in_number
		                        : !is_space(first) || !is_space(byte))
			break;
	}
	return at;
}

static bool split_words(covim_str line, words *out)
{
	out->count = 0;
	for (size_t at = 0; at < line.size; at += out->items[out->count++].size) {
		if (out->count == MOST_WORDS)
			return false;
		out->items[out->count] = str_slice(line, at, word_end(line, at) - at);
	}
	return true;
}

/* The fewest words to remove and to add, to get from one line to the other. */
static size_t words_apart(const words *one, const words *other)
{
	uint16_t common[MOST_WORDS + 1] = {0};
	for (size_t row = 0; row < one->count; row++) {
		uint16_t diagonal = 0;
		for (size_t column = 1; column <= other->count; column++) {
			uint16_t above = common[column];
			common[column] = same_str(one->items[row], other->items[column - 1])
			                         ? (uint16_t)(diagonal + 1)
			                         : (uint16_t)max_size(above, common[column - 1]);
			diagonal = above;
		}
	}
	return one->count + other->count - 2 * (size_t)common[other->count];
}

/* The lesser change lies on a shortest way from the base to the greater. That also holds where
 * one side removed words and the other replaced them, so the lesser must have added some. */
static bool line_contains(const words *base, const words *greater, const words *lesser)
{
	size_t first_step = words_apart(base, lesser);
	return lesser->count + first_step > base->count &&
	       words_apart(base, greater) == first_step + words_apart(lesser, greater);
}

static covim_side side_with_both_edits(const layout *self, const cell *at)
{
	words texts[COVIM_SIDES];
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		if (cell_lines(at, side) != 1 ||
		    !split_words(cell_text(self, at, side, 0), &texts[side]))
			return COVIM_BASE;
	/* `2.0-rc1` is not `2.0` and more. */
	if (may_differ_in_versions(cell_text(self, at, COVIM_OURS, 0),
	                           cell_text(self, at, COVIM_THEIRS, 0)))
		return COVIM_BASE;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		bool is_combined = at->kind == COVIM_COMBINED &&
		                   same_str(cell_text(self, at, side, 0),
		                            self->replay->shown.lines.items[at->start[SHOWN]]);
		if (is_combined ||
		    line_contains(&texts[COVIM_BASE], &texts[side], &texts[other_side(side)]))
			return side;
	}
	return COVIM_BASE;
}

/* Whether all lines of `lesser` stand in `greater`, in order, and that is no accident: they have
 * words, and begin or end that block or lie in it in one piece. */
static bool block_contains(covim_lines greater, covim_lines lesser)
{
	size_t found = 0;
	size_t weight = 0;
	size_t first = 0;
	size_t line = 0;
	for (; line < greater.count && found < lesser.count; line++) {
		if (!same_str(greater.items[line], lesser.items[found]))
			continue;
		first = found ? first : line;
		weight += detect_weight(lesser.items[found++]);
	}
	return found == lesser.count && weight &&
	       (first == 0 || line - first == found ||
	        same_str(greater.items[greater.count - 1], lesser.items[found - 1]));
}

static covim_status side_with_both_blocks(const layout *self, const cell *at, detect_pool *pool,
                                          covim_side *out)
{
	covim_lines blocks[COVIM_SIDES];
	*out = COVIM_BASE;
	if (at->did[COVIM_OURS] != at->did[COVIM_THEIRS])
		return COVIM_OK;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++)
		TRY(cells_lines(self, at, at + 1, side, pool, &blocks[side]));
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++)
		if (block_contains(blocks[side], blocks[other_side(side)]))
			*out = side;
	return COVIM_OK;
}

covim_status contained_mark(layout *self, detect_pool *pool)
{
	for (cell *at = self->cells; at < self->cells + self->count; at++) {
		bool is_gap = cell_is_gap(self, at);
		covim_side side = COVIM_BASE;
		if (is_gap && at->kind == COVIM_NEIGHBOURS)
			TRY(side_with_both_blocks(self, at, pool, &side));
		else if (!is_gap && (at->kind == COVIM_VERSIONS || at->kind == COVIM_COMBINED))
			side = side_with_both_edits(self, at);
		if (side == COVIM_BASE)
			continue;
		at->kind = is_gap ? COVIM_SHARED : COVIM_COMBINED;
		at->risk = 0;
		at->shows = (uint8_t)side;
	}
	return COVIM_OK;
}
