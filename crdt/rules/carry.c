/* Carries lines along when the line that they follow goes elsewhere.
 *
 * Every inserted line, and every half that Enter splits off, is anchored to the slot above it. A
 * move leaves an edge from each old slot to the new one. A follower of the old slot that the mover
 * had not seen would be stranded there, so it gets a further slot after the new one, and shows in
 * it:
 *
 *   before   Ann moves a, b   Bob inserts x   slots afterwards
 *   a        c                a               (a) --.        EDGE_MOVED
 *   b        a                x               (x) --|--.     EDGE_CARRIED
 *   c        b                b               (b)   |  |
 *                             c                c    |  |
 *                                              a <--'  |
 *                                              x <-----'
 *                                              b             (brackets: does not show)
 *
 * The carried slot has an edge too, so the lines that follow x are carried in turn, and so is x if
 * `a` moves again. Either operation may arrive first: an edge is paired with the followers that are
 * there, and a follower with the edges. Undoing the move leaves the slots, and x shows in its old
 * one.
 *
 * A line inserted after the block's last line stays behind, since it was not inside the block. A
 * half always goes with its first half. Policy `paper` carries only halves.
 *
 * A half that is split off after the move has no old slot. Under rules 2 it is carried back, to
 * where its first half shows if the move is undone.
 *
 * The edge from a hidden twin to the one that shows carries in the same way: see twins.c. */
#include "crdt/rules/carry.h"

#include "crdt/model/folds.h"
#include "crdt/rules/places.h"
#include "crdt/rules/twins.h"

static bool has_twin_in(const covim_doc *doc, uint32_t slot, uint32_t op)
{
	for (uint32_t edge = doc->slots.at[slot].edges; edge; edge = doc->edges.at[edge].next)
		if (doc->edges.at[edge].kind == EDGE_TWIN && doc->edges.at[edge].op == op)
			return true;
	return false;
}

static bool carries(const covim_doc *doc, const struct edge *edge, uint32_t slot)
{
	const struct slot *follower = &doc->slots.at[slot];
	bool came_from_there = follower->kind == SLOT_CARRIED && follower->op == edge->op &&
	                       doc->slots.at[follower->source].anchor == edge->to;
	if (!edge->to || came_from_there)
		return false;
	/* A twin's edge carries a line only from its birthplace, or k twins would give it 2^k
	 * slots. A line of the hidden block that has a twin of its own in the other needs no
	 * carrying. */
	if (edge->by_twin)
		return follower->kind == SLOT_BORN &&
		       (follower->op != doc->slots.at[edge->from].op ||
		        !has_twin_in(doc, slot, edge->op));
	if (op_saw(doc, edge->op, doc->versions.at[follower->line].op))
		return false;
	return follower->class == CLASS_SPLIT ||
	       (doc->policy == COVIM_POLICY_COVIM && !edge->is_last);
}

/* Each pair of an edge and a follower of its slot must come here exactly once. */
static void carry(covim_doc *doc, struct edge edge, uint32_t follower)
{
	if (!carries(doc, &edge, follower))
		return;
	unfold_first_line(doc, doc->slots.at[follower].line);
	bool is_split = doc->slots.at[follower].class == CLASS_SPLIT;
	uint32_t image = slots_new(doc, (struct slot){
						.line = doc->slots.at[follower].line,
						.op = edge.op,
						.source = follower,
						.anchor = edge.to,
						.kind = SLOT_CARRIED,
						.class = is_split ? CLASS_SPLIT : CLASS_CARRIED,
					});
	link_follower(doc, image);
	uint32_t carried = slots_add_edge(doc, edge.op, EDGE_CARRIED, follower, image);
	doc->edges.at[carried].by_twin = edge.by_twin;
	doc->edges.at[carried].is_last = edge.is_last;
	doc->edges.at[carried].is_back = edge.is_back;
}

/* Carries a half against the edge that led to the slot which it follows. */
static void carry_back(covim_doc *doc, uint32_t follower)
{
	const struct slot *half = &doc->slots.at[follower];
	if (half->class != CLASS_SPLIT || doc->slots.at[half->anchor].kind == SLOT_BORN ||
	    version_op(doc, half->line)->rules < 2)
		return;
	struct edge into = doc->edges.at[slots_edge_into(doc, half->anchor)];
	if (!into.by_twin)
		carry(doc,
		      (struct edge){.op = into.op,
		                    .from = into.to,
		                    .to = into.from,
		                    .is_last = true,
		                    .is_back = !into.is_back},
		      follower);
}

/* Works off new edges and new followers. Each is paired with those that came before it. */
static void carry_all(covim_doc *doc, uint32_t edge, uint32_t slot)
{
	while (edge < doc->edges.count || slot < doc->slots.count) {
		if (edge < doc->edges.count) {
			uint32_t from = doc->edges.at[edge].to ? doc->edges.at[edge].from : 0;
			for (uint32_t follower = doc->slots.at[from].followers; follower;
			     follower = doc->slots.at[follower].next_follower)
				if (follower < slot)
					carry(doc, doc->edges.at[edge], follower);
			edge++;
			continue;
		}
		for (uint32_t along = doc->slots.at[doc->slots.at[slot].anchor].edges; along;
		     along = doc->edges.at[along].next)
			if (along < edge)
				carry(doc, doc->edges.at[along], slot);
		carry_back(doc, slot);
		slot++;
	}
}

void carry_new_slots(covim_doc *doc, uint32_t first_slot)
{
	carry_all(doc, doc->edges.count, first_slot);
}

void carry_along_new_edges(covim_doc *doc, uint32_t first_edge)
{
	carry_all(doc, first_edge, doc->slots.count);
}

/* Of two edges that carry one slot, the one to follow: a twin's before a move's, and then that
 * of the block that shows, or of the newest move. */
static bool route_outranks(covim_doc *doc, const struct edge *edge, const struct edge *other)
{
	if (edge->op == other->op)
		return route_precedes(doc, edge->to, other->to);
	if (edge->by_twin != other->by_twin)
		return edge->by_twin;
	return edge->by_twin ? block_outranks(doc, edge->op, other->op)
	                     : op_is_newer(doc, edge->op, other->op);
}

uint32_t slots_unmoved(covim_doc *doc, uint32_t element)
{
	uint32_t slot = doc->versions.at[slots_lead_line(doc, element)].slot;
	for (;;) {
		const struct edge *best = NULL;
		for (uint32_t i = doc->slots.at[slot].edges; i; i = doc->edges.at[i].next) {
			const struct edge *edge = &doc->edges.at[i];
			if (edge->kind == EDGE_CARRIED &&
			    doc->ops.at[edge->op].undone == edge->is_back &&
			    (!best || route_outranks(doc, edge, best)))
				best = edge;
		}
		if (!best)
			return slot;
		slot = best->to;
	}
}
