/* The one place where uthash's macros expand. */
#include "vimbridge/net/wire/table.h"

#include <stdlib.h>
#include <string.h>

void *table_find(const table_entry *table, const doc_id *id)
{
	table_entry *found;
	HASH_FIND(hh, table, id, sizeof *id, found);
	return found;
}

void *table_add(table_entry **table, const doc_id *id, size_t record_bytes)
{
	table_entry *entry = calloc(1, record_bytes);
	if (!entry)
		return NULL;
	entry->id = *id;
	HASH_ADD(hh, *table, id, sizeof entry->id, entry);
	if (entry->hh.tbl)
		return entry;
	free(entry);
	return NULL;
}

void table_remove(table_entry **table, void *record)
{
	table_entry *entry = record;
	HASH_DEL(*table, entry);
	free(entry);
}

size_t table_count(const table_entry *table)
{
	return HASH_COUNT(table);
}

void *table_first(table_entry *table)
{
	return table;
}

void *table_next(const void *record)
{
	return ((const table_entry *)record)->hh.next;
}
