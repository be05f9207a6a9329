/* The sync protocol, as a state machine with no socket, clock or randomness. Links, the relay,
 * bundles and the simulation all drive it.
 *
 * Invariants
 *  - Nothing is queued for a peer but the fact that it lags in a document. A batch is made when
 *    the transport asks for the next frame, so a slow peer costs one batch of memory.
 *  - A transport delivers a peer's frames in order, or frees the peer.
 *  - Time is counted in calls of sync_tick, one a second. A process that was busy or suspended
 *    therefore does not blame its peers for the silence. */
#ifndef VIMBRIDGE_NET_SYNC_SYNC_H
#define VIMBRIDGE_NET_SYNC_SYNC_H

#include "vimbridge/net/wire/versions.h"

#define SYNC_SILENCE_TICKS 8
#define SYNC_MAX_FRAME_BYTES (NET_MAX_BATCH_BYTES + 64)

/* A frame's first byte. docs/internals/wire.md gives the fields. A new type from
 * WIRE_FIRST_OPTIONAL_TYPE on may go to anybody; one below that only to a peer whose hello asked
 * for it. */
typedef enum {
	FRAME_HELLO = 1,
	FRAME_INVENTORY,
	FRAME_BATCH,
	FRAME_REFUSAL,
	FRAME_HASH,
	FRAME_DIVERGED,
	FRAME_PROBE,
	FRAME_ECHO,
	FRAME_WORKING,
	FRAME_PRESENCE,
	FRAME_PING,
} frame_type;

typedef struct sync_node sync_node;
typedef struct sync_peer sync_peer;

/* What the node asks of its transports. Any function may be NULL. */
typedef struct {
	void *context;
	/* A peer has frames to send or has failed. Only take note. */
	void (*wake)(void *context);
	/* Somebody else wants to be synced: dial what is down. */
	void (*probed)(void *context);
	/* A peer greeted or has a problem, or an agent came or went. Only take note. */
	void (*peers_changed)(void *context);
} sync_driver;

/* ---- The node: one running agent ---- */

/* `id` differs in each run of each agent. */
sync_node *sync_node_new(const net_host *host, const sync_driver *driver, uint64_t id,
                         const char *name);
/* Free its peers first. */
void sync_node_free(sync_node *node);
/* From now on the host hears nothing of presence or waves. */
void sync_node_mute(sync_node *node);
/* From now on it sends no batch. */
void sync_become_guest(sync_node *node);
void sync_set_name(sync_node *node, const char *name);
void sync_changed(sync_node *node, const doc_id *id, const covim_vector *vector);
void sync_set_presence(sync_node *node, covim_str blob);
void sync_tick(sync_node *node);
/* As net_resume, net_refuse and the host's `is_busy`. */
void sync_resume(sync_node *node);
void sync_refuse(sync_node *node, const doc_id *id, const char *reason);
bool sync_host_is_busy(const sync_node *node);
/* Has the host append a batch with all that `since` lacks. NULL, or why there is none to send. */
const char *sync_encode(const sync_node *node, const doc_id *id, const covim_vector *since,
                        covim_buf *out);
/* Call the driver's `wake` and `peers_changed`. Transports use them for news of their own. */
void sync_wake(sync_node *node);
void sync_links_changed(sync_node *node);

doc_standing sync_standing(const sync_node *node, const doc_id *id);
/* These three need the documents listed, which making a peer does too. */
bool sync_load(sync_node *node, net_error *error);
bool sync_holds(const sync_node *node, const doc_id *id, const covim_vector *vector);
void sync_visit_docs(const sync_node *node, doc_visit *visit, void *visitor);

typedef void sync_visit_peer(void *visitor, const net_peer *peer);
typedef void sync_visit_agent(void *visitor, uint64_t id, const char *name);
/* Every other agent in reach, through any number of hops. */
void sync_visit_agents(const sync_node *node, sync_visit_agent *visit, void *visitor);
size_t sync_count_agents(const sync_node *node);
/* As net_leave and net_take_departure. */
void sync_leave_for_good(sync_node *node);
bool sync_take_departure(sync_node *node, net_peer *who);

