/* Targets: the peers that we dial. A round tries all of a target's addresses at once, and the
 * first that proves the secret wins. */
#include "vimbridge/net/link/link_private.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <utlist.h>

/* A link that lasted this long was no failure. */
#define STABLE_TICKS 2
#define DIAL_TICKS 4
#define MAX_SOCKETS_A_NAME 4

typedef struct lookup {
	uv_getaddrinfo_t request;
	struct lookup *prev, *next;
	net_target *target; /* NULL once the round is over: a lookup cannot be stopped */
	const char *address;
} lookup;

/* Of the errors of one round, the most telling is shown. */
typedef enum {
	TOLD_NOTHING,
	TOLD_OURSELVES,
	TOLD_UNREACHABLE,
	TOLD_BY_PEER
} error_rank;

struct net_target {
	net_target *next;
	direct_links *set;
	net_addresses addresses;
	uv_timer_t backoff;
	net_state state; /* NET_CONNECTED while a link is open */
	bool hurrying;
	bool was_told_to_upgrade; /* since a person last asked for a sync */
	unsigned failures;
	unsigned round_ticks;
	size_t attempts; /* links and lookups of this round that have not ended */
	lookup *lookups;
	char name[NET_NAME_BYTES];
	net_error error;
	error_rank rank;
};

static void start_round(net_target *target);

static void abandon_attempts(net_target *target, const net_link *winner)
{
	for (net_link *link = target->set->links; link; link = link->next)
		if (link->target == target && link != winner)
			link_close(link, NULL);
	for (lookup *pending = target->lookups; pending; pending = pending->next) {
		pending->target = NULL;
		uv_cancel((uv_req_t *)&pending->request);
	}
	target->lookups = NULL;
	target->attempts = winner ? 1 : 0;
}

static void set_state(net_target *target, net_state state)
{
	target->state = state;
	if (state != NET_CONNECTING)
		target->hurrying = false;
	sync_links_changed(target->set->context->node);
}

static void on_backoff(uv_timer_t *backoff)
{
	start_round(backoff->data);
}

static void end_round(net_target *target)
{
	set_state(target, NET_DOWN);
	uv_timer_start(&target->backoff, on_backoff, transport_backoff_ms(target->failures++), 0);
}

static void end_attempt(net_target *target)
{
	if (--target->attempts == 0)
		end_round(target);
}

static void note_error(net_target *target, const char *address, error_rank rank, const char *reason)
{
	if (rank <= target->rank)
		return;
	target->rank = rank;
	wire_fail(&target->error, "%s %s", address, reason);
}

static void note_unreachable(net_target *target, const char *address, const char *why)
{
	net_error reason;
	wire_fail(&reason, "is unreachable: %s", why);
	note_error(target, address, TOLD_UNREACHABLE, reason.text);
}

void target_link_opened(net_target *target, net_link *link)
{
	abandon_attempts(target, link);
	target->rank = TOLD_NOTHING;
	target->error.text[0] = '\0';
	set_state(target, NET_CONNECTED);
}

void target_link_ended(net_target *target, const net_link *link, const char *reason)
{
	const sync_peer_info *about = link->peer ? sync_peer_about(link->peer) : NULL;
	if (about && (about->greeted || about->has_other_rules))
		memcpy(target->name, about->name, sizeof target->name);
	if (link->channel.met_first_version && !target->was_told_to_upgrade) {
		target->was_told_to_upgrade = true;
		link_call_for_upgrade(target->set, link);
	}
	if (link->peer && link->age_ticks >= STABLE_TICKS)
		target->failures = 0;
	error_rank rank = link->channel.key ? TOLD_BY_PEER : TOLD_UNREACHABLE;
	note_error(target, link->address, link->is_own_call ? TOLD_OURSELVES : rank, reason);
	end_attempt(target);
}

static void connect_to(net_target *target, const char *address, const struct sockaddr *to)
{
	int status = link_connect(target->set, target, address, to);
	if (status == 0)
		target->attempts++;
	else
		note_unreachable(target, address, uv_strerror(status));
}

static void on_looked_up(uv_getaddrinfo_t *request, int status, struct addrinfo *found)
{
	lookup *finished = (lookup *)request;
	net_target *target = finished->target;
	if (target) {
		DL_DELETE(target->lookups, finished);
		if (status < 0)
			note_unreachable(target, finished->address,
			                 status == UV_EAI_AGAIN ? "no name server answers"
			                                        : "the host name was not found");
		const struct addrinfo *each = found;
		for (int i = 0; each && i < MAX_SOCKETS_A_NAME; i++, each = each->ai_next)
			connect_to(target, finished->address, each->ai_addr);
		end_attempt(target);
	}
	uv_freeaddrinfo(found);
	free(finished);
}

