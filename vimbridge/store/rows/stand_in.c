#include "vimbridge/store/rows/stand_in.h"

#include "vimbridge/store/rows/database.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <utlist.h>
#include <zlib.h>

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
	int64_t sum;     /* of a copy, which is checked by the thread that reads it */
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

/* With room for its data. NULL, after failing the store, if memory runs out. */
static entry *add_entry(store *self, entry_kind kind, unsigned layers, size_t bytes)
{
	entry *added = malloc(sizeof *added + bytes);
	if (!added) {
		store_fail(self, COVIM_ENOMEM);
		return NULL;
	}
	*added = (entry){.kind = kind, .layers = layers, .size = bytes};
	if (kind == ENTRY_COPY || kind == ENTRY_ADD)
		added->now_in = layers;
	DL_APPEND(self->stand_in->entries, added);
	return added;
}

static void append(store *self, entry_kind kind, unsigned layers, covim_str batch)
{
	entry *added = add_entry(self, kind, layers, batch.size);
	if (added && batch.size)
		memcpy(added->data, batch.data, batch.size);
}

/* If that fails, a statement is left to meet the same trouble and name its cause. */
static void read_long_batch(store *real, int64_t number, entry *out)
{
	static const char sql[] = "SELECT length(data) = ?, data FROM batches WHERE number = ?";
	sqlite3_blob *blob = NULL;
	bool is_read = sqlite3_blob_open(real->connection, "main", "batches", "data", number, 0,
	                                 &blob) == SQLITE_OK &&
	               sqlite3_blob_read(blob, out->data, (int)out->size, 0) == SQLITE_OK;
	sqlite3_blob_close(blob);
	sqlite3_stmt *row =
		is_read ? NULL : database_bind(real, sql, "ii", (int64_t)out->size, number);
	while (database_next(real, row))
		if (sqlite3_column_blob(row, 1))
			memcpy(out->data, sqlite3_column_blob(row, 1), out->size);
}

/* Compares the sum with what checksum(doc, layer, data) in database.c gives. */
static bool is_sound(const doc_id *doc, const entry *copy)
{
	char layer[16] = "";
	int digits = snprintf(layer + 1, sizeof layer - 1, "%u", copy->layers);
	uLong sum = crc32(0, doc->bytes, sizeof doc->bytes);
	sum = crc32(sum, (const Bytef *)layer, (uInt)digits + 2);
	sum = crc32(sum, (const Bytef *)copy->data, (uInt)copy->size);
	return copy->sum == (int64_t)crc32(sum, (const Bytef *)"", 1);
}

/* This runs on the loop, so a long batch is copied only once, and none is checked. */
void stand_in_fill(store *self, store *real)
{
	static const char sql[] = "SELECT 1, layer, sum, number, length(data),"
				  " CASE WHEN length(data) < 65536 THEN data END"
				  " FROM batches WHERE doc = ? ORDER BY number";
	const doc_id *doc = &self->stand_in->doc;
	sqlite3_stmt *row = database_bind(real, sql, "s",
	                                  (covim_str){(const char *)doc->bytes, sizeof doc->bytes});
	while (database_next(real, row)) {
		const void *data = sqlite3_column_blob(row, 5);
		size_t bytes =
			(size_t)(data ? sqlite3_column_bytes(row, 5) : sqlite3_column_int(row, 4));
		entry *added =
			add_entry(self, ENTRY_COPY, (unsigned)sqlite3_column_int(row, 1), bytes);
		if (!added)
			continue;
		added->sum = sqlite3_column_int64(row, 2);
		if (data)
			memcpy(added->data, data, bytes);
		else
			read_long_batch(real, sqlite3_column_int64(row, 3), added);
	}
	self->stand_in->is_filled = !store_failure(real);
}

void stand_in_add(store *self, store_layer layer, covim_str batch)
{
	append(self, ENTRY_ADD, layer, batch);
}

void stand_in_each(store *self, unsigned layers, store_visit_batch *visit, void *visitor)
{
	if (!self->stand_in->is_filled)
		store_fail(self, COVIM_ECORRUPT);
	for (entry *one = self->stand_in->entries; one && !store_failure(self); one = one->next) {
		if (!(one->now_in & layers))
			continue;
		if (one->kind == ENTRY_COPY && !is_sound(&self->stand_in->doc, one))
			store_fail(self, COVIM_ECORRUPT);
		else
			visit(visitor, (covim_str){one->data, one->size});
	}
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
