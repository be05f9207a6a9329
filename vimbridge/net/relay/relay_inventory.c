/* Keeps count of the operations on a relay. */
#include "vimbridge/net/relay/relay_inventory.h"

#include <stdlib.h>

#define MAX_LOOSE_SPANS 4096

typedef struct {
	table_entry entry;
	covim_vector held;
	covim_buf loose; /* of covim_span */
	uint64_t largest_batch_bytes;
} inventory_doc;

static covim_span *loose_spans(const inventory_doc *doc, size_t *count)
{
	*count = doc->loose.size / sizeof(covim_span);
	return (covim_span *)(void *)doc->loose.data;
}

void relay_inventory_reset(relay_inventory *inventory, uint64_t first)
{
	for (inventory_doc *doc; (doc = table_first(inventory->docs));) {
		covim_vector_release(&doc->held);
		covim_buf_release(&doc->loose);
		table_remove(&inventory->docs, doc);
	}
	*inventory = (relay_inventory){.first = first};
}

static bool add_loose(inventory_doc *doc, covim_span span)
{
	size_t count;
	covim_span *spans = loose_spans(doc, &count);
	for (size_t i = 0; i < count; i++) {
		if (spans[i].site != span.site || span.begin < spans[i].begin ||
		    span.begin > spans[i].end)
			continue;
		if (span.end > spans[i].end)
			spans[i].end = span.end;
		return true;
	}
	return count == MAX_LOOSE_SPANS ||
	       covim_buf_append(&doc->loose, &span, sizeof span) == COVIM_OK;
}

static bool attaches(const inventory_doc *doc, covim_span span)
{
	return span.begin <= covim_vector_get(&doc->held, span.site);
}

static bool add_span(inventory_doc *doc, covim_span span)
{
	if (!attaches(doc, span))
		return add_loose(doc, span);
	size_t count;
	covim_span *spans = loose_spans(doc, &count);
	while (covim_vector_raise(&doc->held, span.site, span.end) == COVIM_OK) {
		size_t i = 0;
		while (i < count && !(spans[i].site == span.site && attaches(doc, spans[i])))
			i++;
		if (i == count)
			return true;
		span = spans[i];
		spans[i] = spans[--count];
		doc->loose.size -= sizeof span;
	}
	return false;
}

const covim_vector *relay_inventory_add(relay_inventory *inventory, const doc_id *id,
                                        const covim_vector *from, const covim_vector *to,
                                        size_t batch_bytes)
{
	inventory_doc *doc = table_find(inventory->docs, id);
	if (!doc && table_count(inventory->docs) < MAX_DOCUMENTS)
		doc = table_add(&inventory->docs, id, sizeof *doc);
	if (!doc)
		return NULL;
	if (batch_bytes > doc->largest_batch_bytes) {
		inventory->snapshot_bytes += batch_bytes - doc->largest_batch_bytes;
		doc->largest_batch_bytes = batch_bytes;
	}
	for (size_t i = 0; i < to->count; i++) {
		covim_id end = to->sites[i];
		if (!add_span(doc, (covim_span){end.site, covim_vector_get(from, end.site),
		                                end.counter}))
			return NULL;
	}
	return &doc->held;
}

void relay_inventory_visit(const relay_inventory *inventory, doc_visit *visit, void *visitor)
{
	for (const inventory_doc *doc = table_first(inventory->docs); doc; doc = table_next(doc))
		visit(visitor, &doc->entry.id, &doc->held);
}

bool relay_inventory_has_gaps(const relay_inventory *inventory)
{
	for (const inventory_doc *doc = table_first(inventory->docs); doc; doc = table_next(doc))
		if (doc->loose.size > 0)
			return true;
	return false;
}

bool relay_inventory_is_within(const relay_inventory *inventory, relay_inventory_holder *holds,
                               const void *holder)
{
	for (const inventory_doc *doc = table_first(inventory->docs); doc; doc = table_next(doc)) {
		if (!holds(holder, &doc->entry.id, &doc->held))
			return false;
		size_t count;
		const covim_span *spans = loose_spans(doc, &count);
		for (size_t i = 0; i < count; i++) {
			covim_id end = {spans[i].site, spans[i].end};
			if (!holds(holder, &doc->entry.id, &(covim_vector){&end, 1, 1}))
				return false;
		}
	}
	return true;
}

bool relay_inventory_holds(const void *inventory, const doc_id *id, const covim_vector *vector)
{
	const inventory_doc *doc = table_find(((const relay_inventory *)inventory)->docs, id);
	return covim_vector_covers(doc ? &doc->held : &(covim_vector){0}, vector);
}

void relay_inventory_write(const relay_inventory *inventory, wire_writer *out)
{
	wire_put_number(out, inventory->first);
	for (const inventory_doc *doc = table_first(inventory->docs); doc; doc = table_next(doc)) {
		wire_put(out, &doc->entry.id, sizeof doc->entry.id);
		wire_put_vector(out, &doc->held);
		wire_put_number(out, doc->largest_batch_bytes);
	}
}

void relay_inventory_read(relay_inventory *inventory, wire_reader *in)
{
	covim_vector held = {0};
	relay_inventory_reset(inventory, wire_get_number(in));
	while (wire_has_more(in)) {
		doc_id id;
		wire_get(in, &id, sizeof id);
		wire_get_vector(in, &held);
		size_t batch_bytes = (size_t)wire_get_number(in);
		if (!in->failed &&
		    !relay_inventory_add(inventory, &id, &(covim_vector){0}, &held, batch_bytes))
			in->failed = true;
	}
	covim_vector_release(&held);
}
