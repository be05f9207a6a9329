#include "tests/support/edits.h"

#include <stdio.h>
#include <string.h>

static size_t below(struct writer *writer, size_t bound)
{
	return random_below(&writer->random, bound);
}

void model_read(covim_doc *doc, char *model)
{
	snprintf(model, MAX_TEXT, "%s%s", replica_text(doc), covim_doc_line_count(doc) ? "|" : "");
}

size_t model_line(const char *model, size_t line)
{
	size_t at = 0;
	for (; line; line--) {
		at += strcspn(model + at, "|");
		assert_true(model[at++] == '|');
	}
	return at;
}

void model_replace(char *model, size_t from, size_t to, const char *with, size_t bytes)
{
	assert_true(strlen(model) + bytes < MAX_TEXT);
	memmove(model + from + bytes, model + to, strlen(model + to) + 1);
	memcpy(model + from, with, bytes);
}

void letters_mark(covim_str text, bool *marks)
{
	for (size_t i = 0; i + 1 < text.size; i++)
		if ((text.data[i] & 0xe0) == 0xc0)
			marks[((text.data[i] & 0x1f) << 6 | (text.data[i + 1] & 0x3f)) -
			      FIRST_LETTER] = true;
}

static void add_words(struct writer *writer, char *text, size_t count)
{
	for (text += strlen(text); count--;) {
		size_t letter =
			FIRST_LETTER + (writer->repeats ? below(writer, 3) : writer->letters++);
		*text++ = (char)(0xc0 | letter >> 6);
		*text++ = (char)(0x80 | (letter & 0x3f));
		if (count || below(writer, 2))
			*text++ = ' ';
	}
	*text = '\0';
}

static covim_pos pos_of(const char *model, size_t offset)
{
	covim_pos pos = {0};
	for (size_t i = 0; i < offset; i++)
		pos = model[i] == '|' ? (covim_pos){pos.line + 1, 0}
		                      : (covim_pos){pos.line, pos.column + 1};
	return pos;
}

static size_t char_start(const char *model, size_t offset)
{
	return (model[offset] & 0xc0) == 0x80 ? offset - 1 : offset;
}

static size_t chars_before(const char *model, size_t offset)
{
	size_t chars = 0;
	for (size_t i = 0; i < offset; i++)
		chars += (model[i] & 0xc0) != 0x80;
	return chars;
}

/* Each edit_ function changes the document, and the model to what it should then be. */

static void edit_splice(struct writer *writer, covim_doc *doc, char *model)
{
	size_t size = strlen(model);
	size_t from = size ? char_start(model, below(writer, size)) : 0;
	size_t reach = writer->pastes && below(writer, 2) ? 6 * MAX_PASTED : 7;
	size_t most = size - from < reach ? size - from : reach;
	size_t to =
		most && !below(writer, 3) ? char_start(model, from + below(writer, most)) : from;
	char typed[128] = "";
	for (size_t lines = writer->pastes && below(writer, 2) ? below(writer, MAX_PASTED) : 0;
	     lines; lines--) {
		add_words(writer, typed, below(writer, 3));
		model_replace(typed, strlen(typed), strlen(typed), "|", 1);
	}
	for (size_t parts = below(writer, 2) + (from == to); parts; parts--) {
		if (below(writer, 3))
			add_words(writer, typed, 1);
		else
			model_replace(typed, 0, 0, "|", 1);
	}
	char with_lf[sizeof typed];
	covim_str text = {with_lf, strlen(typed)};
	for (size_t i = 0; i < text.size; i++)
		with_lf[i] = (char)(typed[i] == '|' ? '\n' : typed[i]);
	size_t at = chars_before(model, from);
	if (below(writer, 2))
		assert_ok(covim_doc_splice(doc, pos_of(model, from), pos_of(model, to), text));
	else
		assert_ok(covim_doc_splice_chars(doc, at, chars_before(model, to) - at, text));
	model_replace(model, 0, 0, "|", !size);
	model_replace(model, from, to, typed, text.size);
	writer->last_edit = "splice";
}

static void edit_insert(struct writer *writer, covim_doc *doc, char *model)
{
	char lines[128] = "";
	for (size_t count = 1 + below(writer, writer->pastes ? MAX_PASTED : 3); count; count--) {
		add_words(writer, lines, below(writer, writer->repeats ? 2 : 4));
		model_replace(lines, strlen(lines), strlen(lines), "|", count > 1);
	}
	size_t line = below(writer, covim_doc_line_count(doc) + 1);
	size_t at = model_line(model, line);
	replica_insert(doc, line, lines);
	model_replace(model, at, at, "|", 1);
	model_replace(model, at, at, lines, strlen(lines));
	writer->last_edit = "insert";
}

static void edit_update(struct writer *writer, covim_doc *doc, char *model, size_t line)
{
	size_t start = model_line(model, line);
	size_t from = char_start(model, start + below(writer, strcspn(model + start, "|") + 1));
	char word[16] = "";
	add_words(writer, word, below(writer, 2));
	model_replace(model, from, from + strcspn(model + from, " |"), word, strlen(word));
	covim_str updated = {model + start, strcspn(model + start, "|")};
	assert_ok(covim_doc_update(doc, line, &updated, 1));
	writer->last_edit = "update";
}

static void edit_move(struct writer *writer, covim_doc *doc, char *model, size_t line, size_t count)
{
	size_t to = below(writer, covim_doc_line_count(doc) - count + 1);
	replica_move(doc, line, count, to > line ? to + count : to);
	char block[MAX_TEXT];
	size_t from = model_line(model, line);
	size_t bytes = model_line(model + from, count);
	memcpy(block, model + from, bytes);
	model_replace(model, from, from + bytes, "", 0);
	model_replace(model, model_line(model, to), model_line(model, to), block, bytes);
	writer->last_edit = "move";
}

void random_edit(struct writer *writer, covim_doc *doc, covim_span *cut)
{
	char model[MAX_TEXT];
	model_read(doc, model);
	size_t lines = covim_doc_line_count(doc);
	size_t kind = below(writer, !lines ? 10 : writer->pastes ? 19 : 17);
	size_t line = below(writer, lines + !lines);
	size_t count = 1 + below(writer, lines && lines - line < 3 ? lines - line : 3);
	if (kind < 7) {
		edit_splice(writer, doc, model);
	} else if (kind < 10) {
		edit_insert(writer, doc, model);
	} else if (kind < 13) {
		edit_update(writer, doc, model, line);
	} else if (kind < 15) {
		edit_move(writer, doc, model, line, count);
	} else {
		size_t most = lines - line < 2 * MAX_PASTED ? lines - line : 2 * MAX_PASTED;
		count = writer->pastes ? 1 + below(writer, most) : count;
		*cut = (writer->deletes ? writer->deletes : replica_delete)(doc, line, count);
		model_replace(model, model_line(model, line), model_line(model, line + count), "",
		              0);
		writer->last_edit = "delete";
	}
	char actual[MAX_TEXT];
	model_read(doc, actual);
	if (strcmp(actual, model) != 0)
		fail_msg("%s by %d gave %s, not %s", writer->last_edit,
		         (int)covim_doc_next_id(doc).site, actual, model);
}

void random_insert(struct writer *writer, covim_doc *doc)
{
	char model[MAX_TEXT];
	model_read(doc, model);
	edit_insert(writer, doc, model);
}
