/* What the parts of the direct links share. */
#ifndef VIMBRIDGE_NET_LINK_LINK_PRIVATE_H
#define VIMBRIDGE_NET_LINK_LINK_PRIVATE_H

#include "vimbridge/net/link/direct_links.h"
#include "vimbridge/net/sync/framing.h"
#include "vimbridge/net/sync/upgrade_call.h"
#include "vimbridge/net/wire/address.h"
#include "vimbridge/net/wire/cipher.h"

#include <uv.h>

typedef struct net_link net_link;
typedef struct net_target net_target;

/* One TCP connection. */
struct net_link {
	net_link *prev, *next;
	uv_tcp_t socket;
	uv_connect_t connecting;
	direct_links *set;  /* NULL once it is closing */
	net_target *target; /* NULL if we accepted it */
	char address[NET_ADDRESS_BYTES];
	struct sockaddr_storage remote;
	unsigned age_ticks;
	bool is_own_call; /* it reached our own listener */
	cipher channel;   /* without a key until TCP has connected */
	sync_peer *peer;  /* NULL for a stranger: until the handshake is over */
	wire_writer incoming;
	framing_cursor outgoing;
	bool is_upgrade_call; /* then it has neither a target nor a peer */
	upgrade_call call;
};

struct direct_links {
	const transport_context *context;
	uv_tcp_t *listener;
	address_parts listening;
	net_link *links; /* oldest first */
	net_target *targets;

	wire_writer plain;
	char read_buffer[128 << 10];
};

/* link.c */
void link_accept(direct_links *set, uv_stream_t *listener);
/* A libuv error, or 0; then the target hears of the link's opening and of its end. Without
 * a target, it is an upgrade call. */
int link_connect(direct_links *set, net_target *target, const char *address,
                 const struct sockaddr *to);
/* Makes an upgrade call to where this link went, unless one is under way. */
void link_call_for_upgrade(direct_links *set, const net_link *refused);
/* `reason` continues a sentence about the other side. NULL does not tell the target. */
void link_close(net_link *link, const char *reason);
void link_pump(net_link *link);
void link_tick(net_link *link);

/* listen.c */
void listener_close(direct_links *set);

/* dial.c */
void target_link_opened(net_target *target, net_link *link);
void target_link_ended(net_target *target, const net_link *link, const char *reason);
void targets_tick(direct_links *set);
void targets_close(direct_links *set);

#endif
