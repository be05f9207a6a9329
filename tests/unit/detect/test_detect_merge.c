/* The three-way merge. */
#include "detect/text/lines.h"
#include "tests/support/merges.h"
#include "tests/support/random.h"

#include <git2.h>
#include <stdio.h>

typedef struct {
	const char *base;
	const char *ours;
	const char *theirs;
	const char *expect;
	const char *notes; /* their kinds, with "!" after a conflict's */
	covim_conflict_style style;
	unsigned accepted;
} scenario;

static void check(scenario given)
{
	covim_merge_result result =
		merges_run(texts_str(given.base), texts_str(given.ours), texts_str(given.theirs),
	                   given.style, given.accepted);
	texts_assert_equal(texts_in(&result.file), texts_str(given.expect));
	char notes[200] = "";
	for (size_t index = 0; index < result.note_count; index++)
		snprintf(notes + strlen(notes), sizeof(notes) - strlen(notes), "%s%s%s",
		         index ? " " : "", result.notes[index].kind,
		         result.notes[index].conflict ? "!" : "");
	assert_string_equal(notes, given.notes ? given.notes : "");
	covim_merge_result_release(&result);
}

#define assert_merge(...) check((scenario){__VA_ARGS__})
#define assert_short(b, o, t, e, n)                                                                \
	assert_merge(.base = (b), .ours = (o), .theirs = (t), .expect = (e), .notes = (n))

/* clang-format off */
static void inserts_at_one_place_are_a_doubt(void **state)
{
	assert_merge(.base   = "a\nz\n",
	             .ours   = "a\nb\nc\nz\n",
	             .theirs = "a\nx\ny\nz\n",
	             .expect = "a\n<\nb\nc\n=\nx\ny\n>\nz\n", .notes = "neighbours!");
	assert_merge(.base   = "a\nz\n",
	             .ours   = "a\nb\nc\nz\n",
	             .theirs = "a\nx\ny\nz\n",
	             .expect = "a\nb\nc\nx\ny\nz\n", .notes = "neighbours",
	             .accepted = COVIM_DOUBT_NEIGHBOURS);
}

static void markers_go_around_the_conflicting_line_only(void **state)
{
	assert_merge(.base   = "line a\nline b\nline c\n",
	             .ours   = "line A\nline 1\nline c\n",
	             .theirs = "line a\nline 2\nline C\n",
	             .expect = "line A\n<\nline 1\n=\nline 2\n>\nline C\n",
	             .notes  = "adjacent versions! adjacent");
}

static void each_style_of_a_conflict(void **state)
{
	static const char *const expected[] = {
		[COVIM_WRITE_MARKERS]   = "<\nx=1\n=\nx=2\n>\n",
		[COVIM_WRITE_DIFF3]     = "<\nx=1\n|\nx=0\n=\nx=2\n>\n",
		[COVIM_WRITE_ZDIFF3]    = "<\nx=1\n|\nx=0\n=\nx=2\n>\n",
		[COVIM_WRITE_OURS]      = "x=1\n",
		[COVIM_WRITE_THEIRS]    = "x=2\n",
		[COVIM_WRITE_UNION]     = "x=1\nx=2\n",
		[COVIM_WRITE_DISPLAYED] = "x=2\n",
	};
	for (covim_conflict_style style = 0; style <= COVIM_WRITE_DISPLAYED; style++)
		assert_merge(.base = "x=0\n", .ours = "x=1\n", .theirs = "x=2\n",
		             .expect = expected[style], .notes = "versions!", .style = style);
}

static void edit_against_delete(void **state)
{
	assert_merge(.base   = "a\nsome line\nc\n",
	             .ours   = "a\nc\n",
	             .theirs = "a\nsome line!\nc\n",
	             .expect = "a\n<\n=\nsome line!\n>\nc\n", .notes = "edited-deleted!");
}

static void edit_follows_moved_block(void **state)
{
	assert_merge(.base   = "a\nb\nc\nd\ne\n",
	             .ours   = "c\nd\ne\na\nb\n",
	             .theirs = "a\nb!\nc\nd\ne\n",
	             .expect = "c\nd\ne\na\nb!\n", .notes = "moved-edited");
}

