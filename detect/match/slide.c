/* A block that was only inserted, or only deleted, can lie at several places if its first line
 * equals the one after it. The diff's pick depends on the changes nearby. This one depends on the
 * text alone, so that two people's equal blocks meet, and their adjacent ones do not overlap. */
#include "detect/match/matching.h"

/* Free lines of one text of a matching. */
typedef struct {
	covim_lines lines;
	uint32_t *partner_of;
	uint32_t *line_of; /* for each partner */
	size_t first;
	size_t count;
} block;

/* Steps over the paired line below the block or above it, if the block's far line is the same.
 * It never comes to touch another change. */
static bool try_step(block *self, bool down)
{
	size_t last = self->first + self->count - 1;
	size_t passed = down ? last + 1 : self->first - 1;
	size_t beyond = down ? passed + 1 : passed - 1;
	size_t taker = down ? self->first : last;
	if (passed >= self->lines.count ||
	    !same_str(self->lines.items[passed], self->lines.items[taker]))
		return false;
	uint32_t partner = self->partner_of[passed];
	if (beyond < self->lines.count &&
	    self->partner_of[beyond] != (down ? partner + 1 : partner - 1))
		return false;
	self->partner_of[taker] = partner;
	self->line_of[partner] = (uint32_t)taker;
	self->partner_of[passed] = NO_LINE;
	self->first = down ? self->first + 1 : self->first - 1;
	return true;
}

static void slide_down(block *self)
{
	while (try_step(self, true))
		continue;
}

static bool ends_blank(const block *self)
{
	return detect_trim(self->lines.items[self->first + self->count - 1]).size == 0;
}

/* To the lowest place where it ends in a blank line, or else to the lowest of all. */
static void slide(block *self)
{
	slide_down(self);
	for (size_t steps = 1; steps < self->count && !ends_blank(self); steps++)
		if (!try_step(self, false))
			break;
	if (!ends_blank(self))
		slide_down(self);
}

void detect_slide_blocks(matching *match)
{
	for (covim_hunk gap = {0}; detect_next_gap(match, &gap);) {
		if (gap.old_count && gap.new_count)
			continue;
		block deleted = {match->before, match->new_of, match->old_of, gap.old_line,
		                 gap.old_count};
		block inserted = {match->after, match->old_of, match->new_of, gap.new_line,
		                  gap.new_count};
		slide(gap.old_count ? &deleted : &inserted);
		size_t shift = deleted.first - gap.old_line + inserted.first - gap.new_line;
		gap.old_line += shift;
		gap.new_line += shift;
	}
}
