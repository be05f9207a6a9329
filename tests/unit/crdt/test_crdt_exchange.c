/* Batches and vectors: late, doubled, damaged and senseless input; limits; failed allocations. */
#include "tests/support/edits.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static covim_str str_of(covim_buf buf)
{
	return (covim_str){buf.data, buf.size};
}

static covim_buf encode_since(const covim_doc *doc, covim_vector *since)
{
	covim_buf batch = {0};
	assert_ok(covim_doc_encode(doc, since, &batch));
	if (since)
		assert_ok(covim_doc_vector(doc, since));
	return batch;
}

static void batches_wait_for_what_they_depend_on(void **state)
{
	struct pair pair = pair_new("a");
	covim_vector sent = {0};
	covim_buf batches[3];
	assert_ok(covim_doc_vector(pair.ann, &sent));
	for (size_t i = 0; i < 3; i++) {
		replica_type(pair.ann, 0, 1 + i, "x");
		batches[i] = encode_since(pair.ann, &sent);
	}
	for (size_t i = 3; i-- > 0;) {
		assert_text(pair.bob, "a");
		assert_ok(covim_doc_apply(pair.bob, str_of(batches[i])));
		assert_int_equal(covim_doc_waiting(pair.bob), i ? 3 - i : 0);
	}
	for (size_t i = 0; i < 3; i++) {
		assert_ok(covim_doc_apply(pair.bob, str_of(batches[i])));
		covim_buf_release(&batches[i]);
	}
	covim_vector_release(&sent);
	pair_expect(pair, "axxx", "");
}

static void batches_that_wait_for_ever_are_bounded(void **state)
{
	struct pair pair = pair_new("a");
	covim_vector sent = {0};
	replica_type(pair.ann, 0, 0, "lost");
	assert_ok(covim_doc_vector(pair.ann, &sent));
	replica_type(pair.ann, 0, 0, "x");
	covim_buf batch = encode_since(pair.ann, &sent);
	for (size_t i = 0; i < COVIM_MAX_WAITING_BATCHES; i++)
		assert_ok(covim_doc_apply(pair.bob, str_of(batch)));
	assert_int_equal(covim_doc_apply(pair.bob, str_of(batch)), COVIM_ELIMIT);
	covim_buf_release(&batch);
	covim_vector_release(&sent);
	pair_expect(pair, "xlosta", "");
}

static void a_batch_tells_its_range(void **state)
{
	struct pair pair = pair_new("a");
	covim_vector sent = {0};
	covim_vector from = {0};
	covim_vector to = {0};
	covim_span first = replica_type(pair.ann, 0, 0, "x");
	assert_ok(covim_doc_vector(pair.ann, &sent));
	covim_span second = replica_type(pair.ann, 0, 1, "yz");
	covim_buf batch = encode_since(pair.ann, &sent);
	assert_ok(covim_batch_range(str_of(batch), &from, &to));
	assert_int_equal(to.count, 1);
	assert_int_equal(covim_vector_get(&from, first.site), first.end);
	assert_int_equal(covim_vector_get(&to, first.site), second.end);
	assert_true(covim_vector_covers(&sent, &to) && !covim_vector_covers(&to, &sent));

	covim_doc *earlier;
	assert_ok(covim_vector_raise(&from, 1, UINT32_MAX));
	assert_ok(covim_doc_fork_at(&earlier, pair.ann, &from, 9));
	assert_text(earlier, "xa");
	covim_doc_free(earlier);

	batch.size = 0;
	assert_ok(covim_vector_encode(&sent, &batch));
	assert_ok(covim_vector_decode(&to, str_of(batch)));
	assert_true(covim_vector_covers(&sent, &to) && covim_vector_covers(&to, &sent));
	batch.size--;
	assert_int_equal(covim_vector_decode(&to, str_of(batch)), COVIM_ECORRUPT);
	covim_buf_release(&batch);
	covim_vector_release(&sent);
	covim_vector_release(&from);
	covim_vector_release(&to);
	pair_free(pair);
}

