/* Getting synced in any topology, by an echo wave.
 *
 * A probe follows all that its sender has for that link. A node that sees a wave for the first
 * time probes its other neighbours; when they have echoed, it commits and echoes, again behind
 * all that it has. So when the last echo is home, changes have gone out to every node and come
 * back from every node.
 *
 * A node that passes a wave on stops waiting for a neighbour that has nothing to give and is
 * only slow to receive. One slow peer thus does not hold up everybody's `covim sync`. */
#include "vimbridge/net/sync/sync_private.h"

#include <stdlib.h>

#define MAX_WAVES 1024
#define FORWARD_PATIENCE_TICKS 4
#define FORWARD_DIAL_TICKS 2
#define OWN_PATIENCE_TICKS 60

struct sync_wave {
	sync_wave *next;
	uint64_t id;
	sync_wave_done *done; /* NULL if it is somebody else's wave */
	void *context;
	sync_peer *parent; /* NULL if it is ours, or that link is gone */
	bool is_repeat;    /* its probe has been here before, and only waits for our commit */
	unsigned age_ticks;
	bool awaited[SYNC_SLOTS];
	size_t awaited_count;
	sync_result result;
};

static void note_problem(sync_wave *wave, const char *problem)
{
	if (!wave->result.problem.text[0])
		wire_fail(&wave->result.problem, "%s", problem);
}

/* False if the host is busy, so that it has to be asked again. */
static bool commit(sync_node *node, net_error *problem)
{
	if (sync_host_is_busy(node))
		return false;
	const char *reason = node->host.commit(node->host.context);
	if (reason && !problem->text[0])
		wire_fail(problem, "%s could not store changes: %s", presence_own_name(node),
		          reason);
	return !sync_host_is_busy(node);
}

static void link_wave(sync_node *node, sync_wave *wave)
{
	wave->next = node->waves;
	node->waves = wave;
	node->wave_count++;
}

static sync_wave *unlink_wave(sync_node *node, sync_wave **place)
{
	sync_wave *wave = *place;
	*place = wave->next;
	node->wave_count--;
	return wave;
}

static bool is_complete(const sync_node *node, const sync_wave *wave)
{
	bool waits_for_dials = wave->done || wave->age_ticks < FORWARD_DIAL_TICKS;
	return wave->is_repeat ||
	       (wave->awaited_count == 0 && !(node->dialling && waits_for_dials));
}

/* A callback may start or finish other waves, so each search starts afresh. */
void waves_finish_complete(sync_node *node)
{
	for (sync_wave **place = &node->waves; *place;) {
		if (!is_complete(node, *place)) {
			place = &(*place)->next;
			continue;
		}
		sync_wave *wave = unlink_wave(node, place);
		if (!commit(node, &wave->result.problem)) {
			link_wave(node, wave);
			return;
		}
		if (!wave->is_repeat)
			node->recent_waves[node->waves_finished++ % SYNC_RECENT_WAVES] = wave->id;
		if (wave->parent)
			sync_peer_post(wave->parent, FRAME_ECHO, wave->id,
			               wave->result.problem.text);
		if (wave->done)
			wave->done(wave->context, &wave->result);
		free(wave);
		place = &node->waves;
	}
}

static void probe(sync_wave *wave, sync_peer *peer)
{
	wave->awaited[peer->slot] = true;
	wave->awaited_count++;
	sync_peer_post(peer, FRAME_PROBE, wave->id, "");
}

static bool stop_awaiting(sync_wave *wave, const sync_peer *peer)
{
	if (!wave->awaited[peer->slot])
		return false;
	wave->awaited[peer->slot] = false;
	wave->awaited_count--;
	return true;
}

static bool start(sync_node *node, const sync_wave *fields)
{
	sync_wave *wave = node->wave_count < MAX_WAVES ? malloc(sizeof *wave) : NULL;
	if (!wave)
		return false;
	*wave = *fields;
	link_wave(node, wave);
	for (sync_peer *peer = node->peers; peer && !wave->is_repeat; peer = peer->next)
		if (peer != wave->parent)
			probe(wave, peer);
	waves_finish_complete(node);
	return true;
}

bool sync_start_wave(sync_node *node, sync_wave_done *done, void *context)
{
	/* Node ids are random, so these runs of numbers do not meet. */
	uint64_t id = node->id + ++node->waves_started;
	return start(node, &(sync_wave){.id = id, .done = done, .context = context});
}

void sync_set_dialling(sync_node *node, bool dialling)
{
	node->dialling = dialling;
	waves_finish_complete(node);
}

