/* Runs the simulation of tests/support/sim.h. COVIM_SEED=N COVIM_ROUNDS=1 tells one run's story. */
#include "tests/support/net_checks.h"
#include "tests/support/random.h"
#include "tests/support/sim.h"

#include <inttypes.h>

static void every_seed_ends_synced_with_nothing_lost(void **state)
{
	uint64_t first = random_seed(1);
	size_t rounds = random_rounds(300);
	sim_counts counts = {0};
	size_t failures = 0;
	if (rounds == 1)
		sim_explain(first);
	for (uint64_t seed = first; seed - first < rounds; seed++) {
		net_error failure;
		if (sim_run(seed, &counts, &failure))
			continue;
		printf("COVIM_SEED=%" PRIu64 " COVIM_ROUNDS=1: %s\n", seed, failure.text);
		fflush(stdout);
		failures++;
	}
	printf("%zu runs: %zu peers, %zu edits, %zu frames, %zu duplicates, %zu partitions, "
	       "%zu kills, %zu power cuts, %zu mode switches, %zu conflicts; failing runs: %zu\n",
	       rounds, counts.peers, counts.edits, counts.frames, counts.duplicates,
	       counts.partitions, counts.kills, counts.power_cuts, counts.mode_switches,
	       counts.conflicts, failures);
	assert_int_equal(failures, 0);
	if (rounds >= 100)
		assert_true(counts.duplicates && counts.partitions && counts.kills &&
		            counts.power_cuts && counts.mode_switches && counts.conflicts);
}

static void assert_passes(uint64_t seed)
{
	net_error failure;
	if (!sim_run(seed, &(sim_counts){0}, &failure))
		fail_msg("COVIM_SEED=%" PRIu64 ": %s", seed, failure.text);
}

/* In these, groups that share some new work part again, and type in one word. */
static void groups_that_parted_again_are_two_sides(void **state)
{
	assert_passes(2286);
	assert_passes(3276);
	assert_passes(4254);
}

static void typing_in_a_line_that_a_ruling_hid_is_not_lost(void **state)
{
	assert_passes(2734);
}

static void a_seed_replays_frame_for_frame(void **state)
{
	sim_counts first = {0}, other = {0}, again = {0};
	net_error failure;
	sim_run(7, &first, &failure);
	sim_run(8, &other, &failure);
	sim_run(7, &again, &failure);
	assert_memory_equal(&first, &again, sizeof first);
	assert_int_not_equal(first.fingerprint, other.fingerprint);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_seed_ends_synced_with_nothing_lost),
		cmocka_unit_test(groups_that_parted_again_are_two_sides),
		cmocka_unit_test(typing_in_a_line_that_a_ruling_hid_is_not_lost),
		cmocka_unit_test(a_seed_replays_frame_for_frame),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
