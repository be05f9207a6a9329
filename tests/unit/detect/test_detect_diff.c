/* The diffs and the line distance. */
#include "tests/support/random.h"
#include "tests/support/texts.h"

#include <stdio.h>

static void assert_smart(const char *before, const char *after, size_t at, const char *removed,
                         const char *added)
{
	covim_byte_hunk hunk = covim_diff_smart(texts_str(before), texts_str(after));
	assert_int_equal(hunk.old_at, at);
	assert_int_equal(hunk.new_at, at);
	texts_assert_equal((covim_str){before + at, hunk.old_bytes}, texts_str(removed));
	texts_assert_equal((covim_str){after + at, hunk.new_bytes}, texts_str(added));
}

static void smart_diff_of_the_paper(void **state)
{
	assert_smart("adoption", "adaptation", 2, "op", "apta");
	assert_smart("test", "testset", 4, "", "set");
	assert_smart("testset", "test", 4, "set", "");
	assert_smart("same", "same", 4, "", "");
}

static void smart_diff_cuts_no_character(void **state)
{
	assert_smart("café", "cafè", 3, "é", "è");
	assert_smart("é!", "ũ!", 0, "é", "ũ");
	assert_smart("😀", "😁😀", 0, "", "😁");
}

static void assert_words(const char *before, const char *after, const char *expected)
{
	covim_byte_hunk *hunks;
	size_t count;
	assert_done(covim_diff_words(texts_str(before), texts_str(after), &hunks, &count));
	char found[200] = "";
	for (size_t index = 0; index < count; index++)
		snprintf(found + strlen(found), sizeof(found) - strlen(found), "[%.*s>%.*s]",
		         (int)hunks[index].old_bytes, before + hunks[index].old_at,
		         (int)hunks[index].new_bytes, after + hunks[index].new_at);
	assert_string_equal(found, expected);
	free(hunks);
}

static void word_diff_gives_whole_words(void **state)
{
	assert_words("the quick brown fox", "the quack brown box", "[quick>quack][fox>box]");
	assert_words("f(a)", "f(a, b)", "[>, b]");
	assert_words("naïve café", "naïve cafés", "[café>cafés]");
	assert_words("今日は晴れ", "明日は晴れ", "[今>明]");
	assert_words("", "new", "[>new]");
	assert_words("same", "same", "");
}

static void assert_hunks_rebuild(covim_str old_text, covim_str new_text, size_t most_lines)
{
	covim_lines before = texts_lines(old_text);
	covim_lines after = texts_lines(new_text);
	covim_hunk *hunks;
	size_t count;
	assert_done(covim_diff_lines(before, after, &hunks, &count));
	size_t old_line = 0;
	size_t new_line = 0;
	size_t changed = 0;
	for (size_t index = 0; index <= count; index++) {
		covim_hunk hunk = index < count ? hunks[index]
		                                : (covim_hunk){before.count, 0, after.count, 0};
		assert_true(index == 0 || index == count || hunk.old_line > old_line);
		assert_int_equal(hunk.old_line - old_line, hunk.new_line - new_line);
		while (old_line < hunk.old_line)
			texts_assert_equal(before.items[old_line++], after.items[new_line++]);
		old_line += hunk.old_count;
		new_line += hunk.new_count;
		changed += hunk.old_count + hunk.new_count;
	}
	assert_in_range(changed, 0, most_lines);
	free(hunks);
	covim_lines_release(&before);
	covim_lines_release(&after);
}

static void line_diff_is_right_and_small_at_any_size(void **state)
{
	uint64_t seed = random_seed(2);
	for (size_t round = random_rounds(300); round; round--) {
		covim_buf before = {0};
		covim_buf after = {0};
		texts_random(&seed, round == 1 ? 25000 : random_below(&seed, 40), &before);
		texts_edit(&seed, texts_in(&before), 4, &after);
		assert_hunks_rebuild(texts_in(&before), texts_in(&after), 4 * 8);
		covim_buf_release(&before);
		covim_buf_release(&after);
	}
}

static double distance_of(covim_str a, covim_str b, double threshold)
{
	double distance;
	assert_done(covim_line_distance(a, b, threshold, &distance));
	return distance;
}

