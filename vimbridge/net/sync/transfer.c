/* The frames about one document: batches, refusals of them, and hashes of the result. */
#include "vimbridge/net/sync/sync_private.h"

#include <stdlib.h>
#include <string.h>

static void report(sync_peer *peer, const sync_doc *doc, const net_error *problem)
{
	peer->about.problem = *problem;
	peer->problem_doc = doc;
	waves_report(peer->node, problem->text);
	sync_links_changed(peer->node);
}

static void report_refusal(sync_peer *peer, const sync_doc *doc, const char *who,
                           const char *reason)
{
	net_error problem;
	wire_fail(&problem, "%s could not take in changes: %s", who, reason);
	report(peer, doc, &problem);
}

const char *sync_encode(const sync_node *node, const doc_id *id, const covim_vector *since,
                        covim_buf *out)
{
	const char *reason = node->host.encode(node->host.context, id, since, out);
	return !reason && out->size > NET_MAX_BATCH_BYTES
	               ? "a file's history is past the limit of 512 MiB"
	               : reason;
}

static const char *encode(sync_node *node, sync_batch *batch)
{
	const char *reason = sync_encode(node, &batch->doc->entry.id, &batch->since, &batch->bytes);
	if (reason)
		return reason;
	covim_str bytes = {batch->bytes.data, batch->bytes.size};
	covim_status status = covim_batch_range(bytes, NULL, &batch->to);
	if (status != COVIM_OK)
		return covim_strerror(status);
	return covim_vector_covers(&batch->since, &batch->to) ? "the store lacks them" : NULL;
}

static bool has_batch_for(const sync_node *node, const sync_lag *lag)
{
	const sync_batch *batch = node->last_batch;
	return batch && batch->doc == lag->doc && covim_vector_covers(&batch->since, &lag->known) &&
	       covim_vector_covers(&lag->known, &batch->since);
}

/* Leaves what the lag needs in the node's last batch. */
static const char *prepare_batch(sync_node *node, const sync_lag *lag)
{
	if (has_batch_for(node, lag))
		return NULL;
	sync_batch_drop(&node->last_batch);
	sync_batch *batch = calloc(1, sizeof *batch);
	if (!batch)
		return covim_strerror(COVIM_ENOMEM);
	batch->references = 1;
	batch->doc = lag->doc;
	covim_status status = covim_vector_join(&batch->since, &lag->known);
	const char *reason = status == COVIM_OK ? encode(node, batch) : covim_strerror(status);
	if (reason)
		sync_batch_drop(&batch);
	node->last_batch = batch;
	return reason;
}

static void write_start(sync_peer *peer, frame_type type, const sync_lag *lag)
{
	wire_put_byte(&peer->head, type);
	wire_put(&peer->head, &lag->entry.id, sizeof lag->entry.id);
}

static bool write_batch(sync_peer *peer, sync_lag *lag)
{
	if (sync_standing(peer->node, &lag->entry.id) != DOC_IS_SHARED) {
		lag_learn(peer, lag, &lag->doc->vector);
		return false;
	}
	const char *reason = prepare_batch(peer->node, lag);
	if (reason) {
		net_error problem;
		wire_fail(&problem, "%s could not send changes: %s", presence_own_name(peer->node),
		          reason);
		lag->stopped = true;
		lag->idle_ticks = 0;
		report(peer, lag->doc, &problem);
		return false;
	}
	peer->body = peer->node->last_batch;
	peer->body->references++;
	lag_learn(peer, lag, &peer->body->to);
	lag->unchecked = !peer->passive;
	write_start(peer, FRAME_BATCH, lag);
	return true;
}

static bool need_state_hash(sync_node *node, sync_doc *doc)
{
	if (!doc->has_state_hash && node->host.hash)
		doc->has_state_hash =
			node->host.hash(node->host.context, &doc->entry.id, doc->state_hash.bytes);
	return doc->has_state_hash;
}

static bool write_hash(sync_peer *peer, const sync_lag *lag)
{
	if (!need_state_hash(peer->node, lag->doc))
		return false;
	sync_digest version;
	sync_digest_doc(&version, lag->doc);
	write_start(peer, FRAME_HASH, lag);
	wire_put(&peer->head, &version, sizeof version);
	wire_put(&peer->head, &lag->doc->state_hash, sizeof lag->doc->state_hash);
	return true;
}

static bool owes_batch(const sync_lag *lag)
{
	return !lag->stopped && !covim_vector_covers(&lag->known, &lag->doc->vector);
}

bool transfer_is_due(const sync_lag *lag)
{
	return lag->owes_refusal || lag->owes_divergence || lag->owes_hash || owes_batch(lag);
}

bool transfer_must_wait(const sync_peer *peer, const sync_lag *lag)
{
	const sync_node *node = peer->node;
	return node->host.can_encode && !node->is_guest && owes_batch(lag) && !lag->owes_refusal &&
	       sync_standing(node, &lag->entry.id) == DOC_IS_SHARED && !has_batch_for(node, lag) &&
	       !node->host.can_encode(node->host.context, &lag->entry.id, &lag->known);
}

