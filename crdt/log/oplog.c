/* Appends operations to the log, and finds them by id.
 *
 * Each site lists its operations in counter order. An operation may span many counters, so finding
 * one is a binary search. The site's guide, a table by the counter's high bits, narrows it
 * first. */
#include "crdt/log/oplog.h"

#include <string.h>

#define GUIDE_FROM_OPS 16
#define MAX_OPS_A_CELL 8
#define MAX_SORTED_WRITERS 4096

uint32_t oplog_site(covim_doc *doc, covim_site id)
{
	uint32_t site = table_get(doc, SPACE_SITES, id);
	if (site)
		return site;
	/* Both grow before either changes, so that running out of memory leaves no half. */
	site = EXTEND(doc, sites, 1);
	doc->sites.count--;
	table_put(doc, SPACE_SITES, id, site);
	PUSH(doc, sites, (struct site){.id = id});
	return site;
}

uint32_t oplog_site_holding(const covim_doc *doc, covim_id id)
{
	uint32_t site = table_get(doc, SPACE_SITES, id.site);
	return id.counter < doc->sites.at[site].next_counter ? site : 0;
}

const char *oplog_author(const covim_doc *doc, uint32_t site)
{
	uint32_t op = doc->sites.at[site].author;
	return op ? doc->text.at + doc->ops.at[op].text : "";
}

static ALWAYS_INLINE bool is_same_burst(const struct op *last, const struct op_view *view)
{
	return last->kind == view->kind && last->site == view->site &&
	       op_time(last) == view->time_ms && !last->senseless && last->rules == view->rules;
}

/* Lengthens the last operation if `view` is the next keystroke of the same kind. */
static ALWAYS_INLINE bool continue_last(covim_doc *doc, const struct op_view *view)
{
	struct op *last = &doc->ops.at[doc->ops.count - 1];
	struct ref target = view->args[0];
	if (view->kind == OP_TYPE)
		return target.counter + 1 == view->counter && target.site == view->site &&
		       !(view->flags & FLAG_LEFT) && is_same_burst(last, view);
	if (last->kind != OP_ERASE)
		return false;

	struct ref first = doc->args.at[last->args];
	bool backward = target.counter < first.counter;
	unsigned flags = backward ? FLAG_BACKWARD : 0;
	uint32_t distance =
		backward ? first.counter - target.counter : target.counter - first.counter;
	if (distance != last->length || target.site != first.site || !is_same_burst(last, view) ||
	    (last->length > 1 && last->flags != flags) ||
	    (view->length > 1 && view->flags != flags))
		return false;
	/* An operation may only name ids that come before all of it. */
	if (!backward && target.site == view->site && target.counter + view->length > last->counter)
		return false;
	last->flags = flags & FLAG_ALL;
	return true;
}

static uint32_t counter_at(const covim_doc *doc, const struct site *site, uint32_t position)
{
	return doc->ops.at[doc->numbers.at[site->ops.at + position]].counter;
}

/* Fills the guide's cells below `counter`, which the operation after `position` begins with. */
static inline void guide_up_to(covim_doc *doc, struct site *site, uint32_t counter,
                               uint32_t position)
{
	uint32_t *cells = doc->numbers.at + site->guide.at;
	uint32_t end = ((counter - 1) >> site->guide_shift) + 1;
	for (uint32_t cell = site->guide.count; cell < end; cell++)
		cells[cell] = position;
	site->guide.count = end;
}

static NOT_INLINE void remake_guide(covim_doc *doc, struct site *site)
{
	uint32_t count = site->ops.count;
	site->guide = (struct slice){EXTEND(doc, numbers, count), 0, count};
	site->guide_shift = 0;
	while (counter_at(doc, site, count - 1) >> site->guide_shift >= count)
		site->guide_shift++;
	for (uint32_t position = 1; position < count; position++)
		guide_up_to(doc, site, counter_at(doc, site, position), position - 1);
}

/* Makes the guide reach `counter`. It has about as many cells as there are operations, however long
 * those are: so it grows while it has fewer, and else drops every other cell. */
