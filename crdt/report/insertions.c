/* Findings about inserted lines: beside a concurrent insert, or inside a deleted block. */
#include "crdt/rules/display.h"
#include "crdt/report/findings.h"
#include "crdt/model/range_deletions.h"
#include "crdt/model/runs.h"
#include "crdt/model/slots.h"

static bool is_interior_deletion(const covim_doc *doc, uint32_t op)
{
	const struct op *entry = &doc->ops.at[op];
	return entry->kind == OP_DELETE && !entry->senseless && entry->flags & FLAG_INTERIOR;
}

struct id_range deleted_block(const covim_doc *doc, uint32_t op)
{
	uint32_t site = doc->ops.at[op].site;
	uint32_t first = oplog_position(doc, op_ref(doc, op));
	uint32_t last = first;
	while (first && is_interior_deletion(doc, oplog_site_op(doc, site, first - 1)))
		first--;
	while (last + 1 < doc->sites.at[site].ops.count &&
	       is_interior_deletion(doc, oplog_site_op(doc, site, last)) &&
	       doc->ops.at[oplog_site_op(doc, site, last + 1)].kind == OP_DELETE)
		last++;
	struct ref from = op_ref(doc, oplog_site_op(doc, site, first));
	struct ref to = op_last_ref(doc, oplog_site_op(doc, site, last));
	return (struct id_range){from, to.counter - from.counter + 1};
}

static void quote_slot(covim_doc *doc, uint32_t slot)
{
	display_pieces(doc, slot);
	pieces_copy(doc, &doc->quotes.raw);
}

static struct extent quote_deleted_block(covim_doc *doc, uint32_t op)
{
	uint32_t from = doc->quotes.count;
	for (struct id_range ids = deleted_block(doc, op); ids.count;) {
		struct id_range taken;
		uint32_t index = oplog_take(doc, &ids, &taken);
		const struct op *entry = &doc->ops.at[index];
		if (entry->made && op_is_range_deletion(entry)) {
			struct extent text = range_deletion_text(doc, index, taken);
			pool_append(doc, &doc->quotes.raw, doc->text.at + text.at + 1,
			            text.bytes - 1);
		} else if (entry->made) {
			quote_deleted(doc, entry->made);
		}
		if (ids.count)
			PUSH(doc, quotes, '\n');
	}
	return (struct extent){from, doc->quotes.count - from};
}

/* Where the deletion's author saw the line. */
static uint32_t deleted_slot(const covim_doc *doc, uint32_t deletion)
{
	const struct op *op = version_op(doc, deletion);
	return op_is_range_deletion(op) ? doc->versions.at[doc->versions.at[deletion].parent].slot
	                                : doc->edges.at[op->edges].from;
}

/* Pushes the lines after `anchor` that `op` had not seen. */
static void push_unseen_followers(covim_doc *doc, uint32_t anchor, uint32_t op)
{
	for (uint32_t slot = doc->slots.at[anchor].followers; slot;
	     slot = doc->slots.at[slot].next_follower)
		if (!op_saw(doc, op, doc->versions.at[doc->slots.at[slot].line].op))
			PUSH(doc, stack, slot);
}

static void add_orphan(covim_doc *doc, uint32_t slot, uint32_t deletion, struct extent *block)
{
	uint32_t op = doc->versions.at[deletion].op;
	uint32_t insert = doc->versions.at[doc->slots.at[slot].line].op;
	finding_begin(doc, COVIM_ORPHAN, slot, doc->slots.at[deleted_slot(doc, deletion)].line);
	uint32_t text = doc->quotes.count;
	quote_slot(doc, slot);
	finding_add_part(
		doc,
		(struct part){
			.action = COVIM_INSERTED, .op = insert, .slot = slot, .line_count = 1},
		text);
	if (!block->bytes)
		*block = quote_deleted_block(doc, op);
	finding_add_part(doc, (struct part){.action = COVIM_DELETED, .op = op, .version = deletion},
	                 doc->quotes.count);
	doc->parts.at[doc->parts.count - 1].text = *block;
}

