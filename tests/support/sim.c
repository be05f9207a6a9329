/* One run of the simulation: a stretch of trouble, then calm, then the checks. */
#include "tests/support/sim.h"

#include "tests/support/random.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define START_MS 1700000000000
#define EVENTS 110
#define GROUPS_ONE_IN 3
#define MAX_CALM_ROUNDS 100000

size_t sim_below(sim *world, size_t bound)
{
	return random_below(&world->random, bound);
}

void sim_tell(const sim *world, const char *format, ...)
{
	if (!world->verbose)
		return;
	va_list arguments;
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	putchar('\n');
}

void sim_fail(sim *world, const char *format, ...)
{
	if (world->failure.text[0])
		return;
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(world->failure.text, sizeof world->failure.text, format, arguments);
	va_end(arguments);
}

static void close_links_of(sim_peer *peer)
{
	sim *world = peer->world;
	for (size_t i = 0; i < world->link_count; i++)
		for (size_t side = 0; side < 2; side++)
			if (world->links[i].peers[side] == peer->number)
				sim_link_close_end(world, &world->links[i], side);
}

void sim_crash(sim_peer *peer, bool cut_power)
{
	sim_tell(peer->world, "p%zu %s", peer->number, cut_power ? "loses power" : "is killed");
	sync_node_mute(peer->node);
	close_links_of(peer);
	sim_peer_kill(peer, cut_power);
	sim_peer_start(peer);
}

/* An end gives up only on silence; any other failure is a fault of the protocol. */
static void close_failed_ends(sim *world)
{
	for (size_t i = 0; i < world->link_count; i++) {
		for (size_t side = 0; side < 2; side++) {
			const sync_peer *peer = world->links[i].ends[side].peer;
			const char *failure = peer ? sync_peer_about(peer)->failure.text : "";
			if (failure[0] && strcmp(failure, "went silent") != 0)
				sim_fail(world, "p%zu's peer %s", world->links[i].peers[side],
				         failure);
			if (failure[0])
				sim_link_close_end(world, &world->links[i], side);
		}
	}
}

static bool end_gatherings(sim *world)
{
	bool any = false;
	for (size_t i = 0; i < world->peer_count; i++)
		any |= sim_peer_end_gathering(&world->peers[i]);
	return any;
}

void sim_pass_seconds(sim *world, size_t seconds)
{
	for (; seconds > 0; seconds--) {
		world->now_ms += 1000;
		end_gatherings(world);
		for (size_t i = 0; i < world->peer_count; i++) {
			doc_cache_check_mixes(world->peers[i].documents);
			sync_tick(world->peers[i].node);
		}
	}
	close_failed_ends(world);
}

bool sim_carry_frames(sim *world, bool with_delays)
{
	bool any = false;
	for (size_t i = 0; i < world->link_count; i++)
		for (size_t side = 0; side < 2; side++)
			if (!with_delays || sim_below(world, world->links[i].slowness + 1) == 0)
				any |= sim_link_step(world, &world->links[i], side);
	return any;
}

static bool is_up(const sim_link *link)
{
	return !link->is_cut && link->ends[0].peer && link->ends[1].peer;
}

static void heal_links(sim *world, size_t one_in)
{
	for (size_t i = 0; i < world->link_count; i++) {
		sim_link *link = &world->links[i];
		if (is_up(link) || sim_below(world, one_in) != 0)
			continue;
		sim_tell(world, "p%zu and p%zu connect", link->peers[0], link->peers[1]);
		sim_link_connect(world, link);
	}
}

/* Each end may notice at once, or only by the silence. */
static void partition(sim *world)
{
	uint64_t sides = random_next(&world->random);
	world->counts->partitions++;
	for (size_t i = 0; i < world->link_count; i++) {
		sim_link *link = &world->links[i];
		if ((sides >> link->peers[0] & 1) == (sides >> link->peers[1] & 1))
			continue;
		sim_tell(world, "p%zu and p%zu are cut off", link->peers[0], link->peers[1]);
		link->is_cut = true;
		for (size_t side = 0; side < 2; side++)
			if (sim_below(world, 2))
				sim_link_close_end(world, link, side);
	}
}

void sim_switch_mode(sim_peer *peer)
{
	bool apart = !doc_cache_is_apart(peer->documents);
	sim_tell(peer->world, "p%zu goes %s", peer->number, apart ? "offline" : "online");
	peer->world->counts->mode_switches++;
	doc_cache_set_apart(peer->documents, apart);
	sim_publish(peer);
}

