/* Keys, names and definitions that the merge has twice in one scope, and neither side has.
 *
 * A line's scope is the nearest line above it that is indented less, which holds for most code
 * and data that people edit. An INI section, a YAML document and an item of a list are scopes. */
#include "detect/doubt/names.h"

/* Deeper lines share the scope of the last of these levels, and define nothing. */
#define MOST_LEVELS 64

typedef struct {
	size_t indent;
	uint32_t id;
} level;

typedef struct {
	scanner row;
	level levels[MOST_LEVELS];
	size_t depth;
	uint32_t outermost; /* the scope of the lines at the margin */
	uint32_t sections;  /* the scope of their names */
	uint32_t last_id;
	name_table defined; /* to the line of the first definition, from 1 */
} reader;

static const covim_str no_name = {"", 0};

/* `def name`, and Go's `func (t *T) name`, whose receiver is part of the name. */
static covim_str declared_name(const scanner *row, size_t head)
{
	size_t end = head + 1;
	if (is_sign(token_at(row, end), "(") && !tokens_touch(row->tokens[head], row->tokens[end]))
		while (end < row->count && !is_sign(row->tokens[end++], ")"))
			continue;
	if (token_at(row, end).kind != TOKEN_WORD)
		return no_name;
	while (is_sign(token_at(row, end + 1), ".") && token_at(row, end + 2).kind == TOKEN_WORD)
		end += 2;
	return tokens_text(row, head + 1, end + 1);
}

static bool closes_and_opens_body(const scanner *row, size_t opener)
{
	size_t depth = 0;
	size_t at = opener;
	do {
		depth += is_sign(row->tokens[at], "(");
		depth -= is_sign(row->tokens[at], ")");
	} while (++at < row->count && depth);
	return at + 1 == row->count && is_sign(row->tokens[at], "{");
}

/* `a.b = 1`, `int a = 1`, `int a;`, `int f(` and `f() {`. A prototype includes its parameters,
 * which tells it from the function itself. */
static covim_str typed_name(const scanner *row, size_t head)
{
	size_t first = head;
	size_t end = head;
	for (; end < row->count; end++) {
		token at = row->tokens[end];
		token before = token_at(row, end - 1);
		if (at.kind != TOKEN_WORD && !is_sign(at, ".-*&$@<>"))
			break;
		if (end > head && at.kind == TOKEN_WORD &&
		    (is_sign(before, "*&") || !tokens_touch(before, at)))
			first = end;
	}
	token next = token_at(row, end);
	if (end == head || row->tokens[end - 1].kind != TOKEN_WORD ||
	    (first > head && row->tokens[head].kind != TOKEN_WORD))
		return no_name;
	bool has_type = first > head && !is_sign(row->tokens[first - 1], ".-");
	if (is_sign(next, "(") && has_type && is_sign(row->tokens[row->count - 1], ";"))
		return tokens_text(row, first, row->count);
	bool defines = row_assigns_at(row, end + is_sign(next, ":")) ||
	               (has_type && is_sign(next, "(;[")) ||
	               (is_sign(next, "(") && closes_and_opens_body(row, end));
	return defines ? tokens_text(row, first, end) : no_name;
}

static covim_str unquoted(covim_str key)
{
	bool is_quoted = key.size > 2 && (*key.data == '"' || *key.data == '\'');
	return is_quoted ? str_slice(key, 1, key.size - 2) : key;
}

static covim_str defined_name(const scanner *row, size_t head, text_style style)
{
	token first = token_at(row, head);
	word_class class = style == STYLE_CODE ? class_of(first) : WORD_NAME;
	size_t key_end = row_key_end(row, head);
	if (class == WORD_STATEMENT)
		return no_name;
	if (key_end)
		return unquoted(tokens_text(row, head, key_end));
	if (first.kind == TOKEN_STRING)
		return is_sign(token_at(row, head + 1), "=") ? unquoted(first.text) : no_name;
	if (class == WORD_IMPORTS && !is_sign(row->tokens[row->count - 1], "({"))
		return tokens_text(row, head, row->count);
	/* In C, `const char *name` and `struct tag name` declare their last word. */
	covim_str typed = typed_name(row, head);
	if (class == WORD_DECLARES && (!typed.size || is_sign(token_at(row, head + 1), "(")))
		return declared_name(row, head);
	return same_str(first.text, (covim_str){"for", 3}) ? no_name : typed;
}

