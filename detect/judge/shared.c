/* Work that both sides have, as after a cherry-pick, joins the base. Detected twice, it would be
 * cut into different steps wherever one side went on from it, and then show twice.
 *
 *   base    A . . . D      ours    A B C . D      theirs   A B C X D
 *   better  A B C . D      which leaves only X to merge */
#include "detect/judge/steps.h"

/* A block of new lines is shared if the other side has much of it, or a little that is most of it.
 * Weights are bytes of words. */
#define MUCH_WEIGHT 300
#define LITTLE_WEIGHT 60
#define MOST_PERCENT 75

typedef struct {
	matching matches[COVIM_SIDES]; /* of the base with each side */
	matching across;               /* of ours with theirs */
	bool *shared;                  /* for each of our lines */
} sharing;

static bool is_new(const matching *match, size_t line)
{
	return match->old_of[line] == NO_LINE || was_updated(match, match->old_of[line]);
}

static size_t count_new_lines(const matching *match)
{
	size_t count = 0;
	for (size_t line = 0; line < match->after.count; line++)
		count += is_new(match, line);
	return count;
}

/* Our number of a line that is new on both sides, or NO_LINE. */
static uint32_t find_twin(const sharing *self, covim_side side, uint32_t line)
{
	uint32_t ours = side == COVIM_OURS ? line : self->across.old_of[line];
	uint32_t theirs = side == COVIM_OURS ? self->across.new_of[line] : line;
	return ours != NO_LINE && theirs != NO_LINE && is_new(&self->matches[COVIM_OURS], ours) &&
	                       is_new(&self->matches[COVIM_THEIRS], theirs)
	               ? ours
	               : NO_LINE;
}

/* Returns whether it found any. */
static bool mark_shared_blocks(sharing *self, covim_side side)
{
	const matching *match = &self->matches[side];
	bool found = false;
	for (uint32_t first = 0, end; first < match->after.count; first = end + 1) {
		size_t total = 0;
		size_t repeated = 0;
		for (end = first; end < match->after.count && is_new(match, end); end++) {
			size_t weight = detect_weight(match->after.items[end]);
			total += weight;
			repeated += find_twin(self, side, end) != NO_LINE ? weight : 0;
		}
		if (repeated <
		    (repeated * 100 >= total * MOST_PERCENT ? LITTLE_WEIGHT : MUCH_WEIGHT))
			continue;
		for (uint32_t line = first; line < end; line++)
			if (find_twin(self, side, line) != NO_LINE)
				self->shared[find_twin(self, side, line)] = true;
		found = true;
	}
	return found;
}

/* Whether the sides have enough new lines in common that comparing them may pay. */
static covim_status may_share(const matching *matches, detect_pool *pool, bool *may)
{
	covim_lines fresh[COVIM_SIDES] = {0};
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		const matching *match = &matches[side];
		size_t count = count_new_lines(match);
		fresh[side].items = detect_alloc(pool, count, sizeof(covim_str));
		if (!fresh[side].items)
			return COVIM_ENOMEM;
		for (size_t line = 0; fresh[side].count < count; line++)
			if (is_new(match, line))
				fresh[side].items[fresh[side].count++] = match->after.items[line];
	}
	detect_ids ids;
	TRY(detect_number(pool, fresh[COVIM_OURS], fresh[COVIM_THEIRS], &ids));
	/* Numbers are given in order, so ours have the lowest. */
	uint32_t ours_end = 0;
	for (size_t line = 0; line < ids.old_count; line++)
		ours_end += ids.old_ids[line] == ours_end;
	size_t weight = 0;
	for (size_t line = 0; line < ids.new_count && weight < LITTLE_WEIGHT; line++)
		if (ids.new_ids[line] < ours_end)
			weight += detect_weight(fresh[COVIM_THEIRS].items[line]);
	*may = weight >= LITTLE_WEIGHT;
	return COVIM_OK;
}

static covim_status compare_sides(sharing *self, detect_pool *pool)
{
	covim_lines ours = self->matches[COVIM_OURS].after;
	covim_lines theirs = self->matches[COVIM_THEIRS].after;
	detect_ids ids;
	TRY(detect_number(pool, ours, theirs, &ids));
	TRY(detect_matching_init(&self->across, pool, ours, theirs));
	covim_buf hunks = {0};
	covim_status status = detect_diff(&ids, DIFF_ANCHORED, &hunks);
	if (status == COVIM_OK)
		detect_pair_outside(&self->across, &hunks);
	covim_buf_release(&hunks);
	return status;
}

