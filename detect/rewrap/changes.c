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

static bool moves_a_break(const word_changes *changes, bool only_joins)
{
	size_t kept = 0;
	for (size_t index = 0; index <= changes_count(changes); index++) {
		covim_hunk hunk = changes_hunk(changes, index);
		for (size_t word = kept + 1; word < hunk.old_line; word++) {
			bool before = is_break(gap_at(changes->before, word));
			bool after = is_break(
				gap_at(changes->after, word + hunk.new_line - hunk.old_line));
			if (before != after && (before || !only_joins))
				return true;
		}
		kept = hunk.old_line + hunk.old_count;
	}
	return false;
}

bool changes_move_a_break(const word_changes *changes)
{
	return moves_a_break(changes, false);
}

bool changes_join_lines(const word_changes *changes)
{
	return moves_a_break(changes, true);
}

typedef struct {
	const word_text *text;
	size_t next_word;
	covim_str leader;
} leader_walk;

/* The leader of the line that has this word. Ask in rising order. */
static covim_str leader_of(leader_walk *walk, size_t word)
{
	for (; walk->next_word <= word; walk->next_word++)
		if (is_break(gap_at(walk->text, walk->next_word)))
			walk->leader = after_last_break(gap_at(walk->text, walk->next_word));
	return walk->leader;
}

bool changes_swap_a_leader(const word_changes *changes)
{
	leader_walk before = {.text = changes->before};
	leader_walk after = {.text = changes->after};
	size_t word = 0;
	for (size_t index = 0; index <= changes_count(changes); index++) {
		covim_hunk hunk = changes_hunk(changes, index);
		for (; word < hunk.old_line; word++) {
			covim_str old = leader_of(&before, word);
			covim_str new = leader_of(&after, word + hunk.new_line - hunk.old_line);
			if (!is_mark(word_at(changes->before, word)) && !same_str(old, new) &&
			    !leaders_agree(old, new) && !leaders_agree(new, old))
				return true;
		}
		word += hunk.old_count;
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

static size_t after_format_signs(const word_text *text, size_t word)
{
	while (word < words_count(text) && are_format_signs(words_slice(text, word, 1)))
		word++;
	return word;
}

bool may_only_format(const word_text *before, const word_text *after)
{
	for (size_t was = 0, now = 0;; was++, now++) {
		was = after_format_signs(before, was);
		now = after_format_signs(after, now);
		if (was == words_count(before) || now == words_count(after))
			return was == words_count(before) && now == words_count(after);
		if (!same_str(word_at(before, was), word_at(after, now)))
			return false;
	}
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
