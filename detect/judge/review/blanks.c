/* Puts back a blank line that both sides have above a line. Where each removed or moved a
 * paragraph, one diff may take the blank line above it along, and the other the one below. */
#include "detect/judge/review/review.h"

static bool is_blank(covim_str line)
{
	return !detect_trim(line).size;
}

/* Our blank line, if the run needs it after `above`; or NULL. */
static const covim_str *missing_blank(const covim_lines *texts, const line_run *above,
                                      const line_run *run)
{
	if (is_blank(above->items[above->count - 1]) || !detect_weight(*run->items))
		return NULL;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		uint32_t line = run->from.in[side];
		if (line == NO_LINE || !line || !is_blank(texts[side].items[line - 1]))
			return NULL;
	}
	return &texts[COVIM_OURS].items[run->from.in[COVIM_OURS] - 1];
}

/* The blank line goes into a notice: the one that ends there, or else the run's own. */
static covim_status copy_runs(verdict *judged, const covim_lines *texts, covim_buf *runs)
{
	const line_run *old = LIST_ITEMS(judged->runs[SHOWN], line_run);
	uint32_t next = 0;
	for (size_t index = 0; index <= verdict_count(judged); index++) {
		stretch *at = verdict_stretch(judged, index);
		uint32_t first = next;
		uint32_t end = index < verdict_count(judged) ? at[1].start[SHOWN] : first;
		at->start[SHOWN] = (uint32_t)LIST_COUNT(*runs, line_run);
		for (; next < end; next++) {
			bool is_inside = next > first || !index;
			bool follows_notice = !is_inside && is_notice(at - 1);
			bool may_mend = next && !covim_exact_kind_is_conflict(at->kind) &&
			                (follows_notice ||
			                 (is_notice(at) && (is_inside || at[-1].kind == NO_KIND)));
			line_run blank = {
				may_mend ? missing_blank(texts, &old[next - 1], &old[next]) : NULL,
				1, NO_ORIGIN};
			if (blank.items)
				TRY(LIST_PUSH(*runs, blank));
			at->start[SHOWN] += blank.items && follows_notice;
			TRY(LIST_PUSH(*runs, old[next]));
		}
	}
	return COVIM_OK;
}

covim_status blanks_mend(review *self)
{
	covim_buf runs = {0};
	covim_status status = copy_runs(self->out, self->file.texts, &runs);
	covim_buf_release(&self->out->runs[SHOWN]);
	self->out->runs[SHOWN] = runs;
	return status;
}
