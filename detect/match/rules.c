/* How policy `covim` pairs lines. docs/guide/merging.md states each rule and what it gains. */
#include "detect/match/matching.h"

/* A block that only changed its indentation is found as a move, but stays where it was. */
static covim_status settle_moves_in_place(matching *match)
{
	covim_buf pairs = {0};
	covim_status status = COVIM_OK;
	for (covim_hunk gap = {0}; status == COVIM_OK && detect_next_gap(match, &gap);) {
		detect_truncate(&pairs, 0);
		for (size_t line = 0; status == COVIM_OK && line < gap.new_count; line++) {
			uint32_t new_line = (uint32_t)(gap.new_line + line);
			detect_pair pair = {match->old_of[new_line], new_line};
			if (pair.old_line - gap.old_line < gap.old_count)
				status = LIST_PUSH(pairs, pair);
		}
		size_t count = LIST_COUNT(pairs, detect_pair);
		if (status == COVIM_OK && count)
			status = detect_keep_chain(LIST_ITEMS(pairs, detect_pair), &count);
		for (size_t index = 0; status == COVIM_OK && index < count; index++)
			match->moved[LIST_ITEMS(pairs, detect_pair)[index].old_line] = false;
	}
	covim_buf_release(&pairs);
	return status;
}

static bool stay_paired(const matching *match, uint32_t old_line, uint32_t new_line)
{
	return old_line < match->before.count && match->new_of[old_line] == new_line &&
	       !match->moved[old_line];
}

/* A line that keeps half of its text at its ends has only grown or shrunk. */
static bool is_far(detect_meter *meter, detect_pair pair)
{
	covim_str before = meter->before.items[pair.old_line];
	covim_str after = meter->after.items[pair.new_line];
	size_t kept = before.size - covim_diff_smart(before, after).old_bytes;
	return 2 * kept < min_size(before.size, after.size) &&
	       detect_distance(meter, pair, FAR_DISTANCE) >= FAR_DISTANCE;
}

/* Lines that are far from each other are updates only where they fill a place one for one. */
static void free_far_pairs(matching *match, detect_meter *meter, covim_hunk gap)
{
	uint32_t gap_end = (uint32_t)(gap.old_line + gap.old_count);
	for (uint32_t line = (uint32_t)gap.old_line; line < gap_end; line++) {
		if (!old_line_stays(match, line))
			continue;
		detect_pair first = {line, match->new_of[line]};
		detect_pair end = first;
		while (end.old_line < gap_end && stay_paired(match, end.old_line, end.new_line) &&
		       is_far(meter, end))
			end = (detect_pair){end.old_line + 1, end.new_line + 1};
		bool tight_above = first.old_line && first.new_line
		                           ? stay_paired(match, line - 1, first.new_line - 1)
		                           : first.old_line == first.new_line;
		bool tight_below =
			stay_paired(match, end.old_line, end.new_line) ||
			(end.old_line == match->before.count && end.new_line == match->after.count);
		for (; line < end.old_line; line++)
			if (!tight_above || !tight_below)
				free_line(match, line);
		line -= line > first.old_line;
	}
}

static covim_status pair_updates(matching *match, detect_meter *meter, double threshold)
{
	covim_buf gaps = {0};
	covim_status status = COVIM_OK;
	for (covim_hunk gap = {0}; status == COVIM_OK && detect_next_gap(match, &gap);)
		status = LIST_PUSH(gaps, gap);
	if (status == COVIM_OK)
		status = detect_align_gaps(match, meter, threshold);
	for (size_t gap = 0; status == COVIM_OK && gap < LIST_COUNT(gaps, covim_hunk); gap++)
		free_far_pairs(match, meter, LIST_ITEMS(gaps, covim_hunk)[gap]);
	covim_buf_release(&gaps);
	return status;
}

/* A line that took the place of just one other is its update, however unlike it is. Two people who
 * replace the same line then have two versions of it, and not two new lines. */
static void pair_replacements(matching *match)
{
	for (covim_hunk gap = {0}; detect_next_gap(match, &gap);) {
		detect_pair pair = {(uint32_t)gap.old_line, (uint32_t)gap.new_line};
		if (gap.old_count == 1 && gap.new_count == 1 && both_free(match, pair))
			pair_lines(match, pair, false);
	}
}

covim_status detect_match_by_rules(const move_search *search, const covim_detect_options *options)
{
	matching *match = search->match;
	detect_slide_blocks(match);
	if (options->moves) {
		TRY(detect_free_moved_blocks(search));
		TRY(detect_moves_from_seeds(search));
		TRY(settle_moves_in_place(match));
		TRY(detect_pair_tails(search));
	}
	if (options->updates)
		TRY(pair_updates(match, search->meter, options->update_threshold));
	if (options->moves) {
		TRY(detect_moves_by_alignment(search));
		detect_widen_moves(search);
	}
	if (options->updates)
		pair_replacements(match);
	return COVIM_OK;
}
