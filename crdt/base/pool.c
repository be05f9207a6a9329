/* Growing arrays, lists, the hash table and sorting; and the jump when memory runs out. */
#include "crdt/base/pool.h"

#include "crdt/base/state.h"

#include <stdlib.h>
#include <string.h>

#define SMALL_POOL_BYTES (64 << 10)
#define LARGE_POOL_BYTES (256 << 10)

void doc_fail(covim_doc *doc, covim_status status)
{
	doc->failure = status;
	longjmp(doc->escape, 1);
}

struct pool pool_empty(void)
{
	static max_align_t nothing;
	return (struct pool){.items = &nothing};
}

void pool_release(struct pool *pool)
{
	if (pool->capacity)
		free(pool->items);
}

void pool_grow(covim_doc *doc, struct pool *pool, size_t item_bytes, size_t more)
{
	if (more >= ORDER_ROOT - pool->count)
		doc_fail(doc, COVIM_ELIMIT);
	size_t capacity = pool->count + more;
	/* Small pools spare copies, and large ones memory. */
	size_t bytes = pool->capacity * item_bytes;
	size_t divisor = bytes < SMALL_POOL_BYTES ? 1 : bytes < LARGE_POOL_BYTES ? 2 : 5;
	size_t generous = (size_t)pool->capacity + pool->capacity / divisor + 4;
	if (capacity < generous && generous < ORDER_ROOT)
		capacity = generous;
	if (capacity > SIZE_MAX / item_bytes)
		doc_fail(doc, COVIM_ENOMEM);
	void *items = covim_realloc(pool->capacity ? pool->items : NULL, capacity * item_bytes);
	if (!items)
		doc_fail(doc, COVIM_ENOMEM);
	pool->items = items;
	pool->capacity = (uint32_t)capacity;
}

void pool_append(covim_doc *doc, struct pool *chars, const char *text, size_t bytes)
{
	uint32_t at = pool_extend(doc, chars, 1, bytes);
	if (bytes)
		memcpy((char *)chars->items + at, text, bytes);
}

uint32_t link_prepend(covim_doc *doc, uint32_t list, uint32_t value, uint32_t extra)
{
	PUSH(doc, links, (struct link){value, extra, list});
	return doc->links.count - 1;
}

void slice_reserve(covim_doc *doc, struct slice *slice, uint32_t capacity)
{
	uint32_t at = EXTEND(doc, numbers, capacity);
	memcpy(doc->numbers.at + at, doc->numbers.at + slice->at, slice->count * sizeof(uint32_t));
	slice->at = at;
	slice->capacity = capacity;
}

uint32_t *slice_insert(covim_doc *doc, struct slice *slice, uint32_t index, uint32_t more)
{
	if (slice->count + more > slice->capacity)
		slice_reserve(doc, slice, (slice->count + more) * 2);
	uint32_t *place = doc->numbers.at + slice->at + index;
	if (index < slice->count)
		memmove(place + more, place, (slice->count - index) * sizeof(uint32_t));
	slice->count += more;
	return place;
}

uint32_t slice_pairs_through(const covim_doc *doc, const struct slice *slice, uint32_t key)
{
	uint32_t low = 0;
	uint32_t high = slice->count / 2;
	while (low < high) {
		uint32_t middle = low + (high - low) / 2;
		if (doc->numbers.at[slice->at + 2 * middle] <= key)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

uint64_t hash_mix(uint64_t hash, uint64_t value)
{
	hash = (hash ^ value) * 0x9e3779b97f4a7c15U;
	hash ^= hash >> 32;
	hash *= 0xd6e8feb86659fd93U;
	return hash ^ (hash >> 32);
}

uint64_t hash_bytes(uint64_t hash, covim_str bytes)
{
	for (size_t i = 0; i < bytes.size; i++)
		hash = (hash ^ (unsigned char)bytes.data[i]) * 0x100000001b3U;
	return hash_mix(hash, bytes.size);
}

static struct table_cell *probe(struct table_cell *cells, uint32_t size, uint32_t space,
                                uint64_t key)
{
	for (uint64_t i = hash_mix(space, key);; i++) {
		struct table_cell *cell = &cells[i & (size - 1)];
		if (!cell->space || (cell->space == space && cell->key == key))
			return cell;
	}
}

uint32_t table_get(const covim_doc *doc, enum table_space space, uint64_t key)
{
	return doc->table.count ? probe(doc->table.at, doc->table.count, space, key)->value : 0;
}

static void table_grow(covim_doc *doc)
{
	uint32_t size = doc->table.count ? doc->table.count * 2 : 16;
	struct table_cell *cells = covim_realloc(NULL, size * sizeof *cells);
	if (!cells)
		doc_fail(doc, COVIM_ENOMEM);
	memset(cells, 0, size * sizeof *cells);
	for (uint32_t i = 0; i < doc->table.count; i++) {
		struct table_cell cell = doc->table.at[i];
		if (cell.space)
			*probe(cells, size, cell.space, cell.key) = cell;
	}
	free(doc->table.at);
	doc->table.raw = (struct pool){cells, size, size};
}

void table_put(covim_doc *doc, enum table_space space, uint64_t key, uint32_t value)
{
	if (doc->table_used >= doc->table.count / 4 * 3 && !table_get(doc, space, key))
		table_grow(doc);
	struct table_cell *cell = probe(doc->table.at, doc->table.count, space, key);
	doc->table_used += !cell->space;
	*cell = (struct table_cell){key, space, value};
}

void stack_sort(covim_doc *doc, uint32_t from, bool (*before)(void *context, uint32_t, uint32_t),
                void *context)
{
	size_t count = doc->stack.count - from;
	if (count < 2)
		return;
	uint32_t spare = EXTEND(doc, stack, count);
	uint32_t *items = doc->stack.at + from;
	uint32_t *merged = doc->stack.at + spare;
	for (size_t width = 1; width < count; width *= 2) {
		for (size_t start = 0; start + width < count; start += 2 * width) {
			size_t middle = start + width;
			size_t end = middle + width < count ? middle + width : count;
			if (!before(context, items[middle], items[middle - 1]))
				continue;
			size_t left = start;
			size_t right = middle;
			size_t done = 0;
			while (left < middle) {
				bool from_right =
					right < end && before(context, items[right], items[left]);
				merged[done++] = items[from_right ? right++ : left++];
			}
			memcpy(items + start, merged, done * sizeof *items);
		}
	}
	doc->stack.count = spare;
}
