/* Names that one line has twice in one call, object or tag:
 *
 *   get(url, timeout=5, timeout=30)      {port: 80, port: 443}      <a id="x" id="y">
 *
 * Each bracket, tag and statement is a scope. Prose has only tags. */
#include "detect/doubt/names.h"

typedef struct {
	uint32_t id;
	bool is_tag;
} scope;

typedef struct {
	scanner row;
	scope open[MOST_TOKENS + 1];
	size_t depth;
	uint32_t last_id;
	name_table given; /* to whether the scope has had it */
} reader;

static void follow_scopes(reader *self, size_t index)
{
	token at = self->row.tokens[index];
	token next = token_at(&self->row, index + 1);
	bool opens_tag = is_sign(at, "<") && next.kind == TOKEN_WORD && tokens_touch(at, next);
	bool closes = is_sign(at, self->open[self->depth].is_tag ? ">)]}" : ")]}");
	if (opens_tag || is_sign(at, "([{"))
		self->open[++self->depth] = (scope){++self->last_id, opens_tag};
	else if (closes && self->depth)
		self->depth--;
	else if (closes || is_sign(at, ";"))
		self->open[self->depth] = (scope){++self->last_id, false};
}

/* The name that the `=` or `:` at `sign` gives a value; empty if it is neither. */
static covim_str name_before(const scanner *row, size_t sign)
{
	token last = token_at(row, sign - 1);
	bool assigns = row_assigns_at(row, sign);
	if ((!assigns && !is_sign(row->tokens[sign], ":")) ||
	    (last.kind != TOKEN_WORD && (last.kind != TOKEN_STRING || last.text.size < 3)))
		return (covim_str){"", 0};
	size_t first = sign - 1;
	/* As in `data-id`, `xml:lang` and `self.size`. */
	while (last.kind == TOKEN_WORD &&
	       tokens_touch(token_at(row, first - 1), row->tokens[first]) &&
	       (row->tokens[first - 1].kind == TOKEN_WORD ||
	        is_sign(row->tokens[first - 1], assigns ? "-.:@" : "-.")))
		first--;
	if (!assigns && ((first && !is_sign(row->tokens[first - 1], ",({")) ||
	                 is_sign(token_at(row, sign + 1), ":")))
		return (covim_str){"", 0};
	return last.kind == TOKEN_STRING ? str_slice(last.text, 1, last.text.size - 2)
	                                 : tokens_text(row, first, sign);
}

static covim_status read_row(reader *self, bool only_tags, covim_buf *repeats)
{
	self->depth = 0;
	self->open[0] = (scope){++self->last_id, false};
	for (size_t index = 0; index < self->row.count; index++) {
		follow_scopes(self, index);
		scope inner = self->open[self->depth];
		covim_str name = name_before(&self->row, index);
		if (!name.size || (only_tags && !inner.is_tag))
			continue;
		bool *is_given = name_table_add(&self->given, name, inner.id);
		if (!is_given)
			return COVIM_ENOMEM;
		flaw found = {FLAW_NAME_TWICE, name, self->row.line, NO_LINE, NO_LINE};
		if (*is_given)
			TRY(LIST_PUSH(*repeats, found));
		*is_given = true;
	}
	return COVIM_OK;
}

covim_status list_repeated_arguments(covim_lines text, text_style style, covim_buf *repeats)
{
	reader self = {.given.item_bytes = sizeof(bool)};
	covim_status status = COVIM_OK;
	for (scanner_init(&self.row, text.items, text.count);
	     status == COVIM_OK && scanner_next(&self.row);)
		status = read_row(&self, style == STYLE_PROSE, repeats);
	name_table_release(&self.given);
	return status;
}
