/* What the merge makes of like blocks, contained edits, indentation and version numbers. */
#include "detect/judge/judge.h"
#include "tests/support/merges.h"

#include <stdio.h>

/* clang-format off */
static void a_line_replaced_twice_has_two_versions(void **state)
{
	assert_both_ways(.base   = "a\n???\nz\n",
	                 .one    = "a\nfirst idea\nz\n",
	                 .other  = "a\n1 + 1\nz\n",
	                 .notes  = "versions!");
	assert_both_ways(.base   = "???\n",
	                 .one    = "one\n",
	                 .other  = "first idea\nin two lines\n",
	                 .expect = "first idea\nin two lines\n",
	                 .notes  = "versions!");
	assert_both_ways(.base   = "a\n???\n!!!\nz\n",
	                 .one    = "a\none\ntwo\nz\n",
	                 .other  = "a\nfirst idea\nsecond\nthird\nz\n",
	                 .expect = "a\nfirst idea\nsecond\nthird\nz\n",
	                 .notes  = "versions!");
}

static void a_block_with_more_lines_is_taken(void **state)
{
	assert_both_ways(.base   = "a\nz\n",
	                 .one    = "a\nfirst\nsecond\nz\n",
	                 .other  = "a\nfirst\nmore\nsecond\nz\n",
	                 .expect = "a\nfirst\nmore\nsecond\nz\n",
	                 .notes  = "shared");
}

static void a_joined_line_is_not_taken_for_a_removed_one(void **state)
{
	assert_both_ways(.base   = "alpha bravo\necho foxtrot\n",
	                 .one    = "alpha bravo foxtrot\n",
	                 .other  = "alpha bravo\n",
	                 .expect = "alpha bravo foxtrot\n",
	                 .notes  = "versions!");
	assert_both_ways(.base   = "alpha bravo charlie delta\necho foxtrot\n",
	                 .one    = "alpha bravo charlie foxtrot\n",
	                 .other  = "alpha bravo charlie echo foxtrot\n",
	                 .notes  = "versions!");
	assert_both_ways(.base   = "alpha bravo\necho foxtrot\n",
	                 .one    = "alpha bravo golf\n",
	                 .other  = "alpha bravo\n",
	                 .expect = "alpha bravo golf\n",
	                 .notes  = "adjacent");
}

static void a_line_with_more_changes_is_taken(void **state)
{
	assert_both_ways(.base   = "run a b\n",
	                 .one    = "run -v a b\n",
	                 .other  = "exec -v a c\n",
	                 .expect = "exec -v a c\n",
	                 .notes  = "combined");
	assert_both_ways(.base   = "size = 10\n",
	                 .one    = "size = 20\n",
	                 .other  = "size = 20 * k\n",
	                 .expect = "size = 20 * k\n",
	                 .notes  = "combined");
	assert_both_ways(.base   = "size = 1.0\n",
	                 .one    = "size = 1.2\n",
	                 .other  = "size = 1.2.5\n",
	                 .notes  = "versions!");
}

static void blanks_after_a_changed_last_word_combine(void **state)
{
	assert_both_ways(.base   = "a\nbeta = 0\nz\n",
	                 .one    = "a\nbeta = 0 \nz\n",
	                 .other  = "a\nbeta = 2\nz\n",
	                 .expect = "a\nbeta = 2 \nz\n",
	                 .notes  = "combined");
	assert_both_ways(.base   = "a\nbeta = 0\nz\n",
	                 .one    = "a\nbeta = 0 \nz\n",
	                 .other  = "a\nbeta = 2\\\nz\n",
	                 .notes  = "versions!");
}

static void changes_in_one_list_of_numbers_stop(void **state)
{
	assert_both_ways(.base   = "V = (0, 8, 0)\n",
	                 .one    = "V = (0, 9, 0)\n",
	                 .other  = "V = (0, 8, 1)\n",
	                 .notes  = "combined!");
}

