/* The store's four tables, row by row. */
#include "vimbridge/store/rows/database.h"

#include "vimbridge/store/rows/stand_in.h"

#include <string.h>

static covim_str id_bytes(const doc_id *doc)
{
	return (covim_str){(const char *)doc->bytes, sizeof doc->bytes};
}

static covim_str hash_bytes(const store_hash *hash)
{
	return (covim_str){(const char *)hash->bytes, sizeof hash->bytes};
}

static covim_str text_bytes(const char *text)
{
	return (covim_str){text, strlen(text)};
}

static covim_str column(sqlite3_stmt *row, int at)
{
	const char *data = sqlite3_column_blob(row, at);
	return (covim_str){data, (size_t)sqlite3_column_bytes(row, at)};
}

static void read_fixed(store *self, sqlite3_stmt *row, int at, void *out, size_t bytes)
{
	covim_str value = column(row, at);
	if (value.size == bytes)
		memcpy(out, value.data, bytes);
	else
		store_fail(self, COVIM_ECORRUPT);
}

static void read_vector(store *self, sqlite3_stmt *row, int at, covim_vector *out)
{
	covim_status status = covim_vector_decode(out, column(row, at));
	if (status != COVIM_OK)
		store_fail(self, status);
}

static void read_version(store *self, sqlite3_stmt *row, int at, store_version *out)
{
	read_vector(self, row, at, &out->vector);
	read_fixed(self, row, at + 1, &out->hash, sizeof out->hash);
}

bool store_get(store *self, const char *key, covim_buf *out)
{
	sqlite3_stmt *row = database_bind(
		self, "SELECT sum = checksum(key, value), value FROM settings WHERE key = ?", "s",
		text_bytes(key));
	bool found = false;
	while (database_next(self, row)) {
		covim_str value = column(row, 1);
		found = covim_buf_append(out, value.data, value.size) == COVIM_OK;
		if (!found)
			store_fail(self, COVIM_ENOMEM);
	}
	return found;
}

void store_set(store *self, const char *key, covim_str value)
{
	static const char put[] = "REPLACE INTO settings VALUES (?1, ?2, checksum(?1, ?2))";
	static const char drop[] = "DELETE FROM settings WHERE key = ?";
	database_write(self, value.size ? database_bind(self, put, "ss", text_bytes(key), value)
	                                : database_bind(self, drop, "s", text_bytes(key)));
}

void store_add_batch(store *self, const doc_id *doc, store_layer layer, covim_str batch)
{
	static const char sql[] =
		"INSERT INTO batches VALUES (NULL, ?1, ?2, checksum(?1, ?2, ?3), ?3)";
	if (self->stand_in)
		stand_in_add(self, layer, batch);
	else
		database_write(self, database_bind(self, sql, "sis", id_bytes(doc), (int64_t)layer,
		                                   batch));
}

void store_each_batch(store *self, const doc_id *doc, unsigned layers, store_visit_batch *visit,
                      void *visitor)
{
	static const char sql[] = "SELECT sum = checksum(doc, layer, data), data"
				  " FROM batches WHERE doc = ? AND layer & ? ORDER BY number";
	if (self->stand_in) {
		stand_in_each(self, layers, visit, visitor);
		return;
	}
	sqlite3_stmt *row = database_bind(self, sql, "si", id_bytes(doc), (int64_t)layers);
	while (database_next(self, row))
		visit(visitor, column(row, 1));
}

void store_drop_batches(store *self, const doc_id *doc, unsigned layers)
{
	static const char sql[] = "DELETE FROM batches WHERE doc = ? AND layer & ?";
	if (self->stand_in)
		stand_in_drop(self, layers);
	else
		database_write(self,
		               database_bind(self, sql, "si", id_bytes(doc), (int64_t)layers));
}

void store_share_batches(store *self, const doc_id *doc, unsigned layers)
{
	/* A damaged batch keeps its wrong sum. */
	static const char sql[] =
		"UPDATE batches SET layer = 1, sum = checksum(doc, 1, data)"
		" WHERE doc = ? AND layer & ? AND sum = checksum(doc, layer, data)";
	if (self->stand_in)
		stand_in_share(self, layers);
	else
		database_write(self,
		               database_bind(self, sql, "si", id_bytes(doc), (int64_t)layers));
}

