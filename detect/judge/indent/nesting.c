/* One side, the inner, opens a block within a block that the outer side indented.
 *
 *   base      outer         inner        merged
 *   a()       with x:       a()          with x:
 *   b()           a()       if y:            a()
 *   c()           b()           b()          if y:
 *                 c()       c()                  b()
 *                                            c()
 *
 * Line by line, both made the same change to b(), but it is two changes. The lines that both
 * re-indented are called nested here. There are none if the inner side only adds lines, at a place
 * where the outer side added some too, such as the line that opens its block. */
#include "detect/judge/indent/indent.h"

/* All three are indices of cells. */
typedef struct {
	size_t gap;  /* where the inner side's lines begin */
	size_t last; /* nested line, or else `gap` */
	size_t stop; /* the next line with text, or past the last cell */
	covim_side outer;
	covim_side inner;
} nest;

static covim_str text_in_cell(const layout *self, size_t index, covim_side side)
{
	const cell *at = &self->cells[index];
	return cell_lines(at, side) ? cell_text(self, at, side, 0) : (covim_str){"", 0};
}

static bool is_blank_line(const layout *self, size_t index)
{
	return !detect_trim(text_in_cell(self, index, COVIM_BASE)).size;
}

/* Such a line hides lines that both sides changed alike, which may be nested ones. */
static bool is_settled(const layout *self, size_t index)
{
	if (index >= self->count || !cell_lines(&self->cells[index], COVIM_BASE))
		return false;
	uint32_t line = self->order[COVIM_BASE][self->cells[index].start[COVIM_BASE]];
	return is_stand_in(replay_in_file(self->replay, COVIM_BASE, line));
}

static bool reindents(const layout *self, size_t index, covim_side side)
{
	return index < self->count &&
	       !same_str(indentation_of(text_in_cell(self, index, COVIM_BASE)),
	                 indentation_of(text_in_cell(self, index, side)));
}

/* COVIM_BASE if both did, or neither. */
static covim_side sole_indenter(const layout *self, size_t index)
{
	bool ours = reindents(self, index, COVIM_OURS);
	return ours == reindents(self, index, COVIM_THEIRS) ? COVIM_BASE
	       : ours                                       ? COVIM_OURS
	                                                    : COVIM_THEIRS;
}

/* The nearest line with text from `index` on. `step` is 2 or -2. */
static size_t line_with_text(const layout *self, size_t index, size_t step)
{
	for (size_t seen = 0; seen < EXAMPLE_REACH && index < self->count &&
	                      is_blank_line(self, index) && !is_settled(self, index);
	     seen++)
		index += step;
	return index;
}

static bool inserts(const cell *at, covim_side side)
{
	return at->did[side] & DID_INSERT;
}

/* Whether the side put the line below the gap deeper than it was, under a new line of the gap. */
static bool opens_block(const layout *self, size_t gap, covim_side side)
{
	const cell *at = &self->cells[gap];
	size_t below = line_with_text(self, gap + 1, 2);
	if (below >= self->count || !inserts(at, side))
		return false;
	size_t depth = indentation_of(text_in_cell(self, below, side)).size;
	if (depth <= indentation_of(text_in_cell(self, below, COVIM_BASE)).size)
		return false;
	for (size_t line = 0; line < cell_lines(at, side); line++) {
		covim_str text = cell_text(self, at, side, line);
		if (detect_trim(text).size && indentation_of(text).size < depth)
			return true;
	}
	return false;
}

static nest measure_nest(const layout *self, size_t gap)
{
	nest found = {.gap = gap, .last = gap, .stop = line_with_text(self, gap + 1, 2)};
	while (reindents(self, found.stop, COVIM_OURS) &&
	       reindents(self, found.stop, COVIM_THEIRS)) {
		found.last = found.stop;
		found.stop = line_with_text(self, found.stop + 2, 2);
	}
	found.outer = sole_indenter(self, line_with_text(self, gap - 1, (size_t)-2));
	if (found.outer == COVIM_BASE) {
		covim_side longer = sole_indenter(self, found.stop);
		found.outer = longer != COVIM_BASE && opens_block(self, gap, longer) ? longer
		                                                                     : COVIM_BASE;
	}
	found.inner = found.outer == COVIM_BASE ? COVIM_BASE : other_side(found.outer);
	return found;
}

/* The cell after the inner side's lines. What it has right below its block closes that. */
static size_t end_of(const layout *self, const nest *block)
{
	if (block->last == block->gap)
		return block->gap + 1;
	return reindents(self, block->stop, block->outer) ? block->stop : block->last + 2;
}

