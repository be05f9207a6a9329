/* What starts a line: leaders, which a rewrap moves, and the signs of a new paragraph. */
#include "detect/rewrap/words.h"

/* How far up the start of a block comment is looked for. */
#define MOST_COMMENT_LINES 200

static bool is_one_of(char byte, const char *set)
{
	return byte && strchr(set, byte);
}

static size_t skip(covim_str text, size_t at, const char *set)
{
	while (at < text.size && is_one_of(text.data[at], set))
		at++;
	return at;
}

static size_t skip_blanks(covim_str text, size_t at)
{
	while (at < text.size && is_space(text.data[at]))
		at++;
	return at;
}

static bool has_at(covim_str text, size_t at, const char *start)
{
	size_t bytes = strlen(start);
	return bytes <= text.size - at && memcmp(text.data + at, start, bytes) == 0;
}

static bool word_ends_at(covim_str text, size_t at)
{
	return at == text.size || is_space(text.data[at]);
}

/* The end of the comment leader at `at`, or `at`. Without a blank after it, it is `#include`. */
static size_t comment_leader_end(covim_str line, size_t at, unsigned flags)
{
	size_t end = at;
	if (has_at(line, at, "//"))
		end = skip(line, at, "/!");
	else if (has_at(line, at, "/*"))
		end = skip(line, at + 1, "*!");
	else if (has_at(line, at, "--") && !has_at(line, at, "---"))
		end = at + 2;
	else if (has_at(line, at, "*") && flags & WORDS_IN_BLOCK_COMMENT)
		end = at + 1;
	else if (at < line.size && is_one_of(line.data[at], "#%;\""))
		end = skip(line, at, (char[]){line.data[at], '\0'});
	return word_ends_at(line, end) ? end : at;
}

size_t leader_bytes(covim_str line, unsigned flags)
{
	size_t at = skip_blanks(line, skip(line, 0, " \t>"));
	return skip_blanks(line, comment_leader_end(line, at, flags));
}

static covim_str after_leader(covim_str line, unsigned flags)
{
	size_t leader = leader_bytes(line, flags);
	return str_slice(line, leader, line.size - leader);
}

static size_t bullet_bytes(covim_str text)
{
	size_t digits = skip(text, 0, "0123456789");
	bool has_sign = digits < text.size && is_one_of(text.data[digits], digits ? ".)" : "-+*");
	return has_sign && digits <= 3 && word_ends_at(text, digits + 1) ? digits + 1 : 0;
}

/* A line that nothing may be joined to: a table's row, a fence, a rule, or a comment's end. */
static bool stands_alone(covim_str text)
{
	static const char *const starts[] = {
		"|", "```", "~~~", "---", "===", "+--", "*/", "\\begin", "\\end", "\"\"\""};
	for (size_t index = 0; index < sizeof(starts) / sizeof(*starts); index++)
		if (has_at(text, 0, starts[index]))
			return true;
	return false;
}

bool opens_block(covim_str text)
{
	return bullet_bytes(text) || stands_alone(text) || leader_bytes(text, 0) ||
	       has_at(text, 0, "@") || has_at(text, 0, ".. ") || has_at(text, 0, "\\item");
}

static bool ends_with(covim_str text, const char *end)
{
	return strlen(end) <= text.size && has_at(text, text.size - strlen(end), end);
}

bool leaders_agree(covim_str above, covim_str below)
{
	size_t one = skip_blanks(above, 0);
	size_t other = skip_blanks(below, 0);
	if (has_at(above, one, "/*"))
		return other == below.size || has_at(below, other, "*");
	while (one < above.size && other < below.size && above.data[one] == below.data[other]) {
		one = skip_blanks(above, one + 1);
		other = skip_blanks(below, other + 1);
	}
	return one == above.size && other == below.size;
}

bool starts_paragraph(covim_lines lines, size_t first, size_t line, unsigned flags)
{
	if (line == 0)
		return true;
	covim_str above = after_leader(lines.items[line - 1], flags);
	covim_str text = after_leader(lines.items[line], flags);
	covim_str leader_above = {lines.items[line - 1].data,
	                          lines.items[line - 1].size - above.size};
	covim_str leader = {lines.items[line].data, lines.items[line].size - text.size};
	/* A docstring's text goes on below its opening quotes. */
	bool opens_docstring = has_at(above, 0, "\"\"\"") && !ends_with(above, "\"\"\"");
	if (above.size == 0 || (stands_alone(above) && !opens_docstring) ||
	    ends_with(above, "  ") || ends_with(above, "\\\\") || ends_with(above, "::") ||
	    ends_with(above, "*/") || !leaders_agree(leader_above, leader))
		return true;
	/* Only a paragraph's first line has an indent of its own. */
	if (line - 1 > first && !same_str(leader_above, leader))
		return true;
	if (!bullet_bytes(text))
		return opens_block(text);
	/* A dash or a number may also have been wrapped to the start of a line. */
	return bullet_bytes(after_leader(lines.items[first], flags)) || ends_with(above, ":") ||
	       ends_with(above, ".") ||
	       (line + 1 < lines.count &&
	        (bullet_bytes(after_leader(lines.items[line + 1], flags)) ||
	         leader_bytes(lines.items[line + 1], flags) > leader.size));
}

unsigned flags_at_line(covim_lines lines, size_t line)
{
	for (size_t up = 0; line < lines.count && up <= min_size(line, MOST_COMMENT_LINES); up++) {
		covim_str text = detect_trim(lines.items[line - up]);
		if (has_at(text, 0, "/*"))
			return WORDS_IN_BLOCK_COMMENT;
		if (!has_at(text, 0, "*"))
			break;
	}
	return 0;
}
