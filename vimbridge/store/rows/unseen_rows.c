#include "vimbridge/store/unseen_rows.h"

#include "vimbridge/store/rows/database.h"

#include <stdlib.h>
#include <string.h>

/* A site, a first counter and an end, each with its low byte first. */
#define SPAN_BYTES ((size_t)16)
#define UNSEEN_COLUMNS "doc, spans, moved, was"

static void put_number(unsigned char *to, uint64_t number, size_t bytes)
{
	for (size_t i = 0; i < bytes; i++)
		to[i] = (unsigned char)(number >> 8 * i);
}

static uint64_t get_number(const unsigned char *from, size_t bytes)
{
	uint64_t number = 0;
	while (bytes--)
		number = number << 8 | from[bytes];
	return number;
}

void store_put_unseen(store *self, const store_unseen *row)
{
	static const char sql[] =
		"REPLACE INTO unseen VALUES (?5, ?1, ?2, ?3, ?4, checksum(?1, ?2, ?3, ?4))";
	unsigned char *bytes = calloc(row->span_count + 1, SPAN_BYTES);
	if (!bytes) {
		store_fail(self, COVIM_ENOMEM);
		return;
	}
	for (size_t i = 0; i < row->span_count; i++) {
		put_number(bytes + i * SPAN_BYTES, row->spans[i].site, 8);
		put_number(bytes + i * SPAN_BYTES + 8, row->spans[i].begin, 4);
		put_number(bytes + i * SPAN_BYTES + 12, row->spans[i].end, 4);
	}
	covim_str id = {(const char *)row->id.bytes, sizeof row->id.bytes};
	covim_str spans = {(const char *)bytes, row->span_count * SPAN_BYTES};
	covim_str was = {row->was, row->was ? strlen(row->was) : 0};
	database_write(self,
	               database_bind(self, sql, "ssisi", id, spans, (int64_t)(row->was != NULL),
	                             was, numbers_need(self, &row->id)));
	free(bytes);
}

void store_drop_unseen(store *self, const doc_id *doc)
{
	database_write(self, database_bind(self, "DELETE FROM unseen WHERE number = ?", "i",
	                                   numbers_find(self, doc)));
}

static covim_status visit_row(sqlite3_stmt *found, store_visit_unseen *visit, void *visitor)
{
	const void *id = sqlite3_column_blob(found, 1);
	const unsigned char *bytes = sqlite3_column_blob(found, 2);
	size_t size = (size_t)sqlite3_column_bytes(found, 2);
	store_unseen row = {.span_count = size / SPAN_BYTES};
	if ((size_t)sqlite3_column_bytes(found, 1) != sizeof row.id || size % SPAN_BYTES)
		return COVIM_ECORRUPT;
	memcpy(&row.id, id, sizeof row.id);
	if (sqlite3_column_int(found, 3)) {
		const char *was = (const char *)sqlite3_column_text(found, 4);
		row.was = was ? was : "";
	}
	covim_span *spans = calloc(row.span_count + 1, sizeof *spans);
	if (!spans)
		return COVIM_ENOMEM;
	for (size_t i = 0; i < row.span_count; i++, bytes += SPAN_BYTES)
		spans[i] = (covim_span){get_number(bytes, 8), (uint32_t)get_number(bytes + 8, 4),
		                        (uint32_t)get_number(bytes + 12, 4)};
	row.spans = spans;
	visit(visitor, &row);
	free(spans);
	return COVIM_OK;
}

void store_each_unseen(store *self, store_visit_unseen *visit, void *visitor)
{
	static const char sql[] =
		"SELECT sum = checksum(" UNSEEN_COLUMNS "), " UNSEEN_COLUMNS " FROM unseen";
	sqlite3_stmt *found = database_bind(self, sql, "");
	while (database_next(self, found)) {
		covim_status status = visit_row(found, visit, visitor);
		if (status != COVIM_OK)
			store_fail(self, status);
	}
}
