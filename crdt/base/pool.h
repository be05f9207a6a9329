/* The containers under a document. They are flat, so that a fork can copy them. Whatever
 * grows one jumps to DOC_TRY if memory runs out. */
#ifndef CRDT_BASE_POOL_H
#define CRDT_BASE_POOL_H

#include "crdt/base/utf8.h"

/* Keeps the rare path of a hot function out of it, which then saves fewer registers. */
#define NOT_INLINE __attribute__((noinline))

#define ALWAYS_INLINE inline __attribute__((always_inline))

/* `items` is never NULL, so that an offset of 0 can be added to an empty one. */
struct pool {
	void *items;
	uint32_t count;
	uint32_t capacity;
};

/* A growing array inside `numbers`. */
struct slice {
	uint32_t at;
	uint32_t count;
	uint32_t capacity;
};

/* Bytes of `text`. */
struct extent {
	uint32_t at;
	uint32_t bytes;
};

struct pool pool_empty(void);
void pool_release(struct pool *pool);
void pool_grow(covim_doc *doc, struct pool *pool, size_t item_bytes, size_t more);

static inline void pool_reserve(covim_doc *doc, struct pool *pool, size_t item_bytes, size_t more)
{
	if (more > pool->capacity - pool->count)
		pool_grow(doc, pool, item_bytes, more);
}

/* Adds `more` items, not yet set, and returns the index of the first. */
static inline uint32_t pool_extend(covim_doc *doc, struct pool *pool, size_t item_bytes,
                                   size_t more)
{
	pool_reserve(doc, pool, item_bytes, more);
	uint32_t first = pool->count;
	pool->count += (uint32_t)more;
	return first;
}

#define EXTEND(doc, pool, more) pool_extend(doc, &(doc)->pool.raw, sizeof *(doc)->pool.at, more)
#define RESERVE(doc, pool, more) pool_reserve(doc, &(doc)->pool.raw, sizeof *(doc)->pool.at, more)
/* Empties a pool but for item 0, which stands for none. */
#define START_POOL(type, name)                                                                     \
	doc->name.count = 0;                                                                       \
	EXTEND(doc, name, 1);                                                                      \
	memset(doc->name.at, 0, sizeof(type));

/* Appends a value that does not read the same pool. */
#define PUSH(doc, pool, ...)                                                                       \
	do {                                                                                       \
		uint32_t pushed_at = EXTEND(doc, pool, 1);                                         \
		(doc)->pool.at[pushed_at] = __VA_ARGS__;                                           \
	} while (0)

/* For a pool of char that does not hold `text`. */
void pool_append(covim_doc *doc, struct pool *chars, const char *text, size_t bytes);

/* Appends to a pool of extents, joining those that touch. */
static inline void extents_add(covim_doc *doc, struct pool *extents, struct extent text)
{
	if (!text.bytes)
		return;
	if (extents->count) {
		struct extent *last = (struct extent *)extents->items + extents->count - 1;
		if (last->at + last->bytes == text.at) {
			last->bytes += text.bytes;
			return;
		}
	}
	uint32_t index = pool_extend(doc, extents, sizeof text, 1);
	((struct extent *)extents->items)[index] = text;
}

/* Returns the new front of the list. */
uint32_t link_prepend(covim_doc *doc, uint32_t list, uint32_t value, uint32_t extra);
/* Moves it to room for `capacity` numbers. `slice` is not inside `numbers`. */
void slice_reserve(covim_doc *doc, struct slice *slice, uint32_t capacity);
/* Makes room for `more` numbers at `index`, not yet set. */
uint32_t *slice_insert(covim_doc *doc, struct slice *slice, uint32_t index, uint32_t more);
/* Of a slice of pairs, sorted by their first number, how many have one up to `key`. */
uint32_t slice_pairs_through(const covim_doc *doc, const struct slice *slice, uint32_t key);

enum table_space {
	SPACE_SITES = 1,
	SPACE_BLOCKS_ABOVE,
	SPACE_BLOCKS_BELOW,
	SPACE_RUN_SIBLINGS,
	SPACE_SLOT_SIBLINGS,
	SPACE_RECORDS,
};

uint32_t table_get(const covim_doc *doc, enum table_space space, uint64_t key);
void table_put(covim_doc *doc, enum table_space space, uint64_t key, uint32_t value);
uint64_t hash_mix(uint64_t hash, uint64_t value);
uint64_t hash_bytes(uint64_t hash, covim_str bytes);

/* Sorts `stack` from index `from` to its end, stably. `before` must leave `stack` alone. */
void stack_sort(covim_doc *doc, uint32_t from, bool (*before)(void *context, uint32_t, uint32_t),
                void *context);

#endif
