/* Operation logs that release f182487 wrote must read as they did there: text, blame, report and
 * log. tests/released/scene.h has their format, and `zstdcat` shows them. A failure here means that
 * stored documents would change: mend the code, never the fixture. */
#include "tests/released/reading.h"
#include "tests/support/random.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>
#include <zstd.h>

#define FIXTURES "tests/fixtures/format-1/logs/"
#define MAX_PACKED_BYTES (1 << 20)
#define MAX_BATCHES 128
#define READER_SITE 0xfffe
#define FAILURES_SHOWN 5

/* All of it points into the fixture's text. */
struct pinned {
	const char *name;
	covim_policy policy;
	covim_str batches[MAX_BATCHES];
	uint32_t digests[MAX_BATCHES];
	size_t batch_count;
	covim_str whole;
	covim_str reading;
};

static size_t failures;

static char *unpack(const char *path)
{
	static char packed[MAX_PACKED_BYTES];
	FILE *file = fopen(path, "rb");
	assert_non_null(file);
	size_t packed_bytes = fread(packed, 1, sizeof packed, file);
	fclose(file);
	unsigned long long bytes = ZSTD_getFrameContentSize(packed, packed_bytes);
	assert_true(bytes < ZSTD_CONTENTSIZE_ERROR);
	char *text = calloc(bytes + 1, 1);
	assert_int_equal(ZSTD_decompress(text, bytes, packed, packed_bytes), bytes);
	return text;
}

/* If the line at `*at` begins with `word`, passes over it and returns the rest of it. */
static char *take_line(char **at, const char *word)
{
	if (strncmp(*at, word, strlen(word)) != 0)
		return NULL;
	char *rest = *at + strlen(word);
	*at = strchr(rest, '\n');
	*(*at)++ = 0;
	return rest;
}

static covim_str unhex_in_place(char *hex)
{
	size_t size = hex ? strlen(hex) / 2 : 0;
	for (size_t i = 0; i < size; i++)
		hex[i] = (char)strtoul((char[]){hex[2 * i], hex[2 * i + 1], 0}, NULL, 16);
	return (covim_str){hex, size};
}

static void take_case(char **at, struct pinned *pinned)
{
	bool is_paper = !strncmp(*at, "case paper", strlen("case paper"));
	*pinned = (struct pinned){.policy = is_paper ? COVIM_POLICY_PAPER : COVIM_POLICY_COVIM};
	pinned->name = take_line(at, "case ");
	assert_non_null(pinned->name);
	for (char *line; (line = take_line(at, "batch ")); pinned->batch_count++) {
		assert_true(pinned->batch_count < MAX_BATCHES);
		pinned->digests[pinned->batch_count] = (uint32_t)strtoul(line, &line, 16);
		pinned->batches[pinned->batch_count] = unhex_in_place(line + 1);
	}
	pinned->whole = unhex_in_place(take_line(at, "whole "));
	pinned->reading.data = *at;
	while (**at == '\t')
		*at += strcspn(*at, "\n") + 1;
	pinned->reading.size = (size_t)(*at - pinned->reading.data);
}

static void print_line(const char *label, const char *text)
{
	fprintf(stderr, "  %s%.*s\n", label, *text == '\t' ? (int)strcspn(text, "\n") : 0, text);
}

/* Frees `doc`. Prints the first line that differs. */
static bool reads_alike(const struct pinned *pinned, covim_doc *doc, const char *how)
{
	char *reading = reading_of(doc);
	covim_str released = pinned->reading;
	bool alike =
		strlen(reading) == released.size && !memcmp(reading, released.data, released.size);
	if (!alike && failures++ < FAILURES_SHOWN) {
		size_t line = 0;
		for (size_t i = 0; i < released.size && reading[i] == released.data[i]; i++)
			line = reading[i] == '\n' ? i + 1 : line;
		fprintf(stderr, "case %s, %s:\n", pinned->name, how);
		print_line("released:  ", released.data + line);
		print_line("this build:", reading + line);
	}
	free(reading);
	covim_doc_free(doc);
	return alike;
}

