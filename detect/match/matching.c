/* Making and walking a matching. */
#include "detect/match/matching.h"

covim_status detect_matching_init(matching *match, detect_pool *pool, covim_lines before,
                                  covim_lines after)
{
	uint32_t *partners = detect_alloc_lines(pool, before.count + after.count);
	bool *moved = detect_alloc(pool, before.count, sizeof(*moved));
	if (!partners || !moved)
		return COVIM_ENOMEM;
	*match = (matching){before, after, partners, partners + before.count, moved};
	return COVIM_OK;
}

void detect_pair_outside(matching *match, const covim_buf *hunks)
{
	size_t count = LIST_COUNT(*hunks, covim_hunk);
	covim_hunk end = {.old_line = match->before.count};
	detect_pair next = {0, 0};
	for (size_t index = 0; index <= count; index++) {
		const covim_hunk *hunk =
			index < count ? &LIST_ITEMS(*hunks, covim_hunk)[index] : &end;
		for (; next.old_line < hunk->old_line; next.old_line++, next.new_line++)
			pair_lines(match, next, false);
		next.old_line += (uint32_t)hunk->old_count;
		next.new_line += (uint32_t)hunk->new_count;
	}
}

bool detect_next_gap(const matching *match, covim_hunk *gap)
{
	size_t old_line = gap->old_line + gap->old_count;
	size_t new_line = gap->new_line + gap->new_count;
	while (old_line < match->before.count && match->new_of[old_line] == new_line &&
	       !match->moved[old_line]) {
		old_line++;
		new_line++;
	}
	size_t old_end = old_line;
	while (old_end < match->before.count && !old_line_stays(match, old_end))
		old_end++;
	size_t new_end =
		old_end < match->before.count ? match->new_of[old_end] : match->after.count;
	*gap = (covim_hunk){old_line, old_end - old_line, new_line, new_end - new_line};
	return gap->old_count + gap->new_count > 0;
}
