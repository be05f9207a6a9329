/* Writes a verdict's stretches, with the lines that earlier steps had left out. */
#include "detect/judge/steps.h"

typedef struct {
	verdict *out;
	const judge_case *given;
	const chunk *chunks;
} scribe;

static const stretch quiet = {.kind = NO_KIND, .shows = SHOWN, .chunk = NO_CHUNK};

static stretch *last_stretch(const scribe *self)
{
	size_t count = LIST_COUNT(self->out->stretches, stretch);
	return count ? verdict_stretch(self->out, count - 1) : NULL;
}

static covim_status begin_stretch(scribe *self, stretch next)
{
	for (unsigned text = 0; text < TEXTS; text++)
		next.start[text] = (uint32_t)LIST_COUNT(self->out->runs[text], line_run);
	return LIST_PUSH(self->out->stretches, next);
}

/* Adjacent lines with the same finding are one stretch. */
static covim_status go_on_as(scribe *self, stretch next)
{
	const stretch *last = last_stretch(self);
	bool continues = last && last->kind == next.kind && last->risk == next.risk &&
	                 last->shows == next.shows && last->cause == next.cause &&
	                 (next.kind != NO_KIND || last->chunk == next.chunk);
	return continues ? COVIM_OK : begin_stretch(self, next);
}

static covim_status add_run(scribe *self, unsigned text, line_run run)
{
	covim_buf *runs = &self->out->runs[text];
	size_t count = LIST_COUNT(*runs, line_run);
	if (run.count == 0)
		return COVIM_OK;
	if (count > last_stretch(self)->start[text]) {
		line_run *last = &LIST_ITEMS(*runs, line_run)[count - 1];
		origin next = origin_after(last->from, last->count);
		if (last->items + last->count == run.items &&
		    memcmp(&next, &run.from, sizeof(next)) == 0) {
			last->count += run.count;
			return COVIM_OK;
		}
	}
	return LIST_PUSH(*runs, run);
}

/* Adds lines [from, from + count) of `side` to `text`. */
static covim_status add_lines(scribe *self, unsigned text, covim_side side, uint32_t from,
                              size_t count)
{
	line_run run = {lines_slice(self->given->texts[side], from, count).items, (uint32_t)count,
	                NO_ORIGIN};
	run.from.in[side] = from;
	return add_run(self, text, run);
}

static covim_status add_untouched(scribe *self, origin from, uint32_t count)
{
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		TRY(add_lines(self, side, side, from.in[side], count));
	covim_lines lines = lines_slice(self->given->texts[COVIM_BASE], from.in[COVIM_BASE], count);
	return add_run(self, SHOWN, (line_run){lines.items, count, from});
}

/* Adds what `source`, a side or SHOWN, has in a chunk to `text`. */
static covim_status add_chunk_lines(scribe *self, unsigned text, const chunk *part, unsigned source)
{
	source = source == SHOWN ? part->shows : source;
	if (source == SHOWN)
		return add_run(
			self, text,
			(line_run){part->merged.items, (uint32_t)part->merged.count, NO_ORIGIN});
	return add_lines(self, text, source, part->start.in[source],
	                 part->end.in[source] - part->start.in[source]);
}

static stretch stretch_of_chunk(const scribe *self, const chunk *part)
{
	if (part->kind == NO_KIND)
		return quiet;
	return (stretch){.kind = part->kind,
	                 .shows = covim_exact_kind_is_conflict(part->kind) ? part->shows : SHOWN,
	                 .chunk = (uint32_t)(part - self->chunks)};
}

covim_status stretches_from_chunks(verdict *out, const judge_case *given, const covim_buf *chunks)
{
	scribe self = {out, given, LIST_ITEMS(*chunks, chunk)};
	origin done = {{0, 0, 0}};
	for (size_t index = 0; index < LIST_COUNT(*chunks, chunk); index++) {
		const chunk *part = &self.chunks[index];
		TRY(go_on_as(&self, quiet));
		TRY(add_untouched(&self, done, part->start.in[COVIM_BASE] - done.in[COVIM_BASE]));
		TRY(go_on_as(&self, stretch_of_chunk(&self, part)));
		for (unsigned text = 0; text < TEXTS; text++)
			TRY(add_chunk_lines(&self, text, part, text));
		done = part->end;
	}
	TRY(go_on_as(&self, quiet));
	TRY(add_untouched(&self, done,
	                  (uint32_t)given->texts[COVIM_BASE].count - done.in[COVIM_BASE]));
	return begin_stretch(&self, quiet);
}

