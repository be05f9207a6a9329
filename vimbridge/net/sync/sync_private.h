/* What the parts of the sync protocol share. */
#ifndef VIMBRIDGE_NET_SYNC_SYNC_PRIVATE_H
#define VIMBRIDGE_NET_SYNC_SYNC_PRIVATE_H

#include "vimbridge/net/sync/sync.h"
#include "vimbridge/net/wire/table.h"

/* Every link, the relay and a bundle. */
#define SYNC_SLOTS (NET_MAX_PEERS + 2)
#define SYNC_BUCKETS 256
#define SYNC_RECENT_WAVES 64
#define SYNC_MAX_TURNED_AWAY 16

typedef struct {
	uint8_t bytes[DOC_HASH_BYTES];
} sync_digest;

typedef struct sync_doc {
	table_entry entry;
	covim_vector vector; /* no sites, if we have only heard of it */
	sync_digest state_hash;
	bool has_state_hash;
} sync_doc;

/* A place in a peer's queue: a `lag`, or a `barrier` that follows the lags before it. */
typedef struct sync_item {
	struct sync_item *prev, *next;
	bool is_barrier;
} sync_item;

/* What a peer holds of one document. A peer with no lag for a document holds what we hold. */
typedef struct {
	table_entry entry;
	sync_item item;
	sync_doc *doc;
	covim_vector known;
	uint8_t idle_ticks;
	bool queued;
	bool stopped;   /* a batch failed; nothing is sent until a retry */
	bool unchecked; /* we sent a batch and no hash since */
	bool owes_hash;
	bool owes_refusal;
	bool owes_divergence;
} sync_lag;

typedef struct {
	sync_item item;
	frame_type type; /* a probe or an echo */
	bool hashes_queued;
	uint64_t wave_id;
	net_error problem;
} sync_barrier;

/* Peers that lag alike share one batch. */
typedef struct {
	size_t references;
	const sync_doc *doc;
	covim_vector since;
	covim_vector to;
	covim_buf bytes;
} sync_batch;

struct sync_peer {
	sync_peer *prev, *next;
	sync_node *node;
	size_t slot;
	bool passive;
	sync_peer_info about;
	const sync_doc *problem_doc;

	sync_digest *buckets; /* ours when the link came up, until the peer is ready */
	bool differs[SYNC_BUCKETS];
	table_entry *lags;

	uint64_t rules; /* the newest that it has */
	bool owes_hello;
	bool owes_inventory;
	bool owes_working;
	size_t owed_presences;
	sync_item *queue;
	size_t barrier_count;
	bool is_held_up;  /* something in the queue waits for the host */
	wire_writer head; /* of the frame being sent */
	sync_batch *body;

	/* Ticks since any frame came in or went out, and since one that advances a wave did. */
	unsigned silent_ticks;
	unsigned mute_ticks;
	unsigned idle_input_ticks;
	unsigned idle_output_ticks;
};

typedef struct sync_wave sync_wave;
typedef struct sync_agent sync_agent;

typedef struct {
	net_peer who;
	unsigned ticks_left; /* 0 if the place is free */
} sync_turned_away;

struct sync_node {
	net_host host;
	sync_driver driver;
	uint64_t id;
	bool muted;
	bool is_guest;

	bool loaded;
	table_entry *docs;
	sync_digest buckets[SYNC_BUCKETS];
	bool bucket_is_stale[SYNC_BUCKETS];
	sync_batch *last_batch;

	sync_peer *peers;
	sync_peer *slots[SYNC_SLOTS];

	sync_wave *waves;
	size_t wave_count;
	uint64_t waves_started;
	uint64_t recent_waves[SYNC_RECENT_WAVES];
	size_t waves_finished;
	bool dialling;

	sync_agent *agents; /* the latest news first */
	sync_agent *self;
	size_t agent_count;
	bool presence_is_held; /* our blob changed, and waits for the next tick */

	sync_turned_away turned_away[SYNC_MAX_TURNED_AWAY];
};

