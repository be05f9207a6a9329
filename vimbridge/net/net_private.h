/* What net.c, peers.c and waits.c share. No folder below includes it. */
#ifndef VIMBRIDGE_NET_PRIVATE_H
#define VIMBRIDGE_NET_PRIVATE_H

#include "vimbridge/net/link/direct_links.h"
#include "vimbridge/net/relay/relay.h"

#include <uv.h>

typedef struct net_wait net_wait;

struct net {
	transport_context context; /* its node is NULL once the network is closing */
	direct_links *links;
	net_relay *relay; /* or NULL */
	net_addresses relay_urls;
	net_wait *waits;

	uv_idle_t pump;
	uv_timer_t ticker;
	int open_handles;
	bool links_changed;
};

/* peers.c */
/* Those that we want to reach and that may be down: the ones that we dial, the relay, and
 * members who were turned away. */
void peers_visit_wanted(const net *network, sync_visit_peer *visit, void *visitor);

/* waits.c */
void waits_pump(net *network);
void waits_drop(net *network);

#endif
