/* Carrying: a line follows the line above it when that is moved. See carry.c. */
#ifndef CRDT_RULES_CARRY_H
#define CRDT_RULES_CARRY_H

#include "crdt/model/slots.h"

/* Carries along the edges from `first_edge` on. */
void carry_along_new_edges(covim_doc *doc, uint32_t first_edge);
/* Carries the slots from `first_slot` on along the edges of the slots that they follow. */
void carry_new_slots(covim_doc *doc, uint32_t first_slot);
/* Where an element that no move took is: its birthplace, or where that was carried. */
uint32_t slots_unmoved(covim_doc *doc, uint32_t element);

#endif
