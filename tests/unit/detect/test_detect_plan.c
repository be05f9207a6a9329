/* The detector of work done apart. */
#include "tests/support/random.h"
#include "tests/support/texts.h"

#include <stdio.h>

static void assert_plan_works(const covim_plan *plan, covim_str old_text, covim_str new_text)
{
	covim_lines before = texts_lines(old_text);
	covim_lines after = texts_lines(new_text);
	covim_doc *doc = texts_doc(old_text);
	assert_done(covim_plan_apply(plan, after, doc, 0));
	texts_assert_file(doc, new_text);
	covim_doc_free(doc);
	size_t count =
		before.count + plan->lines[COVIM_STEP_INSERT] - plan->lines[COVIM_STEP_DELETE];
	assert_int_equal(count, after.count);
	covim_lines_release(&before);
	covim_lines_release(&after);
}

static covim_plan plan_of(covim_str old_text, covim_str new_text, covim_detect_options options)
{
	covim_lines before = texts_lines(old_text);
	covim_lines after = texts_lines(new_text);
	covim_plan plan;
	assert_done(covim_plan_detect(&plan, before, after, &options));
	assert_plan_works(&plan, old_text, new_text);
	covim_lines_release(&before);
	covim_lines_release(&after);
	return plan;
}

/* A step reads as "move 2 of 0 to 3": its lines, and their first in the old and the new text. */
static void assert_steps(const char *before, const char *after, covim_detect_options options,
                         const char *expected)
{
	static const char *const names[] = {"insert", "delete", "update", "move"};
	covim_plan plan = plan_of(texts_str(before), texts_str(after), options);
	char found[400] = "";
	FILE *out = fmemopen(found, sizeof(found), "w");
	for (size_t index = 0; index < plan.count; index++) {
		covim_step step = plan.steps[index];
		fprintf(out, "%s%s %zu", index ? ", " : "", names[step.kind], step.count);
		if (step.kind != COVIM_STEP_INSERT)
			fprintf(out, " of %zu", step.old_line);
		if (step.kind != COVIM_STEP_DELETE)
			fprintf(out, " to %zu", step.new_line);
	}
	fclose(out);
	assert_string_equal(found, expected);
	covim_plan_release(&plan);
}

#define PAPER covim_detect_defaults(COVIM_POLICY_PAPER)
#define COVIM covim_detect_defaults(COVIM_POLICY_COVIM)

static void the_papers_example(void **state)
{
	covim_detect_options options = PAPER;
	options.update_threshold = 0.3;
	assert_steps("% test if x is greater than 0\n"
	             "int a;\n"
	             "Object toto;\n"
	             "if (x > 0)\n",
	             "% file procedure\n"
	             "% useful for stuff\n"
	             "% test if x is greater or equal than 0\n"
	             "int a=0;\n"
	             "File f;\n"
	             "if (x >= 0)\n",
	             options,
	             "delete 1 of 2, update 2 of 0 to 2, update 1 of 3 to 5, insert 2 to 0, "
	             "insert 1 to 4");
}

static const char before_move[] = "first line\nsecond line\n1\n2\n3\n";
static const char after_move[] = "1\n2\n3\nfirst line\nsecond line!\n";

static void a_moved_block_may_be_edited(void **state)
{
	assert_steps(before_move, after_move, PAPER, "update 1 of 1 to 4, move 2 of 0 to 3");
	assert_steps(before_move, after_move, COVIM, "update 1 of 1 to 4, move 2 of 0 to 3");
}

static void a_moved_block_takes_its_edges_along(void **state)
{
	assert_steps("red fox\nlazy dog\nold owl sits\n1\n2\n3\n4\n",
	             "1\n2\n3\n4\nred fox\nlazy dog\nold owl flies\n", COVIM,
	             "update 1 of 2 to 6, move 3 of 0 to 4");
	assert_steps("red fox\nlazy dog\n\n1\n2\n3\n4\n", "1\n2\n3\n4\n\nred fox\nlazy dog\n",
	             COVIM, "move 1 of 2 to 4, move 2 of 0 to 5");
}

static void options_turn_updates_and_moves_off(void **state)
{
	for (covim_policy policy = 0; policy <= COVIM_POLICY_PAPER; policy++) {
		covim_detect_options options = covim_detect_defaults(policy);
		options.moves = false;
		assert_steps(before_move, after_move, options, "delete 2 of 0, insert 2 to 3");
		options.updates = false;
		assert_steps("some line\n", "some line!\n", options,
		             "delete 1 of 0, insert 1 to 0");
		options = (covim_detect_options){policy, 0, 0, true, true};
		assert_steps(before_move, after_move, options, "delete 2 of 0, insert 2 to 3");
		assert_steps("some line\n", " some line\n", options,
		             "delete 1 of 0, insert 1 to 0");
	}
}

static void one_line_moves_only_if_long_and_unique(void **state)
{
	const char *before = "a line that is long enough to know again\n1\n2\n";
	const char *after = "1\n2\na line that is long enough to know again\n";
	assert_steps(before, after, COVIM, "move 1 of 0 to 2");
	assert_steps(before, after, PAPER, "delete 1 of 0, insert 1 to 2");
	assert_steps("end\n1\n2\n", "1\n2\nend\n", COVIM, "delete 1 of 0, insert 1 to 2");
}

