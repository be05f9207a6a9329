/* What is left to merge line by line, once some chunks are settled.
 *
 * A settled chunk becomes one line, the same in all three texts, which the detector then sees as
 * untouched. So a line that both sides changed alike is never taken for the source of a move:
 *
 *   base    old . .      ours    new . .      theirs    new . "old" .
 *   left    @1  . .              @1  . .                @1  . "old" .     a plain insertion */
#include "detect/judge/steps.h"

#define STAND_IN_BYTES 32

/* Letters that are far from every other line, stand-ins included. */
static covim_str spell_stand_in(char *room, uint64_t state)
{
	for (size_t at = 0; at < STAND_IN_BYTES; at++) {
		state = (state + 1) * UINT64_C(0x9e3779b97f4a7c15);
		state ^= state >> 29;
		room[at] = (char)((state >> 40 & 1 ? 'a' : 'A') + (state >> 41) % 26);
	}
	return (covim_str){room, STAND_IN_BYTES};
}

static void add_line(remainder_texts *self, covim_side side, covim_str text, uint32_t in_file)
{
	self->in_file[side][self->lines[side].count] = in_file;
	self->lines[side].items[self->lines[side].count++] = text;
}

static covim_status fill_side(remainder_texts *self, covim_side side, covim_lines text,
                              const covim_buf *chunks, char *stand_ins, detect_pool *pool)
{
	size_t count = LIST_COUNT(*chunks, chunk);
	self->lines[side].items = detect_alloc(pool, text.count + count, sizeof(covim_str));
	self->in_file[side] = detect_alloc_lines(pool, text.count + count);
	if (!self->lines[side].items || !self->in_file[side])
		return COVIM_ENOMEM;
	uint32_t line = 0;
	for (uint32_t index = 0; index < count; index++) {
		const chunk *settled = &LIST_ITEMS(*chunks, chunk)[index];
		if (settled->state != CHUNK_SETTLED)
			continue;
		for (; line < settled->start.in[side]; line++)
			add_line(self, side, text.items[line], line);
		add_line(self, side, spell_stand_in(stand_ins, index), STAND_IN | index);
		stand_ins += STAND_IN_BYTES;
		line = settled->end.in[side];
	}
	for (; line < text.count; line++)
		add_line(self, side, text.items[line], line);
	return COVIM_OK;
}

/* For each line of a whole text, its number in the remainder or NO_LINE. */
static uint32_t *number_in_remainder(const remainder_texts *self, covim_side side, size_t count,
                                     detect_pool *pool)
{
	uint32_t *numbers = detect_alloc_lines(pool, count);
	for (uint32_t line = 0; numbers && line < self->lines[side].count; line++)
		if (self->in_file[side][line] < count)
			numbers[self->in_file[side][line]] = line;
	return numbers;
}

static bool stays_unchanged(const matching *match, uint32_t old_line)
{
	return old_line != NO_LINE && old_line_stays(match, old_line) &&
	       !was_updated(match, old_line);
}

/* From the texts alone the detector cannot follow a short line that was moved. */
static covim_status add_known_moves(remainder_texts *self, const judge_case *given, covim_side side,
                                    detect_pool *pool)
{
	const covim_buf *moves = given->moves[side];
	if (!moves || !moves->size)
		return COVIM_OK;
	const uint32_t *old_numbers =
		number_in_remainder(self, COVIM_BASE, given->texts[COVIM_BASE].count, pool);
	const uint32_t *new_numbers =
		number_in_remainder(self, side, given->texts[side].count, pool);
	if (!old_numbers || !new_numbers)
		return COVIM_ENOMEM;
	matching *match = &self->matches[side];
	for (size_t index = 0; index < LIST_COUNT(*moves, detect_pair); index++) {
		detect_pair pair = LIST_ITEMS(*moves, detect_pair)[index];
		pair = (detect_pair){old_numbers[pair.old_line], new_numbers[pair.new_line]};
		if (pair.old_line == NO_LINE || pair.new_line == NO_LINE ||
		    match->new_of[pair.old_line] == pair.new_line ||
		    stays_unchanged(match, pair.old_line) ||
		    stays_unchanged(match, match->old_of[pair.new_line]))
			continue;
		if (match->new_of[pair.old_line] != NO_LINE)
			free_line(match, pair.old_line);
		if (match->old_of[pair.new_line] != NO_LINE)
			free_line(match, match->old_of[pair.new_line]);
		pair_lines(match, pair, true);
	}
	return COVIM_OK;
}

static covim_status match_sides(remainder_texts *self, const judge_case *given, bool compare_anew,
                                covim_comparison *comparisons[COVIM_SIDES], detect_pool *pool)
{
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		if (compare_anew) {
			covim_comparison_free(comparisons[side]);
			TRY(detect_comparison_new(&comparisons[side], self->lines[COVIM_BASE],
			                          self->lines[side]));
		}
		TRY(detect_match(comparisons[side], MOVES_THAT_STAND_OUT, &self->matches[side]));
		TRY(add_known_moves(self, given, side, pool));
	}
	return COVIM_OK;
}

covim_status remainder_make(remainder_texts *out, const judge_case *given, const covim_buf *chunks,
                            covim_comparison *comparisons[COVIM_SIDES], detect_pool *pool)
{
	*out = (remainder_texts){0};
	size_t settled = 0;
	bool git_stops = false;
	for (size_t index = 0; index < LIST_COUNT(*chunks, chunk); index++) {
		settled += LIST_ITEMS(*chunks, chunk)[index].state == CHUNK_SETTLED;
		git_stops |= LIST_ITEMS(*chunks, chunk)[index].state == CHUNK_OPEN;
	}
	char *stand_ins = detect_alloc(pool, settled, STAND_IN_BYTES);
	if (!stand_ins)
		return COVIM_ENOMEM;
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		TRY(fill_side(out, side, given->texts[side], chunks, stand_ins, pool));
	TRY(match_sides(out, given, settled > 0, comparisons, pool));
	if (git_stops)
		TRY(shared_join_base(out, pool));
	return out->shared ? match_sides(out, given, true, comparisons, pool) : COVIM_OK;
}
