/* A peer's life, and the order in which its frames go out. */
#include "vimbridge/net/sync/sync_private.h"

#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#define PING_TICKS 2
#define MAX_BARRIERS 4096
/* A frame's buffer is kept for the next one up to this size. */
#define KEPT_HEAD_BYTES 8192

static sync_peer *add_peer(sync_node *node, bool passive, net_error *error)
{
	if (!sync_load(node, error))
		return NULL;
	size_t slot = 0;
	while (slot < SYNC_SLOTS && node->slots[slot])
		slot++;
	if (slot == SYNC_SLOTS) {
		wire_fail(error, "past the limit of %d connected peers", NET_MAX_PEERS);
		return NULL;
	}
	sync_peer *peer = calloc(1, sizeof *peer);
	if (!peer) {
		wire_out_of_memory(error);
		return NULL;
	}
	peer->node = node;
	peer->slot = slot;
	peer->passive = passive;
	node->slots[slot] = peer;
	DL_APPEND(node->peers, peer);
	presence_add_peer(peer);
	waves_add_peer(peer);
	return peer;
}

sync_peer *sync_peer_new(sync_node *node, net_error *error)
{
	sync_peer *peer = add_peer(node, false, error);
	if (!peer)
		return NULL;
	peer->owes_hello = true;
	if (!inventory_prepare(peer))
		sync_peer_out_of_memory(peer);
	return peer;
}

sync_peer *sync_passive_new(sync_node *node, const char *name, net_error *error)
{
	sync_peer *peer = add_peer(node, true, error);
	if (!peer)
		return NULL;
	wire_clean_text(peer->about.name, sizeof peer->about.name, wire_str(name));
	peer->about.greeted = true;
	memset(peer->differs, true, sizeof peer->differs);
	sync_passive_forget(peer);
	return peer;
}

void sync_passive_forget(sync_peer *peer)
{
	peer->about.ready = false;
	lags_release(peer);
	lags_assume_nothing(peer);
}

void sync_passive_holds(sync_peer *peer, const doc_id *id, const covim_vector *vector)
{
	sync_lag *lag = lag_need(peer, sync_need_doc(peer, id));
	if (lag)
		lag_learn(peer, lag, vector);
}

void sync_passive_start(sync_peer *peer)
{
	lags_start(peer);
}

void sync_passive_probe(sync_peer *peer, uint64_t wave_id)
{
	sync_peer_post(peer, FRAME_PROBE, wave_id, "");
}

static void drop_first_barrier(sync_peer *peer)
{
	sync_item *item = peer->queue;
	DL_DELETE(peer->queue, item);
	peer->barrier_count--;
	free(item);
}

void sync_peer_free(sync_peer *peer)
{
	if (!peer)
		return;
	sync_node *node = peer->node;
	DL_DELETE(node->peers, peer);
	presence_remove_peer(peer);
	waves_remove_peer(peer);
	node->slots[peer->slot] = NULL;
	lags_release(peer);
	while (peer->queue)
		drop_first_barrier(peer);
	sync_batch_drop(&peer->body);
	covim_buf_release(&peer->head.buf);
	free(peer->buckets);
	free(peer);
}

void sync_peer_fail(sync_peer *peer, const char *reason)
{
	if (!peer->about.failure.text[0])
		wire_fail(&peer->about.failure, "%s", reason);
	sync_wake(peer->node);
}

void sync_peer_out_of_memory(sync_peer *peer)
{
	sync_peer_fail(peer, "was dropped: out of memory");
}

bool sync_peer_check(sync_peer *peer, const wire_reader *in)
{
	if (!wire_is_complete(in))
		sync_peer_fail(peer, "sent a malformed frame");
	return wire_is_complete(in);
}

const sync_peer_info *sync_peer_about(const sync_peer *peer)
{
	return &peer->about;
}

bool sync_peer_is_flushed(const sync_peer *peer)
{
	return peer->about.ready && !peer->queue;
}

void sync_peer_post(sync_peer *peer, frame_type type, uint64_t wave_id, const char *problem)
{
	if (peer->barrier_count == MAX_BARRIERS) {
		sync_peer_fail(peer, "does not read what it is sent");
		return;
	}
	sync_barrier *barrier = calloc(1, sizeof *barrier);
	if (!barrier) {
		sync_peer_out_of_memory(peer);
		return;
	}
	lags_retry(peer);
	barrier->item.is_barrier = true;
	barrier->type = type;
	barrier->wave_id = wave_id;
	wire_fail(&barrier->problem, "%s", problem);
	DL_APPEND(peer->queue, &barrier->item);
	peer->barrier_count++;
	sync_wake(peer->node);
}

static void write_barrier(sync_peer *peer, const sync_barrier *barrier)
{
	wire_put_byte(&peer->head, barrier->type);
	wire_put_number(&peer->head, barrier->wave_id);
	if (barrier->type == FRAME_ECHO) {
		const net_error *problem = &barrier->problem;
		wire_put_text(&peer->head,
		              problem->text[0] ? problem->text : peer->about.problem.text);
	}
	drop_first_barrier(peer);
}

