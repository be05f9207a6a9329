/* Links new slots into the Fugue tree. The order of siblings decides whose lines come first
 * where several people put lines at one place. It is by class first:
 *
 *   a line
 *     halves that Enter split off it    CLASS_SPLIT, in the order of their text
 *     lines that were carried to it     CLASS_CARRIED, newest first
 *     blocks inserted or moved there    CLASS_PLACED, see block_precedes
 *
 * So no line that was inserted below the whole line comes between its halves. */
#include "crdt/rules/siblings.h"

#include "crdt/base/sibling_index.h"

struct place slots_place_after(covim_doc *doc, uint32_t above)
{
	/* A half never gets a block as its right child, because the next half of its line may yet
	 * arrive and must come first. The block goes under the slot that the halves hang from. */
	const struct node *nodes = doc->slot_nodes.at;
	bool is_last = !nodes[above].first_child[RIGHT];
	uint32_t base = above;
	while (is_last && doc->slots.at[base].class == CLASS_SPLIT) {
		is_last = !nodes[base].sibling;
		base = doc->slots.at[base].base;
	}
	if (is_last)
		return (struct place){.parent = base, .side = RIGHT, .above = above};
	uint32_t next = order_step(doc->slot_nodes.at, above, RIGHT);
	return (struct place){.parent = next, .side = LEFT, .above = above};
}

static void link_slot(covim_doc *doc, uint32_t slot, uint32_t parent, enum side side,
                      uint32_t elder)
{
	struct node *nodes = doc->slot_nodes.at;
	doc->slots.at[slot].base = parent;
	order_insert(nodes, slot, order_gap(nodes, parent, side, elder));
	order_adopt(nodes, slot, parent, side, elder);
}

/* Whether one half comes before another of the same home. They are usually adjacent. */
static bool half_precedes(const covim_doc *doc, uint32_t half, uint32_t other)
{
	uint32_t left = other;
	uint32_t right = other;
	while (left && right != half) {
		left = doc->versions.at[left].beside[LEFT];
		if (left == half)
			return true;
		right = doc->versions.at[right].beside[RIGHT];
	}
	return false;
}

/* Where the line was born that the operation's author saw below its block, or 0. */
static uint32_t slot_below(const covim_doc *doc, uint32_t op)
{
	return doc->versions.at[doc->blocks.at[doc->ops.at[op].made].neighbour[RIGHT]].slot;
}

/* Of two blocks at one place, the first is the one whose author saw the earlier line below it:
 * so a block put above some lines comes before one that replaced them. If both saw the same line,
 * what was written first comes first: people who merge by hand mostly agree. */
static bool block_precedes(covim_doc *doc, uint32_t op, uint32_t other)
{
	uint32_t below = slot_below(doc, op);
	uint32_t other_below = slot_below(doc, other);
	if (below == other_below)
		return op_is_newer(doc, other, op);
	return below && (!other_below || order_precedes(doc->slot_nodes.at, below, other_below));
}

static bool sibling_precedes(covim_doc *doc, uint32_t first, uint32_t second)
{
	const struct slot *one = &doc->slots.at[first];
	const struct slot *other = &doc->slots.at[second];
	if (one->class != other->class)
		return one->class < other->class;
	if (one->class == CLASS_PLACED && doc->policy == COVIM_POLICY_COVIM)
		return block_precedes(doc, one->op, other->op);
	if (one->class == CLASS_PLACED)
		return ref_precedes(doc, op_ref(doc, one->op), op_ref(doc, other->op));
	if (one->line == other->line)
		return route_precedes(doc, first, second);

	/* Newest first, as each was inserted directly after the parent. */
	uint32_t home = doc->versions.at[one->line].home;
	uint32_t other_home = doc->versions.at[other->line].home;
	if (home == other_home)
		return half_precedes(doc, one->line, other->line);
	if (doc->versions.at[home].op == doc->versions.at[other_home].op)
		return line_was_above(doc, home, other_home);
	return op_is_newer(doc, doc->versions.at[home].op, doc->versions.at[other_home].op);
}