/* A base that is being rewritten. */
typedef struct {
	covim_lines lines;
	uint32_t *in_file;
} new_base;

static void add_line(new_base *to, covim_str text, uint32_t in_file)
{
	to->in_file[to->lines.count] = in_file;
	to->lines.items[to->lines.count++] = text;
}

/* Whether this base line, which we do not have in its place, is above a shared line of theirs. */
static bool precedes_twin(const sharing *self, uint32_t line, uint32_t ours)
{
	const matching *theirs = &self->matches[COVIM_THEIRS];
	return line < theirs->before.count && !old_line_stays(&self->matches[COVIM_OURS], line) &&
	       old_line_stays(theirs, line) && theirs->new_of[line] < self->across.new_of[ours];
}

/* Shared lines go where we have them, and among lines that we removed, where they have them. */
static void fill_base(const sharing *self, const remainder_texts *texts, new_base *better)
{
	const matching *match = &self->matches[COVIM_OURS];
	uint32_t ours = 0;
	for (uint32_t line = 0; line <= match->before.count; line++) {
		for (; ours < match->after.count && !new_line_stays(match, ours); ours++) {
			if (!self->shared[ours] || match->old_of[ours] != NO_LINE)
				continue;
			if (precedes_twin(self, line, ours))
				break;
			add_line(better, match->after.items[ours], NO_LINE);
		}
		if (line == match->before.count)
			break;
		uint32_t partner = match->new_of[line];
		if (partner != NO_LINE && self->shared[partner])
			add_line(better, match->after.items[partner], NO_LINE);
		else
			add_line(better, match->before.items[line],
			         texts->in_file[COVIM_BASE][line]);
		ours += old_line_stays(match, line);
	}
}

/* The side that this file calls "ours": the one that wrote less. Where the other has a shared block
 * elsewhere, and longer, it is then seen to move the block, and its own lines stay with it. The
 * texts break a tie, so that the order of the sides does not matter. */
static covim_side leading_side(const matching *matches)
{
	size_t our_new = count_new_lines(&matches[COVIM_OURS]);
	size_t their_new = count_new_lines(&matches[COVIM_THEIRS]);
	if (our_new != their_new)
		return our_new < their_new ? COVIM_OURS : COVIM_THEIRS;
	covim_lines ours = matches[COVIM_OURS].after;
	covim_lines theirs = matches[COVIM_THEIRS].after;
	size_t equal;
	size_t equal_at_end;
	detect_common_ends(ours, theirs, &equal, &equal_at_end);
	if (equal == min_size(ours.count, theirs.count))
		return ours.count < theirs.count ? COVIM_OURS : COVIM_THEIRS;
	covim_str one = ours.items[equal];
	covim_str other = theirs.items[equal];
	int order = memcmp(one.data, other.data, min_size(one.size, other.size));
	return (order ? order < 0 : one.size < other.size) ? COVIM_OURS : COVIM_THEIRS;
}

covim_status shared_join_base(remainder_texts *texts, detect_pool *pool)
{
	bool may;
	TRY(may_share(texts->matches, pool, &may));
	if (!may)
		return COVIM_OK;
	covim_side leader = leading_side(texts->matches);
	size_t our_count = texts->lines[leader].count;
	sharing self = {.matches = {[COVIM_OURS] = texts->matches[leader],
	                            [COVIM_THEIRS] = texts->matches[other_side(leader)]},
	                .shared = detect_alloc(pool, our_count, sizeof(bool))};
	if (!self.shared)
		return COVIM_ENOMEM;
	TRY(compare_sides(&self, pool));
	bool found = mark_shared_blocks(&self, COVIM_OURS);
	if (!mark_shared_blocks(&self, COVIM_THEIRS) && !found)
		return COVIM_OK;

	size_t most = texts->lines[COVIM_BASE].count + our_count;
	new_base better = {{detect_alloc(pool, most, sizeof(covim_str)), 0},
	                   detect_alloc_lines(pool, most)};
	if (!better.lines.items || !better.in_file)
		return COVIM_ENOMEM;
	fill_base(&self, texts, &better);
	texts->lines[COVIM_BASE] = better.lines;
	texts->in_file[COVIM_BASE] = better.in_file;
	texts->shared = self.shared;
	texts->sharer = leader;
	return COVIM_OK;
}