static uint32_t enter_level(reader *self, size_t indent)
{
	while (self->depth && self->levels[self->depth - 1].indent >= indent)
		self->depth--;
	if (self->depth == MOST_LEVELS)
		return ++self->last_id;
	uint32_t scope = self->depth ? self->levels[self->depth - 1].id : self->outermost;
	self->levels[self->depth++] = (level){indent, ++self->last_id};
	return scope;
}

/* What the row defines, if anything, and in which scope. */
static covim_str read_definition(reader *self, text_style style, uint32_t *scope)
{
	const scanner *row = &self->row;
	if (row->continues || !row->count)
		return no_name;
	covim_str whole = tokens_text(row, 0, row->count);
	if (style == STYLE_DATA &&
	    (row_is_section(row) || same_str(whole, (covim_str){"---", 3}))) {
		bool repeats = !row_is_section(row) || is_sign(row->tokens[1], "[");
		/* A table of an array has its own `[array.part]`s. */
		self->sections = repeats ? ++self->last_id : self->sections;
		self->outermost = ++self->last_id;
		self->depth = 0;
		*scope = self->sections;
		return repeats ? no_name : whole;
	}
	size_t head = row_head(row);
	/* Lines of the preprocessor stand outside all nesting. */
	*scope = is_sign(row->tokens[0], "#") ? 0 : enter_level(self, row->indent);
	if (head && head < row->count && is_sign(row->tokens[0], "-"))
		*scope = enter_level(
			self, row->indent + (size_t)(row->tokens[head].text.data - whole.data));
	return defined_name(row, head, style);
}

/* Appends a flaw for each definition that repeats another. */
static covim_status list_repeats(covim_lines text, text_style style, covim_buf *repeats)
{
	reader self = {.defined.item_bytes = sizeof(uint32_t)};
	covim_status status = COVIM_OK;
	for (scanner_init(&self.row, text.items, text.count);
	     status == COVIM_OK && scanner_next(&self.row);) {
		uint32_t scope = 0;
		covim_str name = read_definition(&self, style, &scope);
		if (!name.size)
			continue;
		uint32_t *first = name_table_add(&self.defined, name, scope);
		if (!first) {
			status = COVIM_ENOMEM;
		} else if (*first) {
			flaw found = {FLAW_NAME_TWICE, name, self.row.line, *first - 1, NO_LINE};
			status = LIST_PUSH(*repeats, found);
		} else {
			*first = self.row.line + 1;
		}
	}
	name_table_release(&self.defined);
	return status;
}

typedef struct {
	covim_buf in_merge;
	covim_buf in_sides;
	name_table repeatable; /* names that a side repeats too, such as a variable's */
} repeat_lists;

typedef covim_status repeat_lister(covim_lines text, text_style style, covim_buf *repeats);

static covim_status compare_repeats(const merged_file *file, repeat_lister *list,
                                    repeat_lists *lists, covim_buf *flaws)
{
	TRY(list(file->merged, file->style, &lists->in_merge));
	for (covim_side side = COVIM_OURS; lists->in_merge.size && side < COVIM_SIDES; side++)
		TRY(list(file->texts[side], file->style, &lists->in_sides));
	for (size_t index = 0; index < LIST_COUNT(lists->in_sides, flaw); index++)
		if (!name_table_add(&lists->repeatable,
		                    LIST_ITEMS(lists->in_sides, flaw)[index].name, 0))
			return COVIM_ENOMEM;
	for (size_t index = 0; index < LIST_COUNT(lists->in_merge, flaw); index++) {
		flaw found = LIST_ITEMS(lists->in_merge, flaw)[index];
		if (!name_table_find(&lists->repeatable, found.name, 0))
			TRY(LIST_PUSH(*flaws, found));
	}
	return COVIM_OK;
}

static covim_status find_doubled(const merged_file *file, repeat_lister *list, covim_buf *flaws)
{
	repeat_lists lists = {.repeatable.item_bytes = 1};
	covim_status status = compare_repeats(file, list, &lists, flaws);
	covim_buf_release(&lists.in_merge);
	covim_buf_release(&lists.in_sides);
	name_table_release(&lists.repeatable);
	return status;
}

covim_status find_doubled_names(const merged_file *file, covim_buf *flaws)
{
	return find_doubled(file, list_repeats, flaws);
}

covim_status find_doubled_arguments(const merged_file *file, covim_buf *flaws)
{
	return find_doubled(file, list_repeated_arguments, flaws);
}
