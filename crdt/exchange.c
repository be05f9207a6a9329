/* Takes in operations, from a batch or from another replica, once what they name is here. */
#include "crdt/rules/apply.h"
#include "crdt/log/batch.h"
#include "crdt/rules/display.h"
#include "crdt/rules/rebuild.h"

#include <stdlib.h>
#include <string.h>

#define MAX_OPS_AHEAD ((size_t)1 << 18)

covim_status covim_doc_vector(const covim_doc *doc, covim_vector *out)
{
	if (doc->is_broken || vector_reserve(out, doc->sites.count))
		return COVIM_ENOMEM;
	out->count = 0;
	for (uint32_t i = 1; i < doc->writers.count; i++) {
		const struct site *site = &doc->sites.at[doc->writers.at[i]];
		out->sites[out->count++] = (covim_id){site->id, site->next_counter};
	}
	vector_sort(out);
	return COVIM_OK;
}

/* Applies what is new of an operation whose sites `local` maps to the document's, and spoils
 * `view`. Returns site 0, or else the id that it must wait for. */
static inline struct ref take_op(covim_doc *doc, struct op_view *view, const uint32_t *local)
{
	view->site = local[view->site];
	uint32_t next_counter = doc->sites.at[view->site].next_counter;
	if (view->counter + view->length <= next_counter)
		return (struct ref){0};
	if (view->counter > next_counter)
		return (struct ref){view->site, view->counter - 1};
	if (view->counter < next_counter && !kind_is_divisible(view->kind))
		doc_fail(doc, COVIM_ECORRUPT);

	doc->inbox.count = 0;
	EXTEND(doc, inbox, view->arg_count);
	uint32_t reach =
		view->kind == OP_ERASE && !(view->flags & FLAG_BACKWARD) ? view->length - 1 : 0;
	for (uint32_t i = 0; i < view->arg_count; i++) {
		struct ref arg = {local[view->args[i].site], view->args[i].counter};
		if (arg.site && arg.counter + reach >= doc->sites.at[arg.site].next_counter)
			return (struct ref){arg.site, arg.counter + reach};
		doc->inbox.at[i] = arg;
	}
	view->args = doc->inbox.at;
	struct ref spare;
	if (view->counter < next_counter)
		op_view_cut(view, next_counter, view->counter + view->length, &spare);
	apply_new(doc, view);
	return (struct ref){0};
}

/* What a call holds outside the document, to be released whether or not it fails. */
struct intake {
	struct batch_reader reader;
	covim_buf local;
	struct waiting arrival; /* the new batch, if it must wait */
};

/* Spares a document that is being loaded the copying as its largest arrays grow. What a small
 * batch can claim this way is bounded, and untouched until operations fill it. */
static void make_room(covim_doc *doc, const struct batch_reader *reader)
{
	size_t ops = batch_left(reader, COLUMN_KINDS);
	if (doc->ops.count > 1 || ops > MAX_OPS_AHEAD)
		return;
	RESERVE(doc, ops, ops + ops / 16);
	RESERVE(doc, args, 2 * ops);
	RESERVE(doc, numbers, 8 * ops);
	RESERVE(doc, runs, ops);
	RESERVE(doc, run_nodes, ops);
}

/* Applies all of the batch that can be, and replaces `needs` with what the rest waits for. */
static void take_batch(covim_doc *doc, struct intake *intake, covim_str batch, covim_vector *needs)
{
	struct batch_reader *reader = &intake->reader;
	batch_release(reader);
	doc_check(doc, batch_open(reader, batch));
	make_room(doc, reader);
	doc_check(doc,
	          covim_buf_reserve(&intake->local, (reader->site_count + 1) * sizeof(uint32_t)));
	uint32_t *local = (uint32_t *)(void *)intake->local.data;
	local[0] = 0;
	for (uint32_t i = 1; i <= reader->site_count; i++)
		local[i] = oplog_site(doc, reader->sites[i].id);

	doc_check(doc, vector_reserve(needs, reader->site_count));
	needs->count = 0;
	for (struct op_view view; batch_next(reader, &view);) {
		struct batch_site *site = &reader->sites[view.site];
		if (site->is_blocked)
			continue;
		struct ref missing = take_op(doc, &view, local);
		if (!missing.site)
			continue;
		site->is_blocked = true;
		needs->sites[needs->count++] = ref_to_id(doc, missing);
	}
	doc_check(doc, reader->status);
}

static bool can_go_on(const covim_doc *doc, const struct waiting *waiting)
{
	for (size_t i = 0; i < waiting->needs.count; i++)
		if (oplog_site_holding(doc, waiting->needs.sites[i]))
			return true;
	return waiting->must_retry;
}

static bool retry(covim_doc *doc, struct intake *intake, struct waiting *waiting)
{
	if (!can_go_on(doc, waiting))
		return false;
	waiting->must_retry = false;
	take_batch(doc, intake, (covim_str){waiting->batch.data, waiting->batch.size},
	           &waiting->needs);
	return true;
}

