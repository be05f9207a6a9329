/* Gives moved blocks the free lines at their edges that travelled with them. */
#include "detect/match/matching.h"

#define UP ((uint32_t)-1)
#define DOWN 1U

static detect_pair beyond(detect_pair pair, uint32_t step)
{
	return (detect_pair){pair.old_line + step, pair.new_line + step};
}

/* Moves the pairs from `next` on while they are close, and returns the first that is not. */
static detect_pair take_close_lines(const move_search *search, detect_pair next, uint32_t step)
{
	for (; both_free(search->match, next) &&
	       detect_distance(search->meter, next, FAR_DISTANCE) < FAR_DISTANCE;
	     next = beyond(next, step))
		pair_lines(search->match, next, true);
	return next;
}

/* A paragraph takes its blank line along, which may leave from below it and arrive above it. */
static void take_if_equal(matching *match, detect_pair pair)
{
	if (both_free(match, pair) &&
	    same_str(match->before.items[pair.old_line], match->after.items[pair.new_line]))
		pair_lines(match, pair, true);
}

static bool is_moved_pair(const matching *match, detect_pair pair)
{
	return pair.old_line < match->before.count && match->moved[pair.old_line] &&
	       match->new_of[pair.old_line] == pair.new_line;
}

void detect_widen_moves(const move_search *search)
{
	matching *match = search->match;
	for (uint32_t line = 0; line < match->before.count; line++) {
		if (!match->moved[line])
			continue;
		detect_pair below = {line, match->new_of[line]};
		detect_pair above = take_close_lines(search, beyond(below, UP), UP);
		while (is_moved_pair(match, below))
			below = beyond(below, DOWN);
		below = take_close_lines(search, below, DOWN);
		take_if_equal(match, (detect_pair){above.old_line, below.new_line});
		take_if_equal(match, (detect_pair){below.old_line, above.new_line});
		line = below.old_line - 1;
	}
}
