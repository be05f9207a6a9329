/* Finds concurrent inserts and moves that did the same thing at the same place: twins.
 *
 * Two people who apply one patch insert the same lines with different ids, and a plain CRDT shows
 * them twice. Here the two copies of each line become one element, which shows once:
 *
 *   Ann inserts   Bob inserts   slots afterwards
 *   top           top            top
 *   open()        open()        (open())  --.       EDGE_TWIN
 *   close()       read()        (close()) --|--.
 *                 close()        open()  <--'  |
 *                                read()        |
 *                                close() <-----'    (brackets: does not show)
 *
 * Blocks are candidates if they have the same line above and the same first line, or the same line
 * below and the same last line; a neighbour's twin counts as that neighbour. likeness.c then says
 * whether they are twins, and pairs their lines. The longer block shows. The other's unpaired
 * lines, and lines inserted among its own, are carried over along the edges (carry.c), so none is
 * lost.
 *
 * Two moves of one line are twins if they put their blocks below the same line, or above the same
 * line. Only one of the two new slots is then a place, so the line does not become a clone.
 *
 * Whether two blocks are twins depends on those two operations and their past alone, so every
 * replica finds the same pairs, whichever block came first. Texts are compared as published, so
 * later typing does not part them. Equal updates of a line are the business of heads.c. */
#include "crdt/rules/twins.h"

#include "crdt/model/folds.h"
#include "crdt/rules/text.h"
#include "crdt/rules/places.h"
#include "crdt/rules/carry.h"

#include <stdlib.h>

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
			wins = line_was_above(doc, line, lead);
		else if (doc->ops.at[op].undone != doc->ops.at[lead_op].undone)
			wins = doc->ops.at[lead_op].undone;
		else
			wins = block_outranks(doc, op, lead_op);
		if (wins)
			lead = line;
	}
	return lead;
}

static covim_str edge_text(const covim_doc *doc, const struct block *block, enum side side)
{
	uint32_t slot = side == LEFT ? block->slot : block->last_slot;
	return version_published(doc, doc->slots.at[slot].line);
}

/* A block is filed under each neighbour, with the text of its own line on that side. */
static uint64_t block_key(const covim_doc *doc, const struct block *block, enum side side,
                          uint32_t neighbour)
{
	return hash_bytes(hash_mix(0, neighbour), edge_text(doc, block, side));
}

static enum table_space space_of(enum side side)
{
	return side == LEFT ? SPACE_BLOCKS_ABOVE : SPACE_BLOCKS_BELOW;
}

static void add_twin_link(covim_doc *doc, uint32_t line, uint32_t twin)
{
	uint32_t list = link_prepend(doc, doc->versions.at[line].twins, twin, 0);
	doc->versions.at[line].twins = list;
}

/* Returns the index of the first on `stack`. */
static uint32_t push_block_slots(covim_doc *doc, const struct block *block)
{
	uint32_t first = doc->stack.count;
	for (uint32_t slot = block->slot; slot; slot = block_next_slot(doc, slot))
		PUSH(doc, stack, slot);
	return first;
}

/* The slots of `loser` and then `winner` are on `stack` from `slots` on. Pushes, for each line of
 * `loser`, its partner in `winner`. */
static uint32_t find_partners(covim_doc *doc, uint32_t slots, const struct block *loser,
                              const struct block *winner)
{
	uint32_t partners = EXTEND(doc, stack, loser->count);
	covim_str *lines =
		covim_realloc(NULL, ((size_t)loser->count + winner->count) * sizeof *lines);
	if (!lines)
		doc_fail(doc, COVIM_ENOMEM);
	for (uint32_t i = 0; i < loser->count + winner->count; i++)
		lines[i] = version_published(doc, doc->slots.at[doc->stack.at[slots + i]].line);
	covim_status status =
		likeness_match(ops_oldest_rules(doc, loser->op, winner->op), lines, loser->count,
	                       lines + loser->count, winner->count, doc->stack.at + partners);
	free(lines);
	doc_check(doc, status);
	return partners;
}

static void unite_blocks(covim_doc *doc, struct block loser, struct block winner)
{
	if (block_outranks(doc, loser.op, winner.op)) {
		struct block swapped = loser;
		loser = winner;
		winner = swapped;
	}
	uint32_t losers = push_block_slots(doc, &loser);
	uint32_t winners = push_block_slots(doc, &winner);
	uint32_t partners = find_partners(doc, losers, &loser, &winner);
	uint32_t first_edge = doc->edges.count;
	for (uint32_t i = 0; i < loser.count; i++) {
		uint32_t partner = doc->stack.at[partners + i];
		if (partner == NO_PARTNER)
			continue;
		uint32_t from = doc->stack.at[losers + i];
		uint32_t to = doc->stack.at[winners + partner];
		uint32_t line = doc->slots.at[from].line;
		uint32_t twin = doc->slots.at[to].line;
		add_twin_link(doc, line, twin);
		add_twin_link(doc, twin, line);
		versions_unite(doc, line, twin);
		slots_add_edge(doc, winner.op, EDGE_TWIN, from, to);
	}
	doc->stack.count = losers;
	carry_along_new_edges(doc, first_edge);
}

