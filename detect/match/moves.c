/* Finds the free lines that were moved. */
#include "detect/match/matching.h"

/* Deleted lines times inserted lines, up to which all blocks are aligned with each other. */
#define MOST_PAIRS_TO_ALIGN ((uint64_t)1 << 22)
/* Bytes of words that make a single line long. */
#define LONG_LINE_WEIGHT 20
/* An edited line in the middle of a moved block belongs to it if it is closer than this. */
#define INNER_DISTANCE 0.6

/* `count` old lines and as many new ones, paired in order. */
typedef struct {
	detect_pair first;
	uint32_t count;
} run;

static detect_pair shifted(detect_pair pair, uint32_t by)
{
	return (detect_pair){pair.old_line + by, pair.new_line + by};
}

static bool is_close(const move_search *search, detect_pair pair, double threshold)
{
	return both_free(search->match, pair) &&
	       detect_distance(search->meter, pair, threshold) < threshold;
}

static bool counts_as_move(const move_search *search, run block, bool unique)
{
	if (search->rule != MOVES_THAT_STAND_OUT)
		return block.count >= (search->rule == MOVES_OF_TWO_LINES ? 2 : 1);
	size_t lines_with_words = 0;
	size_t weight = 0;
	for (uint32_t line = 0; line < block.count && lines_with_words < 2; line++) {
		size_t more =
			detect_weight(search->meter->before.items[block.first.old_line + line]);
		lines_with_words += more > 0;
		weight += more;
	}
	return lines_with_words >= 2 || (unique && weight >= LONG_LINE_WEIGHT);
}

static void take_if_move(const move_search *search, run block, bool unique)
{
	if (counts_as_move(search, block, unique))
		for (uint32_t line = 0; line < block.count; line++)
			pair_lines(search->match, shifted(block.first, line), true);
}

/* ---- From seeds ---- */

/* How many pairs beyond `seed` belong to its block, in the direction `step`: 1 or -1. */
static uint32_t grow(const move_search *search, detect_pair seed, uint32_t step)
{
	for (uint32_t count = 0;; count++) {
		seed = shifted(seed, step);
		if (is_close(search, seed, search->threshold))
			continue;
		if (search->rule == MOVES_OF_TWO_LINES || !is_close(search, seed, INNER_DISTANCE) ||
		    !is_close(search, shifted(seed, step), search->threshold))
			return count;
	}
}

/* The lines with one text. */
typedef struct {
	uint32_t first_free; /* in the old text; the others follow through `next_free` */
	uint32_t free_old;
	uint32_t free_new;
	uint32_t in_all;
} occurrences;

typedef struct {
	occurrences *by_id;
	uint32_t *next_free;
} line_index;

static void index_lines(const move_search *search, line_index *index)
{
	const detect_ids *ids = search->ids;
	for (size_t id = 0; id < ids->distinct; id++)
		index->by_id[id] = (occurrences){.first_free = NO_LINE};
	for (uint32_t line = (uint32_t)ids->old_count; line-- > 0;) {
		occurrences *same = &index->by_id[ids->old_ids[line]];
		same->in_all++;
		if (search->match->new_of[line] == NO_LINE) {
			index->next_free[line] = same->first_free;
			same->first_free = line;
			same->free_old++;
		}
	}
	for (size_t line = 0; line < ids->new_count; line++) {
		occurrences *same = &index->by_id[ids->new_ids[line]];
		same->in_all++;
		same->free_new += search->match->old_of[line] == NO_LINE;
	}
}

static void grow_seeds(const move_search *search, line_index *index, bool only_sole)
{
	const matching *match = search->match;
	for (uint32_t line = 0; line < match->after.count; line++) {
		if (match->old_of[line] != NO_LINE)
			continue;
		occurrences *same = &index->by_id[search->ids->new_ids[line]];
		while (same->first_free != NO_LINE && match->new_of[same->first_free] != NO_LINE)
			same->first_free = index->next_free[same->first_free];
		if (same->first_free == NO_LINE ||
		    (only_sole && (same->free_old > 1 || same->free_new > 1)))
			continue;
		if (search->rule == MOVES_THAT_STAND_OUT &&
		    detect_weight(search->meter->after.items[line]) == 0)
			continue;
		detect_pair seed = {same->first_free, line};
		uint32_t above = grow(search, seed, (uint32_t)-1);
		run block = {shifted(seed, 0 - above), above + 1 + grow(search, seed, 1)};
		take_if_move(search, block, same->in_all == 2);
	}
}