static void ignore_result(void *context, const sync_result *result)
{
}

static void rest(sim_peer *peer)
{
	sim_tell(peer->world, "p%zu rests", peer->number);
	doc_cache_compact(peer->documents);
	sim_peer_commit(peer, false);
	doc_cache_trim(peer->documents, 0);
	store_rest(peer->storage);
}

static void make_trouble(sim *world)
{
	sim_peer *peer = &world->peers[sim_below(world, world->peer_count)];
	size_t dice = sim_below(world, 100);
	world->now_ms += (int64_t)sim_below(world, 300);
	if (dice < 38) {
		sim_edit(peer);
	} else if (dice < 45) {
		sim_edit_file(peer);
	} else if (dice < 55) {
		sim_peer_commit(peer, dice < 50);
	} else if (dice < 65) {
		heal_links(world, 2);
	} else if (dice < 69) {
		partition(world);
	} else if (dice < 75) {
		sim_switch_mode(peer);
	} else if (dice < 77) {
		world->counts->kills++;
		sim_crash(peer, false);
	} else if (dice < 79) {
		world->counts->power_cuts++;
		sim_crash(peer, true);
	} else if (dice < 81) {
		sync_start_wave(peer->node, ignore_result, NULL);
	} else if (dice < 83) {
		rest(peer);
	} else if (dice < 85) {
		sync_set_presence(peer->node, (covim_str){(const char *)&dice, 1});
	} else if (dice < 91) {
		sim_pass_seconds(world, 1 + sim_below(world, 3));
	} else if (dice < 99) {
		sim_write_file(peer);
	} else if (sim_below(world, 10) == 0) {
		sim_type_a_lot(peer);
		rest(peer);
	}
	for (size_t rounds = sim_below(world, 5); rounds > 0; rounds--)
		sim_carry_frames(world, true);
}

typedef struct {
	sim_peer *peer;
	covim_vector *synced; /* what it held of each document at that moment */
	bool done;
} waiting;

static void on_synced(void *context, const sync_result *result)
{
	waiting *wait = context;
	wait->done = true;
	for (size_t doc = 0; doc < SIM_DOCS; doc++)
		if (sim_peer_doc(wait->peer, doc))
			covim_vector_join(&wait->synced[doc],
			                  &sim_peer_doc(wait->peer, doc)->row.shown);
	if (result->problem.text[0] || result->lost.text[0])
		sim_fail(wait->peer->world, "getting synced failed: %s%s", result->problem.text,
		         result->lost.text);
}

static void get_synced(sim_peer *peer, covim_vector synced[SIM_DOCS])
{
	waiting wait = {peer, synced, false};
	sync_start_wave(peer->node, on_synced, &wait);
	for (size_t round = 0; !wait.done && round < MAX_CALM_ROUNDS; round++)
		sim_carry_frames(peer->world, true);
	if (!wait.done) {
		sim_fail(peer->world, "p%zu never got synced", peer->number);
		sync_node_mute(peer->node);
	}
}

/* Adds every change by a person. A peer may write a ruling or a crossing after it has answered, and
 * a crossing lengthens the change before it, so this is read before the sync. */
static void add_changes(sim_peer *peer, size_t number, covim_vector *due)
{
	cached_doc *doc = sim_peer_doc(peer, number);
	covim_change *changes = NULL;
	size_t count = 0;
	if (doc)
		covim_doc_log(doc_cache_shown(peer->documents, doc), &changes, &count);
	for (size_t i = 0; i < count; i++)
		covim_vector_raise(due, changes[i].span.site, changes[i].span.end);
	free(changes);
}

static void check_holds(sim_peer *asker, size_t number, covim_vector *due)
{
	const cached_doc *own = sim_peer_doc(asker, number);
	if (due->count && !(own && covim_vector_covers(&own->row.shown, due)))
		sim_fail(asker->world, "p%zu is synced, yet lacks changes", asker->number);
	covim_vector_release(due);
}

static void check_presence(sim *world)
{
	for (size_t i = 0; i < world->peer_count; i++) {
		size_t count = sync_count_agents(world->peers[i].node);
		if (count != world->peer_count - 1)
			sim_fail(world, "p%zu sees %zu others", i, count);
	}
}

