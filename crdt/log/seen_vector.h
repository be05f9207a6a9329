/* Who had seen what: how the rules tell a concurrent operation from a later one.
 *
 * Operations carry no version vector, and wait only for the ids that they name. Instead, before a
 * line-wise edit, a site that has received anything new logs an OP_SEEN. That names ids, and
 * declares them seen along with all that their sites had declared by then. So it names only the
 * tips, the last ids that no other OP_SEEN names: usually one, however many sites there have been.
 *
 *   site   counter   operation           seen vector from there on
 *   Ann    0..4      inserts a line
 *   Bob    0         OP_SEEN Ann:4       {Ann 5}
 *   Bob    1         deletes the line
 *   Cy     0         OP_SEEN Bob:1       {Ann 5, Bob 2}
 *
 * A seen vector has, for each site, the first counter not seen. An operation has that of its site's
 * last OP_SEEN. Plain typing logs none, so a keystroke may have seen more than its vector says. */
#ifndef CRDT_LOG_SEEN_VECTOR_H
#define CRDT_LOG_SEEN_VECTOR_H

#include "crdt/log/oplog.h"

#define SEEN_DIGIT_BITS 2

/* A node of a trie by site index. `until` is the counter of the site whose digits lead here. */
struct seen_node {
	uint32_t until;
	uint32_t down[1 << SEEN_DIGIT_BITS];
};

/* The first counter of `site` that the author of `viewer` had not declared seen. */
uint32_t seen_vector_get(const covim_doc *doc, struct ref viewer, uint32_t site);
/* Raises `version`, which has a counter for each site, to what `viewer` had declared seen. */
void seen_vector_add_to(const covim_doc *doc, struct ref viewer, uint32_t *version);
/* SEEN_PLAIN for any operation that is no OP_SEEN with a purpose. */
uint32_t op_purpose(const covim_doc *doc, uint32_t op);
/* Whether it is part of a change that was declared as done apart. */
bool op_was_done_apart(const covim_doc *doc, uint32_t op);
/* Takes in an OP_SEEN. */
void seen_vector_declare(covim_doc *doc, const struct op_view *view);
/* Appends to `draft` what this site's next OP_SEEN must name. */
void seen_vector_write_tips(covim_doc *doc);

/* Exact where `viewer` is line-wise, since an OP_SEEN goes before each of those. */
static inline bool op_saw(const covim_doc *doc, uint32_t viewer, uint32_t op)
{
	return doc->ops.at[op].counter <
	       seen_vector_get(doc, op_ref(doc, viewer), doc->ops.at[op].site);
}

static inline bool ops_concurrent(const covim_doc *doc, uint32_t op, uint32_t other)
{
	return op != other && !op_saw(doc, op, other) && !op_saw(doc, other, op);
}

#endif
