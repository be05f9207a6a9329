/* The catalog works out only the entries with new records where it can. That must give what
 * working out all of them gives. COVIM_SEED picks another run. */
#include "vimbridge/agent/catalog/catalog.h"

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

#define ROUNDS 300
#define RECORDS 30
#define DOCS 6

static unsigned seed = 1;

static unsigned below(unsigned count)
{
	return (unsigned)rand_r(&seed) % count;
}

static void add(catalog *list, const char *line)
{
	record *added;
	assert_int_equal(catalog_add(list, text_of(line), &added), COVIM_OK);
}

static char *format_line(record one, const char *path)
{
	covim_buf line = {0};
	one.author = text_copy("ada");
	one.path = text_copy(path);
	record_format(&one, &line);
	free(one.author);
	free(one.path);
	return line.data;
}

static char *random_line(uint64_t id)
{
	static const char *const paths[] = {"a",   "b",   "c",     "A",  "a/x",
	                                    "d/x", "d/y", "d/e/x", "d/e"};
	static const record_kind kinds[] = {RECORD_CREATE, RECORD_PLACE,  RECORD_PLACE,
	                                    RECORD_DELETE, RECORD_DELETE, RECORD_MODE};
	uint64_t over[] = {1 + below(RECORDS), 1 + below(RECORDS)};
	record one = {.kind = kinds[below(sizeof kinds / sizeof *kinds)], .id = id};
	if (!below(2 * RECORDS))
		one.kind = below(2) ? RECORD_UNSHARE : RECORD_WITHDRAW;
	one.time_ms = below(RECORDS);
	one.doc.bytes[0] = (uint8_t)(1 + below(DOCS));
	one.other.bytes[0] = (uint8_t)(1 + below(DOCS));
	one.has_other = (one.kind == RECORD_CREATE || one.kind == RECORD_DELETE) && !below(8);
	one.runnable = below(2);
	one.over = over;
	one.over_count = below(3);
	return format_line(one, paths[below(sizeof paths / sizeof *paths)]);
}

/* Two files that claim one name, so that no entry is worked out alone. */
static void add_clash(catalog *list)
{
	for (uint8_t i = 1; i <= 2; i++) {
		char *line = format_line(
			(record){.kind = RECORD_CREATE, .id = RECORDS + i, .doc.bytes[1] = i},
			"clash");
		add(list, line);
		free(line);
	}
	catalog_project(list, NULL, NULL);
}

static void assert_same(const catalog *quick, const catalog *whole)
{
	assert_int_equal(catalog_count(quick) + 2, catalog_count(whole));
	for (const catalog_entry *entry = NULL; (entry = catalog_next(quick, entry));) {
		const catalog_entry *other = catalog_find(whole, &entry->id);
		assert_true(text_equal(entry->path, other->path));
		assert_int_equal(entry->displaced, other->displaced);
		assert_int_equal(entry->runnable, other->runnable);
		assert_int_equal(entry->renamed_unseen, other->renamed_unseen);
		assert_int_equal(entry->unshared != NULL, other->unshared != NULL);
		if (entry->path)
			assert_ptr_equal(catalog_at(quick, entry->path), entry);
	}
}

static void new_records_alone_give_what_all_give(void **state)
{
	(void)state;
	for (int round = 0; round < ROUNDS; round++) {
		catalog *quick = catalog_new(round % 2);
		catalog *whole = catalog_new(round % 2);
		add_clash(whole);
		for (uint64_t id = 1; id <= RECORDS; id++) {
			char *line = random_line(id);
			add(quick, line);
			add(whole, line);
			free(line);
			if (!below(3))
				continue;
			while (!catalog_project_some(quick, 1 + below(3), NULL, NULL))
				continue;
			catalog_project(whole, NULL, NULL);
			assert_same(quick, whole);
		}
		catalog_free(quick);
		catalog_free(whole);
	}
}

int main(void)
{
	const char *given = getenv("COVIM_SEED");
	if (given)
		seed = (unsigned)strtoul(given, NULL, 10);
	printf("COVIM_SEED=%u\n", seed);
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(new_records_alone_give_what_all_give),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
