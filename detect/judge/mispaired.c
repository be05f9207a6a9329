/* Finds chunks that a line diff has cut out of one formatted passage.
 *
 *   base        formatted      edited
 *   f(          f(a)           f(
 *     a,        g(               a,
 *                 b,             c,
 *   )           )              )          the diff pairs these
 *   g(b)                       g(b)
 *
 * By lines, `c` would become an argument of `g`. Neither chunk has the base's words on the
 * formatter's side, but the two together do. */
#include "detect/judge/rewrapped.h"

#include "detect/rewrap/words.h"

/* To either side of the open chunk. */
#define MOST_CHUNKS 6

static int32_t weight_of(covim_lines lines)
{
	size_t weight = 0;
	for (size_t line = 0; line < lines.count; line++)
		weight += detect_weight(lines.items[line]);
	return (int32_t)weight;
}

static int32_t weight_gained(const judge_case *given, chunk *part, covim_side side)
{
	if (!part->is_weighed) {
		int32_t before = weight_of(chunk_lines(given, part, COVIM_BASE));
		for (covim_side each = COVIM_OURS; each < COVIM_SIDES; each++)
			part->gained[each] = weight_of(chunk_lines(given, part, each)) - before;
		part->is_weighed = true;
	}
	return part->gained[side];
}

static covim_status keeps_words(const judge_case *given, chunk span, covim_side side, bool *keeps)
{
	word_text before = {0};
	word_text after = {0};
	covim_status status = words_read(&before, chunk_lines(given, &span, COVIM_BASE), 0);
	if (status == COVIM_OK)
		status = words_read(&after, chunk_lines(given, &span, side), 0);
	*keeps = status == COVIM_OK && may_only_format(&before, &after);
	words_release(&before);
	words_release(&after);
	return status;
}

/* An empty line that pairs with the wrong one puts no edit in another statement. */
static bool may_join(const judge_case *given, const chunk *above)
{
	bool has_text = false;
	for (size_t line = above->end.in[COVIM_BASE];
	     !has_text && line < above[1].start.in[COVIM_BASE]; line++)
		has_text = detect_trim(given->texts[COVIM_BASE].items[line]).size > 0;
	return has_text && above->kind == NO_KIND && above[1].kind == NO_KIND;
}

static covim_status find_for_side(const judge_case *given, chunk *all, chunk_span room,
                                  covim_side side, chunk_span *span)
{
	size_t open = span->first;
	for (size_t count = 1; count <= room.end - room.first; count++) {
		for (size_t first = room.first; first <= open && first + count <= room.end;
		     first++) {
			int64_t sum = 0;
			for (size_t index = first; index < first + count; index++)
				sum += weight_gained(given, &all[index], side);
			bool keeps = false;
			chunk joined = {.start = all[first].start,
			                .end = all[first + count - 1].end};
			if (sum == 0 && first + count > open)
				TRY(keeps_words(given, joined, side, &keeps));
			if (keeps) {
				*span = (chunk_span){first, first + count};
				return COVIM_OK;
			}
		}
	}
	return COVIM_OK;
}

covim_status mispaired_find(const judge_case *given, chunk *all, chunk_span limits,
                            chunk_span *span)
{
	chunk_span room = *span;
	while (room.first > limits.first && span->first - room.first < MOST_CHUNKS &&
	       may_join(given, &all[room.first - 1]))
		room.first--;
	while (room.end < limits.end && room.end - span->end < MOST_CHUNKS &&
	       may_join(given, &all[room.end - 1]))
		room.end++;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES && span->end - span->first == 1;
	     side++)
		if (weight_gained(given, &all[span->first], side))
			TRY(find_for_side(given, all, room, side, span));
	return COVIM_OK;
}
