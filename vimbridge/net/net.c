/* Opens and closes a workspace's network, and drives its parts. */
#include "vimbridge/net/net_private.h"

#include <stdlib.h>

#define TICK_MS 1000
#define FIRST_BACKOFF_MS 100U
#define LAST_BACKOFF_MS 5000

static void update_dialling(net *network)
{
	bool relay_hurries = network->relay && relay_is_hurrying(network->relay);
	sync_set_dialling(network->node, relay_hurries || targets_are_hurrying(network));
}

static void on_tick(uv_timer_t *ticker)
{
	net *network = ticker->data;
	if (!network->links && !network->targets && !network->relay) {
		uv_timer_stop(ticker);
		return;
	}
	links_tick(network);
	targets_tick(network);
	if (network->relay)
		relay_tick(network->relay);
	sync_tick(network->node);
}

static void on_pump(uv_idle_t *pump)
{
	net *network = pump->data;
	uv_idle_stop(pump);
	/* At a random phase, so that agents that start together do not all send at once. */
	if (!uv_is_active((uv_handle_t *)&network->ticker))
		uv_timer_start(&network->ticker, on_tick,
		               TICK_MS / 2 + randombytes_uniform(TICK_MS), TICK_MS);
	/* First, so that what the host publishes for a new link goes out ahead of any probe. */
	if (network->links_changed) {
		network->links_changed = false;
		if (network->host.links_changed)
			network->host.links_changed(network->host.context);
	}
	links_pump(network);
	if (network->relay)
		relay_pump(network->relay);
	update_dialling(network);
	waits_pump(network);
}

void net_wake(net *network)
{
	if (network->node)
		uv_idle_start(&network->pump, on_pump);
}

void net_note_links_changed(net *network)
{
	network->links_changed = true;
	net_wake(network);
}

uint64_t net_backoff_ms(unsigned failures)
{
	uint32_t limit_ms = FIRST_BACKOFF_MS << (failures < 8 ? failures : 8);
	if (limit_ms > LAST_BACKOFF_MS)
		limit_ms = LAST_BACKOFF_MS;
	return limit_ms / 2 + randombytes_uniform(limit_ms / 2);
}

static void hurry(net *network, bool afresh)
{
	targets_hurry(network, afresh);
	if (network->relay)
		relay_hurry(network->relay, afresh);
	update_dialling(network);
}

void net_dial_now(net *network)
{
	hurry(network, true);
}

static void on_wake(void *network)
{
	net_wake(network);
}

static void on_probed(void *network)
{
	hurry(network, false);
}

static void on_peers_changed(void *network)
{
	net_note_links_changed(network);
}

net *net_open(uv_loop_t *loop, const net_key *key, const char *name, const net_host *host)
{
	net *network = calloc(1, sizeof *network);
	if (!network)
		return NULL;
	uint64_t id;
	key_prepare_library();
	randombytes_buf(&id, sizeof id);
	sync_driver driver = {network, on_wake, on_probed, on_peers_changed};
	network->node = sync_node_new(host, &driver, id, name);
	if (!network->node) {
		free(network);
		return NULL;
	}
	network->loop = loop;
	network->key = *key;
	network->host = *host;
	uv_idle_init(loop, &network->pump);
	uv_timer_init(loop, &network->ticker);
	network->pump.data = network;
	network->ticker.data = network;
	network->open_handles = 2;
	return network;
}

static void on_handle_closed(uv_handle_t *handle)
{
	net *network = handle->data;
	if (--network->open_handles > 0)
		return;
	covim_buf_release(&network->plain.buf);
	sodium_memzero(&network->key, sizeof network->key);
	free(network);
}

static void close_network(net *network, bool retiring)
{
	if (!network)
		return;
	sync_node_mute(network->node);
	waits_drop(network);
	listener_close(network);
	if (network->relay) {
		relay_leave(network->relay, retiring);
		relay_close(network->relay);
	}
	while (network->links)
		link_close(network->links, NULL);
	targets_close(network);
	sync_node_free(network->node);
	network->node = NULL;
	uv_close((uv_handle_t *)&network->pump, on_handle_closed);
	uv_close((uv_handle_t *)&network->ticker, on_handle_closed);
}

void net_close(net *network)
{
	close_network(network, false);
}

void net_retire(net *network)
{
	close_network(network, true);
}

void net_set_joining(net *network, bool joining)
{
	network->joining = joining;
}

void net_set_name(net *network, const char *name)
{
	sync_set_name(network->node, name);
}

void net_changed(net *network, const doc_id *doc, const covim_vector *vector)
{
	sync_changed(network->node, doc, vector);
}

void net_set_presence(net *network, covim_str blob)
{
	sync_set_presence(network->node, blob);
}

bool net_use_relay(net *network, const net_addresses *relays, const net_relay_files *files,
                   net_error *error)
{
	net_relay *relay = NULL;
	if (relays->count > 0) {
		relay = relay_open(network, relays, files ? files : &(net_relay_files){0}, error);
		if (!relay)
			return false;
	}
	net_relay *old = network->relay;
	network->relay = relay;
	network->relay_urls = *relays;
	if (old)
		relay_close(old);
	net_note_links_changed(network);
	return true;
}
