/* Reads one version of a document: its text, its report, and who changed which line. */
#include "detect/meet/hearing.h"

covim_status party_read(party *self, covim_doc *doc)
{
	TRY(detect_read_lines(doc, 0, covim_doc_line_count(doc), &self->text));
	self->text.format = covim_doc_format(doc);
	self->text.format.no_last_newline &= self->text.lines.count > 0;
	return covim_doc_report(doc, &self->report);
}

bool touch_is_newer(const meeting_touch *one, const meeting_touch *other)
{
	if (!one || !other)
		return one != NULL;
	if (one->time_ms != other->time_ms)
		return one->time_ms > other->time_ms;
	return one->edit.site != other->edit.site ? one->edit.site > other->edit.site
	                                          : one->edit.counter > other->edit.counter;
}

static const meeting_touch *touch_at(const party *self, size_t place)
{
	uint32_t index = self->touch_at[place];
	return index == NO_LINE ? NULL : &LIST_ITEMS(self->touches, meeting_touch)[index];
}

/* In a gap, whoever removed lines comes before whoever wrote in them. */
static bool speaks_for_place(const meeting_touch *one, const meeting_touch *other)
{
	return other && one->is_hidden != other->is_hidden ? other->is_hidden
	                                                   : touch_is_newer(one, other);
}

static covim_status note_move(party *self, const meeting_touch *touch, covim_doc *base)
{
	covim_pos was;
	covim_line_info info;
	if (!touch->moved.site || covim_doc_locate(base, touch->moved, &was) != COVIM_OK ||
	    covim_doc_line_info(base, was.line, &info) != COVIM_OK ||
	    info.line.site != touch->moved.site || info.line.counter != touch->moved.counter)
		return COVIM_OK;
	detect_pair pair = {(uint32_t)was.line, (uint32_t)touch->line};
	return LIST_PUSH(self->moves, pair);
}

static int compare_moves(const void *one, const void *other)
{
	return memcmp(one, other, sizeof(detect_pair));
}

covim_status party_read_side(party *self, covim_doc *doc, covim_doc *base,
                             const covim_vector *since, detect_pool *pool)
{
	TRY(party_read(self, doc));
	TRY(meeting_touches(doc, since, &self->touches));
	self->touch_at = detect_alloc_lines(pool, 2 * self->text.lines.count + 1);
	if (!self->touch_at)
		return COVIM_ENOMEM;
	for (uint32_t index = 0; index < LIST_COUNT(self->touches, meeting_touch); index++) {
		const meeting_touch *touch = &LIST_ITEMS(self->touches, meeting_touch)[index];
		size_t place = 2 * touch->line + !touch->is_gone;
		if (speaks_for_place(touch, touch_at(self, place)))
			self->touch_at[place] = index;
		TRY(note_move(self, touch, base));
	}
	/* Any order will do that is the same on every replica. */
	if (self->moves.size)
		qsort(self->moves.data, LIST_COUNT(self->moves, detect_pair), sizeof(detect_pair),
		      compare_moves);
	return COVIM_OK;
}

void party_release(party *self)
{
	covim_text_release(&self->text);
	covim_report_release(&self->report);
	covim_buf_release(&self->touches);
	covim_buf_release(&self->moves);
}

const meeting_touch *party_touch_of_line(const party *self, uint32_t line)
{
	return line == NO_LINE ? NULL : touch_at(self, 2 * (size_t)line + 1);
}

static const meeting_touch *newer(const meeting_touch *one, const meeting_touch *other)
{
	return touch_is_newer(one, other) ? one : other;
}

meeting_touch party_touch_of(const party *self, covim_side side, passage lines, uint32_t line)
{
	const meeting_touch *in_line = NULL;
	const meeting_touch *in_gap = lines.count ? NULL : touch_at(self, 2 * (size_t)line);
	for (const line_run *run = lines.runs; lines.count--; run++) {
		size_t first = 2 * (size_t)run->from.in[side];
		for (size_t place = first; place <= first + 2 * (size_t)run->count; place++) {
			const meeting_touch **best = place % 2 ? &in_line : &in_gap;
			*best = newer(touch_at(self, place), *best);
		}
	}
	const meeting_touch *found = in_line ? in_line : in_gap;
	return found ? *found
	             : (meeting_touch){.edit = self->survey.newest,
	                               .time_ms = self->survey.newest_ms};
}