static void move_against_delete_is_a_conflict_that_git_misses(void **state)
{
	assert_merge(.base   = "a\nb\n1\n2\n3\n",
	             .ours   = "1\n2\n3\na\nb\n",
	             .theirs = "1\n2\n3\n",
	             .expect = "1\n2\n3\n<\na\nb\n=\n>\n", .notes = "moved-deleted!");
}

static void two_moves_are_a_conflict_in_both_places(void **state)
{
	assert_merge(.base   = "a\nb\n1\n2\n3\n4\n",
	             .ours   = "1\n2\n3\na\nb\n4\n",
	             .theirs = "1\n2\n3\n4\na\nb\n",
	             .expect = "1\n2\n3\n<\na\nb\n=\n>\n4\n<\n=\na\nb\n>\n", .notes = "clones! clones!");
}

static void insert_inside_a_deleted_block(void **state)
{
	assert_merge(.base   = "a\nb\nc\nd\n",
	             .ours   = "a\nb\nnew\nc\nd\n",
	             .theirs = "a\nd\n",
	             .expect = "a\n<\nb\nnew\nc\n=\n>\nd\n", .notes = "orphan!");
}

static void the_same_change_counts_once(void **state)
{
	assert_merge(.base   = "teh one\nline two\n",
	             .ours   = "the one\nline two\n",
	             .theirs = "the one\nline 2\n",
	             .expect = "the one\nline 2\n", .notes = "adjacent");
	assert_merge(.base   = "line one\nz\n",
	             .ours   = "line one\n#\n%\nz\n",
	             .theirs = "line 1\n#\n%\nz\n",
	             .expect = "line 1\n#\n%\nz\n", .notes = "adjacent");
}

static void different_words_combine(void **state)
{
	assert_merge(.base   = "the quick brown fox\n",
	             .ours   = "the slow brown fox\n",
	             .theirs = "the quick brown dog\n",
	             .expect = "the slow brown dog\n", .notes = "combined");
	assert_merge(.base   = "call(a)\n",
	             .ours   = "\tcall(a)\n",
	             .theirs = "call(b)\n",
	             .expect = "\tcall(b)\n", .notes = "combined");
	assert_merge(.base   = "size = 10  \n",
	             .ours   = "size = 20  \n",
	             .theirs = "size = 10\n",
	             .expect = "size = 20\n", .notes = "combined");
}

static void words_that_bear_on_each_other_are_a_doubt(void **state)
{
	assert_merge(.base   = "v 1.2.3\n",
	             .ours   = "v 1.3.3\n",
	             .theirs = "v 1.2.4\n",
	             .expect = "<\nv 1.3.3\n=\nv 1.2.4\n>\n", .notes = "combined!");
	assert_merge(.base   = "n is f of x\n",
	             .ours   = "size is f of x\n",
	             .theirs = "n is f of x + n\n",
	             .expect = "<\nsize is f of x\n=\nn is f of x + n\n>\n", .notes = "combined!");
	assert_merge(.base   = "v 1.2.3\n",
	             .ours   = "v 1.3.3\n",
	             .theirs = "v 1.2.4\n",
	             .expect = "v 1.3.4\n", .notes = "combined", .accepted = COVIM_DOUBT_COMBINED);
}

static void a_short_insert_beside_an_update_merges(void **state)
{
	assert_merge(.base   = "int a;\nint z;\n",
	             .ours   = "long a;\nint z;\n",
	             .theirs = "int a;\nchar b;\nint z;\n",
	             .expect = "long a;\nchar b;\nint z;\n", .notes = "beside");
}

static void an_insert_that_the_change_bears_on_is_a_doubt(void **state)
{
	static const char *const ours_and_theirs[][2] = {
		{"f(new);\ng(1);\n",   "f(old);\nh(old);\ng(1);\n"},
		{"\tf(old);\ng(1);\n", "f(old);\nh();\ng(1);\n"},
		{"f(old) {\ng(1);\n",  "f(old);\nh();\ng(1);\n"},
		{"F(old);\nG(1);\n",   "f(old);\nh();\ng(1);\n"},
		{"g(1);\n",            "f(old);\nh();\ng(1);\n"},
		{"F(old);\ng(1);\n",   "f(old);\n1\n2\n3\n4\n5\n6\n7\n8\n9\ng(1);\n"},
	};
	for (size_t index = 0; index < sizeof(ours_and_theirs) / sizeof(*ours_and_theirs); index++) {
		for (unsigned accepted = 0; accepted <= COVIM_DOUBT_BESIDE; accepted += COVIM_DOUBT_BESIDE) {
			covim_merge_result result =
				merges_run(BYTES("f(old);\ng(1);\n"), texts_str(ours_and_theirs[index][0]),
				      texts_str(ours_and_theirs[index][1]), COVIM_WRITE_MARKERS, accepted);
			assert_string_equal(result.notes[0].kind, "beside");
			assert_int_equal(result.conflicts, !accepted);
			covim_merge_result_release(&result);
		}
	}
}

