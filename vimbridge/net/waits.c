/* Waits for a sync (net_get_synced): dial, send a wave, and put its result into words. */
#include "vimbridge/net/net_private.h"

#include <stdlib.h>
#include <utlist.h>

/* A link may have been dead before the wait began, so a broken one is dialled once more. */
#define MAX_WAVES 2

typedef enum {
	WAIT_NEW,
	WAIT_RUNNING,
	WAIT_ANSWERED
} wait_stage;

struct net_wait {
	net_wait *next;
	net *network;
	net_synced_done *done;
	void *context;
	wait_stage stage;
	unsigned waves;
	sync_result result;
};

bool net_get_synced(net *network, net_synced_done *done, void *context)
{
	net_wait *wait = malloc(sizeof *wait);
	if (!wait)
		return false;
	*wait = (net_wait){.network = network, .done = done, .context = context};
	LL_APPEND(network->waits, wait);
	sync_wake(network->context.node);
	return true;
}

static void on_wave_done(void *context, const sync_result *result)
{
	net_wait *wait = context;
	wait->result = *result;
	wait->stage = result->lost.text[0] && wait->waves < MAX_WAVES ? WAIT_NEW : WAIT_ANSWERED;
	sync_wake(wait->network->context.node);
}

static void start(net_wait *wait)
{
	wait->stage = WAIT_RUNNING;
	wait->waves++;
	net_dial_now(wait->network);
	if (sync_start_wave(wait->network->context.node, on_wave_done, wait))
		return;
	sync_result result = {0};
	wire_fail(&result.problem, "too many are waiting to sync");
	on_wave_done(wait, &result);
}

static void add_cause(void *message, const net_peer *peer)
{
	net_error *causes = message;
	if (peer->error.text[0] && (peer->state == NET_DOWN || peer->state == NET_CONNECTING))
		wire_fail(causes, "%s%s%s", causes->text, causes->text[0] ? "; " : "",
		          peer->error.text);
}

static net_outcome judge(const net *network, const sync_result *result, net_error *message)
{
	*message = result->problem.text[0] ? result->problem : result->lost;
	bool failed = message->text[0] != '\0';
	peers_visit_wanted(network, add_cause, message);
	if (failed)
		return NET_FAILED;
	return result->reached > 0 ? NET_SYNCED : NET_ALONE;
}

/* A callback may add waits or close the network, so each search starts afresh. */
void waits_pump(net *network)
{
	for (net_wait **place = &network->waits; *place;) {
		net_wait *wait = *place;
		if (wait->stage == WAIT_NEW)
			start(wait);
		if (wait->stage != WAIT_ANSWERED) {
			place = &wait->next;
			continue;
		}
		*place = wait->next;
		net_error message;
		net_outcome outcome = judge(network, &wait->result, &message);
		wait->done(wait->context, outcome, message.text);
		free(wait);
		place = &network->waits;
	}
}

void waits_drop(net *network)
{
	while (network->waits) {
		net_wait *wait = network->waits;
		network->waits = wait->next;
		free(wait);
	}
}