static void look_up(net_target *target, const char *address, const address_parts *parts)
{
	lookup *pending = calloc(1, sizeof *pending);
	int status = UV_ENOMEM;
	if (pending)
		status = address_look_up(target->set->context->loop, &pending->request,
		                         on_looked_up, parts);
	if (status != 0) {
		note_unreachable(target, address, uv_strerror(status));
		free(pending);
		return;
	}
	pending->target = target;
	pending->address = address;
	DL_APPEND(target->lookups, pending);
	target->attempts++;
}

static void start_round(net_target *target)
{
	uv_timer_stop(&target->backoff);
	abandon_attempts(target, NULL);
	set_state(target, NET_CONNECTING);
	target->round_ticks = 0;
	target->rank = TOLD_NOTHING;
	for (size_t i = 0; i < target->addresses.count; i++) {
		const char *address = target->addresses.items[i];
		address_parts parts;
		struct sockaddr_storage to;
		if (!address_split(&parts, address, &target->error))
			continue;
		if (address_to_socket(&to, &parts))
			connect_to(target, address, (struct sockaddr *)&to);
		else
			look_up(target, address, &parts);
	}
	if (target->attempts == 0)
		end_round(target);
}

static bool same_addresses(const net_addresses *a, const net_addresses *b)
{
	bool same = a->count == b->count;
	for (size_t i = 0; same && i < a->count; i++)
		same = strcmp(a->items[i], b->items[i]) == 0;
	return same;
}

bool direct_links_add_target(direct_links *set, const net_addresses *direct, net_error *error)
{
	size_t count = 0;
	for (const net_target *target = set->targets; target; target = target->next, count++)
		if (same_addresses(&target->addresses, direct))
			return true;
	if (direct->count == 0)
		return true;
	if (count == NET_MAX_PEERS)
		return wire_fail(error, "past the limit of %d connected peers", NET_MAX_PEERS);
	net_target *target = calloc(1, sizeof *target);
	if (!target)
		return wire_out_of_memory(error);
	target->set = set;
	target->addresses = *direct;
	uv_timer_init(set->context->loop, &target->backoff);
	target->backoff.data = target;
	LL_APPEND(set->targets, target);
	start_round(target);
	return true;
}

void direct_links_hurry(direct_links *set, bool afresh)
{
	for (net_target *target = set->targets; target; target = target->next) {
		if (afresh)
			target->was_told_to_upgrade = false;
		bool hangs = target->state == NET_CONNECTING && target->round_ticks > 1;
		if (target->state == NET_DOWN || (afresh && hangs && !target->hurrying))
			start_round(target);
		target->hurrying = target->state == NET_CONNECTING;
	}
}

bool direct_links_are_hurrying(const direct_links *set)
{
	for (const net_target *target = set->targets; target; target = target->next)
		if (target->hurrying)
			return true;
	return false;
}

static void time_out(net_target *target)
{
	for (const net_link *link = target->set->links; link; link = link->next)
		if (link->target == target && link->channel.key)
			note_error(target, link->address, TOLD_BY_PEER,
			           "accepted the connection but did not answer: timed out");
	note_unreachable(target, target->addresses.items[0], "timed out");
	abandon_attempts(target, NULL);
	end_round(target);
}

void targets_tick(direct_links *set)
{
	for (net_target *target = set->targets; target; target = target->next)
		if (target->state == NET_CONNECTING && ++target->round_ticks >= DIAL_TICKS)
			time_out(target);
}

void direct_links_visit_unreached(const direct_links *set, sync_visit_peer *visit, void *visitor)
{
	for (const net_target *target = set->targets; target; target = target->next) {
		if (target->state == NET_CONNECTED)
			continue;
		net_peer peer = {
			.route = NET_DIRECT, .state = target->state, .error = target->error};
		memcpy(peer.name, target->name, sizeof peer.name);
		snprintf(peer.address, sizeof peer.address, "%s", target->addresses.items[0]);
		visit(visitor, &peer);
	}
}

static void on_closed(uv_handle_t *backoff)
{
	free(backoff->data);
}

void targets_close(direct_links *set)
{
	for (net_target *target = set->targets; target; target = target->next) {
		abandon_attempts(target, NULL);
		uv_close((uv_handle_t *)&target->backoff, on_closed);
	}
	set->targets = NULL;
}