/* Pushes the concurrent blocks that have `neighbour` and the same line as `block` on a side. */
static void push_candidates(covim_doc *doc, const struct block *block, enum side side,
                            uint32_t neighbour)
{
	uint32_t index = table_get(doc, space_of(side), block_key(doc, block, side, neighbour));
	while (index) {
		const struct block *other = &doc->blocks.at[index];
		if (op_saw(doc, block->op, other->op)) {
			index = other->next_site[side];
			continue;
		}
		if (other->neighbour[side] == neighbour &&
		    str_equal(edge_text(doc, block, side), edge_text(doc, other, side)))
			PUSH(doc, stack, index);
		index = other->next[side];
	}
}

static void file_block(covim_doc *doc, uint32_t index, enum side side)
{
	struct block *block = &doc->blocks.at[index];
	uint64_t key = block_key(doc, block, side, block->neighbour[side]);
	uint32_t previous = table_get(doc, space_of(side), key);
	const struct block *other = &doc->blocks.at[previous];
	bool same_site = doc->ops.at[other->op].site == doc->ops.at[block->op].site;
	block->next[side] = previous;
	block->next_site[side] = same_site ? other->next_site[side] : previous;
	table_put(doc, space_of(side), key, index);
}

static bool is_lower(void *context, uint32_t first, uint32_t second)
{
	(void)context;
	return first < second;
}

void twins_match_insert(covim_doc *doc, uint32_t index)
{
	const struct block block = doc->blocks.at[index];
	uint32_t bottom = doc->stack.count;
	for (enum side side = LEFT; side <= RIGHT; side++) {
		uint32_t neighbour = block.neighbour[side];
		push_candidates(doc, &block, side, neighbour);
		for (uint32_t link = doc->versions.at[neighbour].twins; link;
		     link = doc->links.at[link].next)
			push_candidates(doc, &block, side, doc->links.at[link].value);
	}
	stack_sort(doc, bottom, is_lower, NULL);
	for (uint32_t i = bottom; i < doc->stack.count; i++)
		if (i == bottom || doc->stack.at[i] != doc->stack.at[i - 1])
			unite_blocks(doc, block, doc->blocks.at[doc->stack.at[i]]);
	doc->stack.count = bottom;
	file_block(doc, index, LEFT);
	file_block(doc, index, RIGHT);
}

static bool are_alike(const covim_doc *doc, uint32_t line, uint32_t other)
{
	for (uint32_t link = doc->versions.at[line].twins; link; link = doc->links.at[link].next)
		if (doc->links.at[link].value == other)
			return true;
	return line == other;
}

static bool share_place(const covim_doc *doc, uint32_t op, uint32_t other_op)
{
	const struct block *block = &doc->blocks.at[doc->ops.at[op].made];
	const struct block *other = &doc->blocks.at[doc->ops.at[other_op].made];
	return are_alike(doc, block->neighbour[LEFT], other->neighbour[LEFT]) ||
	       are_alike(doc, block->neighbour[RIGHT], other->neighbour[RIGHT]);
}

/* Pairs a moved slot with the concurrent moves that took `source` to the same place. */
static void match_moves_from(covim_doc *doc, uint32_t slot, uint32_t source)
{
	uint32_t op = doc->slots.at[slot].op;
	for (uint32_t i = doc->slots.at[source].edges; i; i = doc->edges.at[i].next) {
		struct edge other = doc->edges.at[i];
		if (other.kind != EDGE_MOVED || !ops_concurrent(doc, op, other.op) ||
		    !share_place(doc, op, other.op))
			continue;
		doc->slots.at[slot].has_twin = doc->slots.at[other.to].has_twin = true;
		if (block_outranks(doc, op, other.op))
			slots_add_edge(doc, op, EDGE_TWIN, other.to, slot);
		else
			slots_add_edge(doc, other.op, EDGE_TWIN, slot, other.to);
	}
}

static void match_moves_of(covim_doc *doc, uint32_t slot, uint32_t line)
{
	match_moves_from(doc, slot, doc->versions.at[line].slot);
	for (uint32_t source = doc->versions.at[line].later_slots; source;
	     source = doc->slots.at[source].next_slot)
		match_moves_from(doc, slot, source);
}

/* While each move of a line has seen the one before, it has seen them all, and a line that is
 * moved a thousand times need not look at its past. */
static bool has_concurrent_moves(covim_doc *doc, uint32_t slot)
{
	struct version *line = &doc->versions.at[doc->slots.at[slot].line];
	uint32_t earlier = doc->slots.at[slot].next_slot;
	while (earlier && doc->slots.at[earlier].kind != SLOT_MOVED)
		earlier = doc->slots.at[earlier].next_slot;
	if (earlier && !op_saw(doc, doc->slots.at[slot].op, doc->slots.at[earlier].op))
		line->moved_concurrently = true;
	return line->moved_concurrently;
}

void twins_match_move(covim_doc *doc, uint32_t index)
{
	const struct block block = doc->blocks.at[index];
	uint32_t first_edge = doc->edges.count;
	for (uint32_t i = 0; i < block.count; i++) {
		uint32_t line = doc->slots.at[block.slot + i].line;
		if (has_concurrent_moves(doc, block.slot + i))
			match_moves_of(doc, block.slot + i, line);
		for (uint32_t link = doc->versions.at[line].twins; link;
		     link = doc->links.at[link].next)
			match_moves_of(doc, block.slot + i, doc->links.at[link].value);
	}
	carry_along_new_edges(doc, first_edge);
}