void transfer_refuse(sync_peer *peer, sync_lag *lag, const char *reason)
{
	report_refusal(peer, lag->doc, presence_own_name(peer->node), reason);
	lag->owes_refusal = true;
	lag_enqueue(peer, lag);
}

bool transfer_write(sync_peer *peer, sync_lag *lag)
{
	if (lag->owes_refusal) {
		lag->owes_refusal = false;
		write_start(peer, FRAME_REFUSAL, lag);
		wire_put_vector(&peer->head, &lag->doc->vector);
		wire_put_text(&peer->head, peer->about.problem.text);
		return true;
	}
	if (lag->owes_divergence) {
		lag->owes_divergence = false;
		write_start(peer, FRAME_DIVERGED, lag);
		return true;
	}
	if (owes_batch(lag))
		return write_batch(peer, lag);
	bool owes_hash = lag->owes_hash;
	lag->owes_hash = false;
	return owes_hash && write_hash(peer, lag);
}

const char *sync_offer(sync_node *node, const doc_id *id, covim_str batch, const covim_vector *to)
{
	return sync_holds(node, id, to) ? NULL : node->host.take(node->host.context, id, batch);
}

void transfer_on_batch(sync_peer *peer, wire_reader *in)
{
	doc_id id;
	wire_get(in, &id, sizeof id);
	covim_str batch = wire_take(in, in->rest.size);
	sync_lag *lag = sync_peer_check(peer, in) ? lag_need(peer, sync_need_doc(peer, &id)) : NULL;
	if (!lag)
		return;

	covim_vector to = {0};
	covim_status status = covim_batch_range(batch, NULL, &to);
	const char *reason = covim_strerror(status);
	if (status == COVIM_OK) {
		/* First, so that taking the batch in does not send it back. */
		lag_learn(peer, lag, &to);
		reason = sync_offer(peer->node, &id, batch, &to);
	}
	if (reason) {
		transfer_refuse(peer, lag, reason);
	} else if (peer->problem_doc == lag->doc && !lag->stopped && !lag->owes_refusal &&
	           sync_holds(peer->node, &id, &to)) {
		peer->about.problem.text[0] = '\0';
	}
	covim_vector_release(&to);
}

void sync_peer_skim(sync_peer *peer, covim_str frame)
{
	doc_id id;
	wire_reader in = {.rest = frame};
	bool is_batch = wire_get_byte(&in) == FRAME_BATCH;
	wire_get(&in, &id, sizeof id);
	if (is_batch && !in.failed && peer->about.ready && sync_is_urgent(peer->node, &id))
		sync_peer_receive(peer, frame);
}

void transfer_on_refusal(sync_peer *peer, wire_reader *in)
{
	doc_id id;
	net_error problem;
	covim_vector held = {0};
	wire_get(in, &id, sizeof id);
	wire_get_vector(in, &held);
	wire_get_text(in, problem.text, sizeof problem.text);
	sync_doc *doc = sync_peer_check(peer, in) ? sync_find_doc(peer->node, &id) : NULL;
	sync_lag *lag = lag_need(peer, doc);
	if (lag) {
		lag->known.count = 0;
		lag_learn(peer, lag, &held);
		lag->stopped = true;
		if (problem.text[0])
			report(peer, doc, &problem);
		else
			report_refusal(peer, doc, peer->about.name, "it gave no reason");
	}
	covim_vector_release(&held);
}

static void announce_divergence(sync_peer *peer, const sync_doc *doc)
{
	const net_host *host = &peer->node->host;
	if (host->diverged)
		host->diverged(host->context, &doc->entry.id, peer->about.name);
}

void transfer_on_hash(sync_peer *peer, wire_reader *in)
{
	doc_id id;
	sync_digest their_version, their_hash, version;
	wire_get(in, &id, sizeof id);
	wire_get(in, &their_version, sizeof their_version);
	wire_get(in, &their_hash, sizeof their_hash);
	sync_doc *doc = sync_peer_check(peer, in) ? sync_find_doc(peer->node, &id) : NULL;
	if (!doc || doc->vector.count == 0 || !need_state_hash(peer->node, doc))
		return;
	/* If we are ahead, our own hash will follow our batch. */
	sync_digest_doc(&version, doc);
	if (memcmp(&version, &their_version, sizeof version) != 0 ||
	    memcmp(&doc->state_hash, &their_hash, sizeof their_hash) == 0)
		return;
	announce_divergence(peer, doc);
	sync_lag *lag = lag_need(peer, doc);
	if (lag) {
		lag->unchecked = false;
		lag->owes_divergence = true;
		lag_enqueue(peer, lag);
	}
}

void transfer_on_divergence(sync_peer *peer, wire_reader *in)
{
	doc_id id;
	wire_get(in, &id, sizeof id);
	const sync_doc *doc = sync_peer_check(peer, in) ? sync_find_doc(peer->node, &id) : NULL;
	if (doc)
		announce_divergence(peer, doc);
}
