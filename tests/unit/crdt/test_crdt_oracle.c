/* Policy `paper` against a slow, literal version of the paper's Fig. 2: two sets of pairs.
 * Both must agree on which lines exist, with which value, and on which lines have several
 * versions, have clones, or lack a position or a value (Table II). */
#include "tests/support/random.h"
#include "tests/support/replica.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REPLICAS 3
#define STEPS 40
#define MAX_PAIRS 256

/* POS and VAL. Pairs are numbered across all replicas, and each is added and removed at most
 * once, so a replica is two bits a pair and taking in another's effects is a union. */
struct pairs {
	int element[MAX_PAIRS];
	int text[MAX_PAIRS]; /* of a value; its number is its timestamp */
	int count;
};

struct set {
	bool added[MAX_PAIRS];
	bool removed[MAX_PAIRS];
};

struct replica {
	covim_doc *doc;
	struct set pos;
	struct set val;
};

struct world {
	uint64_t random;
	struct pairs positions;
	struct pairs values;
	int unique;
	struct replica replicas[REPLICAS];
};

static bool holds(const struct set *set, const struct pairs *pairs, int pair, int element)
{
	return set->added[pair] && !set->removed[pair] && pairs->element[pair] == element;
}

static int count_of(const struct set *set, const struct pairs *pairs, int element)
{
	int count = 0;
	for (int pair = 0; pair < pairs->count; pair++)
		count += holds(set, pairs, pair, element);
	return count;
}

static void add(struct set *set, struct pairs *pairs, int element, int text)
{
	assert_true(pairs->count < MAX_PAIRS);
	pairs->element[pairs->count] = element;
	pairs->text[pairs->count] = text;
	set->added[pairs->count++] = true;
}

static void remove_all(struct set *set, const struct pairs *pairs, int element)
{
	for (int pair = 0; pair < pairs->count; pair++)
		set->removed[pair] |= holds(set, pairs, pair, element);
}

/* The value with the greatest timestamp, or 0. */
static int value_of(const struct world *world, const struct replica *replica, int element)
{
	for (int pair = world->values.count; pair-- > 0;)
		if (holds(&replica->val, &world->values, pair, element))
			return world->values.text[pair];
	return 0;
}

static int line_value(covim_doc *doc, size_t line)
{
	covim_buf text = {0};
	assert_ok(covim_doc_read(doc, line, 1, &text));
	int value = (int)strtol(text.data, NULL, 10);
	covim_buf_release(&text);
	return value;
}

/* The oracle has no order of its own, so it finds a line by its text, which is unique, and a
 * clone by the time of its move, which is the number of its position. */
static int position_at(const struct world *world, const struct replica *replica, size_t line)
{
	int value = line_value(replica->doc, line);
	covim_report report;
	assert_ok(covim_doc_report(replica->doc, &report));
	int64_t moved_at = -1;
	for (size_t i = 0; i < report.count; i++)
		for (size_t j = 0; j < report.entries[i].version_count; j++) {
			const covim_version *clone = &report.entries[i].versions[j];
			if (report.entries[i].kind == COVIM_CLONES &&
			    line - clone->line < clone->line_count)
				moved_at = clone->time_ms;
		}
	covim_report_release(&report);
	int found = -1;
	for (int pair = 0; pair < world->positions.count; pair++) {
		int element = world->positions.element[pair];
		if (holds(&replica->pos, &world->positions, pair, element) &&
		    value_of(world, replica, element) == value &&
		    (found < 0 || world->positions.text[pair] == moved_at))
			found = pair;
	}
	return found;
}

static void insert_element(struct world *world, struct replica *replica, int text)
{
	int element = ++world->unique;
	add(&replica->pos, &world->positions, element, 0);
	add(&replica->val, &world->values, element, text);
}

static void edit(struct world *world, struct replica *replica)
{
	covim_doc *doc = replica->doc;
	size_t lines = covim_doc_line_count(doc);
	size_t kind = lines < 2 ? 0 : random_below(&world->random, 8);
	int fresh = ++world->unique;
	char text[16];
	snprintf(text, sizeof text, "%d", fresh);
	covim_doc_set_time(doc, fresh * 10);
	if (kind < 2) {
		replica_insert(doc, random_below(&world->random, lines + 1), text);
		insert_element(world, replica, fresh);
		return;
	}
	size_t line = random_below(&world->random, lines);
	int position = position_at(world, replica, line);
	assert_true(position >= 0);
	int element = world->positions.element[position];
	bool is_clone = count_of(&replica->pos, &world->positions, element) > 1;
	replica->pos.removed[position] |= is_clone || kind >= 4;
	if (kind < 5 && !is_clone)
		remove_all(&replica->val, &world->values, element);

	if (kind < 4) {
		replica_update(doc, line, text);
		if (is_clone)
			insert_element(world, replica, fresh);
		else
			add(&replica->val, &world->values, element, fresh);
	} else if (kind < 5) {
		replica_delete(doc, line, 1);
	} else {
		size_t to = (line + 1 + random_below(&world->random, lines - 1)) % lines;
		replica_move(doc, line, 1, to > line ? to + 1 : to);
		if (!is_clone) {
			add(&replica->pos, &world->positions, element, fresh * 10);
			return;
		}
		/* The detached copy gets a text of its own, so that texts stay unique. */
		replica_update(doc, to, text);
		insert_element(world, replica, fresh);
	}
}