static void a_word_added_at_two_places_stops(void **state)
{
	assert_both_ways(.base   = "ann, bob, eve and joe\n",
	                 .one    = "ann, kim, bob, eve and joe\n",
	                 .other  = "ann, bob, eve, kim and joe\n",
	                 .notes  = "combined!");
}

static void an_insert_in_the_style_that_the_other_replaced_stops(void **state)
{
	assert_both_ways(.base   = "send(ctx, \"a\");\nend();\n",
	                 .one    = "send(ctx, 1, \"a\");\nend();\n",
	                 .other  = "send(ctx, \"a\");\nsend(ctx, \"b\");\nend();\n",
	                 .notes  = "beside!");
}

static void a_paragraph_beside_an_update_stops(void **state)
{
	assert_both_ways(.base   = "int a;\nint z;\n",
	                 .one    = "long a;\nint z;\n",
	                 .other  = "int a;\n\nchar b;\nint z;\n",
	                 .notes  = "beside!");
}

static void a_longer_block_close_by_stays_whole(void **state)
{
	assert_both_ways(.base   = "a = 0\nb = 0\n-\nz\n",
	                 .one    = "a = 1\nb = 0\n-\nthe first sentence that both sides picked\n"
	                           "and the second one, from the same commit\nz\n",
	                 .other  = "a = 0\nb = 2\nthe first sentence that both sides picked\n"
	                           "and the second one, from the same commit\nand more\n-\nz\n",
	                 .expect = "a = 1\nb = 2\nthe first sentence that both sides picked\n"
	                           "and the second one, from the same commit\nand more\n-\nz\n",
	                 .notes  = "adjacent shared");
}

static void new_lines_are_indented_with_their_block(void **state)
{
	assert_both_ways(.base   = "one()\ntwo()\n",
	                 .one    = "if x:\n    one()\n    two()\n",
	                 .other  = "one()\nif y:\n    deep()\n\ntwo()\n",
	                 .expect = "if x:\n    one()\n    if y:\n        deep()\n\n    two()\n",
	                 .notes  = "beside");
	assert_both_ways(.base   = "one()\ntwo()\n",
	                 .one    = "if x {\n\tone()\n\ttwo()\n}\n",
	                 .other  = "one()\nnew()\ntwo()\n",
	                 .expect = "if x {\n\tone()\n\tnew()\n\ttwo()\n}\n",
	                 .notes  = "beside");
	assert_both_ways(.base   = "if x:\n    one()\n    two()\n",
	                 .one    = "one()\ntwo()\n",
	                 .other  = "if x:\n    one()\n    if y:\n        deep()\n\n    two()\n",
	                 .expect = "one()\nif y:\n    deep()\n\ntwo()\n",
	                 .notes  = "beside");
	assert_both_ways(.base   = "f {\n  a;\n  b;\n}\n",
	                 .one    = "f {\n\ta;\n\tb;\n}\n",
	                 .other  = "f {\n  a;\n  g {\n    c;\n  }\n  b;\n}\n",
	                 .expect = "f {\n\ta;\n\tg {\n\t\tc;\n\t}\n\tb;\n}\n",
	                 .notes  = "beside");
	assert_both_ways(.base   = "def f():\n  a()\n  b()\nz()\n",
	                 .one    = "def f():\n    a()\n    b()\nz()\n",
	                 .other  = "def f():\n  a()\n  b()\n  c()\nz()\n",
	                 .expect = "def f():\n    a()\n    b()\n    c()\nz()\n",
	                 .notes  = "beside");
}

static void new_lines_after_an_indented_block_stop(void **state)
{
	assert_both_ways(.base   = "a()\nb()\nz()\n",
	                 .one    = "if x:\n  a()\n  b()\nz()\n",
	                 .other  = "a()\nb()\nc()\nz()\n",
	                 .expect = "if x:\n  a()\n  b()\nc()\nz()\n",
	                 .notes  = "adjacent beside!");
}

static void a_split_line_is_one_conflict_with_its_parts(void **state)
{
	assert_both_ways(.base   = "a\nwe meet at six by the gate\nz\n",
	                 .one    = "a\nwe meet at ten by the gate\nz\n",
	                 .other  = "a\nwe meet at five\nby the gate\nz\n",
	                 .notes  = "versions!");
}

