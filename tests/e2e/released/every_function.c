/* Calls every released function. It looks at later items of each array that the library hands out,
 * which a larger struct would displace. */
#include "client.h"

#include <stdlib.h>
#include <string.h>

static covim_str bytes_of(const covim_buf *buf)
{
	return (covim_str){buf->data, buf->size};
}

static bool shows(covim_doc *doc, const char *expected)
{
	covim_buf *text = GUARDED(covim_buf);
	OK(covim_doc_read(doc, 0, covim_doc_line_count(doc), text));
	bool equal = is(bytes_of(text), expected) && covim_doc_byte_count(doc) == text->size;
	covim_buf_release(text);
	return equal;
}

static covim_doc *doc_with(covim_site site, const char *file)
{
	covim_doc *doc;
	OK(covim_doc_new(&doc, COVIM_POLICY_COVIM, site));
	OK(covim_doc_set_author(doc, site, "ada"));
	covim_doc_set_time(doc, 1000);
	if (*file)
		OK(covim_doc_assign_file(doc, str(file), NULL));
	return doc;
}

static covim_lines *lines_of(const char *text)
{
	covim_lines *lines = GUARDED(covim_lines);
	OK(covim_lines_split(lines, str(text)));
	return lines;
}

static covim_span span_since(const covim_doc *doc, covim_id before)
{
	return (covim_span){before.site, before.counter, covim_doc_next_id(doc).counter};
}

static void *no_memory(void *block, size_t bytes)
{
	(void)block;
	(void)bytes;
	return NULL;
}

static void names_and_memory(void)
{
	CHECK(strcmp(covim_strerror(COVIM_ENOMEM), covim_strerror(COVIM_ERANGE)) != 0);
	CHECK(is(str(covim_kind_name(COVIM_COMBINED)), "combined"));
	CHECK(covim_kind_is_conflict(COVIM_ORPHAN) && !covim_kind_is_conflict(COVIM_NEIGHBOURS));
	CHECK(is(str(covim_action_name(COVIM_MOVED)), "moved"));
	CHECK(is(str(covim_encoding_name(COVIM_CP1252)), "cp1252"));
	covim_buf *buf = GUARDED(covim_buf);
	covim_set_realloc(no_memory);
	CHECK(!covim_realloc(NULL, 1) && covim_buf_reserve(buf, 10) == COVIM_ENOMEM);
	covim_set_realloc(NULL);
	OK(covim_buf_append(buf, "abc", 3));
	CHECK(is(bytes_of(buf), "abc") && buf->capacity >= 3);
	covim_buf_release(buf);
}

static void vectors(void)
{
	covim_vector *one = GUARDED(covim_vector);
	covim_vector *other = GUARDED(covim_vector);
	covim_buf *encoded = GUARDED(covim_buf);
	OK(covim_vector_raise(one, 7, 70));
	OK(covim_vector_raise(other, 5, 50));
	CHECK(!covim_vector_covers(one, other));
	OK(covim_vector_join(one, other));
	OK(covim_vector_encode(one, encoded));
	OK(covim_vector_decode(other, bytes_of(encoded)));
	CHECK(covim_vector_covers(other, one) && covim_vector_get(other, 5) == 50);
	CHECK(other->count == 2 && other->sites[1].site == 7 && other->sites[1].counter == 70);
	covim_vector_release(one);
	covim_vector_release(other);
	covim_buf_release(encoded);
}

static void editing(void)
{
	covim_doc *doc = doc_with(1, "a\nb\nc\n");
	covim_id *anchor = GUARDED(covim_id);
	CHECK(covim_doc_policy(doc) == COVIM_POLICY_COVIM && covim_doc_memory(doc) > 0);
	OK(covim_doc_anchor(doc, (covim_pos){1, 1}, anchor));
	OK(covim_doc_splice(doc, (covim_pos){1, 0}, (covim_pos){1, 0}, str("é")));
	OK(covim_doc_splice_chars(doc, 3, 0, str("-")));
	OK(covim_doc_insert(doc, 3, (covim_str[]){str("d"), str("e")}, 2));
	OK(covim_doc_update(doc, 0, (covim_str[]){str("A")}, 1));
	OK(covim_doc_move(doc, 1, 1, 5));
	covim_id before = covim_doc_next_id(doc);
	OK(covim_doc_delete(doc, 0, 1));
	OK(covim_doc_paste(doc, span_since(doc, before), 1));
	CHECK(shows(doc, "c\nA\nd\ne\né-b\n"));

	covim_pos *pos = GUARDED(covim_pos);
	covim_line_info *info = GUARDED(covim_line_info);
	OK(covim_doc_locate(doc, *anchor, pos));
	OK(covim_doc_line_info(doc, 4, info));
	CHECK(pos->line == 4 && pos->column == 4);
	CHECK(info->moved && info->edit.site == 1 && is(str(info->author), "ada"));

	covim_hunk *hunks;
	size_t count;
	covim_savepoint savepoint = covim_doc_savepoint(doc);
	covim_doc_watch(doc);
	OK(covim_doc_delete(doc, 4, 1));
	OK(covim_doc_delete(doc, 0, 1));
	OK(covim_doc_take_hunks(doc, &hunks, &count));
	CHECK(count == 2 && hunks[1].old_line == 4 && hunks[1].old_count == 1);
	free(hunks);
	covim_doc_rollback(doc, savepoint);
	CHECK(shows(doc, "c\nA\nd\ne\né-b\n"));
	OK(covim_doc_set_value(doc, COVIM_VALUE_KEYS - 1, 9));
	CHECK(covim_doc_value(doc, COVIM_VALUE_KEYS - 1) == 9);
	covim_doc_free(doc);
}

