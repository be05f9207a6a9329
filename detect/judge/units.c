/* Conflicts of texts, over stretches that read as a unit.
 *
 * The replay sees single lines. Where one side joined two lines and the other edited the first,
 * it finds a conflict in that line and takes the deletion of the second. Choosing the editor's
 * version would then give neither side's text:
 *
 *   base          ours          theirs                  the unit
 *   at six,       AT six,       at six, and at noon.    conflict
 *   and at noon.  and at noon.                          taken into it
 *
 * So a conflict takes in the lines that came, went or were replaced right beside it, and those
 * that passed words to it or took words from it. A line that one side merely edited stands on its
 * own, and stays merged. */
#include "detect/judge/steps.h"

/* Two blocks are rivals if the longer repeats this share of the shorter's letters. Less will do
 * for kin: blocks that open with the same words, or have very much in common. */
#define RIVAL_PERCENT 75
#define KIN_PERCENT 50
#define KIN_OPENING_LETTERS 8
#define KIN_LETTERS 300
#define FEW_LINES 3

static bool is_text_conflict(const cell *at)
{
	return at->kind == COVIM_VERSIONS || at->kind == COVIM_EDITED_DELETED;
}

static void make_versions(cell *at)
{
	at->kind = COVIM_VERSIONS;
	at->risk = 0;
}

/* The first line with letters or digits; empty if there is none. */
static covim_str opening_of(covim_lines block)
{
	for (size_t line = 0; line < block.count; line++)
		if (detect_weight(block.items[line]))
			return block.items[line];
	return (covim_str){"", 0};
}

/* Whether the first lines are equal, or are so up to the bracket after a name. */
static bool open_alike(covim_lines one, covim_lines other)
{
	covim_str opening = opening_of(one);
	size_t equal = covim_diff_smart(opening, opening_of(other)).old_at;
	return detect_weight(str_slice(opening, 0, equal)) >= KIN_OPENING_LETTERS &&
	       (same_str(opening, opening_of(other)) || memchr(opening.data, '(', equal));
}

static size_t weigh_lines(covim_lines lines)
{
	size_t weight = 0;
	for (size_t line = 0; line < lines.count; line++)
		weight += detect_weight(lines.items[line]);
	return weight;
}

static covim_status are_rivals(covim_lines ours, covim_lines theirs, bool *rivals)
{
	covim_hunk *hunks;
	size_t count;
	TRY(covim_diff_lines(ours, theirs, &hunks, &count));
	size_t repeated = weigh_lines(ours);
	size_t shorter = min_size(repeated, weigh_lines(theirs));
	for (size_t index = 0; index < count; index++)
		repeated -= weigh_lines(
			lines_slice(ours, hunks[index].old_line, hunks[index].old_count));
	free(hunks);
	bool kin = repeated >= KIN_LETTERS || open_alike(ours, theirs);
	*rivals = repeated && repeated * 100 >= shorter * (kin ? KIN_PERCENT : RIVAL_PERCENT);
	return COVIM_OK;
}

/* Both sides put other text in place of the same lines, or added a block much like the other's. */
static covim_status mark_rivals(layout *self, cell *at, detect_pool *pool)
{
	if (at->kind != COVIM_NEIGHBOURS)
		return COVIM_OK;
	unsigned both = at->did[COVIM_OURS] & at->did[COVIM_THEIRS];
	bool rivals = both & DID_INSERT && both & DID_DELETE;
	if (!rivals && both & DID_INSERT) {
		covim_lines ours;
		covim_lines theirs;
		TRY(cells_lines(self, at, at + 1, COVIM_OURS, pool, &ours));
		TRY(cells_lines(self, at, at + 1, COVIM_THEIRS, pool, &theirs));
		TRY(are_rivals(ours, theirs, &rivals));
	}
	if (rivals)
		make_versions(at);
	return COVIM_OK;
}

/* A block that both sides added ends at the last shared line before one that both had already. */
static cell *end_of_shared_block(const layout *self, cell *first)
{
	cell *last = first;
	for (cell *at = first + 2; at < self->cells + self->count; at += 2) {
		if (at->shared)
			last = at;
		else if (!cell_is_changed(at))
			break;
	}
	return last + 1;
}