static void a_deletion_does_not_hide_much_new_text(void **state)
{
	assert_both_ways(.base   = "a\nsome line\nz\n",
	                 .one    = "a\nz\n",
	                 .other  = "a\nsome line!\n1\n2\n3\n4\n5\nz\n",
	                 .expect = "a\nsome line!\n1\n2\n3\n4\n5\nz\n",
	                 .notes  = "versions!");
}

#define STAYS "the first line of the notes\nthe second one, on apples\nand a third about the pears\n"
#define TRAVELS "two lines that will travel\ntogether to another place\n"
#define GOES(word) "a paragraph that " word " go\nwith all that follows it\n"
#define ALSO_GOES "up to this very last line\n"

static void lines_moved_into_a_conflict_keep_their_place_in_it(void **state)
{
	const char *moved = STAYS GOES("must") TRAVELS ALSO_GOES "end\n";
	covim_merge_result result = merges_run(texts_str(TRAVELS STAYS GOES("may") ALSO_GOES "end\n"),
	                                       texts_str(TRAVELS STAYS "end\n"), texts_str(moved),
	                                       COVIM_WRITE_THEIRS, 0);
	assert_string_equal(result.file.data, moved);
	assert_int_not_equal(result.conflicts, 0);
	covim_merge_result_release(&result);
}
/* clang-format on */

static covim_str read_fault(const char *folder, const char *name, char *room, size_t bytes)
{
	snprintf(room, bytes, "tests/fixtures/merge-faults/%s/%s", folder, name);
	FILE *file = fopen(room, "rb");
	assert_non_null(file);
	room[fread(room, 1, bytes - 1, file)] = '\0';
	fclose(file);
	return texts_str(room);
}

static void assert_choice(const covim_str *files, covim_conflict_style style, covim_str expected)
{
	covim_merge_result result = merges_run(files[0], files[1], files[2], style, 0);
	texts_assert_equal(texts_in(&result.file), expected);
	covim_merge_result_release(&result);
}

/* In each of these that stops, the conflict holds all that the sides differ in. */
static void the_known_faults(void **state)
{
	static const char *const faults[][2] = {
		{"contained-edit", "combined"},
		{"copy-is-no-move", ""},
		{"doubled-word", "combined"},
		{"join-against-edit", "versions!"},
		{"line-replaced-twice", "versions!"},
		{"removed-import-against-use", "doubt! uses `socket`, which one side removed"},
		{"rename-against-use", "doubt! uses `total`, which one side removed"},
		{"same-block-later-edited", "versions!"},
		{"same-key-twice", "doubt! has `port` twice"},
		{"two-last-keys", "neighbours!"},
		{"two-like-steps", "versions!"},
		{"dropped-entry-revived", "doubt! uses `legacy`, which one side removed"},
	};
	static const char *const names[] = {"base", "ours", "theirs", "expected"};
	for (size_t index = 0; index < sizeof(faults) / sizeof(*faults); index++) {
		const char *notes = faults[index][1];
		bool stops = strchr(notes, '!');
		char room[4][1000];
		covim_str files[4] = {0};
		for (size_t name = 0; name < (stops ? 3 : 4); name++)
			files[name] = read_fault(faults[index][0], names[name], room[name],
			                         sizeof(room[name]));
		assert_both_ways(.base = room[0], .one = room[1], .other = room[2],
		                 .expect = files[3].data, .notes = notes);
		if (stops && strcmp(faults[index][0], "same-key-twice") != 0) {
			assert_choice(files, COVIM_WRITE_OURS, files[COVIM_OURS]);
			assert_choice(files, COVIM_WRITE_THEIRS, files[COVIM_THEIRS]);
		}
	}
}

static void two_last_keys_get_their_comma(void **state)
{
	assert_choice(
		(covim_str[]){BYTES("{\n\"a\": 1\n}\n"), BYTES("{\n\"a\": 1,\n\"left\": 2\n}\n"),
	                      BYTES("{\n\"a\": 1,\n\"right\": 3\n}\n")},
		COVIM_WRITE_DISPLAYED, BYTES("{\n\"a\": 1,\n\"left\": 2,\n\"right\": 3\n}\n"));
}

