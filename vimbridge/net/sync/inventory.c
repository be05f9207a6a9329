/* How two peers learn what the other holds.
 *
 * Documents fall into 256 buckets by the first byte of their id. Each side's hello has a digest
 * of every bucket, and its inventory has the vectors in the buckets that differ. Meeting again
 * thus costs about what changed, not the size of the workspace. */
#include "vimbridge/net/sync/sync_private.h"

#include <stdlib.h>
#include <string.h>

static const sync_digest empty_bucket;

static void refresh_buckets(sync_node *node)
{
	for (size_t i = 0; i < SYNC_BUCKETS; i++)
		if (node->bucket_is_stale[i])
			node->buckets[i] = empty_bucket;
	for (const sync_doc *doc = table_first(node->docs); doc; doc = table_next(doc)) {
		size_t bucket = doc->entry.id.bytes[0];
		if (!node->bucket_is_stale[bucket] || doc->vector.count == 0)
			continue;
		sync_digest digest;
		sync_digest_doc(&digest, doc);
		for (size_t i = 0; i < sizeof digest.bytes; i++)
			node->buckets[bucket].bytes[i] ^= digest.bytes[i];
	}
	memset(node->bucket_is_stale, false, sizeof node->bucket_is_stale);
}

bool inventory_prepare(sync_peer *peer)
{
	peer->buckets = malloc(sizeof peer->node->buckets);
	if (!peer->buckets)
		return false;
	refresh_buckets(peer->node);
	memcpy(peer->buckets, peer->node->buckets, sizeof peer->node->buckets);
	return true;
}

/* Our digests serve twice, in either order: in our hello, and against theirs. */
static void release_buckets_if_spent(sync_peer *peer)
{
	if (peer->owes_hello || !peer->about.greeted)
		return;
	free(peer->buckets);
	peer->buckets = NULL;
}

/* Only once our hello is out, since that tells the other side the cause. */
static void fail_if_rules_differ(sync_peer *peer)
{
	if (peer->owes_hello || !peer->about.has_other_rules)
		return;
	net_error reason;
	rules_differ(&reason, peer->rules);
	sync_peer_fail(peer, reason.text);
}

void inventory_write_hello(sync_peer *peer)
{
	wire_put_byte(&peer->head, FRAME_HELLO);
	wire_put_number(&peer->head, WIRE_RULES);
	wire_put_number(&peer->head, peer->node->id);
	wire_put_text(&peer->head, presence_own_name(peer->node));
	wire_put_number(&peer->head, 0); /* the count of further fields */
	for (unsigned i = 0; i < SYNC_BUCKETS; i++) {
		if (memcmp(&peer->buckets[i], &empty_bucket, sizeof empty_bucket) == 0)
			continue;
		wire_put_byte(&peer->head, i);
		wire_put(&peer->head, &peer->buckets[i], sizeof peer->buckets[i]);
	}
	release_buckets_if_spent(peer);
	fail_if_rules_differ(peer);
}

/* Each is a key and a string. No key has a meaning yet, and an unknown one is never an error. */
static void read_further_fields(wire_reader *in)
{
	for (uint64_t count = wire_get_number(in); count > 0 && !in->failed; count--) {
		wire_get_number(in);
		wire_get_string(in);
	}
}

void inventory_on_hello(sync_peer *peer, wire_reader *in)
{
	sync_digest theirs[SYNC_BUCKETS] = {0};
	peer->rules = wire_get_number(in);
	peer->about.id = wire_get_number(in);
	wire_get_text(in, peer->about.name, sizeof peer->about.name);
	if (!in->failed && peer->rules != WIRE_RULES) {
		peer->about.has_other_rules = true;
		fail_if_rules_differ(peer);
		sync_wake(peer->node);
		return;
	}
	read_further_fields(in);
	while (wire_has_more(in)) {
		unsigned bucket = wire_get_byte(in);
		wire_get(in, &theirs[bucket], sizeof theirs[bucket]);
	}
	if (!sync_peer_check(peer, in))
		return;
	for (size_t i = 0; i < SYNC_BUCKETS; i++)
		peer->differs[i] = memcmp(&theirs[i], &peer->buckets[i], sizeof theirs[i]) != 0;
	peer->about.greeted = true;
	peer->owes_inventory = true;
	release_buckets_if_spent(peer);
	sync_wake(peer->node);
	sync_links_changed(peer->node);
}

static void write_doc(void *visitor, const doc_id *id, const covim_vector *vector)
{
	sync_peer *peer = visitor;
	if (!peer->differs[id->bytes[0]])
		return;
	wire_put(&peer->head, id, sizeof *id);
	wire_put_vector(&peer->head, vector);
}

void inventory_write(sync_peer *peer)
{
	wire_put_byte(&peer->head, FRAME_INVENTORY);
	sync_visit_docs(peer->node, write_doc, peer);
}

void inventory_on_inventory(sync_peer *peer, wire_reader *in)
{
	covim_vector vector = {0};
	lags_assume_nothing(peer);
	while (wire_has_more(in) && !peer->about.failure.text[0]) {
		doc_id id;
		wire_get(in, &id, sizeof id);
		wire_get_vector(in, &vector);
		if (peer->about.is_guest && !sync_find_doc(peer->node, &id))
			continue;
		sync_lag *lag = in->failed ? NULL : lag_need(peer, sync_need_doc(peer, &id));
		if (lag)
			lag_learn(peer, lag, &vector);
	}
	covim_vector_release(&vector);
	if (sync_peer_check(peer, in))
		lags_start(peer);
}
