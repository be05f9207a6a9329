/* Rewrapped prose and formatted code, merged apart. Each scenario is merged both ways round. */
#include "tests/support/paragraphs.h"
#include "tests/support/random.h"
#include "tests/support/texts.h"

#include <stdio.h>

typedef struct {
	const char *base;
	const char *ours;
	const char *theirs;
	const char *expect; /* or NULL for a conflict */
} scenario;

static covim_merge_result merge(const char *base, const char *ours, const char *theirs,
                                covim_conflict_style style)
{
	covim_str files[] = {texts_str(base), texts_str(ours), texts_str(theirs)};
	covim_merge_result result;
	assert_done(covim_merge(&result, files, &(covim_merge_options){.style = style}));
	return result;
}

static void check_one_way(scenario given)
{
	covim_merge_result result = merge(given.base, given.ours, given.theirs, COVIM_WRITE_OURS);
	if (given.expect) {
		assert_string_equal(result.file.data, given.expect);
		assert_int_equal(result.conflicts, 0);
		assert_int_equal(result.note_count, 1);
		assert_string_equal(covim_merge_note_kind(&result, 0), "rewrapped");
	} else {
		assert_int_equal(result.conflicts, 1);
		assert_string_equal(result.file.data, given.ours);
	}
	covim_merge_result_release(&result);
}

static void check(scenario given)
{
	check_one_way(given);
	check_one_way((scenario){given.base, given.theirs, given.ours, given.expect});
}

#define assert_merge(...) check((scenario){__VA_ARGS__})

static size_t count_conflicts(const char *base, const char *ours, const char *theirs)
{
	covim_merge_result result = merge(base, ours, theirs, COVIM_WRITE_MARKERS);
	size_t conflicts = result.conflicts;
	covim_merge_result_release(&result);
	return conflicts;
}

/* clang-format off */
#define WALK "We walked along the river until\n" \
             "the path gave out near the old\n" \
             "mill, and then we climbed up.\n"
#define EARLY_WALK "Early on Monday we walked along\n" \
                   "the river until the path gave\n" \
                   "out near the old mill, and then\n" \
                   "we climbed up.\n"

static void a_word_goes_into_the_rewrapped_text(void **state)
{
	assert_merge(.base   = WALK,
	             .ours   = EARLY_WALK,
	             .theirs = "We walked along the river until\nthe path gave up near the old\n"
	                       "mill, and then we climbed up.\n",
	             .expect = "Early on Monday we walked along\nthe river until the path gave\n"
	                       "up near the old mill, and then\nwe climbed up.\n");
}

static void two_rewraps_are_filled_again(void **state)
{
	assert_merge(.base   = WALK,
	             .ours   = EARLY_WALK,
	             .theirs = "We walked along the river until\nthe narrow stony path gave out\n"
	                       "near the old mill, and then we\nclimbed up.\n",
	             .expect = "Early on Monday we walked along\nthe river until the narrow\n"
	                       "stony path gave out near the\nold mill, and then we climbed\nup.\n");
}

static void the_same_words_changed_twice_are_a_conflict_of_paragraphs(void **state)
{
	assert_merge(.base   = WALK,
	             .ours   = EARLY_WALK,
	             .theirs = "They walked along the river until\nthe path gave out near the old\n"
	                       "mill, and then they climbed up.\n");
}

static size_t conflicts_above_lines(size_t lines)
{
	const char *starts[] = {WALK, EARLY_WALK,
	                        "We walked along the river until\n"
	                        "the path gave out near the new\n"
	                        "mill, and then we climbed up.\n"};
	covim_buf texts[COVIM_SIDES] = {0};
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		assert_done(covim_buf_append(&texts[side], starts[side], strlen(starts[side])));
		for (size_t line = 0; line < lines; line++) {
			char text[64];
			int size = snprintf(text, sizeof text, "and then we %s for mile x%04zu\n",
			                    side == COVIM_OURS ? "rode on" : "went on", line);
			assert_done(covim_buf_append(&texts[side], text, (size_t)size));
		}
	}
	size_t conflicts = count_conflicts(texts[0].data, texts[1].data, texts[2].data);
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		covim_buf_release(&texts[side]);
	return conflicts;
}

static void a_paragraph_without_end_is_merged_by_lines(void **state)
{
	assert_int_equal(conflicts_above_lines(1900), 0);
	assert_int_equal(conflicts_above_lines(2100), 1);
}

