/* A paste or a deletion costs its bytes, not its lines, and yet merges as if it were done line by
 * line. */
#include "tests/support/edits.h"
#include "tests/support/ranges.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MANY_LINES 20000

/* `count` lines, each followed by LF. Some are empty, and some are not ASCII. */
static covim_buf numbered_lines(size_t count)
{
	covim_buf text = {0};
	for (size_t i = 0; i < count; i++) {
		char line[64];
		snprintf(line, sizeof line, "%s line of the paste, %zu\n", i % 7 ? "a" : "ä", i);
		assert_ok(covim_buf_append(&text, i % 5 == 3 ? "\n" : line,
		                           i % 5 == 3 ? 1 : strlen(line)));
	}
	return text;
}

static covim_str str_of(const covim_buf *buf)
{
	return (covim_str){buf->data, buf->size};
}

static covim_doc *loaded_copy(covim_doc *doc)
{
	covim_doc *copy;
	assert_ok(covim_doc_new(&copy, COVIM_POLICY_COVIM, 9));
	replica_send(doc, copy);
	return copy;
}

static void assert_small(covim_doc *doc, size_t text_bytes)
{
	covim_doc *copy = loaded_copy(doc);
	replica_assert_agree(doc, copy);
	/* The records of a line alone are ten times as large as these lines. */
	assert_in_range(covim_doc_memory(doc), text_bytes, 4 * text_bytes);
	assert_in_range(covim_doc_memory(copy), text_bytes, 3 * text_bytes);
	covim_doc_free(copy);
}

static void paste_erase_and_undo(size_t column)
{
	struct pair pair = pair_new("ab");
	covim_buf text = numbered_lines(MANY_LINES);
	covim_pos at = {0, column};
	covim_id start = covim_doc_next_id(pair.ann);
	assert_ok(covim_doc_splice(pair.ann, at, at, str_of(&text)));
	covim_span paste = replica_span_since(pair.ann, start);
	covim_buf read = {0};
	for (size_t line = 0; line < MANY_LINES; line += 3)
		assert_ok(covim_doc_read(pair.ann, line, line + 3 < MANY_LINES ? 3 : 2, &read));
	assert_int_equal(read.size, column + text.size);
	assert_memory_equal(read.data + column, text.data, text.size);
	assert_small(pair.ann, text.size);

	start = covim_doc_next_id(pair.ann);
	assert_ok(covim_doc_splice(pair.ann, at, (covim_pos){MANY_LINES, 0}, (covim_str){0}));
	assert_text(pair.ann, "ab");
	assert_small(pair.ann, text.size);
	assert_ok(covim_doc_undo(pair.ann, replica_span_since(pair.ann, start)));
	assert_int_equal(covim_doc_line_count(pair.ann), MANY_LINES + 1);
	assert_ok(covim_doc_undo(pair.ann, paste));
	assert_text(pair.ann, "ab");
	assert_small(pair.ann, text.size);
	covim_buf_release(&read);
	covim_buf_release(&text);
	pair_free(pair);
}

static void untouched_lines_have_no_records(void **state)
{
	paste_erase_and_undo(1);
	paste_erase_and_undo(2);
}

/* Locating a byte gives its line records of its own, even if it is erased. */
static void touch_every_byte(covim_doc *doc, covim_span span)
{
	covim_pos pos;
	for (uint32_t counter = span.begin; counter < span.end; counter++)
		(void)covim_doc_locate(doc, (covim_id){span.site, counter}, &pos);
}

static void type_key_by_key(covim_doc *doc, size_t at_chars, covim_str text)
{
	for (size_t i = 0; i < text.size; at_chars++) {
		size_t bytes = text.data[i] & 0x80 ? 2 : 1;
		assert_ok(covim_doc_splice_chars(doc, at_chars, 0,
		                                 (covim_str){text.data + i, bytes}));
		i += bytes;
	}
}