static NOT_INLINE void widen_guide(covim_doc *doc, struct site *site, uint32_t counter)
{
	struct slice *guide = &site->guide;
	while (counter >> site->guide_shift >= guide->capacity) {
		if (guide->capacity < site->ops.count / 2) {
			slice_reserve(doc, guide, 2 * guide->capacity);
			continue;
		}
		uint32_t *cells = doc->numbers.at + guide->at;
		guide->count = (guide->count + 1) / 2;
		for (size_t cell = 0; cell < guide->count; cell++)
			cells[cell] = cells[2 * cell];
		site->guide_shift++;
	}
}

static inline void extend_guide(covim_doc *doc, struct site *site, uint32_t counter)
{
	if (site->ops.count < GUIDE_FROM_OPS)
		return;
	if (site->guide.count < site->ops.count / MAX_OPS_A_CELL)
		remake_guide(doc, site);
	else if (counter >> site->guide_shift >= site->guide.capacity)
		widen_guide(doc, site, counter);
	guide_up_to(doc, site, counter, site->ops.count - 2);
}

/* Keeping them in order spares a sort for each version vector. */
static NOT_INLINE void add_writer(covim_doc *doc, uint32_t site)
{
	uint32_t at = EXTEND(doc, writers, 1);
	uint32_t *writers = doc->writers.at;
	for (; at > 1 && at < MAX_SORTED_WRITERS &&
	       doc->sites.at[writers[at - 1]].id > doc->sites.at[site].id;
	     at--)
		writers[at] = writers[at - 1];
	writers[at] = site;
}

static ALWAYS_INLINE void index_op(covim_doc *doc, uint32_t op, const struct op_view *view)
{
	struct site *site = &doc->sites.at[view->site];
	if (site->ops.count == site->ops.capacity) {
		if (!site->ops.count)
			add_writer(doc, view->site);
		slice_reserve(doc, &site->ops, 2 * site->ops.count + 2);
	}
	doc->numbers.at[site->ops.at + site->ops.count++] = op;
	extend_guide(doc, site, view->counter);
	site->next_counter = view->counter + view->length;
	if (!site->is_listed)
		PUSH(doc, tips, view->site);
	site->is_listed = site->is_tip = true;
	if (doc->newest_ms < view->time_ms)
		doc->newest_ms = view->time_ms;
}

void oplog_index(covim_doc *doc, uint32_t op)
{
	struct op_view view = oplog_view(doc, op);
	index_op(doc, op, &view);
}

static ALWAYS_INLINE void append(covim_doc *doc, const struct op_view *view, uint32_t arg_count,
                                 bool is_divisible)
{
	/* Room first: the log must be whole whenever an allocation fails. */
	uint32_t text_bytes = (is_divisible ? view->kind == OP_TYPE : kind_has_text(view->kind))
	                              ? view->length
	                              : 0;
	RESERVE(doc, text, text_bytes);
	RESERVE(doc, args, arg_count);
	RESERVE(doc, ops, 1);

	uint32_t text = doc->text.count;
	doc->text.count += text_bytes;
	if (text_bytes == 1)
		doc->text.at[text] = view->text[0];
	else if (text_bytes)
		memcpy(doc->text.at + text, view->text, text_bytes);
	doc->has_news |= view->site != doc->site;
	uint32_t op = doc->ops.count;
	if (is_divisible && continue_last(doc, view)) {
		doc->ops.at[op - 1].length += view->length;
		doc->sites.at[view->site].next_counter += view->length;
		return;
	}
	uint32_t args = doc->args.count;
	for (uint32_t i = 0; i < arg_count; i++)
		doc->args.at[args + i] = view->args[i];
	doc->args.count += arg_count;
	doc->ops.at[doc->ops.count++] = (struct op){
		.time_low = (uint32_t)view->time_ms,
		.time_high = (uint32_t)(view->time_ms >> 32) & 0x3fffff,
		.site = view->site,
		.counter = view->counter,
		.length = view->length,
		.text = text,
		.args = args,
		.kind = view->kind & 0xf,
		.flags = view->flags & FLAG_ALL,
		.rules = view->rules & 3,
	};
	index_op(doc, op, view);
}

