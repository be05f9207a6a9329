/* Undo and redo in any order, the log, and settling conflicts. */
#include "tests/support/edits.h"
#include "tests/support/random.h"
#include "tests/support/replica.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The running example of Sun, Xia, Sun and Chen: three concurrent updates of a dark line.
 * U1 has the highest priority. */
struct colours {
	covim_doc *doc;
	covim_span updates[3];
};

static struct colours colours_new(const int order[3], const char *const expected[3])
{
	static const char *const names[] = {"Red", "Green", "Blue"};
	struct pair pair = pair_new("Dark");
	struct colours colours = {.doc = pair.ann};
	for (int i = 0; i < 3; i++) {
		int update = order[i] - 1;
		covim_doc *site = replica_fork(pair.bob, (covim_site)(20 - update), names[update]);
		colours.updates[update] = replica_update(site, 0, names[update]);
		replica_send(site, colours.doc);
		assert_text(colours.doc, expected[i]);
		covim_doc_free(site);
	}
	covim_doc_free(pair.bob);
	return colours;
}

struct table_row {
	int order[3];
	const char *colours[3];
};

static const struct table_row table_1[] = {
	{{1, 2, 3}, {"Red", "Red", "Red"}},   {{1, 3, 2}, {"Red", "Red", "Red"}},
	{{2, 1, 3}, {"Green", "Red", "Red"}}, {{2, 3, 1}, {"Green", "Green", "Red"}},
	{{3, 1, 2}, {"Blue", "Red", "Red"}},  {{3, 2, 1}, {"Blue", "Green", "Red"}},
};

static const struct table_row table_2[] = {
	{{3, 2, 1}, {"Red", "Red", "Dark"}},   {{2, 1, 3}, {"Red", "Blue", "Dark"}},
	{{3, 1, 2}, {"Red", "Green", "Dark"}}, {{1, 3, 2}, {"Green", "Green", "Dark"}},
	{{2, 3, 1}, {"Red", "Red", "Dark"}},   {{1, 2, 3}, {"Green", "Blue", "Dark"}},
};

static void every_order_of_doing_undoing_and_redoing(void **state)
{
	for (int done = 0; done < 6; done++) {
		for (int undone = 0; undone < 6; undone++) {
			const struct table_row *row = &table_2[undone];
			struct colours colours =
				colours_new(table_1[done].order, table_1[done].colours);
			for (int i = 0; i < 3; i++) {
				assert_ok(covim_doc_undo(colours.doc,
				                         colours.updates[row->order[i] - 1]));
				assert_text(colours.doc, row->colours[i]);
			}
			assert_report(colours.doc, "");
			for (int i = 0; i < 3; i++) {
				assert_ok(covim_doc_redo(
					colours.doc, colours.updates[table_1[done].order[i] - 1]));
				assert_text(colours.doc, table_1[done].colours[i]);
			}
			covim_doc_free(colours.doc);
		}
	}
}

static void l6_only_ones_own_typing_is_undone(void **state)
{
	struct pair pair = pair_new("one");
	covim_span typed = replica_type(pair.ann, 0, 3, " two|three");
	pair_meet(pair);
	replica_type(pair.bob, 0, 5, "W");
	replica_type(pair.bob, 1, 5, "!");
	pair_meet(pair);
	assert_ok(covim_doc_undo(pair.ann, typed));
	pair_meet(pair);
	assert_text(pair.bob, "oneW|!");
	assert_ok(covim_doc_redo(pair.ann, typed));
	pair_expect(pair, "one tWwo|three!", "");
}

static void l6_undoing_an_update_keeps_typing_since(void **state)
{
	struct pair pair = pair_new("the quick fox");
	covim_span update = replica_update(pair.ann, 0, "the slow fox");
	pair_meet(pair);
	replica_type(pair.bob, 0, 12, " ran");
	pair_meet(pair);
	assert_ok(covim_doc_undo(pair.ann, update));
	pair_meet(pair);
	assert_text(pair.bob, "the quick fox ran");
	pair_free(pair);
}

static void an_old_change_is_undone_under_later_ones(void **state)
{
	struct pair pair = pair_new("a|b|c|d");
	covim_span update = replica_update(pair.ann, 0, "a1|b1");
	covim_span move = replica_move(pair.ann, 2, 1, 0);
	replica_update(pair.ann, 1, "a2");
	replica_move(pair.ann, 0, 1, 4);
	assert_ok(covim_doc_undo(pair.ann, update));
	assert_ok(covim_doc_undo(pair.ann, move));
	pair_expect(pair, "a2|b|d|c", "");
}

