/* The diff of two texts' words, and what it says about the change. */
#include "detect/rewrap/words.h"

covim_status changes_find(word_changes *out, const word_text *before, const word_text *after)
{
	out->before = before;
	out->after = after;
	detect_truncate(&out->hunks, 0);
	size_t old_count = words_count(before);
	size_t new_count = words_count(after);
	size_t start;
	size_t end;
	detect_common_ends(words_slice(before, 0, old_count), words_slice(after, 0, new_count),
	                   &start, &end);
	/* A paragraph that was added at the end must not take the last mark for its own. */
	if (!end && start && start == min_size(old_count, new_count) &&
	    is_mark(word_at(before, start - 1))) {
		start--;
		end++;
	}
	detect_pool pool = {0};
	detect_ids ids;
	covim_status status =
		detect_number(&pool, words_slice(before, start, old_count - start - end),
	                      words_slice(after, start, new_count - start - end), &ids);
	if (status == COVIM_OK)
		status = detect_diff(&ids, DIFF_MYERS, &out->hunks);
	for (size_t index = 0; index < changes_count(out); index++) {
		LIST_ITEMS(out->hunks, covim_hunk)[index].old_line += start;
		LIST_ITEMS(out->hunks, covim_hunk)[index].new_line += start;
	}
	detect_pool_release(&pool);
	return status;
}

covim_hunk changes_hunk(const word_changes *changes, size_t index)
{
	if (index < changes_count(changes))
		return LIST_ITEMS(changes->hunks, covim_hunk)[index];
	return (covim_hunk){words_count(changes->before), 0, words_count(changes->after), 0};
}

bool changes_move_a_break(const word_changes *changes)
{
	size_t kept = 0;
	for (size_t index = 0; index <= changes_count(changes); index++) {
		covim_hunk hunk = changes_hunk(changes, index);
		for (size_t word = kept + 1; word < hunk.old_line; word++)
			if (is_break(gap_at(changes->before, word)) !=
			    is_break(gap_at(changes->after, word + hunk.new_line - hunk.old_line)))
				return true;
		kept = hunk.old_line + hunk.old_count;
	}
	return false;
}

static bool are_format_signs(covim_lines words)
{
	for (size_t word = 0; word < words.count; word++)
		if (!is_mark(words.items[word]) &&
		    (!*words.items[word].data || !strchr(",;()'\"\\", *words.items[word].data)))
			return false;
	return true;
}

bool changes_only_format(const word_changes *changes)
{
	for (size_t index = 0; index < changes_count(changes); index++) {
		covim_hunk hunk = changes_hunk(changes, index);
		if (!are_format_signs(
			    words_slice(changes->before, hunk.old_line, hunk.old_count)) ||
		    !are_format_signs(words_slice(changes->after, hunk.new_line, hunk.new_count)))
			return false;
	}
	return true;
}

bool changes_keep_most(const word_changes *changes)
{
	size_t kept = words_count(changes->before);
	for (size_t index = 0; index < changes_count(changes); index++)
		kept -= changes_hunk(changes, index).old_count;
	return kept &&
	       2 * kept >= min_size(words_count(changes->before), words_count(changes->after));
}
