/* Walks a list of siblings, and leaves a shortcut at every STRIDE steps of a long walk. */
#include "crdt/base/sibling_index.h"

#define STRIDE 8

/* A shortcut is a node whose `sibling` is the one that it leads to. */
static uint32_t new_shortcut(covim_doc *doc, uint32_t sibling)
{
	PUSH(doc, shortcuts, (struct node){.up = ORDER_ROOT, .sibling = sibling});
	return doc->shortcuts.count - 1;
}

/* The first of a list's shortcuts leads nowhere, and precedes everything. */
static uint32_t first_shortcut(covim_doc *doc, const struct sibling_list *list)
{
	uint32_t first = table_get(doc, list->space, list->key);
	if (!first) {
		first = new_shortcut(doc, 0);
		table_put(doc, list->space, list->key, first);
	}
	return first;
}

static uint32_t last_shortcut_before(covim_doc *doc, const struct sibling_list *list,
                                     uint32_t newcomer)
{
	uint32_t found = first_shortcut(doc, list);
	struct node *nodes = doc->shortcuts.at;
	order_splay(nodes, found);
	uint32_t deepest = found;
	for (uint32_t node = nodes[found].down[RIGHT]; node;) {
		bool precedes = list->precedes(doc, nodes[node].sibling, newcomer);
		found = precedes ? node : found;
		deepest = node;
		node = nodes[node].down[precedes ? RIGHT : LEFT];
	}
	order_splay(nodes, deepest);
	return found;
}

uint32_t sibling_index_find_elder(covim_doc *doc, const struct sibling_list *list,
                                  uint32_t newcomer)
{
	uint32_t elder = 0;
	uint32_t shortcut = 0;
	uint32_t next = list->first;
	for (uint32_t steps = 1; next && list->precedes(doc, next, newcomer); steps++) {
		elder = next;
		if (steps == STRIDE) {
			shortcut = last_shortcut_before(doc, list, newcomer);
			if (doc->shortcuts.at[shortcut].sibling)
				elder = doc->shortcuts.at[shortcut].sibling;
		} else if (steps % STRIDE == 0) {
			struct gap after_the_last = {shortcut, RIGHT};
			shortcut = new_shortcut(doc, elder);
			order_insert(doc->shortcuts.at, shortcut, after_the_last);
		}
		next = list->nodes[elder].sibling;
	}
	return elder;
}
