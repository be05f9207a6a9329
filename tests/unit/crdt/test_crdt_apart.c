/* Work done apart: every cell of the paper's Table I, and what policy `covim` adds. */
#include "tests/support/replica.h"

static const covim_policy both_policies[] = {COVIM_POLICY_COVIM, COVIM_POLICY_PAPER};

static struct pair pair_in(void **state, const char *text)
{
	return pair_with_policy(*(const covim_policy *)*state, text);
}

/* ---- Table I, under both policies ---- */

static void a1_inserts_at_one_place_stay_whole(void **state)
{
	struct pair pair = pair_in(state, "top|end");
	replica_insert(pair.ann, 1, "a1|a2");
	replica_insert(pair.bob, 1, "b1|b2");
	pair_expect(pair, "top|a1|a2|b1|b2|end",
	            "neighbours@1(ann inserted 'a1|a2', bob inserted 'b1|b2')");
}

static void a1_also_if_written_bottom_up(void **state)
{
	struct pair pair = pair_in(state, "top|end");
	for (int i = 0; i < 3; i++) {
		replica_insert(pair.ann, 1, (const char *[]){"a3", "a2", "a1"}[i]);
		replica_insert(pair.bob, 1, (const char *[]){"b3", "b2", "b1"}[i]);
	}
	pair_meet(pair);
	assert_text(pair.ann, "top|a1|a2|a3|b1|b2|b3|end");
	pair_free(pair);
}

static void a2_updates_keep_both_versions(void **state)
{
	struct pair pair = pair_in(state, "x|red|y");
	replica_update(pair.ann, 1, "green");
	replica_update(pair.bob, 1, "blue");
	pair_expect(pair, "x|blue|y", "versions@1(bob edited 'blue', ann edited 'green')");
}

static void a3_update_against_delete_keeps_the_text(void **state)
{
	struct pair pair = pair_in(state, "x|red|y");
	replica_update(pair.ann, 1, "green");
	replica_delete(pair.bob, 1, 1);
	pair_expect(pair, "x|y", "edited-deleted@1(bob deleted 'red', ann edited 'green')");
}

static void a4_update_follows_move(void **state)
{
	struct pair pair = pair_in(state, "a|b|c|d|e");
	replica_update(pair.ann, 1, "b!");
	replica_move(pair.bob, 0, 2, 5);
	pair_expect(pair, "c|d|e|a|b!", "moved-edited@4(ann edited 'b!', bob moved 'b!')");
}

static void a5_two_deletes_are_one(void **state)
{
	struct pair pair = pair_in(state, "a|b|c");
	replica_delete(pair.ann, 1, 1);
	replica_delete(pair.bob, 0, 2);
	pair_expect(pair, "c", "");
}

static void a6_move_against_delete_is_restorable(void **state)
{
	struct pair pair = pair_in(state, "a|b|c|d");
	replica_move(pair.ann, 0, 2, 4);
	replica_delete(pair.bob, 0, 2);
	pair_meet(pair);
	assert_text(pair.ann, "c|d");
	assert_report(pair.ann, "moved-deleted@2(bob deleted 'a|b', ann moved 'a|b')");
	replica_resolve(pair.bob, COVIM_RESTORE, 0);
	pair_expect(pair, "c|d|a|b", "");
}

static void a7_two_moves_clone_until_one_is_edited(void **state)
{
	struct pair pair = pair_in(state, "a|b|c|d|e");
	replica_move(pair.ann, 2, 1, 0);
	replica_move(pair.bob, 2, 1, 5);
	pair_meet(pair);
	assert_text(pair.ann, "c|a|b|d|e|c");
	assert_report(pair.ann, "clones@5(bob moved 'c', ann moved 'c')");
	replica_update(pair.ann, 0, "c!");
	pair_expect(pair, "c!|a|b|d|e|c", "");
}

static void adjacent_lines_are_one_entry(void **state)
{
	struct pair pair = pair_in(state, "a|b|c|d");
	replica_update(pair.ann, 0, "A1|B1");
	replica_update(pair.bob, 0, "A2|B2");
	replica_update(pair.ann, 3, "D1");
	replica_update(pair.bob, 3, "D2");
	pair_expect(pair, "A2|B2|c|D2",
	            "versions@0(bob edited 'A2|B2', ann edited 'A1|B1'); "
	            "versions@3(bob edited 'D2', ann edited 'D1')");
}

