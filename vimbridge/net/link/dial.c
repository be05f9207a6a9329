/* The rounds in which a target is dialled. A round tries all of its addresses at once, and the
 * first that proves the secret wins. */
#include "vimbridge/net/link/link_private.h"

#include <stdlib.h>
#include <string.h>
#include <utlist.h>

/* A link that lasted this long was no failure. */
#define STABLE_TICKS 2
#define DIAL_TICKS 4
/* A login takes several round trips, and then an agent may have to start. */
#define SSH_DIAL_TICKS 20
/* Servers ban those whose logins fail often. */
#define REFUSED_PAUSE_MS (10 * 60 * 1000)
#define MAX_SOCKETS_A_NAME 4
/* That direct addresses get before a transit relay is tried. */
#define HEAD_START_MS 250

struct name_lookup {
	uv_getaddrinfo_t request;
	struct name_lookup *prev, *next;
	net_target *target; /* NULL once the round is over: a lookup cannot be stopped */
	const char *address;
};

net_link *target_link(const net_target *target)
{
	net_link *link = target->set->links;
	while (link && link->target != target)
		link = link->next;
	return link;
}

void target_abandon_attempts(net_target *target, const net_link *winner)
{
	uv_timer_stop(&target->timer);
	for (net_link *link = target->set->links; link; link = link->next)
		if (link->target == target && link != winner)
			link_close(link, NULL);
	for (name_lookup *pending = target->lookups; pending; pending = pending->next) {
		pending->target = NULL;
		uv_cancel((uv_req_t *)&pending->request);
	}
	target->lookups = NULL;
	target->attempts = winner ? 1 : 0;
}

void target_set_state(net_target *target, net_state state)
{
	target->state = state;
	if (state != NET_CONNECTING)
		target->hurrying = false;
	sync_links_changed(target->set->context->node);
}

static void on_backoff(uv_timer_t *timer)
{
	target_start_round(timer->data);
}

void target_end_round(net_target *target)
{
	target_set_state(target, NET_DOWN);
	uint64_t pause_ms = transport_backoff_ms(target->failures++);
	uv_timer_start(&target->timer, on_backoff,
	               target->was_refused ? REFUSED_PAUSE_MS : pause_ms, 0);
}

static void end_attempt(net_target *target)
{
	if (--target->attempts == 0)
		target_end_round(target);
}

void target_note_error(net_target *target, const char *address, error_rank rank, const char *reason)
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
	target_note_error(target, address, TOLD_UNREACHABLE, reason.text);
}

void target_link_opened(net_target *target, net_link *link)
{
	target_abandon_attempts(target, link);
	target->rank = TOLD_NOTHING;
	target->error.text[0] = '\0';
	target_set_state(target, NET_CONNECTED);
	/* The peer is back, so its direct addresses may work again. */
	if (target->preferred && target->preferred->state == NET_DOWN)
		target_start_round(target->preferred);
}

/* An invite names loopback beside its real addresses. That nobody is there tells least. */
static error_rank rank_of(const net_target *target, const net_link *link)
{
	bool is_loopback = strncmp(link->address, "127.", 4) == 0;
	if (link->is_own_call || (is_loopback && !link->channel.key && target->addresses.count > 1))
		return TOLD_OURSELVES;
	return link->channel.key ? TOLD_BY_PEER : TOLD_UNREACHABLE;
}

void target_link_ended(net_target *target, const net_link *link, const char *reason)
{
	const sync_peer_info *about = link->peer ? sync_peer_about(link->peer) : NULL;
	if (about && (about->greeted || about->has_other_rules))
		memcpy(target->name, about->name, sizeof target->name);
	if (about && about->greeted)
		target->agent = about->id;
	if (link->channel.met_first_version && target->kind == TARGET_DIRECT &&
	    !target->set->fetched && !target->was_told_to_upgrade) {
		target->was_told_to_upgrade = true;
		link_call_for_upgrade(target->set, link);
	}
	if ((link->peer || (link->is_parked && link->route == NET_TRANSIT)) &&
	    link->age_ticks >= STABLE_TICKS)
		target->failures = 0;
	target_note_error(target, link->address, rank_of(target, link), reason);
	if (link->route != NET_TRANSIT || !park_link_ended(target, link))
		end_attempt(target);
	net_target *fallback = link->peer ? target_fallback(target) : NULL;
	if (fallback && fallback->state == NET_DOWN)
		target_start_round(fallback);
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
	name_lookup *finished = (name_lookup *)request;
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
	name_lookup *pending = calloc(1, sizeof *pending);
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

static void dial_ssh(net_target *target)
{
	int status = ssh_connect(target);
	if (status == 0) {
		target->attempts++;
		return;
	}
	net_error why;
	wire_fail(&why, "cannot run ssh: %s", uv_strerror(status));
	note_unreachable(target, target->addresses.items[0], why.text);
	target_end_round(target);
}

static void dial(net_target *target)
{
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
		target_end_round(target);
}

/* A transit route rests while the direct one works, until that link ends. */
static bool rests(net_target *target)
{
	if (!target->preferred || target->preferred->state != NET_CONNECTED)
		return false;
	target_abandon_attempts(target, NULL);
	target_set_state(target, NET_DOWN);
	return true;
}

static void on_pause_over(uv_timer_t *timer)
{
	if (!rests(timer->data))
		dial(timer->data);
}

void target_dial_after(net_target *target, uint64_t pause_ms)
{
	target_abandon_attempts(target, NULL);
	target->rank = TOLD_NOTHING;
	uv_timer_start(&target->timer, on_pause_over, pause_ms, 0);
}

void target_start_round(net_target *target)
{
	if (rests(target))
		return;
	target_abandon_attempts(target, NULL);
	target_set_state(target, NET_CONNECTING);
	target->round_ticks = 0;
	target->has_retried = false;
	target->was_refused = false;
	target->rank = TOLD_NOTHING;
	if (target->kind == TARGET_TRANSIT)
		target_dial_after(target, target->preferred ? HEAD_START_MS : 0);
	else if (target->kind == TARGET_SSH)
		dial_ssh(target);
	else
		dial(target);
}

static void time_out(net_target *target)
{
	if (target_route(target) == NET_TRANSIT && park_time_out(target))
		return;
	for (const net_link *link = target->set->links; link; link = link->next)
		if (link->target == target && link->channel.key)
			target_note_error(target, link->address, TOLD_BY_PEER,
			                  "accepted the connection but did not answer: timed out");
	note_unreachable(target, target->addresses.items[0], "timed out");
	target_abandon_attempts(target, NULL);
	target_end_round(target);
}

/* The link through the relay goes only once the direct one has caught up. */
static bool is_replaced(const net_target *target)
{
	if (!target->preferred || target->preferred->state != NET_CONNECTED)
		return false;
	const net_link *direct = target_link(target->preferred);
	return target->attempts > 0 && direct && sync_peer_is_flushed(direct->peer);
}

void target_tick(net_target *target)
{
	unsigned patience = target->kind == TARGET_SSH ? SSH_DIAL_TICKS : DIAL_TICKS;
	target->pairings = 0;
	if (is_replaced(target))
		rests(target);
	else if (target->state == NET_CONNECTING && ++target->round_ticks >= patience)
		time_out(target);
}
