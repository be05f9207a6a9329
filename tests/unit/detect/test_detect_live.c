/* Live edits. Each scenario has two people edit at once, and then meet. */
#include "tests/support/random.h"
#include "tests/support/texts.h"

typedef struct {
	covim_doc *doc;
	covim_cut cut;
} person;

static person ann;
static person bob;

static void start(const char *text)
{
	ann = (person){.doc = texts_doc(texts_str(text))};
	bob = (person){0};
	assert_done(covim_doc_fork(&bob.doc, ann.doc, 2));
}

static void finish(void)
{
	covim_doc_free(ann.doc);
	covim_doc_free(bob.doc);
	covim_cut_release(&ann.cut);
	covim_cut_release(&bob.cut);
}

static void apply(person *who, const char *lines, covim_edit edit)
{
	edit.lines = texts_lines(texts_str(lines));
	assert_done(covim_doc_edit(who->doc, &edit, &who->cut));
	covim_lines_release(&edit.lines);
}

/* After the new lines come the edit's `from` and its other fields. */
#define command(who, lines, ...) apply(&(who), lines, (covim_edit){.from = __VA_ARGS__})
#define type(who, lines, ...) command(who, lines, __VA_ARGS__, .typing = true)
#define CURSOR(line, column) .has_cursor = true, .cursor = {line, column}

static void assert_meeting(const char *expected, size_t conflicts)
{
	assert_done(covim_doc_merge(ann.doc, bob.doc, NULL));
	texts_assert_file(ann.doc, texts_str(expected));
	covim_report report;
	assert_done(covim_doc_report(ann.doc, &report));
	assert_int_equal(report.conflicts, conflicts);
	covim_report_release(&report);
	finish();
}

static void typing_in_one_word_keeps_both(void **state)
{
	start("test\n");
	type(ann, "testset\n", 0, .count = 1);
	type(bob, "teest\n", 0, .count = 1);
	assert_meeting("teestset\n", 0);
}

static void the_cursor_says_which_equal_letter_is_new(void **state)
{
	start("aa\n");
	type(ann, "aaa\n", 0, .count = 1, CURSOR(0, 1));
	type(bob, "a-a\n", 0, .count = 1);
	assert_meeting("aa-a\n", 0);
}

static void typing_stays_put_through_enter_and_join(void **state)
{
	start("one two\n");
	type(ann, "one\ntwo\n", 0, .count = 1);
	type(bob, "o-ne tw-o\n", 0, .count = 1);
	assert_meeting("o-ne\ntw-o\n", 0);

	start("first\n  second\n  third\n");
	command(ann, "first second third\n", 0, .count = 3);
	type(bob, "  sec-ond\n", 1, .count = 1);
	assert_meeting("first sec-ond third\n", 0);

	start("first\nsecond\n");
	command(ann, "first second\n", 0, .count = 2, .whole_lines = true);
	type(bob, "sec-ond\n", 1, .count = 1);
	assert_meeting("first sec-ond\n", 0);
}

static void typing_at_the_end_stays_above_an_opened_line(void **state)
{
	start("a\nb\n");
	type(ann, "new\n", 1, .count = 0);
	type(bob, "a!\n", 0, .count = 1);
	assert_meeting("a!\nnew\nb\n", 0);
}

static void lines_between_two_edits_are_not_rewritten(void **state)
{
	start("a\nb\nc\n");
	type(ann, "A\nb\nC\n", 0, .count = 3);
	command(bob, "", 1, .count = 1);
	assert_meeting("A\nC\n", 0);
}

static void typing_follows_a_moved_line(void **state)
{
	start("}\nb\nc\n");
	command(ann, "b\nc\n}\n", 0, .count = 3, .whole_lines = true, CURSOR(2, 0));
	type(bob, "};\n", 0, .count = 1);
	assert_meeting("b\nc\n};\n", 0);
}

static void typing_follows_sorted_lines(void **state)
{
	start("c\nb\nd\na\n");
	command(ann, "a\nb\nc\nd\n", 0, .count = 4, .whole_lines = true);
	type(bob, "c3\nb2\nd4\na1\n", 0, .count = 4);
	assert_meeting("a1\nb2\nc3\nd4\n", 0);
}

static void only_the_first_paste_is_a_move(void **state)
{
	start("a\nb\nc\n");
	command(ann, "", 0, .count = 1);
	command(ann, "a\n", 2, .count = 0);
	command(ann, "a\n", 1, .count = 0);
	type(bob, "a!\n", 0, .count = 1);
	assert_meeting("b\na\nc\na!\n", 0);
}

static void a_paste_is_found_among_equal_lines(void **state)
{
	start("\nx\nm\n\nz\n");
	command(ann, "", 0, .count = 2);
	command(ann, "m\n\nx\n\nz\n", 0, .count = 3);
	type(bob, "x!\n", 1, .count = 1);
	assert_meeting("m\n\nx!\n\nz\n", 0);
}

