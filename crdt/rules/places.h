/* What inserts, moves, deletions and Enter do to the slots of lines. See places.c. */
#ifndef CRDT_RULES_PLACES_H
#define CRDT_RULES_PLACES_H

#include "crdt/rules/siblings.h"

/* Makes the lines of an insert, with their slots, and returns their block. */
uint32_t slots_add_block(covim_doc *doc, uint32_t op, struct place place, struct extent text);
/* Moves the slots on `stack` from index `from` on, and returns their block. */
uint32_t slots_add_move(covim_doc *doc, uint32_t op, struct place place, uint32_t from);
void slots_add_split(covim_doc *doc, uint32_t op, uint32_t line, uint32_t anchor);

/* `to` is 0 for an edge that only removes. */
uint32_t slots_add_edge(covim_doc *doc, uint32_t op, enum edge_kind kind, uint32_t from,
                        uint32_t to);
/* Does nothing if `line` is 0. */
void slots_pin(covim_doc *doc, uint32_t op, uint32_t line);
/* After the operation was undone or redone. */
void slots_review(covim_doc *doc, uint32_t op);

#endif