/* Whether the cell can show the inner side's lines, and lose nothing of the outer's but blanks. */
static bool has_inner_lines(const layout *self, const nest *block, size_t index)
{
	const cell *at = &self->cells[index];
	if ((at->did[COVIM_OURS] | at->did[COVIM_THEIRS]) & DID_MOVE)
		return false;
	if (cell_is_gap(self, at)) {
		size_t outer_lines = cell_lines(at, block->outer);
		return !cell_is_conflict(at) && (index == block->gap || !outer_lines) &&
		       cell_lines(at, SHOWN) == outer_lines + cell_lines(at, block->inner);
	}
	covim_str outer = detect_trim(text_in_cell(self, index, block->outer));
	return cell_lines(at, SHOWN) == 1 && cell_lines(at, block->inner) == 1 &&
	       (same_str(outer, detect_trim(text_in_cell(self, index, COVIM_BASE))) ||
	        same_str(outer, detect_trim(text_in_cell(self, index, block->inner))));
}

/* Fills `lines` with the inner side's, indented. `lines->items` is NULL if they do not all fit. */
static covim_status indent_nest(const layout *self, const nest *block, detect_pool *pool,
                                covim_lines *lines)
{
	size_t first = line_with_text(self, block->gap + 1, 2);
	size_t end = end_of(self, block);
	*lines = (covim_lines){0};
	if (!reindents(self, first, block->outer) ||
	    (first <= block->last &&
	     (is_settled(self, block->stop) || reindents(self, block->stop, block->inner))))
		return COVIM_OK;
	examples all = {{{indentation_of(text_in_cell(self, first, COVIM_BASE)),
	                  indentation_of(text_in_cell(self, first, block->outer))}},
	                .count = 1};
	add_examples(self, block->gap - 1, (size_t)-2, block->inner, &all);
	add_examples(self, block->stop, 2, block->inner, &all);
	if (2 * all.edited >= all.count)
		return COVIM_OK;
	const example *like = all.items;
	for (size_t index = block->gap; index < end; index++) {
		if (!has_inner_lines(self, block, index))
			return COVIM_OK;
		if (index % 2 == 0)
			continue;
		/* The outer side must have treated all nested lines alike. */
		covim_str line = text_in_cell(self, index, COVIM_BASE);
		TRY(indent_line(&all, like, &line, pool));
		if (!line.data ||
		    !same_str(indentation_of(line),
		              indentation_of(text_in_cell(self, index, block->outer))))
			return COVIM_OK;
	}
	covim_lines own;
	TRY(cells_lines(self, &self->cells[block->gap], &self->cells[end], block->inner, pool,
	                &own));
	for (size_t line = 0; line < own.count; line++) {
		TRY(indent_line(&all, like, &own.items[line], pool));
		if (!own.items[line].data)
			return COVIM_OK;
	}
	*lines = own;
	return COVIM_OK;
}

/* Makes the gap show the lines of `side`, and then the other's. */
static covim_status put_first(const layout *self, size_t gap, covim_side side, replay *played)
{
	const cell *at = &self->cells[gap];
	size_t count = cell_lines(at, SHOWN);
	size_t others = count - cell_lines(at, side);
	origin *origins = played->origins + at->start[SHOWN];
	covim_str *shown = played->shown.lines.items + at->start[SHOWN];
	if (others == count || origins->in[side] != NO_LINE)
		return COVIM_OK;
	origin *old_origins = detect_alloc(&played->pool, count, sizeof(*origins));
	covim_str *old_shown = detect_alloc(&played->pool, count, sizeof(*shown));
	if (!old_origins || !old_shown)
		return COVIM_ENOMEM;
	memcpy(old_origins, origins, count * sizeof(*origins));
	memcpy(old_shown, shown, count * sizeof(*shown));
	for (size_t line = 0; line < count; line++) {
		origins[line] = old_origins[(line + others) % count];
		shown[line] = old_shown[(line + others) % count];
	}
	return COVIM_OK;
}

static covim_status show_nest(layout *self, const nest *block, covim_lines lines, replay *played)
{
	cell *gap = &self->cells[block->gap];
	size_t first = gap->start[SHOWN];
	bool has_nested = block->last != block->gap;
	if (has_nested || opens_block(self, block->gap, block->outer))
		TRY(put_first(self, block->gap, block->outer, played));
	bool inner_is_first = played->origins[first].in[block->inner] != NO_LINE;
	first += inner_is_first ? 0 : cell_lines(gap, block->outer);
	memcpy(played->shown.lines.items + first, lines.items, lines.count * sizeof(covim_str));
	size_t end = end_of(self, block);
	for (size_t index = block->gap - (block->gap > 0); has_nested && index <= end; index++) {
		cell *at = &self->cells[index];
		bool is_inside = index >= block->gap && index < end;
		if (index == self->count || cell_is_empty(at) || at->kind == COVIM_NEIGHBOURS ||
		    (!is_inside && at->kind != COVIM_BESIDE))
			continue;
		at->kind = COVIM_BESIDE;
		at->risk = 0;
		at->shows = SHOWN;
	}
	return COVIM_OK;
}

