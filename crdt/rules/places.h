/* The paper's POS: the places of lines, and what moved or removed them.
 *
 * Slots never move and never go. A move makes new slots and leaves an edge on each old one.
 * A line that follows one of those, and that the mover had not seen, is carried: it gets a
 * slot after the new one too. So are the lines that follow the hidden one of two twins. */
#ifndef CRDT_RULES_PLACES_H
#define CRDT_RULES_PLACES_H

#include "crdt/rules/siblings.h"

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

/* Gives slots to `count` consecutive new lines, and returns their block. */
uint32_t slots_add_block(covim_doc *doc, uint32_t op, struct place place, uint32_t first_line,
                         uint32_t count);
/* Moves the slots on `stack` from index `from` on, and returns their block. */
uint32_t slots_add_move(covim_doc *doc, uint32_t op, struct place place, uint32_t from);
void slots_add_split(covim_doc *doc, uint32_t op, uint32_t line, uint32_t anchor);

/* `to` is 0 for an edge that only removes. */
uint32_t slots_add_edge(covim_doc *doc, uint32_t op, enum edge_kind kind, uint32_t from,
                        uint32_t to);
/* Carries along the edges from `first_edge` on. */
void slots_carry_from(covim_doc *doc, uint32_t first_edge);
/* Does nothing if `line` is 0. */
void slots_pin(covim_doc *doc, uint32_t op, uint32_t line);
/* After the operation was undone or redone. */
void slots_review(covim_doc *doc, uint32_t op);

/* Of two twin inserts or moves, whether the first is the one that shows. */
bool block_outranks(covim_doc *doc, uint32_t op, uint32_t other);
/* Of twins, the line that stands for the element. */
uint32_t slots_lead_line(covim_doc *doc, uint32_t element);
/* Where an element that no move took is: its birthplace, or where that was carried. */
uint32_t slots_unmoved(covim_doc *doc, uint32_t element);

/* Joins the new block `index` with concurrent ones that did the same at the same place. */
void twins_match_insert(covim_doc *doc, uint32_t index);
void twins_match_move(covim_doc *doc, uint32_t index);

#endif
