/* What a merge brought: the stretches that differ without its operations, and their marks. */
#include "detect/detect.h"
#include "tests/support/edits.h"
#include "vimbridge/agent/review/stretches.h"
#include "vimbridge/base/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define TEXT "one apple|two bees|three cats|four dogs|five eels|six foxes|seven geese"

/* Meets, and adds all that this brought to `came`. */
static void take_in(covim_doc *doc, const covim_doc *other, span_set *came)
{
	covim_vector before = {0};
	covim_vector after = {0};
	assert_ok(covim_doc_vector(doc, &before));
	assert_ok(covim_doc_meet(doc, other));
	assert_ok(covim_doc_vector(doc, &after));
	for (const covim_id *end = after.sites; end < after.sites + after.count; end++)
		spans_add(came, (covim_span){end->site, covim_vector_get(&before, end->site),
		                             end->counter});
	spans_sort(came);
	covim_vector_release(&before);
	covim_vector_release(&after);
}

/* "LINE KIND AUTHOR [WORD]..." for each mark, with "; " between. */
static void assert_marks(const stretch_list *all, covim_doc *doc, const char *expected)
{
	covim_buf found = {0};
	text_add(&found, text_of(""));
	for (size_t line = 0; line < covim_doc_line_count(doc) || !line; line++) {
		const line_mark *mark = stretches_mark_at(all, doc, line);
		if (!mark)
			continue;
		text_addf(&found, "%s%zu %c %s", found.size ? "; " : "", line, "+~^_"[mark->kind],
		          mark -> author);
		const mark_word *words = stretches_words_at(all, mark, doc, line);
		covim_buf text = {0};
		assert_ok(covim_doc_read(doc, line, words != NULL, &text));
		for (uint32_t i = 0; words && i < mark->word_count; i++)
			text_addf(&found, " [%.*s]", (int)words[i].bytes, text.data + words[i].at);
		covim_buf_release(&text);
	}
	assert_string_equal(found.data, expected);
	covim_buf_release(&found);
}

static void assert_new_marks(covim_doc *doc, const span_set *came, const char *expected)
{
	stretch_list all = {0};
	stretches_find(&all, doc, came, NULL, NULL);
	assert_marks(&all, doc, expected);
	stretches_release(&all);
}

static void expect_after_meeting(struct pair pair, const char *expected)
{
	span_set came = {0};
	take_in(pair.ann, pair.bob, &came);
	assert_new_marks(pair.ann, &came, expected);
	spans_release(&came);
	pair_free(pair);
}

static void each_kind_of_change_has_its_mark(void **state)
{
	struct pair pair = pair_new(TEXT);
	replica_update(pair.ann, 3, "four big dogs");
	replica_delete(pair.bob, 6, 1);
	replica_insert(pair.bob, 5, "new|");
	replica_delete(pair.bob, 1, 1);
	replica_insert(pair.bob, 0, "first");
	expect_after_meeting(pair, "0 + bob [first]; 2 ^ bob; 5 + bob [new]; 6 + bob; 7 _ bob");

	pair = pair_new(TEXT);
	replica_move(pair.bob, 0, 1, 4);
	expect_after_meeting(pair, "0 ^ bob; 3 + bob [one apple]");

	pair = pair_new(TEXT);
	replica_delete(pair.bob, 0, 7);
	expect_after_meeting(pair, "0 ^ bob");
}

static void only_their_words_are_marked_in_a_line_that_both_changed(void **state)
{
	struct pair pair = pair_new("the train takes two hours|and more");
	replica_update(pair.bob, 0, "the train takes three hours");
	covim_doc_set_time(pair.ann, 1000000);
	replica_update(pair.ann, 0, "the bus takes two hours");
	expect_after_meeting(pair, "0 ~ bob [three]");
}

static void a_change_that_both_made_is_not_marked(void **state)
{
	struct pair pair = pair_new(TEXT);
	replica_update(pair.ann, 1, "two wasps");
	replica_update(pair.bob, 1, "two wasps");
	expect_after_meeting(pair, "");
}

