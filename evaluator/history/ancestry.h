/* Merge bases, in a graph of commits or of one file's versions. */
#ifndef EVALUATOR_HISTORY_ANCESTRY_H
#define EVALUATOR_HISTORY_ANCESTRY_H

#include <stddef.h>

/* Nodes are numbered so that parents come before their children. */
typedef struct {
	const void *nodes;
	/* Returns how many there are. */
	size_t (*parents_of)(const void *nodes, size_t node, const size_t **parents);
} ancestry;

/* The latest common ancestors of node `other` and any of `nodes`, newest first.
 * The caller frees `*bases`. */
size_t ancestry_merge_bases(ancestry graph, const size_t *nodes, size_t count, size_t other,
                            size_t **bases);

#endif
