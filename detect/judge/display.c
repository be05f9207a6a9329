/* Picks the version that a best-effort merge shows of lines that both sides changed. A document
 * shows the later one, but files carry no times. */
#include "detect/merge/merge.h"

static size_t count_digits(covim_str text, size_t at)
{
	size_t end = at;
	while (end < text.size && text.data[end] >= '0' && text.data[end] <= '9')
		end++;
	return end - at;
}

/* The side with the higher number where the texts first differ, or COVIM_BASE. */
static covim_side side_with_higher_number(covim_str ours, covim_str theirs)
{
	size_t at = covim_diff_smart(ours, theirs).old_at;
	while (at && count_digits(str_slice(ours, at - 1, 1), 0))
		at--;
	size_t our_digits = count_digits(ours, at);
	size_t their_digits = count_digits(theirs, at);
	if (our_digits == 0 || their_digits == 0)
		return COVIM_BASE;
	int order = our_digits == their_digits
	                    ? memcmp(ours.data + at, theirs.data + at, our_digits)
	                    : (our_digits > their_digits ? 1 : -1);
	return order == 0 ? COVIM_BASE : order > 0 ? COVIM_OURS : COVIM_THEIRS;
}

bool merge_has_versions(const merge_cell *cell)
{
	return cell->kind == covim_kind_name(COVIM_VERSIONS) && !cell->agreed &&
	       (cell->did[COVIM_OURS] & cell->did[COVIM_THEIRS] & DID_UPDATE) &&
	       merge_cell_lines(cell, COVIM_BASE) == 1 && merge_cell_lines(cell, SHOWN) == 1;
}

covim_side merge_side_to_show(const merge_layout *layout, const merge_cell *first,
                              const merge_cell *end)
{
	double changed[COVIM_SIDES] = {0};
	for (const merge_cell *cell = first; cell < end; cell++) {
		if (!merge_has_versions(cell))
			continue;
		covim_side higher =
			side_with_higher_number(merge_cell_text(layout, cell, COVIM_OURS, 0),
		                                merge_cell_text(layout, cell, COVIM_THEIRS, 0));
		if (higher != COVIM_BASE && changed[COVIM_OURS] == 0)
			return higher;
		for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
			double distance;
			covim_line_distance(merge_cell_text(layout, cell, COVIM_BASE, 0),
			                    merge_cell_text(layout, cell, side, 0), 1, &distance);
			changed[side] += distance;
		}
	}
	return changed[COVIM_OURS] > changed[COVIM_THEIRS] ? COVIM_OURS : COVIM_THEIRS;
}
