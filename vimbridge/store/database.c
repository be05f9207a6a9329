/* The SQLite connection: versions, transactions, checksums and failures. */
#include "vimbridge/store/database.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

/* The log is emptied into the database when it is past the first size at a durable commit, unless
 * it is past the second, which would hold up whoever waits; and always past the third, which
 * bounds how long that takes. */
#define SMALL_LOG_PAGES 64
#define COSTLY_LOG_PAGES 512
#define LARGEST_LOG_PAGES 4000
/* Ids are hashes, so work on many files touches every page of the tables that they order. */
#define CACHE_KIB 32768

__attribute__((format(printf, 2, 3))) static void fail(store *self, const char *format, ...)
{
	if (self->failure[0])
		return;
	va_list arguments;
	va_start(arguments, format);
	vsnprintf(self->failure, sizeof self->failure, format, arguments);
	va_end(arguments);
}

void store_fail(store *self, covim_status cause)
{
	if (cause == COVIM_ENOMEM)
		fail(self, "out of memory");
	else if (cause == COVIM_ELIMIT)
		fail(self, "a history is past its size limit, and your files were left alone; to "
		           "go on, move .covim aside and share again");
	else if (cause == COVIM_EVERSION)
		fail(self, "the store comes from a newer version of covim; upgrade covim");
	else
		fail(self, "the store is damaged, and your files were left alone; to recover, move "
		           ".covim aside and join or share again");
}

static bool check(store *self, int result)
{
	int cause = self->connection ? sqlite3_system_errno(self->connection) : 0;
	int kind = result & 0xff;
	if (kind == SQLITE_OK || kind == SQLITE_ROW || kind == SQLITE_DONE)
		return true;
	bool from_system = kind == SQLITE_IOERR || kind == SQLITE_CANTOPEN;
	if (kind == SQLITE_FULL || (from_system && (cause == ENOSPC || cause == EDQUOT)))
		fail(self,
		     "the disk is full, and your files were left alone; free some space, then "
		     "run 'covim sync'");
	else if (kind == SQLITE_NOMEM)
		store_fail(self, COVIM_ENOMEM);
	else if (kind == SQLITE_CORRUPT || kind == SQLITE_NOTADB || kind == SQLITE_ERROR)
		store_fail(self, COVIM_ECORRUPT);
	else
		fail(self, "cannot use the store: %s",
		     from_system && cause ? strerror(cause) : sqlite3_errstr(result));
	return false;
}

bool database_execute(store *self, const char *sql)
{
	return !self->failure[0] &&
	       check(self, sqlite3_exec(self->connection, sql, NULL, NULL, NULL));
}

/* The SQL function checksum(...): CRC-32 over each value's bytes or digits, and a NUL. */
static void checksum(sqlite3_context *context, int count, sqlite3_value **values)
{
	uLong sum = 0;
	for (int i = 0; i < count; i++) {
		char digits[24];
		const void *data = digits;
		int bytes;
		if (sqlite3_value_type(values[i]) == SQLITE_INTEGER) {
			bytes = snprintf(digits, sizeof digits, "%lld",
			                 sqlite3_value_int64(values[i]));
		} else {
			data = sqlite3_value_blob(values[i]);
			bytes = sqlite3_value_bytes(values[i]);
		}
		if (data)
			sum = crc32(sum, data, (uInt)bytes);
		sum = crc32(sum, (const Bytef *)"", 1);
	}
	sqlite3_result_int64(context, (sqlite3_int64)sum);
}

static int64_t read_number(store *self, const char *sql)
{
	sqlite3_stmt *statement = NULL;
	int64_t number = 0;
	if (check(self, sqlite3_prepare_v2(self->connection, sql, -1, &statement, NULL)) &&
	    check(self, sqlite3_step(statement)))
		number = sqlite3_column_int64(statement, 0);
	sqlite3_finalize(statement);
	return number;
}

/* If the disk is too full for this, the log simply stays. */
static void checkpoint(store *self)
{
	if (!self->failure[0])
		sqlite3_wal_checkpoint(self->connection, NULL);
	self->log_pages = 0;
}

static int on_logged(void *context, sqlite3 *connection, const char *name, int pages)
{
	store *self = context;
	(void)connection, (void)name;
	self->log_pages = pages;
	self->log_has_grown |= pages > 2 * SMALL_LOG_PAGES;
	if (pages >= LARGEST_LOG_PAGES)
		checkpoint(self);
	return SQLITE_OK;
}

/* Reads the version before anything is written, so that a newer store stays untouched. */
static void prepare_schema(store *self)
{
	database_execute(self, "PRAGMA locking_mode = EXCLUSIVE");
	int64_t version = read_number(self, "PRAGMA user_version");
	int64_t application = read_number(self, "PRAGMA application_id");
	if (version > STORE_VERSION)
		fail(self,
		     "the store has format %lld, from a newer version of covim; upgrade covim",
		     (long long)version);
	else if (version < 0 || (version > 0 && application != DATABASE_APPLICATION_ID))
		store_fail(self, COVIM_ECORRUPT);
	if (version == 0)
		database_execute(self, "PRAGMA page_size = 8192");
	database_execute(
		self, "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
		      "PRAGMA cache_size = -" SQL_NUMBER(CACHE_KIB) "; PRAGMA secure_delete = FAST;"
								    "PRAGMA fullfsync = ON");
	sqlite3_wal_hook(self->connection, on_logged, self);
	if (!self->failure[0])
		database_migrate(self, (size_t)version);
}