/* node.c */
sync_doc *sync_find_doc(const sync_node *node, const doc_id *id);
/* Finds or adds it; fails the peer if that is impossible. */
sync_doc *sync_need_doc(sync_peer *peer, const doc_id *id);
void sync_digest_doc(sync_digest *out, const sync_doc *doc);
bool sync_is_urgent(const sync_node *node, const doc_id *id);
void sync_batch_drop(sync_batch **batch);

/* peer.c */
void sync_peer_fail(sync_peer *peer, const char *reason);
void sync_peer_out_of_memory(sync_peer *peer);
/* Whether the frame was read to its end; fails the peer if not. */
bool sync_peer_check(sync_peer *peer, const wire_reader *in);
void sync_peer_tick(sync_peer *peer);
void sync_peer_post(sync_peer *peer, frame_type type, uint64_t wave_id, const char *problem);

/* guests.c */
/* Whether a guest's frame of this type is read. */
bool guest_is_heard(sync_peer *peer, unsigned type);

/* lag.c */
sync_lag *lag_find(const sync_peer *peer, const doc_id *id);
/* Finds or adds it; fails the peer if that is impossible, or if `doc` is NULL. */
sync_lag *lag_need(sync_peer *peer, sync_doc *doc);
sync_lag *lag_of_item(sync_item *item);
void lag_enqueue(sync_peer *peer, sync_lag *lag);
/* Queues it ahead of everything. */
void lag_hurry(sync_peer *peer, sync_lag *lag);
void lag_dequeue(sync_peer *peer, sync_lag *lag);
void lag_learn(sync_peer *peer, sync_lag *lag, const covim_vector *vector);
/* Takes the peer to hold nothing of the documents in the buckets that differ. */
void lags_assume_nothing(sync_peer *peer);
/* Queues, ahead of any barrier, each document in which the peer lags; makes it ready. */
void lags_start(sync_peer *peer);
void lags_retry(sync_peer *peer);
/* Queues a hash, ahead of everything, for each document that was sent and is now synced. */
void lags_queue_hashes(sync_peer *peer);
void lags_tick(sync_peer *peer);
void lags_release(sync_peer *peer);

/* postponed.c */
/* The first in the queue that need not wait for the host; or NULL. */
sync_item *postponed_next_item(sync_peer *peer);

/* inventory.c */
bool inventory_prepare(sync_peer *peer);
void inventory_write_hello(sync_peer *peer);
void inventory_write(sync_peer *peer);
void inventory_on_hello(sync_peer *peer, wire_reader *in);
void inventory_on_inventory(sync_peer *peer, wire_reader *in);

/* transfer.c */
bool transfer_is_due(const sync_lag *lag);
/* Whether the host has yet to prepare the batch that the lag calls for. */
bool transfer_must_wait(const sync_peer *peer, const sync_lag *lag);
void transfer_refuse(sync_peer *peer, sync_lag *lag, const char *reason);
/* Writes the next frame that the lag calls for; false if there is none. */
bool transfer_write(sync_peer *peer, sync_lag *lag);
void transfer_on_batch(sync_peer *peer, wire_reader *in);
void transfer_on_refusal(sync_peer *peer, wire_reader *in);
void transfer_on_hash(sync_peer *peer, wire_reader *in);
void transfer_on_divergence(sync_peer *peer, wire_reader *in);

/* wave.c */
void waves_add_peer(sync_peer *peer);
void waves_remove_peer(sync_peer *peer);
void waves_report(sync_node *node, const char *problem);
void waves_on_probe(sync_peer *peer, wire_reader *in);
void waves_on_echo(sync_peer *peer, wire_reader *in);
void waves_finish_complete(sync_node *node);
void waves_tick(sync_node *node);
void waves_release(sync_node *node);

/* presence.c */
bool presence_init(sync_node *node, const char *name);
const char *presence_own_name(const sync_node *node);
void presence_add_peer(sync_peer *peer);
void presence_remove_peer(sync_peer *peer);
void presence_write(sync_peer *peer);
void presence_on_frame(sync_peer *peer, wire_reader *in);
void presence_tick(sync_node *node);
void presence_release(sync_node *node);

/* turned_away.c */
void turned_away_tick(sync_node *node);

#endif
