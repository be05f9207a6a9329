/* Which combined lines, and which insertions beside a change, people mostly commit as merged. */
#include "detect/judge/steps.h"

/* Longer texts are always in doubt, which also bounds the cost of looking. */
#define MOST_INSERTED_LINES 8
#define MOST_LINE_BYTES 2000
/* Bytes before a change that make its spot recognisable, with one byte after it. */
#define SPOT_MARGIN 3

/* Whether `text` has a word that the change from `before` to `after` took out of its line. */
static bool has_removed_word(covim_str text, covim_str before, covim_str after)
{
	covim_byte_hunk change = covim_diff_smart(before, after);
	size_t at = change.old_at;
	while (at && is_word_byte(before.data[at - 1]))
		at--;
	while (at <= change.old_at + change.old_bytes) {
		covim_str word = next_word_in(before, &at);
		if (word.size == 0)
			break;
		if (count_word(text, word) && !count_word(after, word))
			return true;
	}
	return false;
}

/* Takes the texts of a cell that has one line of each file, none of them long. */
static bool read_line(const layout *self, const cell *at, covim_str texts[COVIM_SIDES])
{
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		if (cell_lines(at, side) != 1)
			return false;
		texts[side] = cell_text(self, at, side, 0);
		if (texts[side].size > MOST_LINE_BYTES)
			return false;
	}
	return true;
}

/* Changes are apart if a blank lies between them. Numbers in one list, such as a version's, need a
 * word between them too. */
static bool lie_apart(covim_str base, covim_byte_hunk left, covim_byte_hunk right)
{
	bool has_blank = false;
	for (size_t at = left.old_at + left.old_bytes; at < right.old_at; at++)
		has_blank |= is_space(base.data[at]);
	bool only_numbers = left.old_bytes && right.old_bytes;
	for (size_t at = left.old_at; at < right.old_at + right.old_bytes; at++)
		only_numbers &= is_digit(base.data[at]) || strchr(", ", base.data[at]);
	return has_blank && !only_numbers;
}

/* Whether the merge has a word more often than either side, as both added it at different places.
 */
static bool doubles_word(const covim_str *texts, covim_str merged)
{
	size_t at = 0;
	for (covim_str word; (word = next_word_in(merged, &at)).size;) {
		size_t count = count_word(merged, word);
		if (count > 1 && count > count_word(texts[COVIM_OURS], word) &&
		    count > count_word(texts[COVIM_THEIRS], word))
			return true;
	}
	return false;
}

bool combines_plainly(const layout *self, const cell *at)
{
	covim_str texts[COVIM_SIDES];
	if (!read_line(self, at, texts))
		return false;
	covim_str base = texts[COVIM_BASE];
	covim_byte_hunk changes[COVIM_SIDES];
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		covim_byte_hunk change = changes[side] = covim_diff_smart(base, texts[side]);
		if (has_removed_word(str_slice(texts[side], change.new_at, change.new_bytes), base,
		                     texts[other_side(side)]))
			return false;
	}
	covim_side left = changes[COVIM_OURS].old_at < changes[COVIM_THEIRS].old_at ? COVIM_OURS
	                                                                            : COVIM_THEIRS;
	return same_str(detect_trim(base), detect_trim(texts[COVIM_OURS])) ||
	       same_str(detect_trim(base), detect_trim(texts[COVIM_THEIRS])) ||
	       (lie_apart(base, changes[left], changes[other_side(left)]) &&
	        !doubles_word(texts, self->replay->shown.lines.items[at->start[SHOWN]]));
}

/* The `,`, `{` or `\` that ties a line to the next one; 0 if it ends in a word. */
static int last_sign(covim_str line)
{
	line = detect_trim(line);
	return line.size && !is_word_byte(line.data[line.size - 1]) ? line.data[line.size - 1] : 0;
}

/* Whether `text` has the very spot that the update changed, so that it may need the change too. */
static bool has_changed_spot(covim_str text, covim_str before, covim_str after)
{
	covim_byte_hunk change = covim_diff_smart(before, after);
	size_t start = change.old_at - min_size(change.old_at, SPOT_MARGIN);
	size_t end = min_size(change.old_at + change.old_bytes + 1, before.size);
	covim_str spot = str_slice(before, start, end - start);
	if (!detect_weight(spot))
		return false;
	for (size_t at = 0; at + spot.size <= text.size; at++)
		if (same_str(str_slice(text, at, spot.size), spot))
			return true;
	return false;
}

bool inserts_plainly(const layout *self, const cell *at, covim_side inserter, const cell *changed)
{
	covim_str texts[COVIM_SIDES];
	size_t count = cell_lines(at, inserter);
	if (changed == at || cell_lines(at, COVIM_BASE) || count > MOST_INSERTED_LINES ||
	    !read_line(self, changed, texts))
		return false;
	covim_str before = texts[COVIM_BASE];
	covim_str after = texts[other_side(inserter)];
	if (!same_str(indentation_of(before), indentation_of(after)) ||
	    (changed < at && last_sign(before) != last_sign(after)))
		return false;
	for (size_t line = 0; line < count; line++) {
		covim_str text = cell_text(self, at, inserter, line);
		if (text.size > MOST_LINE_BYTES || !detect_trim(text).size ||
		    same_str(text, after) || has_removed_word(text, before, after) ||
		    has_changed_spot(text, before, after))
			return false;
	}
	return true;
}
