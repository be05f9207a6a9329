/* The list of targets: what a peer's routes become, and what people and waves see of them. */
#include "vimbridge/net/link/link_private.h"
#include "vimbridge/net/wire/ssh.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <utlist.h>

static net_target *new_target(direct_links *set, target_kind kind)
{
	net_target *target = calloc(1, sizeof *target);
	if (!target)
		return NULL;
	target->set = set;
	target->kind = kind;
	uv_timer_init(set->context->loop, &target->timer);
	target->timer.data = target;
	LL_APPEND(set->targets, target);
	return target;
}

net_target *target_add(direct_links *set, target_kind kind, const net_addresses *addresses)
{
	net_target *target = new_target(set, kind);
	if (target) {
		target->addresses = *addresses;
		target_start_round(target);
	}
	return target;
}

net_target *target_add_at_relay(direct_links *set, target_kind kind, const transit_route *via)
{
	net_target *target = new_target(set, kind);
	if (target) {
		target->via = *via;
		memcpy(target->addresses.items[target->addresses.count++], via->relay,
		       sizeof via->relay);
		target_start_round(target);
	}
	return target;
}

static void on_closed(uv_handle_t *timer)
{
	free(timer->data);
}

void target_remove(net_target *target)
{
	direct_links *set = target->set;
	target_abandon_attempts(target, NULL);
	LL_DELETE(set->targets, target);
	for (net_target *other = set->targets; other; other = other->next)
		if (other->preferred == target)
			other->preferred = NULL;
	if (set->post == target)
		set->post = NULL;
	uv_close((uv_handle_t *)&target->timer, on_closed);
}

net_target *target_fallback(const net_target *target)
{
	net_target *other = target->set->targets;
	while (other && other->preferred != target)
		other = other->next;
	return other;
}

net_route target_route(const net_target *target)
{
	return target->kind == TARGET_DIRECT ? NET_DIRECT
	       : target->kind == TARGET_SSH  ? NET_SSH
	                                     : NET_TRANSIT;
}

/* ---- From routes to targets ---- */

static bool same_addresses(const net_addresses *a, const net_addresses *b)
{
	bool same = a->count == b->count;
	for (size_t i = 0; same && i < a->count; i++)
		same = strcmp(a->items[i], b->items[i]) == 0;
	return same;
}

static bool same_place(const transit_route *a, const transit_route *b)
{
	return strcmp(a->relay, b->relay) == 0 && memcmp(a->place, b->place, sizeof a->place) == 0;
}

/* Finds or adds the one with this place, or if that is NULL, with these addresses. */
static net_target *need_target(direct_links *set, target_kind kind, const net_addresses *addresses,
                               const transit_route *via, net_error *error)
{
	size_t count = 0;
	for (net_target *target = set->targets; target; target = target->next) {
		if (target->kind != kind)
			continue;
		if (via ? same_place(&target->via, via)
		        : same_addresses(&target->addresses, addresses))
			return target;
		count++;
	}
	if (count == NET_MAX_PEERS) {
		wire_fail(error, "past the limit of %d connected peers", NET_MAX_PEERS);
		return NULL;
	}
	net_target *added =
		via ? target_add_at_relay(set, kind, via) : target_add(set, kind, addresses);
	if (!added)
		wire_out_of_memory(error);
	return added;
}

bool direct_links_add_target(direct_links *set, const net_addresses *routes, net_error *error)
{
	if (routes->count == 1 && ssh_is_route(routes->items[0]))
		return need_target(set, TARGET_SSH, routes, NULL, error) != NULL;
	net_addresses addresses = {0};
	transit_route via = {0};
	for (size_t i = 0; i < routes->count; i++) {
		const char *route = routes->items[i];
		if (!transit_is_route(route))
			memcpy(addresses.items[addresses.count++], route, NET_ADDRESS_BYTES);
		else if (!transit_parse_route(&via, route, error))
			return false;
	}
	net_target *direct = NULL;
	if (addresses.count && !(direct = need_target(set, TARGET_DIRECT, &addresses, NULL, error)))
		return false;
	if (!via.relay[0])
		return true;
	net_target *transit = need_target(set, TARGET_TRANSIT, NULL, &via, error);
	if (transit && direct && !transit->preferred) {
		transit->preferred = direct;
		if (transit->state == NET_CONNECTING)
			target_start_round(transit);
	}
	return transit != NULL;
}

bool direct_links_wait_via(direct_links *set, const char *route, net_error *error)
{
	transit_route via;
	if (route && !transit_parse_route(&via, route, error))
		return false;
	if (set->post && !(route && same_place(&set->post->via, &via)))
		target_remove(set->post);
	if (route)
		set->post = need_target(set, TARGET_POST, NULL, &via, error);
	return !route || set->post;
}

bool direct_links_are_waiting(const direct_links *set, net_error *error)
{
	return !set->post || !set->post->error.text[0] ||
	       wire_fail(error, "the transit relay %s", set->post->error.text);
}

/* ---- Their turns ---- */

void targets_tick(direct_links *set)
{
	for (net_target *target = set->targets; target; target = target->next)
		target_tick(target);
}

/* Whether its peer has a link by its other route. */
static bool is_spare(const net_target *target)
{
	const net_target *other = target->preferred ? target->preferred : target_fallback(target);
	return other && other->state == NET_CONNECTED;
}

void direct_links_hurry(direct_links *set, bool afresh)
{
	for (net_target *target = set->targets; target; target = target->next) {
		if (afresh)
			target->was_told_to_upgrade = false;
		/* One that is down and has an attempt waits at a transit relay, and would know. */
		bool is_idle = target->state == NET_DOWN &&
		               (afresh || (target->attempts == 0 && !target->was_refused));
		bool hangs = target->state == NET_CONNECTING && target->round_ticks > 1 &&
		             target->kind != TARGET_SSH;
		if (is_idle || (afresh && hangs && !target->hurrying))
			target_start_round(target);
		target->hurrying = target->state == NET_CONNECTING;
	}
}

bool direct_links_are_hurrying(const direct_links *set)
{
	for (const net_target *target = set->targets; target; target = target->next)
		if (target->hurrying && !is_spare(target))
			return true;
	return false;
}

void direct_links_visit_unreached(const direct_links *set, sync_visit_peer *visit, void *visitor)
{
	for (const net_target *target = set->targets; target; target = target->next) {
		bool is_hidden_post = target->kind == TARGET_POST &&
		                      (target != set->post || !target->error.text[0]);
		if (target->state == NET_CONNECTED || is_hidden_post || is_spare(target))
			continue;
		net_peer peer = {.agent = target->agent,
		                 .route = target_route(target),
		                 .state = target->state,
		                 .error = target->error};
		memcpy(peer.name, target->name, sizeof peer.name);
		snprintf(peer.address, sizeof peer.address, "%s", target->addresses.items[0]);
		visit(visitor, &peer);
	}
}
