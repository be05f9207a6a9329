/* What many languages have in common, and how to tell them from prose. */
#include "detect/doubt/tokens.h"

#define LONGEST_KEYWORD 12
/* So many words with only blanks between them are a sentence, unless the line ends as code does. */
#define SENTENCE_WORDS 5
/* The lines that decide a text's style. */
#define SAMPLE_LINES 1000
/* A line of code outweighs this many words of prose. */
#define WORDS_FOR_A_LINE 2

/* clang-format off */
static const char *const keywords[] = {
	[WORD_IMPORTS] =
		" import from include use using require require_relative package ",
	[WORD_DECLARES] =
		" def define class fn func fun function sub var let const val local struct enum"
		" union interface trait type module namespace mod macro_rules ",
	[WORD_STATEMENT] =
		" return if elif elsif else unless then while until do switch case when match"
		" default try catch except finally rescue ensure raise throw new delete del await"
		" yield and or not in is of instanceof typeof sizeof assert break continue pass"
		" goto go defer echo print puts with end fi done esac ifdef ifndef endif undef"
		" public private protected ",
	[WORD_BUILT_IN] =
		" for as lambda export static extern inline final async pub mut impl extends"
		" implements typedef unsigned signed void bool boolean char short int long float"
		" double str string String size_t true false True False null NULL nil None"
		" undefined self this super len range list dict set tuple isinstance printf"
		" console log Math Object Array Error ",
};
/* clang-format on */

static bool is_listed(token word, const char *list)
{
	char wanted[LONGEST_KEYWORD * 2] = " ";
	if (word.kind != TOKEN_WORD || word.text.size + 3 > sizeof(wanted))
		return false;
	memcpy(wanted + 1, word.text.data, word.text.size);
	wanted[word.text.size + 1] = ' ';
	return strstr(list, wanted) != NULL;
}

word_class class_of(token word)
{
	for (word_class each = WORD_IMPORTS; each <= WORD_BUILT_IN; each++)
		if (is_listed(word, keywords[each]))
			return each;
	return WORD_NAME;
}

bool row_is_sentence(const scanner *row)
{
	size_t run = 0;
	size_t index = 0;
	for (; index < row->count && run < SENTENCE_WORDS; index++)
		run = row->tokens[index].kind == TOKEN_WORD ? run + 1 : 0;
	if (run < SENTENCE_WORDS || is_sign(token_at(row, row->count - 1), ";{("))
		return false;
	/* As in `x = a if a is not None else b`, or `static inline unsigned long f(void)`. */
	size_t known = 0;
	for (size_t back = 1; back <= SENTENCE_WORDS; back++)
		known += class_of(row->tokens[index - back]) != WORD_NAME;
	bool has_code_sign = false;
	for (index = 0; index < row->count; index++)
		has_code_sign |= is_sign(row->tokens[index], "=(:[");
	return known < 2 || !has_code_sign;
}

size_t row_key_end(const scanner *row, size_t first)
{
	size_t end = first + 1;
	token key = token_at(row, first);
	if (key.kind != TOKEN_STRING && key.kind != TOKEN_WORD && !is_sign(key, ".@$/"))
		return 0;
	while (key.kind != TOKEN_STRING &&
	       tokens_touch(token_at(row, end - 1), token_at(row, end)) &&
	       (row->tokens[end].kind == TOKEN_WORD || is_sign(row->tokens[end], "-./")))
		end++;
	token colon = token_at(row, end);
	token next = token_at(row, end + 1);
	bool stands_alone = key.kind == TOKEN_STRING || !tokens_touch(colon, next);
	return is_sign(colon, ":") && stands_alone ? end : 0;
}

bool row_is_section(const scanner *row)
{
	if (row->indent || row->count < 3 || !is_sign(row->tokens[0], "[") ||
	    !is_sign(row->tokens[row->count - 1], "]"))
		return false;
	for (size_t index = 0; index < row->count; index++)
		if (is_sign(row->tokens[index], ",("))
			return false;
	return true;
}