static void lines_without_words_are_no_move(void **state)
{
	assert_steps("}\n\n1\n2\n3\n", "1\n2\n3\n}\n\n", COVIM, "delete 2 of 0, insert 2 to 3");
}

static void a_block_lies_where_it_would_without_changes_nearby(void **state)
{
	const char *before = "x = 1\n}\n}\n\nend\n";
	assert_steps(before, "x = 1\n}\n}\n\nnew\n\nend\n", COVIM, "insert 2 to 4");
	assert_steps(before, "x = 2\n}\n}\n\nnew\n\nend\n", COVIM,
	             "update 1 of 0 to 0, insert 2 to 4");
	assert_steps("a\n\n{\nb\n\n{\nc\n", "a\n\n{\nc\n", COVIM, "delete 3 of 2");
}

static void a_moved_block_that_lost_and_gained_lines_is_one_move(void **state)
{
	assert_steps("a\nb\ngone\nc\nd\ne\nf\n1\n2\n3\n4\n5\n6\n7\n",
	             "1\n2\n3\n4\n5\n6\n7\na\nb\nc\nd\nNEW\ne\nf\n", COVIM,
	             "delete 1 of 2, move 6 of 0 to 7, insert 1 to 11");
}

/* With numbered lines the block is cut at anchors; without, it is aligned in a band. */
static void a_large_rewritten_block_is_all_updates(void **state)
{
	for (size_t period = 7; period < 10000; period *= 1000) {
		covim_buf before = {0};
		covim_buf after = {0};
		for (size_t line = 0; line < 2000; line++) {
			char text[60];
			snprintf(text, sizeof(text), "the old value is %zu\n", line % period);
			assert_done(covim_buf_append(&before, text, strlen(text)));
			snprintf(text, sizeof(text), "%sthe new value is %zu\n",
			         line == 500 ? "#\n#\n" : "", line % period);
			assert_done(covim_buf_append(&after, text, strlen(text)));
		}
		assert_steps(before.data, after.data, PAPER,
		             "update 500 of 0 to 0, update 1500 of 500 to 502, insert 2 to 500");
		covim_buf_release(&before);
		covim_buf_release(&after);
	}
}

static covim_detect_options random_options(uint64_t *seed)
{
	return (covim_detect_options){random_below(seed, 2), (double)random_below(seed, 11) / 10,
	                              (double)random_below(seed, 11) / 10, random_below(seed, 5),
	                              random_below(seed, 5)};
}

static void every_plan_gives_the_new_text_and_sharing_changes_none(void **state)
{
	uint64_t seed = random_seed(5);
	for (size_t round = random_rounds(150); round; round--) {
		covim_buf old_text = {0};
		covim_buf new_text = {0};
		texts_random(&seed, random_below(&seed, 60), &old_text);
		texts_edit(&seed, texts_in(&old_text), random_below(&seed, 12), &new_text);
		covim_lines before = texts_lines(texts_in(&old_text));
		covim_lines after = texts_lines(texts_in(&new_text));
		covim_comparison *comparison;
		assert_done(covim_comparison_new(&comparison, before, after));
		for (size_t point = 0; point < 14; point++) {
			covim_detect_options options = random_options(&seed);
			covim_plan alone =
				plan_of(texts_in(&old_text), texts_in(&new_text), options);
			covim_plan shared;
			assert_done(covim_comparison_plan(comparison, &options, &shared));
			assert_memory_equal(shared.blocks, alone.blocks, sizeof(alone.blocks));
			assert_memory_equal(shared.lines, alone.lines, sizeof(alone.lines));
			assert_true(options.updates || alone.blocks[COVIM_STEP_UPDATE] == 0);
			assert_true(options.moves || alone.blocks[COVIM_STEP_MOVE] == 0);
			covim_plan_release(&shared);
			covim_plan_release(&alone);
		}
		covim_comparison_free(comparison);
		covim_lines_release(&before);
		covim_lines_release(&after);
		covim_buf_release(&old_text);
		covim_buf_release(&new_text);
	}
}

static void a_line_replaced_one_for_one_is_an_update(void **state)
{
	assert_steps("a\nTBD\nz\n", "a\nwe meet at ten\nz\n", COVIM, "update 1 of 1 to 1");
	assert_steps("a\nTBD\nz\n", "a\nwe meet at ten\nz\n", PAPER,
	             "delete 1 of 1, insert 1 to 1");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_papers_example),
		cmocka_unit_test(a_line_replaced_one_for_one_is_an_update),
		cmocka_unit_test(a_moved_block_may_be_edited),
		cmocka_unit_test(a_moved_block_takes_its_edges_along),
		cmocka_unit_test(options_turn_updates_and_moves_off),
		cmocka_unit_test(one_line_moves_only_if_long_and_unique),
		cmocka_unit_test(lines_without_words_are_no_move),
		cmocka_unit_test(a_block_lies_where_it_would_without_changes_nearby),
		cmocka_unit_test(a_moved_block_that_lost_and_gained_lines_is_one_move),
		cmocka_unit_test(a_large_rewritten_block_is_all_updates),
		cmocka_unit_test(every_plan_gives_the_new_text_and_sharing_changes_none),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
