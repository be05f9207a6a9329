/* Who is in reach, and the latest blob of each, flooded through any topology.
 *
 * An agent numbers its own news. Each node keeps the highest number that it has seen and the
 * link that brought it. When that link goes, the node floods "gone" with the same number; if
 * the agent is still in reach by another way it hears this, and answers with a higher number.
 * So an idle network sends nothing. Only behind a relay, which does not tell who left, does
 * presence lapse unless it is renewed.
 *
 * Whoever leaves for good says "gone" with a mark, and with a new number, so that it outranks the
 * plain "gone" of a neighbour that lost the link. Nodes pass that on to those who connect later. */
#include "vimbridge/net/sync/sync_private.h"

#include <stdlib.h>
#include <string.h>
#include <utlist.h>

#define MAX_AGENTS 4096
/* Cursors cost the square of the head count, so among more than this they move once a tick. */
#define CROWD_AGENTS 16
#define LAPSE_TICKS 9
/* Longer than the relay accepts a presence message, so that a replay finds its successor. */
#define FORGET_TICKS 1500
/* The one blob that a gone agent may have. */
#define MARK_LEFT 1

struct sync_agent {
	sync_agent *next;
	uint64_t id;
	uint64_t version; /* twice the agent's number, plus one if it is gone */
	const sync_peer *via;
	unsigned age_ticks;
	bool is_our_guest; /* it was first heard of on a guest's link */
	bool has_left;     /* it is gone for good */
	bool is_told;      /* the host has taken that departure */
	char name[NET_NAME_BYTES];
	covim_buf blob;
	bool owed[SYNC_SLOTS];
};

static bool is_gone(uint64_t version)
{
	return version % 2 == 1;
}

static void owe(sync_agent *agent, sync_peer *peer)
{
	if (agent->owed[peer->slot])
		return;
	agent->owed[peer->slot] = true;
	peer->owed_presences++;
	sync_wake(peer->node);
}

static void settle(sync_agent *agent, sync_peer *peer)
{
	peer->owed_presences -= agent->owed[peer->slot];
	agent->owed[peer->slot] = false;
}

static void flood(sync_node *node, sync_agent *agent, const sync_peer *source)
{
	agent->age_ticks = 0;
	LL_DELETE(node->agents, agent);
	LL_PREPEND(node->agents, agent);
	for (sync_peer *peer = node->peers; peer; peer = peer->next) {
		if (peer == source)
			settle(agent, peer);
		else
			owe(agent, peer);
	}
}

static void announce_self(sync_node *node)
{
	if (is_gone(node->self->version))
		return;
	node->self->version += 2;
	node->presence_is_held = false;
	flood(node, node->self, NULL);
}

static void tell_host(sync_node *node, const sync_agent *agent)
{
	covim_str blob = {agent->blob.size ? agent->blob.data : "", agent->blob.size};
	if (node->host.presence && !node->muted)
		node->host.presence(node->host.context, agent->id, agent->name, blob);
}

static void remove_agent(sync_node *node, sync_agent *agent)
{
	for (sync_peer *peer = node->peers; peer; peer = peer->next)
		settle(agent, peer);
	LL_DELETE(node->agents, agent);
	node->agent_count--;
	covim_buf_release(&agent->blob);
	free(agent);
}

/* A full table gives up the agent that left longest ago. */
static sync_agent *add_agent(sync_node *node, uint64_t id)
{
	if (node->agent_count == MAX_AGENTS) {
		sync_agent *oldest = NULL;
		for (sync_agent *each = node->agents; each; each = each->next)
			if (is_gone(each->version) && each != node->self)
				oldest = each;
		if (!oldest)
			return NULL;
		remove_agent(node, oldest);
	}
	sync_agent *agent = calloc(1, sizeof *agent);
	if (!agent)
		return NULL;
	agent->id = id;
	agent->version = 1;
	LL_PREPEND(node->agents, agent);
	node->agent_count++;
	return agent;
}

bool presence_init(sync_node *node, const char *name)
{
	node->self = add_agent(node, node->id);
	if (!node->self)
		return false;
	node->self->version = 0;
	sync_set_name(node, name);
	return true;
}

