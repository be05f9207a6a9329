/* Meetings: two documents that were edited apart come to the verdict of `covim merge`. */
#include "crdt/meeting.h"
#include "tests/support/random.h"
#include "tests/support/replica.h"
#include "tests/support/texts.h"

#include <stdio.h>

static void assign(covim_doc *doc, const char *lines)
{
	char text[400];
	snprintf(text, sizeof text, "%s\n", lines);
	for (char *bar = text; (bar = strchr(bar, '|'));)
		*bar = '\n';
	assert_done(covim_doc_assign_file(doc, texts_str(text), NULL));
}

static void assert_same_operations(const covim_doc *one, const covim_doc *other)
{
	covim_vector first = {0};
	covim_vector second = {0};
	assert_done(covim_doc_vector(one, &first));
	assert_done(covim_doc_vector(other, &second));
	assert_true(covim_vector_covers(&first, &second) && covim_vector_covers(&second, &first));
	covim_vector_release(&first);
	covim_vector_release(&second);
}

/* Each meets the other alone, and both must write the same ruling. */
static struct pair meet(struct pair pair)
{
	covim_doc *ann_before = replica_fork(pair.ann, 99, NULL);
	assert_done(covim_doc_meet(pair.ann, pair.bob));
	assert_done(covim_doc_meet(pair.bob, ann_before));
	covim_doc_free(ann_before);
	assert_same_operations(pair.ann, pair.bob);
	replica_assert_agree(pair.ann, pair.bob);
	return pair;
}

static struct pair met(const char *base, const char *anns, const char *bobs)
{
	struct pair pair = pair_new(base);
	assign(pair.ann, anns);
	assign(pair.bob, bobs);
	return meet(pair);
}

static void retype(covim_doc *doc, size_t line, size_t column, size_t bytes, const char *text)
{
	replica_erase(doc, line, column, bytes);
	replica_type(doc, line, column, text);
}

static struct pair two_prices(void)
{
	struct pair pair = pair_new("top|It costs 100 euros.|end");
	retype(pair.ann, 1, 9, 1, "2");
	retype(pair.bob, 1, 10, 1, "5");
	return pair;
}

#define TWO_PRICES "versions@1(bob edited 'It costs 150 euros.', ann edited 'It costs 200 euros.')"

static void typing_in_one_word_is_a_conflict(void **state)
{
	pair_expect(meet(two_prices()), "top|It costs 150 euros.|end", TWO_PRICES);
}

static void a_typo_that_both_fix_is_fixed_once(void **state)
{
	struct pair pair = pair_new("See you tomorow.");
	replica_type(pair.ann, 0, 13, "r");
	replica_type(pair.bob, 0, 13, "r");
	pair_expect(meet(pair), "See you tomorrow.", "");
}

static void typing_in_different_words_combines(void **state)
{
	struct pair pair = pair_new("the quick brown fox");
	retype(pair.ann, 0, 4, 5, "slow");
	retype(pair.bob, 0, 16, 3, "dog");
	pair_expect(
		meet(pair), "the slow brown dog",
		"combined@0(ann edited 'the slow brown fox', bob edited 'the quick brown dog')");
}

static void typing_in_a_deleted_sentence_leaves_no_fragment(void **state)
{
	struct pair pair = pair_new("Come early. Bring some tea. Thanks.");
	replica_type(pair.ann, 0, 23, "hot ");
	replica_erase(pair.bob, 0, 12, 16);
	pair_expect(meet(pair), "Come early. Thanks.",
	            "versions@0(bob edited 'Come early. Thanks.', "
	            "ann edited 'Come early. Bring some hot tea. Thanks.')");
}

static void a_third_version_joins_the_conflict(void **state)
{
	struct pair pair = two_prices();
	struct pair other = pair_new("top|It costs 100 euros.|end");
	covim_doc *cy = replica_fork(other.ann, 7, "cy");
	pair_free(other);
	covim_doc_set_time(cy, 5000);
	retype(cy, 1, 11, 1, "9");
	assert_done(covim_doc_meet(meet(pair).ann, cy));
	pair_expect(pair, "top|It costs 109 euros.|end",
	            "versions@1(cy edited 'It costs 109 euros.', bob edited 'It costs 150 euros.', "
	            "ann edited 'It costs 200 euros.')");
	covim_doc_free(cy);
}

/* Two sides add blocks at one place. Bit 0 of `way` picks who writes which, bit 1 whose is the
 * older, and bit 2 who edits the file last. */
