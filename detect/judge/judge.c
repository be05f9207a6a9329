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

static covim_status judge_chunks(hearing *self)
{
	bool git_stops = has_chunk(self, CHUNK_OPEN);
	if (git_stops || has_chunk(self, CHUNK_REMOVED)) {
		TRY(remainder_make(&self->remainder, self->given, &self->chunks, self->comparisons,
		                   &self->out->pool));
		TRY(replay_run(&self->replay, &self->remainder));
	}
	if (git_stops || replay_has_disputed_move(&self->replay))
		return judge_replay(self);
	return stretches_from_chunks(self->out, self->given, &self->chunks);
}

static void forget_stretches(verdict *self)
{
	covim_buf_release(&self->stretches);
	for (unsigned text = 0; text < TEXTS; text++)
		covim_buf_release(&self->runs[text]);
	covim_text_release(&self->merged);
}

static covim_status hear(hearing *self)
{
	TRY(diff_sides(self));
	TRY(chunks_find(self->given, self->out, &self->chunks));
	TRY(rewrapped_settle(self->given, &self->chunks, &self->out->pool));
	TRY(judge_chunks(self));
	bool joined = false;
	TRY(doubts_mark(self->out, self->given, &self->chunks, &joined));
	if (!joined)
		return COVIM_OK;
	forget_stretches(self->out);
	replay_release(&self->replay);
	self->replay = (replay){0};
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
