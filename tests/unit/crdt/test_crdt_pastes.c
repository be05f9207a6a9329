/* A paste costs its bytes, not its lines, and yet merges as if each line had been typed. */
#include "tests/support/edits.h"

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
		covim_line_info info;
		covim_status status;
		size_t allowed = 0;
		do {
			allocations_left = allowed;
			covim_set_realloc(scarce_realloc);
			status = covim_doc_line_info(pair.ann, line, &info);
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
		cmocka_unit_test(a_paste_begins_and_ends_with_a_line_feed),
		cmocka_unit_test(rules_1_paste_line_by_line),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
