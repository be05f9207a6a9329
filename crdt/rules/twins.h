/* Twins: concurrent inserts or moves that did the same, and count once. See twins.c. */
#ifndef CRDT_RULES_TWINS_H
#define CRDT_RULES_TWINS_H

#include "crdt/model/slots.h"

/* Of two twin inserts or moves, whether the first is the one that shows. */
bool block_outranks(covim_doc *doc, uint32_t op, uint32_t other);
/* Of twins, the line that stands for the element. */
uint32_t slots_lead_line(covim_doc *doc, uint32_t element);
/* Joins the new block `index` with concurrent ones that did the same at the same place. */
void twins_match_insert(covim_doc *doc, uint32_t index);
void twins_match_move(covim_doc *doc, uint32_t index);

#endif