static covim_doc *open_batches(const struct pinned *pinned, const covim_str *batches, size_t count)
{
	covim_doc *doc;
	assert_int_equal(covim_doc_new(&doc, pinned->policy, READER_SITE), COVIM_OK);
	for (size_t i = 0; i < count; i++) {
		covim_status status = covim_doc_apply(doc, batches[i]);
		if (status != COVIM_OK)
			fail_msg("case %s: %s", pinned->name, covim_strerror(status));
	}
	assert_int_equal(covim_doc_waiting(doc), 0);
	return doc;
}

static bool check_whole(const struct pinned *pinned)
{
	return reads_alike(pinned, open_batches(pinned, &pinned->whole, 1), "read whole");
}

/* Only a digest is kept of the readings on the way. */
static bool check_each_step(const struct pinned *pinned)
{
	covim_doc *doc = open_batches(pinned, NULL, 0);
	bool alike = true;
	for (size_t i = 0; alike && i < pinned->batch_count; i++) {
		assert_int_equal(covim_doc_apply(doc, pinned->batches[i]), COVIM_OK);
		char *reading = reading_of(doc);
		alike = reading_digest((covim_str){reading, strlen(reading)}) == pinned->digests[i];
		if (!alike && failures++ < FAILURES_SHOWN)
			fprintf(stderr, "case %s: after %zu batches, the release does not read\n%s",
			        pinned->name, i + 1, reading);
		free(reading);
	}
	covim_doc_free(doc);
	return alike;
}

static bool check_shuffled(const struct pinned *pinned, uint64_t *random)
{
	covim_str batches[MAX_BATCHES] = {0};
	for (size_t i = 0; i < pinned->batch_count; i++) {
		size_t other = random_below(random, i + 1);
		batches[i] = batches[other];
		batches[other] = pinned->batches[i];
	}
	return reads_alike(pinned, open_batches(pinned, batches, pinned->batch_count), "shuffled");
}

/* Old operations keep their rules when this build saves, copies or merges them. */
static void check_passed_on(const struct pinned *pinned)
{
	covim_doc *doc = open_batches(pinned, &pinned->whole, 1);
	covim_doc *merged = open_batches(pinned, NULL, 0);
	covim_doc *fork;
	covim_buf saved = {0};
	assert_int_equal(covim_doc_encode(doc, NULL, &saved), COVIM_OK);
	assert_int_equal(covim_doc_merge(merged, doc, NULL), COVIM_OK);
	assert_int_equal(covim_doc_fork(&fork, doc, READER_SITE + 1), COVIM_OK);
	covim_str batch = {saved.data, saved.size};
	reads_alike(pinned, open_batches(pinned, &batch, 1), "saved again");
	reads_alike(pinned, merged, "merged");
	reads_alike(pinned, fork, "forked");
	covim_buf_release(&saved);
	covim_doc_free(doc);
}

static void check_fixture(const char *path, size_t expected_cases)
{
	uint64_t random = random_seed(1);
	char *text = unpack(path);
	size_t cases = 0;
	failures = 0;
	for (char *at = text; *at; cases++) {
		struct pinned pinned;
		take_case(&at, &pinned);
		if (check_whole(&pinned) && check_each_step(&pinned) &&
		    check_shuffled(&pinned, &random))
			check_passed_on(&pinned);
	}
	free(text);
	assert_int_equal(cases, expected_cases);
	if (failures)
		fail_msg("%zu readings of %s differ from the release's", failures, path);
}

static void logs_at_each_threshold_read_as_released(void **state)
{
	check_fixture(FIXTURES "thresholds.zst", 374);
}

static void random_logs_read_as_released(void **state)
{
	check_fixture(FIXTURES "random.zst", 300);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(logs_at_each_threshold_read_as_released),
		cmocka_unit_test(random_logs_read_as_released),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