/* ---- Members whose covim is too old or too new ----
 * They have no peer, and are listed for a few seconds after they were last heard, so that a
 * person learns why they do not sync. One is told from another by route, name and address. */

void sync_turn_away(sync_node *node, const net_peer *who);
void sync_forget_turned_away(sync_node *node, net_route route);
void sync_visit_turned_away(const sync_node *node, sync_visit_peer *visit, void *visitor);
bool sync_has_turned_away(const sync_node *node);

/* ---- Getting synced ---- */

typedef struct {
	size_t reached;    /* neighbours that confirmed */
	net_error lost;    /* names a neighbour that went away before it did */
	net_error problem; /* changes were refused or are missing, here or further on */
} sync_result;

typedef void sync_wave_done(void *context, const sync_result *result);

/* Sends a wave through everybody in reach. `done` may come before this returns. */
bool sync_start_wave(sync_node *node, sync_wave_done *done, void *context);
/* While a link may be about to come up, waves wait for it. */
void sync_set_dialling(sync_node *node, bool dialling);

/* ---- Peers ---- */

/* The other end of a link: a node like this one. */
sync_peer *sync_peer_new(sync_node *node, net_error *error);
/* Call it before its first frame. guests.c says what a guest can do. */
void sync_peer_make_guest(sync_peer *peer);
void sync_peer_free(sync_peer *peer);

/* The head, which starts with the type, and then the body. They live until the next frame. */
typedef struct {
	covim_str head;
	covim_str body;
} sync_frame;

/* False if there is nothing to send now. */
bool sync_peer_next(sync_peer *peer, sync_frame *out);
void sync_peer_receive(sync_peer *peer, covim_str frame);
/* Shows it a frame ahead of its turn. It takes an urgent batch now, and any frame again later. */
void sync_peer_skim(sync_peer *peer, covim_str frame);
/* Part of a long frame came in, or went out. */
void sync_peer_note_input(sync_peer *peer);
void sync_peer_note_output(sync_peer *peer);

typedef struct {
	uint64_t id;
	char name[NET_NAME_BYTES];
	bool greeted;
	bool is_guest;
	bool has_other_rules; /* by its hello; it has a name, never counts as greeted, and fails */
	bool ready;           /* what it holds is known */
	net_error problem;    /* a batch was refused, and will be offered again */
	net_error failure;    /* continues a sentence about the peer, which must now be freed */
} sync_peer_info;

const sync_peer_info *sync_peer_about(const sync_peer *peer);
bool sync_peer_is_flushed(const sync_peer *peer);

/* ---- Passive peers, such as a relay ----
 * One holds batches and answers nothing. Its driver tells what it holds, and gets only batch,
 * probe and presence frames from it. It starts as after sync_passive_forget. */

sync_peer *sync_passive_new(sync_node *node, const char *name, net_error *error);
/* Takes it to hold nothing, and sends no batch or probe until sync_passive_start. */
void sync_passive_forget(sync_peer *peer);
void sync_passive_holds(sync_peer *peer, const doc_id *id, const covim_vector *vector);
void sync_passive_start(sync_peer *peer);
/* Gives the host a batch, unless it has all up to `to`. NULL, or why the host refused. */
const char *sync_offer(sync_node *node, const doc_id *id, covim_str batch, const covim_vector *to);
/* Queues a probe, behind all that the peer lacks. */
void sync_passive_probe(sync_peer *peer, uint64_t wave_id);
/* Answers the probe frame with this number. `problem` may be empty. */
void sync_passive_echo(sync_peer *peer, uint64_t wave_id, const char *problem);
/* Sends again the presence of all who are not behind this peer, where it lapses otherwise. */
void sync_passive_renew_presence(sync_peer *peer);
/* Keeps the presence of those behind it from lapsing, as if they had just been heard. */
void sync_passive_keep_presence(sync_peer *peer);
/* Tells everybody that this agent is leaving. */
void sync_leave(sync_node *node);

#endif