/* Two people edit at random and meet now and then. */
static struct pair busy_pair(uint64_t seed, size_t edits)
{
	struct writer writer = {.random = seed, .repeats = seed & 1};
	struct pair pair = pair_new("one two|three|four");
	covim_span cut;
	for (size_t i = 0; i < edits; i++) {
		random_edit(&writer, i % 2 ? pair.ann : pair.bob, &cut);
		if (i % 7 == 0)
			pair_meet(pair);
	}
	return pair;
}

static void damaged_batches_change_nothing(void **state)
{
	struct pair pair = busy_pair(random_seed(1), 20);
	covim_buf batch = encode_since(pair.ann, NULL);
	covim_id before = covim_doc_next_id(pair.bob);
	covim_doc *untouched = replica_fork(pair.bob, before.site, NULL);
	for (size_t size = 0; size < batch.size; size++)
		assert_int_equal(covim_doc_apply(pair.bob, (covim_str){batch.data, size}),
		                 COVIM_ECORRUPT);
	batch.data[2]++;
	assert_int_equal(covim_doc_apply(pair.bob, str_of(batch)), COVIM_EVERSION);
	replica_assert_agree(pair.bob, untouched);
	covim_doc_free(untouched);
	covim_buf_release(&batch);
	pair_free(pair);
}

static void a_small_batch_cannot_claim_a_huge_column(void **state)
{
	/* No sites, and a zstd frame that claims 1 TiB, then one that claims 256 MiB. */
	char batch[] = "CV\x01\x00\x21\x28\xb5\x2f\xfd\xe0\0\0\0\0\0\x01\0\0\x01\0\0";
	struct pair pair = pair_new("a");
	assert_int_equal(covim_doc_apply(pair.ann, (covim_str){batch, sizeof batch - 1}),
	                 COVIM_ELIMIT);
	batch[15] = 0;
	batch[13] = 0x10;
	assert_int_equal(covim_doc_apply(pair.ann, (covim_str){batch, sizeof batch - 1}),
	                 COVIM_ECORRUPT);
	pair_expect(pair, "a", "");
}

/* Two writers under one site's name are beyond any replica to sort out. */
static bool writes_as_another(covim_str batch, covim_site site)
{
	covim_vector to = {0};
	covim_batch_range(batch, NULL, &to);
	bool another = to.count && to.sites[0].site != site;
	covim_vector_release(&to);
	return another;
}

/* A changed byte often leaves a well-formed batch whose operations make no sense. Two replicas
 * that take it before and after a concurrent batch must still agree. */
static void senseless_operations_are_refused_alike(void **state)
{
	uint64_t random = random_seed(1);
	size_t accepted = 0;
	for (size_t round = 0; round < random_rounds(150); round++) {
		struct pair pair = busy_pair(random_next(&random), 14);
		covim_vector held = {0};
		assert_ok(covim_doc_vector(pair.bob, &held));
		covim_doc *common;
		assert_ok(covim_doc_fork_at(&common, pair.ann, &held, 8));
		covim_buf batch = encode_since(pair.ann, &held);
		for (int i = 0; i < 20; i++) {
			covim_doc *early = replica_fork(common, 8, NULL);
			covim_doc *late = replica_fork(pair.bob, 9, NULL);
			size_t at = random_below(&random, batch.size);
			char original = batch.data[at];
			batch.data[at] = (char)(original + (int)random_below(&random, 9) - 4);
			if (writes_as_another(str_of(batch), covim_doc_next_id(pair.ann).site))
				batch.data[at] = original;
			covim_status status = covim_doc_apply(early, str_of(batch));
			assert_int_equal(covim_doc_apply(late, str_of(batch)), status);
			replica_send(pair.bob, early);
			replica_assert_agree(early, late);
			accepted += status == COVIM_OK;
			batch.data[at] = original;
			covim_doc_free(early);
			covim_doc_free(late);
		}
		covim_doc_free(common);
		covim_buf_release(&batch);
		covim_vector_release(&held);
		pair_free(pair);
	}
	assert_true(accepted > 0);
}