static void undoing_an_update_keeps_the_half_beside_a_later_one(void **state)
{
	struct pair pair = pair_new("red fox");
	covim_span update = replica_update(pair.ann, 0, "red fox runs");
	replica_type(pair.ann, 0, 4, "|");
	pair_meet(pair);
	assert_ok(covim_doc_undo(pair.ann, update));
	replica_update(pair.bob, 0, "grey ");
	pair_expect(pair, "grey |fox runs", "");
}

static void two_people_undo_one_change_once(void **state)
{
	struct pair pair = pair_new("abc");
	covim_span erased = replica_erase(pair.ann, 0, 1, 1);
	pair_meet(pair);
	assert_ok(covim_doc_undo(pair.ann, erased));
	assert_ok(covim_doc_undo(pair.bob, erased));
	pair_meet(pair);
	assert_text(pair.ann, "abc");
	assert_ok(covim_doc_redo(pair.bob, erased));
	pair_expect(pair, "ac", "");
}

static void the_log_groups_changes_and_counts_them(void **state)
{
	struct pair pair = pair_new("a|b");
	covim_doc_set_time(pair.ann, 1000);
	replica_type(pair.ann, 0, 1, "x");
	covim_doc_set_time(pair.ann, 1200);
	replica_type(pair.ann, 0, 2, "y");
	covim_doc_set_time(pair.bob, 2000);
	replica_update(pair.bob, 1, "B");
	replica_insert(pair.bob, 2, "c|d");
	pair_meet(pair);

	covim_change *changes;
	size_t count;
	assert_ok(covim_doc_log(pair.bob, &changes, &count));
	assert_int_equal(count, 3);
	assert_string_equal(changes[1].author, "ann");
	assert_int_equal(changes[1].bytes_typed, 2);
	assert_int_equal(changes[2].lines_updated, 1);
	assert_int_equal(changes[2].lines_inserted, 2);
	assert_ok(covim_doc_undo(pair.bob, changes[1].span));
	free(changes);
	assert_ok(covim_doc_log(pair.bob, &changes, &count));
	assert_true(changes[1].undone && !changes[0].undone);
	free(changes);
	pair_expect(pair, "a|B|c|d", "");
}

static struct pair versions_conflict(void)
{
	struct pair pair = pair_new("one|two|end");
	replica_update(pair.ann, 0, "uno|dos");
	replica_update(pair.bob, 0, "eins|zwei");
	pair_meet(pair);
	return pair;
}

static void versions_are_kept_picked_or_both_taken(void **state)
{
	static const struct {
		covim_choice choice;
		const char *text;
	} cases[] = {
		{COVIM_KEEP, "eins|zwei|end"},
		{COVIM_PICK, "uno|dos|end"},
		{COVIM_BOTH, "eins|zwei|uno|dos|end"},
	};
	for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
		struct pair pair = versions_conflict();
		/* Both decide the same, each unaware of the other. */
		replica_resolve(pair.ann, cases[i].choice, 1);
		replica_resolve(pair.bob, cases[i].choice, 1);
		pair_expect(pair, cases[i].text, "");
	}
}

static void showing_a_version_leaves_the_conflict_open(void **state)
{
	struct pair pair = versions_conflict();
	replica_resolve(pair.bob, COVIM_SHOW, 1);
	pair_expect(pair, "uno|dos|end",
	            "versions@0(ann edited 'uno|dos', bob edited 'eins|zwei')");
}

static void showing_a_split_version_keeps_the_halves_of_the_others(void **state)
{
	struct pair pair = pair_new("a b c");
	replica_type(pair.ann, 0, 0, "d|e");
	replica_update(pair.bob, 0, "a b C");
	replica_send(pair.bob, pair.ann);
	replica_type(pair.ann, 0, 5, "!");
	replica_type(pair.bob, 0, 1, "|x");
	pair_meet(pair);
	replica_resolve(pair.ann, COVIM_SHOW, 1);
	pair_meet(pair);
	assert_text(pair.ann, "a|x b C");
	assert_non_null(strstr(replica_report(pair.ann), "'d|ea b c'"));
	pair_free(pair);
}

static void editing_changes_only_the_displayed_version(void **state)
{
	struct pair pair = versions_conflict();
	replica_type(pair.bob, 0, 4, "!");
	replica_update(pair.bob, 1, "two more");
	pair_expect(pair, "eins!|two more|end",
	            "versions@0(bob edited 'eins!|two more', ann edited 'uno|dos')");
}

