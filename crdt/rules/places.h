/* The paper's POS: the places of lines, and what moved or removed them.
 *
 * Slots never move and never go. A move makes new slots and leaves an edge on each old one.
 * A line that follows one of those, and that the mover had not seen, is carried: it gets a
 * slot after the new one too. So are the lines that follow the hidden one of two twins. */
#ifndef CRDT_RULES_PLACES_H
#define CRDT_RULES_PLACES_H

#include "crdt/rules/siblings.h"

/* Gives slots to `count` consecutive new lines, and returns their block. */
uint32_t slots_add_block(covim_doc *doc, uint32_t op, struct place place, uint32_t first_line,
                         uint32_t count);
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
