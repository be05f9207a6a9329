/* Cuts lines into words and gaps. */
#include "detect/rewrap/words.h"

static size_t char_end(covim_str text, size_t at)
{
	for (at++; at < text.size && is_continuation(text.data[at]);)
		at++;
	return at;
}

static bool is_letter_at(covim_str text, size_t at)
{
	if ((unsigned char)text.data[at] < 0x80)
		return is_word_byte(text.data[at]);
	covim_str rest = str_slice(text, at, text.size - at);
	return !starts_with_sign(rest) && !starts_unspaced(rest);
}

static size_t word_end(covim_str text, size_t at)
{
	bool is_run = is_letter_at(text, at);
	do
		at = char_end(text, at);
	while (is_run && at < text.size && is_letter_at(text, at));
	return at;
}

static covim_status add_word(word_text *out, const char *start, size_t bytes)
{
	covim_str word = {start, bytes};
	return LIST_PUSH(out->words, word);
}

static covim_status add_words(word_text *out, covim_str line, size_t at)
{
	while (at < line.size) {
		size_t end = is_space(line.data[at]) ? at : word_end(line, at);
		if (end > at)
			TRY(add_word(out, line.data + at, end - at));
		at = max_size(end, at + 1);
	}
	return COVIM_OK;
}

covim_status words_read(word_text *out, covim_lines lines, unsigned flags)
{
	detect_truncate(&out->bytes, 0);
	detect_truncate(&out->words, 0);
	TRY(covim_buf_append(&out->bytes, "\n", 1));
	TRY(detect_join(lines, &out->bytes));
	detect_truncate(&out->bytes, out->bytes.size - 1);

	bool marks = flags & WORDS_WITH_MARKS;
	const char *start = buf_str(&out->bytes).data;
	size_t paragraph = 0;
	for (size_t index = 0; index < lines.count; index++) {
		covim_str line = {start + 1, lines.items[index].size};
		size_t leader = leader_bytes(line, flags);
		if (marks && leader < line.size &&
		    starts_paragraph(lines, paragraph, index, flags)) {
			paragraph = index;
			TRY(add_word(out, line.data + leader, 0));
		}
		TRY(add_words(out, line, leader));
		start = line.data + line.size;
	}
	return marks ? add_word(out, start, 0) : COVIM_OK;
}

void words_release(word_text *text)
{
	covim_buf_release(&text->bytes);
	covim_buf_release(&text->words);
}

covim_pos position_after(covim_pos pos, covim_str text)
{
	for (size_t at = 0; at < text.size;) {
		const char *end = memchr(text.data + at, '\n', text.size - at);
		if (!end)
			return (covim_pos){pos.line, pos.column + text.size - at};
		pos = (covim_pos){pos.line + 1, 0};
		at = (size_t)(end - text.data) + 1;
	}
	return pos;
}