static struct pair met_with_blocks(const char *base, const char *const *sides, unsigned way)
{
	struct pair pair = pair_new(base);
	covim_doc_set_time(way & 2 ? pair.ann : pair.bob, 9000);
	assign(pair.ann, sides[way & 1]);
	assign(pair.bob, sides[!(way & 1)]);
	covim_doc *last = way & 4 ? pair.ann : pair.bob;
	covim_doc_set_time(last, 20000);
	assert_done(covim_doc_update(last, 0, &(covim_str){"n = 1", 5}, 1));
	return meet(pair);
}

static void the_line_that_opens_a_block_stays_above_it(void **state)
{
	const char *sides[] = {"n = 0||if main:|  read()|  parse()",
	                       "n = 0||log = 1||read()|parse()"};
	for (unsigned way = 0; way < 8; way++) {
		struct pair pair = met_with_blocks("n = 0||read()|parse()", sides, way);
		assert_string_equal(replica_text(pair.ann),
		                    "n = 1||log = 1||if main:|  read()|  parse()");
		pair_free(pair);
	}
}

static void appended_items_have_a_comma_between_them_in_any_order(void **state)
{
	const char *sides[] = {"n = 0|L = [|  1,|  20,|]", "n = 0|L = [|  1,|  x|]"};
	for (unsigned way = 0; way < 8; way++) {
		struct pair pair = met_with_blocks("n = 0|L = [|  1|]", sides, way);
		const char *text = replica_text(pair.ann);
		assert_true(strstr(text, "20,|  x|]") || strstr(text, "x,|  20,|]"));
		pair_free(pair);
	}
}

/* Ann deletes the line, and the two others edit it. Either edit may be the later. */
static void a_deletion_against_two_edits_is_one_conflict(void **state)
{
	for (int64_t cys_time = 1; cys_time < 10000; cys_time += 9000) {
		struct pair pair = pair_new("top|It costs 100 euros|end");
		covim_doc *cy = replica_fork(pair.ann, 7, "cy");
		covim_doc_set_time(cy, cys_time);
		assign(pair.ann, "top|end");
		assign(pair.bob, "top|It costs 200 euros|end");
		assign(cy, "top|It costs 100 pounds|end");
		assert_done(covim_doc_meet(meet(pair).ann, cy));
		const char *report = replica_report(pair.ann);
		assert_non_null(
			strstr(report, "edited-deleted@1(ann deleted 'It costs 100 euros', "));
		assert_non_null(strstr(report, "bob edited 'It costs 200 euros'"));
		assert_non_null(strstr(report, "cy edited 'It costs 100 pounds'"));
		assert_null(strchr(report, ';'));
		covim_doc_free(cy);
		pair_free(pair);
	}
}

/* Cy's lines are more than the core's conflict holds, so the meeting records one of its own. */
static void an_edit_that_a_deletion_hides_is_no_deletion(void **state)
{
	struct pair pair = pair_new("top|It costs 100 euros|end");
	covim_doc *cy = replica_fork(pair.ann, 7, "cy");
	assign(pair.ann, "top|end");
	assign(pair.bob, "top|It costs 200 euros|end");
	assign(cy, "top|It costs 100 pounds|and more|end");
	assert_done(covim_doc_meet(meet(pair).ann, cy));
	const char *report = replica_report(pair.ann);
	assert_non_null(strstr(report, "ann deleted"));
	assert_non_null(strstr(report, "and more"));
	assert_null(strstr(report, "bob deleted"));
	assert_null(strstr(report, "cy deleted"));
	covim_doc_free(cy);
	pair_free(pair);
}

static void two_who_each_met_a_third_get_one_conflict(void **state)
{
	struct pair pair = two_prices();
	struct pair other = pair_new("top|It costs 100 euros.|end");
	covim_doc *cy = replica_fork(other.ann, 7, "cy");
	pair_free(other);
	covim_doc_set_time(cy, 5000);
	retype(cy, 1, 11, 1, "9");
	assert_done(covim_doc_meet(cy, pair.ann));
	assert_done(covim_doc_meet(pair.bob, pair.ann));
	assert_done(covim_doc_meet(pair.bob, cy));
	pair_expect(pair, "top|It costs 109 euros.|end",
	            "versions@1(cy edited 'It costs 109 euros.', bob edited 'It costs 150 euros.', "
	            "ann edited 'It costs 200 euros.')");
	covim_doc_free(cy);
}