static void an_id_outlasts_edits_and_ends_with_the_decision(void **state)
{
	struct pair pair = versions_conflict();
	covim_report report;
	assert_ok(covim_doc_report(pair.ann, &report));
	const char *id = report.entries[0].id;
	replica_update(pair.bob, 0, "eins!|zwei!");
	replica_update(pair.bob, 0, "eins!!|zwei!!");
	pair_meet(pair);
	assert_ok(covim_doc_resolve(pair.ann, id, COVIM_SHOW, 1));
	replica_update(pair.ann, 0, "uno?|dos?");
	pair_meet(pair);
	assert_ok(covim_doc_resolve(pair.bob, id, COVIM_KEEP, 0));
	pair_meet(pair);

	replica_update(pair.ann, 0, "un");
	replica_update(pair.bob, 0, "yksi");
	pair_meet(pair);
	assert_int_equal(covim_doc_resolve(pair.bob, id, COVIM_KEEP, 0), COVIM_ENOTFOUND);
	covim_report_release(&report);
	pair_expect(pair, "un|dos?|end", "versions@0(ann edited 'un', bob edited 'yksi')");
}

static void a_decision_can_be_undone(void **state)
{
	struct pair pair = versions_conflict();
	covim_id start = covim_doc_next_id(pair.ann);
	replica_resolve(pair.ann, COVIM_PICK, 1);
	assert_ok(covim_doc_undo(pair.ann, replica_span_since(pair.ann, start)));
	pair_expect(pair, "eins|zwei|end",
	            "versions@0(bob edited 'eins|zwei', ann edited 'uno|dos')");
}

static void an_edited_line_is_restored_or_left_deleted(void **state)
{
	for (int restores = 0; restores < 2; restores++) {
		struct pair pair = pair_new("a|b|c");
		replica_update(pair.ann, 1, "B");
		replica_delete(pair.bob, 1, 1);
		pair_meet(pair);
		replica_resolve(pair.bob, restores ? COVIM_RESTORE : COVIM_KEEP, 0);
		pair_expect(pair, restores ? "a|B|c" : "a|c", "");
	}
}

static struct pair clones_conflict(void)
{
	struct pair pair = pair_new("a|x|y|b");
	replica_move(pair.ann, 1, 2, 0);
	replica_move(pair.bob, 1, 2, 4);
	pair_meet(pair);
	return pair;
}

static void a_clone_is_picked_or_both_stay(void **state)
{
	struct pair pair = clones_conflict();
	replica_resolve(pair.ann, COVIM_PICK, 1);
	pair_expect(pair, "x|y|a|b", "");

	pair = clones_conflict();
	replica_resolve(pair.ann, COVIM_BOTH, 0);
	pair_expect(pair, "x|y|a|b|x|y", "");
}

static void opposite_picks_of_clones_lose_no_text(void **state)
{
	struct pair pair = clones_conflict();
	replica_resolve(pair.ann, COVIM_PICK, 1);
	replica_resolve(pair.bob, COVIM_PICK, 0);
	pair_meet(pair);
	assert_report(pair.ann, "moved-deleted@2(ann deleted 'x|y', base edited 'x|y')");
	replica_resolve(pair.ann, COVIM_RESTORE, 0);
	pair_expect(pair, "a|b|x|y", "");
}

static void orphans_stay_go_or_get_their_block_back(void **state)
{
	static const struct {
		covim_choice choice;
		const char *text;
	} cases[] = {{COVIM_KEEP, "new|end"}, {COVIM_PICK, "end"}, {COVIM_RESTORE, "a|new|b|end"}};
	for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
		struct pair pair = pair_new("a|b|end");
		replica_insert(pair.ann, 1, "new");
		replica_delete(pair.bob, 0, 2);
		pair_meet(pair);
		replica_resolve(pair.ann, cases[i].choice, 1);
		pair_expect(pair, cases[i].text, "");
	}
}

static void accepting_all_changes_no_text(void **state)
{
	struct pair pair = pair_new("one two|a|b|c|d");
	replica_update(pair.ann, 0, "1 two|A");
	replica_update(pair.bob, 0, "one 2");
	replica_move(pair.bob, 1, 2, 5);
	replica_insert(pair.ann, 4, "x");
	replica_insert(pair.bob, 2, "y");
	pair_meet(pair);
	assert_ok(covim_doc_accept_all(pair.ann));
	pair_expect(pair, "1 2|c|x|y|d|A|b", "");
}

