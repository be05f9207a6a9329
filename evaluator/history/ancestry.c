#include "evaluator/history/ancestry.h"

#include "evaluator/base/support.h"

#include <stdlib.h>

enum {
	FROM_NODES = 1,
	FROM_OTHER = 2,
	BELOW_A_BASE = 4
};

typedef struct {
	unsigned char *marks;
	size_t open; /* marked nodes that could still be or lead to a base */
} painter;

static bool is_open(unsigned marks)
{
	return marks && !(marks & BELOW_A_BASE);
}

static void paint(painter *with, size_t node, unsigned marks)
{
	with->open -= is_open(with->marks[node]);
	with->marks[node] |= (unsigned char)marks;
	with->open += is_open(with->marks[node]);
}

size_t ancestry_merge_bases(ancestry graph, const size_t *nodes, size_t count, size_t other,
                            size_t **bases)
{
	size_t latest = other;
	for (size_t i = 0; i < count; i++)
		latest = nodes[i] > latest ? nodes[i] : latest;
	painter with = {.marks = eval_alloc(latest + 1, 1)};
	paint(&with, other, FROM_OTHER);
	for (size_t i = 0; i < count; i++)
		paint(&with, nodes[i], FROM_NODES);
	*bases = NULL;
	size_t found = 0;
	size_t capacity = 0;
	for (size_t node = latest + 1; with.open > 0 && node-- > 0;) {
		unsigned marks = with.marks[node];
		with.open -= is_open(marks);
		if (marks == (FROM_NODES | FROM_OTHER)) {
			*bases = eval_grow(*bases, &capacity, found + 1, sizeof(size_t));
			(*bases)[found++] = node;
			marks |= BELOW_A_BASE;
		}
		const size_t *parents = NULL;
		for (size_t i = marks ? graph.parents_of(graph.nodes, node, &parents) : 0; i-- > 0;)
			paint(&with, parents[i], marks);
	}
	free(with.marks);
	return found;
}
