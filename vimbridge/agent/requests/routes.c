#include "vimbridge/agent/requests/routes.h"

#include <stdio.h>

static json_t *copy_links(const workspace *self)
{
	return must_have(links_stored(self->links) ? json_deep_copy(links_stored(self->links))
	                                           : json_object());
}

static void copy_string(json_t *links, const request *asked, const char *key)
{
	if (text_field(asked->payload, key).size)
		json_object_set(links, key, json_object_get(asked->payload, key));
}

static void copy_relay_files(json_t *links, const request *asked)
{
	json_t *files = json_object_get(asked->payload, "relay_files");
	if (json_object_size(files))
		json_object_set(links, "relay_files", files);
}

/* Port 0 keeps the port that it picked before. */
static bool keeps_port(const char *wanted, const char *current)
{
	size_t bytes = strlen(wanted);
	return bytes >= 2 && strcmp(wanted + bytes - 2, ":0") == 0 &&
	       strncmp(wanted, current, bytes - 1) == 0;
}

static bool copy_via(json_t *links, const request *asked, net_error *error)
{
	char route[NET_ADDRESS_BYTES];
	const char *relay = text_field(asked->payload, "via").data;
	snprintf(route, sizeof route, "%s", text_field(links, "via").data);
	if (*relay && !net_route_via(route, relay, error))
		return false;
	if (*route)
		json_object_set_new(links, "via", json_string(route));
	return true;
}

bool routes_try_share(const request *asked, net_error *error)
{
	json_t *links = copy_links(asked->workspace);
	if (!copy_via(links, asked, error)) {
		json_decref(links);
		return false;
	}
	net_key key;
	if (!links_key(links, &key)) {
		net_key_new(&key);
		links_set_key(links, &key);
	}
	if (!keeps_port(text_field(asked->payload, "listen").data,
	                text_field(links, "listen").data))
		copy_string(links, asked, "listen");
	copy_string(links, asked, "advertise");
	copy_string(links, asked, "relay");
	copy_relay_files(links, asked);
	if (!json_object_get(links, "listen") && !json_object_get(links, "relay") &&
	    !json_object_get(links, "via"))
		json_object_set_new(links, "listen", json_string(":0"));
	return links_try(asked->workspace->links, links, error);
}

bool routes_share_needs_server(const request *asked)
{
	return text_field(asked->payload, "relay").size || text_field(asked->payload, "via").size;
}

bool routes_server_failed(const request *asked, net_outcome outcome, const char *message,
                          net_error *out)
{
	const link_set *links = asked->workspace->links;
	bool needs_transit = text_field(asked->payload, "via").size > 0;
	bool needs_relay = !needs_transit || text_field(asked->payload, "relay").size;
	snprintf(out->text, sizeof out->text, "%s",
	         *message ? message : "the relay was not reached");
	if (!links_network(links) || (needs_transit && !net_is_waiting(links_network(links), out)))
		return true;
	if (!needs_relay)
		return false;
	net_peer *peers = NULL;
	size_t count = 0;
	bool failed = outcome != NET_SYNCED;
	must_succeed(net_peers(links_network(links), &peers, &count));
	for (size_t i = 0; i < count; i++) {
		if (peers[i].route == NET_RELAY && *peers[i].error.text) {
			*out = peers[i].error;
			failed = true;
		}
	}
	free(peers);
	return failed;
}

static json_t *addresses_to_json(const net_addresses *addresses)
{
	covim_buf list = {0};
	for (size_t i = 0; i < addresses->count; i++)
		text_addf(&list, "%s%s", i ? "," : "", addresses->items[i]);
	json_t *value = text_to_json(text_in(&list));
	covim_buf_release(&list);
	return value;
}

json_t *routes_for_join(const request *asked, const net_invite *invite)
{
	json_t *links = copy_links(asked->workspace);
	links_set_key(links, &invite->key);
	copy_string(links, asked, "ssh");
	json_object_del(links, "guest");
	if (invite->is_for_guest)
		json_object_set_new(links, "guest", json_true());
	copy_relay_files(links, asked);
	if (invite->relays.count)
		json_object_set_new(links, "relay", addresses_to_json(&invite->relays));
	if (!invite->direct.count)
		return links;
	if (!json_object_get(links, "dials"))
		json_object_set_new(links, "dials", json_array());
	json_t *dials = json_object_get(links, "dials");
	json_t *added = addresses_to_json(&invite->direct);
	for (size_t i = json_array_size(dials); i-- > 0;)
		if (json_equal(json_array_get(dials, i), added))
			json_array_remove(dials, i);
	json_array_insert_new(dials, 0, added);
	return links;
}
