/* Reads a text in an unknown language as words, strings and signs, and skips its comments.
 * It knows the common ways to write those. What it misreads, it misreads alike in all versions of
 * a file, so a comparison between them still holds. */
#ifndef DETECT_DOUBT_TOKENS_H
#define DETECT_DOUBT_TOKENS_H

#include "detect/doubt/doubt.h"

typedef enum {
	TOKEN_NONE, /* stands before the first token and after the last */
	TOKEN_WORD,
	TOKEN_STRING, /* with its quotes */
	TOKEN_SIGN,   /* one byte */
} token_kind;

typedef struct {
	token_kind kind;
	covim_str text;
} token;

#define MOST_TOKENS 256

typedef struct {
	const covim_str *lines;
	size_t line_count;
	uint32_t next_line;
	size_t next_byte;
	const char *closer; /* of the comment or long string that is open, or NULL */

	/* The row that was read last: a line, or part of a very long one. */
	uint32_t line;
	size_t indent;  /* bytes */
	bool continues; /* it is not the line's first part */
	bool is_fence;  /* it opens a block that Markdown quotes */
	size_t count;
	token tokens[MOST_TOKENS];
} scanner;

void scanner_init(scanner *self, const covim_str *lines, size_t count);
/* Reads the next row that has tokens or is a fence. False at the end. */
bool scanner_next(scanner *self);

/* Any index will do, also one that has wrapped below 0. */
static inline token token_at(const scanner *row, size_t index)
{
	return index < row->count ? row->tokens[index] : (token){TOKEN_NONE, {"", 0}};
}

/* Whether it is one of `signs`. */
static inline bool is_sign(token at, const char *signs)
{
	return at.kind == TOKEN_SIGN && at.text.data[0] && strchr(signs, at.text.data[0]);
}

static inline bool tokens_touch(token left, token right)
{
	return left.kind && right.kind && left.text.data + left.text.size == right.text.data;
}

/* The text of tokens [first, end), of which there is at least one. */
static inline covim_str tokens_text(const scanner *row, size_t first, size_t end)
{
	const char *start = row->tokens[first].text.data;
	covim_str last = row->tokens[end - 1].text;
	return (covim_str){start, (size_t)(last.data - start) + last.size};
}

/* ---- grammar.c: what many languages have in common ---- */

typedef enum {
	WORD_NAME,      /* none of the below */
	WORD_IMPORTS,   /* import, use */
	WORD_DECLARES,  /* def, class, let: a name follows */
	WORD_STATEMENT, /* return, if, and: an expression follows */
	WORD_BUILT_IN,  /* int, static, null, print */
} word_class;

word_class class_of(token word);
/* Whether the row is a sentence, by its many words in a row. */
bool row_is_sentence(const scanner *row);
/* If the row has `key:` at token `first`, the index of the colon; or else 0. */
size_t row_key_end(const scanner *row, size_t first);
/* Whether the row is `[section]` or `[[table]]`. */
bool row_is_section(const scanner *row);
/* Whether the `=` at this index assigns, and is no part of `==`, `<=`, `+=` or `=>`. */
bool row_assigns_at(const scanner *row, size_t index);
/* The first token that is not a list's dash, a `#`, or a word such as `export` or `pub`. */
size_t row_head(const scanner *row);

#endif
