/* Removals that overlap, and that the merge gets wrong: it has too much, or too little.
 *
 * Words that one side removed may be back. By lines, these two agree:
 *
 *   base       one side      the other     merged
 *   a b        a b c d       a b           a b c d
 *   c d
 *
 * Both have removed the second line. But one of them has only joined it to the first.
 *
 * Or a line that both sides kept may be gone. Where both removed a block, and the block beside it
 * ends in the same line, one diff may keep the first copy of that line, and the other the second.
 */
#include "detect/doubt/names.h"

typedef struct {
	uint32_t in[MERGED + 1];
} counts_by_text;

/* Only the words of the lines that went are counted. */
static covim_status count_words(name_table *words, covim_lines lines, unsigned text)
{
	for (size_t line = 0; line < lines.count; line++) {
		size_t at = 0;
		for (covim_str word; (word = next_word_in(lines.items[line], &at)).size;) {
			counts_by_text *counts = text == COVIM_BASE
			                                 ? name_table_add(words, word, 0)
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
	name_table words = {.item_bytes = sizeof(counts_by_text)};
	covim_status status = COVIM_OK;
	for (unsigned text = 0; status == COVIM_OK && text <= MERGED; text++)
		status = count_words(&words, text == MERGED ? merged : texts[text], text);
	*out = COVIM_BASE;
	for (size_t index = 0; index < LIST_COUNT(words.items, counts_by_text); index++) {
		const uint32_t *in = LIST_ITEMS(words.items, counts_by_text)[index].in;
		for (covim_side side = COVIM_OURS; in[MERGED] && side < COVIM_SIDES; side++)
			if (!in[other_side(side)] && in[side] <= in[COVIM_BASE])
				*out = side;
	}
	name_table_release(&words);
	return status;
}

static covim_status count_lines(name_table *table, covim_lines lines, unsigned text)
{
	for (size_t line = 0; line < lines.count; line++) {
		if (!detect_trim(lines.items[line]).size)
			continue;
		counts_by_text *counts = name_table_add(table, lines.items[line], 0);
		if (!counts)
			return COVIM_ENOMEM;
		counts->in[text]++;
	}
	return COVIM_OK;
}

covim_status find_lost_line(const covim_lines *texts, covim_lines merged, bool *is_lost)
{
	name_table lines = {.item_bytes = sizeof(counts_by_text)};
	covim_status status = COVIM_OK;
	for (unsigned text = 0; status == COVIM_OK && text <= MERGED; text++)
		status = count_lines(&lines, text == MERGED ? merged : texts[text], text);
	bool both_removed_one = false;
	bool lacks_one = false;
	for (size_t index = 0; index < LIST_COUNT(lines.items, counts_by_text); index++) {
		const uint32_t *in = LIST_ITEMS(lines.items, counts_by_text)[index].in;
		both_removed_one |= in[COVIM_BASE] && !in[COVIM_OURS] && !in[COVIM_THEIRS];
		lacks_one |= in[MERGED] < min_size(in[COVIM_OURS], in[COVIM_THEIRS]);
	}
	*is_lost = both_removed_one && lacks_one;
	name_table_release(&lines);
	return status;
}