static void bad_arguments_change_nothing(void **state)
{
	struct pair pair = pair_new("a|b");
	covim_str with_lf = {"x\ny", 3};
	covim_str plain = {"x", 1};
	assert_int_equal(covim_doc_insert(pair.ann, 3, &plain, 1), COVIM_ERANGE);
	assert_int_equal(covim_doc_insert(pair.ann, 0, &with_lf, 1), COVIM_EINVAL);
	assert_int_equal(covim_doc_update(pair.ann, 2, &plain, 1), COVIM_ERANGE);
	assert_int_equal(covim_doc_delete(pair.ann, 1, SIZE_MAX), COVIM_ERANGE);
	assert_int_equal(covim_doc_move(pair.ann, 0, 2, 1), COVIM_ERANGE);
	assert_int_equal(covim_doc_splice(pair.ann, (covim_pos){0, 2}, (covim_pos){1, 0}, plain),
	                 COVIM_ERANGE);
	assert_int_equal(covim_doc_splice_chars(pair.ann, 3, 1, plain), COVIM_ERANGE);
	assert_int_equal(covim_doc_undo(pair.ann, (covim_span){7, 0, 1}), COVIM_ERANGE);
	assert_int_equal(covim_doc_next_id(pair.ann).counter, 0);
	pair_expect(pair, "a|b", "");
}

static void a_line_may_be_as_long_as_the_limit(void **state)
{
	struct pair pair = pair_new("");
	char *text = calloc(COVIM_MAX_LINE_BYTES + 1, 1);
	assert_non_null(text);
	assert_int_equal(
		covim_doc_insert(pair.ann, 0, &(covim_str){text, COVIM_MAX_LINE_BYTES + 1}, 1),
		COVIM_ELIMIT);
	assert_ok(covim_doc_insert(pair.ann, 0, &(covim_str){text, COVIM_MAX_LINE_BYTES}, 1));
	replica_send(pair.ann, pair.bob);
	assert_int_equal(covim_doc_byte_count(pair.bob), COVIM_MAX_LINE_BYTES + 1);
	free(text);
	pair_free(pair);
}

/* Keys one at a time take a short cut, which must leave the same state as any other edit. */
static void keystrokes_agree_with_a_plain_string(void **state)
{
	uint64_t random = random_seed(1);
	struct pair pair = pair_new("-");
	char model[MAX_TEXT] = "-";
	size_t at = 0;
	for (size_t i = 0; i < 20 * random_rounds(200); i++) {
		at = random_below(&random, 30) ? at : random_below(&random, strlen(model) + 1);
		bool backward = i / 120 % 2;
		bool erases = (backward ? at > 0 : model[at] != '\0') &&
		              (i / 40 % 3 == 2 || strlen(model) > MAX_TEXT / 2);
		char key = (char)(random_below(&random, 20) ? 'a' + i % 26 : '\n');
		at -= erases && backward;
		assert_ok(covim_doc_splice_chars(pair.ann, at, erases, (covim_str){&key, !erases}));
		model_replace(model, at, at + erases, key == '\n' ? "|" : &key, !erases);
		at += !erases;
		if (i % 97 == 0) {
			replica_send(pair.ann, pair.bob);
			assert_text(pair.bob, model);
		}
	}
	pair_expect(pair, model, "");
}

static size_t allocations_left;

static void *failing_realloc(void *block, size_t bytes)
{
	return allocations_left-- ? realloc(block, bytes) : NULL;
}

#define CALLS 12

