/* Live editing: typing, Enter and joining, against each other and against line-wise edits. */
#include "tests/support/replica.h"

#include <stdlib.h>

static void l1_typing_in_one_line(void **state)
{
	struct pair pair = pair_new("hello world");
	replica_type(pair.ann, 0, 5, ",");
	replica_type(pair.bob, 0, 11, "!");
	replica_erase(pair.bob, 0, 0, 1);
	pair_expect(pair, "ello, world!", "");
}

static void l1_words_typed_at_one_spot_do_not_interleave(void **state)
{
	struct pair pair = pair_new("<>");
	for (size_t i = 0; i < 3; i++) {
		replica_type(pair.ann, 0, 1 + i, (const char *[]){"a", "b", "c"}[i]);
		replica_type(pair.bob, 0, 1, (const char *[]){"z", "y", "x"}[i]);
	}
	pair_expect(pair, "<abcxyz>", "");
}

static void l1_in_an_empty_file(void **state)
{
	struct pair pair = pair_new("");
	replica_type(pair.ann, 0, 0, "ann ");
	replica_type(pair.bob, 0, 0, "bob ");
	pair_expect(pair, "bob ann ", "");
}

static void l2_typing_survives_a_split(void **state)
{
	struct pair pair = pair_new("hello world");
	replica_type(pair.ann, 0, 5, "|");
	replica_type(pair.bob, 0, 8, "O");
	replica_type(pair.bob, 0, 2, "L");
	pair_expect(pair, "heLllo| woOrld", "");
}

static void l2_typing_survives_a_join_even_of_moved_lines(void **state)
{
	struct pair pair = pair_new("two|x|one");
	replica_move(pair.ann, 2, 1, 0);
	pair_meet(pair);
	replica_join(pair.ann, 0);
	replica_type(pair.bob, 0, 1, "1");
	replica_type(pair.bob, 1, 1, "2");
	pair_expect(pair, "o1net2wo|x", "");
}

static void concurrent_splits_keep_the_order_of_the_text(void **state)
{
	struct pair pair = pair_new("abcdefgh");
	replica_update(pair.ann, 0, "12345678");
	pair_meet(pair);
	replica_type(pair.ann, 0, 2, "|");
	replica_type(pair.ann, 1, 4, "|");
	replica_type(pair.bob, 0, 4, "|");
	pair_expect(pair, "12|34|56|78", "");
}

static void l3_typing_at_the_end_stays_on_its_line(void **state)
{
	for (int ann_opens = 0; ann_opens < 2; ann_opens++) {
		struct pair pair = pair_new("one|end");
		replica_type(ann_opens ? pair.ann : pair.bob, 0, 3, "|new");
		replica_type(ann_opens ? pair.bob : pair.ann, 0, 3, " more");
		pair_expect(pair, "one more|new|end", "");
	}
}

static void two_lines_opened_at_one_place_are_two(void **state)
{
	struct pair pair = pair_new("one");
	replica_type(pair.ann, 0, 3, "|");
	replica_type(pair.bob, 0, 3, "|");
	replica_type(pair.ann, 1, 0, "ann");
	replica_type(pair.bob, 1, 0, "bob");
	pair_expect(pair, "one|ann|bob", "");
}

static void l4_typing_follows_a_move(void **state)
{
	struct pair pair = pair_new("a|b|c");
	replica_move(pair.ann, 0, 1, 3);
	replica_type(pair.bob, 0, 1, "!");
	pair_expect(pair, "b|c|a!", "");
}

static void l4_typing_follows_a_cut_and_paste(void **state)
{
	struct pair pair = pair_new("a|b|c|d");
	covim_span cut = replica_delete(pair.ann, 0, 2);
	replica_type(pair.bob, 1, 1, "!");
	pair_meet(pair);
	assert_text(pair.ann, "c|d");
	assert_ok(covim_doc_paste(pair.ann, cut, 1));
	assert_int_equal(covim_doc_paste(pair.ann, cut, 0), COVIM_EINVAL);
	pair_expect(pair, "c|a|b!|d", "");
}

static void l5_typing_in_a_deleted_line_is_kept(void **state)
{
	struct pair pair = pair_new("a|b|c");
	replica_delete(pair.ann, 1, 1);
	replica_type(pair.bob, 1, 1, "ee");
	pair_expect(pair, "a|c", "edited-deleted@1(ann deleted 'b', bob edited 'bee')");
}

static void erasing_in_a_deleted_line_is_no_conflict(void **state)
{
	struct pair pair = pair_new("a|bee|c");
	replica_delete(pair.ann, 1, 1);
	replica_erase(pair.bob, 1, 1, 2);
	pair_expect(pair, "a|c", "");
}