/* Ann puts lines into the middle of one, and both go on editing. Appends what Bob sees. */
static void tell_story(uint64_t seed, bool is_pasted, covim_buf *story)
{
	struct writer writer = {.random = seed, .pastes = true};
	struct pair pair = pair_new("one|two|three");
	covim_buf text = numbered_lines(random_below(&writer.random, 4) ? 6 : 120);
	covim_id start = covim_doc_next_id(pair.ann);
	if (is_pasted)
		assert_ok(covim_doc_splice_chars(pair.ann, 5, 0, str_of(&text)));
	else
		type_key_by_key(pair.ann, 5, str_of(&text));
	covim_span paste = replica_span_since(pair.ann, start);
	for (int step = 0; step < 12; step++) {
		covim_doc *doc = step % 2 ? pair.ann : pair.bob;
		covim_span cut;
		size_t kind = random_below(&writer.random, 8);
		if (kind < 2)
			pair_meet(pair);
		else if (kind < 3)
			assert_ok((step % 3 ? covim_doc_undo : covim_doc_redo)(pair.ann, paste));
		else
			random_edit(&writer, doc, &cut);
		const char *seen[] = {replica_text(pair.bob), replica_report(pair.bob)};
		for (size_t i = 0; i < 2; i++)
			assert_ok(covim_buf_append(story, seen[i], strlen(seen[i])));
	}
	touch_every_byte(pair.bob, paste);
	pair_meet(pair);
	covim_buf_release(&text);
	pair_free(pair);
}

static void a_paste_merges_as_its_keys_would(void **state)
{
	uint64_t seed = random_seed(1);
	for (size_t i = 0; i < random_rounds(150); i++) {
		covim_buf pasted = {0};
		covim_buf typed = {0};
		tell_story(seed + i, true, &pasted);
		tell_story(seed + i, false, &typed);
		if (strcmp(pasted.data, typed.data) != 0)
			fail_msg("they differ with COVIM_SEED=%" PRIu64, seed + i);
		covim_buf_release(&pasted);
		covim_buf_release(&typed);
	}
}

static void the_log_counts_the_lines_of_a_paste(void **state)
{
	struct pair pair = pair_new("ab");
	replica_type(pair.ann, 0, 1, "|one||three|four");
	covim_change *changes;
	size_t count;
	assert_ok(covim_doc_log(pair.ann, &changes, &count));
	assert_int_equal(changes[count - 1].lines_inserted, 4);
	assert_int_equal(changes[count - 1].bytes_typed, strlen("onethreefour"));
	free(changes);
	pair_free(pair);
}

static size_t allocations_left;

static void *scarce_realloc(void *block, size_t bytes)
{
	return allocations_left-- ? realloc(block, bytes) : NULL;
}

/* Such a call has no operation to roll back, so nothing rebuilds the document after it. */
static void a_reading_that_runs_out_of_memory_changes_nothing(void **state)
{
	struct pair pair = pair_new("ab");
	covim_buf text = numbered_lines(200);
	covim_doc_watch(pair.ann);
	assert_ok(covim_doc_splice_chars(pair.ann, 1, 0, str_of(&text)));
	assert_ok(
		covim_doc_splice(pair.ann, (covim_pos){20, 0}, (covim_pos){90, 0}, (covim_str){0}));
	covim_doc *copy = loaded_copy(pair.ann);
	size_t failures = 0;
	for (size_t line = 0; line < covim_doc_line_count(copy); line++) {
		covim_id anchor;
		covim_status status;
		size_t allowed = 0;
		do {
			allocations_left = allowed;
			covim_set_realloc(scarce_realloc);
			status = covim_doc_anchor(pair.ann, (covim_pos){line, 0}, &anchor);
			covim_set_realloc(NULL);
			replica_assert_agree(pair.ann, copy);
			failures += status == COVIM_ENOMEM;
			allowed = 1;
		} while (status == COVIM_ENOMEM);
		assert_ok(status);
	}
	assert_true(failures > 10);
	covim_doc_free(copy);
	covim_buf_release(&text);
	pair_free(pair);
}

/* Ann and Bob both have `count` numbered lines, and no other. */
static struct pair pair_with_lines(size_t count, size_t *text_bytes)
{
	struct pair pair = pair_new("");
	covim_buf text = numbered_lines(count);
	covim_str *lines = calloc(count, sizeof *lines);
	for (size_t i = 0, at = 0; i < count; at += lines[i++].size + 1)
		lines[i] = (covim_str){text.data + at, strcspn(text.data + at, "\n")};
	assert_ok(covim_doc_insert(pair.ann, 0, lines, count));
	pair_meet(pair);
	*text_bytes = text.size;
	free(lines);
	covim_buf_release(&text);
	return pair;
}

