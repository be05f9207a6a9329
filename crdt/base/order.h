/* Ordered sequences, used for both the runs of a line and the slots of a document.
 *
 * Each node is in two trees that list the nodes in the same order.
 *  - The Fugue tree decides the order: left children, the node, right children. It is the same
 *    on every replica, because an operation names its parent and siblings are sorted.
 *  - The splay tree counts: it finds a byte or a line in amortised O(log n), and keeps the
 *    place of the last edit at its root, where the next one costs O(1).
 *
 * Nodes are indexes into one array. Node 0 is no node, and weighs nothing. */
#ifndef CRDT_BASE_ORDER_H
#define CRDT_BASE_ORDER_H

#include <stdbool.h>
#include <stdint.h>

enum measure {
	BYTES,
	CHARS,
	LINES,
	SHOWN,
	MEASURES,
};

struct weight {
	uint32_t of[MEASURES];
};

static inline void weight_add(struct weight *to, struct weight weight)
{
	for (int i = 0; i < MEASURES; i++)
		to->of[i] += weight.of[i];
}

static inline void weight_subtract(struct weight *from, struct weight weight)
{
	for (int i = 0; i < MEASURES; i++)
		from->of[i] -= weight.of[i];
}

enum side {
	LEFT,
	RIGHT,
};

/* Set in the `up` of a splay tree's root, whose other bits name the tree's owner. */
#define ORDER_ROOT 0x80000000U

struct node {
	struct weight sum; /* of its splay subtree */
	uint32_t down[2];
	uint32_t up;
	uint32_t first_child[2];
	uint32_t sibling;
};

/* A gap in the sequence: just to one side of a node. */
struct gap {
	uint32_t node;
	enum side side;
};

void order_rotate_to_root(struct node *nodes, uint32_t node);

static inline void order_splay(struct node *nodes, uint32_t node)
{
	if (!(nodes[node].up & ORDER_ROOT))
		order_rotate_to_root(nodes, node);
}

static inline uint32_t order_owner(struct node *nodes, uint32_t node)
{
	order_splay(nodes, node);
	return nodes[node].up & ~ORDER_ROOT;
}

/* The weight of all nodes before `node`. */
static inline uint32_t order_rank(struct node *nodes, uint32_t node, enum measure measure)
{
	order_splay(nodes, node);
	return nodes[nodes[node].down[LEFT]].sum.of[measure];
}

static inline uint32_t order_weight(const struct node *nodes, uint32_t node, enum measure measure)
{
	const struct node *self = &nodes[node];
	return self->sum.of[measure] - nodes[self->down[LEFT]].sum.of[measure] -
	       nodes[self->down[RIGHT]].sum.of[measure];
}

/* Returns that of the whole tree. */
static inline struct weight order_set_weight(struct node *nodes, uint32_t node,
                                             struct weight weight)
{
	order_splay(nodes, node);
	weight_add(&weight, nodes[nodes[node].down[LEFT]].sum);
	weight_add(&weight, nodes[nodes[node].down[RIGHT]].sum);
	return nodes[node].sum = weight;
}

/* The root of the tree of `node`, without splaying: for a node that lately was the root. */
static inline uint32_t order_climb(const struct node *nodes, uint32_t node)
{
	while (!(nodes[node].up & ORDER_ROOT))
		node = nodes[node].up;
	return node;
}

/* The node that holds unit `index`, counted from 0, in the tree of `root`; or 0 past its end. */
uint32_t order_select(struct node *nodes, uint32_t root, enum measure measure, uint32_t index);
/* The neighbour on one side, or 0. */
uint32_t order_step(struct node *nodes, uint32_t node, enum side side);
uint32_t order_last(struct node *nodes, uint32_t member);
bool order_precedes(struct node *nodes, uint32_t first, uint32_t second);

/* Walks a whole tree from its root without rearranging it. */
uint32_t order_walk_first(const struct node *nodes, uint32_t root);
uint32_t order_walk_next(const struct node *nodes, uint32_t node);
/* The next node that has some weight by `measure`, or 0. */
uint32_t order_walk_to(const struct node *nodes, uint32_t node, enum measure measure);

/* Where a new child of `parent` goes that follows `elder`, or comes first if that is 0. */
struct gap order_gap(const struct node *nodes, uint32_t parent, enum side side, uint32_t elder);
/* Links `node` into the Fugue tree at that place. */
static inline void order_adopt(struct node *nodes, uint32_t node, uint32_t parent, enum side side,
                               uint32_t elder)
{
	uint32_t *link = elder ? &nodes[elder].sibling : &nodes[parent].first_child[side];
	nodes[node].sibling = *link;
	*link = node;
}

/* Links `node`, whose `sum` is its own weight, into the splay tree, as its root. */
static inline void order_insert(struct node *nodes, uint32_t node, struct gap gap)
{
	order_splay(nodes, gap.node);
	struct node *self = &nodes[node];
	struct node *neighbour = &nodes[gap.node];
	uint32_t beyond = neighbour->down[gap.side];

	weight_add(&self->sum, neighbour->sum);
	weight_subtract(&neighbour->sum, nodes[beyond].sum);
	neighbour->down[gap.side] = 0;
	self->down[gap.side] = beyond;
	self->down[!gap.side] = gap.node;
	nodes[beyond].up = node;
	self->up = neighbour->up;
	neighbour->up = node;
}

void order_remove(struct node *nodes, uint32_t node);
/* Gives `node` and all after it to `owner`, as a tree of their own. Returns the root of the
 * rest. */
uint32_t order_cut(struct node *nodes, uint32_t node, uint32_t owner);

#endif
