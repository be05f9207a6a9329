#include "crdt/rules/places.h"

static uint32_t new_slot(covim_doc *doc, struct slot slot)
{
	PUSH(doc, slot_nodes, (struct node){0});
	uint32_t index = EXTEND(doc, slots, 1);
	struct version *line = &doc->versions.at[slot.line];
	if (slot.kind == SLOT_BORN) {
		line->slot = index;
	} else {
		slot.next_slot = line->later_slots;
		line->later_slots = index;
	}
	if (slot.anchor) {
		slot.next_follower = doc->slots.at[slot.anchor].followers;
		doc->slots.at[slot.anchor].followers = index;
	}
	doc->slots.at[index] = slot;
	versions_touch(doc, slot.line);
	/* The line that it follows may be deleted, which makes it an orphan. */
	if (!doc->slots.at[slot.anchor].version)
		versions_touch(doc, doc->slots.at[slot.anchor].line);
	return index;
}

uint32_t slots_find(const covim_doc *doc, uint32_t source, uint32_t op, bool carried,
                    uint32_t follows)
{
	uint32_t found = 0;
	for (uint32_t slot = doc->versions.at[doc->slots.at[source].line].later_slots; slot;
	     slot = doc->slots.at[slot].next_slot) {
		const struct slot *self = &doc->slots.at[slot];
		if (self->op != op || carried != (self->kind == SLOT_CARRIED))
			continue;
		if (!carried)
			return slot;
		if (self->source == source && doc->slots.at[self->anchor].line == follows &&
		    (!found || route_precedes(doc, slot, found)))
			found = slot;
	}
	return found;
}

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

static bool should_take(const covim_doc *doc, const struct edge *edge)
{
	bool in_force = !doc->ops.at[edge->op].undone;
	switch (edge->kind) {
	case EDGE_MOVED:
		/* Undoing an old move must not bring back the place that it left. */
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

static uint32_t edge_into(const covim_doc *doc, uint32_t slot)
{
	uint32_t edge = doc->slots.at[doc->slots.at[slot].source].edges;
	while (edge && doc->edges.at[edge].to != slot)
		edge = doc->edges.at[edge].next;
	return edge;
}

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
		index = goes_on ? edge_into(doc, edge->from) : 0;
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
	if (!edge->to)
		return false;
	/* Only from its birthplace, or k twins would give a line 2^k slots. */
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
static void carry(covim_doc *doc, uint32_t along, uint32_t follower)
{
	struct edge edge = doc->edges.at[along];
	if (!carries(doc, &edge, follower))
		return;
	bool is_split = doc->slots.at[follower].class == CLASS_SPLIT;
	uint32_t image = new_slot(doc, (struct slot){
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
					carry(doc, edge, follower);
			edge++;
			continue;
		}
		for (uint32_t along = doc->slots.at[doc->slots.at[slot].anchor].edges; along;
		     along = doc->edges.at[along].next)
			if (along < edge)
				carry(doc, along, slot);
		slot++;
	}
}

void slots_carry_from(covim_doc *doc, uint32_t first_edge)
{
	carry_all(doc, first_edge, doc->slots.count);
}

static uint32_t new_block(covim_doc *doc, uint32_t op, struct place place, uint32_t count)
{
	uint32_t block = EXTEND(doc, blocks, 1);
	doc->blocks.at[block] = (struct block){
		.op = op,
		.slot = doc->slots.count,
		.count = count,
		.neighbour = {doc->slots.at[place.above].line, place.below},
	};
	doc->ops.at[op].made = block;
	slots_pin(doc, op, place.below);
	return block;
}

uint32_t slots_add_block(covim_doc *doc, uint32_t op, struct place place, uint32_t first_line,
                         uint32_t count)
{
	uint32_t block = new_block(doc, op, place, count);
	uint32_t first_slot = doc->slots.count;
	uint32_t anchor = place.above;
	for (uint32_t i = 0; i < count; i++) {
		anchor = new_slot(doc, (struct slot){
					       .line = first_line + i,
					       .op = op,
					       .anchor = anchor,
					       .class = CLASS_PLACED,
				       });
		link_placed(doc, anchor, place, i == 0);
	}
	carry_all(doc, doc->edges.count, first_slot);
	return block;
}

uint32_t slots_add_move(covim_doc *doc, uint32_t op, struct place place, uint32_t from)
{
	uint32_t count = doc->stack.count - from;
	uint32_t block = new_block(doc, op, place, count);
	uint32_t first_edge = doc->edges.count;
	for (uint32_t i = 0; i < count; i++) {
		uint32_t source = doc->stack.at[from + i];
		uint32_t slot = new_slot(doc, (struct slot){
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
	slots_carry_from(doc, first_edge);
	return block;
}

void slots_add_split(covim_doc *doc, uint32_t op, uint32_t line, uint32_t anchor)
{
	uint32_t slot = new_slot(
		doc, (struct slot){.line = line, .op = op, .anchor = anchor, .class = CLASS_SPLIT});
	link_follower(doc, slot);
	carry_all(doc, doc->edges.count, slot);
}

bool block_outranks(covim_doc *doc, uint32_t op, uint32_t other)
{
	/* The later one in the document wins, so that lines inserted above either stay above. */
	const struct block *one = &doc->blocks.at[doc->ops.at[op].made];
	const struct block *two = &doc->blocks.at[doc->ops.at[other].made];
	if (one->count != two->count)
		return one->count > two->count;
	return order_precedes(doc->slot_nodes.at, two->slot, one->slot);
}

uint32_t slots_lead_line(covim_doc *doc, uint32_t element)
{
	uint32_t lead = doc->elements.at[element].members;
	for (uint32_t line = doc->versions.at[lead].next_member; line;
	     line = doc->versions.at[line].next_member) {
		uint32_t op = doc->versions.at[line].op;
		uint32_t lead_op = doc->versions.at[lead].op;
		bool wins;
		if (op == lead_op)
			wins = line < lead;
		else if (doc->ops.at[op].undone != doc->ops.at[lead_op].undone)
			wins = doc->ops.at[lead_op].undone;
		else
			wins = block_outranks(doc, op, lead_op);
		if (wins)
			lead = line;
	}
	return lead;
}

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
			if (edge->kind == EDGE_CARRIED && !doc->ops.at[edge->op].undone &&
			    (!best || route_outranks(doc, edge, best)))
				best = edge;
		}
		if (!best)
			return slot;
		slot = best->to;
	}
}