static sync_wave *find(const sync_node *node, uint64_t id)
{
	sync_wave *wave = node->waves;
	while (wave && (wave->id != id || wave->is_repeat))
		wave = wave->next;
	return wave;
}

static bool has_seen(const sync_node *node, uint64_t id)
{
	for (size_t i = 0; i < SYNC_RECENT_WAVES; i++)
		if (node->recent_waves[i] == id)
			return true;
	return find(node, id) != NULL;
}

void waves_on_probe(sync_peer *peer, wire_reader *in)
{
	sync_node *node = peer->node;
	uint64_t id = wire_get_number(in);
	if (!sync_peer_check(peer, in))
		return;
	if (!peer->about.is_guest && !has_seen(node, id)) {
		if (node->driver.probed)
			node->driver.probed(node->driver.context);
		if (start(node, &(sync_wave){.id = id, .parent = peer}))
			return;
	}
	/* A guest has nothing to store here, and must not use up the waves. */
	if (!peer->about.is_guest &&
	    start(node, &(sync_wave){.id = id, .parent = peer, .is_repeat = true}))
		return;
	net_error problem = {""};
	if (!commit(node, &problem) && !peer->about.is_guest)
		wire_fail(&problem, "%s is busy", presence_own_name(node));
	sync_peer_post(peer, FRAME_ECHO, id, problem.text);
}

void sync_passive_echo(sync_peer *peer, uint64_t wave_id, const char *problem)
{
	sync_wave *wave = find(peer->node, wave_id);
	if (!wave || !stop_awaiting(wave, peer))
		return;
	wave->result.reached++;
	note_problem(wave, problem);
	waves_finish_complete(peer->node);
}

void waves_on_echo(sync_peer *peer, wire_reader *in)
{
	net_error problem;
	uint64_t id = wire_get_number(in);
	wire_get_text(in, problem.text, sizeof problem.text);
	if (sync_peer_check(peer, in))
		sync_passive_echo(peer, id, peer->about.is_guest ? "" : problem.text);
}

void waves_report(sync_node *node, const char *problem)
{
	for (sync_wave *wave = node->waves; wave; wave = wave->next)
		note_problem(wave, problem);
}

void waves_add_peer(sync_peer *peer)
{
	for (sync_wave *wave = peer->node->waves; wave; wave = wave->next)
		if (!wave->is_repeat)
			probe(wave, peer);
}

void waves_remove_peer(sync_peer *peer)
{
	for (sync_wave *wave = peer->node->waves; wave; wave = wave->next) {
		if (wave->parent == peer)
			wave->parent = NULL;
		/* A passive peer's driver has tried again already, and knows the cause. */
		if (stop_awaiting(wave, peer) && !peer->passive && !peer->about.is_guest)
			wire_fail(&wave->result.lost, "the link to %s broke",
			          peer->about.greeted ? peer->about.name : "a peer");
	}
	waves_finish_complete(peer->node);
}

static void check_patience(sync_wave *wave, const sync_peer *peer)
{
	/* It has yet to get the probe. */
	if (peer->is_held_up) {
		wave->age_ticks = 0;
		if (wave->parent)
			wave->parent->owes_working = true;
		return;
	}
	if (peer->about.is_guest) {
		if (wave->age_ticks >= FORWARD_PATIENCE_TICKS)
			stop_awaiting(wave, peer);
		return;
	}
	unsigned idle_ticks = peer->idle_input_ticks;
	if (wave->done && peer->idle_output_ticks < idle_ticks)
		idle_ticks = peer->idle_output_ticks;
	if (wave->parent && idle_ticks == 0)
		wave->parent->owes_working = true;

	unsigned patience = wave->done ? OWN_PATIENCE_TICKS : FORWARD_PATIENCE_TICKS;
	if (wave->age_ticks < patience || idle_ticks < patience)
		return;
	stop_awaiting(wave, peer);
	if (wave->done)
		wire_fail(&wave->result.problem, "%s did not confirm within %d seconds",
		          peer->about.name, OWN_PATIENCE_TICKS);
}

void waves_tick(sync_node *node)
{
	for (sync_wave *wave = node->waves; wave; wave = wave->next) {
		wave->age_ticks++;
		if (wave->parent && sync_host_is_busy(node))
			wave->parent->owes_working = true;
		for (const sync_peer *peer = node->peers; peer; peer = peer->next)
			if (wave->awaited[peer->slot])
				check_patience(wave, peer);
	}
	waves_finish_complete(node);
}

void waves_release(sync_node *node)
{
	while (node->waves)
		free(unlink_wave(node, &node->waves));
}