static void a_mix_that_nobody_judged_is_judged_before_a_third_side(void **state)
{
	struct pair pair = two_prices();
	struct pair other = pair_new("top|It costs 100 euros.|end");
	covim_doc *cy = replica_fork(other.ann, 7, "cy");
	pair_free(other);
	assign(cy, "top|It costs 100 euros.|the end");
	assert_done(meeting_witness(pair.ann, covim_doc_next_id(pair.ann).site));
	assert_done(meeting_witness(pair.bob, covim_doc_next_id(pair.bob).site));
	assert_done(covim_doc_merge(pair.ann, pair.bob, NULL));
	assert_done(covim_doc_meet(pair.ann, cy));
	assert_done(covim_doc_merge(pair.bob, pair.ann, NULL));
	texts_assert_file(pair.bob, texts_str("top\nIt costs 150 euros.\nthe end\n"));
	covim_doc_free(cy);
	pair_free(pair);
}

static void rulings_on_slightly_different_work_count_once(void **state)
{
	struct pair pair = two_prices();
	covim_doc *ann_before = replica_fork(pair.ann, 98, NULL);
	covim_doc *bob_before = replica_fork(pair.bob, 99, NULL);
	assert_done(covim_doc_set_value(pair.ann, 9, 1));
	assert_done(covim_doc_meet(pair.ann, bob_before));
	assert_done(covim_doc_meet(pair.bob, ann_before));
	pair_expect(meet(pair), "top|It costs 150 euros.|end", TWO_PRICES);
	covim_doc_free(ann_before);
	covim_doc_free(bob_before);
}

#define TIDES "Tides|High water is at six,|and low water at noon.|Check the wind."
#define ANNS_TIDES "Tides|HIGH water is at six,|and low water at noon.|Check the wind."
#define BOBS_TIDES "Tides|High tide is at six, and low water at noon.|Check the wind."

static void each_choice_gives_whole_texts(void **state)
{
	static const struct {
		covim_choice choice;
		size_t version;
		const char *text;
	} choices[] = {
		{COVIM_KEEP, 0, BOBS_TIDES},
		{COVIM_PICK, 0, BOBS_TIDES},
		{COVIM_PICK, 1, ANNS_TIDES},
		{COVIM_BOTH, 0,
	         "Tides|High tide is at six, and low water at noon.|HIGH water is at six,|"
	         "and low water at noon.|Check the wind."},
	};
	for (size_t i = 0; i < sizeof choices / sizeof *choices; i++) {
		struct pair pair = met(TIDES, ANNS_TIDES, BOBS_TIDES);
		assert_text(pair.ann, BOBS_TIDES);
		replica_resolve(pair.ann, choices[i].choice, choices[i].version);
		pair_expect(pair, choices[i].text, "");
	}
}

static void showing_another_version_keeps_what_was_typed_in_this_one(void **state)
{
	struct pair pair = meet(two_prices());
	covim_report before;
	covim_report after;
	replica_insert(pair.ann, 0, "new");
	replica_type(pair.ann, 2, 19, " Cash.");
	assert_done(covim_doc_report(pair.ann, &before));
	replica_resolve(pair.ann, COVIM_SHOW, 1);
	assert_done(covim_doc_report(pair.ann, &after));
	assert_string_equal(before.entries[0].id, after.entries[0].id);
	covim_report_release(&before);
	covim_report_release(&after);
	pair_expect(pair, "new|top|It costs 200 euros.|end",
	            "versions@2(ann edited 'It costs 200 euros.', "
	            "bob edited 'It costs 150 euros. Cash.')");
}

static void a_recorded_conflict_goes_along_with_a_move(void **state)
{
	struct pair pair = meet(two_prices());
	replica_move(pair.ann, 1, 1, 3);
	replica_resolve(pair.ann, COVIM_PICK, 1);
	pair_expect(pair, "top|end|It costs 200 euros.", "");
}

static void different_resolutions_open_it_again(void **state)
{
	struct pair pair = meet(two_prices());
	replica_resolve(pair.ann, COVIM_PICK, 1);
	replica_resolve(pair.bob, COVIM_KEEP, 0);
	pair_meet(pair);
	assert_report(pair.bob, "versions@1(ann edited 'It costs 200 euros.', "
	                        "bob edited 'It costs 150 euros.')");
	replica_resolve(pair.bob, COVIM_PICK, 1);
	pair_expect(pair, "top|It costs 150 euros.|end", "");
}