/* Links `slot` among the children of `parent`, somewhere after `elder` if that is not 0. */
static void link_sorted(covim_doc *doc, uint32_t slot, uint32_t parent, enum side side,
                        uint32_t elder)
{
	const struct node *nodes = doc->slot_nodes.at;
	uint32_t next = elder ? nodes[elder].sibling : nodes[parent].first_child[side];
	for (; next && sibling_precedes(doc, next, slot); next = nodes[next].sibling)
		elder = next;
	link_slot(doc, slot, parent, side, elder);
}

/* The halves of one home are siblings in the order of their text, so that concurrent
 * Enters in one line cannot cross. */
static bool continues_siblings(const covim_doc *doc, uint32_t anchor, uint32_t version)
{
	return doc->slots.at[anchor].class == CLASS_SPLIT && doc->slots.at[anchor].line == version;
}

/* The child of `parent` that holds the half just before the slot's, or else `elder`. */
static uint32_t nearest_elder(const covim_doc *doc, uint32_t slot, uint32_t parent, uint32_t elder)
{
	uint32_t half = doc->versions.at[doc->slots.at[slot].line].beside[LEFT];
	const struct slot *born = &doc->slots.at[doc->versions.at[half].slot];
	bool is_sibling = born->base == parent && born->class == CLASS_SPLIT;
	return is_sibling ? doc->versions.at[half].slot : elder;
}

void link_follower(covim_doc *doc, uint32_t slot)
{
	const struct slot *self = &doc->slots.at[slot];
	uint32_t anchor = self->anchor;
	if (self->class == CLASS_CARRIED) {
		while (doc->slots.at[anchor].class == CLASS_SPLIT)
			anchor = doc->slots.at[anchor].base;
		link_sorted(doc, slot, anchor, RIGHT, 0);
	} else if (continues_siblings(doc, anchor, doc->versions.at[self->line].split_from)) {
		uint32_t base = doc->slots.at[anchor].base;
		link_sorted(doc, slot, base, RIGHT, nearest_elder(doc, slot, base, anchor));
	} else {
		link_sorted(doc, slot, anchor, RIGHT, nearest_elder(doc, slot, anchor, 0));
	}
}

uint32_t slots_before_split(covim_doc *doc, uint32_t anchor, uint32_t version)
{
	const struct node *nodes = doc->slot_nodes.at;
	if (continues_siblings(doc, anchor, version)) {
		/* Two routes may have carried the half here. The next comes after both slots. */
		while (continues_siblings(doc, nodes[anchor].sibling, version))
			anchor = nodes[anchor].sibling;
		return order_gap(nodes, 0, RIGHT, anchor).node;
	}
	uint32_t home = doc->versions.at[version].home;
	uint32_t elder = 0;
	for (uint32_t child = nodes[anchor].first_child[RIGHT];
	     child && doc->slots.at[child].class == CLASS_SPLIT; child = nodes[child].sibling) {
		uint32_t other = doc->versions.at[doc->slots.at[child].line].home;
		if (other == home ||
		    !op_is_newer(doc, doc->versions.at[other].op, doc->versions.at[home].op))
			break;
		elder = child;
	}
	return order_gap(nodes, anchor, RIGHT, elder).node;
}

void link_placed(covim_doc *doc, uint32_t slot, struct place place, bool is_first)
{
	if (!is_first) {
		link_slot(doc, slot, slot - 1, RIGHT, 0);
		return;
	}
	const struct node *nodes = doc->slot_nodes.at;
	struct sibling_list siblings = {nodes, nodes[place.parent].first_child[place.side],
	                                SPACE_SLOT_SIBLINGS,
	                                (uint64_t)place.parent << 1 | place.side, sibling_precedes};
	link_slot(doc, slot, place.parent, place.side,
	          sibling_index_find_elder(doc, &siblings, slot));
}