void presence_release(sync_node *node)
{
	while (node->agents)
		remove_agent(node, node->agents);
}

const char *presence_own_name(const sync_node *node)
{
	return node->self->name;
}

void sync_set_name(sync_node *node, const char *name)
{
	wire_clean_text(node->self->name, sizeof node->self->name, wire_str(name));
	announce_self(node);
}

void sync_set_presence(sync_node *node, covim_str blob)
{
	if (is_gone(node->self->version))
		return;
	node->self->blob.size = 0;
	if (blob.size <= NET_MAX_PRESENCE_BYTES)
		covim_buf_append(&node->self->blob, blob.data, blob.size);
	if (node->self->age_ticks == 0 && sync_count_agents(node) > CROWD_AGENTS)
		node->presence_is_held = true;
	else
		announce_self(node);
}

void sync_leave(sync_node *node)
{
	node->self->version |= 1;
	node->self->blob.size = 0;
	flood(node, node->self, NULL);
}

void sync_leave_for_good(sync_node *node)
{
	node->self->version += 2;
	node->self->has_left = true;
	sync_leave(node);
}

bool sync_take_departure(sync_node *node, net_peer *who)
{
	for (sync_agent *agent = node->agents; agent; agent = agent->next) {
		if (agent->has_left && !agent->is_told && agent != node->self) {
			agent->is_told = true;
			*who = (net_peer){.agent = agent->id};
			memcpy(who->name, agent->name, sizeof who->name);
			return true;
		}
	}
	return false;
}

void sync_visit_agents(const sync_node *node, sync_visit_agent *visit, void *visitor)
{
	for (const sync_agent *agent = node->agents; agent; agent = agent->next)
		if (agent != node->self && !is_gone(agent->version))
			visit(visitor, agent->id, agent->name);
}

size_t sync_count_agents(const sync_node *node)
{
	size_t count = 0;
	for (const sync_agent *agent = node->agents; agent; agent = agent->next)
		count += agent != node->self && !is_gone(agent->version);
	return count;
}

/* A relay gets this every few seconds, and so only our own departure. */
static void owe_everyone_else(sync_peer *peer)
{
	for (sync_agent *agent = peer->node->agents; agent; agent = agent->next)
		if (agent->has_left ? !peer->passive || agent == peer->node->self
		                    : !is_gone(agent->version) && agent->via != peer)
			owe(agent, peer);
}

void presence_add_peer(sync_peer *peer)
{
	owe_everyone_else(peer);
}

void sync_passive_renew_presence(sync_peer *peer)
{
	announce_self(peer->node);
	owe_everyone_else(peer);
}

static void mark_gone(sync_node *node, sync_agent *agent)
{
	const sync_peer *source = agent->via;
	agent->version |= 1;
	agent->via = NULL;
	covim_buf_release(&agent->blob);
	flood(node, agent, source);
	tell_host(node, agent);
	sync_links_changed(node);
}

static bool has_lapsed(const sync_agent *agent)
{
	return agent->via && agent->via->passive && agent->age_ticks >= LAPSE_TICKS;
}

/* Flooding and the host both reorder the list, so each search starts afresh. */
static void mark_unreachable(sync_node *node, const sync_peer *lost_link)
{
	for (sync_agent *agent = node->agents; agent;) {
		if (has_lapsed(agent) || (lost_link && agent->via == lost_link)) {
			mark_gone(node, agent);
			agent = node->agents;
		} else {
			agent = agent->next;
		}
	}
}

void presence_remove_peer(sync_peer *peer)
{
	for (sync_agent *agent = peer->node->agents; agent; agent = agent->next)
		settle(agent, peer);
	mark_unreachable(peer->node, peer);
}

void sync_passive_keep_presence(sync_peer *peer)
{
	for (sync_agent *agent = peer->node->agents; agent; agent = agent->next)
		if (agent->via == peer)
			agent->age_ticks = 0;
}

void presence_tick(sync_node *node)
{
	for (sync_agent *agent = node->agents, *next; agent; agent = next) {
		next = agent->next;
		agent->age_ticks++;
		if (is_gone(agent->version) && agent->age_ticks > FORGET_TICKS &&
		    agent != node->self)
			remove_agent(node, agent);
	}
	mark_unreachable(node, NULL);
	if (node->presence_is_held)
		announce_self(node);
}