static void undoing_a_resolution_opens_it_again(void **state)
{
	struct pair pair = meet(two_prices());
	covim_id start = covim_doc_next_id(pair.ann);
	replica_resolve(pair.ann, COVIM_PICK, 1);
	assert_done(covim_doc_undo(pair.ann, replica_span_since(pair.ann, start)));
	pair_expect(pair, "top|It costs 150 euros.|end", TWO_PRICES);
}

static void restoring_brings_the_whole_block_back(void **state)
{
	struct pair pair = met("a|one|two|three|z", "a|one|two!|three|z", "a|z");
	assert_report(pair.ann, "edited-deleted@1(bob deleted 'one|two|three', "
	                        "ann edited 'one|two!|three')");
	replica_resolve(pair.bob, COVIM_RESTORE, 0);
	pair_expect(pair, "a|one|two!|three|z", "");
}

#define BLOCK_OF_ANN "a|one|two!|three|a new line|four|z"

/* The ruling hides the new line along with the block, so it must come back with it too. */
static void undoing_a_deletion_brings_back_all_that_it_hid(void **state)
{
	struct pair pair = pair_new("a|one|two|three|four|z");
	assign(pair.ann, BLOCK_OF_ANN);
	covim_id start = covim_doc_next_id(pair.bob);
	assign(pair.bob, "a|z");
	covim_span deletion = replica_span_since(pair.bob, start);
	meet(pair);
	assert_done(covim_doc_undo(pair.bob, deletion));
	assert_string_equal(replica_text(pair.bob), BLOCK_OF_ANN);
	assert_report(pair.bob, "");
	assert_done(covim_doc_redo(pair.bob, deletion));
	pair_expect(pair, "a|z",
	            "edited-deleted@1(bob deleted 'one|two|three|four', "
	            "ann edited 'one|two!|three|a new line|four')");
}

static void restoring_after_half_an_undo_doubles_nothing(void **state)
{
	struct pair pair = pair_new("a|one|two|three|four|z");
	assign(pair.ann, "a|one!|two|three!|four|z");
	assign(pair.bob, "a|three|four|z");
	covim_doc_set_time(pair.bob, 60000);
	covim_id start = covim_doc_next_id(pair.bob);
	assign(pair.bob, "a|z");
	covim_span deletion = replica_span_since(pair.bob, start);
	meet(pair);
	assert_done(covim_doc_undo(pair.bob, deletion));
	replica_resolve(pair.bob, COVIM_RESTORE, 0);
	pair_expect(pair, "a|one!|two|three!|four|z", "");
}

static void a_ruling_is_nobodys_change(void **state)
{
	struct pair pair = meet(two_prices());
	covim_change *changes;
	size_t count;
	covim_line_info info;
	assert_done(covim_doc_log(pair.ann, &changes, &count));
	assert_int_equal(count, 3);
	free(changes);
	assert_done(covim_doc_line_info(pair.ann, 1, &info));
	assert_string_equal(info.author, "bob");
	pair_free(pair);
}

static void a_finer_kind_has_its_nearest_released_one(void **state)
{
	struct pair pair = met("one|two", "ONE one|two", "one|TWO two");
	covim_report report;
	assert_done(covim_doc_report(pair.ann, &report));
	assert_int_equal(report.count, 1);
	assert_int_equal(report.entries[0].kind, COVIM_COMBINED);
	assert_int_equal(covim_entry_kind(&report.entries[0]), COVIM_ADJACENT);
	covim_report_release(&report);
	assert_done(covim_doc_accept_all(pair.ann));
	pair_expect(pair, "ONE one|TWO two", "");
}

static void work_under_rules_1_is_only_merged(void **state)
{
	struct pair pair = pair_new("It costs 100 euros.");
	assert_done(covim_doc_set_rules(pair.ann, 1));
	retype(pair.ann, 0, 9, 1, "2");
	retype(pair.bob, 0, 10, 1, "5");
	pair_expect(meet(pair), "It costs 250 euros.", "");
}

static unsigned kinds_of_merge(const covim_merge_result *result)
{
	unsigned kinds = 0;
	for (size_t note = 0; note < result->note_count; note++)
		for (covim_exact_kind kind = 0; kind < COVIM_EXACT_KINDS; kind++)
			if (!strcmp(covim_merge_note_kind(result, note),
			            covim_exact_kind_name(kind)))
				kinds |= 1U << kind;
	return kinds;
}

