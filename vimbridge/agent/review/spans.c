#include "vimbridge/agent/review/spans.h"

#include <stdlib.h>

void spans_add(span_set *self, covim_span span)
{
	if (span.begin >= span.end)
		return;
	if (self->count == self->capacity) {
		self->capacity = 2 * self->capacity + 1;
		self->items = must_have(realloc(self->items, self->capacity * sizeof span));
	}
	self->items[self->count++] = span;
}

static int compare_spans(const void *first, const void *second)
{
	const covim_span *one = first;
	const covim_span *other = second;
	if (one->site != other->site)
		return one->site < other->site ? -1 : 1;
	return (one->begin > other->begin) - (one->begin < other->begin);
}

void spans_sort(span_set *self)
{
	if (self->count < 2)
		return;
	qsort(self->items, self->count, sizeof *self->items, compare_spans);
	covim_span *last = self->items;
	for (const covim_span *next = last + 1; next < self->items + self->count; next++) {
		if (next->site != last->site || next->begin > last->end)
			*++last = *next;
		else if (next->end > last->end)
			last->end = next->end;
	}
	self->count = (size_t)(last - self->items) + 1;
}

span_set spans_copy(const span_set *self)
{
	span_set copy = {0};
	for (size_t i = 0; i < self->count; i++)
		spans_add(&copy, self->items[i]);
	return copy;
}

void spans_release(span_set *self)
{
	free(self->items);
	*self = (span_set){0};
}

/* The first of the set's spans that has a part of `span`, or NULL. */
static const covim_span *first_within(const span_set *self, covim_span span)
{
	size_t low = 0;
	for (size_t high = self->count; low < high;) {
		size_t middle = low + (high - low) / 2;
		const covim_span *one = &self->items[middle];
		if (one->site < span.site || (one->site == span.site && one->end <= span.begin))
			low = middle + 1;
		else
			high = middle;
	}
	if (low == self->count || span.begin >= span.end)
		return NULL;
	const covim_span *found = &self->items[low];
	return found->site == span.site && found->begin < span.end ? found : NULL;
}

bool spans_have(const span_set *self, covim_id id)
{
	return first_within(self, (covim_span){id.site, id.counter, id.counter + 1}) != NULL;
}

bool spans_overlap(const span_set *self, const span_set *other)
{
	for (size_t i = 0; i < other->count; i++)
		if (first_within(self, other->items[i]))
			return true;
	return false;
}

void spans_remove(span_set *self, const span_set *other)
{
	span_set kept = {0};
	for (size_t i = 0; i < self->count; i++) {
		covim_span rest = self->items[i];
		for (const covim_span *cut; (cut = first_within(other, rest));
		     rest.begin = cut->end)
			spans_add(&kept, (covim_span){rest.site, rest.begin, cut->begin});
		spans_add(&kept, rest);
	}
	spans_release(self);
	*self = kept;
}
