/* Sorts the lines of the base, both sides and the merged text into cells. */
#include "detect/merge/merge.h"

static size_t line_count(const merge_layout *self, size_t text)
{
	return text == SHOWN ? self->replay->shown.lines.count : self->replay->lines[text].count;
}

static void place_shown_lines(merge_layout *self)
{
	uint32_t cell = 0;
	for (size_t line = 0; line < line_count(self, SHOWN); line++) {
		origin from = self->replay->origins[line];
		bool both_kept = from.in[COVIM_OURS] != NO_LINE && from.in[COVIM_THEIRS] != NO_LINE;
		cell += both_kept;
		self->cell_of[SHOWN][line] = cell;
		for (covim_side side = 0; side < COVIM_SIDES; side++)
			if (from.in[side] != NO_LINE &&
			    self->cell_of[side][from.in[side]] == NO_LINE)
				self->cell_of[side][from.in[side]] = cell;
		cell += both_kept;
	}
	self->count = (size_t)cell + 1;
}

static uint32_t base_line_of(const merge_layout *self, covim_side side, uint32_t line)
{
	return side == COVIM_BASE ? line : self->replay->matches[side].old_of[line];
}

static bool moved_by(const merge_layout *self, covim_side side, uint32_t base_line)
{
	return base_line != NO_LINE && self->replay->matches[side].moved[base_line];
}

/* A line that is not shown goes after the one above it in its own text: of the base's lines
 * those that nobody moved keep together, and any other line follows all that its side placed. */
static void place_hidden_lines(merge_layout *self, covim_side side)
{
	uint32_t after_unmoved = 0;
	uint32_t after_own = 0;
	for (uint32_t line = 0; line < line_count(self, side); line++) {
		uint32_t base_line = base_line_of(self, side, line);
		bool moved_here = side != COVIM_BASE && moved_by(self, side, base_line);
		bool moved = moved_by(self, COVIM_OURS, base_line) ||
		             moved_by(self, COVIM_THEIRS, base_line);
		uint32_t *cell = &self->cell_of[side][line];
		if (*cell == NO_LINE) {
			*cell = base_line == NO_LINE || moved_here ? after_own : after_unmoved;
			continue;
		}
		if (moved_here || !moved)
			after_own = *cell + *cell % 2;
		if (base_line != NO_LINE && !moved)
			after_unmoved = after_own;
	}
}

/* A counting sort, which keeps the order within a cell. */
static void sort_by_cell(merge_layout *self, size_t text)
{
	size_t count = line_count(self, text);
	for (size_t line = 0; line < count; line++)
		self->cells[self->cell_of[text][line]].start[text]++;
	for (size_t cell = 1; cell <= self->count; cell++)
		self->cells[cell].start[text] += self->cells[cell - 1].start[text];
	for (uint32_t line = (uint32_t)count; line-- > 0;) {
		uint32_t place = --self->cells[self->cell_of[text][line]].start[text];
		if (text != SHOWN)
			self->order[text][place] = line;
	}
}

static void record_changes(merge_layout *self, covim_side side)
{
	const matching *match = &self->replay->matches[side];
	for (size_t line = 0; line < match->before.count; line++)
		if (match->new_of[line] == NO_LINE)
			self->cells[self->cell_of[COVIM_BASE][line]].did[side] |= DID_DELETE;
	for (size_t line = 0; line < match->after.count; line++) {
		uint8_t *did = &self->cells[self->cell_of[side][line]].did[side];
		uint32_t old_line = match->old_of[line];
		if (old_line == NO_LINE)
			*did |= DID_INSERT;
		if (old_line != NO_LINE && match->moved[old_line])
			*did |= DID_MOVE;
		if (old_line != NO_LINE && was_updated(match, old_line))
			*did |= DID_UPDATE;
	}
}

static bool sides_agree(const merge_layout *self, const merge_cell *cell)
{
	size_t count = merge_cell_lines(cell, COVIM_OURS);
	if (count != merge_cell_lines(cell, COVIM_THEIRS))
		return false;
	for (size_t line = 0; line < count; line++)
		if (!same_str(merge_cell_text(self, cell, COVIM_OURS, line),
		              merge_cell_text(self, cell, COVIM_THEIRS, line)))
			return false;
	return true;
}

covim_status merge_layout_init(merge_layout *layout, merge_replay *replay)
{
	*layout = (merge_layout){.replay = replay};
	for (size_t text = 0; text <= SHOWN; text++) {
		layout->cell_of[text] =
			detect_alloc_lines(&replay->pool, 2 * line_count(layout, text));
		if (!layout->cell_of[text])
			return COVIM_ENOMEM;
		if (text != SHOWN)
			layout->order[text] = layout->cell_of[text] + line_count(layout, text);
	}
	place_shown_lines(layout);
	layout->cells = detect_alloc(&replay->pool, layout->count + 1, sizeof(*layout->cells));
	if (!layout->cells)
		return COVIM_ENOMEM;
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		place_hidden_lines(layout, side);
	for (size_t text = 0; text <= SHOWN; text++)
		sort_by_cell(layout, text);
	record_changes(layout, COVIM_OURS);
	record_changes(layout, COVIM_THEIRS);
	for (merge_cell *cell = layout->cells; cell < layout->cells + layout->count; cell++)
		cell->agreed = sides_agree(layout, cell);
	return COVIM_OK;
}