static void the_later_version_is_displayed(void **state)
{
	struct pair pair = pair_in(state, "red");
	covim_doc_set_time(pair.ann, 2000);
	covim_doc_set_time(pair.bob, 1000);
	replica_update(pair.ann, 0, "green");
	replica_update(pair.bob, 0, "blue");
	pair_expect(pair, "green", "versions@0(ann edited 'green', bob edited 'blue')");
}

/* ---- Policy covim ---- */

static void a1_the_block_written_first_comes_first(void **state)
{
	struct pair pair = pair_new("top|end");
	covim_doc_set_time(pair.ann, 2000);
	covim_doc_set_time(pair.bob, 1000);
	replica_insert(pair.ann, 1, "a");
	replica_insert(pair.bob, 1, "b");
	pair_expect(pair, "top|b|a|end", "neighbours@1(bob inserted 'b', ann inserted 'a')");
}

static void lines_above_and_below_a_replaced_block_stay_there(void **state)
{
	struct pair pair = pair_new("top|old|older|end");
	replica_delete(pair.ann, 1, 2);
	replica_insert(pair.ann, 1, "new");
	covim_doc_set_time(pair.bob, 2000);
	replica_insert(pair.bob, 3, "below");
	replica_insert(pair.bob, 1, "above");
	pair_meet(pair);
	assert_text(pair.ann, "top|above|new|below|end");
	pair_free(pair);
}

static void inserting_above_a_clone_leaves_the_other_joined(void **state)
{
	struct pair pair = pair_new("p|x|b|c|d");
	replica_move(pair.ann, 1, 2, 0);
	replica_move(pair.bob, 1, 2, 5);
	replica_delete(pair.bob, 3, 1);
	replica_join(pair.bob, 2);
	pair_meet(pair);
	assert_text(pair.ann, "b|p|c|db");
	replica_insert(pair.ann, 0, "new");
	pair_meet(pair);
	assert_text(pair.ann, "new|b|p|c|db");
	pair_free(pair);
}

static void a8_lines_in_a_deleted_block_stay(void **state)
{
	struct pair pair = pair_new("a|b|c|d");
	replica_insert(pair.ann, 2, "new|lines");
	replica_delete(pair.bob, 1, 2);
	pair_expect(pair, "a|new|lines|d", "orphan@1(ann inserted 'new|lines', bob deleted 'b|c')");
}

static void lines_beside_a_deleted_block_are_no_orphans(void **state)
{
	struct pair pair = pair_new("a|b|c|d");
	replica_insert(pair.ann, 3, "after");
	replica_insert(pair.ann, 1, "before");
	replica_delete(pair.bob, 1, 2);
	pair_expect(pair, "a|before|after|d", "");
}

static void a9_the_same_change_is_done_once(void **state)
{
	struct pair pair = pair_new("teh cat|a|b|c|d");
	for (int i = 0; i < 2; i++) {
		replica_update(i ? pair.ann : pair.bob, 0, "the cat");
		replica_move(i ? pair.ann : pair.bob, 1, 2, 5);
	}
	pair_expect(pair, "the cat|c|d|a|b", "");
}

static void a9_one_side_may_go_on_from_the_same_change(void **state)
{
	struct pair pair = pair_new("one|two");
	replica_update(pair.bob, 0, "uno|dos");
	replica_update(pair.ann, 0, "uno|dos");
	replica_update(pair.ann, 0, "eins");
	pair_expect(pair, "eins|dos", "");
}

static void a10_the_same_insert_shows_once(void **state)
{
	struct pair pair = pair_new("top|end");
	replica_insert(pair.ann, 1, "x|y");
	replica_insert(pair.bob, 1, "x|y");
	pair_expect(pair, "top|x|y|end", "");
}

