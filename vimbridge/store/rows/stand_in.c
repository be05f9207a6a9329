#include "vimbridge/store/rows/stand_in.h"

#include "vimbridge/store/rows/database.h"

#include <stdlib.h>
#include <string.h>
#include <utlist.h>

typedef enum {
	ENTRY_COPY, /* of a batch that the real store has */
	ENTRY_ADD,
	ENTRY_DROP,
	ENTRY_SHARE,
	ENTRY_CALL,
} entry_kind;

typedef struct entry {
	entry_kind kind;
	unsigned layers; /* as the call named them */
	unsigned now_in; /* the layer of its batch after later calls; 0 if it has none */
	stand_in_call *call;
	size_t first_size; /* of a call's two texts */
	struct entry *prev, *next;
	size_t size;
	char data[];
} entry;

struct stand_in {
	doc_id doc;
	bool is_filled;
	entry *entries;
};

store *stand_in_new(const doc_id *doc)
{
	store *self = calloc(1, sizeof *self);
	if (self && (self->stand_in = calloc(1, sizeof *self->stand_in))) {
		self->stand_in->doc = *doc;
		return self;
	}
	free(self);
	return NULL;
}

static void append(store *self, entry_kind kind, unsigned layers, covim_str batch)
{
	entry *added = malloc(sizeof *added + batch.size);
	if (!added) {
		store_fail(self, COVIM_ENOMEM);
		return;
	}
	*added = (entry){.kind = kind, .layers = layers, .size = batch.size};
	if (kind == ENTRY_COPY || kind == ENTRY_ADD)
		added->now_in = layers;
	if (batch.size)
		memcpy(added->data, batch.data, batch.size);
	DL_APPEND(self->stand_in->entries, added);
}

static void copy_batch(void *visitor, store_layer layer, covim_str batch)
{
	append(visitor, ENTRY_COPY, layer, batch);
}

void stand_in_fill(store *self, store *real)
{
	database_each_batch(real, &self->stand_in->doc, ~0U, copy_batch, self);
	self->stand_in->is_filled = true;
}

void stand_in_add(store *self, store_layer layer, covim_str batch)
{
	append(self, ENTRY_ADD, layer, batch);
}

void stand_in_each(store *self, unsigned layers, store_visit_batch *visit, void *visitor)
{
	if (!self->stand_in->is_filled)
		store_fail(self, COVIM_ECORRUPT);
	for (entry *one = self->stand_in->entries; one && !store_failure(self); one = one->next)
		if (one->now_in & layers)
			visit(visitor, (covim_str){one->data, one->size});
}

static void move(store *self, entry_kind kind, unsigned from, unsigned to)
{
	for (entry *one = self->stand_in->entries; one; one = one->next)
		if (one->now_in & from)
			one->now_in = to;
	append(self, kind, from, (covim_str){0});
}

void stand_in_drop(store *self, unsigned layers)
{
	move(self, ENTRY_DROP, layers, 0);
}

void stand_in_share(store *self, unsigned layers)
{
	move(self, ENTRY_SHARE, layers, STORE_SHARED);
}

void stand_in_defer(store *self, stand_in_call *call, covim_str first, covim_str second)
{
	covim_buf both = {0};
	if (covim_buf_append(&both, first.data, first.size) != COVIM_OK ||
	    covim_buf_append(&both, second.data, second.size) != COVIM_OK)
		store_fail(self, COVIM_ENOMEM);
	else
		append(self, ENTRY_CALL, 0, (covim_str){both.data, both.size});
	covim_buf_release(&both);
	if (store_failure(self))
		return;
	entry *added = self->stand_in->entries->prev;
	added->call = call;
	added->first_size = first.size;
}

void stand_in_end(store *self, store *real)
{
	const doc_id *doc = &self->stand_in->doc;
	if (!store_failure(real))
		memcpy(real->failure, self->failure, sizeof real->failure);
	for (entry *one = self->stand_in->entries, *next; one; one = next) {
		next = one->next;
		if (one->kind == ENTRY_ADD)
			store_add_batch(real, doc, one->layers, (covim_str){one->data, one->size});
		else if (one->kind == ENTRY_DROP)
			store_drop_batches(real, doc, one->layers);
		else if (one->kind == ENTRY_SHARE)
			store_share_batches(real, doc, one->layers);
		else if (one->call)
			one->call(real, doc, (covim_str){one->data, one->first_size},
			          (covim_str){one->data + one->first_size,
			                      one->size - one->first_size});
		free(one);
	}
	free(self->stand_in);
	free(self);
}