static void take_in(struct set *set, const struct set *other)
{
	for (int pair = 0; pair < MAX_PAIRS; pair++) {
		set->added[pair] |= other->added[pair];
		set->removed[pair] |= other->removed[pair];
	}
}

static int lines_with(covim_doc *doc, int value)
{
	int count = 0;
	for (size_t line = 0; line < covim_doc_line_count(doc); line++)
		count += line_value(doc, line) == value;
	return count;
}

/* How many versions with that action, in entries of either kind, hold the value as a line. */
static int reported(const covim_report *report, covim_kind kind, covim_kind or_kind,
                    covim_action action, int value)
{
	int count = 0;
	for (size_t i = 0; i < report->count; i++) {
		const covim_entry *entry = &report->entries[i];
		for (size_t j = 0;
		     (entry->kind == kind || entry->kind == or_kind) && j < entry->version_count;
		     j++) {
			char *next = (char *)entry->versions[j].text.data;
			while (entry->versions[j].action == action && *next)
				count += strtol(next, &next, 10) == value;
		}
	}
	return count;
}

static void compare_element(const struct world *world, const struct replica *replica,
                            const covim_report *report, int element)
{
	int positions = count_of(&replica->pos, &world->positions, element);
	int values = count_of(&replica->val, &world->values, element);
	int shown = value_of(world, replica, element);
	int moved_deleted = 0;
	for (int pair = 0; pair < world->values.count; pair++) {
		int text = world->values.text[pair];
		if (world->values.element[pair] != element)
			continue;
		bool is_held = holds(&replica->val, &world->values, pair, element);
		assert_int_equal(lines_with(replica->doc, text), text == shown ? positions : 0);
		assert_int_equal(
			reported(report, COVIM_VERSIONS, COVIM_VERSIONS, COVIM_EDITED, text),
			is_held && positions && values > 1);
		assert_int_equal(reported(report, COVIM_EDITED_DELETED, COVIM_MOVED_DELETED,
		                          COVIM_EDITED, text),
		                 is_held && !positions);
		assert_int_equal(reported(report, COVIM_CLONES, COVIM_CLONES, COVIM_MOVED, text),
		                 text == shown && positions > 1 ? positions : 0);
		moved_deleted += reported(report, COVIM_MOVED_DELETED, COVIM_MOVED_DELETED,
		                          COVIM_MOVED, text);
	}
	assert_int_equal(moved_deleted, values ? 0 : positions);
}

static void compare(const struct world *world, const struct replica *replica)
{
	covim_report report;
	assert_ok(covim_doc_report(replica->doc, &report));
	for (int element = 1; element <= world->unique; element++)
		compare_element(world, replica, &report, element);
	covim_report_release(&report);
}

static void run_world(uint64_t seed)
{
	struct world world = {.random = seed};
	for (int i = 0; i < REPLICAS; i++)
		assert_ok(covim_doc_new(&world.replicas[i].doc, COVIM_POLICY_PAPER,
		                        (covim_site)i + 1));
	for (int step = 0; step < STEPS; step++) {
		struct replica *replica = &world.replicas[random_below(&world.random, REPLICAS)];
		const struct replica *other =
			&world.replicas[random_below(&world.random, REPLICAS)];
		if (random_below(&world.random, 3)) {
			edit(&world, replica);
		} else {
			replica_send(other->doc, replica->doc);
			take_in(&replica->pos, &other->pos);
			take_in(&replica->val, &other->val);
		}
		compare(&world, replica);
	}
	for (int i = 0; i < REPLICAS; i++)
		covim_doc_free(world.replicas[i].doc);
}

static void policy_paper_is_fig_2(void **state)
{
	uint64_t seed = random_seed(1);
	for (size_t i = 0; i < random_rounds(200); i++)
		run_world(seed + i);
}

int main(void)
{
	const struct CMUnitTest tests[] = {cmocka_unit_test(policy_paper_is_fig_2)};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
