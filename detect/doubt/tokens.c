#include "detect/doubt/tokens.h"

#include <limits.h>

static bool has_at(covim_str line, size_t at, const char *wanted)
{
	size_t size = strlen(wanted);
	return line.size - at >= size && memcmp(line.data + at, wanted, size) == 0;
}

static char byte_at(covim_str line, size_t at)
{
	return (char)(at < line.size ? line.data[at] : ' ');
}

static bool is_directive(covim_str line, size_t at)
{
	static const char *const directives[] = {"#include", "#define", "#import", "#if",
	                                         "#el",      "#endif",  "#undef",  "#["};
	for (size_t index = 0; index < sizeof(directives) / sizeof(*directives); index++)
		if (has_at(line, at, directives[index]))
			return true;
	return false;
}

static bool opens_line_comment(covim_str line, size_t at, bool is_first)
{
	bool after_blank = is_space(byte_at(line, at - 1));
	switch (line.data[at]) {
	case '#':
		return after_blank && !is_directive(line, at);
	case '/':
		return byte_at(line, at + 1) == '/' && !strchr(":\\", byte_at(line, at - 1));
	case '-':
		return after_blank && has_at(line, at, "-- ");
	case ';':
		return is_first && strchr("; ", byte_at(line, at + 1));
	case '%':
		return is_first;
	default:
		return false;
	}
}

/* If a comment or string of several lines may open here, steps past its opener. */
static bool open_block(scanner *self, covim_str line, size_t *at)
{
	static const char *const blocks[][2] = {{"/*", "*/"},   {"<!--", "-->"},
	                                        {"```", "```"}, {"~~~", "~~~"},
	                                        {"'''", "'''"}, {"\"\"\"", "\"\"\""}};
	/* The star of a path such as `src/` + `*.c` opens nothing. */
	if (line.data[*at] == '/' && !strchr(" \t;,(){}", byte_at(line, *at - 1)))
		return false;
	for (size_t index = 0; index < sizeof(blocks) / sizeof(*blocks); index++) {
		const char *opener = blocks[index][0];
		if (line.data[*at] != *opener || !has_at(line, *at, opener))
			continue;
		/* Longer runs of tildes underline a heading. */
		if (*opener == '~' && (*at || byte_at(line, 3) == '~'))
			return false;
		self->is_fence = *opener == '`' || *opener == '~';
		self->closer = blocks[index][1];
		*at += strlen(opener);
		return true;
	}
	return false;
}

static size_t skip_block(scanner *self, covim_str line, size_t at)
{
	for (; at < line.size; at++) {
		if (line.data[at] == *self->closer && has_at(line, at, self->closer)) {
			at += strlen(self->closer);
			self->closer = NULL;
			break;
		}
	}
	return at;
}

/* Not the apostrophe of "it's" or of a lifetime, but the quote of f'...'. */
static bool opens_string(covim_str line, size_t at)
{
	char quote = line.data[at];
	char before = byte_at(line, at - 1);
	if (quote != '\'')
		return (quote == '"' || quote == '`') && before != '\\';
	if (is_word_byte(before))
		return strchr("bfru", before) && !is_word_byte(byte_at(line, at - 2));
	return !strchr("&<\\", before);
}

/* A string that does not close ends with its line. */
static size_t string_end(covim_str line, size_t at)
{
	char quote = line.data[at++];
	for (; at < line.size && line.data[at] != quote; at++)
		at += line.data[at] == '\\';
	return min_size(at + 1, line.size);
}

static token read_token(covim_str line, size_t at)
{
	size_t end = at + 1;
	token_kind kind = TOKEN_SIGN;
	if (is_word_byte(line.data[at])) {
		kind = TOKEN_WORD;
		while (end < line.size && is_word_byte(line.data[end]))
			end++;
	} else if (opens_string(line, at)) {
		kind = TOKEN_STRING;
		end = string_end(line, at);
	}
	return (token){kind, str_slice(line, at, end - at)};
}

/* Whether a comment, or a string of several lines, can begin with this byte. */
static bool may_open_something(char byte)
{
	static const bool openers[UCHAR_MAX + 1] = {
		['#'] = true, ['/'] = true, ['-'] = true, [';'] = true,  ['%'] = true,
		['<'] = true, ['`'] = true, ['~'] = true, ['\''] = true, ['"'] = true};
	return openers[(unsigned char)byte];
}

static void read_row(scanner *self)
{
	covim_str line = self->lines[self->next_line];
	size_t at = self->next_byte;
	self->line = self->next_line;
	self->continues = at > 0;
	while (at < line.size && self->count < MOST_TOKENS) {
		bool may_open = may_open_something(line.data[at]);
		if (self->closer) {
			at = skip_block(self, line, at);
		} else if (is_space(line.data[at])) {
			at++;
		} else if (may_open && opens_line_comment(line, at, self->count == 0)) {
			at = line.size;
		} else if (!may_open || !open_block(self, line, &at)) {
			self->indent = self->count ? self->indent : at;
			self->tokens[self->count] = read_token(line, at);
			at += self->tokens[self->count++].text.size;
		}
	}
	self->next_byte = at < line.size ? at : 0;
	self->next_line += at >= line.size;
}

void scanner_init(scanner *self, const covim_str *lines, size_t count)
{
	memset(self, 0, offsetof(scanner, tokens));
	self->lines = lines;
	self->line_count = count;
}

bool scanner_next(scanner *self)
{
	self->count = 0;
	self->indent = 0;
	self->is_fence = false;
	while (!self->count && !self->is_fence && self->next_line < self->line_count)
		read_row(self);
	return self->count || self->is_fence;
}
