/* When two blocks inserted at one place are the same insertion: if they are equal, or if the
 * longer repeats enough of the shorter.
 *
 * Under rules 2 it must repeat every line, so that what shows is the longer block as it was
 * written. Rules 1 ask for a share, which constants.h has, and show the differing lines of both. */
#include "crdt/rules/text.h"

static size_t substance(covim_str line)
{
	size_t count = 0;
	for (size_t i = 0; i < line.size; i++) {
		unsigned char byte = (unsigned char)line.data[i];
		count += byte >= FIRST_LETTER_BYTE || is_ascii_alphanumeric(byte);
	}
	return count;
}

/* The first line with letters or digits; empty if there is none. */
static covim_str title_of(const covim_str *lines, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (substance(lines[i]))
			return lines[i];
	return (covim_str){"", 0};
}

covim_status likeness_match(unsigned rules, const covim_str *shorter, size_t shorter_count,
                            const covim_str *longer, size_t longer_count, uint32_t *partners)
{
	covim_status status =
		common_subsequence(shorter, shorter_count, longer, longer_count, partners);
	if (status != COVIM_OK)
		return status;
	size_t paired = 0;
	size_t total = 0;
	size_t repeated = 0;
	for (size_t i = 0; i < shorter_count; i++) {
		size_t weight = substance(shorter[i]);
		total += weight;
		paired += partners[i] != NO_PARTNER;
		repeated += partners[i] != NO_PARTNER ? weight : 0;
	}
	covim_str title = title_of(shorter, shorter_count);
	bool one_title = substance(title) >= TITLE_LETTERS &&
	                 str_equal(title, title_of(longer, longer_count));
	size_t percent = one_title || repeated >= KIN_LETTERS ? KIN_PERCENT : TWIN_PERCENT;
	bool is_enough = rules > 1 ? paired == shorter_count : repeated * 100 >= total * percent;
	if (paired == longer_count || (repeated && is_enough))
		return COVIM_OK;
	for (size_t i = 0; i < shorter_count; i++)
		partners[i] = NO_PARTNER;
	return COVIM_OK;
}
