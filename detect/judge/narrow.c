/* Cuts a conflict down from a paragraph to the lines that collide, where each line stands for
 * itself, as in a poem or a list. */
#include "detect/judge/rewrapped.h"

/* Unchanged lines with this many letters part two chunks. */
#define ANCHOR_WEIGHT 24

bool chunks_are_anchored(covim_lines base, const chunk *above, const chunk *below)
{
	size_t weight = 0;
	for (size_t line = above->end.in[COVIM_BASE];
	     line < below->start.in[COVIM_BASE] && weight < ANCHOR_WEIGHT; line++)
		weight += detect_weight(base.items[line]);
	return weight >= ANCHOR_WEIGHT;
}

void narrow_to_changed_lines(const judge_case *given, chunk *piece)
{
	size_t start = SIZE_MAX;
	size_t end = SIZE_MAX;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		size_t equal_start;
		size_t equal_end;
		detect_common_ends(chunk_lines(given, piece, COVIM_BASE),
		                   chunk_lines(given, piece, side), &equal_start, &equal_end);
		start = min_size(start, equal_start);
		end = min_size(end, equal_end);
	}
	piece->start = origin_after(piece->start, (uint32_t)start);
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		piece->end.in[side] -= (uint32_t)end;
}

static bool is_at_or_before(origin one, origin other)
{
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		if (one.in[side] > other.in[side])
			return false;
	return true;
}

void narrow_to_open_chunks(const judge_case *given, const chunk *all, const chunk *first,
                           const chunk *end, chunk *piece)
{
	covim_lines base = given->texts[COVIM_BASE];
	const chunk *last = first;
	for (const chunk *part = first;
	     part < end && part->start.in[COVIM_BASE] <= piece->end.in[COVIM_BASE]; part++)
		if (part->state == CHUNK_OPEN ||
		    (part == last + 1 && !chunks_are_anchored(base, last, part)))
			last = part;
	while (first > all && !chunks_are_anchored(base, first - 1, first))
		first--;
	if (is_at_or_before(piece->start, first->start) && is_at_or_before(last->end, piece->end)) {
		piece->start = first->start;
		piece->end = last->end;
	}
}