static ALWAYS_INLINE void append_own(covim_doc *doc, enum op_kind kind, struct ref target,
                                     unsigned flags, covim_str text)
{
	struct op_view view = oplog_next_view(doc, kind, flags, text);
	view.args = &target;
	append(doc, &view, 1, true);
	doc->applying = doc->ops.count - 1;
}

void oplog_append_typing(covim_doc *doc, struct ref parent, unsigned flags, covim_str text)
{
	append_own(doc, OP_TYPE, parent, flags, text);
}

void oplog_append_erasure(covim_doc *doc, struct ref first, unsigned flags, uint32_t bytes)
{
	append_own(doc, OP_ERASE, first, flags, (covim_str){NULL, bytes});
}

void oplog_append(covim_doc *doc, const struct op_view *view)
{
	if (kind_is_divisible(view->kind))
		append(doc, view, 1, true);
	else
		append(doc, view, view->arg_count, false);
}

struct op_view oplog_view(const covim_doc *doc, uint32_t op)
{
	const struct op *entry = &doc->ops.at[op];
	uint32_t args_end = op + 1 < doc->ops.count ? entry[1].args : doc->args.count;
	return (struct op_view){
		.time_ms = op_time(entry),
		.text = doc->text.at + entry->text,
		.args = doc->args.at + entry->args,
		.arg_count = args_end - entry->args,
		.site = entry->site,
		.counter = entry->counter,
		.length = entry->length,
		.kind = entry->kind,
		.flags = entry->flags,
		.rules = entry->rules,
	};
}

void op_view_cut(struct op_view *view, uint32_t from, uint32_t to, struct ref *spare)
{
	uint32_t skipped = from - view->counter;
	view->counter = from;
	view->length = to - from;
	if (!skipped)
		return;
	if (view->kind == OP_TYPE) {
		*spare = (struct ref){view->site, from - 1};
		view->text += skipped;
		view->flags = 0;
	} else {
		*spare = view->args[0];
		spare->counter += view->flags & FLAG_BACKWARD ? -skipped : skipped;
	}
	view->args = spare;
}

uint32_t oplog_position(const covim_doc *doc, struct ref id)
{
	const struct site *site = &doc->sites.at[id.site];
	const uint32_t *cells = doc->numbers.at + site->guide.at;
	uint32_t known = site->guide.count;
	uint32_t cell = id.counter >> site->guide_shift;
	uint32_t low = !known ? 0 : cells[cell < known ? cell : known - 1];
	uint32_t count = (cell + 1 < known ? cells[cell + 1] + 1 : site->ops.count) - low;
	for (; count > 1; count -= count / 2)
		low += counter_at(doc, site, low + count / 2) <= id.counter ? count / 2 : 0;
	return low;
}

bool oplog_span(const covim_doc *doc, covim_span span, struct id_range *ids)
{
	uint32_t site = oplog_site_holding(doc, (covim_id){span.site, span.end - 1});
	*ids = (struct id_range){{site, span.begin}, span.end - span.begin};
	return site && span.begin < span.end;
}

bool ref_precedes(const covim_doc *doc, struct ref first, struct ref second)
{
	if (first.site == second.site)
		return first.counter < second.counter;
	return doc->sites.at[first.site].id < doc->sites.at[second.site].id;
}

bool op_is_newer(const covim_doc *doc, uint32_t op, uint32_t other)
{
	if (op_time(&doc->ops.at[op]) != op_time(&doc->ops.at[other]))
		return op_time(&doc->ops.at[op]) > op_time(&doc->ops.at[other]);
	return ref_precedes(doc, op_ref(doc, other), op_ref(doc, op));
}

struct id_range oplog_between(const covim_doc *doc, const covim_vector *since, covim_id end)
{
	struct id_range ids;
	covim_span span = {end.site, covim_vector_get(since, end.site), end.counter};
	return span.begin < span.end && oplog_span(doc, span, &ids) ? ids : (struct id_range){0};
}