static size_t bytes_since(covim_doc *doc, const covim_doc *other)
{
	covim_vector held = {0};
	covim_buf batch = {0};
	assert_ok(covim_doc_vector(other, &held));
	assert_ok(covim_doc_encode(doc, &held, &batch));
	size_t bytes = batch.size;
	covim_vector_release(&held);
	covim_buf_release(&batch);
	return bytes;
}

static void untouched_deleted_lines_have_no_records(void **state)
{
	size_t text_bytes;
	struct pair pair = pair_with_lines(MANY_LINES, &text_bytes);
	covim_line_info info;
	for (size_t line = 0; line < MANY_LINES; line++)
		assert_ok(covim_doc_line_info(pair.ann, line, &info));
	uint32_t ops = covim_doc_savepoint(pair.ann).ops;
	covim_span cut = replica_delete(pair.ann, 1, MANY_LINES - 2);
	assert_int_equal(cut.end - cut.begin, MANY_LINES - 2);
	assert_int_equal(covim_doc_savepoint(pair.ann).ops - ops, 2);
	assert_in_range(bytes_since(pair.ann, pair.bob), 1, 64);

	replica_delete(pair.bob, 5000, 10000);
	replica_update(pair.bob, 100, "mine");
	pair_meet(pair);
	assert_text(pair.bob, "ä line of the paste, 0|ä line of the paste, 19999");
	assert_report(pair.bob, "edited-deleted@1(ann deleted 'a line of the paste, 100', "
	                        "bob edited 'mine')");
	assert_small(pair.ann, text_bytes);
	assert_ok(covim_doc_undo(pair.ann, cut));
	assert_int_equal(covim_doc_line_count(pair.ann), MANY_LINES - 10000);
	assert_small(pair.ann, text_bytes);
	pair_free(pair);
}

/* These lines fill several folds, and several steps of the deletion's index. */
static void each_deleted_line_is_undone_by_its_own_counter(void **state)
{
	size_t text_bytes;
	struct pair pair = pair_with_lines(200, &text_bytes);
	covim_doc *whole = loaded_copy(pair.ann);
	covim_span cut = replica_delete(pair.ann, 0, 200);
	for (uint32_t line = 0; line < 200; line++) {
		covim_doc *doc = replica_fork(pair.ann, 7, "cy");
		covim_buf wanted = {0};
		covim_buf read = {0};
		assert_ok(covim_doc_undo(
			doc, (covim_span){cut.site, cut.begin + line, cut.begin + line + 1}));
		assert_ok(covim_doc_read(whole, line, 1, &wanted));
		assert_ok(covim_doc_read(doc, 0, covim_doc_line_count(doc), &read));
		assert_string_equal(read.data, wanted.data);
		covim_buf_release(&wanted);
		covim_buf_release(&read);
		covim_doc_free(doc);
	}
	covim_doc_free(whole);
	pair_free(pair);
}

static void assert_same_description(covim_doc *one, covim_doc *other)
{
	covim_buf told[2] = {{0}};
	ranges_describe(one, &told[0]);
	ranges_describe(other, &told[1]);
	assert_string_equal(told[0].data, told[1].data);
	covim_buf_release(&told[0]);
	covim_buf_release(&told[1]);
}

/* Step 0 deletes, step 1 takes in Bob's deletion, and the others cut lines out of both. */
static covim_status delete_or_cut(struct pair pair, covim_span cut, uint32_t step)
{
	covim_pos pos;
	if (step < 2)
		return step ? covim_doc_merge(pair.ann, pair.bob, NULL)
		            : covim_doc_delete(pair.ann, 10, 180);
	uint32_t counter = cut.end - 2 * step;
	return step % 8 ? covim_doc_locate(pair.ann, (covim_id){cut.site, 50 * step}, &pos)
	                : covim_doc_undo(pair.ann, (covim_span){cut.site, counter, counter + 3});
}

