/* Makes slots, and finds the one that an operation names. */
#include "crdt/model/slots.h"

bool route_precedes(const covim_doc *doc, uint32_t first, uint32_t second)
{
	while (first != second) {
		const struct slot *one = &doc->slots.at[first];
		const struct slot *other = &doc->slots.at[second];
		if (one->op != other->op)
			return op_is_newer(doc, one->op, other->op);
		if (one->line != other->line)
			return ref_precedes(doc, version_ref(doc, one->line),
			                    version_ref(doc, other->line));
		bool same_source = one->source == other->source;
		first = same_source ? one->anchor : one->source;
		second = same_source ? other->anchor : other->source;
	}
	return false;
}

uint32_t slots_new(covim_doc *doc, struct slot slot)
{
	PUSH(doc, slot_nodes, (struct node){0});
	uint32_t index = EXTEND(doc, slots, 1);
	struct version *line = &doc->versions.at[slot.line];
	if (slot.kind == SLOT_BORN) {
		line->slot = index;
	} else {
		slot.next_slot = line->later_slots;
		line->later_slots = index;
	}
	if (slot.anchor) {
		slot.next_follower = doc->slots.at[slot.anchor].followers;
		doc->slots.at[slot.anchor].followers = index;
	}
	doc->slots.at[index] = slot;
	versions_touch(doc, slot.line);
	/* The line that it follows may be deleted, which makes it an orphan. */
	if (!doc->slots.at[slot.anchor].version)
		versions_touch(doc, doc->slots.at[slot.anchor].line);
	return index;
}

uint32_t slots_find(const covim_doc *doc, uint32_t source, uint32_t op, bool carried,
                    uint32_t follows)
{
	uint32_t found = 0;
	for (uint32_t slot = doc->versions.at[doc->slots.at[source].line].later_slots; slot;
	     slot = doc->slots.at[slot].next_slot) {
		const struct slot *self = &doc->slots.at[slot];
		if (self->op != op || carried != (self->kind == SLOT_CARRIED))
			continue;
		if (!carried)
			return slot;
		if (self->source == source && doc->slots.at[self->anchor].line == follows &&
		    (!found || route_precedes(doc, slot, found)))
			found = slot;
	}
	return found;
}

uint32_t slots_edge_into(const covim_doc *doc, uint32_t slot)
{
	uint32_t edge = doc->slots.at[doc->slots.at[slot].source].edges;
	while (edge && doc->edges.at[edge].to != slot)
		edge = doc->edges.at[edge].next;
	return edge;
}
