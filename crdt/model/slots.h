/* The paper's POS: the places of lines.
 *
 * Slots never move and never go. A line gets one when it is born, and one more each time that it is
 * moved or carried. Which of them shows is for rules/places.c and rules/carry.c to say. */
#ifndef CRDT_MODEL_SLOTS_H
#define CRDT_MODEL_SLOTS_H

#include "crdt/model/versions.h"

/* Where a block goes: its parent in the Fugue tree, and the neighbours that its author saw. */
struct place {
	uint32_t parent;
	enum side side;
	uint32_t above; /* slot */
	uint32_t below; /* line, or 0 */
};

/* Whether a line-wise insert made the slot. */
static inline bool slot_is_inserted_apart(const covim_doc *doc, uint32_t slot)
{
	const struct op *op = &doc->ops.at[doc->slots.at[slot].op];
	return doc->slots.at[slot].kind == SLOT_BORN && op->kind == OP_INSERT &&
	       !(op->flags & FLAG_OPENED);
}

/* The slot of the same line that `op` made from `source`: by carrying it to follow the line
 * `follows`, or by moving it if `carried` is false. 0 if there is none. */
uint32_t slots_find(const covim_doc *doc, uint32_t source, uint32_t op, bool carried,
                    uint32_t follows);

/* Adds the slot to the lists of its line and its anchor, but not yet to the order of slots. */
uint32_t slots_new(covim_doc *doc, struct slot slot);
/* A line may be carried to one place by several routes, which are chains of moves and twins.
 * This orders two such slots, alike on every replica. */
bool route_precedes(const covim_doc *doc, uint32_t first, uint32_t second);

/* The edge that leads to a moved or carried slot; 0 for any other. */
uint32_t slots_edge_into(const covim_doc *doc, uint32_t slot);

#endif
