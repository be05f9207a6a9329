/* Names that one side removed from the file, and that the merge still has.
 *
 *   base           ours          theirs              merged
 *   total = 0      sum = 0       total = 0           sum = 0
 *                                print(total)        print(total)     uses `total`
 *
 * A word in a key, or in a string that is one name, is only mentioned. Another "red" is no use of
 * the first, so a mention counts only if it is the very one that was removed, carried over in lines
 * that the other side rewrote. */
#include "detect/doubt/names.h"

/* A name that the file does not define may be the language's own, such as `abs`. It counts if it
 * gave way to other text, and has a programmer's spelling or went from this many places. */
#define RENAMED_USES 2

typedef enum {
	AS_MENTION,
	AS_USE,
	AS_ASSIGNMENT,
	AS_DECLARATION,
} role;

typedef struct {
	const merged_file *file;
	name_table *suspects;
	covim_side remover;
	size_t still_missing; /* suspects that the remover's text has not shown so far */
	covim_buf *flaws;
	unsigned text; /* the covim_side being read, or MERGED */
	scanner row;
} search;

static bool is_compound(covim_str name)
{
	for (size_t at = 1; at < name.size; at++)
		if (name.data[at] == '_' || (name.data[at] >= 'A' && name.data[at] <= 'Z'))
			return true;
	return false;
}

static bool is_flaw(const search *self, const name_uses *name, covim_str word, role as)
{
	covim_side other = other_side(self->remover);
	uint32_t in_base = name->uses[COVIM_BASE] + name->mentions[COVIM_BASE];
	if (name->uses[self->remover] || !in_base ||
	    name->declarations[other] > name->declarations[COVIM_BASE])
		return false;
	if (as == AS_MENTION)
		return !name->mentions[self->remover] && name->mentions[other] &&
		       name->mentions[other] <= name->mentions[COVIM_BASE];
	return name->is_defined ||
	       (name->is_replaced &&
	        name->uses[COVIM_BASE] >= (is_compound(word) ? 1 : RENAMED_USES));
}

static covim_status note(search *self, covim_str word, role as)
{
	name_uses *name = name_table_find(self->suspects, word, 0);
	if (!name)
		return COVIM_OK;
	if (self->text == MERGED) {
		flaw found = {FLAW_REMOVED_NAME, word, self->row.line, NO_LINE, name->base_line};
		return is_flaw(self, name, word, as) ? LIST_PUSH(*self->flaws, found) : COVIM_OK;
	}
	unsigned text = self->text;
	bool is_first = !name->uses[text] && !name->mentions[text];
	if (text == COVIM_BASE && (is_first || (as > AS_USE && !name->is_defined)))
		name->base_line = self->row.line;
	self->still_missing -= text == self->remover && as != AS_MENTION && !name->uses[text];
	name->uses[text] += as != AS_MENTION;
	name->mentions[text] += as == AS_MENTION;
	name->declarations[text] += as == AS_DECLARATION;
	name->is_defined |= text == COVIM_BASE && as > AS_USE;
	return COVIM_OK;
}

static bool follows_one_of(covim_str text, covim_str word, const char *signs)
{
	return word.data > text.data && word.data[-1] && strchr(signs, word.data[-1]);
}

/* What "$name" and "{name}" put in is used, in any string. */
static covim_status read_string(search *self, size_t index, bool imports)
{
	const scanner *row = &self->row;
	covim_str text = row->tokens[index].text;
	bool is_name = !memchr(text.data, ' ', text.size);
	bool is_code = self->file->style == STYLE_CODE;
	bool is_subscript = is_sign(token_at(row, index - 1), "[") &&
	                    token_at(row, index - 2).kind == TOKEN_WORD &&
	                    tokens_touch(row->tokens[index - 2], row->tokens[index - 1]);
	role as = is_code && (imports || row->count == 1) ? AS_ASSIGNMENT
	          : is_code && is_subscript               ? AS_USE
	                                                  : AS_MENTION;
	size_t at = 0;
	for (covim_str word; (word = next_word_in(text, &at)).size;) {
		if (follows_one_of(text, word, "${"))
			TRY(note(self, word, AS_USE));
		else if (is_name)
			TRY(note(self, word, as));
	}
	return COVIM_OK;
}

