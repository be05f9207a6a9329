/* The node, and its table of documents. */
#include "vimbridge/net/sync/sync_private.h"

#include <sodium.h>
#include <stdlib.h>

sync_node *sync_node_new(const net_host *host, const sync_driver *driver, uint64_t id,
                         const char *name)
{
	key_prepare_library();
	sync_node *node = calloc(1, sizeof *node);
	if (!node)
		return NULL;
	node->host = *host;
	node->driver = *driver;
	node->id = id;
	if (presence_init(node, name))
		return node;
	free(node);
	return NULL;
}

void sync_node_free(sync_node *node)
{
	if (!node)
		return;
	waves_release(node);
	presence_release(node);
	sync_batch_drop(&node->last_batch);
	for (sync_doc *doc; (doc = table_first(node->docs));) {
		covim_vector_release(&doc->vector);
		table_remove(&node->docs, doc);
	}
	free(node);
}

void sync_node_mute(sync_node *node)
{
	node->muted = true;
	waves_release(node);
}

void sync_wake(sync_node *node)
{
	if (node->driver.wake)
		node->driver.wake(node->driver.context);
}

void sync_links_changed(sync_node *node)
{
	if (node->driver.peers_changed)
		node->driver.peers_changed(node->driver.context);
}

void sync_batch_drop(sync_batch **batch)
{
	if (*batch && --(*batch)->references == 0) {
		covim_vector_release(&(*batch)->since);
		covim_vector_release(&(*batch)->to);
		covim_buf_release(&(*batch)->bytes);
		free(*batch);
	}
	*batch = NULL;
}

sync_doc *sync_find_doc(const sync_node *node, const doc_id *id)
{
	return table_find(node->docs, id);
}

sync_doc *sync_need_doc(sync_peer *peer, const doc_id *id)
{
	sync_doc *doc = sync_find_doc(peer->node, id);
	if (doc)
		return doc;
	if (table_count(peer->node->docs) >= MAX_DOCUMENTS) {
		wire_fail(&peer->about.failure, "has more than the limit of %zu documents",
		          MAX_DOCUMENTS);
		return NULL;
	}
	doc = table_add(&peer->node->docs, id, sizeof *doc);
	if (!doc)
		sync_peer_out_of_memory(peer);
	return doc;
}

void sync_digest_doc(sync_digest *out, const sync_doc *doc)
{
	crypto_generichash_state state;
	crypto_generichash_init(&state, NULL, 0, sizeof out->bytes);
	crypto_generichash_update(&state, doc->entry.id.bytes, sizeof doc->entry.id);
	for (size_t i = 0; i < doc->vector.count; i++) {
		covim_id next = doc->vector.sites[i];
		uint8_t bytes[12];
		for (unsigned k = 0; k < 8; k++)
			bytes[k] = (uint8_t)(next.site >> 8 * k);
		for (unsigned k = 0; k < 4; k++)
			bytes[8 + k] = (uint8_t)(next.counter >> 8 * k);
		if (next.counter > 0)
			crypto_generichash_update(&state, bytes, sizeof bytes);
	}
	crypto_generichash_final(&state, out->bytes, sizeof out->bytes);
}

static void fail_peers(sync_node *node, const char *reason)
{
	for (sync_peer *peer = node->peers; peer; peer = peer->next)
		sync_peer_fail(peer, reason);
}

bool sync_is_urgent(const sync_node *node, const doc_id *id)
{
	return node->host.is_urgent && node->host.is_urgent(node->host.context, id);
}

static bool set_vector(sync_node *node, const doc_id *id, const covim_vector *vector)
{
	sync_doc *doc = sync_find_doc(node, id);
	if (!doc && !(doc = table_add(&node->docs, id, sizeof *doc)))
		return false;
	if (!covim_vector_covers(vector, &doc->vector))
		fail_peers(node, "was dropped, to send again what the store lost");
	else if (covim_vector_covers(&doc->vector, vector))
		return true;

	bool is_urgent = node->peers && sync_is_urgent(node, id);
	/* A new lag starts from the old vector. */
	for (sync_peer *peer = node->peers; peer; peer = peer->next) {
		sync_lag *lag = lag_need(peer, doc);
		if (lag && !covim_vector_covers(&lag->known, vector))
			(is_urgent ? lag_hurry : lag_enqueue)(peer, lag);
	}
	if (node->last_batch && node->last_batch->doc == doc)
		sync_batch_drop(&node->last_batch);
	node->bucket_is_stale[id->bytes[0]] = true;
	doc->has_state_hash = false;
	doc->vector.count = 0;
	return covim_vector_join(&doc->vector, vector) == COVIM_OK;
}

void sync_changed(sync_node *node, const doc_id *id, const covim_vector *vector)
{
	if (!node->loaded || set_vector(node, id, vector))
		return;
	/* The next peer lists the documents afresh. */
	node->loaded = false;
	for (sync_peer *peer = node->peers; peer; peer = peer->next)
		sync_peer_out_of_memory(peer);
}

static void load_doc(void *node, const doc_id *id, const covim_vector *vector)
{
	sync_changed(node, id, vector);
}

bool sync_load(sync_node *node, net_error *error)
{
	if (node->loaded)
		return true;
	node->loaded = true;
	const char *reason = node->host.list(node->host.context, load_doc, node);
	if (reason) {
		node->loaded = false;
		return wire_fail(error, "%s", reason);
	}
	return node->loaded || wire_out_of_memory(error);
}

doc_standing sync_standing(const sync_node *node, const doc_id *id)
{
	return node->host.standing ? node->host.standing(node->host.context, id) : DOC_IS_SHARED;
}

bool sync_holds(const sync_node *node, const doc_id *id, const covim_vector *vector)
{
	const sync_doc *doc = sync_find_doc(node, id);
	return covim_vector_covers(doc ? &doc->vector : &(covim_vector){0}, vector) ||
	       sync_standing(node, id) != DOC_IS_SHARED;
}

void sync_visit_docs(const sync_node *node, doc_visit *visit, void *visitor)
{
	for (const sync_doc *doc = table_first(node->docs); doc; doc = table_next(doc))
		if (doc->vector.count > 0 && sync_standing(node, &doc->entry.id) == DOC_IS_SHARED)
			visit(visitor, &doc->entry.id, &doc->vector);
}

void sync_tick(sync_node *node)
{
	sync_batch_drop(&node->last_batch);
	waves_tick(node);
	for (sync_peer *peer = node->peers; peer; peer = peer->next)
		sync_peer_tick(peer);
	presence_tick(node);
	turned_away_tick(node);
	sync_wake(node);
}
