/* Three to five replicas edit at both grains, undo and resolve, while batches arrive late,
 * twice and out of order. Every local edit must give the text that its author asked for.
 * In the end all must have the same bytes and report, and no text may be lost. */
#include "tests/support/edits.h"
#include "tests/support/ranges.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_REPLICAS 5
#define STEPS 70

struct person {
	covim_doc *doc;
	char watched[MAX_TEXT]; /* its text as kept up to date from hunks alone */
	covim_span cut;
	covim_vector sent;
};

struct change {
	covim_span span;
	size_t first_letter;
	size_t end_letter;
};

/* What the replicas showed, and wrote, after each step. */
struct story {
	bool unfolds; /* each replica cuts all its folds after each of its steps */
	covim_buf shown;
	covim_buf written;
};

struct world {
	struct story *story; /* or NULL */
	struct writer writer;
	bool verbose;
	struct person people[MAX_REPLICAS];
	size_t count;
	bool removed[LETTERS]; /* by someone who saw it */
	struct change changes[2 * STEPS];
	size_t change_count;
	covim_buf batches[2 * STEPS];
	size_t batch_count;
};

static uint64_t current_seed;

static size_t below(struct world *world, size_t bound)
{
	return random_below(&world->writer.random, bound);
}

static void resolve_one(struct world *world, covim_doc *doc)
{
	covim_report report;
	assert_ok(covim_doc_report(doc, &report));
	if (report.count) {
		const covim_entry *entry = &report.entries[below(world, report.count)];
		covim_choice choice = (covim_choice)below(world, COVIM_SHOW + 1);
		size_t version = below(world, entry->version_count);
		if (world->verbose)
			printf("resolve %s@%zu by %d %zu\n", covim_kind_name(entry->kind),
			       entry->line, choice, version);
		covim_status status = covim_doc_resolve(doc, entry->id, choice, version);
		assert_true(status == COVIM_OK || status == COVIM_EINVAL);
		for (size_t i = 0; status == COVIM_OK && i < entry->version_count; i++)
			if (choice != COVIM_SHOW &&
			    (choice != COVIM_BOTH || entry->kind != COVIM_VERSIONS))
				letters_mark(entry->versions[i].text, world->removed);
		if (status == COVIM_OK && choice != COVIM_SHOW)
			assert_int_equal(covim_doc_resolve(doc, entry->id, COVIM_KEEP, 0),
			                 COVIM_ENOTFOUND);
	}
	covim_report_release(&report);
}

static void undo_one(struct world *world, covim_doc *doc)
{
	const struct change *change = &world->changes[below(world, world->change_count)];
	bool undoes = below(world, 3);
	covim_status status = (undoes ? covim_doc_undo : covim_doc_redo)(doc, change->span);
	assert_true(status == COVIM_OK || status == COVIM_ERANGE);
	if (world->verbose)
		printf("%s %d.%u: %d\n", undoes ? "undo" : "redo", (int)change->span.site,
		       change->span.begin, status);
	for (size_t i = change->first_letter; status == COVIM_OK && i < change->end_letter; i++)
		world->removed[i] = true;
}

/* Undoes or redoes some of the lines that anybody last deleted. */
static void undo_some_lines(struct world *world, covim_doc *doc)
{
	covim_span span = world->people[below(world, world->count)].cut;
	span.begin += (uint32_t)below(world, span.end - span.begin + 1);
	span.end -= (uint32_t)below(world, span.end - span.begin + 1) / 2;
	covim_status status = (below(world, 3) ? covim_doc_undo : covim_doc_redo)(doc, span);
	assert_true(status == COVIM_OK || status == COVIM_ERANGE);
}

static void check_hunks(struct person *person)
{
	char text[MAX_TEXT];
	covim_hunk *hunks;
	size_t count;
	model_read(person->doc, text);
	assert_ok(covim_doc_take_hunks(person->doc, &hunks, &count));
	for (size_t i = count; i-- > 0;) {
		const char *lines = text + model_line(text, hunks[i].new_line);
		model_replace(person->watched, model_line(person->watched, hunks[i].old_line),
		              model_line(person->watched, hunks[i].old_line + hunks[i].old_count),
		              lines, model_line(lines, hunks[i].new_count));
	}
	free(hunks);
	assert_string_equal(person->watched, text);
}

static void note_removed(struct world *world, const char *before, const char *after)
{
	bool was[LETTERS] = {0};
	bool is[LETTERS] = {0};
	letters_mark((covim_str){before, strlen(before)}, was);
	letters_mark((covim_str){after, strlen(after)}, is);
	for (size_t i = 0; i < LETTERS; i++)
		world->removed[i] |= was[i] && !is[i];
}

static void mark_conflicts(covim_doc *doc, bool *marks)
{
	covim_report report;
	assert_ok(covim_doc_report(doc, &report));
	for (size_t i = 0; i < report.count; i++)
		for (size_t j = 0; j < report.entries[i].version_count; j++)
			if (covim_kind_is_conflict(report.entries[i].kind))
				letters_mark(report.entries[i].versions[j].text, marks);
	covim_report_release(&report);
}