static void l7_typing_in_twins(void **state)
{
	struct pair pair = pair_new("teh cat|end");
	for (int i = 0; i < 2; i++) {
		replica_update(i ? pair.ann : pair.bob, 0, "the cat");
		replica_insert(i ? pair.ann : pair.bob, 1, "a dog");
	}
	/* Each types before hearing of the other's twin, and then again after. */
	replica_type(pair.ann, 0, 0, "[");
	replica_type(pair.bob, 0, 7, "]");
	replica_type(pair.ann, 1, 2, "big ");
	replica_erase(pair.bob, 1, 0, 2);
	pair_meet(pair);
	replica_type(pair.ann, 0, 5, "fat ");
	replica_type(pair.bob, 0, 8, "s");
	pair_expect(pair, "[the fat cats]|big dog|end", "");
}

static void l7_typing_in_a_combined_line(void **state)
{
	struct pair pair = pair_new("the quick brown fox");
	replica_update(pair.ann, 0, "the slow brown fox");
	replica_update(pair.bob, 0, "the quick brown dog");
	pair_meet(pair);
	replica_type(pair.ann, 0, 18, "s");
	replica_type(pair.ann, 0, 8, "er");
	replica_type(pair.bob, 0, 4, "very ");
	replica_erase(pair.bob, 0, 14, 6);
	pair_meet(pair);
	assert_text(pair.ann, "the very slower dogs");
	pair_free(pair);
}

static void l7_typing_in_a_line_that_travelled(void **state)
{
	struct pair pair = pair_new("a|b|c");
	replica_insert(pair.ann, 1, "new");
	replica_move(pair.bob, 0, 2, 3);
	pair_meet(pair);
	replica_type(pair.ann, 2, 0, "a ");
	replica_type(pair.bob, 2, 3, " line|more");
	pair_meet(pair);
	assert_text(pair.ann, "c|a|a new line|more|b");
	pair_free(pair);
}

static void l8_halves_move_together(void **state)
{
	struct pair pair = pair_new("hello world|x");
	replica_type(pair.ann, 0, 5, "|");
	replica_move(pair.bob, 0, 1, 2);
	pair_expect(pair, "x|hello| world", "");
}

static void l8_halves_are_deleted_together(void **state)
{
	struct pair pair = pair_new("hello world|x");
	replica_type(pair.ann, 0, 5, "|");
	replica_delete(pair.bob, 0, 1);
	pair_meet(pair);
	assert_text(pair.ann, "x");
	assert_report(pair.ann, "");
	pair_free(pair);

	pair = pair_new("hello world|x");
	replica_type(pair.ann, 0, 5, "|big");
	replica_delete(pair.bob, 0, 1);
	pair_meet(pair);
	assert_report(pair.ann,
	              "edited-deleted@0(bob deleted 'hello world', ann edited 'hello|big world')");
	replica_resolve(pair.ann, COVIM_RESTORE, 0);
	pair_expect(pair, "hello|big world|x", "");
}

static void l8_halves_are_replaced_together(void **state)
{
	struct pair pair = pair_new("hello world|x");
	replica_type(pair.ann, 0, 5, "|");
	replica_update(pair.bob, 0, "hello World");
	pair_expect(pair, "hello World|x",
	            "versions@0(bob edited 'hello World', ann edited 'hello| world')");
}

static void l8_a_join_takes_no_line_into_a_deletion(void **state)
{
	for (size_t deleted = 1; deleted <= 2; deleted++) {
		struct pair pair = pair_new("top|one|two|end");
		replica_join(pair.ann, 1);
		replica_delete(pair.bob, deleted, 1);
		pair_expect(pair, deleted == 1 ? "top|two|end" : "top|one|end", "");
	}
}

static void l8_a_join_yields_to_a_move_of_one_line(void **state)
{
	for (size_t moved = 1; moved <= 2; moved++) {
		struct pair pair = pair_new("top|one|two|end");
		replica_join(pair.ann, 1);
		replica_move(pair.bob, moved, 1, 4);
		pair_expect(pair, moved == 1 ? "top|two|end|one" : "top|one|end|two", "");
	}
}

static void l8_a_join_holds_through_an_update_or_a_move_of_both(void **state)
{
	struct pair pair = pair_new("one|two|end");
	replica_join(pair.ann, 0);
	replica_update(pair.bob, 1, "TWO");
	replica_move(pair.bob, 0, 2, 3);
	pair_expect(pair, "end|oneTWO", "");
}

static void an_update_against_typing_in_another_word_combines(void **state)
{
	struct pair pair = pair_new("the quick fox");
	replica_update(pair.ann, 0, "a quick fox");
	replica_type(pair.bob, 0, 13, "es");
	pair_expect(pair, "a quick foxes",
	            "combined@0(ann edited 'a quick fox', bob edited 'the quick foxes')");
}

static void an_update_against_typing_in_the_same_word_conflicts(void **state)
{
	struct pair pair = pair_new("the quick fox");
	replica_update(pair.ann, 0, "the quick dog");
	replica_type(pair.bob, 0, 13, "es");
	pair_expect(pair, "the quick dog",
	            "versions@0(ann edited 'the quick dog', bob edited 'the quick foxes')");

	pair = pair_new("the quick fox");
	replica_update(pair.ann, 0, "the quiet fox");
	replica_erase(pair.bob, 0, 7, 2);
	pair_expect(pair, "the quiet fox",
	            "versions@0(ann edited 'the quiet fox', bob edited 'the qui fox')");
}