static void an_insert_that_repeats_the_update_stops(void **state)
{
	assert_merge(.base   = "a\nsee vis.h\nz\n",
	             .ours   = "a\nsee time.h\nz\n",
	             .theirs = "a\nsee time.h\nsee vis.h\nz\n",
	             .expect = "a\nsee time.h\n<\n=\nsee vis.h\n>\nz\n", .notes = "beside!");
}

static void blocks_that_could_slide_do_not_overlap(void **state)
{
	assert_merge(.base   = "top\n\n/*\none\n\n/*\ntwo\n\nend\n",
	             .ours   = "top\n\n/*\ntwo\n\nend\n",
	             .theirs = "top\n\n/*\none\n\nend\n",
	             .expect = "top\n\nend\n", .notes = "adjacent");
}

static void a_move_to_where_the_other_inserts_is_a_doubt(void **state)
{
	assert_merge(.base   = "a\nb\n1\n2\n3\n",
	             .ours   = "1\n2\n3\na\nb\n",
	             .theirs = "a\nb\n1\n2\n3\nnew\n",
	             .expect = "1\n2\n3\na\nb\n<\n=\nnew\n>\n", .notes = "neighbours!");
}

static void best_effort_shows_the_higher_number_or_the_larger_change(void **state)
{
	static const char *const loser_and_winner[][2] = {
		{"version 1.8.20 beta\n", "version 1.10.0\n"},
		{"version 1.9.1\n",       "version 1.9.2\n"},
		{"Version 1.9.0\n",       "release 1.9.0\n"},
	};
	for (size_t index = 0; index < 6; index++)
		assert_merge(.base   = "version 1.9.0\n",
		             .ours   = loser_and_winner[index / 2][index % 2],
		             .theirs = loser_and_winner[index / 2][1 - index % 2],
		             .expect = loser_and_winner[index / 2][1], .notes = "versions!",
		             .style  = COVIM_WRITE_DISPLAYED);
}

#define PICKED "the first sentence that both sides picked\nand the second one, from the same commit\n"

static void work_that_both_sides_have_is_kept_once(void **state)
{
	assert_merge(.base   = "a = 0\nb = 0\n-\nz\n",
	             .ours   = "a = 1\nb = 0\n-\n" PICKED "z\n",
	             .theirs = "a = 0\nb = 2\n" PICKED "-\nz\n",
	             .expect = "a = 1\nb = 2\n-\n" PICKED "z\n", .notes = "beside shared");
	assert_merge(.base   = "a\nz\n",
	             .ours   = "a\n" PICKED "z\n",
	             .theirs = "a\nabove\n" PICKED "below\nz\n",
	             .expect = "a\nabove\n" PICKED "below\nz\n", .notes = "shared");
}

static void blocks_that_only_look_alike_stay_whole(void **state)
{
	assert_merge(.base   = "a\nz\n",
	             .ours   = "a\nint first(void)\n{\nreturn 1;\n}\nz\n",
	             .theirs = "a\nint second(void)\n{\nreturn 1;\n}\nz\n",
	             .expect = "a\nint first(void)\n{\nreturn 1;\n}\nint second(void)\n{\nreturn 1;\n}\nz\n",
	             .notes  = "neighbours", .accepted = COVIM_DOUBT_NEIGHBOURS);
}

static void an_edit_survives_reindenting(void **state)
{
	assert_merge(.base   = "one();\ntwo();\nthree();\n",
	             .ours   = "if (x) {\n\tone();\n\ttwo();\n\tthree();\n}\n",
	             .theirs = "one();\ntwo(2);\nthree();\n",
	             .expect = "if (x) {\n\tone();\n\ttwo(2);\n\tthree();\n}\n", .notes = "combined");
}

