/* The comma that a list's last item needs once the merge has put another item after it.
 *
 *   ours        theirs      merged
 *   "red",      "red",      "red",
 *   "blue"      "black"     "blue"     <-- was last on its side
 *   ]           ]           "black"    <-- came after a comma on its side
 *                           ]
 *
 * Both must hold, so a list that needs no commas gets none. */
#include "detect/doubt/tokens.h"

/* Blank lines and comments that may lie between two items. */
#define REACH 20

/* Reads the nearest line with tokens beyond `line`, and returns it, or NO_LINE. `step` is 1 or -1.
 */
static uint32_t read_neighbour(scanner *row, covim_lines text, size_t line, size_t step)
{
	for (size_t seen = 0; seen < REACH && (line += step) < text.count; seen++) {
		scanner_init(row, &text.items[line], 1);
		if (scanner_next(row))
			return row->count && !row->next_byte ? (uint32_t)line : NO_LINE;
	}
	return NO_LINE;
}

static bool ends_a_list(covim_lines text, uint32_t line)
{
	scanner row;
	return line != NO_LINE && read_neighbour(&row, text, line, 1) != NO_LINE &&
	       is_sign(row.tokens[0], ")]}");
}

bool ends_in_comma(covim_lines text)
{
	scanner row;
	return read_neighbour(&row, text, text.count, (size_t)-1) != NO_LINE &&
	       is_sign(row.tokens[row.count - 1], ",");
}

static bool follows_a_comma(covim_lines text, uint32_t line)
{
	return line != NO_LINE && ends_in_comma(lines_slice(text, 0, line));
}

size_t find_missing_comma(const merged_file *file, uint32_t line)
{
	scanner item;
	scanner_init(&item, &file->merged.items[line], 1);
	if (!scanner_next(&item) || !item.count || item.next_byte ||
	    is_sign(item.tokens[item.count - 1], ",;:\\([{"))
		return 0;
	scanner next;
	uint32_t below = read_neighbour(&next, file->merged, line, 1);
	if (below == NO_LINE || next.indent != item.indent || is_sign(next.tokens[0], ")]},"))
		return 0;
	bool was_last = false;
	bool needs_comma = false;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		was_last |= ends_a_list(file->texts[side], file->in_side[side][line]);
		needs_comma |= follows_a_comma(file->texts[side], file->in_side[side][below]);
	}
	covim_str last = item.tokens[item.count - 1].text;
	return was_last && needs_comma
	               ? (size_t)(last.data - file->merged.items[line].data) + last.size
	               : 0;
}