/* The gap where the outer side opens its block; or the inner's, if it opens none. */
static size_t top_of(const layout *self, const nest *block)
{
	size_t top = block->gap;
	while (block->outer != COVIM_BASE && !opens_block(self, top, block->outer)) {
		size_t above = line_with_text(self, top - 1, (size_t)-2);
		if (!reindents(self, above, block->outer) || cell_is_conflict(&self->cells[above]))
			return block->gap;
		top = above - 1;
	}
	return top;
}

/* The conflict takes in both blocks whole, so that either choice is sound. */
static void mark_clash(layout *self, nest *block)
{
	size_t top = top_of(self, block);
	bool takes_outer = block->outer != COVIM_BASE && opens_block(self, top, block->outer);
	while (is_settled(self, block->stop) || reindents(self, block->stop, block->inner) ||
	       (takes_outer && reindents(self, block->stop, block->outer)) ||
	       (reindents(self, block->stop, COVIM_OURS) && block->outer == COVIM_BASE)) {
		block->last = block->stop;
		block->stop = line_with_text(self, block->stop + 2, 2);
	}
	size_t end = min_size(block->last + 2, self->count);
	for (cell *at = self->cells + top; at < self->cells + end; at++) {
		if (cell_is_empty(at) || cell_is_conflict(at))
			continue;
		at->kind = COVIM_VERSIONS;
		at->risk = 0;
		at->shows = SHOWN;
	}
}

static covim_status judge_nest(layout *self, nest *block, replay *played, bool *changed)
{
	const cell *at = &self->cells[block->gap];
	bool has_nested = block->last != block->gap;
	if (block->outer == COVIM_BASE) {
		if (at->kind == COVIM_NEIGHBOURS && opens_block(self, block->gap, COVIM_OURS) &&
		    opens_block(self, block->gap, COVIM_THEIRS))
			mark_clash(self, block);
		return COVIM_OK;
	}
	if (has_nested ? !opens_block(self, block->gap, block->inner)
	               : at->kind != COVIM_NEIGHBOURS || !inserts(at, block->outer) ||
	                         !inserts(at, block->inner))
		return COVIM_OK;
	covim_lines lines;
	TRY(indent_nest(self, block, &played->pool, &lines));
	if (!lines.items) {
		if (has_nested)
			mark_clash(self, block);
		return COVIM_OK;
	}
	*changed = true;
	/* A paragraph of its own stays above the block. */
	if (!has_nested && !detect_trim(lines.items[lines.count - 1]).size &&
	    opens_block(self, block->gap, block->outer))
		return put_first(self, block->gap, block->inner, played);
	return show_nest(self, block, lines, played);
}

/* Of two blocks at one place, one may have to stay with the line above. */
static covim_status order_blocks(const layout *self, size_t gap, replay *played, bool *changed)
{
	const cell *at = &self->cells[gap];
	if (at->kind != COVIM_NEIGHBOURS || cell_lines(at, COVIM_BASE) ||
	    cell_lines(at, SHOWN) != cell_lines(at, COVIM_OURS) + cell_lines(at, COVIM_THEIRS))
		return COVIM_OK;
	covim_lines blocks[COVIM_SIDES];
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++)
		TRY(cells_lines(self, at, at + 1, side, &played->pool, &blocks[side]));
	covim_side first = block_that_goes_first(blocks[COVIM_OURS], blocks[COVIM_THEIRS]);
	*changed |= first != COVIM_BASE;
	return first == COVIM_BASE ? COVIM_OK : put_first(self, gap, first, played);
}

covim_status nesting_mark(layout *self, replay *played)
{
	bool changed = false;
	for (size_t gap = 0; gap < self->count; gap += 2) {
		const cell *at = &self->cells[gap];
		if (at->agreed || at->shows != SHOWN ||
		    !(inserts(at, COVIM_OURS) || inserts(at, COVIM_THEIRS)))
			continue;
		nest block = measure_nest(self, gap);
		if (block.outer == COVIM_BASE)
			TRY(order_blocks(self, gap, played, &changed));
		TRY(judge_nest(self, &block, played, &changed));
		/* On to the gap after the nested lines, which may close their block. */
		gap = block.last + block.last % 2;
	}
	return changed ? indent_keep_lines(played) : COVIM_OK;
}
