/* Two blocks at one place mostly stand in either order. But one that goes on with the statement
 * above must stay right below it:
 *
 *   base        one side     the other    merged
 *   if a:       if a:        if a:        if a:
 *     f()         f()          f()          f()
 *               log()        else:        else:
 *                              g()          g()
 *                                         log()
 */
#include "detect/judge/steps.h"

static bool goes_on(covim_str trimmed)
{
	static const covim_str words[] = {{"else", 4},  {"elif", 4},    {"elsif", 5}, {"except", 6},
	                                  {"catch", 5}, {"finally", 7}, {"rescue", 6}};
	size_t at = 0;
	covim_str word = next_word_in(trimmed, &at);
	for (size_t index = 0; index < sizeof(words) / sizeof(*words); index++)
		if (word.data == trimmed.data && same_str(word, words[index]))
			return true;
	return *trimmed.data == ')' || *trimmed.data == ']' || *trimmed.data == '}';
}

/* How firmly a block holds on to the line above: by the depth of its first line, and then by
 * whether it closes or continues a statement that it has not begun. 0 for blank lines. */
static size_t hold_of(covim_lines block)
{
	size_t hold = 0;
	size_t least = SIZE_MAX;
	for (size_t line = 0; line < block.count; line++) {
		covim_str trimmed = detect_trim(block.items[line]);
		size_t depth = indentation_of(block.items[line]).size;
		if (!trimmed.size || depth >= least)
			continue;
		hold = (least == SIZE_MAX ? 2 * depth + 2 : hold) | goes_on(trimmed);
		least = depth;
	}
	return hold;
}

covim_side block_that_goes_first(covim_lines ours, covim_lines theirs)
{
	size_t our_hold = hold_of(ours);
	size_t their_hold = hold_of(theirs);
	if (!our_hold || !their_hold || our_hold == their_hold)
		return COVIM_BASE;
	return our_hold > their_hold ? COVIM_OURS : COVIM_THEIRS;
}
