/* Picks the side that a conflict of texts shows. Texts carry no times, so this goes by what people
 * most often commit. A document has times, and shows the later version instead. */
#include "detect/judge/steps.h"

/* The side with the higher number where the texts first differ, or COVIM_BASE. */
static covim_side side_with_higher_number(covim_str ours, covim_str theirs)
{
	size_t at = covim_diff_smart(ours, theirs).old_at;
	while (at && is_digit(ours.data[at - 1]))
		at--;
	if (at == ours.size || at == theirs.size || !is_digit(ours.data[at]) ||
	    !is_digit(theirs.data[at]))
		return COVIM_BASE;
	int order = compare_by_numbers(ours, theirs);
	return order == 0 ? COVIM_BASE : order > 0 ? COVIM_OURS : COVIM_THEIRS;
}

/* Lines that the side inserted or deleted in the cell, and how far it changed the others. */
static double amount_changed(const layout *self, const cell *at, covim_side side)
{
	const matching *match = &self->replay->matches[side];
	double amount = 0;
	for (uint32_t index = at->start[COVIM_BASE]; index < at[1].start[COVIM_BASE]; index++)
		amount += match->new_of[self->order[COVIM_BASE][index]] == NO_LINE;
	for (uint32_t index = at->start[side]; index < at[1].start[side]; index++) {
		uint32_t line = self->order[side][index];
		double distance = 1;
		if (match->old_of[line] != NO_LINE)
			covim_line_distance(match->before.items[match->old_of[line]],
			                    match->after.items[line], 1, &distance);
		amount += distance;
	}
	return amount;
}

/* The side that changed more. But of two with as many lines, the one with the higher number where
 * they first differ. */
static covim_side side_to_show(const layout *self, const cell *first, const cell *end)
{
	if (first->kind == COVIM_EDITED_DELETED)
		return first->start[COVIM_OURS] == end->start[COVIM_OURS] ? COVIM_OURS
		                                                          : COVIM_THEIRS;
	double changed[COVIM_SIDES] = {0};
	bool is_first = end->start[COVIM_OURS] - first->start[COVIM_OURS] ==
	                end->start[COVIM_THEIRS] - first->start[COVIM_THEIRS];
	for (const cell *at = first; at < end; at++) {
		if (at->agreed)
			continue;
		if (is_first && cell_lines(at, COVIM_OURS) && cell_lines(at, COVIM_THEIRS)) {
			covim_side higher =
				side_with_higher_number(cell_text(self, at, COVIM_OURS, 0),
			                                cell_text(self, at, COVIM_THEIRS, 0));
			if (higher != COVIM_BASE)
				return higher;
		}
		is_first = false;
		for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++)
			changed[side] += amount_changed(self, at, side);
	}
	return changed[COVIM_OURS] > changed[COVIM_THEIRS] ? COVIM_OURS : COVIM_THEIRS;
}

void display_mark(layout *self)
{
	cell *last = self->cells + self->count;
	for (cell *first = self->cells, *end = first; first < last; first = end) {
		while (end < last && end->kind == first->kind)
			end++;
		if (first->kind != COVIM_VERSIONS && first->kind != COVIM_EDITED_DELETED)
			continue;
		covim_side side = side_to_show(self, first, end);
		for (cell *at = first; at < end; at++)
			at->shows = (uint8_t)side;
	}
}