store *store_open(const char *path)
{
	store *self = calloc(1, sizeof *self);
	if (!self)
		return NULL;
	/* An earlier process may have been killed with commits that are not on the disk yet. */
	self->unsynced = true;
	int flags =
		SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX;
	if (check(self, sqlite3_open_v2(path, &self->connection, flags, NULL)) &&
	    check(self, sqlite3_create_function(self->connection, "checksum", -1,
	                                        SQLITE_UTF8 | SQLITE_DETERMINISTIC, NULL, checksum,
	                                        NULL, NULL)))
		prepare_schema(self);
	return self;
}

void store_close(store *self)
{
	if (!self)
		return;
	for (size_t i = 0; i < DATABASE_MAX_STATEMENTS; i++)
		sqlite3_finalize(self->statements[i].prepared);
	if (self->connection && self->failure[0])
		sqlite3_db_config(self->connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
	sqlite3_close(self->connection);
	covim_buf_release(&self->held_tracks);
	free(self);
}

const char *store_failure(const store *self)
{
	return self->failure[0] ? self->failure : NULL;
}

/* As database_execute for one statement, without parsing it again for every key. */
static bool run_prepared(store *self, const char *sql)
{
	sqlite3_stmt *statement = database_bind(self, sql, "");
	bool done = statement && check(self, sqlite3_step(statement));
	sqlite3_reset(statement);
	return done;
}

bool store_commit(store *self, bool durable)
{
	if (self->in_transaction && run_prepared(self, "COMMIT"))
		self->unsynced = true;
	self->in_transaction = false;
	/* The setting cannot change in a transaction. A small one at FULL syncs the whole log. */
	if (durable && self->unsynced &&
	    database_execute(self, "PRAGMA synchronous = FULL;" DATABASE_SET_VERSION
	                           "PRAGMA synchronous = NORMAL"))
		self->unsynced = false;
	if (durable && self->log_pages > SMALL_LOG_PAGES && self->log_pages <= COSTLY_LOG_PAGES)
		checkpoint(self);
	return !self->failure[0];
}

bool store_log_is_long(const store *self)
{
	return self->log_pages > COSTLY_LOG_PAGES;
}

void store_shorten_log(store *self)
{
	if (store_log_is_long(self) && !self->in_transaction)
		checkpoint(self);
}

void store_rest(store *self)
{
	checkpoint(self);
	/* Not sooner: cutting a file short is slow, and so is letting it grow again. */
	if (self->log_has_grown && !self->failure[0])
		sqlite3_wal_checkpoint_v2(self->connection, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL,
		                          NULL);
	self->log_has_grown = false;
	sqlite3_db_release_memory(self->connection);
}

void store_need_scrub(store *self)
{
	store_set(self, "scrub", (covim_str){"1", 1});
}

void store_scrub(store *self)
{
	covim_buf value = {0};
	if (store_get(self, "scrub", &value) && store_commit(self, true) &&
	    database_execute(self, "VACUUM") &&
	    check(self, sqlite3_wal_checkpoint_v2(self->connection, NULL,
	                                          SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL))) {
		store_set(self, "scrub", (covim_str){0});
		store_commit(self, false);
	}
	covim_buf_release(&value);
}

static sqlite3_stmt *prepare(store *self, const char *sql)
{
	size_t i = 0;
	while (self->statements[i].sql && self->statements[i].sql != sql)
		if (++i == DATABASE_MAX_STATEMENTS)
			abort();
	if (!self->statements[i].sql &&
	    check(self, sqlite3_prepare_v2(self->connection, sql, -1, &self->statements[i].prepared,
	                                   NULL)))
		self->statements[i].sql = sql;
	return self->statements[i].prepared;
}

static void bind_vector(store *self, sqlite3_stmt *statement, int at, const covim_vector *vector)
{
	covim_buf encoded = {0};
	if (covim_vector_encode(vector, &encoded) != COVIM_OK)
		store_fail(self, COVIM_ENOMEM);
	else
		check(self, sqlite3_bind_blob64(statement, at, encoded.data, encoded.size, free));
}

sqlite3_stmt *database_bind(store *self, const char *sql, const char *types, ...)
{
	sqlite3_stmt *statement = self->failure[0] ? NULL : prepare(self, sql);
	va_list arguments;
	va_start(arguments, types);
	for (int at = 1; statement && types[at - 1]; at++) {
		if (types[at - 1] == 'i') {
			check(self, sqlite3_bind_int64(statement, at, va_arg(arguments, int64_t)));
		} else if (types[at - 1] == 's') {
			covim_str bytes = va_arg(arguments, covim_str);
			check(self, sqlite3_bind_blob64(statement, at, bytes.data ? bytes.data : "",
			                                bytes.size, SQLITE_STATIC));
		} else {
			bind_vector(self, statement, at, va_arg(arguments, const covim_vector *));
		}
	}
	va_end(arguments);
	return self->failure[0] ? NULL : statement;
}

void database_write(store *self, sqlite3_stmt *statement)
{
	if (!statement || (!self->in_transaction && !run_prepared(self, "BEGIN")))
		return;
	self->in_transaction = true;
	check(self, sqlite3_step(statement));
	sqlite3_reset(statement);
}

bool database_next(store *self, sqlite3_stmt *statement)
{
	if (!statement)
		return false;
	int result = self->failure[0] ? SQLITE_DONE : sqlite3_step(statement);
	if (result == SQLITE_ROW && sqlite3_column_int(statement, 0))
		return true;
	check(self, result == SQLITE_ROW ? SQLITE_CORRUPT : result);
	sqlite3_reset(statement);
	return false;
}