static covim_status make_call(int call, covim_doc *doc, const covim_doc *other, covim_str batch)
{
	static const covim_str lines[] = {{"new line", 8}, {"another", 7}};
	covim_report report = {0};
	covim_buf bytes = {0};
	covim_doc *fork = NULL;
	covim_status status;
	switch (call) {
	case 0:
		return covim_doc_insert(doc, 1, lines, 2);
	case 1:
		return covim_doc_update(doc, 0, lines, 2);
	case 2:
		return covim_doc_delete(doc, 0, 2);
	case 3:
		return covim_doc_move(doc, 0, 2, 3);
	case 4:
		return covim_doc_splice_chars(doc, 1, 3, (covim_str){"a\nb\nc", 5});
	case 5:
		return covim_doc_undo(doc, (covim_span){2, 0, 20});
	case 6:
		return covim_doc_apply(doc, batch);
	case 7:
		return covim_doc_merge(doc, other, NULL);
	case 8:
		return covim_doc_accept_all(doc);
	case 9:
		status = covim_doc_report(doc, &report);
		covim_report_release(&report);
		return status;
	case 10:
		status = covim_doc_encode(doc, NULL, &bytes);
		covim_buf_release(&bytes);
		return status;
	default:
		status = covim_doc_fork(&fork, doc, 9);
		covim_doc_free(fork);
		return status;
	}
}

static void fail_each_allocation(int call, struct pair pair, covim_str batch)
{
	covim_doc *expected = replica_fork(pair.ann, 7, "cy");
	assert_ok(make_call(call, expected, pair.bob, batch));
	covim_status status = COVIM_ENOMEM;
	for (size_t allowed = 0; status != COVIM_OK; allowed++) {
		covim_doc *doc = replica_fork(pair.ann, 7, "cy");
		allocations_left = allowed;
		covim_set_realloc(failing_realloc);
		status = make_call(call, doc, pair.bob, batch);
		covim_set_realloc(NULL);
		if (status != COVIM_OK) {
			assert_int_equal(status, COVIM_ENOMEM);
			assert_int_equal(covim_doc_next_id(doc).counter, 0);
			replica_assert_agree(doc, pair.ann);
			assert_ok(make_call(call, doc, pair.bob, batch));
		}
		replica_assert_agree(doc, expected);
		covim_doc_free(doc);
	}
	covim_doc_free(expected);
}

static void a_failed_allocation_changes_nothing(void **state)
{
	uint64_t seed = random_seed(1);
	for (size_t round = 0; round < random_rounds(200) / 50; round++) {
		struct pair pair = busy_pair(seed + round, 34);
		replica_insert(pair.ann, 0, "at least|three|lines to edit");
		replica_insert(
			pair.bob, 0,
			"at least|three|lines to edit|and|many|more|1|2|3|4|5|6|7|8|9|0|1|2|3");
		covim_buf batch = encode_since(pair.bob, NULL);
		for (int call = 0; call < CALLS; call++)
			fail_each_allocation(call, pair, str_of(batch));
		covim_buf_release(&batch);
		pair_free(pair);
	}
}

static void a_rollback_says_when_memory_ran_out(void **state)
{
	/* Replaying twins allocates, however much room the document has. */
	struct pair pair = pair_new("top|end");
	replica_insert(pair.ann, 1, "the same line");
	replica_insert(pair.bob, 1, "the same line");
	pair_meet(pair);
	size_t failures = 0;
	for (covim_status status = COVIM_ENOMEM; status != COVIM_OK;) {
		covim_doc *doc = replica_fork(pair.ann, 7, "cy");
		covim_savepoint before = covim_doc_savepoint(doc);
		replica_update(doc, 0, "changed");
		allocations_left = failures;
		covim_set_realloc(failing_realloc);
		status = covim_doc_try_rollback(doc, before);
		covim_set_realloc(NULL);
		if (status != COVIM_OK) {
			covim_buf batch = {0};
			assert_int_equal(status, COVIM_ENOMEM);
			assert_int_equal(covim_doc_encode(doc, NULL, &batch), COVIM_ENOMEM);
			assert_ok(covim_doc_try_rollback(doc, before));
			failures++;
		}
		assert_int_equal(covim_doc_line_count(doc), 3);
		assert_int_equal(covim_doc_next_id(doc).counter, 0);
		replica_assert_agree(doc, pair.ann);
		covim_doc_free(doc);
	}
	assert_true(failures > 0);
	pair_free(pair);
}

