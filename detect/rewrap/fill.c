/* Writes merged words, and fills their lines as `gq` does. */
#include "detect/rewrap/merge.h"

static bool can_break_before(const placed_word *at)
{
	return may_break(at[-1].word, at->in_line, at->word);
}

/* Whether the word would start a list item, a heading or a quote if it started a line. It is
 * judged with the text after it, which lies behind it in its own side. */
static bool would_open_block(const placed_word *at, const placed_word *end)
{
	const placed_word *last = at;
	while (last + 1 < end && last[1].word.data == last->word.data + last->word.size)
		last++;
	return opens_block((covim_str){at->word.data, (size_t)(last->word.data - at->word.data) +
	                                                      last->word.size});
}

static bool may_start_line(const placed_word *at, const placed_word *end)
{
	return can_break_before(at) && !would_open_block(at, end);
}

/* Fixes what filling should leave: the lines above the first edit, and the end of a short line
 * that no edit has touched. Somebody ended that line on purpose. */
static void fix_breaks(placed_word *first, placed_word *end, size_t width)
{
	placed_word *first_edit = first + 1;
	while (first_edit < end && !first_edit->is_edit)
		first_edit++;
	placed_word *edited_line = first_edit - 1;
	while (edited_line > first && !is_break(edited_line->gap))
		edited_line--;
	for (placed_word *at = first; at < edited_line; at++)
		at->is_fixed = true;
	bool is_edited = false;
	size_t column = column_after(0, first->gap);
	for (placed_word *at = first + 1; at < end; at++) {
		is_edited |= at->is_edit;
		if (is_break(at->gap)) {
			size_t reach = column_after(column, at->word);
			for (placed_word *next = at + 1; next < end && !may_start_line(next, end);
			     next++)
				reach = column_after(column_after(reach, next->in_line),
				                     next->word);
			at->is_fixed |= !is_edited && 3 * reach < 2 * width;
			is_edited = at->is_edit;
		}
		column = column_after(column_after(column, at->gap), at->word);
	}
}

/* `first` is the paragraph's mark. */
static void fill_paragraph(placed_word *first, placed_word *end, size_t width)
{
	covim_str line_break = {0};
	bool is_edited = false;
	for (const placed_word *at = first + 1; at < end; at++) {
		is_edited |= at->is_edit;
		if (!at->is_fixed && at->as_break.size && (!line_break.size || is_break(at->gap)))
			line_break = at->as_break;
	}
	if (!(is_edited || end->is_edit) || !line_break.size)
		return;
	fix_breaks(first, end, width);
	size_t column = column_after(0, first->gap);
	for (placed_word *at = first + 1, *next; at < end; at = next) {
		size_t columns = column_after(0, at->word);
		for (next = at + 1; next < end && !may_start_line(next, end); next++) {
			next->gap = next->is_fixed ? next->gap : next->in_line;
			columns = column_after(column_after(columns, next->gap), next->word);
		}
		bool fits = at == first + 1 || column_after(column, at->in_line) + columns <= width;
		if (!at->is_fixed)
			at->gap = fits ? at->in_line : line_break;
		column = column_after(column, at->gap) + columns;
	}
}

covim_status fill_write(const covim_buf *placed, size_t width, covim_buf *out)
{
	placed_word *words = LIST_ITEMS(*placed, placed_word);
	size_t count = LIST_COUNT(*placed, placed_word);
	for (size_t mark = 0, word = 1; width && word < count; word++) {
		if (!is_mark(words[word].word))
			continue;
		fill_paragraph(words + mark, words + word, width);
		mark = word;
	}
	for (size_t word = 0; word < count; word++) {
		TRY(covim_buf_append(out, words[word].gap.data, words[word].gap.size));
		TRY(covim_buf_append(out, words[word].word.data, words[word].word.size));
	}
	return COVIM_OK;
}
