/* Three texts to a verdict. Git's merge by lines comes first, and stands wherever it is clean.
 * If it stops somewhere, the sides' work is replayed in a document, which follows moves and
 * combines words, and what that gives is judged cell by cell. */
#include "detect/judge/rewrapped.h"

typedef struct {
	const judge_case *given;
	verdict *out;
	covim_comparison *comparisons[COVIM_SIDES];
	covim_buf chunks;
	remainder_texts remainder;
	replay replay;
	bool has_moved_line; /* by git's hunks */
} hearing;

static covim_status diff_sides(hearing *self)
{
	const covim_lines *texts = self->given->texts;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		const covim_buf *hunks;
		TRY(detect_comparison_new(&self->comparisons[side], texts[COVIM_BASE],
		                          texts[side]));
		TRY(detect_hunks(self->comparisons[side], self->given->method, &hunks));
		TRY(covim_buf_append(&self->out->hunks[side], hunks->data, hunks->size));
		if (!self->has_moved_line)
			TRY(detect_hunks_move_a_line(self->comparisons[side], hunks,
			                             &self->has_moved_line));
	}
	return COVIM_OK;
}

static bool has_chunk(const hearing *self, chunk_state state)
{
	for (size_t index = 0; index < LIST_COUNT(self->chunks, chunk); index++)
		if (LIST_ITEMS(self->chunks, chunk)[index].state == state)
			return true;
	return false;
}

static covim_status judge_replay(hearing *self)
{
	layout cells;
	TRY(layout_init(&cells, &self->replay, &self->chunks));
	TRY(cells_judge(&cells, &self->replay, self->given, &self->chunks));
	TRY(stretches_from_cells(self->out, self->given, &self->chunks, &cells));
	self->out->merged = self->replay.shown;
	self->replay.shown = (covim_text){0};
	return COVIM_OK;
}

static void forget_stretches(verdict *self)
{
	covim_buf_release(&self->stretches);
	for (unsigned text = 0; text < TEXTS; text++)
		covim_buf_release(&self->runs[text]);
	covim_text_release(&self->merged);
}

static covim_status judge_chunks(hearing *self)
{
	forget_stretches(self->out);
	bool git_stops = has_chunk(self, CHUNK_OPEN);
	replay_release(&self->replay);
	self->replay = (replay){0};
	if (git_stops || has_chunk(self, CHUNK_REMOVED)) {
		TRY(remainder_make(&self->remainder, self->given, &self->chunks, self->comparisons,
		                   &self->out->pool));
		TRY(replay_run(&self->replay, &self->remainder));
	}
	if (git_stops || replay_has_disputed_move(&self->replay))
		return judge_replay(self);
	return stretches_from_chunks(self->out, self->given, &self->chunks);
}

/* ---- Where git is clean ---- */

static bool has_finding(const verdict *judged)
{
	for (size_t index = 0; index < verdict_count(judged); index++)
		if (verdict_stretch(judged, index)->kind != NO_KIND)
			return true;
	return false;
}

/* The chunk that shows this line of git's text, or else the nearest below, or the last. */
static chunk *chunk_at(const hearing *self, size_t line)
{
	chunk *part = LIST_ITEMS(self->chunks, chunk);
	chunk *last = part + LIST_COUNT(self->chunks, chunk) - 1;
	for (size_t shown = 0, done = 0; part < last; done = part++->end.in[COVIM_BASE]) {
		shown += part->start.in[COVIM_BASE] - done +
		         chunk_lines(self->given, part, part->shows).count;
		if (shown > line)
			break;
	}
	return part;
}

/* Whether the verdict has notices, and only such as say that an edit followed its lines. Nothing
 * is adjacent where git is clean: that kind only stands in if no line has the other. */
static bool name_as_moves(const verdict *judged)
{
	stretch *first = verdict_stretch(judged, 0);
	stretch *end = first + verdict_count(judged);
	covim_exact_kind for_adjacent = COVIM_MOVED_EDITED;
	for (const stretch *at = first; at < end; at++) {
		if (at->kind == COVIM_MOVED_EDITED)
			for_adjacent = NO_KIND;
		else if (at->kind != NO_KIND && at->kind != COVIM_ADJACENT)
			return false;
	}
	for (stretch *at = first; at < end; at++)
		at->kind = at->kind == COVIM_ADJACENT ? for_adjacent : at->kind;
	return has_finding(judged);
}

/* Git's diff can pair the last lines of two blocks that changed places, and so put an edit in the
 * other block without a conflict. The replay's text stands if it is sound and needs no decision. */
static covim_status follow_moves(hearing *self)
{
	const covim_buf *hunks = self->out->hunks;
	uint32_t line = NO_LINE;
	if (self->has_moved_line && hunks[COVIM_OURS].size && hunks[COVIM_THEIRS].size &&
	    !has_chunk(self, CHUNK_OPEN) && !has_finding(self->out))
		TRY(doubts_find_mixed_block(self->out, self->given, &line));
	chunk *suspect = line == NO_LINE ? NULL : chunk_at(self, line);
	if (!suspect || suspect->state != CHUNK_ONE_SIDE)
		return COVIM_OK;
	suspect->state = CHUNK_OPEN;
	TRY(judge_chunks(self));
	TRY(doubts_mark(self->out, self->given, &self->chunks, NULL));
	if (name_as_moves(self->out))
		return COVIM_OK;
	suspect->state = CHUNK_ONE_SIDE;
	forget_stretches(self->out);
	return stretches_from_chunks(self->out, self->given, &self->chunks);
}

/* ---- The hearing ---- */

static covim_status hear(hearing *self)
{
	TRY(diff_sides(self));
	TRY(chunks_find(self->given, self->out, &self->chunks));
	TRY(rewrapped_settle(self->given, &self->chunks, &self->out->pool));
	TRY(judge_chunks(self));
	bool joined = false;
	TRY(doubts_mark(self->out, self->given, &self->chunks, &joined));
	if (!joined)
		return follow_moves(self);
	TRY(judge_chunks(self));
	return doubts_mark(self->out, self->given, &self->chunks, NULL);
}

covim_status judge(verdict *out, const judge_case *given)
{
	*out = (verdict){0};
	hearing self = {.given = given, .out = out};
	covim_status status = hear(&self);
	replay_release(&self.replay);
	covim_buf_release(&self.chunks);
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		covim_comparison_free(self.comparisons[side]);
	return status;
}

void verdict_release(verdict *self)
{
	forget_stretches(self);
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		covim_buf_release(&self->hunks[side]);
	detect_pool_release(&self->pool);
}

passage verdict_passage(const verdict *self, const stretch *first, const stretch *end,
                        unsigned text)
{
	size_t count = end->start[text] - first->start[text];
	return (passage){count ? LIST_ITEMS(self->runs[text], line_run) + first->start[text] : NULL,
	                 count};
}

size_t passage_line_count(passage lines)
{
	size_t count = 0;
	for (size_t run = 0; run < lines.count; run++)
		count += lines.runs[run].count;
	return count;
}

covim_status passage_lines(passage lines, detect_pool *pool, covim_lines *out)
{
	*out = (covim_lines){detect_alloc(pool, passage_line_count(lines), sizeof(covim_str)), 0};
	if (!out->items)
		return COVIM_ENOMEM;
	for (const line_run *run = lines.runs; lines.count--; run++) {
		memcpy(out->items + out->count, run->items, run->count * sizeof(covim_str));
		out->count += run->count;
	}
	return COVIM_OK;
}
