/* Decides which cells of a merge need a person. */
#include "detect/merge/merge.h"

static void mark(merge_cell *cell, const char *kind, bool conflict)
{
	if (!cell->kind ||
	    (!cell->conflict && (conflict || kind == covim_kind_name(COVIM_COMBINED))))
		cell->kind = kind;
	cell->conflict |= conflict;
}

static void mark_lines(merge_layout *layout, size_t from, size_t count, covim_kind kind,
                       unsigned accepted)
{
	bool doubts_words = kind == COVIM_COMBINED && !(accepted & COVIM_DOUBT_COMBINED);
	for (size_t line = from; line < from + count; line++) {
		merge_cell *cell = &layout->cells[layout->cell_of[SHOWN][line]];
		mark(cell, covim_kind_name(kind),
		     covim_kind_is_conflict(kind) ||
		             (doubts_words && !merge_combines_safely(layout, cell)));
	}
}

static void mark_entry(merge_layout *layout, const covim_entry *entry, unsigned accepted)
{
	mark_lines(layout, entry->line, entry->line_count, entry->kind, accepted);
	for (size_t each = 0; entry->kind == COVIM_CLONES && each < entry->version_count; each++)
		mark_lines(layout, entry->versions[each].line, entry->versions[each].line_count,
		           entry->kind, accepted);
}

/* The report has these too, but not the cell that holds the hidden text. */
static void mark_hidden_work(merge_layout *layout, covim_side side)
{
	const matching *match = &layout->replay->matches[side];
	const matching *other = &layout->replay->matches[other_side(side)];
	for (size_t line = 0; line < match->before.count; line++) {
		if (match->new_of[line] == NO_LINE || other->new_of[line] != NO_LINE)
			continue;
		merge_cell *cell = &layout->cells[layout->cell_of[side][match->new_of[line]]];
		if (was_updated(match, line)) {
			cell->kind = covim_kind_name(COVIM_EDITED_DELETED);
			cell->conflict = true;
		} else if (match->moved[line]) {
			mark(cell, covim_kind_name(COVIM_MOVED_DELETED), true);
		}
	}
}

static bool changed_alone(const merge_cell *cell, covim_side side)
{
	return !cell->agreed && (cell->did[side] & (DID_UPDATE | DID_DELETE));
}

static void mark_beside(merge_layout *layout, size_t index, covim_side inserter, bool accepted)
{
	merge_cell *cell = &layout->cells[index];
	merge_cell *changed[3];
	size_t count = 0;
	for (size_t near = index ? index - 1 : 0; near <= index + 1 && near < layout->count; near++)
		if (changed_alone(&layout->cells[near], other_side(inserter)))
			changed[count++] = &layout->cells[near];
	if (count == 0)
		return;
	bool conflict = !accepted &&
	                (count > 1 || !merge_inserts_safely(layout, cell, inserter, changed[0]));
	mark(cell, "beside", conflict);
	while (count)
		mark(changed[--count], "beside", conflict);
}

/* Whether the cell is just above or below a block that `side` moved here, and not inside it. */
static bool ends_moved_block(const merge_layout *layout, size_t index, covim_side side)
{
	bool above = index > 0 && layout->cells[index - 1].did[side] & DID_MOVE;
	bool below = index + 1 < layout->count && layout->cells[index + 1].did[side] & DID_MOVE;
	return above != below;
}

static void mark_doubts(merge_layout *layout, size_t index, unsigned accepted)
{
	merge_cell *cell = &layout->cells[index];
	if (cell->agreed)
		return;
	covim_side inserter = cell->did[COVIM_OURS] & DID_INSERT ? COVIM_OURS : COVIM_THEIRS;
	if (!(cell->did[inserter] & DID_INSERT))
		return;
	if (cell->did[other_side(inserter)] & DID_INSERT ||
	    ends_moved_block(layout, index, other_side(inserter)))
		mark(cell, covim_kind_name(COVIM_NEIGHBOURS), !(accepted & COVIM_DOUBT_NEIGHBOURS));
	else
		mark_beside(layout, index, inserter, accepted & COVIM_DOUBT_BESIDE);
}

static bool is_empty(const merge_cell *cell)
{
	return memcmp(cell->start, cell[1].start, sizeof(cell->start)) == 0;
}

/* Gives a kind to each place where git stops and none of the above applies. */
static void mark_adjacent(merge_layout *layout, const covim_buf *git_conflicts)
{
	const merge_replay *replay = layout->replay;
	size_t next[COVIM_SIDES] = {0};
	for (size_t index = 0; index < LIST_COUNT(*git_conflicts, merge_chunk); index++) {
		const merge_chunk *chunk = &LIST_ITEMS(*git_conflicts, merge_chunk)[index];
		merge_cell *first = NULL;
		bool named = false;
		for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
			for (; next[side] < replay->lines[side].count &&
			       replay->in_file[side][next[side]] < chunk->end.in[side];
			     next[side]++) {
				if (replay->in_file[side][next[side]] < chunk->start.in[side])
					continue;
				merge_cell *cell =
					&layout->cells[layout->cell_of[side][next[side]]];
				first = first ? first : cell;
				named |= cell->kind != NULL;
			}
		}
		if (first && !named)
			mark(first, "adjacent", false);
	}
}

void merge_judge(merge_layout *layout, unsigned accepted, const covim_buf *git_conflicts)
{
	const covim_report *report = &layout->replay->report;
	mark_hidden_work(layout, COVIM_OURS);
	mark_hidden_work(layout, COVIM_THEIRS);
	for (size_t entry = 0; entry < report->count; entry++)
		mark_entry(layout, &report->entries[entry], accepted);
	for (size_t cell = 0; cell < layout->count; cell += 2)
		mark_doubts(layout, cell, accepted);
	mark_adjacent(layout, git_conflicts);
	/* An empty cell between two of one kind would part them for no reason. */
	for (size_t index = 2; index + 1 < layout->count; index += 2) {
		merge_cell *cell = &layout->cells[index];
		if (is_empty(cell) && cell[-1].kind && cell[1].kind &&
		    cell[-1].conflict == cell[1].conflict)
			mark(cell, cell[-1].kind, cell[-1].conflict);
	}
}

bool merge_has_disputed_move(const merge_replay *replay)
{
	for (size_t entry = 0; entry < replay->report.count; entry++) {
		covim_kind kind = replay->report.entries[entry].kind;
		if (kind == COVIM_MOVED_DELETED || kind == COVIM_CLONES)
			return true;
	}
	return false;
}