/* Returns whether any line, shown or not, went in after the deleted one and is undismissed. */
static bool find_orphans_of(covim_doc *doc, uint32_t deletion)
{
	uint32_t op = doc->versions.at[deletion].op;
	uint32_t deleted = deleted_slot(doc, deletion);
	uint32_t bottom = doc->stack.count;
	struct extent block = {0};
	bool found = false;
	push_unseen_followers(doc, deleted, op);
	while (doc->stack.count > bottom) {
		uint32_t slot = doc->stack.at[--doc->stack.count];
		uint32_t insert = doc->versions.at[doc->slots.at[slot].line].op;
		unfold_first_line(doc, doc->slots.at[slot].line);
		if (is_dismissed(doc, doc->slots.at[deleted].line, COVIM_ORPHAN, op, insert))
			continue;
		found = true;
		push_unseen_followers(doc, slot, op);
		if (doc->slots.at[slot].version)
			add_orphan(doc, slot, deletion, &block);
	}
	return found;
}

bool find_orphans(covim_doc *doc, uint32_t element)
{
	if (doc->policy == COVIM_POLICY_PAPER)
		return false;
	uint32_t newest = 0;
	for (uint32_t head = doc->elements.at[element].heads; head;
	     head = doc->versions.at[head].next_head)
		if (is_interior_deletion(doc, doc->versions.at[head].op) &&
		    (!newest || version_is_newer(doc, head, newest)))
			newest = head;
	return newest && find_orphans_of(doc, newest);
}

static bool slot_is_older(void *context, uint32_t slot, uint32_t other)
{
	const covim_doc *doc = context;
	return op_is_newer(doc, doc->slots.at[other].op, doc->slots.at[slot].op);
}

static bool slot_is_above(void *context, uint32_t slot, uint32_t other)
{
	const covim_doc *doc = context;
	return order_precedes(doc->slot_nodes.at, slot, other);
}

/* The first slot from `slot` on in its block that shows, or 0. */
static uint32_t next_shown_in_block(covim_doc *doc, uint32_t slot)
{
	unfold_first_line(doc, doc->slots.at[slot].line);
	while (slot && !doc->slots.at[slot].version)
		slot = block_next_slot(doc, slot);
	return slot;
}

static void add_block(covim_doc *doc, uint32_t first)
{
	struct part part = {.action = COVIM_INSERTED, .op = doc->slots.at[first].op, .slot = first};
	uint32_t text = doc->quotes.count;
	for (uint32_t slot = first; slot;
	     slot = next_shown_in_block(doc, block_next_slot(doc, slot))) {
		if (part.line_count++)
			PUSH(doc, quotes, '\n');
		quote_slot(doc, slot);
	}
	finding_add_part(doc, part, text);
	struct finding *finding = &doc->findings.at[doc->findings.count - 1];
	finding->line_count = slot_line(doc, first) + part.line_count - finding->line;
}

/* The blocks on `stack` from `from` up to `to` were inserted at one place, apart. */
static void add_neighbours(covim_doc *doc, uint32_t from, uint32_t to)
{
	struct slot oldest = doc->slots.at[doc->stack.at[from]];
	struct slot newest = doc->slots.at[doc->stack.at[to - 1]];
	if (is_dismissed(doc, newest.line, COVIM_NEIGHBOURS, oldest.op, newest.op))
		return;
	uint32_t first = doc->stack.count;
	for (uint32_t i = from; i < to; i++) {
		uint32_t slot = next_shown_in_block(doc, doc->stack.at[i]);
		if (slot)
			PUSH(doc, stack, slot);
	}
	stack_sort(doc, first, slot_is_above, doc);
	if (doc->stack.count - first > 1) {
		finding_begin(doc, COVIM_NEIGHBOURS, doc->stack.at[first], newest.line);
		for (uint32_t i = first; i < doc->stack.count; i++)
			add_block(doc, doc->stack.at[i]);
	}
	doc->stack.count = first;
}

void find_neighbours(covim_doc *doc, uint32_t anchor)
{
	uint32_t bottom = doc->stack.count;
	for (uint32_t slot = doc->slots.at[anchor].followers; slot;
	     slot = doc->slots.at[slot].next_follower)
		if (slot_is_inserted_apart(doc, slot))
			PUSH(doc, stack, slot);
	stack_sort(doc, bottom, slot_is_older, doc);
	for (uint32_t from = bottom, to = from + 1; from < doc->stack.count; from = to++) {
		while (to < doc->stack.count &&
		       ops_concurrent(doc, doc->slots.at[doc->stack.at[to - 1]].op,
		                      doc->slots.at[doc->stack.at[to]].op))
			to++;
		if (to - from > 1)
			add_neighbours(doc, from, to);
	}
	doc->stack.count = bottom;
}