#define DOCUMENT_COLUMNS                                                                           \
	"doc, offered, shown, copy, copy_hash, layers, batches, counted, conflicts, notices, "     \
	"waiting"
#define DOCUMENT_VALUES "?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11"

void store_put_document(store *self, const store_document *document)
{
	static const char sql[] = "REPLACE INTO documents VALUES (?12, " DOCUMENT_VALUES
				  ", checksum(" DOCUMENT_VALUES "))";
	database_write(self, database_bind(self, sql, "svvvsiiiiiii", id_bytes(&document->id),
	                                   &document->offered, &document->shown,
	                                   &document->copy.vector, hash_bytes(&document->copy.hash),
	                                   (int64_t)document->layers, (int64_t)document->batches,
	                                   (int64_t)document->counted, (int64_t)document->conflicts,
	                                   (int64_t)document->notices, (int64_t)document->waiting,
	                                   numbers_need(self, &document->id)));
}

void store_each_document(store *self, store_visit_document *visit, void *visitor)
{
	static const char sql[] =
		"SELECT sum = checksum(" DOCUMENT_COLUMNS "), " DOCUMENT_COLUMNS " FROM documents";
	sqlite3_stmt *row = database_bind(self, sql, "");
	while (database_next(self, row)) {
		store_document document = {
			.layers = (unsigned)sqlite3_column_int(row, 6),
			.batches = (size_t)sqlite3_column_int64(row, 7),
			.counted = sqlite3_column_int(row, 8),
			.conflicts = (size_t)sqlite3_column_int64(row, 9),
			.notices = (size_t)sqlite3_column_int64(row, 10),
			.waiting = (size_t)sqlite3_column_int64(row, 11),
		};
		read_fixed(self, row, 1, &document.id, sizeof document.id);
		read_vector(self, row, 2, &document.offered);
		read_vector(self, row, 3, &document.shown);
		read_version(self, row, 4, &document.copy);
		visit(visitor, &document);
	}
}

#define FILE_COLUMNS "doc, pending, path, runnable, inode, bytes, modified, changed, version, hash"
#define FILE_VALUES "?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10"

void store_put_file(store *self, const store_file *file)
{
	static const char sql[] =
		"REPLACE INTO files VALUES (?11, " FILE_VALUES ", checksum(" FILE_VALUES "))";
	database_write(self,
	               database_bind(self, sql, "sisiiiiivsi", id_bytes(&file->id),
	                             (int64_t)file->pending, text_bytes(file->path),
	                             (int64_t)file->runnable, file->stamp.inode, file->stamp.bytes,
	                             file->stamp.modified_ns, file->stamp.changed_ns,
	                             &file->version.vector, hash_bytes(&file->version.hash),
	                             numbers_need(self, &file->id)));
}

void store_drop_file(store *self, const doc_id *doc, bool pending)
{
	static const char sql[] = "DELETE FROM files WHERE number = ? AND pending = ?";
	database_write(self,
	               database_bind(self, sql, "ii", numbers_find(self, doc), (int64_t)pending));
}

void store_each_file(store *self, bool pending, store_visit_file *visit, void *visitor)
{
	static const char sql[] = "SELECT sum = checksum(" FILE_COLUMNS "), " FILE_COLUMNS
				  " FROM files WHERE pending = ?";
	sqlite3_stmt *row = database_bind(self, sql, "i", (int64_t)pending);
	while (database_next(self, row)) {
		store_file file = {
			.pending = pending,
			.path = (const char *)sqlite3_column_text(row, 3),
			.runnable = sqlite3_column_int(row, 4),
			.stamp = {sqlite3_column_int64(row, 5), sqlite3_column_int64(row, 6),
		                  sqlite3_column_int64(row, 7), sqlite3_column_int64(row, 8)},
		};
		read_fixed(self, row, 1, &file.id, sizeof file.id);
		read_version(self, row, 9, &file.version);
		if (!file.path)
			store_fail(self, COVIM_ECORRUPT);
		if (!store_failure(self))
			visit(visitor, &file);
		covim_vector_release(&file.version.vector);
	}
}
