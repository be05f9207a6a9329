/* Looks for text that a merge beyond git has misplaced. The cause is always a line diff that paired
 * the wrong lines, which shows only in the result. detect/doubt says what counts. */
#include "detect/judge/review/review.h"

/* ---- Removals that overlap ---- */

/* Lists the base's lines in the stretches that somebody has made shorter. A rewrap follows its
 * words by itself, and a move brings words from elsewhere. */
static covim_status list_dropped(const review *self, const place *at, covim_buf *dropped)
{
	for (size_t index = at->first; index < at->end; index++) {
		covim_exact_kind kind = verdict_stretch(self->out, index)->kind;
		if (kind == COVIM_MOVED_EDITED) {
			detect_truncate(dropped, 0);
			break;
		}
		passage base = passage_of(self, index, index + 1, COVIM_BASE);
		size_t fewest = SIZE_MAX;
		for (unsigned text = COVIM_OURS; text < TEXTS; text++)
			fewest = min_size(fewest, passage_line_count(passage_of(self, index,
			                                                        index + 1, text)));
		if (kind == COVIM_REWRAPPED || fewest >= passage_line_count(base))
			continue;
		for (const line_run *run = base.runs; base.count--; run++)
			TRY(covim_buf_append(dropped, run->items, run->count * sizeof(covim_str)));
	}
	return COVIM_OK;
}

static covim_status check_overlaps(review *self, place *at)
{
	covim_buf dropped = {0};
	covim_status status = list_dropped(self, at, &dropped);
	covim_lines texts[TEXTS] = {
		{LIST_ITEMS(dropped, covim_str), LIST_COUNT(dropped, covim_str)}};
	for (unsigned text = COVIM_OURS; status == COVIM_OK && dropped.size && text < TEXTS; text++)
		status = passage_lines(passage_of(self, at->first, at->end, text), &self->pool,
		                       &texts[text]);
	if (status == COVIM_OK && dropped.size)
		status = find_reviving_side(texts, texts[SHOWN], &at->whole);
	bool is_lost = false;
	if (status == COVIM_OK && dropped.size)
		status = passage_lines(passage_of(self, at->first, at->end, COVIM_BASE),
		                       &self->pool, &texts[COVIM_BASE]);
	if (status == COVIM_OK && dropped.size)
		status = find_lost_line(texts, texts[SHOWN], &is_lost);
	if (is_lost)
		at->whole = texts[COVIM_OURS].count < texts[COVIM_THEIRS].count ? COVIM_THEIRS
		                                                                : COVIM_OURS;
	covim_buf_release(&dropped);
	return status;
}

/* ---- Lines out of place ---- */

covim_status strays_find_torn_lines(review *self)
{
	passage all = passage_of(self, 0, verdict_count(self->out), SHOWN);
	uint32_t end = 0;
	for (const line_run *run = all.runs; all.count--; run++) {
		end += run->count;
		origin last = origin_after(run->from, run->count - 1);
		if (!is_torn_off(self->file.texts, last.in, self->file.merged, end - 1))
			continue;
		flaw found = {FLAW_TORN_OFF, detect_trim(run->items[run->count - 1]), end - 1,
		              NO_LINE, NO_LINE};
		TRY(LIST_PUSH(self->flaws, found));
	}
	return COVIM_OK;
}

covim_status strays_check_places(review *self)
{
	for (size_t index = 0; index < LIST_COUNT(self->places, place); index++)
		TRY(check_overlaps(self, &LIST_ITEMS(self->places, place)[index]));
	return COVIM_OK;
}
