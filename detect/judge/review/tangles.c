/* Takes back a merge that has followed lines to other places and broken the file by it.
 *
 * A doubt offers each side's lines in the merge's order. If that order is the fault, both offers
 * are broken, and may even be the same. So the chunks between which those lines passed, a *tangle*,
 * become one conflict of versions, in which each side has its own order.
 *
 * Chunks and the gaps between them are numbered as *spots*: chunk i is spot 2i + 1. A merged line
 * spans the spots that it has in the three texts. Spans that overlap make a tangle. */
#include "detect/judge/review/review.h"

typedef struct {
	uint32_t low;
	uint32_t high; /* included; below `low` in a span of nothing */
} span;

#define NO_SPAN ((span){UINT32_MAX, 0})

typedef struct {
	const chunk *chunks;
	uint32_t count;
	span *of_line;  /* by merged line */
	span *of_spot;  /* the tangle that each lies in */
	uint32_t *last; /* by chunk: if one is to begin here, the end of the conflict; or else 0 */
} tangles;

static span hull(span one, span other)
{
	return (span){(uint32_t)min_size(one.low, other.low),
	              (uint32_t)max_size(one.high, other.high)};
}

static uint32_t spot_of(const tangles *self, covim_side side, uint32_t line)
{
	uint32_t low = 0;
	for (uint32_t high = self->count; low < high;) {
		uint32_t middle = low + (high - low) / 2;
		if (self->chunks[middle].end.in[side] > line)
			high = middle;
		else
			low = middle + 1;
	}
	return 2 * low + (low < self->count && self->chunks[low].start.in[side] <= line);
}

static span span_of(const tangles *self, origin from)
{
	span found = NO_SPAN;
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		if (from.in[side] == NO_LINE)
			continue;
		uint32_t spot = spot_of(self, side, from.in[side]);
		found = hull(found, (span){spot, spot});
	}
	return found;
}

static void find_tangles(tangles *self, passage merged)
{
	uint32_t spots = 2 * self->count + 1;
	span *next = self->of_line;
	for (const line_run *run = merged.runs; merged.count--; run++) {
		for (uint32_t line = 0; line < run->count; line++, next++) {
			*next = span_of(self, origin_after(run->from, line));
			if (next->low < spots && next->high > self->of_spot[next->low].high)
				self->of_spot[next->low].high = next->high;
		}
	}
	for (uint32_t low = 0, high = 0; low < spots; low = ++high) {
		for (uint32_t spot = low; spot <= high; spot++)
			high = (uint32_t)max_size(high, self->of_spot[spot].high);
		for (uint32_t spot = low; spot <= high; spot++)
			self->of_spot[spot] = (span){low, high};
	}
}

static void take_in_line(const tangles *self, uint32_t line, span *all, bool *is_tangled)
{
	span own = self->of_line[line];
	if (own.low > own.high)
		return;
	span tangle = self->of_spot[own.low];
	*is_tangled |= tangle.low < tangle.high;
	*all = hull(*all, tangle);
}

/* Whether the merge has a side's lines in another order, as after a move within one chunk. */
static bool is_reordered(const review *merge, const place *at)
{
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		passage own = passage_of(merge, at->first, at->end, side);
		for (size_t run = 1; run < own.count; run++)
			if (own.runs[run].from.in[side] < own.runs[run - 1].from.in[side])
				return true;
	}
	return false;
}

/* A place without lines is known by its neighbours. */
static bool plan_conflict(tangles *self, const review *merge, const place *at)
{
	size_t line_count = merge->file.merged.count;
	span all = NO_SPAN;
	bool is_tangled = is_reordered(merge, at);
	bool is_empty = at->first_line == at->end_line;
	for (uint32_t line = at->first_line - (is_empty && at->first_line);
	     line < min_size(at->end_line + is_empty, line_count); line++)
		take_in_line(self, line, &all, &is_tangled);
	if (at->broken_line < line_count)
		take_in_line(self, at->broken_line, &all, &is_tangled);
	uint32_t first = all.low / 2;
	uint32_t end = (all.high + 1) / 2;
	if (!is_tangled || first >= end)
		return false;
	self->last[first] = (uint32_t)max_size(self->last[first], end);
	return true;
}

/* It shows the side that changed more lines. */
static chunk join_chunks(const chunk *first, const chunk *end)
{
	size_t changed[COVIM_SIDES] = {0};
	for (const chunk *part = first; part < end; part++)
		for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++)
			if (part->state != CHUNK_ONE_SIDE || part->shows == side)
				changed[side] += part->end.in[side] - part->start.in[side] +
				                 part->end.in[COVIM_BASE] -
				                 part->start.in[COVIM_BASE];
	return (chunk){.start = first->start,
	               .end = end[-1].end,
	               .state = CHUNK_SETTLED,
	               .kind = COVIM_VERSIONS,
	               .shows = changed[COVIM_THEIRS] > changed[COVIM_OURS] ? COVIM_THEIRS
	                                                                    : COVIM_OURS};
}

static void make_conflicts(const tangles *self, covim_buf *chunks)
{
	chunk *all = LIST_ITEMS(*chunks, chunk);
	size_t kept = 0;
	for (size_t first = 0, end = 1; first < self->count; first = end++) {
		for (size_t index = first; index < end; index++)
			end = max_size(end, self->last[index]);
		all[kept++] = self->last[first] ? join_chunks(all + first, all + end) : all[first];
	}
	chunks->size = kept * sizeof(chunk);
}

covim_status tangles_join(review *self, covim_buf *chunks, bool *joined)
{
	const place *first = LIST_ITEMS(self->places, place);
	const place *end = first + LIST_COUNT(self->places, place);
	while (first < end && first->broken_line == NO_LINE)
		first++;
	if (first == end)
		return COVIM_OK;
	size_t count = LIST_COUNT(*chunks, chunk);
	tangles found = {LIST_ITEMS(*chunks, chunk), (uint32_t)count,
	                 detect_alloc(&self->pool, self->file.merged.count, sizeof(span)),
	                 detect_alloc(&self->pool, 2 * count + 1, sizeof(span)),
	                 detect_alloc(&self->pool, count, sizeof(uint32_t))};
	if (!found.of_line || !found.of_spot || !found.last)
		return COVIM_ENOMEM;
	find_tangles(&found, passage_of(self, 0, verdict_count(self->out), SHOWN));
	for (const place *at = first; at < end; at++)
		if (at->broken_line != NO_LINE)
			*joined |= plan_conflict(&found, self, at);
	make_conflicts(&found, chunks);
	return COVIM_OK;
}