static void a10_later_work_in_either_twin_shows(void **state)
{
	struct pair pair = pair_new("top|end");
	replica_insert(pair.ann, 1, "w|x|y|z");
	replica_insert(pair.bob, 1, "w|x|y|z");
	replica_insert(pair.ann, 2, "ann's");
	replica_update(pair.ann, 1, "W");
	replica_insert(pair.bob, 3, "bob's");
	replica_delete(pair.bob, 5, 1);
	pair_expect(pair, "top|W|ann's|x|bob's|y|end",
	            "edited-deleted@6(bob deleted 'z', ann edited 'z')");
}

static void a10_a_series_of_the_same_inserts_shows_once(void **state)
{
	struct pair pair = pair_new("top|end");
	for (int i = 0; i < 2; i++) {
		covim_doc *doc = i ? pair.ann : pair.bob;
		replica_insert(doc, 1, "a|d");
		replica_insert(doc, 2, "b");
		replica_insert(doc, 3, "c");
	}
	pair_expect(pair, "top|a|b|c|d|end", "");
}

static void a10_one_block_may_contain_the_other(void **state)
{
	struct pair pair = pair_new("top|end");
	replica_insert(pair.ann, 1, "first|second|third");
	replica_insert(pair.bob, 1, "first|third");
	pair_expect(pair, "top|first|second|third|end", "");
}

static void a10_deleting_a_twin_unseen_is_a_conflict(void **state)
{
	struct pair pair = pair_new("top|end");
	replica_insert(pair.ann, 1, "new");
	replica_delete(pair.ann, 1, 1);
	replica_insert(pair.bob, 1, "new");
	pair_expect(pair, "top|end", "edited-deleted@1(ann deleted 'new', bob edited 'new')");
}

static void one_person_may_insert_the_same_line_twice(void **state)
{
	struct pair pair = pair_new("top|end");
	replica_insert(pair.ann, 1, "x");
	pair_meet(pair);
	replica_insert(pair.bob, 1, "x");
	pair_expect(pair, "top|x|x|end", "");
}

static void a11_different_words_are_combined(void **state)
{
	struct pair pair = pair_new("the quick brown fox");
	replica_update(pair.ann, 0, "the slow brown fox");
	replica_update(pair.bob, 0, "the quick brown dog");
	pair_expect(
		pair, "the slow brown dog",
		"combined@0(bob edited 'the quick brown dog', ann edited 'the slow brown fox')");
}

static void a11_goes_back_to_the_last_version_that_both_had(void **state)
{
	struct pair pair = pair_new("one two three");
	replica_update(pair.ann, 0, "one two");
	replica_update(pair.bob, 0, "zero one two three");
	replica_send(pair.ann, pair.bob);
	replica_update(pair.bob, 0, "nil one two");
	replica_update(pair.ann, 0, "one two three");
	pair_meet(pair);
	assert_text(pair.ann, "nil one two three");
	pair_free(pair);
}

static void a11_never_hides_that_one_took_a_change_back(void **state)
{
	struct pair pair = pair_new("one two three four five");
	replica_update(pair.ann, 0, "one two three four");
	replica_update(pair.bob, 0, "ONE two three four five");
	pair_meet(pair);
	replica_update(pair.ann, 0, "ONE two three four five");
	replica_update(pair.bob, 0, "ONE two 3 four");
	pair_expect(
		pair, "ONE two 3 four",
		"versions@0(bob edited 'ONE two 3 four', ann edited 'ONE two three four five')");
}

static void a11_one_word_is_never_mixed(void **state)
{
	struct pair pair = pair_new("the colour red");
	replica_update(pair.ann, 0, "the color red");
	replica_update(pair.bob, 0, "the Colour red");
	pair_expect(pair, "the Colour red",
	            "versions@0(bob edited 'the Colour red', ann edited 'the color red')");
}

static void a12_lines_in_a_moved_block_travel(void **state)
{
	struct pair pair = pair_new("a|b|c|d");
	replica_insert(pair.ann, 2, "stays");
	replica_insert(pair.ann, 1, "x|z");
	replica_insert(pair.ann, 2, "y");
	replica_move(pair.bob, 0, 2, 3);
	replica_move(pair.bob, 1, 2, 4);
	pair_expect(pair, "stays|c|d|a|x|y|z|b",
	            "moved-edited@4(ann inserted 'x|y|z', bob moved 'x|y|z')");
}