/* Merging line by line within such a block is sound only if it gives one side's block. */
static void mark_fused_block(cell *first, cell *end)
{
	bool inserted[COVIM_SIDES] = {false};
	bool collides = first[-1].kind == COVIM_NEIGHBOURS || end->kind == COVIM_NEIGHBOURS;
	for (const cell *at = first; at < end; at++) {
		if (cell_is_conflict(at) && !is_text_conflict(at))
			return;
		for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++)
			inserted[side] |= !at->agreed && at->did[side] & DID_INSERT;
	}
	if (!collides && !(inserted[COVIM_OURS] && inserted[COVIM_THEIRS]))
		return;
	first -= first[-1].kind == COVIM_NEIGHBOURS;
	end += end->kind == COVIM_NEIGHBOURS;
	for (cell *at = first; at < end; at++)
		make_versions(at);
}

/* The gap has lines that the sharer added at an end of a shared block, and the other side has that
 * block elsewhere: merging would tear them from it. */
static bool is_torn_off(const layout *self, const cell *at)
{
	covim_side side = self->replay->whole->sharer;
	size_t weight = 0;
	for (size_t line = 0; at->did[side] & DID_INSERT && line < cell_lines(at, side); line++)
		weight += detect_weight(cell_text(self, at, side, line));
	if (!weight || at->agreed || cell_is_conflict(at))
		return false;
	uint32_t beside[] = {self->order[side][at->start[side]] - 1,
	                     self->order[side][at[1].start[side] - 1] + 1};
	for (size_t each = 0; each < 2; each++) {
		if (beside[each] >= self->replay->lines[side].count)
			continue;
		const cell *block = &self->cells[self->cell_of[side][beside[each]]];
		if (block->shared && block != at - 1 && block != at + 1)
			return true;
	}
	return false;
}

static bool was_replaced(const layout *self, const cell *at, covim_side side)
{
	double distance;
	return at->did[side] & DID_UPDATE && cell_lines(at, COVIM_BASE) &&
	       covim_line_distance(detect_trim(cell_text(self, at, COVIM_BASE, 0)),
	                           detect_trim(cell_text(self, at, side, 0)), FAR_DISTANCE,
	                           &distance) == COVIM_OK &&
	       distance >= FAR_DISTANCE;
}

/* The last line of a cell, or its first; empty if it has none. */
static covim_str edge_line(const layout *self, const cell *at, covim_side side, bool is_last)
{
	size_t count = cell_lines(at, side);
	return count ? cell_text(self, at, side, is_last ? count - 1 : 0) : (covim_str){"", 0};
}

/* Whether the side moved the line break between two cells: the word that `from` had next to it is
 * gone from there, and new in `to`. */
static bool passes_word(const layout *self, const cell *from, const cell *to, covim_side side)
{
	bool down = from < to;
	covim_str old_line = edge_line(self, from, COVIM_BASE, down);
	size_t at = 0;
	covim_str word = next_word_in(old_line, &at);
	for (covim_str next; down && (next = next_word_in(old_line, &at)).size;)
		word = next;
	covim_str taker = edge_line(self, to, side, !down);
	covim_str old_taker = edge_line(self, to, COVIM_BASE, !down);
	return word.size &&
	       count_word(edge_line(self, from, side, down), word) < count_word(old_line, word) &&
	       count_word(taker, word) > count_word(old_taker, word);
}

/* `inner` is the cell of the unit that `at` touches. */
static bool belongs_to_unit(const layout *self, const cell *at, const cell *inner)
{
	if (cell_is_conflict(at) || at->agreed ||
	    (at->did[COVIM_OURS] | at->did[COVIM_THEIRS]) & DID_MOVE)
		return false;
	bool belongs = cell_is_gap(self, at);
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES && !belongs; side++)
		belongs = at->did[side] & DID_UPDATE &&
		          (was_replaced(self, at, side) || passes_word(self, at, inner, side) ||
		           passes_word(self, inner, at, side));
	return belongs;
}

