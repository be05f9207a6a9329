/* What each peer is known to hold, where that differs from what we hold or lately did. */
#include "vimbridge/net/sync/sync_private.h"

#include <utlist.h>

/* Hashing a document costs its size, so it waits for a pause in the typing. */
#define QUIET_TICKS 5
#define RETRY_TICKS 15

sync_lag *lag_find(const sync_peer *peer, const doc_id *id)
{
	return table_find(peer->lags, id);
}

sync_lag *lag_need(sync_peer *peer, sync_doc *doc)
{
	if (!doc)
		return NULL;
	sync_lag *lag = lag_find(peer, &doc->entry.id);
	if (lag)
		return lag;
	lag = table_add(&peer->lags, &doc->entry.id, sizeof *lag);
	if (!lag) {
		sync_peer_out_of_memory(peer);
		return NULL;
	}
	lag->doc = doc;
	lag_learn(peer, lag, &doc->vector);
	return lag;
}

sync_lag *lag_of_item(sync_item *item)
{
	return (sync_lag *)(void *)((char *)item - offsetof(sync_lag, item));
}

void lag_learn(sync_peer *peer, sync_lag *lag, const covim_vector *vector)
{
	lag->idle_ticks = 0;
	if (covim_vector_join(&lag->known, vector) != COVIM_OK)
		sync_peer_out_of_memory(peer);
}

void lag_enqueue(sync_peer *peer, sync_lag *lag)
{
	if (lag->queued || !peer->about.ready)
		return;
	lag->queued = true;
	DL_APPEND(peer->queue, &lag->item);
	sync_wake(peer->node);
}

void lag_dequeue(sync_peer *peer, sync_lag *lag)
{
	if (lag->queued)
		DL_DELETE(peer->queue, &lag->item);
	lag->queued = false;
}

void lag_hurry(sync_peer *peer, sync_lag *lag)
{
	if (!peer->about.ready)
		return;
	lag_dequeue(peer, lag);
	lag->queued = true;
	DL_PREPEND(peer->queue, &lag->item);
	sync_wake(peer->node);
}

static void lag_remove(sync_peer *peer, sync_lag *lag)
{
	lag_dequeue(peer, lag);
	covim_vector_release(&lag->known);
	table_remove(&peer->lags, lag);
}

static bool is_synced(const sync_lag *lag)
{
	return covim_vector_covers(&lag->known, &lag->doc->vector) &&
	       covim_vector_covers(&lag->doc->vector, &lag->known);
}

void lags_assume_nothing(sync_peer *peer)
{
	for (sync_doc *doc = table_first(peer->node->docs); doc; doc = table_next(doc)) {
		sync_lag *lag = peer->differs[doc->entry.id.bytes[0]] ? lag_need(peer, doc) : NULL;
		if (lag)
			lag->known.count = 0;
	}
}

void lags_start(sync_peer *peer)
{
	for (sync_lag *lag = table_first(peer->lags), *next; lag; lag = next) {
		next = table_next(lag);
		if (is_synced(lag))
			lag_remove(peer, lag);
	}
	sync_item *barriers = peer->queue;
	peer->queue = NULL;
	peer->about.ready = true;
	/* The list of files goes first. The others keep the host's order, which is its store's. */
	sync_lag *list = lag_find(peer, &(doc_id){0});
	if (list)
		lag_enqueue(peer, list);
	for (sync_lag *lag = table_first(peer->lags); lag; lag = table_next(lag))
		lag_enqueue(peer, lag);
	DL_CONCAT(peer->queue, barriers);
	sync_wake(peer->node);
}

static void retry(sync_peer *peer, sync_lag *lag)
{
	lag->stopped = false;
	lag_enqueue(peer, lag);
	if (peer->problem_doc == lag->doc)
		peer->about.problem.text[0] = '\0';
}

void lags_retry(sync_peer *peer)
{
	for (sync_lag *lag = table_first(peer->lags); lag; lag = table_next(lag))
		if (lag->stopped)
			retry(peer, lag);
}

static void queue_hash(sync_peer *peer, sync_lag *lag)
{
	lag->unchecked = false;
	lag->owes_hash = true;
	lag->queued = true;
	DL_PREPEND(peer->queue, &lag->item);
}

void lags_queue_hashes(sync_peer *peer)
{
	for (sync_lag *lag = table_first(peer->lags); lag; lag = table_next(lag))
		if (lag->unchecked && !lag->queued && is_synced(lag))
			queue_hash(peer, lag);
}

void lags_tick(sync_peer *peer)
{
	for (sync_lag *lag = table_first(peer->lags), *next; lag; lag = next) {
		next = table_next(lag);
		if (lag->queued)
			continue;
		if (lag->idle_ticks < RETRY_TICKS)
			lag->idle_ticks++;
		if (lag->stopped && lag->idle_ticks == RETRY_TICKS)
			retry(peer, lag);
		else if (lag->stopped || lag->idle_ticks < QUIET_TICKS || !is_synced(lag))
			continue;
		else if (lag->unchecked)
			queue_hash(peer, lag);
		else
			lag_remove(peer, lag);
	}
}

void lags_release(sync_peer *peer)
{
	while (peer->lags)
		lag_remove(peer, table_first(peer->lags));
}
