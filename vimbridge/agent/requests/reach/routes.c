#include "vimbridge/agent/requests/reach/routes.h"

#include "vimbridge/agent/requests/handlers.h"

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

static const char *next_step_for(const net_peer *peer)
{
	if (strstr(peer->error.text, "wrong secret"))
		return "; ask for a new invite";
	if (strstr(peer->error.text, "nobody waits"))
		return "; have the one who shared run 'covim sync' and try again, or ask for a new "
		       "invite";
	if (!strstr(peer->error.text, "is unreachable") && !strstr(peer->error.text, "timed out"))
		return "";
	if (peer->route == NET_DIRECT)
		return "; have the one who shared run 'covim sync', or, if NAT or a firewall is "
		       "between you, share with --via public";
	return peer->route == NET_SSH ? "; check that ssh can log in there"
	                              : "; check that relay, or ask for an invite with another";
}

const char *routes_next_step(const request *asked)
{
	const net *network = links_network(asked->workspace->links);
	net_peer *peers = NULL;
	size_t count = 0;
	if (!network)
		return "";
	must_succeed(net_peers(network, &peers, &count));
	const char *step = count ? ""
	                         : "; the invite names no address, so ask for one from somebody "
	                           "who has shared with --via or --listen";
	/* A relay comes after its peer's direct addresses, and has the last word. */
	for (size_t i = 0; i < count; i++)
		if (*next_step_for(&peers[i]))
			step = next_step_for(&peers[i]);
	free(peers);
	return step;
}

/* ---- forget ---- */

typedef struct {
	const char *wanted;
	covim_buf known; /* every address that was looked at, for a message */
} search;

static bool is_wanted(search *self, const char *route)
{
	char shown[NET_ADDRESS_BYTES];
	net_route_show(shown, route);
	text_addf(&self->known, "%s%s", self->known.size ? ", " : "", shown);
	const char *scheme_end = strstr(shown, "://");
	return text_equal(shown, self->wanted) ||
	       (scheme_end && text_equal(scheme_end + strlen("://"), self->wanted));
}

static void forget_field(search *self, json_t *links, const char *field,
                         bool (*parse)(net_addresses *, const char *, net_error *))
{
	net_addresses items = {0};
	net_error ignored;
	parse(&items, text_field(links, field).data, &ignored);
	for (size_t i = 0; i < items.count; i++)
		if (is_wanted(self, items.items[i]))
			json_object_del(links, field);
}

static bool is_url(const char *route)
{
	return strstr(route, "://") != NULL;
}

/* A peer's direct addresses go together, since a status shows only one of them. */
static void forget_dials(search *self, json_t *dials)
{
	for (size_t i = json_array_size(dials); i-- > 0;) {
		net_addresses routes = {0}, kept = {0};
		net_error ignored;
		bool goes[2] = {false, false}; /* by is_url */
		net_routes_add(&routes, json_string_value(json_array_get(dials, i)), &ignored);
		for (size_t k = 0; k < routes.count; k++)
			goes[is_url(routes.items[k])] |= is_wanted(self, routes.items[k]);
		for (size_t k = 0; k < routes.count; k++)
			if (!goes[is_url(routes.items[k])])
				net_routes_add(&kept, routes.items[k], &ignored);
		if (kept.count)
			json_array_set_new(dials, i, addresses_to_json(&kept));
		else
			json_array_remove(dials, i);
	}
}

static json_t *routes_without(const workspace *self, search *looked)
{
	json_t *links = copy_links(self);
	const char *port = text_field(links, "listen").data;
	if (*port && !text_equal(port, LINKS_NO_PORT) && is_wanted(looked, port)) {
		json_object_set_new(links, "listen", json_string(LINKS_NO_PORT));
		json_object_del(links, "advertise");
	}
	forget_field(looked, links, "advertise", net_addresses_add);
	forget_field(looked, links, "via", net_routes_add);
	forget_field(looked, links, "relay", net_relays_add);
	forget_dials(looked, json_object_get(links, "dials"));
	return links;
}

void handle_forget(request *asked)
{
	workspace *self = asked->workspace;
	char route[NET_ADDRESS_BYTES] = "", address[NET_ADDRESS_BYTES];
	const char *given = text_field(asked->payload, "address").data;
	net_error error;
	/* In the form in which it is shown: "public" by its host, and a URL without its password.
	 */
	net_route_show(address, net_route_via(route, given, &error) ? route : given);
	search looked = {.wanted = address};
	json_t *links = routes_without(self, &looked);
	if (links_are_changing(self->links)) {
		request_fail(asked, "another share or join is under way");
	} else if (json_equal(links, links_stored(self->links))) {
		request_fail(asked, "%s is not in use here; in use: %s", address,
		             looked.known.size ? looked.known.data : "nothing");
	} else {
		/* Trouble with another route must not keep this one. */
		if (!links_try(self->links, json_incref(links), &error))
			warnings_set(self->warnings, "/links", "%s", error.text);
		links_keep(self->links);
		agent_commit(self->loop, true);
		request_say(asked, "forgot %s", address);
	}
	json_decref(links);
	covim_buf_release(&looked.known);
}