static void marks_follow_later_edits_and_never_cover_them(void **state)
{
	struct pair pair = pair_new(TEXT);
	span_set came = {0};
	stretch_list all = {0};
	replica_update(pair.bob, 5, "six red foxes");
	replica_insert(pair.bob, 2, "his first|his second");
	take_in(pair.ann, pair.bob, &came);
	stretches_find(&all, pair.ann, &came, NULL, NULL);
	assert_marks(&all, pair.ann, "2 + bob [his first]; 3 + bob [his second]; 7 ~ bob [red ]");

	covim_doc_set_time(pair.ann, 1000000);
	replica_move(pair.ann, 7, 1, 0);
	replica_insert(pair.ann, 4, "mine");
	replica_type(pair.ann, 3, 9, " and mine\nmine too");
	assert_marks(&all, pair.ann, "0 ~ bob [red ]; 3 + bob; 6 + bob [his second]");
	assert_new_marks(pair.ann, &came,
	                 "0 ~ bob [red ]; 3 ~ bob [his first]; 6 + bob [his second]");
	stretches_release(&all);
	spans_release(&came);
	pair_free(pair);
}

static void a_stretch_goes_with_its_operations_and_each_has_its_author(void **state)
{
	struct pair pair = pair_new(TEXT);
	covim_doc *cat = replica_fork(pair.bob, 77, "cat");
	span_set came = {0};
	stretch_list all = {0};
	replica_update(pair.bob, 0, "one pear");
	replica_delete(cat, 4, 1);
	take_in(pair.ann, pair.bob, &came);
	take_in(pair.ann, cat, &came);
	stretches_find(&all, pair.ann, &came, NULL, NULL);
	assert_marks(&all, pair.ann, "0 ~ bob [pear]; 4 ^ cat");
	assert_int_equal(all.count, 2);
	spans_remove(&came, &all.items[0].operations);
	assert_false(spans_overlap(&came, &all.items[0].operations));
	assert_true(spans_overlap(&came, &all.items[1].operations));
	assert_new_marks(pair.ann, &came, "4 ^ cat");
	stretches_release(&all);
	spans_release(&came);
	covim_doc_free(cat);
	pair_free(pair);
}

typedef struct {
	char text[MAX_TEXT];
	size_t growth;
} rebuilding;

static void put_back(void *visitor, size_t line, size_t count, covim_str old)
{
	rebuilding *before = visitor;
	size_t from = model_line(before->text, line + before->growth);
	size_t to = model_line(before->text, line + before->growth + count);
	model_replace(before->text, from, to, old.data, old.size);
	before->growth -= count;
	for (char *end = before->text; (end = strchr(end, '\n')); before->growth++)
		*end = '|';
}

/* Makes the edits as a draft is published: by their net effect. */
static void edit_apart(struct writer *writer, covim_doc *doc, size_t edits)
{
	covim_doc *draft = replica_fork(doc, 77, "draft");
	covim_buf text = {0};
	covim_lines lines = {0};
	covim_span cut;
	while (edits--)
		random_edit(writer, draft, &cut);
	assert_ok(covim_doc_read(draft, 0, covim_doc_line_count(draft), &text));
	assert_ok(covim_lines_split(&lines, text_in(&text)));
	assert_ok(covim_doc_assign(doc, lines, NULL));
	covim_lines_release(&lines);
	covim_buf_release(&text);
	covim_doc_free(draft);
}

static void without_a_merge_the_text_is_what_it_was(void **state)
{
	uint64_t seed = random_seed(1);
	for (size_t round = 0; round < random_rounds(300); round++) {
		struct writer writer = {.random = seed + round, .repeats = round % 3 == 0};
		struct pair pair = pair_new(TEXT);
		span_set came = {0};
		stretch_list all = {0};
		covim_span cut;
		if (round % 4) {
			edit_apart(&writer, pair.ann, round % 5);
			edit_apart(&writer, pair.bob, 1 + round % 7);
		} else {
			random_edit(&writer, pair.bob, &cut);
		}
		char was[MAX_TEXT];
		rebuilding before = {0};
		model_read(pair.ann, was);
		take_in(pair.ann, pair.bob, &came);
		model_read(pair.ann, before.text);
		bool differs = strcmp(before.text, was) != 0;
		stretches_find(&all, pair.ann, &came, put_back, &before);
		assert_string_equal(before.text, was);
		size_t marks = 0;
		for (size_t line = 0; line <= covim_doc_line_count(pair.ann); line++)
			marks += stretches_mark_at(&all, pair.ann, line) != NULL;
		assert_true(marks || !differs);
		stretches_release(&all);
		spans_release(&came);
		pair_free(pair);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_kind_of_change_has_its_mark),
		cmocka_unit_test(only_their_words_are_marked_in_a_line_that_both_changed),
		cmocka_unit_test(a_change_that_both_made_is_not_marked),
		cmocka_unit_test(marks_follow_later_edits_and_never_cover_them),
		cmocka_unit_test(a_stretch_goes_with_its_operations_and_each_has_its_author),
		cmocka_unit_test(without_a_merge_the_text_is_what_it_was),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