static void a_paragraph_may_be_unwrapped(void **state)
{
	assert_merge(.base   = "The tide is out. We can cross\nthe sands now. Bring boots.\n",
	             .ours   = "The tide is out.\nWe can cross the sands now.\nBring boots.\n",
	             .theirs = "The tide is out. We can cross\nthe flats now. Bring boots.\n",
	             .expect = "The tide is out.\nWe can cross the flats now.\nBring boots.\n");
	assert_merge(.base   = "The tide is out. We can cross\nthe sands now. Bring boots.\n",
	             .ours   = "The tide is out. We can cross the sands now. Bring boots.\n",
	             .theirs = "The tide is far out. We can\ncross the sands now. Bring\nboots.\n",
	             .expect = "The tide is far out. We can cross the sands now. Bring boots.\n");
}

static void only_the_rewrapped_item_of_a_list_is_touched(void **state)
{
	assert_merge(.base   = "- pack the tent and the two\n  sleeping bags\n- buy gas\n",
	             .ours   = "- first pack the tent and the\n  two sleeping bags\n- buy gas\n",
	             .theirs = "- pack the tent and the two\n  sleeping mats\n- buy gas\n",
	             .expect = "- first pack the tent and the\n  two sleeping mats\n- buy gas\n");
}

static void a_block_comment_keeps_its_stars(void **state)
{
	assert_merge(.base   = "/* Frees the list and all of its\n * items, in any order. */\nf();\n",
	             .ours   = "/* Always frees the list and all\n * of its items, in any order.\n */\nf();\n",
	             .theirs = "/* Frees the list and all of its\n * nodes, in any order. */\nf();\n",
	             .expect = "/* Always frees the list and all\n * of its nodes, in any order.\n */\nf();\n");
}

static void text_without_spaces_is_filled_by_screen_width(void **state)
{
	assert_merge(.base   = "我们沿着河边一直走到了\n老磨坊，然后穿过树林爬\n上山脊。\n",
	             .ours   = "早上我们沿着河边一直走\n到了老磨坊，然后穿过树\n林爬上山脊。\n",
	             .theirs = "我们沿着河边一直走到了\n老磨坊，然后慢慢地穿过\n树林爬上山脊。\n",
	             .expect = "早上我们沿着河边一直走\n到了老磨坊，然后慢慢地\n穿过树林爬上山脊。\n");
}

static void a_token_goes_into_formatted_code(void **state)
{
	assert_merge(.base   = "r = fetch(url, mode='fast', retries=2)\n",
	             .ours   = "r = fetch(\n    url,\n    mode=\"fast\",\n    retries=2,\n)\n",
	             .theirs = "r = fetch(link, mode='slow', retries=3)\n",
	             .expect = "r = fetch(\n    link,\n    mode=\"slow\",\n    retries=3,\n)\n");
	assert_merge(.base   = "int f(int a,\n      int b){\nreturn a+1;\n}\n",
	             .ours   = "int f(int a, int b) { return a + 1; }\n",
	             .theirs = "int f(int a,\n      long b){\nreturn a+2;\n}\n",
	             .expect = "int f(int a, long b) { return a + 2; }\n");
}

static void line_breaks_with_a_meaning_are_not_merged_over(void **state)
{
	/* A poem, list items, a table, code that was also changed, and a comment on a joined line. */
	assert_merge(.base   = "The rain is on the hill,\nThe wind is in the tree,\nAnd all is still.\n",
	             .ours   = "The rain is on the hill, The wind\nis in the tree,\nAnd all is still.\n",
	             .theirs = "The rain is on the hill,\nThe wind is in the sea,\nAnd all is still.\n");
	assert_merge(.base   = "- pack the tent and the mats\n- buy some gas for the stove\n",
	             .ours   = "- pack the tent and the mats - buy\n  some gas for the stove\n",
	             .theirs = "- pack the tent and the mats\n- buy some gas for the lamp\n");
	assert_merge(.base   = "| f(a) | one |\n| g(b) | two |\n",
	             .ours   = "| f(a) | one | | g(b) |\n  two |\n",
	             .theirs = "| f(a) | one |\n| g(b) | six |\n");
	assert_merge(.base   = "r = fetch(url, timeout=5)\n",
	             .ours   = "r = post(\n    url,\n    timeout=5,\n)\n",
	             .theirs = "r = fetch(url, timeout=9)\n");
	assert_merge(.base   = "call(first,\n     second)\n",
	             .ours   = "call(first, second)\n",
	             .theirs = "call(first, # why\n     second)\n");
}