static void calm_down(sim *world)
{
	sim_tell(world, "all calms down");
	close_failed_ends(world);
	heal_links(world, 1);
	for (size_t i = 0; i < world->peer_count; i++) {
		doc_cache_set_apart(world->peers[i].documents, false);
		sim_publish(&world->peers[i]);
	}
	sim_peer *asker = &world->peers[sim_below(world, world->peer_count)];
	covim_vector synced[SIM_DOCS] = {{0}};
	covim_vector due[SIM_DOCS] = {{0}};
	for (size_t i = 0; i < world->peer_count; i++)
		for (size_t doc = 0; doc < SIM_DOCS; doc++)
			add_changes(&world->peers[i], doc, &due[doc]);
	get_synced(asker, synced);
	for (size_t doc = 0; doc < SIM_DOCS; doc++)
		check_holds(asker, doc, &due[doc]);

	/* What it was told is synced must be on its disk. */
	sim_crash(asker, true);
	for (size_t doc = 0; doc < SIM_DOCS; doc++) {
		const cached_doc *stored = sim_peer_doc(asker, doc);
		if (synced[doc].count &&
		    !(stored && covim_vector_covers(&stored->row.shown, &synced[doc])))
			sim_fail(world, "p%zu was synced, and lost that with the power",
			         asker->number);
		covim_vector_release(&synced[doc]);
	}

	/* Others may still be ruling on what they got. */
	heal_links(world, 1);
	size_t rounds = 0;
	while ((sim_carry_frames(world, false) || end_gatherings(world)) &&
	       ++rounds < MAX_CALM_ROUNDS)
		continue;
	if (rounds == MAX_CALM_ROUNDS)
		sim_fail(world, "the frames never stop");
	close_failed_ends(world);
	check_presence(world);
}

/* Mostly few, which is cheap and collides most. */
static size_t pick_peer_count(sim *world)
{
	return 3 + sim_below(world, sim_below(world, 12) == 0 ? SIM_MAX_PEERS - 2 : 3);
}

/* Each step draws its own numbers, so that leaving one out disturbs the others little. */
static void begin_step(sim *world, uint64_t seed, size_t step)
{
	uint64_t state = random_next(&seed) + step;
	world->random = random_next(&state);
}

static bool play(uint64_t seed, const bool skipped[EVENTS], bool verbose, sim_counts *counts,
                 net_error *failure)
{
	sim *world = malloc(sizeof *world);
	*world = (sim){.now_ms = START_MS, .verbose = verbose, .counts = counts};
	begin_step(world, seed, EVENTS);
	world->peer_count = pick_peer_count(world);
	counts->peers += world->peer_count;
	for (size_t i = 0; i < world->peer_count; i++) {
		world->peers[i] = (sim_peer){.world = world, .number = i};
		sim_disk_erase(i);
		sim_peer_start(&world->peers[i]);
	}
	sim_lay_out_links(world);
	sim_create_docs(&world->peers[0]);
	heal_links(world, 1);
	for (size_t rounds = sim_below(world, 20); rounds > 0; rounds--)
		sim_carry_frames(world, false);

	bool in_groups = seed % GROUPS_ONE_IN == 0;
	for (size_t i = 0; i < (in_groups ? SIM_GROUP_STEPS : EVENTS) && !world->failure.text[0];
	     i++) {
		begin_step(world, seed, i);
		if (!skipped[i] && in_groups)
			sim_groups_step(world, i);
		else if (!skipped[i])
			make_trouble(world);
	}
	if (in_groups)
		sim_pass_seconds(world, SIM_APART_SECONDS);
	begin_step(world, seed, EVENTS + 1);
	if (!world->failure.text[0])
		calm_down(world);
	if (!world->failure.text[0])
		sim_check_text(world);

	*failure = world->failure;
	for (size_t i = 0; i < world->peer_count; i++) {
		sync_node_mute(world->peers[i].node);
		close_links_of(&world->peers[i]);
		sim_peer_kill(&world->peers[i], false);
	}
	free(world);
	return !failure->text[0];
}

bool sim_run(uint64_t seed, sim_counts *counts, net_error *failure)
{
	return play(seed, (bool[EVENTS]){0}, false, counts, failure);
}

void sim_explain(uint64_t seed)
{
	bool skipped[EVENTS] = {0};
	sim_counts counts = {0};
	net_error failure;
	for (bool shrinking = !sim_run(seed, &counts, &failure); shrinking;) {
		shrinking = false;
		for (size_t i = EVENTS; i-- > 0;) {
			if (skipped[i])
				continue;
			skipped[i] = true;
			skipped[i] = !play(seed, skipped, false, &counts, &failure);
			shrinking |= skipped[i];
		}
	}
	if (!play(seed, skipped, true, &counts, &failure))
		puts(failure.text);
}
