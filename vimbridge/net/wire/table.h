/* Hash tables by document id. A record starts with its table_entry; a table is a pointer to its
 * first entry, or NULL. */
#ifndef VIMBRIDGE_NET_WIRE_TABLE_H
#define VIMBRIDGE_NET_WIRE_TABLE_H

#include "vimbridge/net/net.h"

#define HASH_NONFATAL_OOM 1
#include "vimbridge/base/hash.h"

typedef struct {
	doc_id id;
	UT_hash_handle hh;
} table_entry;

void *table_find(const table_entry *table, const doc_id *id);
/* Adds a record of zeros. NULL if memory runs out. */
void *table_add(table_entry **table, const doc_id *id, size_t record_bytes);
/* Frees the record too. */
void table_remove(table_entry **table, void *record);
size_t table_count(const table_entry *table);
/* Records come in the order in which they were added. */
void *table_first(table_entry *table);
void *table_next(const void *record);

#endif
