/* Opens and closes a workspace's network, and drives its parts. */
#include "vimbridge/net/bundle/bundle.h"
#include "vimbridge/net/net_private.h"

#include <sodium.h>
#include <stdlib.h>

#define TICK_MS 1000

static void update_dialling(net *network)
{
	bool relay_hurries = network->relay && relay_is_hurrying(network->relay);
	sync_set_dialling(network->context.node,
	                  relay_hurries || direct_links_are_hurrying(network->links));
}

static void on_tick(uv_timer_t *ticker)
{
	net *network = ticker->data;
	if (direct_links_are_idle(network->links) && !network->relay &&
	    !sync_has_turned_away(network->context.node)) {
		uv_timer_stop(ticker);
		return;
	}
	direct_links_tick(network->links);
	if (network->relay)
		relay_tick(network->relay);
	sync_tick(network->context.node);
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
		if (network->context.host.links_changed)
			network->context.host.links_changed(network->context.host.context);
	}
	direct_links_pump(network->links);
	if (network->relay)
		relay_pump(network->relay);
	update_dialling(network);
	waits_pump(network);
}

static void hurry(net *network, bool afresh)
{
	direct_links_hurry(network->links, afresh);
	if (network->relay)
		relay_hurry(network->relay, afresh);
	update_dialling(network);
}

void net_dial_now(net *network)
{
	hurry(network, true);
}

static void on_wake(void *context)
{
	net *network = context;
	if (network->context.node)
		uv_idle_start(&network->pump, on_pump);
}

static void on_probed(void *network)
{
	hurry(network, false);
}

static void on_peers_changed(void *context)
{
	net *network = context;
	network->links_changed = true;
	on_wake(network);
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
	network->links = direct_links_new(&network->context);
	if (network->links)
		network->context.node = sync_node_new(host, &driver, id, name);
	if (!network->context.node) {
		direct_links_free(network->links);
		free(network);
		return NULL;
	}
	network->context.loop = loop;
	network->context.key = *key;
	network->context.host = *host;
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
	direct_links_free(network->links);
	sodium_memzero(&network->context.key, sizeof network->context.key);
	free(network);
}

static void close_network(net *network, bool retiring)
{
	if (!network)
		return;
	sync_node_mute(network->context.node);
	waits_drop(network);
	if (network->relay) {
		relay_leave(network->relay, retiring);
		relay_close(network->relay);
	}
	direct_links_close(network->links);
	sync_node_free(network->context.node);
	network->context.node = NULL;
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
	network->context.joining = joining;
}

void net_become_guest(net *network)
{
	sync_become_guest(network->context.node);
}

void net_admit_guests(net *network, const net_key *key)
{
	direct_links_admit_guests(network->links, key);
}

void net_set_name(net *network, const char *name)
{
	sync_set_name(network->context.node, name);
}

void net_changed(net *network, const doc_id *doc, const covim_vector *vector)
{
	sync_changed(network->context.node, doc, vector);
}

void net_resume(net *network)
{
	sync_resume(network->context.node);
}

void net_refuse(net *network, const doc_id *doc, const char *reason)
{
	sync_refuse(network->context.node, doc, reason);
}

void net_set_presence(net *network, covim_str blob)
{
	sync_set_presence(network->context.node, blob);
}

bool net_listen(net *network, const char *address, char bound[NET_ADDRESS_BYTES], net_error *error)
{
	return direct_links_listen(network->links, address, bound, error);
}

bool net_wait_via(net *network, const char *route, net_error *error)
{
	return direct_links_wait_via(network->links, route, error);
}

bool net_is_waiting(const net *network, net_error *error)
{
	return direct_links_are_waiting(network->links, error);
}

void net_make_invite(const net *network, net_invite *out)
{
	*out = (net_invite){.key = network->context.key, .relays = network->relay_urls};
	direct_links_own_addresses(network->links, &out->direct);
}

bool net_offer_code(net *network, const net_invite *invite, uint64_t lifetime_ms,
                    char code[NET_CODE_BYTES], net_error *error)
{
	return direct_links_offer_code(network->links, invite, lifetime_ms, code, error);
}

void net_use_ssh(net *network, const char *command)
{
	direct_links_use_ssh(network->links, command);
}

bool net_listen_locally(net *network, const char *path, net_error *error)
{
	return direct_links_listen_locally(network->links, path, error);
}

bool net_dial(net *network, const net_addresses *direct, net_error *error)
{
	return direct_links_add_target(network->links, direct, error);
}

bool net_bundle_write(net *network, const covim_str *theirs, net_bundle_sink *sink, void *context,
                      size_t *documents, net_error *error)
{
	return bundle_write(&network->context, theirs, sink, context, documents, error);
}

bool net_bundle_read(net *network, covim_str bundle, size_t *documents, net_error *error)
{
	return bundle_read(&network->context, bundle, documents, error);
}

bool net_use_relay(net *network, const net_addresses *relays, const net_relay_files *files,
                   net_error *error)
{
	net_relay *relay = NULL;
	if (relays->count > 0) {
		relay = relay_open(&network->context, relays, files ? files : &(net_relay_files){0},
		                   error);
		if (!relay)
			return false;
	}
	net_relay *old = network->relay;
	network->relay = relay;
	network->relay_urls = *relays;
	if (old)
		relay_close(old);
	on_peers_changed(network);
	return true;
}

bool net_relay_is_clean(const net *network)
{
	return !network->relay || relay_is_clean(network->relay);
}