/* Returns whether the one line was merged, which must then be `higher`. */
static bool takes(const char *base, const char *ours, const char *theirs, const char *higher)
{
	covim_str lines[] = {texts_str(base), texts_str(ours), texts_str(theirs)};
	judge_case given = {.texts = {{&lines[0], 1}, {&lines[1], 1}, {&lines[2], 1}},
	                    .takes_higher_version = true};
	verdict judged;
	assert_done(judge(&judged, &given));
	const stretch *only = verdict_stretch(&judged, 0);
	bool is_merged = only->kind == COVIM_COMBINED && !only->risk;
	if (is_merged)
		texts_assert_equal(*verdict_passage(&judged, only, only + 1, SHOWN).runs->items,
		                   texts_str(higher));
	verdict_release(&judged);
	return is_merged;
}

static void the_higher_version_is_taken_on_request(void **state)
{
	static const struct {
		const char *base;
		const char *lower;
		const char *higher;
		bool is_taken;
	} cases[] = {
		{"tool 1.8.0", "tool 1.9.7", "tool 1.10.0", true},
		{"\"a\": \"^1.0\",", "\"a\": \"^1.1\",", "\"a\": \"^2.0\",", true},
		{"lib>=2.7.3.1", "lib>=2.7.3.2", "lib>=2.7.4.1", true},
		{"v1.9.0", "v2.0.0-rc2", "v2.0.0", true},
		{"v1.9.0", "v2.0.0-rc2", "v2.0.0-rc10", true},
		{"VERSION = (0, 8, 0)", "VERSION = (0, 8, 1)", "VERSION = (0, 9, 0)", true},
		{"100 euros", "150 euros", "200 euros", false},
		{"rate = 0.5", "rate = 0.6", "rate = 0.7", false},
		{"host 10.0.0.1", "host 10.0.0.2", "host 10.0.0.3", false},
		{"tool 1.8.0 old", "tool 1.8.1 beta", "tool 1.9.0 final", false},
		{"1.0.0 to 2.0.0", "1.1.0 to 2.2.0", "1.2.0 to 2.1.0", false},
	};
	for (size_t index = 0; index < sizeof(cases) / sizeof(*cases); index++) {
		const char *lower = cases[index].lower;
		const char *higher = cases[index].higher;
		assert_int_equal(takes(cases[index].base, lower, higher, higher),
		                 cases[index].is_taken);
		assert_int_equal(takes(cases[index].base, higher, lower, higher),
		                 cases[index].is_taken);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_line_replaced_twice_has_two_versions),
		cmocka_unit_test(a_block_with_more_lines_is_taken),
		cmocka_unit_test(a_joined_line_is_not_taken_for_a_removed_one),
		cmocka_unit_test(a_line_with_more_changes_is_taken),
		cmocka_unit_test(blanks_after_a_changed_last_word_combine),
		cmocka_unit_test(changes_in_one_list_of_numbers_stop),
		cmocka_unit_test(a_word_added_at_two_places_stops),
		cmocka_unit_test(an_insert_in_the_style_that_the_other_replaced_stops),
		cmocka_unit_test(a_paragraph_beside_an_update_stops),
		cmocka_unit_test(a_longer_block_close_by_stays_whole),
		cmocka_unit_test(new_lines_are_indented_with_their_block),
		cmocka_unit_test(new_lines_after_an_indented_block_stop),
		cmocka_unit_test(a_split_line_is_one_conflict_with_its_parts),
		cmocka_unit_test(a_deletion_does_not_hide_much_new_text),
		cmocka_unit_test(the_known_faults),
		cmocka_unit_test(two_last_keys_get_their_comma),
		cmocka_unit_test(the_higher_version_is_taken_on_request),
		cmocka_unit_test(lines_moved_into_a_conflict_keep_their_place_in_it),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