/* ---- From cells ---- */

static const chunk *chunk_behind(const scribe *self, uint32_t in_file)
{
	return is_stand_in(in_file) ? &self->chunks[in_file & ~STAND_IN] : NULL;
}

/* Adds a side's lines of the cell to `text`. */
static covim_status add_side(scribe *self, const layout *cells, const cell *at, covim_side side,
                             unsigned text)
{
	const replay *played = cells->replay;
	for (uint32_t index = at->start[side]; index < at[1].start[side]; index++) {
		uint32_t line = cells->order[side][index];
		uint32_t in_file = replay_in_file(played, side, line);
		const covim_str *item =
			&played->whole->lines[side].items[played->in_whole[side][line]];
		if (is_stand_in(in_file))
			TRY(add_chunk_lines(self, text, chunk_behind(self, in_file), side));
		else if (in_file == NO_LINE)
			TRY(add_run(self, text, (line_run){item, 1, NO_ORIGIN}));
		else
			TRY(add_lines(self, text, side, in_file, 1));
	}
	return COVIM_OK;
}

static origin origin_in_files(const replay *played, size_t shown_line)
{
	origin from = played->origins[shown_line];
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		if (from.in[side] != NO_LINE)
			from.in[side] = replay_in_file(played, side, from.in[side]);
	return from;
}

static const chunk *chunk_shown_by(const scribe *self, origin from)
{
	const chunk *found = NULL;
	for (covim_side side = 0; side < COVIM_SIDES && !found; side++)
		found = chunk_behind(self, from.in[side]);
	return found;
}

static covim_status add_shown(scribe *self, const layout *cells, const cell *at)
{
	if (at->shows != SHOWN)
		return add_side(self, cells, at, at->shows, SHOWN);
	/* The sides may have come to one text by steps that do not meet as twins. */
	if (cell_is_gap(cells, at) && at->agreed)
		return add_side(self, cells, at, COVIM_OURS, SHOWN);
	for (uint32_t line = at->start[SHOWN]; line < at[1].start[SHOWN]; line++) {
		origin from = origin_in_files(cells->replay, line);
		const chunk *settled = chunk_shown_by(self, from);
		if (settled)
			TRY(add_chunk_lines(self, SHOWN, settled, SHOWN));
		else
			TRY(add_run(self, SHOWN,
			            (line_run){&cells->replay->shown.lines.items[line], 1, from}));
	}
	return COVIM_OK;
}

/* The untouched lines that the replay left out after the line of this cell. */
static covim_status add_left_out(scribe *self, const layout *cells, const cell *at)
{
	const replay *played = cells->replay;
	uint32_t line = played->origins[at->start[SHOWN]].in[COVIM_BASE];
	const uint32_t *in_whole = played->in_whole[COVIM_BASE];
	if (line == NO_LINE || line + 1 == played->lines[COVIM_BASE].count ||
	    in_whole[line + 1] == in_whole[line] + 1)
		return COVIM_OK;
	return add_untouched(self, origin_after(origin_in_files(played, at->start[SHOWN]), 1),
	                     in_whole[line + 1] - in_whole[line] - 1);
}

static stretch stretch_of_cell(const scribe *self, const layout *cells, const cell *at)
{
	const chunk *settled =
		cell_is_gap(cells, at)
			? NULL
			: chunk_shown_by(self, origin_in_files(cells->replay, at->start[SHOWN]));
	if (settled && settled->kind != NO_KIND && !cell_is_conflict(at))
		return stretch_of_chunk(self, settled);
	return (stretch){.kind = at->kind,
	                 .risk = at->risk,
	                 .shows = cell_is_conflict(at) ? at->shows : SHOWN,
	                 .chunk = at->chunk,
	                 .cause = cell_is_conflict(at) ? NULL : at->cause};
}

covim_status stretches_from_cells(verdict *out, const judge_case *given, const covim_buf *chunks,
                                  const layout *cells)
{
	scribe self = {out, given, LIST_ITEMS(*chunks, chunk)};
	for (const cell *at = cells->cells; at < cells->cells + cells->count; at++) {
		if (cell_is_empty(at))
			continue;
		TRY(go_on_as(&self, stretch_of_cell(&self, cells, at)));
		for (covim_side side = 0; side < COVIM_SIDES; side++)
			TRY(add_side(&self, cells, at, side, side));
		TRY(add_shown(&self, cells, at));
		if (!cell_is_gap(cells, at))
			TRY(add_left_out(&self, cells, at));
	}
	return begin_stretch(&self, quiet);
}
