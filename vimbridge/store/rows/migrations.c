/* The store's formats, as the steps that lead from each to the next.
 *
 * A new store takes every step, and an old one those that it lacks, so the two end up alike. The
 * steps and the new number are one transaction: a kill leaves the old format or the new one. */
#include "vimbridge/store/rows/database.h"

static const char create_tables[] =
	"CREATE TABLE settings (key BLOB PRIMARY KEY, value BLOB, sum INTEGER) WITHOUT ROWID;"
	"CREATE TABLE batches (number INTEGER PRIMARY KEY, doc BLOB, layer INTEGER, sum INTEGER,"
	" data BLOB);"
	"CREATE INDEX batches_of_doc ON batches (doc);"
	"CREATE TABLE documents (doc BLOB PRIMARY KEY, offered BLOB, shown BLOB, copy BLOB,"
	" copy_hash BLOB, layers INTEGER, batches INTEGER, counted INTEGER, conflicts INTEGER,"
	" notices INTEGER, waiting INTEGER, sum INTEGER) WITHOUT ROWID;"
	"CREATE TABLE files (doc BLOB, pending INTEGER, path BLOB, runnable INTEGER,"
	" inode INTEGER, bytes INTEGER, modified INTEGER, changed INTEGER, version BLOB,"
	" hash BLOB, sum INTEGER, PRIMARY KEY (pending, doc)) WITHOUT ROWID;"
	"PRAGMA application_id = " SQL_NUMBER(DATABASE_APPLICATION_ID) ";";

/* steps[n] turns format n into format n + 1. A released step never changes. */
static const char *const steps[] = {
	/* 1, from an empty database. */
	create_tables,
	/* 2: batches may be in an encoding that a build of format 1 cannot read. The higher number
         * makes such a build refuse the store. Batches that are there already stay as they are.
         * The rows of a document are keyed by its number (numbers.c), here in the order of paths.
         */
	"ALTER TABLE documents RENAME TO old_documents; ALTER TABLE files RENAME TO old_files;"
	"CREATE TABLE documents (number INTEGER PRIMARY KEY, doc BLOB, offered BLOB, shown BLOB,"
	" copy BLOB, copy_hash BLOB, layers INTEGER, batches INTEGER, counted INTEGER,"
	" conflicts INTEGER, notices INTEGER, waiting INTEGER, sum INTEGER);"
	"CREATE TABLE files (number INTEGER, doc BLOB, pending INTEGER, path BLOB,"
	" runnable INTEGER, inode INTEGER, bytes INTEGER, modified INTEGER, changed INTEGER,"
	" version BLOB, hash BLOB, sum INTEGER, PRIMARY KEY (pending, number)) WITHOUT ROWID;"
	"CREATE TABLE numbers (number INTEGER PRIMARY KEY, doc BLOB UNIQUE);"
	"INSERT OR IGNORE INTO numbers SELECT NULL, doc FROM old_files ORDER BY path;"
	"INSERT OR IGNORE INTO numbers SELECT NULL, doc FROM old_documents;"
	"INSERT INTO documents SELECT number, old_documents.* FROM numbers"
	" JOIN old_documents USING (doc);"
	"INSERT INTO files SELECT number, old_files.* FROM numbers JOIN old_files USING (doc);"
	"DROP TABLE numbers; DROP TABLE old_documents; DROP TABLE old_files;"
	"CREATE TABLE unseen (number INTEGER PRIMARY KEY, doc BLOB, spans BLOB, moved INTEGER,"
	" was BLOB, sum INTEGER);"
	"CREATE TABLE undo_parts (doc BLOB, track INTEGER, step INTEGER, number INTEGER,"
	" era INTEGER, site INTEGER, first INTEGER, past INTEGER, tag INTEGER, older INTEGER,"
	" line_site INTEGER, line INTEGER, flags INTEGER, sum INTEGER,"
	" PRIMARY KEY (doc, step, track, number)) WITHOUT ROWID;"
	"CREATE TABLE undo_archives (number INTEGER PRIMARY KEY, doc BLOB, era INTEGER,"
	" branch INTEGER, sum INTEGER, since BLOB, data BLOB);"
	"CREATE INDEX undo_archives_of_doc ON undo_archives (doc, era);",
};

_Static_assert(sizeof steps / sizeof *steps == STORE_VERSION, "each format has one step");

void database_migrate(store *self, size_t format)
{
	if (format == STORE_VERSION)
		return;
	/* After a failure the later calls do nothing, and closing the store rolls back. */
	database_execute(self, "BEGIN");
	for (; format < STORE_VERSION; format++)
		database_execute(self, steps[format]);
	database_execute(self, DATABASE_SET_VERSION "COMMIT");
}
