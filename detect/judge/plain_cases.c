/* Which combined lines, and which insertions beside a change, people mostly commit as merged. */
#include "detect/judge/steps.h"

/* Longer texts are always in doubt, which also bounds the cost of looking. */
#define MOST_INSERTED_LINES 8
#define MOST_LINE_BYTES 2000

/* The next word from `*at` on; empty at the end. */
static covim_str next_word(covim_str text, size_t *at)
{
	while (*at < text.size && !is_word_byte(text.data[*at]))
		++*at;
	size_t start = *at;
	while (*at < text.size && is_word_byte(text.data[*at]))
		++*at;
	return str_slice(text, start, *at - start);
}

static bool has_word(covim_str text, covim_str wanted)
{
	size_t at = 0;
	for (covim_str word; (word = next_word(text, &at)).size;)
		if (same_str(word, wanted))
			return true;
	return false;
}

/* Whether `text` has a word that the change from `before` to `after` took out of its line. */
static bool has_removed_word(covim_str text, covim_str before, covim_str after)
{
	covim_byte_hunk change = covim_diff_smart(before, after);
	size_t at = change.old_at;
	while (at && is_word_byte(before.data[at - 1]))
		at--;
	while (at <= change.old_at + change.old_bytes) {
		covim_str word = next_word(before, &at);
		if (word.size == 0)
			break;
		if (has_word(text, word) && !has_word(after, word))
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

static bool has_blank(covim_str text, size_t from, size_t end)
{
	for (; from < end; from++)
		if (is_space(text.data[from]))
			return true;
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
	       has_blank(base, changes[left].old_at + changes[left].old_bytes,
	                 changes[other_side(left)].old_at);
}

static covim_str indentation(covim_str line)
{
	covim_str text = detect_trim(line);
	return str_slice(line, 0, text.size ? (size_t)(text.data - line.data) : 0);
}

/* The `,`, `{` or `\` that ties a line to the next one; 0 if it ends in a word. */
static int last_sign(covim_str line)
{
	line = detect_trim(line);
	return line.size && !is_word_byte(line.data[line.size - 1]) ? line.data[line.size - 1] : 0;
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
	if (!same_str(indentation(before), indentation(after)) ||
	    (changed < at && last_sign(before) != last_sign(after)))
		return false;
	for (size_t line = 0; line < count; line++) {
		covim_str text = cell_text(self, at, inserter, line);
		if (text.size > MOST_LINE_BYTES || same_str(text, after) ||
		    has_removed_word(text, before, after))
			return false;
	}
	return true;
}