#define STANZA "The mill is by the stream,\nThe boat is by the shore,\n"

static void a_conflict_in_a_poem_leaves_out_what_git_merges(void **state)
{
	covim_merge_result result = merge("The rain is on the hill,\nAnd all is still.\n" STANZA,
	                                  "The rain is on the hill, And all is still.\n" STANZA "And nothing more.\n",
	                                  "The SNOW is on the hill,\nAnd all is still.\n" STANZA,
	                                  COVIM_WRITE_THEIRS);
	assert_string_equal(result.file.data, "The SNOW is on the hill,\nAnd all is still.\n" STANZA "And nothing more.\n");
	assert_int_equal(result.conflicts, 1);
	covim_merge_result_release(&result);
}

static void words_neither_enter_nor_leave_a_comment(void **state)
{
	static const char *const others[] = {
		"We walked along the river until % which?\nthe path gave out near the old\n"
		"mill, and then we climbed up.\n",
		"We walked along the river until%\nthe path gave out near the old\n"
		"mill, and then we climbed up.\n",
		"We walked along the river until\\\nthe path gave out near the old\n"
		"mill, and then we climbed up.\n",
		"We walked along the river until\n% the path gave out near the old\n"
		"mill, and then we climbed up.\n",
		"We walked along the river until\n%the path gave out near the old\n"
		"mill, and then we climbed up.\n",
		"> We walked along the river until\nthe path gave out near the old\n"
		"mill, and then we climbed up.\n",
	};
	for (size_t index = 0; index < sizeof(others) / sizeof(*others); index++)
		assert_merge(.base = WALK, .ours = EARLY_WALK, .theirs = others[index]);
	assert_merge(.base   = WALK,
	             .ours   = EARLY_WALK,
	             .theirs = "We walked along the river until\n5% or 9 % gave out near the old\n"
	                       "mill, and then we climbed up.\n",
	             .expect = "Early on Monday we walked along\nthe river until 5% or 9 % gave\n"
	                       "out near the old mill, and then\nwe climbed up.\n");
}

static void an_edit_that_needs_the_old_brackets_or_quotes_stops(void **state)
{
	assert_merge(.base   = "x = f(a, (b), c)\n",
	             .ours   = "x = f(\n    a,\n    b,\n    c,\n)\n",
	             .theirs = "x = f(a, (b, d), c)\n");
	assert_merge(.base   = "x = f((a * b) + c, d)\n",
	             .ours   = "x = f(\n    a * b + c,\n    d,\n)\n",
	             .theirs = "x = f((a - b) * c, d)\n");
	assert_merge(.base   = "x = f(a && b || c, d)\n",
	             .ours   = "x = f(\n    (a && b) || c,\n    d,\n)\n",
	             .theirs = "x = f(a && b == c, d)\n");
	assert_merge(.base   = "say('it is fine', 2)\n",
	             .ours   = "say(\n    \"it is fine\",\n    2,\n)\n",
	             .theirs = "say('it is \"very\" fine', 2)\n");
	assert_merge(.base   = "x = f((a * b) + c, d)\n",
	             .ours   = "x = f(\n    a * b + c,\n    d,\n)\n",
	             .theirs = "x = f((a * k) + c, d)\n",
	             .expect = "x = f(\n    a * k + c,\n    d,\n)\n");
	assert_merge(.base   = "x = f((a), d)\ny = a + d\n",
	             .ours   = "x = f(\n    a,\n    d,\n)\ny = a + d\n",
	             .theirs = "x = f((a), k)\ny = a - d\n",
	             .expect = "x = f(\n    a,\n    k,\n)\ny = a - d\n");
	assert_merge(.base   = "x = first + second + third\n",
	             .ours   = "x = (\n    first + second + third\n)\n",
	             .theirs = "x = first - second + third\n",
	             .expect = "x = (\n    first - second + third\n)\n");
}

