/* What the parts of the direct links share. */
#ifndef VIMBRIDGE_NET_LINK_LINK_PRIVATE_H
#define VIMBRIDGE_NET_LINK_LINK_PRIVATE_H

#include "vimbridge/net/link/direct_links.h"
#include "vimbridge/net/sync/framing.h"
#include "vimbridge/net/sync/upgrade_call.h"
#include "vimbridge/net/wire/address.h"
#include "vimbridge/net/wire/cipher.h"
#include "vimbridge/net/wire/transit.h"

#include <time.h>
#include <uv.h>

typedef struct net_link net_link;
typedef struct net_target net_target;

typedef struct ssh_run ssh_run;

/* One connection. */
struct net_link {
	net_link *prev, *next;
	union {
		uv_tcp_t tcp;
		uv_pipe_t pipe; /* if the route is NET_SSH */
	} socket;
	ssh_run *ssh; /* the process at the pipe's other end, while ours runs */
	uv_connect_t connecting;
	direct_links *set;  /* NULL once it is closing */
	net_target *target; /* NULL if we accepted it */
	char address[NET_ADDRESS_BYTES];
	struct sockaddr_storage remote;
	net_route route;
	unsigned age_ticks;
	bool is_parked;   /* it waits for a transit relay or ssh to bring the other side */
	bool is_own_call; /* it reached our own listener */
	cipher channel;   /* without a key until the other side can hear us */
	sync_peer *peer;  /* NULL for a stranger: until the handshake is over */
	wire_writer incoming;
	framing_backlog backlog;
	bool is_full; /* it reads no more until the backlog has shrunk */
	int end;      /* the libuv error that closes it once there is no backlog; or 0 */
	framing_cursor outgoing;
	bool is_upgrade_call; /* then it has neither a target nor a peer */
	upgrade_call call;
};

typedef enum {
	TARGET_DIRECT,
	TARGET_TRANSIT, /* a peer that waits at a transit relay */
	TARGET_SSH,
	TARGET_POST, /* our own place at one; it counts as connected while we wait there */
} target_kind;

/* Of the errors of one round, the most telling is shown. */
typedef enum {
	TOLD_NOTHING,
	TOLD_OURSELVES,
	TOLD_UNREACHABLE,
	TOLD_BY_PEER
} error_rank;

typedef struct name_lookup name_lookup;

/* Something that we keep a connection to. */
struct net_target {
	net_target *next;
	direct_links *set;
	target_kind kind;
	net_addresses addresses; /* at a transit relay, the relay's; for SSH, the URL */
	transit_route via;
	net_target *preferred; /* of a TARGET_TRANSIT: the same peer's direct addresses, or NULL */

	uv_timer_t timer;
	net_state state; /* NET_CONNECTED while a link is open */
	bool hurrying;
	bool was_told_to_upgrade; /* since a person last asked for a sync */
	bool has_retried;         /* in this round, after a pairing with a dead connection */
	bool was_refused;         /* by sshd, in the last round */
	bool has_worked;          /* a post: the relay kept its last connection */
	unsigned pairings;        /* a post: since the last tick */
	unsigned failures;
	unsigned round_ticks;
	size_t attempts; /* links and lookups of this round that have not ended */
	name_lookup *lookups;
	uint64_t agent; /* and the name: of its last link */
	char name[NET_NAME_BYTES];
	net_error error;
	error_rank rank;
};

#define MAX_CODES 16

/* A short code that we gave out. One that is spent is kept, so that a latecomer learns why. */
typedef struct {
	net_key key;
	covim_buf invite; /* empty once it is spent */
	bool was_used;
	net_target *post; /* NULL at a listener, and once its time is over */
	uint64_t ends_ms; /* by the loop's clock, which stops while the machine sleeps */
	time_t ends;      /* by the wall clock, which can be set back */
} offered_code;

struct direct_links {
	const transport_context *context;
	uv_tcp_t *listener;
	address_parts listening;
	uv_pipe_t *local_listener;
	wire_writer ssh_command; /* with its NUL; or empty */
	net_link *links;         /* oldest first */
	net_target *targets;
	net_target *post; /* the workspace's own among them, or NULL */
	net_key guest_key;
	bool admits_guests;
	offered_code codes[MAX_CODES];
	size_t code_count;
	wire_writer *fetched; /* NULL, unless this is an errand */

