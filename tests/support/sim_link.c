/* Simulated links. Like TCP they keep frames in order; they also delay and repeat them. */
#include "tests/support/sim.h"

#define FRAMES_IN_FLIGHT_BYTES 400

typedef enum {
	STAR,
	CHAIN,
	RING,
	MESH,
	SHAPES
} shape;

static void add_link(sim *world, size_t a, size_t b)
{
	if (a == b || world->link_count == SIM_MAX_LINKS)
		return;
	unsigned slowness = sim_below(world, 4) == 0 ? 8 : 1;
	world->links[world->link_count++] = (sim_link){.peers = {a, b}, .slowness = slowness};
}

void sim_lay_out_links(sim *world)
{
	size_t count = world->peer_count;
	shape form = (shape)sim_below(world, SHAPES);
	for (size_t i = 1; i < count; i++)
		add_link(world, i, form == STAR ? 0 : form == MESH ? sim_below(world, i) : i - 1);
	if (form == RING)
		add_link(world, 0, count - 1);
	for (size_t i = 0; form == MESH && i < count; i++)
		add_link(world, i, sim_below(world, count));
}

void sim_publish(sim_peer *peer)
{
	if (doc_cache_is_publishing(peer->documents))
		doc_cache_publish_all(peer->documents);
}

static void count_link(sim_peer *peer, bool opened)
{
	peer->open_links = opened ? peer->open_links + 1 : peer->open_links - 1;
	doc_cache_set_linked(peer->documents, peer->open_links > 0);
	sim_publish(peer);
}

void sim_link_close_end(sim *world, sim_link *link, size_t side)
{
	sim_end *end = &link->ends[side];
	if (!end->peer)
		return;
	sync_peer_free(end->peer);
	covim_buf_release(&end->queue.buf);
	covim_buf_release(&end->last_batch.buf);
	*end = (sim_end){0};
	count_link(&world->peers[link->peers[side]], false);
}

void sim_link_connect(sim *world, sim_link *link)
{
	link->is_cut = false;
	for (size_t side = 0; side < 2; side++) {
		sim_peer *peer = &world->peers[link->peers[side]];
		net_error error;
		sim_link_close_end(world, link, side);
		link->ends[side].peer = sync_peer_new(peer->node, &error);
		if (link->ends[side].peer)
			count_link(peer, true);
		else
			sim_fail(world, "p%zu cannot connect: %s", peer->number, error.text);
	}
}

static void fill(sim_end *to, sync_peer *from)
{
	sync_frame frame;
	if (to->read_bytes == to->queue.buf.size)
		to->read_bytes = to->queue.buf.size = 0;
	while (to->queue.buf.size - to->read_bytes < FRAMES_IN_FLIGHT_BYTES &&
	       sync_peer_next(from, &frame)) {
		wire_put_number(&to->queue, frame.head.size + frame.body.size);
		wire_put(&to->queue, frame.head.data, frame.head.size);
		wire_put(&to->queue, frame.body.data, frame.body.size);
	}
}

static void deliver(sim *world, sim_end *to, covim_str frame)
{
	sim_counts *counts = world->counts;
	counts->frames++;
	for (size_t i = 0; i < frame.size; i++)
		counts->fingerprint = counts->fingerprint * 1099511628211u + (uint8_t)frame.data[i];
	sync_peer_receive(to->peer, frame);
	if (frame.data[0] != FRAME_BATCH)
		return;
	if (to->last_batch.buf.size > 0 && sim_below(world, 8) == 0) {
		counts->duplicates++;
		sync_peer_receive(to->peer, wire_written(&to->last_batch));
	}
	wire_rewind(&to->last_batch);
	wire_put(&to->last_batch, frame.data, frame.size);
}

bool sim_link_step(sim *world, sim_link *link, size_t side)
{
	sim_end *to = &link->ends[side];
	if (!to->peer || link->is_cut)
		return false;
	if (link->ends[1 - side].peer)
		fill(to, link->ends[1 - side].peer);
	if (to->read_bytes == to->queue.buf.size)
		return false;
	wire_reader in = {.rest = wire_written(&to->queue)};
	wire_take(&in, to->read_bytes);
	covim_str frame = wire_get_string(&in);
	to->read_bytes = to->queue.buf.size - in.rest.size;
	if (frame.data[0] == FRAME_BATCH)
		sim_tell(world, "p%zu gets a batch of doc %d from p%zu", link->peers[side],
		         frame.data[1], link->peers[1 - side]);
	deliver(world, to, frame);
	return true;
}
