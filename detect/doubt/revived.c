/* Words that one side removed, and that are back in the merge. By lines, these two agree:
 *
 *   base       one side      the other     merged
 *   a b        a b c d       a b           a b c d
 *   c d
 *
 * Both have removed the second line. But one of them has only joined it to the first. */
#include "detect/doubt/names.h"

#define MERGED COVIM_SIDES

typedef struct {
	uint32_t in[MERGED + 1];
} word_counts;

/* Only the words of the lines that went are counted. */
static covim_status count_words(name_table *words, covim_lines lines, unsigned text)
{
	for (size_t line = 0; line < lines.count; line++) {
		size_t at = 0;
		for (covim_str word; (word = next_word_in(lines.items[line], &at)).size;) {
			word_counts *counts = text == COVIM_BASE ? name_table_add(words, word, 0)
			                                         : name_table_find(words, word, 0);
			if (counts)
				counts->in[text]++;
			else if (text == COVIM_BASE)
				return COVIM_ENOMEM;
		}
	}
	return COVIM_OK;
}

covim_status find_reviving_side(const covim_lines *texts, covim_lines merged, covim_side *out)
{
	name_table words = {.item_bytes = sizeof(word_counts)};
	covim_status status = COVIM_OK;
	for (unsigned text = 0; status == COVIM_OK && text <= MERGED; text++)
		status = count_words(&words, text == MERGED ? merged : texts[text], text);
	*out = COVIM_BASE;
	for (size_t index = 0; index < LIST_COUNT(words.items, word_counts); index++) {
		const uint32_t *in = LIST_ITEMS(words.items, word_counts)[index].in;
		for (covim_side side = COVIM_OURS; in[MERGED] && side < COVIM_SIDES; side++)
			if (!in[other_side(side)] && in[side] <= in[COVIM_BASE])
				*out = side;
	}
	name_table_release(&words);
	return status;
}