static void a_split_line_and_new_lines_leave_the_rest_as_it_is(void **state)
{
	assert_merge(.base   = WALK,
	             .ours   = "We walked along\nthe river until\nthe path gave out near the old\n"
	                       "mill, and then we climbed up.\n",
	             .theirs = "We walked along the river until\nit began to rain very hard and\n"
	                       "the path gave out near the old\nmill, and then we climbed up.\n",
	             .expect = "We walked along\nthe river until\nit began to rain very hard and\n"
	                       "the path gave out near the old\nmill, and then we climbed up.\n");
}

static void a_dash_starts_a_line_only_if_its_author_put_it_there(void **state)
{
	assert_merge(.base   = WALK,
	             .ours   = EARLY_WALK,
	             .theirs = "We walked along the river until\nthe path gave - out near the old\n"
	                       "mill, and then we climbed up.\n",
	             .expect = "Early on Monday we walked along\nthe river until the path gave -\n"
	                       "out near the old mill, and then\nwe climbed up.\n");
	assert_merge(.base   = WALK,
	             .ours   = EARLY_WALK,
	             .theirs = "We walked along the river until\n- the path gave out near the old\n"
	                       "mill, and then we climbed up.\n",
	             .expect = "Early on Monday we walked along\nthe river until\n- the path gave\n"
	                       "out near the old mill, and then\nwe climbed up.\n");
}

static void a_docstring_is_a_paragraph_from_its_first_line(void **state)
{
	assert_merge(.base   = "def f():\n  \"\"\"Frees the list and all of\n  its items, in any order.\n  \"\"\"\n",
	             .ours   = "def f():\n  \"\"\"Always frees the list and\n  all of its items, in any\n  order.\n  \"\"\"\n",
	             .theirs = "def f():\n  \"\"\"Frees the list and all of\n  its nodes, in any order.\n  \"\"\"\n",
	             .expect = "def f():\n  \"\"\"Always frees the list and\n  all of its nodes, in any\n  order.\n  \"\"\"\n");
}

static void a_sentence_that_was_put_elsewhere_is_not_lost_or_doubled(void **state)
{
	static const char base[] = "The tide is out. We can cross\nthe sands now. Bring your\n"
	                           "boots and a coat.\n\nLunch is at one.\n\nTea is at five.\n";
	static const char moved[] = "The tide is out. Bring your\nboots and a coat.\n\n"
	                            "Lunch is at one. We can cross\nthe sands now.\n\nTea is at five.\n";
	static const char *const others[] = {
		"The tide is out. We can cross\nthe flats now. Bring your\nboots and a coat.\n\n"
		"Lunch is at one.\n\nTea is at five.\n",
		"The tide is out. Bring your old\nboots and a coat.\n\nLunch is at one.\n\n"
		"Tea is at five. We can cross\nthe sands now.\n",
		"The sea is out. Bring your\nboots and a coat.\n\nLunch is at one.\n\nTea is at five.\n",
	};
	for (size_t index = 0; index < sizeof(others) / sizeof(*others); index++) {
		assert_int_equal(count_conflicts(base, moved, others[index]), 1);
		assert_int_equal(count_conflicts(base, others[index], moved), 1);
	}
}

static void an_empty_line_that_pairs_with_the_wrong_one_misleads_nobody(void **state)
{
	assert_merge(.base   = "The tide is out and we can\ncross the sands to the rock.\n\n"
	                       "Bring your boots and a warm\ncoat against the east wind.\n",
	             .ours   = "Read this first.\n\nThe tide is out and we can cross the\nsands to the rock.\n\n"
	                       "Bring your boots and a warm coat\nagainst the east wind.\n",
	             .theirs = "The tide is out and we can\ncross the flats to the rock.\n\n"
	                       "Bring your boots and a warm\ncoat against the east wind.\n",
	             .expect = "Read this first.\n\nThe tide is out and we can cross the\nflats to the rock.\n\n"
	                       "Bring your boots and a warm coat\nagainst the east wind.\n");
}
/* clang-format on */

static void random_paragraphs_merge_with_every_word_once(void **state)
{
	uint64_t seed = random_seed(13);
	size_t rounds = random_rounds(1500);
	size_t conflicts = 0;
	for (size_t round = 0; round < rounds; round++) {
		paragraph_case made;
		paragraphs_make(&seed, &made);
		covim_merge_result result = merge(made.texts[COVIM_BASE], made.texts[COVIM_OURS],
		                                  made.texts[COVIM_THEIRS], COVIM_WRITE_DISPLAYED);
		if (result.conflicts) {
			conflicts++;
			assert_true(strcmp(result.file.data, made.texts[COVIM_OURS]) == 0 ||
			            strcmp(result.file.data, made.texts[COVIM_THEIRS]) == 0);
		} else {
			paragraphs_assert_words(&made, result.file.data);
		}
		covim_merge_result_release(&result);
	}
	assert_in_range(conflicts, 0, rounds / 100);
}

