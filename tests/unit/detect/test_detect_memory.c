/* Fails each allocation in turn. Each call must then fail cleanly and leave the document as it
 * was; the leak checker sees the rest. */
#include "tests/support/replica.h"
#include "tests/support/texts.h"

#include <stdio.h>

static size_t allocations_left;
static bool refused;

static void *fail_one(void *block, size_t bytes)
{
	if (allocations_left-- > 0)
		return realloc(block, bytes);
	refused = true;
	return NULL;
}

typedef struct {
	covim_str before;
	covim_str after;
	covim_str other;
	covim_edit edit;
	covim_policy policy;
	covim_doc *doc;
	covim_cut cut;
} trial;

static void fail_each_allocation(covim_status (*call)(trial *), trial given)
{
	size_t failures = 0;
	refused = true;
	for (size_t turn = 0; refused; turn++) {
		given.doc = texts_doc(given.before);
		covim_id next = covim_doc_next_id(given.doc);
		allocations_left = turn;
		refused = false;
		covim_set_realloc(fail_one);
		covim_status status = call(&given);
		covim_set_realloc(NULL);
		if (status != COVIM_OK) {
			assert_true(refused);
			assert_int_equal(status, COVIM_ENOMEM);
			texts_assert_file(given.doc, given.before);
			assert_int_equal(covim_doc_next_id(given.doc).counter, next.counter);
			failures++;
		}
		covim_cut_release(&given.cut);
		covim_doc_free(given.doc);
	}
	assert_true(failures > 0);
}

#define BEFORE BYTES("first line\nsecond line\n1\n2\ngone\n3\nsome é words\n4\n")
#define AFTER BYTES("1\n2\n3\nother é words\nfirst line\nsecond line!\n4\nnew\n")

static covim_status assign(trial *given)
{
	covim_detect_options options = covim_detect_defaults(given->policy);
	return covim_doc_assign_file(given->doc, given->after, &options);
}

static void assigning_a_file(void **state)
{
	fail_each_allocation(assign, (trial){BEFORE, AFTER, .policy = COVIM_POLICY_PAPER});
	fail_each_allocation(assign, (trial){BEFORE, AFTER, .policy = COVIM_POLICY_COVIM});
	fail_each_allocation(assign, (trial){BEFORE, .after = BYTES("1\r\xE9\r3")});
	fail_each_allocation(assign, (trial){BYTES("\xFF\xFE"
	                                           "a\0\r\0\n\0"),
	                                     .after = BYTES("a\nb\n")});
}

static void assigning_a_large_rewritten_block(void **state)
{
	covim_buf texts[2] = {0};
	for (size_t line = 0; line < 600; line++) {
		char text[40];
		snprintf(text, sizeof(text), "%zu %s\n", line / 2 * 2, line % 2 ? "new" : "old");
		if (line > 20)
			memset(text, 'x', 3);
		assert_done(covim_buf_append(&texts[line % 2], text, strlen(text)));
	}
	fail_each_allocation(assign, (trial){texts_in(&texts[0]), .after = texts_in(&texts[1])});
	covim_buf_release(&texts[0]);
	covim_buf_release(&texts[1]);
}

static covim_status edit(trial *given)
{
	return covim_doc_edit(given->doc, &given->edit, &given->cut);
}

static void live_edits(void **state)
{
	covim_lines after = texts_lines(AFTER);
	covim_str joined = BYTES("first line second line 1");
	const covim_edit edits[] = {
		{.count = 8, .lines = after, .typing = true},
		{.count = 8, .lines = after},
		{.count = 3, .lines = {&joined, 1}},
		{.from = 1, .count = 2},
		{.from = 1, .lines = after},
	};
	for (size_t index = 0; index < sizeof(edits) / sizeof(*edits); index++)
		fail_each_allocation(edit, (trial){BEFORE, .edit = edits[index]});
	fail_each_allocation(edit, (trial){BYTES(""), .edit = {.lines = after, .typing = true}});
	covim_lines_release(&after);
}

