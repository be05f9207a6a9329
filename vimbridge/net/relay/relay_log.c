/* From sealed messages to batches. Whatever does not open, or makes no sense, is dropped; a
 * replay changes nothing, because the node already holds its operations. */
#include "vimbridge/net/relay/relay_log.h"

#include <sodium.h>
#include <string.h>
#include <uv.h>

#define PLACE_VERSION 1

void log_init(relay_log *log, sync_node *node, const net_key *key)
{
	*log = (relay_log){.node = node};
	key_derive(log->key, key, KEY_RELAY_LOG);
}

static void drop_unread(relay_log *log)
{
	assembly_free(log->whole);
	log->whole = NULL;
	log->unread = (wire_reader){0};
}

void log_restart(relay_log *log, uint64_t first, uint64_t deleted)
{
	drop_unread(log);
	relay_inventory_reset(&log->all, first);
	relay_inventory_reset(&log->snapshot, 0);
	assemblies_release(&log->assemblies);
	log->position = first ? first - 1 : 0;
	log->position_ns = 0;
	log->deleted = deleted;
	log->skipped = 0;
	log->writing = false;
	log->last_bad = 0;
	log->is_retired = false;
	log->too_new = false;
	log->newer_rules = 0;
	log->refusal.text[0] = '\0';
}

void log_release(relay_log *log)
{
	log_restart(log, 0, 0);
	covim_buf_release(&log->plain);
	sodium_memzero(log->key, sizeof log->key);
}

/* A server that crashes brings back messages that it had deleted, so a hole can close again. */
static bool has_met_new_holes(const relay_log *log)
{
	return log->skipped > log->deleted;
}

bool log_describes(const relay_log *log, uint64_t first, uint64_t deleted)
{
	return first == log->all.first && deleted == log->deleted && !has_met_new_holes(log);
}

void log_adopt_snapshot(relay_log *log)
{
	if (log->last_bad < log->snapshot.first)
		log->skipped = 0;
	relay_inventory_reset(&log->all, 0);
	log->all = log->snapshot;
	log->snapshot = (relay_inventory){0};
	log->writing = false;
}

static void tell_peer(void *peer, const doc_id *doc, const covim_vector *vector)
{
	sync_passive_holds(peer, doc, vector);
}

void log_rewind_peer(relay_log *log)
{
	log->rewound_first = log->all.first;
	sync_passive_forget(log->peer);
	relay_inventory_visit(log->writing ? &log->snapshot : &log->all, tell_peer, log->peer);
}

static bool node_holds(const void *node, const doc_id *doc, const covim_vector *vector)
{
	return sync_holds(node, doc, vector);
}

bool log_is_ahead_of_node(const relay_log *log)
{
	return !relay_inventory_is_within(&log->all, node_holds, log->node);
}

static bool may_stay(const void *node, const doc_id *doc, const covim_vector *vector)
{
	(void)vector;
	return sync_standing(node, doc) != DOC_IS_PURGED;
}

bool log_holds_purged(const relay_log *log)
{
	return !relay_inventory_is_within(&log->all, may_stay, log->node);
}

static bool snapshot_replaces(const void *holder, const doc_id *doc, const covim_vector *vector)
{
	const relay_log *log = holder;
	return sync_standing(log->node, doc) != DOC_IS_SHARED ||
	       relay_inventory_holds(&log->snapshot, doc, vector);
}

bool log_snapshot_is_whole(const relay_log *log)
{
	return relay_inventory_is_within(&log->all, snapshot_replaces, log);
}

typedef struct {
	doc_id doc;
	covim_str bytes;
	covim_vector from;
	covim_vector to;
} batch;

static bool note_batch(relay_log *log, relay_inventory *inventory, const batch *found)
{
	const covim_vector *held = relay_inventory_add(inventory, &found->doc, &found->from,
	                                               &found->to, found->bytes.size);
	if (held && log->writing == (inventory == &log->snapshot))
		sync_passive_holds(log->peer, &found->doc, held);
	return held != NULL;
}

static bool take_frame(relay_log *log, batch *found, covim_str frame, uint64_t first_sequence)
{
	wire_reader in = {.rest = frame};
	unsigned type = wire_get_byte(&in);
	if (type >= WIRE_FIRST_OPTIONAL_TYPE)
		return true;
	wire_get(&in, &found->doc, sizeof found->doc);
	if (in.failed || type != FRAME_BATCH)
		return false;
	found->bytes = in.rest;
	found->from.count = 0;
	found->to.count = 0;
	covim_status status = covim_batch_range(found->bytes, &found->from, &found->to);
	if (status == COVIM_EVERSION)
		log->too_new = true;
	bool follows_mark = log->snapshot.first > 0 && first_sequence > log->snapshot.first;
	if (status != COVIM_OK || !note_batch(log, &log->all, found) ||
	    (follows_mark && !note_batch(log, &log->snapshot, found)))
		return false;
	const char *reason = sync_offer(log->node, &found->doc, found->bytes, &found->to);
	if (reason)
		wire_fail(&log->refusal, "%s", reason);
	return true;
}

