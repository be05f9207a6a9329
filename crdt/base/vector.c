/* Version vectors. */
#include "crdt/base/varint.h"

#include <stdlib.h>
#include <string.h>

#define VECTOR_FORMAT 1

static size_t lower_bound(const covim_vector *vector, covim_site site)
{
	size_t low = 0;
	size_t high = vector->count;
	while (low < high) {
		size_t middle = low + (high - low) / 2;
		if (vector->sites[middle].site < site)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

uint32_t covim_vector_get(const covim_vector *vector, covim_site site)
{
	size_t at = lower_bound(vector, site);
	return at < vector->count && vector->sites[at].site == site ? vector->sites[at].counter : 0;
}

covim_status vector_reserve(covim_vector *vector, size_t count)
{
	if (count <= vector->capacity)
		return COVIM_OK;
	size_t capacity = count + vector->capacity;
	covim_id *sites = covim_realloc(vector->sites, capacity * sizeof *sites);
	if (!sites)
		return COVIM_ENOMEM;
	vector->sites = sites;
	vector->capacity = capacity;
	return COVIM_OK;
}

static int compare_sites(const void *first, const void *second)
{
	covim_site one = ((const covim_id *)first)->site;
	covim_site other = ((const covim_id *)second)->site;
	return (one > other) - (one < other);
}

void vector_sort(covim_vector *vector)
{
	size_t sorted = 1;
	while (sorted < vector->count &&
	       vector->sites[sorted - 1].site < vector->sites[sorted].site)
		sorted++;
	if (sorted < vector->count)
		qsort(vector->sites, vector->count, sizeof *vector->sites, compare_sites);
}

covim_status covim_vector_raise(covim_vector *vector, covim_site site, uint32_t counter)
{
	size_t at = lower_bound(vector, site);
	if (at < vector->count && vector->sites[at].site == site) {
		if (vector->sites[at].counter < counter)
			vector->sites[at].counter = counter;
		return COVIM_OK;
	}
	if (!counter)
		return COVIM_OK;
	covim_status status = vector_reserve(vector, vector->count + 1);
	if (status != COVIM_OK)
		return status;
	memmove(vector->sites + at + 1, vector->sites + at,
	        (vector->count - at) * sizeof *vector->sites);
	vector->sites[at] = (covim_id){site, counter};
	vector->count++;
	return COVIM_OK;
}

/* The site's entry, or NULL. Two vectors mostly have the same sites, so `*next` is tried first. */
static covim_id *find_next(const covim_vector *vector, covim_site site, size_t *next)
{
	if (*next >= vector->count || vector->sites[*next].site != site)
		*next = lower_bound(vector, site);
	bool found = *next < vector->count && vector->sites[*next].site == site;
	return found ? &vector->sites[(*next)++] : NULL;
}

covim_status covim_vector_join(covim_vector *vector, const covim_vector *other)
{
	covim_status status = vector_reserve(vector, vector->count + other->count);
	for (size_t i = 0, next = 0; status == COVIM_OK && i < other->count; i++) {
		covim_id id = other->sites[i];
		/* Joining into an empty vector is how one is copied. */
		if (id.counter &&
		    (!vector->count || vector->sites[vector->count - 1].site < id.site)) {
			vector->sites[vector->count++] = id;
			continue;
		}
		covim_id *own = find_next(vector, id.site, &next);
		if (!own)
			status = covim_vector_raise(vector, id.site, id.counter);
		else if (own->counter < id.counter)
			own->counter = id.counter;
	}
	return status;
}

bool covim_vector_covers(const covim_vector *vector, const covim_vector *other)
{
	for (size_t i = 0, next = 0; i < other->count; i++) {
		const covim_id *own = find_next(vector, other->sites[i].site, &next);
		if ((own ? own->counter : 0) < other->sites[i].counter)
			return false;
	}
	return true;
}

covim_status covim_vector_encode(const covim_vector *vector, covim_buf *out)
{
	covim_status status = covim_buf_reserve(out, (vector->count + 1) * 2 * VARINT_MAX_BYTES);
	if (status != COVIM_OK)
		return status;
	varint_put(out, VECTOR_FORMAT);
	varint_put(out, vector->count);
	for (size_t i = 0; i < vector->count; i++) {
		site_put(out, vector->sites[i].site);
		varint_put(out, vector->sites[i].counter);
	}
	out->data[out->size] = '\0';
	return COVIM_OK;
}

covim_status covim_vector_decode(covim_vector *vector, covim_str encoded)
{
	struct reader in = reader_of(encoded);
	uint64_t format = varint_get(&in);
	if (format > VECTOR_FORMAT)
		return COVIM_EVERSION;
	uint64_t count = varint_get(&in);
	if (in.failed || format != VECTOR_FORMAT || count > encoded.size / (SITE_BYTES + 1))
		return COVIM_ECORRUPT;

	covim_vector read = {0};
	covim_status status = vector_reserve(&read, count);
	covim_site previous = 0;
	while (status == COVIM_OK && read.count < count) {
		covim_site site = site_get(&in);
		read.sites[read.count++] = (covim_id){site, varint_get32(&in)};
		if (in.failed || site <= previous)
			status = COVIM_ECORRUPT;
		previous = site;
	}
	if (status == COVIM_OK && in.at != in.end)
		status = COVIM_ECORRUPT;
	covim_vector_release(status == COVIM_OK ? vector : &read);
	if (status == COVIM_OK)
		*vector = read;
	return status;
}

void covim_vector_release(covim_vector *vector)
{
	free(vector->sites);
	*vector = (covim_vector){0};
}