bool row_assigns_at(const scanner *row, size_t index)
{
	token sign = token_at(row, index);
	token before = token_at(row, index - 1);
	token after = token_at(row, index + 1);
	return is_sign(sign, "=") && !(is_sign(after, "=>~") && tokens_touch(sign, after)) &&
	       !(is_sign(before, "=!<>+-*/|&^%.") && tokens_touch(before, sign));
}

size_t row_head(const scanner *row)
{
	size_t head = 0;
	for (;; head++) {
		token at = token_at(row, head);
		token next = token_at(row, head + 1);
		bool is_modifier =
			next.kind == TOKEN_WORD &&
			is_listed(at, " export default pub async public private protected "
		                      "static final abstract readonly ");
		if (!is_modifier && !is_sign(at, "#") &&
		    !(is_sign(at, "-") && !tokens_touch(at, next)))
			return head;
	}
}

/* ---- The style of a text ---- */

static bool has_code_signs(const scanner *row)
{
	if (is_sign(token_at(row, row->count - 1), ";{}(["))
		return true;
	for (size_t index = 1; index < row->count; index++) {
		token before = row->tokens[index - 1];
		token at = row->tokens[index];
		if (before.kind == TOKEN_WORD && is_sign(at, "(") && tokens_touch(before, at))
			return true;
		if (row_assigns_at(row, index))
			return true;
	}
	return false;
}

static size_t count_words(const scanner *row)
{
	size_t words = 0;
	for (size_t index = 0; index < row->count; index++)
		words += row->tokens[index].kind == TOKEN_WORD;
	return words;
}

typedef struct {
	size_t prose_words;
	size_t data_lines;
	size_t code_lines;
	bool has_section;
} votes;

static void vote(votes *all, const scanner *row)
{
	size_t head = row_head(row);
	token first = token_at(row, head);
	size_t words = count_words(row);
	bool is_key = row_key_end(row, head) && class_of(first) != WORD_STATEMENT;
	bool is_capital =
		first.kind == TOKEN_WORD && *first.text.data >= 'A' && *first.text.data <= 'Z';
	bool is_marked_up =
		is_sign(token_at(row, 0), "-*+>|\\<![`") || is_digit(*token_at(row, 0).text.data);
	word_class class = class_of(first);
	if (row->is_fence) {
		all->prose_words += SAMPLE_LINES / 10;
	} else if (row_is_section(row)) {
		all->has_section = true;
		all->data_lines++;
	} else if ((is_key && !is_capital) || (row->count == 1 && is_sign(first, "{["))) {
		all->data_lines++;
	} else if (!is_marked_up && !is_key && !row_is_sentence(row) &&
	           (has_code_signs(row) || class == WORD_IMPORTS || class == WORD_DECLARES)) {
		all->code_lines++;
	} else if (words > 1 && !(is_key && words < SENTENCE_WORDS - 1)) {
		all->prose_words += words;
	}
}

/* Prose quotes code by indenting it, and code quotes prose in comments and strings. So the lines
 * at the left margin decide, if there are any. */
text_style style_of(covim_lines text)
{
	if (text.count && text.items[0].size > 2 && memcmp(text.items[0].data, "#!", 2) == 0)
		return STYLE_CODE;
	votes margin = {0};
	votes indented = {0};
	bool has_margin = false;
	scanner row;
	scanner_init(&row, text.items, min_size(text.count, SAMPLE_LINES));
	while (scanner_next(&row) && !row.continues) {
		has_margin |= row.indent == 0;
		vote(row.indent ? &indented : &margin, &row);
	}
	votes all = has_margin ? margin : indented;
	if ((all.code_lines + all.data_lines) * WORDS_FOR_A_LINE <= all.prose_words)
		return STYLE_PROSE;
	return all.has_section || all.data_lines > all.code_lines ? STYLE_DATA : STYLE_CODE;
}