/* Goes to and fro, so that batches that came in either order take one pass. */
static void retry_waiting(covim_doc *doc, struct intake *intake)
{
	for (bool backward = false, went_on = true; went_on; backward = !backward) {
		went_on = retry(doc, intake, &intake->arrival);
		for (size_t i = 0; i < doc->waiting_count; i++)
			went_on |= retry(doc, intake,
			                 &doc->waiting[backward ? doc->waiting_count - 1 - i : i]);
	}
}

static void waiting_release(struct waiting *waiting)
{
	covim_buf_release(&waiting->batch);
	covim_vector_release(&waiting->needs);
}

static void keep_arrival(covim_doc *doc, struct waiting *arrival)
{
	if (doc->waiting_count >= COVIM_MAX_WAITING_BATCHES ||
	    doc->waiting_bytes + arrival->batch.size > COVIM_MAX_WAITING_BYTES)
		doc_fail(doc, COVIM_ELIMIT);
	/* The array is full whenever its count is a power of two. */
	if (!(doc->waiting_count & (doc->waiting_count - 1))) {
		size_t capacity = doc->waiting_count ? 2 * doc->waiting_count : 1;
		struct waiting *waiting = covim_realloc(doc->waiting, capacity * sizeof *waiting);
		if (!waiting)
			doc_fail(doc, COVIM_ENOMEM);
		doc->waiting = waiting;
	}
	doc->waiting[doc->waiting_count++] = *arrival;
	doc->waiting_bytes += arrival->batch.size;
	*arrival = (struct waiting){0};
}

/* The last step of a call, when nothing can fail any more. */
static void drop_finished(covim_doc *doc)
{
	size_t kept = 0;
	for (size_t i = 0; i < doc->waiting_count; i++) {
		if (doc->waiting[i].needs.count || doc->waiting[i].must_retry) {
			doc->waiting[kept++] = doc->waiting[i];
			continue;
		}
		doc->waiting_bytes -= doc->waiting[i].batch.size;
		waiting_release(&doc->waiting[i]);
	}
	doc->waiting_count = kept;
}

static void finish_intake(covim_doc *doc, struct intake *intake)
{
	covim_savepoint now = covim_doc_savepoint(doc);
	bool has_news = now.ops != doc->savepoint.ops ||
	                now.last_op_length != doc->savepoint.last_op_length;
	if (has_news)
		retry_waiting(doc, intake);
	display_refresh(doc);
	if (intake->arrival.needs.count)
		keep_arrival(doc, &intake->arrival);
	if (has_news)
		drop_finished(doc);
}

static covim_status release_intake(struct intake *intake, covim_status status)
{
	batch_release(&intake->reader);
	covim_buf_release(&intake->local);
	waiting_release(&intake->arrival);
	return status;
}

static covim_status apply(covim_doc *doc, struct intake *intake, covim_str batch)
{
	DOC_TRY(doc);
	take_batch(doc, intake, batch, &intake->arrival.needs);
	if (intake->arrival.needs.count)
		doc_check(doc, covim_buf_append(&intake->arrival.batch, batch.data, batch.size));
	finish_intake(doc, intake);
	return COVIM_OK;
}

covim_status covim_doc_apply(covim_doc *doc, covim_str batch)
{
	struct intake intake = {0};
	return release_intake(&intake, apply(doc, &intake, batch));
}

size_t covim_doc_waiting(const covim_doc *doc)
{
	return doc->waiting_count;
}

static covim_status merge(covim_doc *doc, struct intake *intake, const covim_doc *other,
                          const covim_vector *until, uint32_t **ops)
{
	DOC_TRY(doc);
	size_t sites = other->sites.count;
	doc_check(doc, covim_buf_reserve(&intake->local, 3 * sites * sizeof(uint32_t)));
	uint32_t *local = (uint32_t *)(void *)intake->local.data;
	uint32_t *from = local + sites;
	uint32_t *to = from + sites;
	local[0] = 0;
	for (uint32_t i = 1; i < sites; i++) {
		const struct site *site = &other->sites.at[i];
		local[i] = site->next_counter ? oplog_site(doc, site->id) : 0;
		from[i] = doc->sites.at[local[i]].next_counter;
		to[i] = until ? covim_vector_get(until, site->id) : site->next_counter;
		to[i] = to[i] < site->next_counter ? to[i] : site->next_counter;
	}
	size_t count;
	doc_check(doc, oplog_missing(other, from, to, ops, &count));
	for (size_t i = 0; i < count; i++) {
		struct op_view view = oplog_view(other, (*ops)[i]);
		if (view.counter + view.length > to[view.site]) {
			if (!kind_is_divisible(view.kind))
				continue;
			view.length = to[view.site] - view.counter;
		}
		take_op(doc, &view, local);
	}
	finish_intake(doc, intake);
	return COVIM_OK;
}

covim_status covim_doc_merge(covim_doc *doc, const covim_doc *other, const covim_vector *until)
{
	if (doc == other)
		return COVIM_OK;
	if (other->is_broken)
		return COVIM_ENOMEM;
	struct intake intake = {0};
	uint32_t *ops = NULL;
	covim_status status = merge(doc, &intake, other, until, &ops);
	free(ops);
	return release_intake(&intake, status);
}