static void history(void)
{
	covim_doc *doc = doc_with(1, "a\n");
	covim_doc *past;
	covim_vector *then = GUARDED(covim_vector);
	covim_change *changes;
	size_t count;
	OK(covim_doc_vector(doc, then));
	covim_doc_set_time(doc, 2000);
	OK(covim_doc_insert(doc, 1, (covim_str[]){str("b")}, 1));
	OK(covim_doc_log(doc, &changes, &count));
	CHECK(count == 2 && changes[1].time_ms == 2000 && changes[1].lines_inserted == 1);
	CHECK(is(changes[1].sample, "b") && !changes[1].undone);
	OK(covim_doc_undo(doc, changes[1].span));
	CHECK(shows(doc, "a\n"));
	OK(covim_doc_redo(doc, changes[1].span));
	OK(covim_doc_fork_at(&past, doc, then, 2));
	CHECK(shows(doc, "a\nb\n") && shows(past, "a\n"));
	free(changes);
	covim_vector_release(then);
	covim_doc_free(past);
	covim_doc_free(doc);
}

static void exchanging(void)
{
	covim_doc *doc = doc_with(1, "");
	covim_doc *copy = doc_with(2, "");
	covim_buf *first = GUARDED(covim_buf);
	covim_buf *second = GUARDED(covim_buf);
	covim_buf *text = GUARDED(covim_buf);
	covim_vector *from = GUARDED(covim_vector);
	covim_vector *to = GUARDED(covim_vector);
	OK(covim_doc_encode_opening(doc, (covim_str[]){str("a"), str("b")}, 2, first));
	OK(covim_doc_read_opening(copy, bytes_of(first), text));
	CHECK(is(bytes_of(text), "a\nb\n"));
	covim_buf_release(first);

	OK(covim_doc_insert(doc, 0, (covim_str[]){str("a"), str("b")}, 2));
	OK(covim_doc_encode_small(doc, NULL, first));
	OK(covim_batch_range(bytes_of(first), from, to));
	CHECK(covim_vector_get(to, 1) == covim_doc_next_id(doc).counter);
	OK(covim_doc_delete(doc, 0, 1));
	OK(covim_doc_encode(doc, to, second));
	OK(covim_doc_apply(copy, bytes_of(second)));
	CHECK(covim_doc_waiting(copy) == 1);
	OK(covim_doc_apply(copy, bytes_of(first)));
	CHECK(covim_doc_waiting(copy) == 0 && shows(copy, "b\n"));
	covim_vector_release(from);
	covim_vector_release(to);
	covim_buf_release(first);
	covim_buf_release(second);
	covim_buf_release(text);
	covim_doc_free(copy);
	covim_doc_free(doc);
}

static void awareness(void)
{
	covim_doc *ada = doc_with(1, "one\n\nbetween\n\ntwo\n");
	covim_doc *bob;
	covim_report *report = GUARDED(covim_report);
	OK(covim_doc_fork(&bob, ada, 2));
	OK(covim_doc_set_author(bob, 2, "bob"));
	covim_doc_set_time(bob, 2000);
	for (size_t line = 0; line <= 4; line += 4) {
		OK(covim_doc_update(ada, line, (covim_str[]){str("hers")}, 1));
		OK(covim_doc_update(bob, line, (covim_str[]){str("his")}, 1));
	}
	OK(covim_doc_merge(ada, bob, NULL));
	OK(covim_doc_report(ada, report));
	CHECK(report->count == 2 && report->conflicts == 2);
	const covim_entry *entry = &report->entries[1];
	CHECK(entry->kind == COVIM_VERSIONS && entry->line == 4 && is(entry->base, "two"));
	CHECK(entry->version_count == 2 && is(entry->versions[1].text, "hers"));
	CHECK(entry->versions[1].site == 1 && is(str(entry->versions[1].author), "ada"));
	OK(covim_doc_resolve(ada, entry->id, COVIM_PICK, 1));
	OK(covim_doc_accept_all(ada));
	covim_report_release(report);
	OK(covim_doc_report(ada, report));
	CHECK(report->count == 0 && shows(ada, "his\n\nbetween\n\nhers\n"));
	covim_report_release(report);
	covim_doc_free(bob);
	covim_doc_free(ada);
}