static covim_status sweep(trial *given)
{
	covim_lines before = {0};
	covim_lines after = {0};
	covim_comparison *comparison = NULL;
	covim_status status = covim_lines_split(&before, given->before);
	if (status == COVIM_OK)
		status = covim_lines_split(&after, given->after);
	if (status == COVIM_OK)
		status = covim_comparison_new(&comparison, before, after);
	for (int point = 0; point < 5 && status == COVIM_OK; point++) {
		covim_detect_options options = {COVIM_POLICY_PAPER, point / 5.0, 0.2, true, true};
		covim_plan plan;
		status = covim_comparison_plan(comparison, &options, &plan);
		covim_plan_release(&plan);
	}
	covim_comparison_free(comparison);
	covim_lines_release(&before);
	covim_lines_release(&after);
	return status;
}

static void sweeping_thresholds(void **state)
{
	fail_each_allocation(sweep, (trial){BEFORE, .after = AFTER});
}

static covim_status merge(trial *given)
{
	covim_merge_result result;
	covim_str files[] = {given->before, given->after, given->other};
	covim_status status = covim_merge(&result, files, &(covim_merge_options){0});
	if (status == COVIM_OK)
		covim_merge_result_release(&result);
	return status;
}

#define LONG_LINE "both sides added this line, which is long enough to count as their shared work\n"

static void merging(void **state)
{
	fail_each_allocation(merge, (trial){BEFORE, AFTER, .other = BEFORE});
	fail_each_allocation(
		merge,
		(trial){BEFORE, AFTER,
	                .other = BYTES(
				"first line\r\nsecond line?\n1\n2\n3\nsome é text\n4\nmine\n")});
	fail_each_allocation(merge, (trial){BYTES("a\n"), BYTES(LONG_LINE "a\n"),
	                                    .other = BYTES(LONG_LINE "b\na\n")});
	fail_each_allocation(merge, (trial){BYTES("n = 0\nf(1)\ng(2)\n"),
	                                    BYTES("if x:\n m = 0\n f(1)\n g(2)\n"),
	                                    .other = BYTES("n = 0\nm = n\nf(1)\ng(2)\n")});
	fail_each_allocation(merge, (trial){BYTES("[\n1\n]\n"), BYTES("[\n1,\n20\n]\n"),
	                                    .other = BYTES("[\n1,\n31\n]\n")});
}

/* The two sides are made with all the memory they want. Only the meeting runs short. */
static void fail_each_allocation_of_meeting(covim_str base, covim_str ours, covim_str theirs)
{
	covim_doc *own = texts_doc(base);
	covim_doc *other = replica_fork(own, 2, NULL);
	assert_done(covim_doc_assign_file(own, ours, NULL));
	assert_done(covim_doc_assign_file(other, theirs, NULL));
	size_t failures = 0;
	refused = true;
	for (size_t turn = 0; refused; turn++) {
		covim_doc *doc = replica_fork(own, 3, NULL);
		allocations_left = turn;
		refused = false;
		covim_set_realloc(fail_one);
		covim_status status = covim_doc_meet(doc, other);
		covim_set_realloc(NULL);
		if (status != COVIM_OK) {
			assert_int_equal(status, COVIM_ENOMEM);
			texts_assert_file(doc, ours);
			failures++;
		}
		covim_doc_free(doc);
	}
	assert_true(failures > 0);
	covim_doc_free(own);
	covim_doc_free(other);
}

static void meeting(void **state)
{
	fail_each_allocation_of_meeting(BYTES("[\n1\n]\n"), BYTES("[\n1,\n20\n]\n"),
	                                BYTES("[\n1,\n31\n]\n"));
	fail_each_allocation_of_meeting(
		BYTES("one two three four\nfive six seven\neight nine\n"),
		BYTES("zero one two three\nfour five six\nseven eight nine\n"),
		BYTES("one two three four\nfive six eleven\neight nine\n"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(assigning_a_file),
		cmocka_unit_test(assigning_a_large_rewritten_block),
		cmocka_unit_test(live_edits),
		cmocka_unit_test(sweeping_thresholds),
		cmocka_unit_test(merging),
		cmocka_unit_test(meeting),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
