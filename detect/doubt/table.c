/* An open hash table, which is asked once for each word of a file. */
#include "detect/doubt/names.h"

typedef struct {
	covim_str name;
	uint32_t scope;
	uint32_t hash;
} key;

static key key_of(covim_str name, uint32_t scope)
{
	return (key){name, scope, detect_hash(name) + scope * 0x9E3779B1u};
}

/* A slot holds an index from 1, or 0 if it is free. */
static uint32_t *slot_of(const name_table *self, key wanted)
{
	for (size_t slot = wanted.hash & self->mask;; slot = (slot + 1) & self->mask) {
		if (!self->slots[slot])
			return &self->slots[slot];
		const key *held = &LIST_ITEMS(self->keys, key)[self->slots[slot] - 1];
		if (held->hash == wanted.hash && held->scope == wanted.scope &&
		    same_str(held->name, wanted.name))
			return &self->slots[slot];
	}
}

static void *item_at(const name_table *self, uint32_t index)
{
	return index ? self->items.data + (index - 1) * self->item_bytes : NULL;
}

void *name_table_find(const name_table *self, covim_str name, uint32_t scope)
{
	return self->slots ? item_at(self, *slot_of(self, key_of(name, scope))) : NULL;
}

static bool grow(name_table *self)
{
	size_t count = max_size(4 * (self->mask + 1), 256);
	uint32_t *slots = covim_realloc(self->slots, count * sizeof(*slots));
	if (!slots)
		return false;
	self->slots = memset(slots, 0, count * sizeof(*slots));
	self->mask = count - 1;
	for (uint32_t index = 0; index < LIST_COUNT(self->keys, key); index++)
		*slot_of(self, LIST_ITEMS(self->keys, key)[index]) = index + 1;
	return true;
}

void *name_table_add(name_table *self, covim_str name, uint32_t scope)
{
	if (2 * LIST_COUNT(self->keys, key) >= self->mask && !grow(self))
		return NULL;
	key wanted = key_of(name, scope);
	uint32_t *slot = slot_of(self, wanted);
	if (!*slot) {
		if (covim_buf_reserve(&self->items, self->item_bytes) != COVIM_OK ||
		    LIST_PUSH(self->keys, wanted) != COVIM_OK)
			return NULL;
		memset(self->items.data + self->items.size, 0, self->item_bytes);
		self->items.size += self->item_bytes;
		*slot = (uint32_t)LIST_COUNT(self->keys, key);
	}
	return item_at(self, *slot);
}

void name_table_release(name_table *self)
{
	covim_buf_release(&self->keys);
	covim_buf_release(&self->items);
	free(self->slots);
}
