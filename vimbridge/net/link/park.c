/* Waiting at a transit relay. wire/transit.h has its protocol.
 *
 * A host keeps one connection parked there, its *post*. When the relay pairs it with a caller,
 * it becomes a link like one that was accepted, and the host parks the next. A caller whose host
 * is away stays parked too, so neither side polls, and they meet as soon as both are there. */
#include "vimbridge/net/link/link_private.h"

/* A parked connection may send nothing, so only TCP's own probes keep a NAT's mapping alive and
 * find out that it is gone. */
#define KEEPALIVE_SECONDS 30
/* A relay does not confirm a request. This is the time for another kind of server to object. */
#define OBJECTION_MS 300
/* Past this, the post backs off: a server that says "ok" to everything must not keep us busy. */
#define MAX_PAIRINGS_A_TICK 64
#define CROWDED_PAUSE_MS 100

static void on_no_objection(uv_timer_t *timer)
{
	net_target *post = timer->data;
	post->has_worked = true;
	target_link_opened(post, target_link(post));
}

void park_link(net_link *link)
{
	net_target *target = link->target;
	/* Two of ours at one place would each be paired. */
	target_abandon_attempts(target, link);
	link->is_parked = true;
	uv_tcp_keepalive(&link->socket.tcp, 1, KEEPALIVE_SECONDS);
	if (target->kind == TARGET_POST)
		uv_timer_start(&target->timer, on_no_objection,
		               target->has_worked ? 0 : OBJECTION_MS, 0);
	wire_writer request = {0};
	transit_write_request(&request, &target->via, target->kind == TARGET_POST);
	link_send(link, &request);
}

static void take_call(net_target *post, net_link *link)
{
	link->target = NULL;
	link_await_greeting(link);
	post->has_worked = true;
	post->error.text[0] = '\0';
	if (++post->pairings > MAX_PAIRINGS_A_TICK) {
		target_abandon_attempts(post, NULL);
		target_end_round(post);
	} else {
		target_start_round(post);
	}
}

static void on_paired(net_link *link)
{
	net_target *target = link->target;
	link->is_parked = false;
	link->age_ticks = 0;
	wire_rewind(&link->incoming);
	if (target->kind == TARGET_POST) {
		take_call(target, link);
		return;
	}
	target->rank = TOLD_NOTHING;
	target->round_ticks = 0;
	target_set_state(target, NET_CONNECTING);
	link_greet(link);
}

/* A code does not say what is at its address. */
static void dial_directly(net_target *target)
{
	target->kind = TARGET_DIRECT;
	target->round_ticks = 0;
	target_dial_after(target, 0);
}

void park_receive(net_link *link, wire_reader *in)
{
	transit_answer answer = transit_read_answer(&link->incoming, in);
	if (answer == TRANSIT_PAIRED)
		on_paired(link);
	else if (answer == TRANSIT_MET_PEER && link->set->fetched)
		dial_directly(link->target);
	else if (answer == TRANSIT_MET_PEER)
		link_close(link, "is not a transit relay: a covim peer listens there");
	else if (answer == TRANSIT_MET_OTHER)
		link_close(link, "is not a transit relay: another program answers there");
}

/* The relay keeps a host's connection until it notices that it is dead, and may pair us with
 * that. The pairing uses it up, so a second try finds the living one. */
static bool retry_after_dead_pairing(net_target *target)
{
	if (!target->hurrying || target->has_retried)
		return false;
	target->has_retried = true;
	target->round_ticks = 0;
	target_dial_after(target, CROWDED_PAUSE_MS);
	return true;
}

bool park_link_ended(net_target *target, const net_link *link)
{
	target->has_worked = false;
	if (target->kind == TARGET_POST)
		return false;
	if (link->channel.key)
		return link->channel.step == CIPHER_AWAIT_MAGIC &&
		       link->channel.pending.buf.size == 0 && retry_after_dead_pairing(target);
	/* A silent hang-up: another caller got the host, who is parked again by now. */
	if (!link->is_parked || link->incoming.buf.size > 0 || !target->hurrying)
		return false;
	target_dial_after(target, 1 + randombytes_uniform(CROWDED_PAUSE_MS));
	target->rank = TOLD_UNREACHABLE;
	return true;
}

bool park_time_out(net_target *target)
{
	const net_link *link = target_link(target);
	if (link && link->channel.key)
		return retry_after_dead_pairing(target);
	if (!link || !link->is_parked)
		return false;
	if (target->kind == TARGET_TRANSIT) {
		target_note_error(target, link->address, TOLD_BY_PEER,
		                  target->set->fetched
		                          ? "is in reach, but nobody waits there for this code: "
		                            "it is mistyped, or is no longer valid"
		                          : "is in reach, but nobody waits there for this invite");
		target_set_state(target, NET_DOWN);
	}
	return true;
}