static void distances_of_the_papers_example(void **state)
{
	assert_float_equal(distance_of(BYTES("% test if x is greater than 0"),
	                               BYTES("% test if x is greater or equal than 0"), 0.3),
	                   0.237, 0.0005);
	assert_float_equal(distance_of(BYTES("int a;"), BYTES("int a=0;"), 0.3), 0.25, 0);
	assert_float_equal(distance_of(BYTES("int a;"), BYTES("int a=0;"), 0.25), 1, 0);
	assert_float_equal(distance_of(BYTES("if (x > 0)"), BYTES("if (x >= 0)"), 0.3), 0.091,
	                   0.0005);
	assert_float_equal(distance_of(BYTES(""), BYTES(""), 0.1), 0, 0);
}

#define LONGEST 300

typedef struct {
	size_t letters[LONGEST];
	size_t count;
	covim_buf text;
} word;

static size_t levenshtein(const word *a, const word *b)
{
	size_t row[LONGEST + 1];
	for (size_t column = 0; column <= b->count; column++)
		row[column] = column;
	for (size_t index = 0; index < a->count; index++) {
		size_t diagonal = row[0]++;
		for (size_t column = 1; column <= b->count; column++) {
			size_t gap =
				(row[column] < row[column - 1] ? row[column] : row[column - 1]) + 1;
			size_t pair = diagonal + (a->letters[index] != b->letters[column - 1]);
			diagonal = row[column];
			row[column] = gap < pair ? gap : pair;
		}
	}
	return row[b->count];
}

static void add_letter(word *out, size_t letter)
{
	static const char *const letters[] = {"a", "b", "c", "d", "é", "è", "漢", "😀", "\xFF"};
	out->letters[out->count++] = letter;
	assert_done(covim_buf_append(&out->text, letters[letter], strlen(letters[letter])));
}

static void distance_agrees_with_the_full_table(void **state)
{
	uint64_t seed = random_seed(3);
	for (size_t round = random_rounds(3000); round; round--) {
		size_t alphabet = round % 2 ? 4 : 9;
		size_t one_in = 2 + random_below(&seed, 30);
		word a = {0};
		word b = {0};
		for (size_t count = random_below(&seed, round % 3 ? 80 : LONGEST); count; count--) {
			size_t letter = random_below(&seed, alphabet);
			if (random_below(&seed, one_in))
				add_letter(&a, letter);
			if (random_below(&seed, one_in))
				add_letter(&b, random_below(&seed, one_in) ? letter : 0);
		}
		size_t longer = a.count > b.count ? a.count : b.count;
		double exact = longer ? (double)levenshtein(&a, &b) / (double)longer : 0;
		double threshold = round % 5 ? (double)random_below(&seed, 11) / 10 : exact + 1e-9;
		assert_true(distance_of(texts_in(&a.text), texts_in(&b.text), threshold) ==
		            (exact < threshold ? exact : 1));
		covim_buf_release(&a.text);
		covim_buf_release(&b.text);
	}
}

static void distance_of_huge_lines_is_estimated(void **state)
{
	enum {
		SIZE = 1 << 20
	};
	uint64_t seed = random_seed(4);
	char *bytes = malloc((size_t)2 * SIZE);
	assert_non_null(bytes);
	for (size_t at = 0; at < (size_t)2 * SIZE; at++)
		bytes[at] = (char)('a' + random_below(&seed, 26));
	covim_str line = {bytes, SIZE};
	assert_true(distance_of(line, (covim_str){bytes + 1000, SIZE}, 0.9) < 0.05);
	assert_true(distance_of(line, (covim_str){bytes + SIZE, SIZE}, 1) > 0.8);
	free(bytes);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(smart_diff_of_the_paper),
		cmocka_unit_test(smart_diff_cuts_no_character),
		cmocka_unit_test(word_diff_gives_whole_words),
		cmocka_unit_test(line_diff_is_right_and_small_at_any_size),
		cmocka_unit_test(distances_of_the_papers_example),
		cmocka_unit_test(distance_agrees_with_the_full_table),
		cmocka_unit_test(distance_of_huge_lines_is_estimated),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