static void edit(struct world *world, struct person *person)
{
	covim_doc *doc = person->doc;
	char before[MAX_TEXT];
	char after[MAX_TEXT];
	model_read(doc, before);
	/* In Fig. 2 an edit removes every version, the reported ones too. */
	if (covim_doc_policy(doc) == COVIM_POLICY_PAPER)
		mark_conflicts(doc, world->removed);
	covim_id start = covim_doc_next_id(doc);
	size_t first_letter = world->writer.letters;
	size_t kind = below(world, world->writer.pastes ? 22 : 20);
	if (kind < 17)
		random_edit(&world->writer, doc, &person->cut);
	else if (kind > 19)
		undo_some_lines(world, doc);
	else if (kind < 18)
		resolve_one(world, doc);
	else if (kind < 19 && world->change_count)
		undo_one(world, doc);
	else
		covim_doc_paste(doc, person->cut, below(world, covim_doc_line_count(doc) + 1));
	model_read(doc, after);
	if (world->verbose)
		printf("%d.%u %s: %s  %s\n", (int)start.site, start.counter,
		       kind < 17    ? world->writer.last_edit
		       : kind == 19 ? "paste"
		                    : "then",
		       after, replica_report(doc));
	if (kind != 17)
		note_removed(world, before, after);
	world->changes[world->change_count++] = (struct change){
		replica_span_since(doc, start), first_letter, world->writer.letters};
}

static void deliver(struct person *person, const covim_buf *batch)
{
	assert_ok(covim_doc_apply(person->doc, (covim_str){batch->data, batch->size}));
}

static void post(struct world *world, struct person *person)
{
	assert_ok(covim_doc_encode(person->doc, &person->sent,
	                           &world->batches[world->batch_count++]));
	assert_ok(covim_doc_vector(person->doc, &person->sent));
}

static void tell(struct story *story, covim_doc *doc)
{
	if (!story)
		return;
	ranges_describe(doc, &story->shown);
	assert_ok(covim_doc_encode(doc, NULL, &story->written));
	if (story->unfolds)
		ranges_unfold(doc);
}

static void step(struct world *world, size_t partition)
{
	size_t index = below(world, world->count);
	size_t other = below(world, world->count);
	struct person *person = &world->people[index];
	size_t kind = below(world, 10);
	covim_doc_set_time(person->doc, (int64_t)below(world, 3) * 20000);
	if (kind < 6) {
		uint64_t before = world->writer.random;
		edit(world, person);
		/* Another person does the same, as far as their text allows. */
		if (world->writer.repeats && other != index && below(world, 2)) {
			uint64_t after = world->writer.random;
			world->writer.random = before;
			edit(world, &world->people[other]);
			world->writer.random ^= after << 1;
		}
	} else if (kind < 7) {
		post(world, person);
	} else if (kind < 8 && world->batch_count) {
		deliver(person, &world->batches[below(world, world->batch_count)]);
	} else if ((index < partition) == (other < partition)) {
		assert_ok(covim_doc_merge(person->doc, world->people[other].doc, NULL));
	}
	if (world->verbose && kind >= 7)
		printf("%zu takes in: %s\n", index + 1, replica_text(person->doc));
	if (!below(world, 3))
		check_hunks(person);
	tell(world->story, person->doc);
}

static void check_nothing_lost(struct world *world, covim_doc *doc)
{
	const char *text = replica_text(doc);
	letters_mark((covim_str){text, strlen(text)}, world->removed);
	mark_conflicts(doc, world->removed);
	for (size_t i = 0; i < world->writer.letters; i++)
		if (!world->removed[i])
			fail_msg("%c%c is lost", (char)(0xc0 | (i + FIRST_LETTER) >> 6),
			         (char)(0x80 | (i & 0x3f)));
}

static void finish(struct world *world)
{
	for (size_t i = 0; i < world->count; i++)
		post(world, &world->people[i]);
	for (size_t i = 0; i < world->count; i++) {
		struct person *person = &world->people[i];
		for (size_t left = world->batch_count; left; left--) {
			size_t pick = below(world, left);
			covim_buf batch = world->batches[pick];
			world->batches[pick] = world->batches[left - 1];
			world->batches[left - 1] = batch;
			deliver(person, &batch);
		}
		assert_int_equal(covim_doc_waiting(person->doc), 0);
		check_hunks(person);
		replica_assert_agree(world->people[0].doc, person->doc);
	}
	covim_doc *doc = world->people[0].doc;
	if (world->verbose)
		printf("end: %s  %s\n", replica_text(doc), replica_report(doc));
	check_nothing_lost(world, doc);
	tell(world->story, doc);

	covim_doc *loaded;
	assert_ok(covim_doc_new(&loaded, covim_doc_policy(doc), 99));
	replica_send(world->people[1].doc, loaded);
	replica_assert_agree(doc, loaded);
	covim_doc_free(loaded);
}