static void files(void)
{
	covim_text *text = GUARDED(covim_text);
	covim_buf *file = GUARDED(covim_buf);
	covim_doc *doc = doc_with(1, "");
	CHECK(covim_is_binary((covim_str){"a\0b", 3}) && !covim_text_limit(str("a")));
	OK(covim_text_decode(text, str("caf\xe9\r\nth\xe9"), (covim_format){0}));
	CHECK(text->lines.count == 2 && is(text->lines.items[1], "thé"));
	OK(covim_doc_assign(doc, text->lines, NULL));
	OK(covim_doc_set_format(doc, text->format));
	covim_format format = covim_doc_format(doc);
	CHECK(format.line_end == COVIM_CRLF && format.no_last_newline);
	OK(covim_doc_read_file(doc, file));
	OK(covim_text_encode(str("!\né\n"), format, file));
	CHECK(is(bytes_of(file), "caf\xe9\r\nth\xe9!\r\n\xe9"));
	covim_text_release(text);
	covim_buf_release(file);
	covim_doc_free(doc);
}

static void diffs(void)
{
	covim_byte_hunk *hunks;
	size_t count;
	double distance;
	OK(covim_diff_words(str("a stays here b"), str("x stays here yy"), &hunks, &count));
	CHECK(count == 2 && hunks[1].old_at == 13 && hunks[1].new_bytes == 2);
	free(hunks);
	covim_byte_hunk smart = covim_diff_smart(str("abc"), str("axyc"));
	CHECK(smart.old_at == 1 && smart.old_bytes == 1 && smart.new_bytes == 2);
	OK(covim_line_distance(str("abcd"), str("abcx"), 1, &distance));
	CHECK(distance == 0.25);
}

static void check_plan(covim_plan *plan)
{
	CHECK(plan->count == 2 && plan->steps[1].count == 1);
	CHECK(plan->steps[0].kind + plan->steps[1].kind == COVIM_STEP_DELETE + COVIM_STEP_UPDATE);
	CHECK(plan->blocks[COVIM_STEP_DELETE] == 1 && plan->lines[COVIM_STEP_UPDATE] == 1);
	covim_plan_release(plan);
}

static void plans(void)
{
	covim_lines *before = lines_of("gone\nstays\nthe last line\n");
	covim_lines *after = lines_of("stays\nthe last word\n");
	covim_doc *doc = doc_with(1, "gone\nstays\nthe last line\n");
	covim_plan *plan = GUARDED(covim_plan);
	covim_detect_options *options = GUARDED(covim_detect_options);
	covim_comparison *comparison;
	covim_hunk *hunks;
	size_t count;
	OK(covim_diff_lines(*before, *after, &hunks, &count));
	CHECK(count == 2 && hunks[1].old_line == 2 && hunks[1].new_line == 1);
	free(hunks);
	*options = covim_detect_defaults(COVIM_POLICY_PAPER);
	CHECK(options->update_threshold == 0.9 && options->updates && options->moves);
	OK(covim_plan_detect(plan, *before, *after, options));
	OK(covim_plan_apply(plan, *after, doc, 0));
	CHECK(shows(doc, "stays\nthe last word\n"));
	check_plan(plan);
	OK(covim_comparison_new(&comparison, *before, *after));
	OK(covim_comparison_plan(comparison, options, plan));
	check_plan(plan);
	covim_comparison_free(comparison);
	covim_lines_release(before);
	covim_lines_release(after);
	covim_doc_free(doc);
}

static void live_edits(void)
{
	covim_doc *doc = doc_with(1, "a\nb\n");
	covim_cut *cut = GUARDED(covim_cut);
	covim_edit *edit = GUARDED(covim_edit);
	covim_line_info *info = GUARDED(covim_line_info);
	edit->count = 1;
	OK(covim_doc_edit(doc, edit, cut));
	*edit = (covim_edit){.from = 1, .lines = *lines_of("a")};
	OK(covim_doc_edit(doc, edit, cut));
	OK(covim_doc_line_info(doc, 1, info));
	CHECK(shows(doc, "b\na\n") && info->moved);
	covim_lines_release(&edit->lines);
	covim_cut_release(cut);
	covim_doc_free(doc);
}

static void three_files(void)
{
	covim_str sides[COVIM_SIDES] = {str("a\nb\nc\nd\ne\nf\n"), str("1\nb\nc\nd\ne\n2\n"),
	                                str("3\nb\nc\nd\ne\n4\n")};
	covim_merge_result *result = GUARDED(covim_merge_result);
	covim_merge_options *options = GUARDED(covim_merge_options);
	options->style = COVIM_WRITE_THEIRS;
	OK(covim_merge(result, sides, options));
	CHECK(is(bytes_of(&result->file), "3\nb\nc\nd\ne\n4\n") && result->conflicts == 2);
	CHECK(result->note_count == 2 && result->notes[1].line == 5 && result->notes[1].conflict);
	covim_merge_result_release(result);
}

int main(void)
{
	void (*const parts[])(void) = {names_and_memory, vectors, editing, history, exchanging,
	                               awareness,        files,   diffs,   plans,   live_edits,
	                               three_files};
	for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
		parts[i]();
		check_guards();
	}
	return 0;
}