static void a_choice_that_does_not_fit_changes_nothing(void **state)
{
	struct pair pair = versions_conflict();
	covim_report report;
	assert_ok(covim_doc_report(pair.ann, &report));
	const char *id = report.entries[0].id;
	assert_int_equal(covim_doc_resolve(pair.ann, id, COVIM_RESTORE, 0), COVIM_EINVAL);
	assert_int_equal(covim_doc_resolve(pair.ann, id, COVIM_PICK, 2), COVIM_EINVAL);
	assert_int_equal(covim_doc_resolve(pair.ann, "0", COVIM_KEEP, 0), COVIM_ENOTFOUND);
	covim_report_release(&report);
	replica_assert_agree(pair.ann, pair.bob);
	pair_free(pair);
}

static void a_half_goes_back_with_its_line_when_the_move_is_undone(void **state)
{
	struct pair pair = pair_new("one|two|three four");
	covim_span move = replica_move(pair.ann, 2, 1, 1);
	covim_span enter = replica_type(pair.ann, 1, 5, "\n");
	assert_ok(covim_doc_undo(pair.ann, move));
	assert_text(pair.ann, "one|two|three| four");
	assert_ok(covim_doc_undo(pair.ann, enter));
	assert_text(pair.ann, "one|two|three four");
	replica_type(pair.ann, 2, 2, "\n");
	assert_ok(covim_doc_redo(pair.ann, move));
	pair_expect(pair, "one|th|ree four|two", "");
}

#define STEPS 12
#define TEXT_BYTES 1024

/* As in an editor: an edit drops what could be redone. */
static void one_persons_undo_and_redo_retrace_their_texts(void **state)
{
	uint64_t seed = random_seed(1);
	for (size_t round = random_rounds(500); round > 0; round--) {
		struct writer ann = {.random = random_next(&seed)};
		struct pair pair = pair_new("one apple|two bees|three cats|four dogs|five eels");
		char texts[STEPS + 1][TEXT_BYTES];
		covim_span edits[STEPS];
		covim_span cut = {0};
		snprintf(texts[0], TEXT_BYTES, "%s", replica_text(pair.ann));
		for (size_t step = 0, done = 0, made = 0; step < 2 * STEPS; step++) {
			size_t dice = random_below(&seed, 4);
			if (dice == 0 && done < made) {
				assert_ok(covim_doc_redo(pair.ann, edits[done++]));
			} else if (dice > 1 && step < STEPS) {
				covim_id start = covim_doc_next_id(pair.ann);
				random_edit(&ann, pair.ann, &cut);
				edits[done] = replica_span_since(pair.ann, start);
				made = ++done;
				snprintf(texts[done], TEXT_BYTES, "%s", replica_text(pair.ann));
			} else if (done) {
				assert_ok(covim_doc_undo(pair.ann, edits[--done]));
			}
			assert_text(pair.ann, texts[done]);
		}
		pair_meet(pair);
		pair_free(pair);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_order_of_doing_undoing_and_redoing),
		cmocka_unit_test(l6_only_ones_own_typing_is_undone),
		cmocka_unit_test(l6_undoing_an_update_keeps_typing_since),
		cmocka_unit_test(an_old_change_is_undone_under_later_ones),
		cmocka_unit_test(undoing_an_update_keeps_the_half_beside_a_later_one),
		cmocka_unit_test(a_half_goes_back_with_its_line_when_the_move_is_undone),
		cmocka_unit_test(one_persons_undo_and_redo_retrace_their_texts),
		cmocka_unit_test(two_people_undo_one_change_once),
		cmocka_unit_test(the_log_groups_changes_and_counts_them),
		cmocka_unit_test(versions_are_kept_picked_or_both_taken),
		cmocka_unit_test(showing_a_version_leaves_the_conflict_open),
		cmocka_unit_test(showing_a_split_version_keeps_the_halves_of_the_others),
		cmocka_unit_test(editing_changes_only_the_displayed_version),
		cmocka_unit_test(an_id_outlasts_edits_and_ends_with_the_decision),
		cmocka_unit_test(a_decision_can_be_undone),
		cmocka_unit_test(an_edited_line_is_restored_or_left_deleted),
		cmocka_unit_test(a_clone_is_picked_or_both_stay),
		cmocka_unit_test(opposite_picks_of_clones_lose_no_text),
		cmocka_unit_test(orphans_stay_go_or_get_their_block_back),
		cmocka_unit_test(accepting_all_changes_no_text),
		cmocka_unit_test(a_choice_that_does_not_fit_changes_nothing),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
