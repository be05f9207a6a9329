/* A host that does long work beside the loop, and so cannot answer at once.
 *
 * Frames of other documents overtake a batch that the host has yet to make. Probes and echoes
 * overtake nothing: they wait for that batch, and for all that the host is busy with, since its
 * result belongs in front of them.
 *
 *     queue:   [large file] [probe] [small file] [echo]
 *                 waits      waits    goes out    waits */
#include "vimbridge/net/sync/sync_private.h"

#include <utlist.h>

bool sync_host_is_busy(const sync_node *node)
{
	return node->host.is_busy && node->host.is_busy(node->host.context);
}

sync_item *postponed_next_item(sync_peer *peer)
{
	peer->is_held_up = false;
	for (sync_item *item = peer->queue; item; item = item->next) {
		bool waits = item->is_barrier ? peer->is_held_up || sync_host_is_busy(peer->node)
		                              : transfer_must_wait(peer, lag_of_item(item));
		if (!waits)
			return item;
		peer->is_held_up = true;
	}
	return NULL;
}

static void put_barriers_last(sync_peer *peer)
{
	sync_item *barriers = NULL;
	for (sync_item *item = peer->queue, *next; item; item = next) {
		next = item->next;
		if (item->is_barrier) {
			DL_DELETE(peer->queue, item);
			DL_APPEND(barriers, item);
		}
	}
	DL_CONCAT(peer->queue, barriers);
}

void sync_resume(sync_node *node)
{
	for (sync_peer *peer = node->peers; peer; peer = peer->next)
		if (peer->barrier_count)
			put_barriers_last(peer);
	waves_finish_complete(node);
	sync_wake(node);
}

void sync_refuse(sync_node *node, const doc_id *id, const char *reason)
{
	for (sync_peer *peer = node->peers; peer; peer = peer->next) {
		sync_lag *lag = peer->passive ? NULL : lag_find(peer, id);
		if (lag && !sync_holds(node, id, &lag->known))
			transfer_refuse(peer, lag, reason);
	}
}
