/* Who had seen what.
 *
 * An OP_SEEN names ids, and declares them seen along with all that they had seen. So it names
 * only the tips: usually one id, however many sites there have been. What it adds up to is a
 * vector of counters, kept as a trie that shares its unchanged parts with earlier ones. */
#ifndef CRDT_LOG_SEEN_VECTOR_H
#define CRDT_LOG_SEEN_VECTOR_H

#include "crdt/log/oplog.h"

#define SEEN_DIGIT_BITS 2

struct seen_node {
	uint32_t until;
	uint32_t down[1 << SEEN_DIGIT_BITS];
};

/* The first counter of `site` that the author of `viewer` had not declared seen. */
uint32_t seen_vector_get(const covim_doc *doc, struct ref viewer, uint32_t site);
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