static void insert_travels_with_moved_block(void **state)
{
	assert_merge(.base   = "a\nb\n1\n2\n3\n",
	             .ours   = "a\nnew\nb\n1\n2\n3\n",
	             .theirs = "1\n2\n3\na\nb\n",
	             .expect = "1\n2\n3\na\nnew\nb\n", .notes = "moved-edited");
}

static void move_and_edit_against_delete(void **state)
{
	assert_merge(.base   = "first line\nsecond line\n1\n2\n3\n",
	             .ours   = "1\n2\n3\n",
	             .theirs = "1\n2\n3\nfirst line\nsecond line!\n",
	             .expect = "1\n2\n3\n<\n=\nfirst line\nsecond line!\n>\n", .notes = "edited-deleted!");
}

static void markers_follow_the_line_ends(void **state)
{
	assert_short("x=0\r\n", "x=1\r\n", "x=2\r\n", "<\r\nx=1\r\n=\r\nx=2\r\n>\r\n", "versions!");
	assert_short("x=0\r", "x=1\r", "x=2\r", "<\rx=1\r=\rx=2\r>\r", "versions!");
	assert_short("x=0", "x=1", "x=2", "<\nx=1\n=\nx=2\n>\n", "versions!");
	assert_short("x=0\r\nb\n", "x=1\r\nb\n", "x=2\r\nb\n", "<\r\nx=1\r\n=\r\nx=2\r\n>\r\nb\n",
	             "versions!");
}

static void a_conversion_keeps_the_others_edit(void **state)
{
	assert_short("a\nb\n", "a\r\nb\r\n", "a!\nb\nc\n", "a!\r\nb\r\nc\r\n", "converted");
	assert_short("\xE9\nb\n", "\xE9\nb\xE8\n", "é\nb\n", "é\nbè\n", "converted");
	assert_short("a\r\nb\n", "a\nb\n", "a!\r\nb\nc\r\n", "a!\nb\nc\n", "converted");
}

static void a_new_last_newline_against_an_edit_there_is_listed(void **state)
{
	assert_short("a\nb", "a\nb\n", "a\nb!", "a\nb!\n", "converted");
	assert_short("a\nb\nc", "a\nb\nc\n", "a!\nb\nc", "a!\nb\nc\n", "");
}

static void mixed_line_ends_stay_with_their_lines(void **state)
{
	assert_merge(.base   = "a\r\nb\r\nc\r\n",
	             .ours   = "a\r\nb\r\nc\r\nd\n",
	             .theirs = "A\r\nb\r\nc\r\n",
	             .expect = "A\r\nb\r\nc\r\nd\n");
	assert_merge(.base   = "a b\r\nc d\ne",
	             .ours   = "a B\r\nc d\ne",
	             .theirs = "a b\r\nc D\ne",
	             .expect = "a B\r\nc D\ne", .notes = "adjacent");
}
/* clang-format on */

static void binary_files_are_refused(void **state)
{
	covim_merge_result result;
	covim_str files[] = {BYTES("a\n"), BYTES("a\n"), BYTES("a\0\n")};
	assert_int_equal(covim_merge(&result, files, &(covim_merge_options){0}), COVIM_EINVAL);
}

/* A new line may be indented with its block. */
static bool has_line(covim_lines lines, covim_str line)
{
	for (size_t index = 0; index < lines.count; index++)
		if (same_str(detect_trim(lines.items[index]), detect_trim(line)))
			return true;
	return false;
}

static bool has_note(const covim_merge_result *result, const char *kind)
{
	for (size_t index = 0; index < result->note_count; index++)
		if (strcmp(result->notes[index].kind, kind) == 0)
			return true;
	return false;
}

static void assert_no_new_line_is_lost(const covim_str *files, const covim_merge_result *result)
{
	covim_lines base = texts_lines(files[COVIM_BASE]);
	covim_lines merged = texts_lines(texts_in(&result->file));
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		covim_lines lines = texts_lines(files[side]);
		for (size_t line = 0; line < lines.count; line++)
			if (!has_line(base, lines.items[line]) &&
			    !has_line(merged, lines.items[line]) && !has_note(result, "combined"))
				fail_msg("line %zu of side %d is lost:\n%s--\n%s--\n%s--\n%s", line,
				         side, files[0].data, files[1].data, files[2].data,
				         texts_in(&result->file).data);
		covim_lines_release(&lines);
	}
	covim_lines_release(&merged);
	covim_lines_release(&base);
}