static covim_status edit_to(covim_doc *doc, const char *text, covim_spacing *spacing)
{
	covim_edit edit = {.count = covim_doc_line_count(doc),
	                   .lines = texts_lines(texts_str(text))};
	covim_status status = covim_doc_edit_spaced(doc, &edit, NULL, spacing);
	covim_lines_release(&edit.lines);
	return status;
}

/* Each types their change, with the rewrap that it sets off, and then the two meet. */
static void random_paragraphs_keep_their_words_live(void **state)
{
	uint64_t seed = random_seed(14);
	for (size_t round = random_rounds(500); round > 0; round--) {
		paragraph_case made;
		paragraphs_make(&seed, &made);
		covim_doc *docs[COVIM_SIDES] = {texts_doc(texts_str(made.texts[COVIM_BASE]))};
		covim_spacing spacings[COVIM_SIDES] = {0};
		for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
			assert_done(covim_doc_fork(&docs[side], docs[COVIM_BASE],
			                           2 + (side + round) % 2));
			covim_edit typed = {.count = covim_doc_line_count(docs[side]),
			                    .lines = texts_lines(texts_str(made.edited[side])),
			                    .typing = true};
			assert_done(
				covim_doc_edit_spaced(docs[side], &typed, NULL, &spacings[side]));
			covim_lines_release(&typed.lines);
			assert_done(edit_to(docs[side], made.texts[side], &spacings[side]));
			texts_assert_file(docs[side], texts_str(made.texts[side]));
		}
		for (int pass = 0; pass < 2; pass++) {
			for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++)
				assert_done(covim_doc_merge(docs[COVIM_BASE], docs[side], NULL));
			for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
				assert_done(covim_doc_merge(docs[side], docs[COVIM_BASE], NULL));
				assert_done(covim_spacing_mend(&spacings[side], docs[side]));
			}
		}
		covim_buf text = {0};
		assert_done(covim_doc_read_file(docs[COVIM_OURS], &text));
		texts_assert_file(docs[COVIM_THEIRS], texts_in(&text));
		paragraphs_assert_words(&made, text.data);
		covim_buf_release(&text);
		for (covim_side side = 0; side < COVIM_SIDES; side++) {
			covim_doc_free(docs[side]);
			covim_spacing_release(&spacings[side]);
		}
	}
}

/* Every other round, the rewraps are splices, as from editors that were cut off from each other. */
static void random_paragraphs_meet_in_documents_as_they_merge(void **state)
{
	uint64_t seed = random_seed(15);
	for (size_t round = random_rounds(300); round > 0; round--) {
		paragraph_case made;
		paragraphs_make(&seed, &made);
		covim_doc *docs[COVIM_SIDES] = {texts_doc(texts_str(made.texts[COVIM_BASE]))};
		for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
			covim_spacing spacing = {0};
			assert_done(covim_doc_fork(&docs[side], docs[COVIM_BASE], 1 + side));
			assert_done(round % 2 ? edit_to(docs[side], made.texts[side], &spacing)
			                      : covim_doc_assign_file(docs[side],
			                                              texts_str(made.texts[side]),
			                                              NULL));
			covim_spacing_release(&spacing);
		}
		assert_done(covim_doc_meet(docs[COVIM_OURS], docs[COVIM_THEIRS]));
		covim_merge_result result = merge(made.texts[COVIM_BASE], made.texts[COVIM_OURS],
		                                  made.texts[COVIM_THEIRS], COVIM_WRITE_DISPLAYED);
		covim_report report;
		assert_done(covim_doc_report(docs[COVIM_OURS], &report));
		assert_int_equal(report.conflicts, result.conflicts);
		if (!result.conflicts)
			texts_assert_file(docs[COVIM_OURS], texts_in(&result.file));
		covim_report_release(&report);
		covim_merge_result_release(&result);
		for (covim_side side = 0; side < COVIM_SIDES; side++)
			covim_doc_free(docs[side]);
	}
}