	uint64_t slice_end_ns; /* for the frames of all links, in this turn of the loop */
	wire_writer plain;
	char read_buffer[128 << 10];
};

/* link.c */
void links_begin_slice(direct_links *set);
/* With no connection yet. NULL if memory runs out. */
net_link *link_new(direct_links *set, net_route route);
void link_start_reading(net_link *link);
void link_accept(direct_links *set, uv_stream_t *listener);
/* A libuv error, or 0; then the target hears of the link's opening and of its end. Without
 * a target, it is an upgrade call. */
int link_connect(direct_links *set, net_target *target, const char *address,
                 const struct sockaddr *to);
/* Makes an upgrade call to where this link went, unless one is under way. */
void link_call_for_upgrade(direct_links *set, const net_link *refused);
/* `reason` continues a sentence about the other side. NULL does not tell the target. */
void link_close(net_link *link, const char *reason);
/* Sends the bytes, and takes over the writer's memory. */
void link_send(net_link *link, wire_writer *bytes);
/* The other side can hear us: starts the handshake, as its dialler or as its listener. */
void link_greet(net_link *link);
void link_await_greeting(net_link *link);
void link_send_sealed(net_link *link, const wire_writer *plain);
void link_take_backlog(net_link *link);
void link_pump(net_link *link);
void link_tick(net_link *link);

/* listen.c */
void listeners_close(direct_links *set);

/* targets.c */
/* Starts to dial it. NULL if memory runs out. */
net_target *target_add(direct_links *set, target_kind kind, const net_addresses *addresses);
net_target *target_add_at_relay(direct_links *set, target_kind kind, const transit_route *via);
/* Closes its links too. */
void target_remove(net_target *target);
/* The transit route that stands in for this direct one, or NULL. */
net_target *target_fallback(const net_target *target);
net_route target_route(const net_target *target);
void targets_tick(direct_links *set);

/* dial.c */
void target_start_round(net_target *target);
/* Dials again after a pause, within the same round. */
void target_dial_after(net_target *target, uint64_t pause_ms);
void target_set_state(net_target *target, net_state state);
/* Ends every attempt but `winner`, which may be NULL. */
void target_abandon_attempts(net_target *target, const net_link *winner);
void target_end_round(net_target *target);
void target_note_error(net_target *target, const char *address, error_rank rank,
                       const char *reason);
void target_link_opened(net_target *target, net_link *link);
void target_link_ended(net_target *target, const net_link *link, const char *reason);
void target_tick(net_target *target);
/* Its first link, or NULL. */
net_link *target_link(const net_target *target);

/* callers.c */
void caller_init_channel(net_link *link);
bool caller_is_guest(const net_link *link);
/* Whether the link may become a peer. */
bool caller_has_room(const net_link *link);

/* codes.c */
/* The code that opened this link, or NULL. */
offered_code *code_of_link(const net_link *link);
cipher_verdict code_verdict(const direct_links *set, const offered_code *code);
void code_hand_on(net_link *link, offered_code *code);
/* Takes it from the link's `incoming` once that holds a whole line, and closes the link. */
void errand_take_invite(net_link *link);
void codes_tick(direct_links *set);
void codes_release(direct_links *set);

/* ssh_run.c */
/* A libuv error, or 0; then the target hears of the link's opening and of its end. */
int ssh_connect(net_target *target);
/* Takes from `in` what comes before the link. */
void ssh_receive(net_link *link, wire_reader *in);
/* Ends the process. NULL does nothing. */
void ssh_hang_up(ssh_run *run);

/* park.c */
/* The link has reached the transit relay of its target. */
void park_link(net_link *link);
/* Takes the relay's answer from `in`. */
void park_receive(net_link *link, wire_reader *in);
/* Each is true if it has dealt with that, for a target at a transit relay. */
bool park_link_ended(net_target *target, const net_link *link);
bool park_time_out(net_target *target);

#endif