static void a13_moved_and_updated_against_delete(void **state)
{
	struct pair pair = pair_new("a|b|c");
	replica_move(pair.ann, 0, 1, 3);
	replica_update(pair.ann, 2, "a!");
	replica_delete(pair.bob, 0, 1);
	pair_expect(pair, "b|c", "edited-deleted@2(bob deleted 'a', ann edited 'a!')");
}

static void the_paper_has_none_of_these_rules(void **state)
{
	struct pair pair = pair_with_policy(COVIM_POLICY_PAPER, "a|b|one two");
	replica_update(pair.ann, 2, "1 two");
	replica_update(pair.bob, 2, "one 2");
	replica_insert(pair.ann, 2, "x");
	replica_insert(pair.bob, 2, "x");
	replica_move(pair.ann, 0, 1, 4);
	replica_update(pair.ann, 3, "a!");
	replica_delete(pair.bob, 0, 1);
	pair_meet(pair);
	assert_text(pair.ann, "b|x|x|one 2|a!");
	pair_free(pair);
}

static void values_merge_key_by_key(void **state)
{
	struct pair pair = pair_new("a");
	assert_ok(covim_doc_set_value(pair.ann, 0, 7));
	assert_ok(covim_doc_set_value(pair.ann, 1, 8));
	assert_ok(covim_doc_set_value(pair.bob, 1, 9));
	pair_meet(pair);
	assert_int_equal(covim_doc_value(pair.bob, 0), 7);
	assert_int_equal(covim_doc_value(pair.ann, 1), 9);
	pair_free(pair);
}

#define UNDER_BOTH(test)                                                                           \
	cmocka_unit_test_prestate(test, (void *)&both_policies[0]),                                \
		cmocka_unit_test_prestate(test, (void *)&both_policies[1])

int main(void)
{
	const struct CMUnitTest tests[] = {
		UNDER_BOTH(a1_inserts_at_one_place_stay_whole),
		UNDER_BOTH(a1_also_if_written_bottom_up),
		UNDER_BOTH(a2_updates_keep_both_versions),
		UNDER_BOTH(a3_update_against_delete_keeps_the_text),
		UNDER_BOTH(a4_update_follows_move),
		UNDER_BOTH(a5_two_deletes_are_one),
		UNDER_BOTH(a6_move_against_delete_is_restorable),
		UNDER_BOTH(a7_two_moves_clone_until_one_is_edited),
		UNDER_BOTH(adjacent_lines_are_one_entry),
		UNDER_BOTH(the_later_version_is_displayed),
		cmocka_unit_test(a1_the_block_written_first_comes_first),
		cmocka_unit_test(lines_above_and_below_a_replaced_block_stay_there),
		cmocka_unit_test(inserting_above_a_clone_leaves_the_other_joined),
		cmocka_unit_test(a8_lines_in_a_deleted_block_stay),
		cmocka_unit_test(lines_beside_a_deleted_block_are_no_orphans),
		cmocka_unit_test(a9_the_same_change_is_done_once),
		cmocka_unit_test(a9_one_side_may_go_on_from_the_same_change),
		cmocka_unit_test(a10_the_same_insert_shows_once),
		cmocka_unit_test(a10_later_work_in_either_twin_shows),
		cmocka_unit_test(a10_a_series_of_the_same_inserts_shows_once),
		cmocka_unit_test(a10_one_block_may_contain_the_other),
		cmocka_unit_test(a10_deleting_a_twin_unseen_is_a_conflict),
		cmocka_unit_test(one_person_may_insert_the_same_line_twice),
		cmocka_unit_test(a11_different_words_are_combined),
		cmocka_unit_test(a11_goes_back_to_the_last_version_that_both_had),
		cmocka_unit_test(a11_never_hides_that_one_took_a_change_back),
		cmocka_unit_test(a11_one_word_is_never_mixed),
		cmocka_unit_test(a12_lines_in_a_moved_block_travel),
		cmocka_unit_test(a13_moved_and_updated_against_delete),
		cmocka_unit_test(the_paper_has_none_of_these_rules),
		cmocka_unit_test(values_merge_key_by_key),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
