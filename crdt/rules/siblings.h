/* The order of slots: where each goes in the Fugue tree, and how siblings sort there. */
#ifndef CRDT_RULES_SIBLINGS_H
#define CRDT_RULES_SIBLINGS_H

#include "crdt/model/slots.h"

/* The place directly after the slot `above`. */
struct place slots_place_after(covim_doc *doc, uint32_t above);
/* The slot after which the next half of `version`, shown in `anchor`, would go. */
uint32_t slots_before_split(covim_doc *doc, uint32_t anchor, uint32_t version);

/* Links a new slot of a block: the first at `place`, each other after the one before. */
void link_placed(covim_doc *doc, uint32_t slot, struct place place, bool is_first);
/* Links a new split or carried slot after its anchor. */
void link_follower(covim_doc *doc, uint32_t slot);

#endif
