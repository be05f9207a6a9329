/* Sets of operations, as spans. */
#ifndef VIMBRIDGE_AGENT_REVIEW_SPANS_H
#define VIMBRIDGE_AGENT_REVIEW_SPANS_H

#include "vimbridge/base/memory.h"

/* Start from {0}. After spans_sort they are in order of site and counter, and none touch. */
typedef struct {
	covim_span *items;
	size_t count;
	size_t capacity;
} span_set;

void spans_add(span_set *self, covim_span span);
span_set spans_copy(const span_set *self);
void spans_sort(span_set *self);
void spans_release(span_set *self);

/* These need sorted sets. */
bool spans_have(const span_set *self, covim_id id);
bool spans_overlap(const span_set *self, const span_set *other);
void spans_remove(span_set *self, const span_set *other);

#endif
