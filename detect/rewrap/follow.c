/* Finds a place again in a text whose lines were rewritten. */
#include "detect/rewrap/words.h"

/* The byte of a word_text that a position names, or the end of that line. */
static const char *byte_at(const word_text *text, covim_lines lines, covim_pos pos)
{
	const char *line = text->bytes.data + 1;
	for (size_t above = 0; above < pos.line; above++)
		line += lines.items[above].size + 1;
	return line + min_size(pos.column, lines.items[pos.line].size);
}

/* The word that has the byte, or else the next one. A cursor between characters belongs to the
 * word that ends at it. */
static size_t word_near(const word_text *text, const char *byte, bool on_character)
{
	size_t word = 0;
	while (word + 1 < words_count(text) &&
	       word_at(text, word).data + word_at(text, word).size + !on_character <= byte)
		word++;
	return word;
}

static covim_status follow(const word_changes *changes, const char *byte, bool on_character,
                           covim_pos *pos)
{
	size_t word = word_near(changes->before, byte, on_character);
	size_t index = 0;
	while (changes_hunk(changes, index).old_line + changes_hunk(changes, index).old_count <=
	       word)
		index++;
	covim_hunk next = changes_hunk(changes, index);
	covim_str old_word = word_at(changes->before, word);
	if (next.old_line <= word || byte > old_word.data + old_word.size)
		return COVIM_ENOTFOUND;
	size_t new_word = word + next.new_line - next.old_line;
	covim_str gap = gap_at(changes->after, new_word);
	const char *found = gap.data + gap.size;
	if (byte >= old_word.data)
		found += byte - old_word.data;
	else if (!is_break(gap))
		found -= min_size(gap.size, (size_t)(old_word.data - byte));
	const char *start = changes->after->bytes.data + 1;
	*pos = position_after((covim_pos){0, 0}, (covim_str){start, (size_t)(found - start)});
	return COVIM_OK;
}

covim_status covim_follow_word(covim_lines before, covim_lines after, bool on_character,
                               covim_pos *pos)
{
	if (pos->line >= before.count)
		return COVIM_ERANGE;
	word_text old_text = {0};
	word_text new_text = {0};
	word_changes changes = {0};
	covim_status status = words_read(&old_text, before, WORDS_IN_BLOCK_COMMENT);
	if (status == COVIM_OK)
		status = words_read(&new_text, after, WORDS_IN_BLOCK_COMMENT);
	if (status == COVIM_OK)
		status = changes_find(&changes, &old_text, &new_text);
	if (status == COVIM_OK)
		status = changes_keep_most(&changes)
		                 ? follow(&changes, byte_at(&old_text, before, *pos), on_character,
		                          pos)
		                 : COVIM_ENOTFOUND;
	covim_buf_release(&changes.hunks);
	words_release(&new_text);
	words_release(&old_text);
	return status;
}
