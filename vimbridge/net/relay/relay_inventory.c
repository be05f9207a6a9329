/* Keeps count of the operations on a relay. */
#include "vimbridge/net/relay/relay_inventory.h"

#include <stdlib.h>

#define MAX_LOOSE_SPANS 4096

typedef struct {
	table_entry entry;
	covim_vector held;
	covim_buf loose; /* of covim_span */
	uint64_t largest_batch_bytes;
} ledger_doc;

static covim_span *loose_spans(const ledger_doc *doc, size_t *count)
{
	*count = doc->loose.size / sizeof(covim_span);
	return (covim_span *)(void *)doc->loose.data;
}

void ledger_reset(ledger *book, uint64_t first)
{
	for (ledger_doc *doc; (doc = table_first(book->docs));) {
		covim_vector_release(&doc->held);
		covim_buf_release(&doc->loose);
		table_remove(&book->docs, doc);
	}
	*book = (ledger){.first = first};
}

static bool add_loose(ledger_doc *doc, covim_span span)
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

static bool attaches(const ledger_doc *doc, covim_span span)
{
	return span.begin <= covim_vector_get(&doc->held, span.site);
}

static bool add_span(ledger_doc *doc, covim_span span)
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

const covim_vector *ledger_add(ledger *book, const doc_id *id, const covim_vector *from,
                               const covim_vector *to, size_t batch_bytes)
{
	ledger_doc *doc = table_find(book->docs, id);
	if (!doc && table_count(book->docs) < MAX_DOCUMENTS)
		doc = table_add(&book->docs, id, sizeof *doc);
	if (!doc)
		return NULL;
	if (batch_bytes > doc->largest_batch_bytes) {
		book->snapshot_bytes += batch_bytes - doc->largest_batch_bytes;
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

void ledger_visit(const ledger *book, doc_visit *visit, void *visitor)
{
	for (const ledger_doc *doc = table_first(book->docs); doc; doc = table_next(doc))
		visit(visitor, &doc->entry.id, &doc->held);
}

bool ledger_has_gaps(const ledger *book)
{
	for (const ledger_doc *doc = table_first(book->docs); doc; doc = table_next(doc))
		if (doc->loose.size > 0)
			return true;
	return false;
}

bool ledger_is_within(const ledger *book, ledger_holder *holds, const void *holder)
{
	for (const ledger_doc *doc = table_first(book->docs); doc; doc = table_next(doc)) {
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

bool ledger_holds(const void *book, const doc_id *id, const covim_vector *vector)
{
	const ledger_doc *doc = table_find(((const ledger *)book)->docs, id);
	return covim_vector_covers(doc ? &doc->held : &(covim_vector){0}, vector);
}

void ledger_write(const ledger *book, wire_writer *out)
{
	wire_put_number(out, book->first);
	for (const ledger_doc *doc = table_first(book->docs); doc; doc = table_next(doc)) {
		wire_put(out, &doc->entry.id, sizeof doc->entry.id);
		wire_put_vector(out, &doc->held);
		wire_put_number(out, doc->largest_batch_bytes);
	}
}

void ledger_read(ledger *book, wire_reader *in)
{
	covim_vector held = {0};
	ledger_reset(book, wire_get_number(in));
	while (wire_has_more(in)) {
		doc_id id;
		wire_get(in, &id, sizeof id);
		wire_get_vector(in, &held);
		size_t batch_bytes = (size_t)wire_get_number(in);
		if (!in->failed && !ledger_add(book, &id, &(covim_vector){0}, &held, batch_bytes))
			in->failed = true;
	}
	covim_vector_release(&held);
}