static void run_world(covim_policy policy, struct writer writer, uint64_t seed, struct story *story)
{
	static struct world storage;
	struct world *world = &storage;
	current_seed = seed;
	writer.random = seed;
	*world = (struct world){.writer = writer, .story = story};
	world->verbose = getenv("COVIM_VERBOSE");
	world->count = 3 + below(world, 3);
	for (size_t i = 0; i < world->count; i++) {
		struct person *person = &world->people[i];
		assert_ok(covim_doc_new(&person->doc, policy, i + 1));
		assert_ok(covim_doc_set_author(person->doc, i + 1, (char[]){(char)('1' + i), 0}));
		covim_doc_watch(person->doc);
		for (size_t blocks = i ? 0 : 1 + below(world, 3); blocks; blocks--)
			random_insert(&world->writer, person->doc);
		replica_send(world->people[0].doc, person->doc);
	}
	if (world->verbose)
		printf("start: %s\n", replica_text(world->people[0].doc));
	size_t steps = 1 + below(world, STEPS - MAX_REPLICAS);
	for (size_t i = 0, partition = 0; i < steps; i++) {
		partition = i % 16 ? partition : below(world, world->count);
		step(world, partition);
	}
	finish(world);
	for (size_t i = 0; i < world->count; i++) {
		covim_doc_free(world->people[i].doc);
		covim_vector_release(&world->people[i].sent);
	}
	for (size_t i = 0; i < world->batch_count; i++)
		covim_buf_release(&world->batches[i]);
}

static void run_worlds(covim_policy policy, struct writer writer, size_t rounds)
{
	uint64_t seed = random_seed(1);
	for (size_t i = 0; i < random_rounds(rounds); i++)
		run_world(policy, writer, seed + i, NULL);
	current_seed = 0;
}

static int name_failed_seed(void **state)
{
	if (current_seed)
		printf("replay with COVIM_SEED=%" PRIu64 " COVIM_ROUNDS=1 COVIM_VERBOSE=1\n",
		       current_seed);
	return 0;
}

static void covim_policy_converges_and_loses_nothing(void **state)
{
	run_worlds(COVIM_POLICY_COVIM, (struct writer){0}, 300);
}

static void twins_converge(void **state)
{
	run_worlds(COVIM_POLICY_COVIM, (struct writer){.repeats = true}, 300);
}

static void pastes_converge_and_lose_nothing(void **state)
{
	run_worlds(COVIM_POLICY_COVIM, (struct writer){.pastes = true}, 100);
	run_worlds(COVIM_POLICY_COVIM, (struct writer){.pastes = true, .repeats = true}, 100);
	run_worlds(COVIM_POLICY_PAPER, (struct writer){.pastes = true}, 50);
}

static void assert_same_bytes(const covim_buf *one, const covim_buf *other)
{
	if (getenv("COVIM_VERBOSE"))
		printf("%s\n====\n%s\n", one->data, other->data);
	assert_true(one->size == other->size && !memcmp(one->data, other->data, one->size));
}

/* Nor may folds change the operations, or two replicas would write one ruling differently. */
static void ranges_merge_as_their_lines_would(void **state)
{
	uint64_t seed = random_seed(1);
	for (size_t i = 0; i < random_rounds(40); i++) {
		struct writer writer = {.pastes = true, .repeats = (seed + i) % 2};
		struct story stories[3] = {[1].unfolds = true};
		for (size_t j = 0; j < 3; j++) {
			writer.deletes = j == 2 ? ranges_delete_one_by_one : NULL;
			run_world(COVIM_POLICY_COVIM, writer, seed + i, &stories[j]);
			if (j)
				assert_same_bytes(&stories[0].shown, &stories[j].shown);
		}
		assert_same_bytes(&stories[0].written, &stories[1].written);
		for (size_t j = 0; j < 3; j++) {
			covim_buf_release(&stories[j].shown);
			covim_buf_release(&stories[j].written);
		}
	}
	current_seed = 0;
}

/* In these runs an edit changes which versions combine, brings one back as a line, or splits a
 * half that has two slots with other lines between them. */
static void typing_gives_what_was_typed(void **state)
{
	static const uint64_t seeds[] = {90509, 478897, 493581, 46318};
	for (size_t i = 0; i < sizeof seeds / sizeof *seeds; i++)
		run_world(COVIM_POLICY_COVIM, (struct writer){.repeats = true}, seeds[i], NULL);
	current_seed = 0;
}

static void paper_policy_converges_and_loses_nothing(void **state)
{
	run_worlds(COVIM_POLICY_PAPER, (struct writer){0}, 300);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(covim_policy_converges_and_loses_nothing,
	                                  name_failed_seed),
		cmocka_unit_test_teardown(twins_converge, name_failed_seed),
		cmocka_unit_test_teardown(pastes_converge_and_lose_nothing, name_failed_seed),
		cmocka_unit_test_teardown(ranges_merge_as_their_lines_would, name_failed_seed),
		cmocka_unit_test_teardown(typing_gives_what_was_typed, name_failed_seed),
		cmocka_unit_test_teardown(paper_policy_converges_and_loses_nothing,
	                                  name_failed_seed),
	};
	cmocka_set_test_filter(getenv("COVIM_TEST"));
	return cmocka_run_group_tests(tests, NULL, NULL);
}