static void assert_as_merge(covim_doc *doc, const covim_str *files)
{
	covim_merge_result result;
	covim_report report;
	assert_done(covim_merge(&result, files,
	                        &(covim_merge_options){.style = COVIM_WRITE_DISPLAYED}));
	assert_done(covim_doc_report(doc, &report));
	assert_int_equal(report.conflicts > 0, result.conflicts > 0);
	assert_int_equal(report.count > 0, result.note_count > 0);
	unsigned kinds = 0;
	for (size_t entry = 0; entry < report.count; entry++)
		kinds |= 1U << covim_entry_kind(&report.entries[entry]);
	/* Which version shows goes by times here, and adjacent conflicts are one note there. */
	assert_int_equal(kinds_of_merge(&result) & ~kinds, 0);
	if (!(kinds & 1U << COVIM_VERSIONS))
		texts_assert_file(doc, texts_in(&result.file));
	covim_report_release(&report);
	covim_merge_result_release(&result);
}

static void random_meetings_agree_with_covim_merge(void **state)
{
	uint64_t first = random_seed(1);
	for (uint64_t round = first; round - first < random_rounds(1000); round++) {
		uint64_t seed = round;
		covim_buf texts[COVIM_SIDES] = {0};
		covim_str files[COVIM_SIDES];
		covim_doc *docs[COVIM_SIDES];
		texts_random(&seed, random_below(&seed, 30), &texts[COVIM_BASE]);
		files[COVIM_BASE] = texts_in(&texts[COVIM_BASE]);
		docs[COVIM_BASE] = texts_doc(files[COVIM_BASE]);
		for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
			texts_edit(&seed, files[COVIM_BASE], 1 + round % 5, &texts[side]);
			files[side] = texts_in(&texts[side]);
			docs[side] = replica_fork(docs[COVIM_BASE], side + 1,
			                          side == COVIM_OURS ? "ann" : "bob");
			covim_doc_set_time(docs[side], 1000 * (int64_t)side);
			assert_done(covim_doc_assign_file(docs[side], files[side], NULL));
		}
		meet((struct pair){docs[COVIM_OURS], docs[COVIM_THEIRS]});
		if (random_rounds(0) == 1)
			printf("%s--\n%s--\n%s--\n%s\n", files[0].data, files[1].data,
			       files[2].data, replica_report(docs[COVIM_OURS]));
		assert_as_merge(docs[COVIM_OURS], files);
		for (covim_side side = 0; side < COVIM_SIDES; side++) {
			covim_doc_free(docs[side]);
			covim_buf_release(&texts[side]);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(typing_in_one_word_is_a_conflict),
		cmocka_unit_test(a_typo_that_both_fix_is_fixed_once),
		cmocka_unit_test(typing_in_different_words_combines),
		cmocka_unit_test(typing_in_a_deleted_sentence_leaves_no_fragment),
		cmocka_unit_test(a_third_version_joins_the_conflict),
		cmocka_unit_test(the_line_that_opens_a_block_stays_above_it),
		cmocka_unit_test(appended_items_have_a_comma_between_them_in_any_order),
		cmocka_unit_test(a_deletion_against_two_edits_is_one_conflict),
		cmocka_unit_test(an_edit_that_a_deletion_hides_is_no_deletion),
		cmocka_unit_test(two_who_each_met_a_third_get_one_conflict),
		cmocka_unit_test(a_mix_that_nobody_judged_is_judged_before_a_third_side),
		cmocka_unit_test(rulings_on_slightly_different_work_count_once),
		cmocka_unit_test(each_choice_gives_whole_texts),
		cmocka_unit_test(showing_another_version_keeps_what_was_typed_in_this_one),
		cmocka_unit_test(a_recorded_conflict_goes_along_with_a_move),
		cmocka_unit_test(different_resolutions_open_it_again),
		cmocka_unit_test(undoing_a_resolution_opens_it_again),
		cmocka_unit_test(restoring_brings_the_whole_block_back),
		cmocka_unit_test(undoing_a_deletion_brings_back_all_that_it_hid),
		cmocka_unit_test(restoring_after_half_an_undo_doubles_nothing),
		cmocka_unit_test(a_ruling_is_nobodys_change),
		cmocka_unit_test(a_finer_kind_has_its_nearest_released_one),
		cmocka_unit_test(work_under_rules_1_is_only_merged),
		cmocka_unit_test(random_meetings_agree_with_covim_merge),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
