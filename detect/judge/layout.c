/* Sorts the lines of the base, both sides and the merged text into cells. */
#include "detect/judge/steps.h"

static size_t line_count(const layout *self, size_t text)
{
	return text == SHOWN ? self->replay->shown.lines.count : self->replay->lines[text].count;
}

static void place_shown_lines(layout *self)
{
	uint32_t at = 0;
	for (size_t line = 0; line < line_count(self, SHOWN); line++) {
		origin from = self->replay->origins[line];
		bool both_kept = from.in[COVIM_OURS] != NO_LINE && from.in[COVIM_THEIRS] != NO_LINE;
		at += both_kept;
		self->cell_of[SHOWN][line] = at;
		for (covim_side side = 0; side < COVIM_SIDES; side++)
			if (from.in[side] != NO_LINE &&
			    self->cell_of[side][from.in[side]] == NO_LINE)
				self->cell_of[side][from.in[side]] = at;
		at += both_kept;
	}
	self->count = (size_t)at + 1;
}

static uint32_t base_line_of(const layout *self, covim_side side, uint32_t line)
{
	return side == COVIM_BASE ? line : self->replay->matches[side].old_of[line];
}

static bool moved_by(const layout *self, covim_side side, uint32_t base_line)
{
	return base_line != NO_LINE && self->replay->matches[side].moved[base_line];
}

/* A line that is not shown goes after the one above it in its own text: of the base's lines
 * those that nobody moved keep together, and any other line follows all that its side placed. */
static void place_hidden_lines(layout *self, covim_side side)
{
	uint32_t after_unmoved = 0;
	uint32_t after_own = 0;
	for (uint32_t line = 0; line < line_count(self, side); line++) {
		uint32_t base_line = base_line_of(self, side, line);
		bool moved_here = side != COVIM_BASE && moved_by(self, side, base_line);
		bool moved = moved_by(self, COVIM_OURS, base_line) ||
		             moved_by(self, COVIM_THEIRS, base_line);
		uint32_t *at = &self->cell_of[side][line];
		if (*at == NO_LINE) {
			*at = base_line == NO_LINE || moved_here ? after_own : after_unmoved;
			continue;
		}
		if (moved_here || !moved)
			after_own = *at + *at % 2;
		if (base_line != NO_LINE && !moved)
			after_unmoved = after_own;
	}
}

/* A line that one side moved and the other deleted is disputed where it went. */
static void place_disputed_lines(layout *self, covim_side mover)
{
	const matching *moves = &self->replay->matches[mover];
	const matching *deletes = &self->replay->matches[other_side(mover)];
	for (size_t line = 0; line < moves->before.count; line++)
		if (moves->moved[line] && deletes->new_of[line] == NO_LINE)
			self->cell_of[COVIM_BASE][line] = self->cell_of[mover][moves->new_of[line]];
}

/* A counting sort, which keeps the order within a cell. */
static void sort_by_cell(layout *self, size_t text)
{
	size_t count = line_count(self, text);
	for (size_t line = 0; line < count; line++)
		self->cells[self->cell_of[text][line]].start[text]++;
	for (size_t at = 1; at <= self->count; at++)
		self->cells[at].start[text] += self->cells[at - 1].start[text];
	for (uint32_t line = (uint32_t)count; line-- > 0;) {
		uint32_t place = --self->cells[self->cell_of[text][line]].start[text];
		if (text != SHOWN)
			self->order[text][place] = line;
	}
}

static void record_changes(layout *self, covim_side side)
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

static bool sides_agree(const layout *self, const cell *at)
{
	size_t count = cell_lines(at, COVIM_OURS);
	if (count != cell_lines(at, COVIM_THEIRS))
		return false;
	for (size_t line = 0; line < count; line++)
		if (!same_str(cell_text(self, at, COVIM_OURS, line),
		              cell_text(self, at, COVIM_THEIRS, line)))
			return false;
	return true;
}

/* Notes in each cell the open chunk that one of its lines lies in. */
static void record_chunks(layout *self, covim_side side, const covim_buf *chunks)
{
	const chunk *all = LIST_ITEMS(*chunks, chunk);
	uint32_t index = 0;
	for (uint32_t line = 0; line < line_count(self, side); line++) {
		uint32_t in_file = replay_in_file(self->replay, side, line);
		if (in_file & STAND_IN)
			continue;
		while (index < LIST_COUNT(*chunks, chunk) && all[index].end.in[side] <= in_file)
			index++;
		cell *at = &self->cells[self->cell_of[side][line]];
		if (index < LIST_COUNT(*chunks, chunk) && all[index].state == CHUNK_OPEN &&
		    all[index].start.in[side] <= in_file && index < at->chunk)
			at->chunk = index;
	}
}

static void describe_cells(layout *self, const covim_buf *chunks)
{
	const replay *played = self->replay;
	for (cell *at = self->cells; at <= self->cells + self->count; at++) {
		at->kind = NO_KIND;
		at->shows = SHOWN;
		at->chunk = NO_CHUNK;
	}
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		record_chunks(self, side, chunks);
	record_changes(self, COVIM_OURS);
	record_changes(self, COVIM_THEIRS);
	for (cell *at = self->cells; at < self->cells + self->count; at++) {
		at->agreed = sides_agree(self, at);
		covim_side side = played->whole->sharer;
		if (played->whole->shared && !cell_is_gap(self, at) && cell_lines(at, side)) {
			uint32_t line = self->order[side][at->start[side]];
			at->shared = played->whole->shared[played->in_whole[side][line]];
		}
	}
}

covim_status layout_init(layout *self, replay *played, const covim_buf *chunks)
{
	*self = (layout){.replay = played};
	for (size_t text = 0; text < TEXTS; text++) {
		self->cell_of[text] = detect_alloc_lines(&played->pool, 2 * line_count(self, text));
		if (!self->cell_of[text])
			return COVIM_ENOMEM;
		if (text != SHOWN)
			self->order[text] = self->cell_of[text] + line_count(self, text);
	}
	place_shown_lines(self);
	self->cells = detect_alloc(&played->pool, self->count + 1, sizeof(*self->cells));
	if (!self->cells)
		return COVIM_ENOMEM;
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		place_hidden_lines(self, side);
	place_disputed_lines(self, COVIM_OURS);
	place_disputed_lines(self, COVIM_THEIRS);
	for (size_t text = 0; text < TEXTS; text++)
		sort_by_cell(self, text);
	describe_cells(self, chunks);
	return COVIM_OK;
}

covim_status cells_lines(const layout *self, const cell *first, const cell *end, covim_side side,
                         detect_pool *pool, covim_lines *out)
{
	out->count = end->start[side] - first->start[side];
	out->items = detect_alloc(pool, out->count, sizeof(covim_str));
	for (size_t line = 0; out->items && line < out->count; line++)
		out->items[line] = cell_text(self, first, side, line);
	return out->items ? COVIM_OK : COVIM_ENOMEM;
}
