/* Differences within lines: Smart Diff, and the word diff. */
#include "detect/diff/diff.h"

/* A longer stretch is one hunk: its words would take many times its size in memory. */
#define MOST_BYTES_TO_SPLIT ((size_t)4 << 20)

static bool splits_char(covim_str text, size_t at)
{
	return at < text.size && is_continuation(text.data[at]);
}

static covim_byte_hunk between(covim_str before, covim_str after, size_t start, size_t end)
{
	return (covim_byte_hunk){start, before.size - start - end, start, after.size - start - end};
}

covim_byte_hunk covim_diff_smart(covim_str before, covim_str after)
{
	size_t most = min_size(before.size, after.size);
	size_t start = 0;
	while (most - start >= 8 && memcmp(before.data + start, after.data + start, 8) == 0)
		start += 8;
	while (start < most && before.data[start] == after.data[start])
		start++;
	while (start && (splits_char(before, start) || splits_char(after, start)))
		start--;
	/* The end stops where the start does: "test" to "testset" inserts "set". */
	size_t end = 0;
	while (most - start - end >= 8 && memcmp(before.data + before.size - end - 8,
	                                         after.data + after.size - end - 8, 8) == 0)
		end += 8;
	while (start + end < most &&
	       before.data[before.size - end - 1] == after.data[after.size - end - 1])
		end++;
	while (end && splits_char(before, before.size - end))
		end--;
	return between(before, after, start, end);
}

/* Punctuation, emoji and the scripts that put no space between words start at U+2000. */
static bool joins_word(covim_str text, size_t at)
{
	return is_word_byte(text.data[at]) && (unsigned char)text.data[at] < 0xE2;
}

static bool is_blank(char byte)
{
	return byte == ' ' || byte == '\t';
}

/* A token is a word, a run of blanks, or any other character. */
static size_t token_end(covim_str text, size_t at)
{
	bool word = joins_word(text, at);
	bool blank = is_blank(text.data[at]);
	at++;
	while (at < text.size && (is_continuation(text.data[at]) ||
	                          (word ? joins_word(text, at) : blank && is_blank(text.data[at]))))
		at++;
	return at;
}

/* Leaves out the blanks, which would otherwise be matched at the cost of words. */
static covim_status split_tokens(covim_str text, covim_buf *tokens)
{
	for (size_t at = 0; at < text.size;) {
		covim_str token = {text.data + at, token_end(text, at) - at};
		if (!is_blank(*token.data))
			TRY(LIST_PUSH(*tokens, token));
		at += token.size;
	}
	return COVIM_OK;
}

static bool ends_token(char byte)
{
	return !is_word_byte(byte) && !is_blank(byte);
}

/* Whether tokens part at `at`, judged without looking far back. Saying no is always safe. */
static bool parts_tokens(covim_str text, size_t at)
{
	if (at == 0 || at == text.size)
		return true;
	char left = text.data[at - 1];
	char right = text.data[at];
	return !is_continuation(right) &&
	       (ends_token(left) || ends_token(right) || is_blank(left) != is_blank(right));
}

/* The stretch that differs, widened to whole tokens. */
static covim_byte_hunk differing_tokens(covim_str before, covim_str after)
{
	covim_byte_hunk hunk = covim_diff_smart(before, after);
	size_t start = hunk.old_at;
	size_t end = before.size - start - hunk.old_bytes;
	while (!parts_tokens(before, start) || !parts_tokens(after, start))
		start--;
	while (!parts_tokens(before, before.size - end) || !parts_tokens(after, after.size - end))
		end--;
	return between(before, after, start, end);
}

typedef struct {
	covim_str text;
	covim_buf tokens;
	size_t done; /* bytes */
} word_side;

static covim_lines token_list(const word_side *side)
{
	return (covim_lines){LIST_ITEMS(side->tokens, covim_str),
	                     LIST_COUNT(side->tokens, covim_str)};
}

/* The text up to a token that both sides have, or up to the end. Steps past that token. */
static covim_str take_until(word_side *side, size_t token)
{
	covim_lines tokens = token_list(side);
	covim_str next = token < tokens.count ? tokens.items[token]
	                                      : (covim_str){side->text.data + side->text.size, 0};
	covim_str stretch = {side->text.data + side->done,
	                     (size_t)(next.data - side->text.data) - side->done};
	side->done += stretch.size + next.size;
	return stretch;
}

static covim_status add_hunk(word_side *before, word_side *after, detect_pair until,
                             covim_buf *found)
{
	size_t old_at = before->done;
	size_t new_at = after->done;
	covim_str removed = take_until(before, until.old_line);
	covim_str added = take_until(after, until.new_line);
	if (same_str(removed, added))
		return COVIM_OK;
	covim_byte_hunk hunk = differing_tokens(removed, added);
	hunk.old_at += old_at;
	hunk.new_at += new_at;
	return LIST_PUSH(*found, hunk);
}

static covim_status diff_tokens(word_side *before, word_side *after, covim_buf *found)
{
	covim_hunk *hunks;
	size_t count;
	TRY(covim_diff_lines(token_list(before), token_list(after), &hunks, &count));
	covim_status status = COVIM_OK;
	size_t index = 0;
	for (detect_pair next = {0, 0};
	     status == COVIM_OK && next.old_line <= token_list(before).count;
	     next.old_line++, next.new_line++) {
		if (index < count && hunks[index].old_line == next.old_line) {
			next.old_line += (uint32_t)hunks[index].old_count;
			next.new_line += (uint32_t)hunks[index++].new_count;
		}
		status = add_hunk(before, after, next, found);
	}
	free(hunks);
	return status;
}

static covim_status narrow_and_split(word_side *side, size_t at, size_t bytes)
{
	side->done = at;
	side->text = (covim_str){side->text.size ? side->text.data : "", at + bytes};
	return split_tokens((covim_str){side->text.data + at, bytes}, &side->tokens);
}

static covim_status diff_words(word_side *before, word_side *after, covim_buf *found)
{
	if (same_str(before->text, after->text))
		return COVIM_OK;
	covim_byte_hunk all = differing_tokens(before->text, after->text);
	if (all.old_bytes + all.new_bytes > MOST_BYTES_TO_SPLIT)
		return LIST_PUSH(*found, all);
	TRY(narrow_and_split(before, all.old_at, all.old_bytes));
	TRY(narrow_and_split(after, all.new_at, all.new_bytes));
	return diff_tokens(before, after, found);
}

covim_status covim_diff_words(covim_str before, covim_str after, covim_byte_hunk **hunks,
                              size_t *count)
{
	word_side old_side = {.text = before};
	word_side new_side = {.text = after};
	covim_buf found = {0};
	covim_status status = diff_words(&old_side, &new_side, &found);
	if (status != COVIM_OK)
		covim_buf_release(&found);
	*hunks = LIST_ITEMS(found, covim_byte_hunk);
	*count = LIST_COUNT(found, covim_byte_hunk);
	covim_buf_release(&old_side.tokens);
	covim_buf_release(&new_side.tokens);
	return status;
}