covim_status detect_moves_from_seeds(const move_search *search)
{
	detect_pool pool = {0};
	line_index index = {detect_alloc(&pool, search->ids->distinct, sizeof(occurrences)),
	                    detect_alloc_lines(&pool, search->ids->old_count)};
	covim_status status = index.by_id && index.next_free ? COVIM_OK : COVIM_ENOMEM;
	if (status == COVIM_OK) {
		index_lines(search, &index);
		/* A line that left one place and came to one is the surest sign: those go first. */
		grow_seeds(search, &index, true);
		grow_seeds(search, &index, false);
	}
	detect_pool_release(&pool);
	return status;
}

/* ---- By alignment ---- */

typedef struct {
	size_t from;
	size_t count;
} line_range;

/* Lists the stretches of two or more free lines, and counts their lines. */
static covim_status list_blocks(const uint32_t *partners, size_t count, covim_buf *blocks,
                                uint64_t *lines)
{
	for (size_t line = 0; line < count; line++) {
		line_range block = {line, 0};
		for (; line < count && partners[line] == NO_LINE; line++)
			block.count++;
		if (block.count >= 2) {
			TRY(LIST_PUSH(*blocks, block));
			*lines += block.count;
		}
	}
	return COVIM_OK;
}

/* One of any two pairs in a row has an odd old line, so the others need not be tried. */
static bool has_two_pairs_in_a_row(const move_search *search, covim_hunk range)
{
	for (size_t row = 1; row < range.old_count; row += 2) {
		for (size_t column = 0; column < range.new_count; column++) {
			detect_pair pair = {(uint32_t)(range.old_line + row),
			                    (uint32_t)(range.new_line + column)};
			if (is_close(search, pair, search->threshold) &&
			    (is_close(search, shifted(pair, 1), search->threshold) ||
			     is_close(search, shifted(pair, (uint32_t)-1), search->threshold)))
				return true;
		}
	}
	return false;
}

static covim_status align_blocks(const move_search *search, covim_hunk range, covim_buf *found)
{
	if (!has_two_pairs_in_a_row(search, range))
		return COVIM_OK;
	detect_truncate(found, 0);
	TRY(detect_align(search->match, search->meter, range, search->threshold, found));
	const detect_pair *pairs = LIST_ITEMS(*found, detect_pair);
	size_t count = LIST_COUNT(*found, detect_pair);
	for (size_t index = 0; index < count;) {
		run block = {pairs[index], 0};
		while (index < count &&
		       pairs[index].old_line == block.first.old_line + block.count &&
		       pairs[index].new_line == block.first.new_line + block.count) {
			block.count++;
			index++;
		}
		take_if_move(search, block, false);
	}
	return COVIM_OK;
}

static covim_status align_all_blocks(const move_search *search, covim_buf *deleted,
                                     covim_buf *inserted, covim_buf *pairs)
{
	const matching *match = search->match;
	uint64_t deleted_lines = 0;
	uint64_t inserted_lines = 0;
	TRY(list_blocks(match->new_of, match->before.count, deleted, &deleted_lines));
	TRY(list_blocks(match->old_of, match->after.count, inserted, &inserted_lines));
	if (deleted_lines * inserted_lines > MOST_PAIRS_TO_ALIGN)
		return detect_moves_from_seeds(search);
	for (size_t from = 0; from < LIST_COUNT(*deleted, line_range); from++) {
		line_range source = LIST_ITEMS(*deleted, line_range)[from];
		for (size_t to = 0; to < LIST_COUNT(*inserted, line_range); to++) {
			line_range target = LIST_ITEMS(*inserted, line_range)[to];
			covim_hunk range = {source.from, source.count, target.from, target.count};
			TRY(align_blocks(search, range, pairs));
		}
	}
	return COVIM_OK;
}

covim_status detect_moves_by_alignment(const move_search *search)
{
	covim_buf deleted = {0};
	covim_buf inserted = {0};
	covim_buf pairs = {0};
	covim_status status = align_all_blocks(search, &deleted, &inserted, &pairs);
	covim_buf_release(&deleted);
	covim_buf_release(&inserted);
	covim_buf_release(&pairs);
	return status;
}