static void undo_leaves_a_gap_that_was_respaced_since(void **state)
{
	covim_doc *ann = texts_doc(texts_str("one two three four\n"));
	covim_doc *bob;
	covim_spacing hers = {0};
	covim_spacing his = {0};
	assert_done(edit_to(ann, "one\ntwo three\nfour\n", &hers));
	assert_done(covim_doc_fork(&bob, ann, 2));
	assert_done(edit_to(bob, "one two three\nfour\n", &his));
	assert_done(covim_spacing_undo(&hers, bob, hers.written));
	texts_assert_file(bob, texts_str("one two three four\n"));
	covim_spacing_release(&hers);
	covim_spacing_release(&his);
	covim_doc_free(ann);
	covim_doc_free(bob);
}

static size_t allocations_left;

static void *failing_realloc(void *block, size_t bytes)
{
	return allocations_left-- ? realloc(block, bytes) : NULL;
}

static void each_allocation_may_fail(void **state)
{
	covim_str files[] = {BYTES(WALK), BYTES(EARLY_WALK),
	                     BYTES("We walked along the river until the path gave out near\n"
	                           "the new mill, and then we climbed up.\n")};
	covim_status status = COVIM_ENOMEM;
	for (size_t allowed = 0; status == COVIM_ENOMEM; allowed++) {
		covim_merge_result result;
		allocations_left = allowed;
		covim_set_realloc(failing_realloc);
		status = covim_merge(&result, files, &(covim_merge_options){0});
		covim_set_realloc(NULL);
		assert_int_equal(result.note_count, status == COVIM_OK);
		covim_merge_result_release(&result);
	}
	assert_done(status);
	covim_edit edit = {.count = 3, .lines = texts_lines(files[COVIM_OURS])};
	status = COVIM_ENOMEM;
	for (size_t allowed = 0; status == COVIM_ENOMEM; allowed++) {
		covim_doc *doc = texts_doc(files[COVIM_BASE]);
		covim_spacing spacing = {0};
		allocations_left = allowed;
		covim_set_realloc(failing_realloc);
		status = covim_doc_edit_spaced(doc, &edit, NULL, &spacing);
		covim_set_realloc(NULL);
		texts_assert_file(doc, files[status == COVIM_OK ? COVIM_OURS : COVIM_BASE]);
		assert_int_equal(covim_doc_next_id(doc).site, 1);
		covim_spacing_release(&spacing);
		covim_doc_free(doc);
	}
	assert_done(status);
	covim_lines_release(&edit.lines);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_word_goes_into_the_rewrapped_text),
		cmocka_unit_test(two_rewraps_are_filled_again),
		cmocka_unit_test(the_same_words_changed_twice_are_a_conflict_of_paragraphs),
		cmocka_unit_test(a_paragraph_without_end_is_merged_by_lines),
		cmocka_unit_test(a_paragraph_may_be_unwrapped),
		cmocka_unit_test(only_the_rewrapped_item_of_a_list_is_touched),
		cmocka_unit_test(a_block_comment_keeps_its_stars),
		cmocka_unit_test(text_without_spaces_is_filled_by_screen_width),
		cmocka_unit_test(a_token_goes_into_formatted_code),
		cmocka_unit_test(line_breaks_with_a_meaning_are_not_merged_over),
		cmocka_unit_test(a_conflict_in_a_poem_leaves_out_what_git_merges),
		cmocka_unit_test(words_neither_enter_nor_leave_a_comment),
		cmocka_unit_test(an_edit_that_needs_the_old_brackets_or_quotes_stops),
		cmocka_unit_test(a_split_line_and_new_lines_leave_the_rest_as_it_is),
		cmocka_unit_test(a_dash_starts_a_line_only_if_its_author_put_it_there),
		cmocka_unit_test(a_docstring_is_a_paragraph_from_its_first_line),
		cmocka_unit_test(a_sentence_that_was_put_elsewhere_is_not_lost_or_doubled),
		cmocka_unit_test(an_empty_line_that_pairs_with_the_wrong_one_misleads_nobody),
		cmocka_unit_test(random_paragraphs_merge_with_every_word_once),
		cmocka_unit_test(random_paragraphs_keep_their_words_live),
		cmocka_unit_test(random_paragraphs_meet_in_documents_as_they_merge),
		cmocka_unit_test(undo_leaves_a_gap_that_was_respaced_since),
		cmocka_unit_test(each_allocation_may_fail),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