/* `step` is 1 or -1. */
static void widen(layout *self, size_t from, size_t step)
{
	const cell *inner = &self->cells[from];
	for (size_t index = from + step; index < self->count; index += step) {
		cell *at = &self->cells[index];
		if (cell_is_empty(at))
			continue;
		if (!belongs_to_unit(self, at, inner))
			return;
		make_versions(at);
		inner = at;
	}
}

static bool stops(const cell *at)
{
	return is_text_conflict(at) || at->risk;
}

static int compare_lines(const void *one, const void *other)
{
	uint32_t left = *(const uint32_t *)one;
	uint32_t right = *(const uint32_t *)other;
	return (left > right) - (left < right);
}

/* Whether a side moved the line of `at` in among its own lines of the conflict above. Where the
 * other side deleted those, the replay shows the line after them all. */
static bool was_moved_into(const layout *self, const cell *conflict, const cell *at)
{
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		if (!(at->did[side] & DID_MOVE) || !cell_lines(at, side) ||
		    !cell_lines(conflict, side))
			continue;
		uint32_t line = self->order[side][at->start[side]];
		if (self->order[side][conflict->start[side]] < line &&
		    line < self->order[side][conflict[1].start[side] - 1])
			return true;
	}
	return false;
}

/* A move that begins and ends where a person must choose would shuffle the other side's lines. So
 * it is part of the choice, and each side gets its own order back. */
static cell *untangle(layout *self, cell *first)
{
	cell *end = first;
	for (const cell *last = first; end < self->cells + self->count; end++) {
		if (stops(end))
			last = end;
		else if (!cell_is_empty(end) &&
		         !(is_text_conflict(last) && was_moved_into(self, last, end)))
			break;
	}
	bool is_tangled = false;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++)
		for (uint32_t at = first->start[side]; at + 1 < end->start[side]; at++)
			is_tangled |= self->order[side][at] > self->order[side][at + 1];
	for (covim_side side = 0; is_tangled && side < COVIM_SIDES; side++)
		qsort(self->order[side] + first->start[side], end->start[side] - first->start[side],
		      sizeof(uint32_t), compare_lines);
	for (cell *at = first; is_tangled && at < end; at++)
		make_versions(at);
	return end;
}

/* A unit in which one side has nothing left is a deletion against an edit, unless the other has
 * written so much there that hiding it would be the greater loss. */
static cell *name_unit(const layout *self, cell *first)
{
	cell *end = first;
	while (end < self->cells + self->count && (is_text_conflict(end) || cell_is_empty(end)))
		end++;
	size_t ours = end->start[COVIM_OURS] - first->start[COVIM_OURS];
	size_t theirs = end->start[COVIM_THEIRS] - first->start[COVIM_THEIRS];
	size_t base = end->start[COVIM_BASE] - first->start[COVIM_BASE];
	bool had_text = base > 0;
	for (const cell *at = first; at < end; at++)
		had_text |= at->kind == COVIM_EDITED_DELETED;
	bool is_deletion = had_text && (!ours || !theirs) && ours + theirs <= 2 * base + FEW_LINES;
	for (cell *at = first; at < end; at++)
		at->kind = is_deletion ? COVIM_EDITED_DELETED : COVIM_VERSIONS;
	return end;
}

covim_status units_mark(layout *self, detect_pool *pool)
{
	cell *last = self->cells + self->count;
	for (cell *at = self->cells; at < last; at += 2) {
		TRY(mark_rivals(self, at, pool));
		if (self->replay->whole->shared && is_torn_off(self, at))
			make_versions(at);
	}
	for (cell *at = self->cells; at < last; at++) {
		if (!at->shared)
			continue;
		cell *end = end_of_shared_block(self, at);
		mark_fused_block(at, end);
		at = end;
	}
	for (size_t index = 0; index < self->count; index++) {
		if (is_text_conflict(&self->cells[index])) {
			widen(self, index, (size_t)-1);
			widen(self, index, 1);
		}
	}
	for (cell *at = self->cells; at < last;)
		at = stops(at) ? untangle(self, at) : at + 1;
	for (cell *at = self->cells; at < last;)
		at = is_text_conflict(at) ? name_unit(self, at) : at + 1;
	return COVIM_OK;
}
