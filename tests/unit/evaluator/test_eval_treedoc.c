/* The TreeDoc baseline: it edits as a list does, and its replicas converge. */
#include "evaluator/replay/treedoc.h"
#include "tests/support/random.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define REPLICAS 4
#define LINE_BYTES ((size_t)6)

static covim_buf text_of(const treedoc *doc)
{
	covim_buf text = {0};
	eval_append(&text, "", 0);
	treedoc_read(doc, 0, treedoc_line_count(doc), &text);
	return text;
}

static void assert_text(const treedoc *doc, const char *expected)
{
	covim_buf text = text_of(doc);
	assert_string_equal(text.data, expected);
	covim_buf_release(&text);
}

static void insert(treedoc *doc, uint32_t site, size_t at, const char *text)
{
	covim_lines lines;
	eval_must(covim_lines_split(&lines, eval_str(text)));
	treedoc_insert(doc, site, at, lines.items, lines.count);
	covim_lines_release(&lines);
}

typedef struct {
	treedoc_log *log;
	treedoc *ours;
	treedoc *theirs;
} pair;

static pair part(const char *base)
{
	pair sides = {.log = treedoc_log_new()};
	sides.ours = treedoc_new(sides.log);
	insert(sides.ours, 1, 0, base);
	sides.theirs = treedoc_fork(sides.ours);
	return sides;
}

static void assert_meeting(pair sides, const char *expected)
{
	treedoc_merge(sides.ours, sides.theirs);
	treedoc_merge(sides.theirs, sides.ours);
	assert_text(sides.ours, expected);
	assert_text(sides.theirs, expected);
	treedoc_free(sides.ours);
	treedoc_free(sides.theirs);
	treedoc_log_free(sides.log);
}

static void blocks_at_one_place_stay_whole_in_site_order(void **state)
{
	pair sides = part("a\nz\n");
	insert(sides.ours, 3, 1, "d\ne\nf\n");
	insert(sides.theirs, 2, 1, "b\nc\n");
	assert_meeting(sides, "a\nb\nc\nd\ne\nf\nz\n");
}

static void the_same_replacement_on_both_sides_shows_twice(void **state)
{
	pair sides = part("a\nb\nc\n");
	treedoc_delete(sides.ours, 1, 1);
	insert(sides.ours, 1, 1, "B\n");
	treedoc_delete(sides.theirs, 1, 1);
	insert(sides.theirs, 2, 1, "B\n");
	assert_meeting(sides, "a\nB\nB\nc\n");
}

static void an_insert_outlives_the_block_around_it(void **state)
{
	pair sides = part("a\nb\nc\nd\n");
	treedoc_delete(sides.ours, 0, 3);
	insert(sides.theirs, 2, 2, "new\n");
	assert_meeting(sides, "new\nd\n");
}

/* Makes one edit of `doc`, and checks it against the same edit of its text. */
static void edit_at_random(treedoc *doc, uint32_t site, uint64_t *chance, unsigned *serial)
{
	size_t lines = treedoc_line_count(doc);
	size_t at = random_below(chance, lines + 1);
	size_t removed = random_below(chance, 3) ? 0 : random_below(chance, lines - at + 1) % 9;
	covim_buf before = text_of(doc);
	covim_buf expected = {0};
	eval_append(&expected, before.data, at * LINE_BYTES);
	for (size_t count = random_below(chance, 5); count > 0; count--) {
		char line[16];
		snprintf(line, sizeof line, "%05u\n", (*serial)++);
		eval_append(&expected, line, LINE_BYTES);
	}
	treedoc_delete(doc, at, removed);
	insert(doc, site, at, expected.data + at * LINE_BYTES);
	eval_append(&expected, before.data + (at + removed) * LINE_BYTES,
	            (lines - at - removed) * LINE_BYTES);
	assert_text(doc, expected.data);
	covim_buf_release(&expected);
	covim_buf_release(&before);
}

static void converge(uint64_t chance)
{
	treedoc_log *log = treedoc_log_new();
	treedoc *docs[REPLICAS];
	unsigned serial = 0;
	for (size_t i = 0; i < REPLICAS; i++)
		docs[i] = treedoc_new(log);
	for (size_t step = 0; step < 200; step++) {
		size_t i = random_below(&chance, REPLICAS);
		if (random_below(&chance, 4))
			edit_at_random(docs[i], (uint32_t)i + 1, &chance, &serial);
		else
			treedoc_merge(docs[i], docs[random_below(&chance, REPLICAS)]);
	}
	for (size_t i = 0; i < 2 * REPLICAS; i++)
		treedoc_merge(docs[(i + 1) % REPLICAS], docs[i % REPLICAS]);
	covim_buf first = text_of(docs[0]);
	for (size_t i = 0; i < REPLICAS; i++) {
		assert_text(docs[i], first.data);
		treedoc_free(docs[i]);
	}
	covim_buf_release(&first);
	treedoc_log_free(log);
}

static void replicas_edit_as_lists_and_converge(void **state)
{
	uint64_t seed = random_seed(1);
	for (size_t round = random_rounds(50); round > 0; round--)
		converge(seed++);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(blocks_at_one_place_stay_whole_in_site_order),
		cmocka_unit_test(the_same_replacement_on_both_sides_shows_twice),
		cmocka_unit_test(an_insert_outlives_the_block_around_it),
		cmocka_unit_test(replicas_edit_as_lists_and_converge),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
