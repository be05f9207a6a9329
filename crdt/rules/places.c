/* Gives lines their slots, and judges which of a line's slots count.
 *
 * A move adds a slot, and an edge that takes the old one: ends it as a place to show. The slots
 * that moves in force made and that no edge takes are the line's places. Two concurrent moves each
 * take the old slot but not each other's, which leaves two places, and the line is a clone:
 *
 *   slot 2  -- Ann's move -->  slot 7    a place
 *           -- Bob's move -->  slot 9    a place too, until an OP_DROP or a later move takes it
 *
 * A line with no move in force shows where it was born, or was carried to (carry.c).
 * Commands also pin the lines at their borders against concurrent joins (display.c). */
#include "crdt/rules/places.h"

#include "crdt/model/folds.h"
#include "crdt/rules/carry.h"

/* Keeps a moved slot on its element's places exactly while its move is in force and no edge
 * takes it. */
static void review_place(covim_doc *doc, uint32_t slot)
{
	struct slot *self = &doc->slots.at[slot];
	versions_touch(doc, self->line);
	if (self->kind != SLOT_MOVED)
		return;
	struct element *element = &doc->elements.at[element_of(doc, self->line)];
	bool in_force = !doc->ops.at[self->op].undone;
	element->moves += (uint32_t)(in_force - self->counts_as_move);
	self->counts_as_move = in_force;

	bool is_place = in_force && !self->takers;
	if (is_place == self->is_place)
		return;
	self->is_place = is_place;
	uint32_t *link = &element->places;
	if (is_place) {
		self->next_place = *link;
		*link = slot;
		return;
	}
	while (*link != slot)
		link = &doc->slots.at[*link].next_place;
	*link = self->next_place;
}

/* Whether the edge ends the slot that it leaves from, as a place for its line to show. */
static bool should_take(const covim_doc *doc, const struct edge *edge)
{
	bool in_force = !doc->ops.at[edge->op].undone;
	switch (edge->kind) {
	case EDGE_MOVED:
		/* After moves a -> b -> c, undoing the first must not show the line at both a and
		 * c. So an undone move still takes its old slot while its new one is taken. */
		return in_force || doc->slots.at[edge->to].takers;
	case EDGE_TWIN:
		return in_force && doc->slots.at[edge->from].kind == SLOT_MOVED;
	case EDGE_DROPPED:
		return in_force;
	case EDGE_DELETED:
		return in_force && doc->policy == COVIM_POLICY_PAPER;
	default:
		return false;
	}
}

/* Whether an undone move takes its slot depends on the next move, so a change passes back. */
static void review_edge(covim_doc *doc, uint32_t index)
{
	while (index) {
		struct edge *edge = &doc->edges.at[index];
		bool takes = should_take(doc, edge);
		bool changed = takes != edge->takes;
		doc->slots.at[edge->from].takers += (uint32_t)(takes - edge->takes);
		edge->takes = takes;
		review_place(doc, edge->from);
		if (edge->to)
			review_place(doc, edge->to);
		bool goes_on = changed && doc->slots.at[edge->from].kind == SLOT_MOVED;
		index = goes_on ? slots_edge_into(doc, edge->from) : 0;
	}
}

void slots_review(covim_doc *doc, uint32_t op)
{
	for (uint32_t edge = doc->ops.at[op].edges; edge; edge = doc->edges.at[edge].next_of_op)
		review_edge(doc, edge);
}

uint32_t slots_add_edge(covim_doc *doc, uint32_t op, enum edge_kind kind, uint32_t from,
                        uint32_t to)
{
	uint32_t edge = EXTEND(doc, edges, 1);
	uint32_t *list = kind == EDGE_PIN ? &doc->elements.at[slot_element(doc, from)].pins
	                                  : &doc->slots.at[from].edges;
	doc->edges.at[edge] = (struct edge){
		.op = op,
		.from = from,
		.to = to,
		.next = *list,
		.next_of_op = doc->ops.at[op].edges,
		.kind = (uint8_t)kind,
		.by_twin = kind == EDGE_TWIN,
	};
	*list = edge;
	doc->ops.at[op].edges = edge;
	review_edge(doc, edge);
	return edge;
}

void slots_pin(covim_doc *doc, uint32_t op, uint32_t line)
{
	if (line)
		slots_add_edge(doc, op, EDGE_PIN, doc->versions.at[line].slot, 0);
}

static uint32_t new_block(covim_doc *doc, uint32_t op, struct place place, uint32_t count)
{
	uint32_t block = EXTEND(doc, blocks, 1);
	doc->blocks.at[block] = (struct block){
		.op = op,
		.slot = doc->slots.count,
		.last_slot = doc->slots.count + count - 1,
		.count = count,
		.neighbour = {doc->slots.at[place.above].line, place.below},
	};
	doc->ops.at[op].made = block;
	slots_pin(doc, op, place.below);
	return block;
}

uint32_t slots_add_block(covim_doc *doc, uint32_t op, struct place place, struct extent text)
{
	uint32_t block = new_block(doc, op, place, 0);
	uint32_t first_slot = doc->slots.count;
	uint32_t anchor = place.above;
	for (bool is_first = true; text.bytes; is_first = false) {
		struct piece piece = folds_take(doc, &text, !is_first);
		uint32_t line = versions_add_line(doc, op, piece.text);
		anchor = slots_new(doc, (struct slot){.line = line,
		                                      .op = op,
		                                      .anchor = anchor,
		                                      .class = CLASS_PLACED});
		folds_declare(doc, line, piece.lines);
		link_placed(doc, anchor, place, is_first);
		doc->blocks.at[block].count += piece.lines;
	}
	doc->blocks.at[block].last_slot = anchor;
	carry_new_slots(doc, first_slot);
	return block;
}

uint32_t slots_add_move(covim_doc *doc, uint32_t op, struct place place, uint32_t from)
{
	uint32_t count = doc->stack.count - from;
	uint32_t block = new_block(doc, op, place, count);
	uint32_t first_edge = doc->edges.count;
	for (uint32_t i = 0; i < count; i++) {
		uint32_t source = doc->stack.at[from + i];
		uint32_t slot = slots_new(doc, (struct slot){
						       .line = doc->slots.at[source].line,
						       .op = op,
						       .source = source,
						       .kind = SLOT_MOVED,
						       .class = CLASS_PLACED,
					       });
		link_placed(doc, slot, place, i == 0);
		uint32_t edge = slots_add_edge(doc, op, EDGE_MOVED, source, slot);
		doc->edges.at[edge].is_last = i + 1 == count;
	}
	slots_pin(doc, op, doc->slots.at[doc->stack.at[from]].line);
	carry_along_new_edges(doc, first_edge);
	return block;
}

void slots_add_split(covim_doc *doc, uint32_t op, uint32_t line, uint32_t anchor)
{
	uint32_t slot = slots_new(
		doc, (struct slot){.line = line, .op = op, .anchor = anchor, .class = CLASS_SPLIT});
	link_follower(doc, slot);
	carry_new_slots(doc, slot);
}