void presence_write(sync_peer *peer)
{
	sync_agent *agent = peer->node->agents;
	while (!agent->owed[peer->slot])
		agent = agent->next;
	settle(agent, peer);
	wire_put_byte(&peer->head, FRAME_PRESENCE);
	wire_put_number(&peer->head, agent->id);
	wire_put_number(&peer->head, agent->version);
	wire_put_text(&peer->head, agent->name);
	wire_put(&peer->head, agent->blob.data, agent->blob.size);
	if (agent->has_left)
		wire_put_byte(&peer->head, MARK_LEFT);
}

typedef struct {
	uint64_t version;
	char name[NET_NAME_BYTES];
	covim_str blob;
	bool has_left;
} news;

/* Somebody who joins again does so as a new agent. Their departure is then no news to anybody. */
static void cancel_departures(sync_node *node, const char *name)
{
	for (sync_agent *agent = node->agents; agent; agent = agent->next)
		if (agent != node->self && strcmp(agent->name, name) == 0)
			agent->has_left = false;
}

static void accept_news(sync_peer *peer, sync_agent *agent, const news *latest)
{
	sync_node *node = peer->node;
	bool renamed = strcmp(agent->name, latest->name) != 0;
	bool came_or_went = is_gone(agent->version) != is_gone(latest->version);
	bool moved = agent->blob.size != latest->blob.size ||
	             (latest->blob.size &&
	              memcmp(agent->blob.data, latest->blob.data, latest->blob.size) != 0);
	bool leaves = latest->has_left && !agent->has_left;
	if (came_or_went && !is_gone(latest->version))
		cancel_departures(node, latest->name);
	agent->has_left = latest->has_left;
	agent->version = latest->version;
	agent->via = is_gone(latest->version) ? NULL : peer;
	memcpy(agent->name, latest->name, sizeof agent->name);
	agent->blob.size = 0;
	covim_buf_append(&agent->blob, latest->blob.data, latest->blob.size);
	flood(node, agent, peer);
	for (sync_peer *other = node->peers; other && renamed; other = other->next)
		if (!other->passive && other->about.id == agent->id)
			memcpy(other->about.name, agent->name, sizeof agent->name);
	if (moved || renamed || came_or_went)
		tell_host(node, agent);
	if (renamed || came_or_went || leaves)
		sync_links_changed(node);
}

void presence_on_frame(sync_peer *peer, wire_reader *in)
{
	sync_node *node = peer->node;
	news latest = {0};
	uint64_t id = wire_get_number(in);
	latest.version = wire_get_number(in);
	wire_get_text(in, latest.name, sizeof latest.name);
	latest.blob = wire_take(in, in->rest.size);
	latest.has_left =
		is_gone(latest.version) && latest.blob.size == 1 && *latest.blob.data == MARK_LEFT;
	latest.blob.size -= latest.has_left;
	if (latest.blob.size > (is_gone(latest.version) ? 0 : NET_MAX_PRESENCE_BYTES) ||
	    latest.version > UINT64_MAX / 2)
		in->failed = true;
	if (!sync_peer_check(peer, in))
		return;

	sync_agent *agent = node->agents;
	while (agent && agent->id != id)
		agent = agent->next;
	if (peer->about.is_guest && (id != peer->about.id || (agent && !agent->is_our_guest)))
		return;
	if (!agent && !(agent = add_agent(node, id)))
		return;
	agent->is_our_guest |= peer->about.is_guest;
	/* Nobody hears a guest say who is gone, so nobody would answer with a higher number. */
	if (node->is_guest && agent != node->self && is_gone(agent->version))
		agent->version = 1;
	if (agent == node->self) {
		if (latest.version > agent->version && !is_gone(agent->version)) {
			agent->version = latest.version & ~(uint64_t)1;
			announce_self(node);
		}
	} else if (latest.version > agent->version) {
		accept_news(peer, agent, &latest);
	} else if (latest.version == agent->version && agent->via == peer) {
		agent->age_ticks = 0;
	} else if (latest.version < agent->version && is_gone(agent->version)) {
		owe(agent, peer);
	}
}