static void a_deletion_that_runs_out_of_memory_changes_nothing(void **state)
{
	size_t text_bytes;
	struct pair pair = pair_with_lines(200, &text_bytes);
	covim_id start = covim_doc_next_id(pair.ann);
	covim_span cut = {0};
	replica_delete(pair.bob, 50, 100);
	size_t failures = 0;
	for (uint32_t step = 0; step < 70; step++) {
		covim_doc *before = loaded_copy(pair.ann);
		covim_status status = COVIM_ENOMEM;
		for (size_t allowed = 0; status == COVIM_ENOMEM; allowed++) {
			assert_same_description(pair.ann, before);
			allocations_left = allowed;
			covim_set_realloc(scarce_realloc);
			status = delete_or_cut(pair, cut, step);
			covim_set_realloc(NULL);
			failures += status == COVIM_ENOMEM;
		}
		assert_ok(status);
		cut = step ? cut : replica_span_since(pair.ann, start);
		covim_doc_free(before);
	}
	assert_true(failures > 10);
	/* Two of the eight undos bring back lines that Bob has not deleted. */
	assert_int_equal(covim_doc_line_count(pair.ann), 200 - 180 + 2 * 3);
	pair_meet(pair);
	pair_free(pair);
}

static void a_range_that_names_no_such_lines_has_no_effect(void **state)
{
	/* Of the insert "\na\nb\nc": a byte that is no mark, and one line too many. */
	static const uint32_t skipped_and_lines[][2] = {{1, 2}, {2, 3}, {2, 2}};
	for (size_t i = 0; i < 3; i++) {
		struct pair pair = pair_new("a|b|c");
		covim_line_info info;
		assert_ok(covim_doc_line_info(pair.ann, 0, &info));
		info.line.counter += skipped_and_lines[i][0];
		covim_span span = ranges_write_any(pair.ann, info.line, skipped_and_lines[i][1]);
		assert_ok(covim_doc_undo(pair.ann, span));
		assert_ok(covim_doc_redo(pair.ann, span));
		pair_expect(pair, i < 2 ? "a|b|c" : "a", "");
	}
}

static void rules_1_delete_line_by_line(void **state)
{
	struct pair pair = pair_new("a|b|c|d|e");
	assert_ok(covim_doc_set_rules(pair.ann, 1));
	replica_update(pair.ann, 4, "E");
	uint32_t ops = covim_doc_savepoint(pair.ann).ops;
	replica_delete(pair.ann, 0, 4);
	assert_int_equal(covim_doc_savepoint(pair.ann).ops - ops, 4);
	pair_expect(pair, "E", "");
}

/* The batch of a paste of two lines into "ab". */
static covim_buf batch_of_paste(struct pair pair)
{
	covim_vector before = {0};
	covim_buf batch = {0};
	assert_ok(covim_doc_vector(pair.ann, &before));
	replica_type(pair.ann, 0, 1, "|x|y|");
	assert_ok(covim_doc_encode(pair.ann, &before, &batch));
	covim_vector_release(&before);
	return batch;
}

static void a_paste_begins_and_ends_with_a_line_feed(void **state)
{
	struct pair pair = pair_new("ab");
	covim_buf batch = batch_of_paste(pair);
	char *text = batch.data + batch.size - 5;
	assert_memory_equal(text, "\nx\ny\n", 5);
	for (size_t i = 0; i < 5; i += 4) {
		text[i] = 'z';
		assert_int_equal(covim_doc_apply(pair.bob, str_of(&batch)), COVIM_ECORRUPT);
		text[i] = '\n';
	}
	assert_text(pair.bob, "ab");
	covim_buf_release(&batch);
	pair_expect(pair, "a|x|y|b", "");
}

static void rules_1_paste_line_by_line(void **state)
{
	struct pair pair = pair_new("ab");
	assert_ok(covim_doc_set_rules(pair.ann, 1));
	covim_buf batch = batch_of_paste(pair);
	assert_memory_equal(batch.data, "CV\1", 3);
	assert_memory_equal(batch.data + batch.size - 2, "xy", 2);
	covim_buf_release(&batch);
	pair_expect(pair, "a|x|y|b", "");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(untouched_lines_have_no_records),
		cmocka_unit_test(a_paste_merges_as_its_keys_would),
		cmocka_unit_test(the_log_counts_the_lines_of_a_paste),
		cmocka_unit_test(a_reading_that_runs_out_of_memory_changes_nothing),
		cmocka_unit_test(untouched_deleted_lines_have_no_records),
		cmocka_unit_test(each_deleted_line_is_undone_by_its_own_counter),
		cmocka_unit_test(a_deletion_that_runs_out_of_memory_changes_nothing),
		cmocka_unit_test(a_range_that_names_no_such_lines_has_no_effect),
		cmocka_unit_test(rules_1_delete_line_by_line),
		cmocka_unit_test(a_paste_begins_and_ends_with_a_line_feed),
		cmocka_unit_test(rules_1_paste_line_by_line),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
