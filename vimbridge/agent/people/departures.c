#include "vimbridge/agent/people/departures.h"

#include "vimbridge/base/clock.h"

#include <string.h>

#define SETTING "left"
#define MOST_KEPT 32
#define LISTED_MS ((int64_t)7 * 24 * 60 * 60 * 1000)

struct departure_list {
	store *storage;
	json_t *all;        /* as docs/internals/store.md has it */
	covim_buf in_reach; /* the agents' ids at the last update */
};

departure_list *departures_new(store *storage)
{
	departure_list *self = must_have(malloc(sizeof *self));
	covim_buf stored = {0};
	*self = (departure_list){.storage = storage};
	if (store_get(storage, SETTING, &stored))
		self->all = json_loadb(stored.data, stored.size, 0, NULL);
	if (!self->all)
		self->all = must_have(json_array());
	covim_buf_release(&stored);
	return self;
}

void departures_free(departure_list *self)
{
	covim_buf_release(&self->in_reach);
	json_decref(self->all);
	free(self);
}

static bool is_agent(const json_t *one, uint64_t agent)
{
	return agent && (uint64_t)json_integer_value(json_object_get(one, "agent")) == agent;
}

static bool is_up(const net_peer *peer)
{
	return peer->route != NET_RELAY &&
	       (peer->state == NET_CONNECTED || peer->state == NET_SYNCING);
}

static void add(departure_list *self, const net_peer *who)
{
	for (size_t i = 0; i < json_array_size(self->all); i++)
		if (is_agent(json_array_get(self->all, i), who->agent))
			return;
	json_array_append_new(self->all,
	                      json_pack("{so sI sI s{}}", "name", text_to_json(text_of(who->name)),
	                                "agent", (json_int_t)who->agent, "time",
	                                (json_int_t)clock_now_ms(), "addresses"));
	/* One that marks an address outlasts the others. */
	for (size_t i = 0; i + MOST_KEPT < json_array_size(self->all); i++)
		if (!json_object_size(json_object_get(json_array_get(self->all, i), "addresses")))
			json_array_remove(self->all, i);
}

static bool was_in_reach(const departure_list *self, uint64_t agent)
{
	for (size_t at = 0; at < self->in_reach.size; at += sizeof agent)
		if (memcmp(self->in_reach.data + at, &agent, sizeof agent) == 0)
			return true;
	return false;
}

static void follow_peer(departure_list *self, json_t *one, const net_peer *peer)
{
	json_t *addresses = json_object_get(one, "addresses");
	if (is_agent(one, peer->agent)) {
		if (!is_up(peer))
			json_object_set_new(addresses, peer->address, json_true());
	} else if (is_up(peer) && !was_in_reach(self, peer->agent)) {
		json_object_del(addresses, peer->address);
		if (text_equal(text_field(one, "name").data, peer->name))
			json_object_set_new(one, "back", json_true());
	}
}

bool departures_update(departure_list *self, net *network)
{
	json_t *before = must_have(json_deep_copy(self->all));
	for (net_peer who; net_take_departure(network, &who);)
		add(self, &who);
	net_peer *peers = NULL;
	size_t count = 0;
	must_succeed(net_peers(network, &peers, &count));
	for (size_t i = 0; i < json_array_size(self->all); i++)
		for (size_t at = 0; at < count; at++)
			follow_peer(self, json_array_get(self->all, i), &peers[at]);
	self->in_reach.size = 0;
	for (size_t at = 0; at < count; at++)
		if (is_up(&peers[at]))
			must_succeed(covim_buf_append(&self->in_reach, &peers[at].agent,
			                              sizeof peers[at].agent));
	free(peers);
	bool changed = !json_equal(before, self->all);
	if (changed) {
		char *text = must_have(json_dumps(self->all, JSON_COMPACT));
		store_set(self->storage, SETTING, text_of(text));
		free(text);
	}
	json_decref(before);
	return changed;
}

const char *departures_at(const departure_list *self, const net_peer *peer)
{
	for (size_t i = json_array_size(self->all); i-- > 0;) {
		const json_t *one = json_array_get(self->all, i);
		if (is_agent(one, peer->agent) ||
		    (!is_up(peer) &&
		     json_object_get(json_object_get(one, "addresses"), peer->address)))
			return text_field(one, "name").data;
	}
	return NULL;
}

json_t *departures_to_json(const departure_list *self)
{
	json_t *list = json_array();
	for (size_t i = 0; i < json_array_size(self->all); i++) {
		const json_t *one = json_array_get(self->all, i);
		json_int_t time_ms = json_integer_value(json_object_get(one, "time"));
		if (!json_object_get(one, "back") && clock_now_ms() - time_ms < LISTED_MS)
			json_array_append_new(list, json_pack("{sO sI}", "name",
			                                      json_object_get(one, "name"), "time",
			                                      time_ms));
	}
	return list;
}