static role role_at(const scanner *row, size_t index)
{
	token before = token_at(row, index - 1);
	if (is_sign(before, "*") && tokens_touch(before, row->tokens[index]))
		before = token_at(row, index - 2);
	if (is_sign(token_at(row, index + 1), ":") && row_assigns_at(row, index + 2))
		return AS_DECLARATION;
	/* A type before a name declares it, but a command before its argument does not. */
	word_class class = class_of(before);
	if (before.kind == TOKEN_WORD && class != WORD_STATEMENT)
		return class != WORD_NAME || is_sign(token_at(row, index + 1), "=;(")
		               ? AS_DECLARATION
		               : AS_ASSIGNMENT;
	bool is_others =
		is_sign(before, ".>") && class_of(token_at(row, index - 2)) != WORD_BUILT_IN;
	return row_assigns_at(row, index + 1) && !is_others ? AS_ASSIGNMENT : AS_USE;
}

static covim_status read_code(search *self)
{
	const scanner *row = &self->row;
	word_class head = class_of(token_at(row, row_head(row)));
	/* All names of an import are defined by it, and those of a declaration up to its `=`. */
	bool defines = head == WORD_IMPORTS || head == WORD_DECLARES;
	for (size_t index = 0; index < row->count; index++) {
		token at = row->tokens[index];
		defines &= !is_sign(at, "=");
		if (at.kind == TOKEN_STRING)
			TRY(read_string(self, index, head == WORD_IMPORTS));
		if (at.kind != TOKEN_WORD || !name_table_find(self->suspects, at.text, 0))
			continue;
		role as = role_at(row, index);
		TRY(note(self, at.text, defines && as == AS_USE ? AS_ASSIGNMENT : as));
	}
	return COVIM_OK;
}

/* Bare values are not names, unless they are marked as in `$name`, `${name}`, `&name`, `*name`. */
static covim_status read_data(search *self)
{
	const scanner *row = &self->row;
	size_t key_end = row_key_end(row, row_head(row));
	for (size_t index = 0; index < row->count; index++) {
		token at = row->tokens[index];
		token before = token_at(row, index - 1);
		if (at.kind == TOKEN_STRING)
			TRY(read_string(self, index, false));
		else if (at.kind == TOKEN_WORD && is_sign(before, "${&*") &&
		         tokens_touch(before, at))
			TRY(note(self, at.text, is_sign(before, "&") ? AS_ASSIGNMENT : AS_USE));
		else if (at.kind == TOKEN_WORD && index < key_end)
			TRY(note(self, at.text, AS_MENTION));
	}
	return COVIM_OK;
}

static bool may_have_suspect(const search *self)
{
	for (const token *at = self->row.tokens; at < self->row.tokens + self->row.count; at++)
		if (at->kind == TOKEN_STRING ||
		    (at->kind == TOKEN_WORD && name_table_find(self->suspects, at->text, 0)))
			return true;
	return false;
}

static covim_status read_text(search *self, unsigned text)
{
	self->text = text;
	covim_lines lines = text == MERGED ? self->file->merged : self->file->texts[text];
	scanner_init(&self->row, lines.items, lines.count);
	while (self->still_missing && scanner_next(&self->row)) {
		if (!may_have_suspect(self))
			continue;
		if (self->file->style == STYLE_DATA)
			TRY(read_data(self));
		else if (!row_is_sentence(&self->row))
			TRY(read_code(self));
	}
	return COVIM_OK;
}

covim_status find_removed_names(const merged_file *file, covim_side remover, name_table *suspects,
                                covim_buf *flaws)
{
	search self = {.file = file,
	               .suspects = suspects,
	               .remover = remover,
	               .still_missing = LIST_COUNT(suspects->items, name_uses),
	               .flaws = flaws};
	TRY(read_text(&self, remover));
	TRY(read_text(&self, COVIM_BASE));
	TRY(read_text(&self, other_side(remover)));
	return read_text(&self, MERGED);
}
