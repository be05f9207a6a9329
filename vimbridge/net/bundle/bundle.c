/* What a bundle holds: its writer's vectors, so that an answer can leave out what the writer
 * has, and batches. It is written as to a passive peer. */
#include "vimbridge/net/bundle/bundle.h"

#include "vimbridge/net/bundle/envelope.h"
#include "vimbridge/net/sync/framing.h"

#include <string.h>

typedef struct {
	frame_type type; /* FRAME_INVENTORY, for one document, or FRAME_BATCH */
	doc_id doc;
	covim_str batch;
	covim_vector from;
	covim_vector to; /* or the writer's vector */
} record;

typedef struct walk {
	const transport_context *context;
	bool (*handle)(struct walk *self, const record *found);
	sync_peer *reader;
	size_t documents;
	net_error *error;
} walk;

static bool read_record(record *out, covim_str frame, net_error *error)
{
	wire_reader in = {.rest = frame};
	unsigned type = wire_get_byte(&in);
	wire_get(&in, &out->doc, sizeof out->doc);
	covim_status status = COVIM_ECORRUPT;
	out->from.count = 0;
	out->to.count = 0;
	if (type == FRAME_INVENTORY) {
		wire_get_vector(&in, &out->to);
		status = wire_is_complete(&in) ? COVIM_OK : COVIM_ECORRUPT;
	} else if (type == FRAME_BATCH && !in.failed) {
		out->batch = in.rest;
		status = covim_batch_range(out->batch, &out->from, &out->to);
	}
	out->type = (frame_type)type;
	return status == COVIM_OK ||
	       wire_fail(error, "cannot read the bundle: %s", covim_strerror(status));
}

/* Handles the whole records in `plain`, and leaves the rest there. */
static bool walk_records(walk *self, covim_buf *plain)
{
	record found = {0};
	covim_str rest = {plain->data, plain->size};
	bool ok = true;
	while (ok) {
		wire_reader in = {.rest = rest};
		covim_str frame = wire_get_string(&in);
		if (in.failed)
			break;
		if (frame.size == 0 || (uint8_t)frame.data[0] < WIRE_FIRST_OPTIONAL_TYPE)
			ok = read_record(&found, frame, self->error) && self->handle(self, &found);
		rest = in.rest;
	}
	framing_keep(plain, rest);
	covim_vector_release(&found.from);
	covim_vector_release(&found.to);
	return ok;
}

static bool walk_bundle(walk *self, covim_str bundle)
{
	envelope_reader reader = {0};
	covim_buf plain = {0};
	bool ok = envelope_open(&reader, &self->context->key, bundle, self->error);
	while (ok && !reader.ended && plain.size <= SYNC_MAX_FRAME_BYTES)
		ok = envelope_read(&reader, &plain, self->error) && walk_records(self, &plain);
	if (ok && plain.size > 0)
		ok = wire_fail(self->error, "the bundle is damaged");
	covim_buf_release(&plain);
	sodium_memzero(&reader, sizeof reader);
	return ok;
}

static bool needs_earlier_changes(net_error *error)
{
	return wire_fail(error, "the bundle builds on changes that this workspace lacks; "
	                        "ask for one written without --since");
}

static bool check_record(walk *self, const record *found)
{
	return sync_holds(self->context->node, &found->doc, &found->from) ||
	       needs_earlier_changes(self->error);
}

static bool take_record(walk *self, const record *found)
{
	sync_node *node = self->context->node;
	if (found->type != FRAME_BATCH || sync_holds(node, &found->doc, &found->to))
		return true;
	const char *reason = sync_offer(node, &found->doc, found->batch, &found->to);
	if (reason)
		return wire_fail(self->error, "cannot take in the bundle: %s", reason);
	self->documents++;
	/* The host holds back typing that was cut off, in case more follows, until it commits. */
	const net_host *host = &self->context->host;
	if (!sync_holds(node, &found->doc, &found->to) && !sync_host_is_busy(node) &&
	    (reason = host->commit(host->context)))
		return wire_fail(self->error, "cannot store the bundle: %s", reason);
	return sync_holds(node, &found->doc, &found->to) || sync_host_is_busy(node) ||
	       needs_earlier_changes(self->error);
}

bool bundle_read(const transport_context *context, covim_str bundle, size_t *documents,
                 net_error *error)
{
	walk check = {.context = context, .handle = check_record, .error = error};
	walk take = {.context = context, .handle = take_record, .error = error};
	bool ok = sync_load(context->node, error) && walk_bundle(&check, bundle) &&
	          walk_bundle(&take, bundle);
	*documents = take.documents;
	const char *reason = ok ? context->host.commit(context->host.context) : NULL;
	return reason ? wire_fail(error, "cannot store the bundle: %s", reason) : ok;
}

static bool note_what_reader_holds(walk *self, const record *found)
{
	if (found->type == FRAME_INVENTORY)
		sync_passive_holds(self->reader, &found->doc, &found->to);
	return true;
}

static void put_frame(envelope_writer *out, covim_str head, covim_str body)
{
	wire_writer length = {0};
	wire_put_number(&length, head.size + body.size);
	if (length.failed)
		wire_out_of_memory(&out->error);
	envelope_put(out, wire_written(&length));
	envelope_put(out, head);
	envelope_put(out, body);
	covim_buf_release(&length.buf);
}

static void put_vector(void *visitor, const doc_id *doc, const covim_vector *vector)
{
	envelope_writer *out = visitor;
	wire_writer frame = {0};
	wire_put_byte(&frame, FRAME_INVENTORY);
	wire_put(&frame, doc, sizeof *doc);
	wire_put_vector(&frame, vector);
	if (frame.failed)
		wire_out_of_memory(&out->error);
	put_frame(out, wire_written(&frame), wire_str(""));
	covim_buf_release(&frame.buf);
}

static size_t put_batches(envelope_writer *out, sync_peer *reader)
{
	size_t count = 0;
	sync_passive_hurry(reader);
	sync_passive_start(reader);
	for (sync_frame frame; !out->error.text[0] && sync_peer_next(reader, &frame);) {
		if (frame.head.data[0] != FRAME_BATCH)
			continue;
		put_frame(out, frame.head, frame.body);
		count++;
	}
	const sync_peer_info *about = sync_peer_about(reader);
	if (about->problem.text[0])
		out->error = about->problem;
	if (about->failure.text[0])
		wire_fail(&out->error, "the bundle %s", about->failure.text);
	return count;
}

bool bundle_write(const transport_context *context, const covim_str *theirs, net_bundle_sink *sink,
                  void *sink_context, size_t *documents, net_error *error)
{
	*documents = 0;
	sync_peer *reader = sync_passive_new(context->node, "a bundle", error);
	walk learn = {context, note_what_reader_holds, reader, 0, error};
	bool ok = reader && (!theirs || walk_bundle(&learn, *theirs));
	if (ok) {
		envelope_writer out;
		envelope_begin(&out, &context->key, sink, sink_context);
		sync_visit_docs(context->node, put_vector, &out);
		*documents = put_batches(&out, reader);
		ok = envelope_end(&out, error);
	}
	sync_peer_free(reader);
	return ok;
}
