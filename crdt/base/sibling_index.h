/* Finds a place in a sorted list of Fugue siblings, in O(log n) even where thousands of sites
 * wrote at one spot. A long list gets shortcuts to some of its members, in a splay tree. They
 * change no result, and stay true because siblings never leave or change their order. */
#ifndef CRDT_BASE_SIBLING_INDEX_H
#define CRDT_BASE_SIBLING_INDEX_H

#include "crdt/base/state.h"

struct sibling_list {
	const struct node *nodes;
	uint32_t first; /* of the list */
	enum table_space space;
	uint64_t key; /* names the list within `space` */
	bool (*precedes)(covim_doc *doc, uint32_t sibling, uint32_t newcomer);
};

/* The last sibling that precedes `newcomer`, or 0. */
uint32_t sibling_index_find_elder(covim_doc *doc, const struct sibling_list *list,
                                  uint32_t newcomer);

#endif
