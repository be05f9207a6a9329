/* The size of a minimal line diff, from a longest common subsequence. Git's diff takes shortcuts,
 * so its size would depend on the version of libgit2. */
#include "evaluator/threeway/threeway.h"

#include <stdlib.h>
#include <uthash.h>

#define WORD_BITS 64

typedef struct {
	uint64_t places; /* a bit for each line of the current strip that has this text */
	UT_hash_handle hh;
} distinct_line;

/* The bit-parallel method of Crochemore et al., in strips of 64 old lines. After each new line,
 * the zeros of `row` count the common lines so far; a carry goes on to the next strip. */
static size_t count_common(distinct_line *const *before, size_t old_count,
                           distinct_line *const *after, size_t new_count)
{
	bool *carries = eval_alloc(new_count, sizeof *carries);
	size_t common = 0;
	for (size_t from = 0; from < old_count; from += WORD_BITS) {
		size_t width = old_count - from < WORD_BITS ? old_count - from : WORD_BITS;
		for (size_t bit = 0; bit < width; bit++)
			before[from + bit]->places |= UINT64_C(1) << bit;
		uint64_t row = UINT64_MAX;
		for (size_t line = 0; line < new_count; line++) {
			uint64_t hits = row & after[line]->places;
			uint64_t sum = row + hits + carries[line];
			carries[line] = sum < row || (carries[line] && sum == row);
			row = sum | (row - hits);
		}
		for (size_t bit = 0; bit < width; bit++) {
			common += !(row >> bit & 1);
			before[from + bit]->places = 0;
		}
	}
	free(carries);
	return common;
}

static size_t count_changed(const covim_str *before, size_t old_count, const covim_str *after,
                            size_t new_count)
{
	size_t total = old_count + new_count;
	distinct_line *storage = eval_alloc(total, sizeof *storage);
	distinct_line **lines = (distinct_line **)eval_alloc(total, sizeof(distinct_line *));
	distinct_line *table = NULL;
	for (size_t i = 0; i < total; i++) {
		covim_str text = i < old_count ? before[i] : after[i - old_count];
		HASH_FIND(hh, table, text.data, text.size, lines[i]);
		if (!lines[i]) {
			lines[i] = &storage[i];
			HASH_ADD_KEYPTR(hh, table, text.data, text.size, lines[i]);
		}
	}
	size_t common = count_common(lines, old_count, lines + old_count, new_count);
	HASH_CLEAR(hh, table);
	free((void *)lines);
	free(storage);
	return total - 2 * common;
}

size_t minimal_diff_lines(covim_str before, covim_str after)
{
	if (eval_str_equal(before, after))
		return 0;
	covim_lines old;
	covim_lines new;
	eval_must(covim_lines_split(&old, before));
	eval_must(covim_lines_split(&new, after));
	size_t old_end = old.count;
	size_t new_end = new.count;
	for (; old_end && new_end && eval_str_equal(old.items[old_end - 1], new.items[new_end - 1]);
	     old_end--)
		new_end--;
	size_t start = 0;
	while (start < old_end && start < new_end &&
	       eval_str_equal(old.items[start], new.items[start]))
		start++;
	size_t changed = start == old_end || start == new_end
	                         ? old_end + new_end - 2 * start
	                         : count_changed(old.items + start, old_end - start,
	                                         new.items + start, new_end - start);
	covim_lines_release(&old);
	covim_lines_release(&new);
	return changed;
}
