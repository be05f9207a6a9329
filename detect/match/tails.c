/* Gives each block its own last lines. Sibling blocks often end alike, and a diff keeps whichever
 * copy makes its hunks shortest:
 *
 *   old            new
 *   web:           db:
 *     port: 80       user: ann
 *     log: on        log: on  <-.       this one belongs to `db`
 *   db:            web:          |
 *     user: ann      port: 80    |
 *     log: on  --    log: on     |      the diff pairs these two
 *              `-----------------'
 *
 * An edit of such a line would then land in the other block. A *tail* is the lines below a pair
 * that is unique in both texts, up to the next such pair, a blank line, or a line that opens a
 * block. Equal lines in the two tails of one pair are paired with each other. */
#include "detect/match/matching.h"

#define MOST_TAIL_LINES 8

typedef struct {
	matching *match;
	const detect_ids *ids;
	uint8_t *counts; /* by id: 1 for each old line and 2 for each new one, as far as 2 lines */
} tails;

enum {
	ONE_OLD = 1,
	ONE_NEW = 2,
	REPEATED = 4
};

static void count_lines(uint8_t *counts, const uint32_t *ids, size_t count, uint8_t one)
{
	for (size_t line = 0; line < count; line++)
		counts[ids[line]] |= counts[ids[line]] & one ? REPEATED : one;
}

static size_t indent_of(covim_str line)
{
	return (size_t)(detect_trim(line).data - line.data);
}

static bool opens_block(covim_lines text, uint32_t line)
{
	return line + 1 < text.count &&
	       indent_of(text.items[line + 1]) > indent_of(text.items[line]);
}

static bool is_unique(const tails *self, uint32_t id)
{
	return self->counts[id] == (ONE_OLD | ONE_NEW);
}

static uint32_t tail_end(const tails *self, covim_lines text, const uint32_t *ids,
                         const uint32_t *partners, uint32_t line)
{
	for (uint32_t most = line + MOST_TAIL_LINES; line < most && line < text.count; line++)
		if ((partners[line] != NO_LINE && is_unique(self, ids[line])) ||
		    opens_block(text, line) || !detect_trim(text.items[line]).size)
			break;
	return line;
}

static void free_pair(matching *match, detect_pair pair)
{
	if (match->new_of[pair.old_line] != NO_LINE)
		free_line(match, pair.old_line);
	if (match->old_of[pair.new_line] != NO_LINE)
		free_line(match, match->old_of[pair.new_line]);
}

/* Frees the lines from `from` on that lie before `pair`, so that no pair crosses it. */
static void pair_in_tails(matching *match, detect_pair from, detect_pair pair, bool moved)
{
	if (match->new_of[pair.old_line] == pair.new_line && match->moved[pair.old_line] == moved)
		return;
	for (uint32_t line = from.old_line; line <= pair.old_line; line++)
		if (match->new_of[line] != NO_LINE)
			free_line(match, line);
	for (uint32_t line = from.new_line; line <= pair.new_line; line++)
		if (match->old_of[line] != NO_LINE)
			free_line(match, match->old_of[line]);
	pair_lines(match, pair, moved);
}

static void pair_tails_of(const tails *self, uint32_t unique)
{
	matching *match = self->match;
	detect_pair from = {unique + 1, match->new_of[unique] + 1};
	uint32_t old_end =
		tail_end(self, match->before, self->ids->old_ids, match->new_of, from.old_line);
	if (old_end == from.old_line)
		return;
	uint32_t new_end =
		tail_end(self, match->after, self->ids->new_ids, match->old_of, from.new_line);
	for (detect_pair pair = from; pair.old_line < old_end; pair.old_line++) {
		pair.new_line = from.new_line;
		while (pair.new_line < new_end && !same_str(match->before.items[pair.old_line],
		                                            match->after.items[pair.new_line]))
			pair.new_line++;
		if (pair.new_line == new_end)
			continue;
		pair_in_tails(match, from, pair, match->moved[unique]);
		from = (detect_pair){pair.old_line + 1, pair.new_line + 1};
	}
}

static bool are_equal(const matching *match, detect_pair pair)
{
	return pair.old_line < match->before.count && pair.new_line < match->after.count &&
	       same_str(match->before.items[pair.old_line], match->after.items[pair.new_line]);
}

/* A small block that was moved may have had its `{` and its tail paired with another block's. Its
 * unique lines would then be too few, or too far apart, to count as a move. */
static void free_block_at(const tails *self, detect_pair seed)
{
	matching *match = self->match;
	uint32_t count = 0;
	bool has_words = false;
	for (uint32_t line = 1; line <= 2 * MOST_TAIL_LINES; line++) {
		detect_pair next = {seed.old_line + line, seed.new_line + line};
		if (!are_equal(match, next) ||
		    !detect_trim(match->before.items[next.old_line]).size)
			break;
		if (is_unique(self, self->ids->old_ids[next.old_line]) && !both_free(match, next))
			break;
		if (opens_block(match->before, next.old_line))
			continue;
		count = line;
		has_words = has_words || detect_weight(match->before.items[next.old_line]);
	}
	for (uint32_t line = 1; has_words && line <= count; line++)
		free_pair(match, (detect_pair){seed.old_line + line, seed.new_line + line});
}

static covim_status count_all(tails *self, const move_search *search, detect_pool *pool)
{
	const detect_ids *ids = search->ids;
	*self = (tails){search->match, ids, detect_alloc(pool, ids->distinct, sizeof(uint8_t))};
	if (!self->counts)
		return COVIM_ENOMEM;
	count_lines(self->counts, ids->old_ids, ids->old_count, ONE_OLD);
	count_lines(self->counts, ids->new_ids, ids->new_count, ONE_NEW);
	return COVIM_OK;
}

covim_status detect_free_moved_blocks(const move_search *search)
{
	detect_pool pool = {0};
	tails self;
	TRY(count_all(&self, search, &pool));
	const detect_ids *ids = search->ids;
	uint32_t *old_line_of = detect_alloc(&pool, ids->distinct, sizeof(*old_line_of));
	for (uint32_t line = 0; old_line_of && line < ids->old_count; line++)
		old_line_of[ids->old_ids[line]] = line;
	for (uint32_t line = 0; old_line_of && line < ids->new_count; line++)
		if (self.match->old_of[line] == NO_LINE && is_unique(&self, ids->new_ids[line]))
			free_block_at(&self, (detect_pair){old_line_of[ids->new_ids[line]], line});
	detect_pool_release(&pool);
	return old_line_of ? COVIM_OK : COVIM_ENOMEM;
}

covim_status detect_pair_tails(const move_search *search)
{
	detect_pool pool = {0};
	tails self;
	TRY(count_all(&self, search, &pool));
	for (uint32_t line = 0; line < self.ids->old_count; line++)
		if (self.match->new_of[line] != NO_LINE &&
		    is_unique(&self, self.ids->old_ids[line]))
			pair_tails_of(&self, line);
	detect_pool_release(&pool);
	return COVIM_OK;
}
