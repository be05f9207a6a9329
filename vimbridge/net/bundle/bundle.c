/* What a bundle holds: its writer's vectors, so that an answer can leave out what the writer
 * has, and then at most one batch of each document, in the order of their ids. */
#include "vimbridge/net/bundle/bundle.h"

#include "vimbridge/net/bundle/envelope.h"
#include "vimbridge/net/sync/framing.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
	frame_type type; /* FRAME_INVENTORY, for one document, or FRAME_BATCH */
	doc_id doc;
	covim_str batch;
	covim_vector from;
	covim_vector to; /* or the writer's vector */
} record;

/* A document as it was when the writing of a bundle began. */
typedef struct {
	doc_id id;
	covim_vector ours;
	covim_vector theirs;
} listed_doc;

typedef struct {
	listed_doc *items; /* by id */
	size_t count;
	bool failed; /* for lack of memory */
} doc_list;

typedef struct walk {
	const transport_context *context;
	bool (*handle)(struct walk *self, const record *found);
	const char *doing;
	size_t batches; /* so far */
	size_t total;   /* of batches, if known */
	doc_list *list;
	size_t documents;
	net_error *error;
} walk;

static void give_way(const transport_context *context, const char *doing, size_t done, size_t total)
{
	if (context->host.give_way)
		context->host.give_way(context->host.context, doing, done, total);
}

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
		self->batches += frame.size > 0 && frame.data[0] == FRAME_BATCH;
		if (ok)
			give_way(self->context, self->doing, self->batches, self->total);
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
	walk check = {context, check_record, "checking", .error = error};
	bool ok = sync_load(context->node, error) && walk_bundle(&check, bundle);
	walk take = {context, take_record, "unpacking", .total = check.batches, .error = error};
	ok = ok && walk_bundle(&take, bundle);
	*documents = take.documents;
	const char *reason = ok ? context->host.commit(context->host.context) : NULL;
	return reason ? wire_fail(error, "cannot store the bundle: %s", reason) : ok;
}

/* ---- Writing ---- */

static void count_doc(void *count, const doc_id *doc, const covim_vector *vector)
{
	(void)doc, (void)vector;
	++*(size_t *)count;
}

static void list_doc(void *visitor, const doc_id *doc, const covim_vector *vector)
{
	doc_list *list = visitor;
	listed_doc *one = &list->items[list->count++];
	one->id = *doc;
	list->failed |= covim_vector_join(&one->ours, vector) != COVIM_OK;
}

static int compare_ids(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(doc_id));
}

static bool list_docs(doc_list *out, const sync_node *node, net_error *error)
{
	size_t count = 0;
	sync_visit_docs(node, count_doc, &count);
	if (!(out->items = calloc(count + 1, sizeof *out->items)))
		return wire_out_of_memory(error);
	sync_visit_docs(node, list_doc, out);
	qsort(out->items, out->count, sizeof *out->items, compare_ids);
	return !out->failed || wire_out_of_memory(error);
}

static void release_list(doc_list *list)
{
	for (size_t i = 0; i < list->count; i++) {
		covim_vector_release(&list->items[i].ours);
		covim_vector_release(&list->items[i].theirs);
	}
	free(list->items);
}

static bool note_what_reader_holds(walk *self, const record *found)
{
	listed_doc *doc = found->type == FRAME_INVENTORY
	                          ? bsearch(&found->doc, self->list->items, self->list->count,
	                                    sizeof *doc, compare_ids)
	                          : NULL;
	return !doc || covim_vector_join(&doc->theirs, &found->to) == COVIM_OK ||
	       wire_out_of_memory(self->error);
}

/* An inventory of the document, or else its batch. */
static void put_frame(envelope_writer *out, const listed_doc *doc, const covim_buf *batch)
{
	wire_writer head = {0};
	wire_writer length = {0};
	covim_str body = batch ? (covim_str){batch->data, batch->size} : wire_str("");
	wire_put_byte(&head, batch ? FRAME_BATCH : FRAME_INVENTORY);
	wire_put(&head, &doc->id, sizeof doc->id);
	if (!batch)
		wire_put_vector(&head, &doc->ours);
	wire_put_number(&length, head.buf.size + body.size);
	if (head.failed || length.failed)
		wire_out_of_memory(&out->error);
	envelope_put(out, wire_written(&length));
	envelope_put(out, wire_written(&head));
	envelope_put(out, body);
	covim_buf_release(&length.buf);
	covim_buf_release(&head.buf);
}

/* False if the reader lacks nothing of it. */
static bool put_batch(envelope_writer *out, const sync_node *node, const listed_doc *doc)
{
	if (covim_vector_covers(&doc->theirs, &doc->ours) ||
	    sync_standing(node, &doc->id) != DOC_IS_SHARED)
		return false;
	covim_buf batch = {0};
	const char *reason = sync_encode(node, &doc->id, &doc->theirs, &batch);
	if (reason)
		wire_fail(&out->error, "cannot write the bundle: %s", reason);
	else
		put_frame(out, doc, &batch);
	covim_buf_release(&batch);
	return true;
}

static size_t put_docs(envelope_writer *out, const transport_context *context, const doc_list *list)
{
	size_t batches = 0;
	for (size_t i = 0; i < list->count && !out->error.text[0]; i++) {
		put_frame(out, &list->items[i], NULL);
		give_way(context, "packing", 0, list->count);
	}
	for (size_t i = 0; i < list->count && !out->error.text[0]; i++) {
		batches += put_batch(out, context->node, &list->items[i]);
		give_way(context, "packing", i + 1, list->count);
	}
	return batches;
}

bool bundle_write(const transport_context *context, const covim_str *theirs, net_bundle_sink *sink,
                  void *sink_context, size_t *documents, net_error *error)
{
	*documents = 0;
	doc_list list = {0};
	walk learn = {context, note_what_reader_holds, "checking", .list = &list, .error = error};
	bool ok = sync_load(context->node, error) && list_docs(&list, context->node, error) &&
	          (!theirs || walk_bundle(&learn, *theirs));
	if (ok) {
		envelope_writer out;
		envelope_begin(&out, &context->key, sink, sink_context);
		*documents = put_docs(&out, context, &list);
		ok = envelope_end(&out, error);
	}
	release_list(&list);
	return ok;
}
