/* One simulated agent: the cache as the host of a sync node. */
#include "tests/support/random.h"
#include "tests/support/sim.h"

#include <stdio.h>

static const char *list(void *context, doc_visit *visit, void *visitor)
{
	return doc_cache_list(((sim_peer *)context)->documents, visit, visitor);
}

static const char *encode(void *context, const doc_id *id, const covim_vector *since,
                          covim_buf *out)
{
	return doc_cache_encode(((sim_peer *)context)->documents, id, since, out);
}

static const char *take(void *context, const doc_id *id, covim_str batch)
{
	sim_peer *peer = context;
	const char *reason = doc_cache_take(peer->documents, id, batch);
	if (reason)
		sim_fail(peer->world, "peer %zu refused a batch: %s", peer->number, reason);
	return reason;
}

static const char *commit(void *context)
{
	sim_peer *peer = context;
	doc_cache_end_gathering(peer->documents);
	sim_peer_commit(peer, true);
	return store_failure(peer->storage);
}

static bool hash(void *context, const doc_id *id, uint8_t out[DOC_HASH_BYTES])
{
	return doc_cache_hash(((sim_peer *)context)->documents, id, out);
}

static void diverged(void *context, const doc_id *id, const char *name)
{
	sim_peer *peer = context;
	sim_fail(peer->world, "peer %zu and %s have the same operations and other bytes",
	         peer->number, name);
}

/* Clocks differ by up to a minute. */
static int64_t now_ms(void *context)
{
	const sim_peer *peer = context;
	return peer->world->now_ms + (int64_t)(peer->number * 7919 % 60) * 1000;
}

static covim_site new_site(void *context)
{
	return random_next(&((sim_peer *)context)->world->random) | 2;
}

static void offer(void *context, const doc_id *id, const covim_vector *vector)
{
	sync_changed(((sim_peer *)context)->node, id, vector);
}

void sim_peer_start(sim_peer *peer)
{
	char uri[SIM_URI_BYTES];
	char name[16];
	sim_disk_uri(uri, peer->number);
	snprintf(name, sizeof name, "p%zu", peer->number);
	net_host host = {peer, list, encode, take, commit, hash, .diverged = diverged};
	peer->agent = new_site(peer);
	peer->node = sync_node_new(&host, &(sync_driver){0}, peer->agent, name);
	peer->storage = store_open(uri);
	peer->documents = doc_cache_open(
		peer->storage, &(doc_cache_host){peer, now_ms, new_site, offer, NULL}, name);
	if (store_failure(peer->storage))
		sim_fail(peer->world, "%s cannot start: %s", name, store_failure(peer->storage));
}

static void change_words(sim_peer *peer, word_state below, word_state to)
{
	sim *world = peer->world;
	for (size_t i = 0; i < world->word_count; i++)
		if (world->words[i].writer == peer->number && world->words[i].state < below)
			world->words[i].state = (uint8_t)to;
}

bool sim_peer_commit(sim_peer *peer, bool durable)
{
	word_state state = durable ? WORD_DURABLE : WORD_COMMITTED;
	bool committed = doc_cache_commit(peer->documents, durable);
	if (committed)
		change_words(peer, state, state);
	else
		sim_fail(peer->world, "p%zu: %s", peer->number, store_failure(peer->storage));
	return committed;
}

void sim_peer_kill(sim_peer *peer, bool cut_power)
{
	sim_disk_freeze(peer->number, true);
	for (size_t doc = 0; doc < SIM_DOCS; doc++) {
		covim_doc_free(peer->editors[doc].replica);
		peer->editors[doc].replica = NULL;
	}
	sync_node_free(peer->node);
	doc_cache_close(peer->documents);
	store_close(peer->storage);
	sim_disk_freeze(peer->number, false);
	if (cut_power)
		sim_disk_cut_power(peer->number, &peer->world->random);
	change_words(peer, cut_power ? WORD_DURABLE : WORD_COMMITTED, WORD_EXCUSED);
}

bool sim_peer_end_gathering(sim_peer *peer)
{
	uint64_t before = doc_cache_meeting_count(peer->documents);
	doc_cache_end_gathering(peer->documents);
	return doc_cache_meeting_count(peer->documents) != before;
}

cached_doc *sim_peer_doc(sim_peer *peer, size_t doc)
{
	cached_doc *found = doc_cache_find(peer->documents, &(doc_id){{(uint8_t)doc}});
	return found && found->row.shown.count > 0 ? found : NULL;
}

covim_doc *sim_peer_editor(sim_peer *peer, size_t doc, bool catches_up)
{
	cached_doc *cached = sim_peer_doc(peer, doc);
	covim_doc *view = doc_cache_shown(peer->documents, cached);
	sim_editor *editor = &peer->editors[doc];
	covim_status status = COVIM_OK;
	if (!editor->replica || editor->lineage != cached->lineage) {
		covim_site site = new_site(peer);
		covim_doc_free(editor->replica);
		*editor = (sim_editor){.lineage = cached->lineage};
		status = covim_doc_fork(&editor->replica, view, site);
		if (status == COVIM_OK)
			status = covim_doc_set_author(editor->replica, site,
			                              doc_cache_author(peer->documents));
	} else if (catches_up) {
		status = covim_doc_merge(editor->replica, view, NULL);
	}
	if (status != COVIM_OK) {
		sim_fail(peer->world, "p%zu's editor: %s", peer->number, covim_strerror(status));
		return NULL;
	}
	covim_doc_set_time(editor->replica, now_ms(peer));
	return editor->replica;
}

const char *sim_peer_hand_over(sim_peer *peer, size_t doc)
{
	return doc_cache_merge(peer->documents, sim_peer_doc(peer, doc),
	                       peer->editors[doc].replica);
}
