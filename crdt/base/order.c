/* Splaying, searching and linking the two trees of order.h. */
#include "crdt/base/order.h"

static inline enum side side_of(const struct node *nodes, uint32_t node, uint32_t parent)
{
	return nodes[parent].down[RIGHT] == node ? RIGHT : LEFT;
}

/*      parent          node
 *      /    \          /   \
 *    node    c   ->   a   parent
 *    /  \                 /    \
 *   a  inner           inner    c
 * Writing the `up` of node 0 is harmless: nothing reads it. */
static inline void rotate(struct node *nodes, uint32_t node, uint32_t parent, enum side side)
{
	struct node *self = &nodes[node];
	struct node *above = &nodes[parent];
	uint32_t inner = self->down[!side];
	struct weight whole = above->sum;

	weight_subtract(&above->sum, self->sum);
	weight_add(&above->sum, nodes[inner].sum);
	self->sum = whole;
	above->down[side] = inner;
	nodes[inner].up = parent;
	self->down[!side] = parent;
	self->up = above->up;
	above->up = node;
}

void order_rotate_to_root(struct node *nodes, uint32_t node)
{
	/* The link from above is left stale between steps, so each step finds its side first. */
	uint32_t parent = nodes[node].up;
	enum side side = side_of(nodes, node, parent);
	for (;;) {
		uint32_t grandparent = nodes[parent].up;
		if (grandparent & ORDER_ROOT) {
			rotate(nodes, node, parent, side);
			return;
		}
		enum side parent_side = side_of(nodes, parent, grandparent);
		uint32_t next = nodes[grandparent].up;
		/* In a straight line the parent turns first. No branch, as it cannot be predicted.
		 */
		uint32_t straight = side == parent_side ? UINT32_MAX : 0;
		uint32_t swap = (parent ^ grandparent) & straight;
		rotate(nodes, node ^ ((node ^ parent) & straight), parent ^ swap, side);
		rotate(nodes, node, grandparent ^ swap, parent_side);
		if (next & ORDER_ROOT)
			return;
		parent = next;
		side = side_of(nodes, grandparent, next);
	}
}

uint32_t order_select(struct node *nodes, uint32_t root, enum measure measure, uint32_t index)
{
	if (index >= nodes[root].sum.of[measure])
		return 0;
	/* Each step waits for the one before, so it reads both children and then chooses. */
	uint32_t node = root;
	const struct node *self = &nodes[root];
	for (;;) {
		uint32_t left = self->down[LEFT];
		uint32_t right = self->down[RIGHT];
		uint32_t before = nodes[left].sum.of[measure];
		uint32_t through = self->sum.of[measure] - nodes[right].sum.of[measure];
		if (index - before < through - before)
			break;
		uint32_t goes_right = index < before ? 0 : UINT32_MAX;
		index -= through & goes_right;
		node = left ^ ((left ^ right) & goes_right);
		self = &nodes[node];
	}
	order_splay(nodes, node);
	return node;
}

static uint32_t outermost(const struct node *nodes, uint32_t node, enum side side)
{
	while (nodes[node].down[side])
		node = nodes[node].down[side];
	return node;
}

uint32_t order_step(struct node *nodes, uint32_t node, enum side side)
{
	order_splay(nodes, node);
	if (!nodes[node].down[side])
		return 0;
	node = outermost(nodes, nodes[node].down[side], !side);
	order_splay(nodes, node);
	return node;
}

uint32_t order_last(struct node *nodes, uint32_t member)
{
	order_splay(nodes, member);
	uint32_t last = outermost(nodes, member, RIGHT);
	order_splay(nodes, last);
	return last;
}

bool order_precedes(struct node *nodes, uint32_t first, uint32_t second)
{
	if (first == second)
		return false;
	order_splay(nodes, first);
	order_splay(nodes, second);
	while (nodes[first].up != second)
		first = nodes[first].up;
	return side_of(nodes, first, second) == LEFT;
}

uint32_t order_walk_first(const struct node *nodes, uint32_t root)
{
	return outermost(nodes, root, LEFT);
}

uint32_t order_walk_next(const struct node *nodes, uint32_t node)
{
	if (nodes[node].down[RIGHT])
		return outermost(nodes, nodes[node].down[RIGHT], LEFT);
	for (;;) {
		uint32_t parent = nodes[node].up;
		if (parent & ORDER_ROOT)
			return 0;
		if (side_of(nodes, node, parent) == LEFT)
			return parent;
		node = parent;
	}
}

uint32_t order_walk_to(const struct node *nodes, uint32_t node, enum measure measure)
{
	for (;;) {
		uint32_t right = nodes[node].down[RIGHT];
		if (nodes[right].sum.of[measure]) {
			node = right;
			while (nodes[nodes[node].down[LEFT]].sum.of[measure])
				node = nodes[node].down[LEFT];
		} else {
			uint32_t child;
			do {
				child = node;
				node = nodes[node].up;
				if (node & ORDER_ROOT)
					return 0;
			} while (side_of(nodes, child, node) == RIGHT);
		}
		if (order_weight(nodes, node, measure))
			return node;
	}
}

/* A new node has siblings only where edits were concurrent, so these walks are as long as
 * the concurrent edit, not as the document. */
static uint32_t last_descendant(const struct node *nodes, uint32_t node)
{
	while (nodes[node].first_child[RIGHT]) {
		node = nodes[node].first_child[RIGHT];
		while (nodes[node].sibling)
			node = nodes[node].sibling;
	}
	return node;
}

static uint32_t first_descendant(const struct node *nodes, uint32_t node)
{
	while (nodes[node].first_child[LEFT])
		node = nodes[node].first_child[LEFT];
	return node;
}

struct gap order_gap(const struct node *nodes, uint32_t parent, enum side side, uint32_t elder)
{
	if (elder)
		return (struct gap){last_descendant(nodes, elder), RIGHT};
	if (side == RIGHT)
		return (struct gap){parent, RIGHT};
	return (struct gap){first_descendant(nodes, parent), LEFT};
}

void order_remove(struct node *nodes, uint32_t node)
{
	/* With its predecessor as its left child, the node has one place to leave its right. */
	uint32_t previous = order_step(nodes, node, LEFT);
	order_splay(nodes, node);
	uint32_t right = nodes[node].down[RIGHT];

	nodes[previous].down[RIGHT] = right;
	nodes[right].up = previous;
	weight_add(&nodes[previous].sum, nodes[right].sum);
	nodes[previous].up = nodes[node].up;
}

uint32_t order_cut(struct node *nodes, uint32_t node, uint32_t owner)
{
	order_splay(nodes, node);
	uint32_t left = nodes[node].down[LEFT];

	weight_subtract(&nodes[node].sum, nodes[left].sum);
	nodes[left].up = nodes[node].up;
	nodes[node].down[LEFT] = 0;
	nodes[node].up = ORDER_ROOT | owner;
	return left;
}
