/* What an update changed in a line, word by word, and when two changes collide. */
#include "crdt/rules/text.h"

#include <stdlib.h>

enum letter_class {
	LETTER_WORD,
	LETTER_BLANK,
	LETTER_LONE,
};

static enum letter_class classify(char letter)
{
	unsigned char byte = (unsigned char)letter;
	if (byte == ' ' || byte == '\t')
		return LETTER_BLANK;
	bool is_word = (byte >= FIRST_WORD_LEAD_BYTE && byte < FIRST_LONE_LEAD_BYTE) ||
	               byte == '_' || is_ascii_alphanumeric(byte);
	return is_word ? LETTER_WORD : LETTER_LONE;
}

/* A word is a run of letters and digits, a run of blanks, or any other one character. */
static size_t split_words(covim_str text, covim_str *words)
{
	size_t count = 0;
	for (size_t begin = 0, end = 0; begin < text.size; begin = end) {
		enum letter_class class = classify(text.data[end++]);
		while (end < text.size &&
		       ((text.data[end] & 0xc0) == 0x80 ||
		        (class != LETTER_LONE && classify(text.data[end]) == class)))
			end++;
		words[count++] = (covim_str){text.data + begin, end - begin};
	}
	return count;
}

static covim_status add_change(covim_buf *changes, struct word_change change)
{
	if (change.base_begin == change.base_end && change.begin == change.end)
		return COVIM_OK;
	return covim_buf_append(changes, &change, sizeof change);
}

/* Words that came or went can lie at several places if the first of them equals the word after
 * them, and the subsequence picks one by the other changes in the line. Two people who add the same
 * words would then have added them side by side. This moves each such change as far right as it
 * goes, so that theirs coincide:
 *
 *   base  a b      one  a [x ]b      other  A[ x] b   becomes   A [x ]b */
static void slide_changes(const covim_str *old, size_t old_count, const covim_str *new,
                          uint32_t *partners)
{
	uint32_t next_new = 0;
	for (size_t i = 0, next_paired = 0; i < old_count; i++) {
		while (next_paired < old_count &&
		       (next_paired < i || partners[next_paired] == NO_PARTNER))
			next_paired++;
		if (next_paired == old_count)
			return;
		bool came = next_paired == i;
		bool went = partners[next_paired] == next_new;
		if (came != went && str_equal(old[i], new[next_new])) {
			partners[next_paired] = NO_PARTNER;
			partners[i] = next_new;
		} else {
			i = next_paired;
		}
		next_new = partners[i] + 1;
	}
}

covim_status words_changes(unsigned rules, covim_str base, covim_str text, covim_buf *changes)
{
	size_t most = base.size + text.size;
	covim_str *old = covim_realloc(NULL, most * sizeof *old + base.size * sizeof(uint32_t));
	if (!old)
		return COVIM_ENOMEM;
	uint32_t *partners = (uint32_t *)(old + most);
	size_t old_count = split_words(base, old);
	covim_str *new = old + old_count;
	size_t new_count = split_words(text, new);
	covim_status status = common_subsequence(old, old_count, new, new_count, partners);
	if (status == COVIM_OK && rules > 1)
		slide_changes(old, old_count, new, partners);

	struct word_change change = {0};
	for (size_t i = 0; status == COVIM_OK && i < old_count; i++) {
		if (partners[i] == NO_PARTNER)
			continue;
		change.base_end = (uint32_t)(old[i].data - base.data);
		change.end = (uint32_t)(new[partners[i]].data - text.data);
		status = add_change(changes, change);
		change.base_begin = change.base_end + (uint32_t)old[i].size;
		change.begin = change.end + (uint32_t)old[i].size;
	}
	change.base_end = (uint32_t)base.size;
	change.end = (uint32_t)text.size;
	if (status == COVIM_OK)
		status = add_change(changes, change);
	free(old);
	return status;
}

static bool is_blank_stretch(covim_str text, uint32_t begin, uint32_t end)
{
	for (uint32_t i = begin; i < end; i++)
		if (classify(text.data[i]) != LETTER_BLANK)
			return false;
	return begin < end;
}

bool words_collide(covim_str base, struct word_change first, struct word_change second)
{
	if (first.base_end != second.base_begin)
		return first.base_end > second.base_begin;
	/* Changes that touch collide, except new indentation before a changed first word, and
	 * blanks stripped after a changed last word. */
	bool indents = first.base_begin == 0 && second.base_begin < second.base_end &&
	               is_blank_stretch(base, 0, first.base_end);
	bool strips = second.base_end == base.size && second.begin == second.end &&
	              first.base_begin < first.base_end &&
	              is_blank_stretch(base, second.base_begin, second.base_end);
	return !indents && !strips;
}