bool log_is_done(const relay_log *log)
{
	return !wire_has_more(&log->unread);
}

void log_read_on(relay_log *log)
{
	batch found = {0};
	uint64_t end_ns = uv_hrtime() + log->slice_ns;
	for (bool has_time = true; has_time && !log_is_done(log);) {
		if (!take_frame(log, &found, wire_get_string(&log->unread), log->first_sequence))
			log->last_bad = log->position;
		has_time = !log->slice_ns || uv_hrtime() < end_ns;
	}
	if (log_is_done(log))
		drop_unread(log);
	covim_vector_release(&found.from);
	covim_vector_release(&found.to);
}

static void begin_parcel(relay_log *log, covim_str bytes, uint64_t first_sequence)
{
	log->unread = (wire_reader){.rest = bytes};
	log->first_sequence = first_sequence;
}

static bool take_part(relay_log *log, wire_reader *in, uint64_t sequence)
{
	assembly *whole = log->whole = assembly_add(&log->assemblies, in, sequence);
	if (whole)
		begin_parcel(log, (covim_str){whole->bytes, whole->total_bytes},
		             whole->first_sequence);
	return whole || !in->failed;
}

/* A mark names the start of the stream that it is to shorten, so an old one is no mark. If that
 * start is the mark before, there has been a purge since we last asked. */
static bool take_mark(relay_log *log, wire_reader *in, uint64_t sequence)
{
	uint64_t first = wire_get_number(in);
	if (sequence == log->all.first && log->deleted == 0)
		log->may_have_missed = false;
	if (first > 0 && first == log->snapshot.first)
		log_adopt_snapshot(log);
	if (first == log->all.first) {
		relay_inventory_reset(&log->snapshot, sequence);
		log->writing = false;
	}
	return wire_is_complete(in);
}

static bool take_message(relay_log *log, uint64_t sequence, covim_str sealed)
{
	if (!message_open(&log->plain, log->key, sealed))
		return false;
	wire_reader in = {.rest = {log->plain.data, log->plain.size}};
	message_head head = message_read_head(&in);
	if (message_is_too_new(&head)) {
		log->too_new = true;
		if (head.rules > log->newer_rules)
			log->newer_rules = head.rules;
		return true;
	}
	switch (head.type) {
	case MESSAGE_WHOLE:
		begin_parcel(log, in.rest, sequence);
		return true;
	case MESSAGE_PART:
		return take_part(log, &in, sequence);
	case MESSAGE_MARK:
		return take_mark(log, &in, sequence);
	case MESSAGE_RETIRED:
		log->is_retired = true;
		return true;
	default:
		return head.type >= WIRE_FIRST_OPTIONAL_TYPE;
	}
}

void log_read(relay_log *log, uint64_t sequence, uint64_t stored_ns, covim_str sealed)
{
	if (sequence <= log->position)
		return;
	if (sequence > log->position + 1)
		log->last_bad = sequence - 1;
	log->skipped += sequence - log->position - 1;
	log->position = log->furthest = sequence;
	log->position_ns = stored_ns;
	if (!take_message(log, sequence, sealed))
		log->last_bad = sequence;
	log_read_on(log);
}

bool log_write_place(const relay_log *log, const char *stream, wire_writer *out)
{
	if (log->all.first == 0 || !log_is_done(log) || log->assemblies || log->too_new ||
	    log->is_retired || has_met_new_holes(log) || relay_inventory_has_gaps(&log->all) ||
	    log_is_ahead_of_node(log))
		return false;
	wire_put_byte(out, PLACE_VERSION);
	wire_put_text(out, stream);
	wire_put_number(out, log->position);
	wire_put_number(out, log->position_ns);
	wire_put_number(out, log->deleted);
	relay_inventory_write(&log->all, out);
	return !out->failed;
}

void log_read_place(relay_log *log, const char *stream, covim_str place)
{
	wire_reader in = {.rest = place};
	char name[NET_NAME_BYTES];
	unsigned version = wire_get_byte(&in);
	wire_get_text(&in, name, sizeof name);
	if (version != PLACE_VERSION || strcmp(name, stream) != 0)
		return;
	log->position = log->furthest = wire_get_number(&in);
	log->position_ns = wire_get_number(&in);
	log->deleted = log->skipped = wire_get_number(&in);
	relay_inventory_read(&log->all, &in);
	if (in.failed || log_is_ahead_of_node(log))
		log_restart(log, 0, 0);
}