static void a_rollback_refuses_a_savepoint_that_lies_ahead(void **state)
{
	struct pair pair = pair_new("a");
	covim_savepoint start = covim_doc_savepoint(pair.ann);
	replica_type(pair.ann, 0, 1, "b");
	covim_savepoint one_key = covim_doc_savepoint(pair.ann);
	replica_type(pair.ann, 0, 2, "c");
	covim_savepoint two_keys = covim_doc_savepoint(pair.ann);

	assert_ok(covim_doc_try_rollback(pair.ann, one_key));
	assert_int_equal(covim_doc_try_rollback(pair.ann, two_keys), COVIM_ERANGE);
	assert_text(pair.ann, "ab");
	assert_ok(covim_doc_try_rollback(pair.ann, start));
	assert_int_equal(covim_doc_try_rollback(pair.ann, one_key), COVIM_ERANGE);
	assert_int_equal(covim_doc_try_rollback(pair.ann, (covim_savepoint){0}), COVIM_ERANGE);
	assert_text(pair.ann, "a");
	pair_free(pair);
}

/* Each of a crowd types a digit group into one gap, inserts it as a line, and makes it a line's
 * version. They arrive in steps of `stride`. */
static covim_doc *gather_crowd(const covim_doc *origin, size_t sites, size_t stride)
{
	covim_doc *doc = replica_fork(origin, 9, NULL);
	for (size_t i = 0; i < sites; i++) {
		size_t number = (i * stride) % sites;
		char word[8];
		covim_doc *one = replica_fork(origin, 100 + number, NULL);
		snprintf(word, sizeof word, "%03zu", number % 1000);
		replica_type(one, 0, 1, word);
		replica_update(one, 2, number % 2 ? word : "even");
		replica_insert(one, 1, word);
		assert_ok(covim_doc_merge(doc, one, NULL));
		covim_doc_free(one);
	}
	return doc;
}

static void a_crowd_at_one_spot_is_sorted_however_it_arrives(void **state)
{
	enum {
		SITES = 200
	};
	static const size_t strides[] = {1, SITES - 1, 77};
	struct pair pair = pair_new("()|middle|last");
	covim_buf words[2] = {{0}};
	for (size_t number = 0; number < SITES; number++) {
		char word[8];
		snprintf(word, sizeof word, "|%03zu", number);
		assert_ok(covim_buf_append(&words[0], word + 1, 3));
		assert_ok(covim_buf_append(&words[1], word, 4));
	}
	char expected[8 * SITES];
	snprintf(expected, sizeof expected, "(%s)%s|middle|199", words[0].data, words[1].data);
	for (size_t i = 0; i < sizeof strides / sizeof *strides; i++) {
		covim_doc *doc = gather_crowd(pair.ann, SITES, strides[i]);
		covim_report report;
		assert_text(doc, expected);
		assert_ok(covim_doc_report(doc, &report));
		assert_int_equal(report.entries[report.count - 1].version_count, SITES / 2 + 1);
		covim_report_release(&report);
		covim_doc_free(doc);
	}
	covim_buf_release(&words[0]);
	covim_buf_release(&words[1]);
	pair_free(pair);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(batches_wait_for_what_they_depend_on),
		cmocka_unit_test(batches_that_wait_for_ever_are_bounded),
		cmocka_unit_test(a_batch_tells_its_range),
		cmocka_unit_test(damaged_batches_change_nothing),
		cmocka_unit_test(a_small_batch_cannot_claim_a_huge_column),
		cmocka_unit_test(senseless_operations_are_refused_alike),
		cmocka_unit_test(bad_arguments_change_nothing),
		cmocka_unit_test(a_line_may_be_as_long_as_the_limit),
		cmocka_unit_test(keystrokes_agree_with_a_plain_string),
		cmocka_unit_test(a_failed_allocation_changes_nothing),
		cmocka_unit_test(a_rollback_says_when_memory_ran_out),
		cmocka_unit_test(a_rollback_refuses_a_savepoint_that_lies_ahead),
		cmocka_unit_test(a_crowd_at_one_spot_is_sorted_however_it_arrives),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