static void typing_in_a_deleted_line_is_a_conflict(void **state)
{
	start("a\nb\nc\n");
	command(ann, "", 1, .count = 1);
	type(bob, "b!\n", 1, .count = 1);
	assert_meeting("a\nc\n", 1);
}

static void a_formatter_run_by_both_counts_once(void **state)
{
	start("int f(){\nreturn 1;}\nint x=1;\n");
	command(ann, "int f()\n{\n\treturn 1;\n}\n\nint x = 1;\n", 0, .count = 3);
	command(bob, "int f()\n{\n\treturn 1;\n}\n\nint x = 1;\n", 0, .count = 3);
	assert_meeting("int f()\n{\n\treturn 1;\n}\n\nint x = 1;\n", 0);

	start("a\nx=1\n");
	command(ann, "a\nx = 1\n", 0, .count = 2, .whole_lines = true);
	command(bob, "a\nx = 1\n", 0, .count = 2, .whole_lines = true);
	assert_meeting("a\nx = 1\n", 0);
}

static void an_empty_document_has_a_line_to_type_in(void **state)
{
	start("");
	type(ann, "\n", 0, .count = 1);
	texts_assert_file(ann.doc, BYTES(""));
	type(ann, "a\nb\n", 0, .count = 1);
	assert_meeting("a\nb\n", 0);
}

static void bad_edits_change_nothing(void **state)
{
	start("a\n");
	covim_edit edit = {.from = 1, .count = 1};
	assert_int_equal(covim_doc_edit(ann.doc, &edit, NULL), COVIM_ERANGE);
	edit = (covim_edit){.count = 1, .lines = {&BYTES("a\nb"), 1}, .typing = true};
	assert_int_equal(covim_doc_edit(ann.doc, &edit, NULL), COVIM_EINVAL);
	assert_meeting("a\n", 0);
}

/* The range is as wide as the change, or wider by chance. */
static covim_edit random_edit(uint64_t *seed, covim_lines before, covim_lines after)
{
	size_t most = before.count < after.count ? before.count : after.count;
	size_t same[2] = {0, 0};
	for (size_t end = 0; end < 2; end++) {
		for (; same[0] + same[1] < most && random_below(seed, 12); same[end]++) {
			covim_str a = before.items[end ? before.count - 1 - same[1] : same[0]];
			covim_str b = after.items[end ? after.count - 1 - same[1] : same[0]];
			if (a.size != b.size || memcmp(a.data, b.data, a.size) != 0)
				break;
		}
	}
	size_t count = after.count - same[0] - same[1];
	return (covim_edit){.from = same[0],
	                    .count = before.count - same[0] - same[1],
	                    .lines = {count ? after.items + same[0] : NULL, count},
	                    .typing = random_below(seed, 2),
	                    .whole_lines = random_below(seed, 4) == 0,
	                    .has_cursor = random_below(seed, 2),
	                    .cursor = {random_below(seed, after.count + 1), random_below(seed, 9)}};
}

static void any_edit_gives_its_lines(void **state)
{
	uint64_t seed = random_seed(6);
	for (size_t round = random_rounds(200); round; round--) {
		start("");
		covim_buf text = {0};
		for (size_t step = 0; step < 30; step++) {
			covim_buf next = {0};
			texts_edit(&seed, texts_in(&text), 1 + (step % 3 == 0) * 3, &next);
			covim_lines before = texts_lines(texts_in(&text));
			covim_lines after = texts_lines(texts_in(&next));
			covim_edit edit = random_edit(&seed, before, after);
			assert_done(covim_doc_edit(ann.doc, &edit, &ann.cut));
			texts_assert_file(ann.doc, texts_in(&next));
			covim_lines_release(&before);
			covim_lines_release(&after);
			covim_buf_release(&text);
			text = next;
		}
		covim_buf_release(&text);
		finish();
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(typing_in_one_word_keeps_both),
		cmocka_unit_test(the_cursor_says_which_equal_letter_is_new),
		cmocka_unit_test(typing_stays_put_through_enter_and_join),
		cmocka_unit_test(typing_at_the_end_stays_above_an_opened_line),
		cmocka_unit_test(lines_between_two_edits_are_not_rewritten),
		cmocka_unit_test(typing_follows_a_moved_line),
		cmocka_unit_test(typing_follows_sorted_lines),
		cmocka_unit_test(only_the_first_paste_is_a_move),
		cmocka_unit_test(a_paste_is_found_among_equal_lines),
		cmocka_unit_test(typing_in_a_deleted_line_is_a_conflict),
		cmocka_unit_test(a_formatter_run_by_both_counts_once),
		cmocka_unit_test(an_empty_document_has_a_line_to_type_in),
		cmocka_unit_test(bad_edits_change_nothing),
		cmocka_unit_test(any_edit_gives_its_lines),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