/* Presence follows the changes before it, since it may point into them. */
static bool write_queued(sync_peer *peer)
{
	while (!peer->about.failure.text[0]) {
		sync_item *item = peer->about.ready ? postponed_next_item(peer) : NULL;
		if (item && !item->is_barrier) {
			sync_lag *lag = lag_of_item(item);
			lag->stopped |= peer->node->is_guest;
			bool written = transfer_write(peer, lag);
			/* At once, or steady typing would keep the head of the queue. */
			if (!transfer_is_due(lag))
				lag_dequeue(peer, lag);
			if (written)
				return true;
		} else if (peer->owed_presences > 0) {
			presence_write(peer);
			return true;
		} else if (!item) {
			return false;
		} else if (!((sync_barrier *)item)->hashes_queued) {
			((sync_barrier *)item)->hashes_queued = true;
			lags_queue_hashes(peer);
		} else {
			write_barrier(peer, (sync_barrier *)item);
			return true;
		}
	}
	return false;
}

static bool write_frame(sync_peer *peer)
{
	if (peer->owes_hello) {
		peer->owes_hello = false;
		inventory_write_hello(peer);
	} else if (peer->owes_inventory) {
		peer->owes_inventory = false;
		inventory_write(peer);
	} else if (peer->owes_working) {
		peer->owes_working = false;
		wire_put_byte(&peer->head, FRAME_WORKING);
	} else if (!write_queued(peer)) {
		if (peer->passive || peer->mute_ticks < PING_TICKS)
			return false;
		wire_put_byte(&peer->head, FRAME_PING);
	}
	return true;
}

bool sync_peer_next(sync_peer *peer, sync_frame *out)
{
	sync_batch_drop(&peer->body);
	if (peer->head.buf.capacity > KEPT_HEAD_BYTES)
		covim_buf_release(&peer->head.buf);
	wire_rewind(&peer->head);
	if (peer->about.failure.text[0] || !write_frame(peer))
		return false;
	if (peer->head.failed) {
		sync_peer_out_of_memory(peer);
		return false;
	}
	peer->mute_ticks = 0;
	*out = (sync_frame){wire_written(&peer->head), wire_str("")};
	if (peer->body) {
		out->body = (covim_str){peer->body->bytes.data, peer->body->bytes.size};
		sync_peer_note_output(peer);
	}
	return true;
}

void sync_peer_note_input(sync_peer *peer)
{
	peer->silent_ticks = 0;
	peer->idle_input_ticks = 0;
}

void sync_peer_note_output(sync_peer *peer)
{
	peer->idle_output_ticks = 0;
}

static void on_sign_of_life(sync_peer *peer, wire_reader *in)
{
	sync_peer_check(peer, in);
}

typedef enum {
	STAGE_NEW = 1,
	STAGE_GREETED = 2,
	STAGE_READY = 4
} peer_stage;

static const struct {
	void (*handle)(sync_peer *peer, wire_reader *in);
	unsigned stages; /* in which the frame may come */
	bool is_progress;
} frame_rules[] = {
	[FRAME_HELLO] = {inventory_on_hello, STAGE_NEW, true},
	[FRAME_INVENTORY] = {inventory_on_inventory, STAGE_GREETED, true},
	[FRAME_BATCH] = {transfer_on_batch, STAGE_READY, true},
	[FRAME_REFUSAL] = {transfer_on_refusal, STAGE_READY, false},
	[FRAME_HASH] = {transfer_on_hash, STAGE_READY, true},
	[FRAME_DIVERGED] = {transfer_on_divergence, STAGE_READY, false},
	[FRAME_PROBE] = {waves_on_probe, STAGE_READY, false},
	[FRAME_ECHO] = {waves_on_echo, STAGE_READY, false},
	[FRAME_WORKING] = {on_sign_of_life, STAGE_GREETED | STAGE_READY, true},
	[FRAME_PRESENCE] = {presence_on_frame, STAGE_GREETED | STAGE_READY, false},
	[FRAME_PING] = {on_sign_of_life, STAGE_GREETED | STAGE_READY, false},
};

void sync_peer_receive(sync_peer *peer, covim_str frame)
{
	if (peer->about.failure.text[0] || peer->about.has_other_rules)
		return;
	wire_reader in = {.rest = frame};
	unsigned type = wire_get_byte(&in);
	if (peer->about.is_guest && !guest_is_heard(peer, type))
		return;
	if (type >= WIRE_FIRST_OPTIONAL_TYPE && peer->about.greeted) {
		peer->silent_ticks = 0;
		return;
	}
	peer_stage stage = peer->about.ready     ? STAGE_READY
	                   : peer->about.greeted ? STAGE_GREETED
	                                         : STAGE_NEW;
	if (type >= sizeof frame_rules / sizeof *frame_rules ||
	    !(frame_rules[type].stages & stage)) {
		sync_peer_fail(peer, "sent a frame that the protocol does not allow");
		return;
	}
	peer->silent_ticks = 0;
	if (frame_rules[type].is_progress)
		sync_peer_note_input(peer);
	frame_rules[type].handle(peer, &in);
}

void sync_peer_tick(sync_peer *peer)
{
	peer->mute_ticks++;
	peer->idle_input_ticks++;
	peer->idle_output_ticks++;
	if (!peer->passive && ++peer->silent_ticks >= SYNC_SILENCE_TICKS)
		sync_peer_fail(peer, "went silent");
	peer->owes_working |= peer->is_held_up && !peer->passive;
	if (peer->about.ready)
		lags_tick(peer);
}
