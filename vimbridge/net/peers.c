/* The list of peers that `covim status` shows. */
#include "vimbridge/net/net_private.h"

#include <stdio.h>

typedef struct {
	const net *network;
	wire_writer peers;
} listing;

const char *net_state_name(net_state state)
{
	static const char *const names[] = {
		[NET_CONNECTING] = "connecting",
		[NET_SYNCING] = "syncing",
		[NET_CONNECTED] = "connected",
		[NET_DOWN] = "down",
	};
	return names[state];
}

const char *net_route_name(net_route route)
{
	static const char *const names[] = {
		[NET_DIRECT] = "direct",   [NET_RELAY] = "relay", [NET_INDIRECT] = "indirect",
		[NET_TRANSIT] = "transit", [NET_SSH] = "ssh",
	};
	return names[route];
}

static void add_peer(void *visitor, const net_peer *peer)
{
	wire_put(&((listing *)visitor)->peers, peer, sizeof *peer);
}

static void add_agent(void *visitor, uint64_t id, const char *name)
{
	listing *list = visitor;
	if (direct_links_reach(list->network->links, id))
		return;
	net_peer peer = {.agent = id, .route = NET_INDIRECT, .state = NET_CONNECTED};
	snprintf(peer.name, sizeof peer.name, "%s", name);
	add_peer(list, &peer);
}

void peers_visit_wanted(const net *network, sync_visit_peer *visit, void *visitor)
{
	direct_links_visit_unreached(network->links, visit, visitor);
	if (network->relay) {
		net_peer relay;
		relay_describe(network->relay, &relay);
		visit(visitor, &relay);
	}
	sync_visit_turned_away(network->context.node, visit, visitor);
}

covim_status net_peers(const net *network, net_peer **peers, size_t *count)
{
	listing list = {.network = network};
	direct_links_visit_open(network->links, add_peer, &list);
	peers_visit_wanted(network, add_peer, &list);
	sync_visit_agents(network->context.node, add_agent, &list);
	if (list.peers.failed)
		covim_buf_release(&list.peers.buf);
	*peers = (net_peer *)(void *)list.peers.buf.data;
	*count = list.peers.buf.size / sizeof **peers;
	return list.peers.failed ? COVIM_ENOMEM : COVIM_OK;
}

size_t net_connected(const net *network)
{
	size_t count = direct_links_count_connected(network->links);
	if (network->relay) {
		net_peer relay;
		relay_describe(network->relay, &relay);
		count += relay.state == NET_SYNCING || relay.state == NET_CONNECTED;
	}
	return count;
}

void net_leave(net *network)
{
	sync_leave_for_good(network->context.node);
}

bool net_take_departure(net *network, net_peer *who)
{
	return sync_take_departure(network->context.node, who);
}
