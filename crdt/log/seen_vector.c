/* Keeps seen vectors as tries that are never changed, only copied along one path. So each
 * OP_SEEN has a whole vector of its own, at the cost of the counters that it raised. */
#include "crdt/log/seen_vector.h"

#include <string.h>

#define DIGIT_MASK ((1U << SEEN_DIGIT_BITS) - 1)

/* A site's counter is in the node that its digits lead to, lowest first. Node 0 is all zeros. */
static uint32_t trie_get(const covim_doc *doc, uint32_t node, uint32_t site)
{
	for (; site; site >>= SEEN_DIGIT_BITS)
		node = doc->seen_nodes.at[node].down[site & DIGIT_MASK];
	return doc->seen_nodes.at[node].until;
}

static uint32_t trie_set(covim_doc *doc, uint32_t node, uint32_t site, uint32_t until)
{
	struct seen_node copy = doc->seen_nodes.at[node];
	uint32_t *down = &copy.down[site & DIGIT_MASK];
	if (site)
		*down = trie_set(doc, *down, site >> SEEN_DIGIT_BITS, until);
	else
		copy.until = until;
	PUSH(doc, seen_nodes, copy);
	return doc->seen_nodes.count - 1;
}

static uint32_t trie_join(covim_doc *doc, uint32_t node, uint32_t other)
{
	if (!node || !other || node == other)
		return node ? node : other;
	struct seen_node one = doc->seen_nodes.at[node];
	struct seen_node two = doc->seen_nodes.at[other];
	struct seen_node both = {.until = one.until > two.until ? one.until : two.until};
	for (uint32_t digit = 0; digit <= DIGIT_MASK; digit++)
		both.down[digit] = trie_join(doc, one.down[digit], two.down[digit]);
	if (!memcmp(&both, &one, sizeof both))
		return node;
	if (!memcmp(&both, &two, sizeof both))
		return other;
	PUSH(doc, seen_nodes, both);
	return doc->seen_nodes.count - 1;
}

/* A site's last OP_SEEN up to some counter. */
struct declaration {
	struct ref id;
	uint32_t trie;
};

static struct declaration declaration_at(const covim_doc *doc, struct ref id)
{
	const struct slice *pairs = &doc->sites.at[id.site].declarations;
	uint32_t count = slice_pairs_through(doc, pairs, id.counter);
	if (!count)
		return (struct declaration){0};
	const uint32_t *pair = doc->numbers.at + pairs->at + 2 * (count - 1);
	return (struct declaration){{id.site, pair[0]}, pair[1]};
}

static bool has_seen(const covim_doc *doc, uint32_t trie, struct ref id)
{
	return !id.site || id.counter < trie_get(doc, trie, id.site);
}

uint32_t seen_vector_get(const covim_doc *doc, struct ref viewer, uint32_t site)
{
	if (viewer.site == site)
		return viewer.counter;
	return trie_get(doc, declaration_at(doc, viewer).trie, site);
}

/* `site` has the digits that lead to `node`, and `unit` is the worth of the next one. */
static void trie_add_to(const covim_doc *doc, uint32_t node, uint32_t site, uint32_t unit,
                        uint32_t *version)
{
	const struct seen_node *self = &doc->seen_nodes.at[node];
	if (self->until && self->until > version[site])
		version[site] = self->until;
	for (uint32_t digit = 0; digit <= DIGIT_MASK; digit++)
		if (self->down[digit])
			trie_add_to(doc, self->down[digit], site + digit * unit,
			            unit << SEEN_DIGIT_BITS, version);
}

void seen_vector_add_to(const covim_doc *doc, struct ref viewer, uint32_t *version)
{
	trie_add_to(doc, declaration_at(doc, viewer).trie, 0, 1, version);
}

static uint32_t purpose_of(const struct op_view *view)
{
	bool has_one =
		view->kind == OP_SEEN && view->rules > 1 && view->arg_count && !view->args[0].site;
	return has_one ? view->args[0].counter : SEEN_PLAIN;
}

uint32_t op_purpose(const covim_doc *doc, uint32_t op)
{
	struct op_view view = oplog_view(doc, op);
	return purpose_of(&view);
}

bool op_was_done_apart(const covim_doc *doc, uint32_t op)
{
	struct ref declared = declaration_at(doc, op_ref(doc, op)).id;
	uint32_t seen = declared.site ? oplog_find(doc, declared) : 0;
	return seen && op_purpose(doc, seen) == SEEN_APART &&
	       op_time(&doc->ops.at[seen]) == op_time(&doc->ops.at[op]);
}

static void note_purpose(covim_doc *doc, const struct op_view *view)
{
	uint32_t purpose = purpose_of(view);
	if (purpose == SEEN_WITNESS && view->arg_count > 1 && view->args[1].site)
		doc->sites.at[view->args[1].site].witness = (struct ref){view->site, view->counter};
	if (!view->counter)
		doc->sites.at[view->site].is_ruling =
			purpose == SEEN_RULING || purpose == SEEN_CORRECTION;
}

void seen_vector_declare(covim_doc *doc, const struct op_view *view)
{
	note_purpose(doc, view);
	struct declaration own = declaration_at(doc, (struct ref){view->site, view->counter});
	uint32_t trie = own.trie;
	for (uint32_t i = 0; i < view->arg_count; i++) {
		struct ref seen = view->args[i];
		if (has_seen(doc, trie, seen))
			continue;
		/* Where either has seen the other's declaration, there is nothing to join. */
		struct declaration theirs = declaration_at(doc, seen);
		if (trie == own.trie && has_seen(doc, theirs.trie, own.id))
			trie = theirs.trie;
		else if (!has_seen(doc, trie, theirs.id))
			trie = trie_join(doc, trie, theirs.trie);
		trie = trie_set(doc, trie, seen.site, seen.counter + 1);
		struct site *site = &doc->sites.at[seen.site];
		site->is_tip = site->is_tip && seen.counter + 1 < site->next_counter;
	}
	struct slice *pairs = &doc->sites.at[view->site].declarations;
	uint32_t *pair = slice_insert(doc, pairs, pairs->count, 2);
	pair[0] = view->counter;
	pair[1] = trie;
}

static bool site_is_lower(void *context, uint32_t site, uint32_t other)
{
	const covim_doc *doc = context;
	return doc->sites.at[site].id < doc->sites.at[other].id;
}

void seen_vector_write_tips(covim_doc *doc)
{
	uint32_t kept = 1;
	for (uint32_t i = 1; i < doc->tips.count; i++) {
		uint32_t index = doc->tips.at[i];
		struct site *site = &doc->sites.at[index];
		site->is_listed = site->is_tip;
		if (site->is_tip)
			doc->tips.at[kept++] = index;
	}
	doc->tips.count = kept;
	/* In an order that does not depend on their arrival, so that equal rulings are equal. */
	uint32_t bottom = doc->stack.count;
	for (uint32_t i = 1; i < kept; i++)
		if (doc->tips.at[i] != doc->site)
			PUSH(doc, stack, doc->tips.at[i]);
	stack_sort(doc, bottom, site_is_lower, doc);
	for (uint32_t i = bottom; i < doc->stack.count; i++) {
		uint32_t site = doc->stack.at[i];
		PUSH(doc, draft, (struct ref){site, doc->sites.at[site].next_counter - 1});
	}
	doc->stack.count = bottom;
}
