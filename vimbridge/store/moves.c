/* Repeats a draft's moves when it is published. From the texts alone the detector cannot follow
 * a short line, or tell which of two swapped blocks was moved; the lines' ids can. */
#include "vimbridge/store/doc_cache_private.h"

#define NO_LINE SIZE_MAX

/* A line of the view that is being edited. */
typedef struct {
	covim_id id;
	size_t line;
} old_line;

/* A line that both views have. They are listed in the draft's order. */
typedef struct {
	size_t old_line;
	covim_id anchor;
	uint64_t weight; /* of the heaviest chain in the old order that ends here */
	size_t before;   /* the pair before it in that chain */
	bool stays;
} pair;

static int compare_ids(const void *a, const void *b)
{
	covim_id first = ((const old_line *)a)->id;
	covim_id second = ((const old_line *)b)->id;
	if (first.site != second.site)
		return first.site > second.site ? 1 : -1;
	return (first.counter > second.counter) - (first.counter < second.counter);
}

/* Sorted by id. Clones share one, and are left to the detector. */
static covim_status list_old_lines(covim_doc *to, old_line *lines, size_t count)
{
	for (size_t line = 0; line < count; line++) {
		covim_line_info info;
		covim_status status = covim_doc_line_info(to, line, &info);
		if (status != COVIM_OK)
			return status;
		lines[line] = (old_line){info.line, line};
	}
	qsort(lines, count, sizeof *lines, compare_ids);
	for (size_t i = 1; i < count; i++)
		if (compare_ids(&lines[i - 1], &lines[i]) == 0)
			lines[i - 1].line = lines[i].line = NO_LINE;
	return COVIM_OK;
}

/* A line that has never been moved outweighs all that have. */
static covim_status list_pairs(covim_doc *to, covim_doc *from, pair *pairs, size_t *count)
{
	size_t old_count = covim_doc_line_count(to);
	old_line *old = malloc((old_count + 1) * sizeof *old);
	covim_status status = old ? list_old_lines(to, old, old_count) : COVIM_ENOMEM;
	for (size_t line = 0; status == COVIM_OK && line < covim_doc_line_count(from); line++) {
		covim_line_info info = {0};
		status = covim_doc_line_info(from, line, &info);
		old_line *found = bsearch(&(old_line){info.line, 0}, old, old_count, sizeof *old,
		                          compare_ids);
		if (status != COVIM_OK || !found || found->line == NO_LINE)
			continue;
		pair *added = &pairs[(*count)++];
		*added = (pair){.old_line = found->line, .weight = info.moved ? 1 : old_count};
		status = covim_doc_anchor(to, (covim_pos){found->line, 0}, &added->anchor);
		found->line = NO_LINE;
	}
	free(old);
	return status;
}

static size_t heavier(const pair *pairs, size_t a, size_t b)
{
	return a == NO_LINE || (b != NO_LINE && pairs[b].weight > pairs[a].weight) ? b : a;
}

/* Marks the heaviest chain of pairs that keeps the old order, with a Fenwick tree of maxima. */
static covim_status mark_staying(pair *pairs, size_t count, size_t old_count)
{
	size_t *best = malloc((old_count + 1) * sizeof *best);
	if (!best)
		return COVIM_ENOMEM;
	for (size_t at = 0; at <= old_count; at++)
		best[at] = NO_LINE;
	size_t last = NO_LINE;
	for (size_t i = 0; i < count; i++) {
		size_t before = NO_LINE;
		for (size_t at = pairs[i].old_line; at; at &= at - 1)
			before = heavier(pairs, before, best[at]);
		pairs[i].before = before;
		pairs[i].weight += before == NO_LINE ? 0 : pairs[before].weight;
		for (size_t at = pairs[i].old_line + 1; at <= old_count; at += at & -at)
			best[at] = heavier(pairs, best[at], i);
		last = heavier(pairs, last, i);
	}
	for (; last != NO_LINE; last = pairs[last].before)
		pairs[last].stays = true;
	free(best);
	return COVIM_OK;
}

/* Puts the lines of `count` pairs from `first` just after that of the pair before them. */
static covim_status move_run(covim_doc *to, const pair *pairs, size_t first, size_t count)
{
	covim_pos source;
	covim_pos above = {0};
	covim_status status = covim_doc_locate(to, pairs[first].anchor, &source);
	if (status == COVIM_OK && first)
		status = covim_doc_locate(to, pairs[first - 1].anchor, &above);
	size_t target = first ? above.line + 1 : 0;
	if (status != COVIM_OK || (target >= source.line && target <= source.line + count))
		return status;
	return covim_doc_move(to, source.line, count, target);
}

covim_status doc_cache_repeat_moves(covim_doc *to, covim_doc *from)
{
	size_t old_count = covim_doc_line_count(to);
	size_t count = 0;
	pair *pairs = malloc((old_count + 1) * sizeof *pairs);
	covim_status status = pairs ? list_pairs(to, from, pairs, &count) : COVIM_ENOMEM;
	if (status == COVIM_OK)
		status = mark_staying(pairs, count, old_count);
	for (size_t first = 0, end = 1; status == COVIM_OK && first < count; first = end++) {
		if (pairs[first].stays)
			continue;
		while (end < count && !pairs[end].stays &&
		       pairs[end].old_line == pairs[end - 1].old_line + 1)
			end++;
		status = move_run(to, pairs, first, end - first);
	}
	free(pairs);
	return status;
}