static void typing_in_a_clone_detaches_it(void **state)
{
	struct pair pair = pair_new("a|b|c");
	replica_move(pair.ann, 1, 1, 0);
	replica_move(pair.bob, 1, 1, 3);
	pair_meet(pair);
	replica_type(pair.ann, 3, 1, "!");
	pair_expect(pair, "b|a|c|b!", "");
}

static void assert_located(covim_doc *doc, covim_id anchor, size_t line, size_t column)
{
	covim_pos pos;
	assert_ok(covim_doc_locate(doc, anchor, &pos));
	assert_int_equal(pos.line, line);
	assert_int_equal(pos.column, column);
}

static void an_anchor_follows_its_text(void **state)
{
	struct pair pair = pair_new("one|hello world|end");
	covim_id anchor;
	assert_ok(covim_doc_anchor(pair.ann, (covim_pos){1, 8}, &anchor));
	replica_type(pair.bob, 1, 6, "|big ");
	assert_located(pair.bob, anchor, 2, 6);
	replica_move(pair.bob, 2, 1, 0);
	assert_located(pair.bob, anchor, 0, 6);
	replica_erase(pair.bob, 0, 2, 7);
	assert_located(pair.bob, anchor, 0, 2);
	replica_delete(pair.bob, 0, 1);
	assert_located(pair.bob, anchor, 0, 0);
	pair_free(pair);
}

static void a_keystroke_is_a_hunk_of_one_line(void **state)
{
	struct pair pair = pair_new("a|b|c|d");
	covim_doc_watch(pair.ann);
	replica_type(pair.bob, 2, 0, "x");
	pair_meet(pair);
	covim_hunk *hunks;
	size_t count;
	assert_ok(covim_doc_take_hunks(pair.ann, &hunks, &count));
	assert_int_equal(count, 1);
	assert_memory_equal(hunks, (&(covim_hunk){2, 1, 2, 1}), sizeof *hunks);
	free(hunks);
	pair_free(pair);
}

static void a_line_names_who_last_wrote_in_it(void **state)
{
	struct pair pair = pair_new("a|b");
	covim_doc_set_time(pair.bob, 5000);
	replica_type(pair.bob, 1, 0, "x");
	replica_move(pair.ann, 1, 1, 0);
	pair_meet(pair);
	covim_line_info info;
	assert_ok(covim_doc_line_info(pair.ann, 0, &info));
	assert_string_equal(info.author, "bob");
	assert_int_equal(info.time_ms, 5000);
	assert_true(info.moved);
	assert_ok(covim_doc_line_info(pair.ann, 1, &info));
	assert_string_equal(info.author, "base");
	pair_free(pair);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(l1_typing_in_one_line),
		cmocka_unit_test(l1_words_typed_at_one_spot_do_not_interleave),
		cmocka_unit_test(l1_in_an_empty_file),
		cmocka_unit_test(l2_typing_survives_a_split),
		cmocka_unit_test(l2_typing_survives_a_join_even_of_moved_lines),
		cmocka_unit_test(concurrent_splits_keep_the_order_of_the_text),
		cmocka_unit_test(l3_typing_at_the_end_stays_on_its_line),
		cmocka_unit_test(two_lines_opened_at_one_place_are_two),
		cmocka_unit_test(l4_typing_follows_a_move),
		cmocka_unit_test(l4_typing_follows_a_cut_and_paste),
		cmocka_unit_test(l5_typing_in_a_deleted_line_is_kept),
		cmocka_unit_test(erasing_in_a_deleted_line_is_no_conflict),
		cmocka_unit_test(l7_typing_in_twins),
		cmocka_unit_test(l7_typing_in_a_combined_line),
		cmocka_unit_test(l7_typing_in_a_line_that_travelled),
		cmocka_unit_test(l8_halves_move_together),
		cmocka_unit_test(l8_halves_are_deleted_together),
		cmocka_unit_test(l8_halves_are_replaced_together),
		cmocka_unit_test(l8_a_join_takes_no_line_into_a_deletion),
		cmocka_unit_test(l8_a_join_yields_to_a_move_of_one_line),
		cmocka_unit_test(l8_a_join_holds_through_an_update_or_a_move_of_both),
		cmocka_unit_test(an_update_against_typing_in_another_word_combines),
		cmocka_unit_test(an_update_against_typing_in_the_same_word_conflicts),
		cmocka_unit_test(typing_in_a_clone_detaches_it),
		cmocka_unit_test(an_anchor_follows_its_text),
		cmocka_unit_test(a_keystroke_is_a_hunk_of_one_line),
		cmocka_unit_test(a_line_names_who_last_wrote_in_it),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
