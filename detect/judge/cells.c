/* Gives each cell the kind of what the two sides did in it and beside it. */
#include "detect/judge/steps.h"

/* Of several findings in one cell, the weightiest names it. */
static int weight_of(covim_exact_kind kind, unsigned risk)
{
	if (kind == NO_KIND)
		return 0;
	if (covim_exact_kind_is_conflict(kind))
		return kind == COVIM_EDITED_DELETED ? 5 : 4;
	return kind == COVIM_COMBINED ? 3 : risk ? 2 : 1;
}

static void mark(cell *at, covim_exact_kind kind, unsigned risk)
{
	if (weight_of(kind, risk) > weight_of(at->kind, at->risk))
		at->kind = kind;
	at->risk = cell_is_conflict(at) ? 0 : (uint8_t)(at->risk | risk);
}

static void mark_lines(layout *self, size_t from, size_t count, covim_kind kind)
{
	for (size_t line = from; line < from + count; line++) {
		cell *at = &self->cells[self->cell_of[SHOWN][line]];
		bool is_risky = kind == COVIM_COMBINED && !combines_plainly(self, at);
		mark(at, kind, is_risky ? COVIM_DOUBT_COMBINED : 0);
	}
}

static void mark_entry(layout *self, const covim_entry *entry)
{
	mark_lines(self, entry->line, entry->line_count, entry->kind);
	for (size_t each = 0; entry->kind == COVIM_CLONES && each < entry->version_count; each++)
		mark_lines(self, entry->versions[each].line, entry->versions[each].line_count,
		           entry->kind);
}

/* The report has these too, but not the cell that holds the hidden text. */
static void mark_hidden_work(layout *self, covim_side side)
{
	const matching *match = &self->replay->matches[side];
	const matching *other = &self->replay->matches[other_side(side)];
	for (size_t line = 0; line < match->before.count; line++) {
		if (match->new_of[line] == NO_LINE || other->new_of[line] != NO_LINE)
			continue;
		cell *at = &self->cells[self->cell_of[side][match->new_of[line]]];
		if (was_updated(match, line))
			mark(at, COVIM_EDITED_DELETED, 0);
		else if (match->moved[line])
			mark(at, COVIM_MOVED_DELETED, 0);
	}
}

static bool changed_alone(const cell *at, covim_side side)
{
	return !at->agreed && (at->did[side] & (DID_UPDATE | DID_DELETE));
}

static void mark_beside(layout *self, size_t index, covim_side inserter)
{
	cell *at = &self->cells[index];
	cell *changed[3];
	size_t count = 0;
	for (size_t near = index ? index - 1 : 0; near <= index + 1 && near < self->count; near++)
		if (changed_alone(&self->cells[near], other_side(inserter)))
			changed[count++] = &self->cells[near];
	if (count == 0)
		return;
	bool is_plain = count == 1 && inserts_plainly(self, at, inserter, changed[0]);
	unsigned risk = is_plain ? 0 : COVIM_DOUBT_BESIDE;
	mark(at, COVIM_BESIDE, risk);
	while (count)
		mark(changed[--count], COVIM_BESIDE, risk);
}

/* Whether the cell is just above or below a block that `side` moved here, and not inside it. */
static bool ends_moved_block(const layout *self, size_t index, covim_side side)
{
	bool above = index > 0 && self->cells[index - 1].did[side] & DID_MOVE;
	bool below = index + 1 < self->count && self->cells[index + 1].did[side] & DID_MOVE;
	return above != below;
}

static covim_status mark_insertion(layout *self, size_t index, replay *played, bool *indented_any)
{
	cell *at = &self->cells[index];
	covim_side inserter = at->did[COVIM_OURS] & DID_INSERT ? COVIM_OURS : COVIM_THEIRS;
	if (at->agreed || !(at->did[inserter] & DID_INSERT))
		return COVIM_OK;
	if (at->did[other_side(inserter)] & DID_INSERT ||
	    ends_moved_block(self, index, other_side(inserter))) {
		mark(at, COVIM_NEIGHBOURS, COVIM_DOUBT_NEIGHBOURS);
		return COVIM_OK;
	}
	bool indented;
	TRY(indent_insertion(self, index, inserter, played, &indented));
	if (indented)
		mark(at, COVIM_BESIDE, 0);
	else
		mark_beside(self, index, inserter);
	*indented_any |= indented;
	return COVIM_OK;
}

static covim_status mark_by_deeds(layout *self, replay *played)
{
	const covim_report *report = &self->replay->report;
	mark_hidden_work(self, COVIM_OURS);
	mark_hidden_work(self, COVIM_THEIRS);
	for (size_t entry = 0; entry < report->count; entry++)
		mark_entry(self, &report->entries[entry]);
	bool indented = false;
	for (size_t index = 0; index < self->count; index += 2)
		TRY(mark_insertion(self, index, played, &indented));
	for (cell *at = self->cells; at < self->cells + self->count; at++) {
		if (!at->shared)
			continue;
		for (cell *near = at - 1; near <= at + 1; near++)
			if (near == at ||
			    (near->did[COVIM_OURS] | near->did[COVIM_THEIRS]) == DID_INSERT)
				mark(near, COVIM_SHARED, 0);
	}
	return indented ? indent_keep_lines(played) : COVIM_OK;
}

enum {
	HAS_FINDING = 1, /* one that speaks only for its own cells */
	HAS_NOTICE = 2,  /* one that always merges, and speaks for the edits around it too */
};

/* Gives a kind to all that is merged where git stops, so that it can be reviewed. */
static covim_status mark_adjacent(layout *self, size_t chunk_count, detect_pool *pool)
{
	uint8_t *has = detect_alloc(pool, chunk_count, sizeof(*has));
	if (!has)
		return COVIM_ENOMEM;
	cell *last = self->cells + self->count;
	for (const cell *at = self->cells; at < last; at++)
		if (at->chunk != NO_CHUNK && at->kind != NO_KIND)
			has[at->chunk] |=
				cell_is_conflict(at) || at->risk || at->kind == COVIM_SHARED
					? HAS_FINDING
					: HAS_NOTICE;
	for (cell *first = self->cells, *end = first; first < last; first = end) {
		bool is_changed = false;
		for (; end < last && end->kind == NO_KIND &&
		       (end->chunk == first->chunk || cell_is_empty(end));
		     end++)
			is_changed |= !end->agreed && cell_is_changed(end);
		bool is_unlisted =
			first->chunk != NO_CHUNK &&
			(!has[first->chunk] || (has[first->chunk] == HAS_FINDING && is_changed));
		for (cell *at = first; is_unlisted && at < end; at++)
			at->kind = COVIM_ADJACENT;
		end += end == first;
	}
	return COVIM_OK;
}

covim_status cells_judge(layout *self, replay *played, const judge_case *given,
                         const covim_buf *chunks)
{
	detect_pool *pool = &played->pool;
	TRY(mark_by_deeds(self, played));
	TRY(contained_mark(self, pool));
	TRY(indent_combine_line_ends(self, played));
	if (given->takes_higher_version)
		numbers_mark_higher(self);
	TRY(nesting_mark(self, played));
	TRY(units_mark(self, pool));
	display_mark(self);
	return mark_adjacent(self, LIST_COUNT(*chunks, chunk), pool);
}
