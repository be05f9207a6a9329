/* Arrays that are freed together. */
#include "detect/text/lines.h"

union pool_block {
	union pool_block *previous;
	max_align_t alignment;
};

static void *allocate(detect_pool *pool, size_t count, size_t item_bytes, int fill)
{
	if (count > SIZE_MAX / 2 / item_bytes)
		return NULL;
	union pool_block *block = covim_realloc(NULL, sizeof(*block) + count * item_bytes);
	if (!block)
		return NULL;
	block->previous = pool->last;
	pool->last = block;
	return memset(block + 1, fill, count * item_bytes);
}

void *detect_alloc(detect_pool *pool, size_t count, size_t item_bytes)
{
	return allocate(pool, count, item_bytes, 0);
}

uint32_t *detect_alloc_lines(detect_pool *pool, size_t count)
{
	return allocate(pool, count, sizeof(uint32_t), 0xFF);
}

void detect_pool_release(detect_pool *pool)
{
	while (pool->last) {
		union pool_block *block = pool->last;
		pool->last = block->previous;
		free(block);
	}
}
