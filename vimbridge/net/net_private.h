/* What the parts that run on the event loop share.
 *
 * Callbacks from sockets and from the host only take note and wake the pump, which runs before
 * the loop next sleeps: it sends, closes what has failed, and answers waits for level. */
#ifndef VIMBRIDGE_NET_PRIVATE_H
#define VIMBRIDGE_NET_PRIVATE_H

#include "vimbridge/net/wire/address.h"
#include "vimbridge/net/wire/cipher.h"
#include "vimbridge/net/sync/framing.h"

#include <uv.h>

#define NET_DIAL_TICKS 4

typedef struct net_link net_link;
typedef struct net_target net_target;
typedef struct net_wait net_wait;
typedef struct net_relay net_relay;

/* One TCP connection. */
struct net_link {
	net_link *prev, *next;
	uv_tcp_t socket;
	uv_connect_t connecting;
	net *network;       /* NULL once it is closing */
	net_target *target; /* NULL if we accepted it */
	char address[NET_ADDRESS_BYTES];
	unsigned age_ticks;
	bool is_own_call; /* it reached our own listener */
	cipher channel;   /* without a key until TCP has connected */
	sync_peer *peer;  /* NULL for a stranger: until the handshake is over */
	wire_writer incoming;
	framing_cursor outgoing;
};

struct net {
	uv_loop_t *loop;
	net_key key;
	net_host host;
	sync_node *node; /* NULL once it is closing */
	uv_idle_t pump;
	uv_timer_t ticker;
	int open_handles;
	bool links_changed;
	bool joining;

	uv_tcp_t *listener;
	address_parts listening;
	net_link *links; /* oldest first */
	net_target *targets;
	net_wait *waits;
	net_relay *relay;
	net_addresses relay_urls;

	wire_writer plain;
	char read_buffer[128 << 10];
};

/* net.c */
void net_wake(net *network);
void net_note_links_changed(net *network);
/* Milliseconds to wait after this many failures in a row, with jitter. */
uint64_t net_backoff_ms(unsigned failures);

/* link.c */
void link_accept(net *network, uv_stream_t *listener);
/* A libuv error, or 0; then the target hears of the link's opening and of its end. */
int link_connect(net *network, net_target *target, const char *address, const struct sockaddr *to);
/* `reason` continues a sentence about the other side. NULL does not tell the target. */
void link_close(net_link *link, const char *reason);
void links_pump(net *network);
void links_tick(net *network);

/* listen.c */
void listener_close(net *network);

/* dial.c */
void target_link_opened(net_target *target, net_link *link);
void target_link_ended(net_target *target, const net_link *link, const char *reason);
/* Dials what is down, and marks every dial as one that waves wait for. With `afresh`, dials
 * that have hung for a while start again. */
void targets_hurry(net *network, bool afresh);
bool targets_are_hurrying(const net *network);
void targets_tick(net *network);
typedef void net_visit_peer(void *visitor, const net_peer *peer);
/* Those with no link up. */
void targets_visit(const net *network, net_visit_peer *visit, void *visitor);
void targets_close(net *network);

/* level.c */
void waits_pump(net *network);
void waits_drop(net *network);

/* relay.c */
net_relay *relay_open(net *network, const net_addresses *urls, const net_relay_files *files,
                      net_error *error);
/* The last words before the network closes. */
void relay_leave(net_relay *relay, bool retiring);
void relay_close(net_relay *relay);
void relay_hurry(net_relay *relay, bool afresh);
bool relay_is_hurrying(const net_relay *relay);
void relay_pump(net_relay *relay);
void relay_tick(net_relay *relay);
void relay_describe(const net_relay *relay, net_peer *out);

#endif