static void assert_as_git_where_clean(const covim_str *files, const covim_merge_result *result)
{
	git_merge_file_input inputs[COVIM_SIDES];
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		inputs[side] =
			(git_merge_file_input){GIT_MERGE_FILE_INPUT_VERSION, files[side].data,
		                               files[side].size, "file", GIT_FILEMODE_BLOB};
	git_merge_file_result by_git;
	assert_int_equal(git_merge_file(&by_git, &inputs[0], &inputs[1], &inputs[2], NULL), 0);
	if (by_git.automergeable && result->conflicts == 0)
		texts_assert_equal(texts_in(&result->file),
		                   (covim_str){by_git.len ? by_git.ptr : "", by_git.len});
	if (by_git.automergeable && result->conflicts)
		assert_true(has_note(result, "clones") || has_note(result, "moved-deleted") ||
		            has_note(result, "edited-deleted"));
	git_merge_file_result_free(&by_git);
}

static void random_merges_lose_no_text_and_agree_with_git(void **state)
{
	git_libgit2_init();
	uint64_t seed = random_seed(7);
	for (size_t round = random_rounds(1500); round; round--) {
		covim_buf texts[COVIM_SIDES] = {0};
		covim_str files[COVIM_SIDES];
		texts_random(&seed, random_below(&seed, 40), &texts[COVIM_BASE]);
		for (covim_side side = 0; side < COVIM_SIDES; side++) {
			if (side != COVIM_BASE)
				texts_edit(&seed, files[COVIM_BASE], 1 + round % 5, &texts[side]);
			files[side] = texts_in(&texts[side]);
		}
		covim_merge_result result = merges_run(files[0], files[1], files[2], round % 3,
		                                       round % 2 ? COVIM_DOUBT_ALL : 0);
		assert_no_new_line_is_lost(files, &result);
		assert_as_git_where_clean(files, &result);
		covim_merge_result_release(&result);
		for (covim_side side = 0; side < COVIM_SIDES; side++)
			covim_buf_release(&texts[side]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(inserts_at_one_place_are_a_doubt),
		cmocka_unit_test(markers_go_around_the_conflicting_line_only),
		cmocka_unit_test(each_style_of_a_conflict),
		cmocka_unit_test(edit_against_delete),
		cmocka_unit_test(edit_follows_moved_block),
		cmocka_unit_test(move_against_delete_is_a_conflict_that_git_misses),
		cmocka_unit_test(two_moves_are_a_conflict_in_both_places),
		cmocka_unit_test(insert_inside_a_deleted_block),
		cmocka_unit_test(the_same_change_counts_once),
		cmocka_unit_test(different_words_combine),
		cmocka_unit_test(words_that_bear_on_each_other_are_a_doubt),
		cmocka_unit_test(a_short_insert_beside_an_update_merges),
		cmocka_unit_test(an_insert_that_the_change_bears_on_is_a_doubt),
		cmocka_unit_test(an_insert_that_repeats_the_update_stops),
		cmocka_unit_test(blocks_that_could_slide_do_not_overlap),
		cmocka_unit_test(a_move_to_where_the_other_inserts_is_a_doubt),
		cmocka_unit_test(best_effort_shows_the_higher_number_or_the_larger_change),
		cmocka_unit_test(work_that_both_sides_have_is_kept_once),
		cmocka_unit_test(blocks_that_only_look_alike_stay_whole),
		cmocka_unit_test(an_edit_survives_reindenting),
		cmocka_unit_test(insert_travels_with_moved_block),
		cmocka_unit_test(move_and_edit_against_delete),
		cmocka_unit_test(markers_follow_the_line_ends),
		cmocka_unit_test(a_conversion_keeps_the_others_edit),
		cmocka_unit_test(a_new_last_newline_against_an_edit_there_is_listed),
		cmocka_unit_test(mixed_line_ends_stay_with_their_lines),
		cmocka_unit_test(binary_files_are_refused),
		cmocka_unit_test(random_merges_lose_no_text_and_agree_with_git),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
