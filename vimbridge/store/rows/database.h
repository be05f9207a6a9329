/* Private to the store: the connection and its statements. */
#ifndef VIMBRIDGE_STORE_ROWS_DATABASE_H
#define VIMBRIDGE_STORE_ROWS_DATABASE_H

#include "vimbridge/store/rows/checkpointer.h"
#include "vimbridge/store/store.h"

#include <sqlite3.h>

#define STORE_FAILURE_BYTES 512

#define DATABASE_MAX_STATEMENTS 48
#define DATABASE_APPLICATION_ID 0x636f766d /* "covm" */

#define SQL_TEXT(value) #value
#define SQL_NUMBER(value) SQL_TEXT(value)
#define DATABASE_SET_VERSION "PRAGMA user_version = " SQL_NUMBER(STORE_VERSION) ";"

struct store {
	struct stand_in *stand_in; /* if it is one; then it has no connection */
	sqlite3 *connection;
	struct {
		const char *sql;
		sqlite3_stmt *prepared;
	} statements[DATABASE_MAX_STATEMENTS];
	bool log_has_grown;   /* since the last rest */
	int log_pages;        /* as of the last commit; 0 after a checkpoint */
	checkpointer *copier; /* may be NULL */
	bool is_copying;      /* it has a pass that is not collected */
	int copied_pages;     /* of the log, by its passes */
	int log_fd;           /* to sync it beside the loop; or -1 */
	bool in_transaction;
	uint64_t commits;        /* that wrote something */
	uint64_t synced_commits; /* so many of them are durable */
	struct doc_number *numbers;
	int64_t last_number;
	covim_buf held_tracks; /* of undo steps, as uint64_t */
	char failure[STORE_FAILURE_BYTES];
};

/* Runs statements without arguments. False if the store has failed, now or before. */
bool database_execute(store *self, const char *sql);
/* Brings a store of this format, or 0 for an empty database, up to STORE_VERSION. */
void database_migrate(store *self, size_t format);

/* Prepares `sql`, a literal, once, and binds one argument for each letter of `types`:
 *   i int64_t    s covim_str    v const covim_vector *
 * NULL if the store has failed. */
sqlite3_stmt *database_bind(store *self, const char *sql, const char *types, ...);
/* Runs a statement that writes, within the open transaction. */
void database_write(store *self, sqlite3_stmt *statement);
/* Steps to the next row, whose first column says whether its checksum holds.
 * Call it until it gives false. */
bool database_next(store *self, sqlite3_stmt *statement);

/* The key of a document's rows (numbers.c). The first gives 0 if it has never had any. */
int64_t numbers_find(const store *self, const doc_id *id);
int64_t numbers_need(store *self, const doc_id *id);
void numbers_load(store *self);
void numbers_free(store *self);

#endif
