/* The SQLite connection: versions, transactions, checksums and failures. */
#include "vimbridge/store/rows/database.h"

#include "vimbridge/base/tasks.h"
#include "vimbridge/base/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

/* While the log stays small, a durable commit empties it once it is past this. */
#define SMALL_LOG_PAGES 64
/* The checkpointer makes a pass whenever so many pages are not copied. */
#define PASS_PAGES 1000
/* Commits during every pass keep the log from starting anew. Past the first size, a commit copies
 * what a pass has left, if that is little. Past the second it does so in any case. */
#define LONG_LOG_PAGES 20000
#define LITTLE_PAGES 256
#define LARGEST_LOG_PAGES 28000
/* Enough for all tables but the batches, with the most files. */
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

/* Takes note of the end of a pass. False while one is under way. */
static bool collect_pass(store *self)
{
	checkpoint_pass pass;
	if (!self->is_copying)
		return true;
	if (!checkpointer_collect(self->copier, &pass))
		return false;
	self->is_copying = false;
	self->copied_pages = pass.copied_pages;
	check(self, pass.sync_result);
	return true;
}

static void wait_for_pass(void *copier)
{
	if (copier)
		checkpointer_wait(copier);
}

static void finish_pass(store *self)
{
	wait_for_pass(self->copier);
	collect_pass(self);
}

/* A pass that reads the log's index just as a commit changes it locks out writers for a moment. */
static bool waited_for_pass(store *self, int result)
{
	if ((result & 0xff) != SQLITE_BUSY || !self->is_copying)
		return false;
	finish_pass(self);
	return true;
}

bool database_execute(store *self, const char *sql)
{
	if (self->failure[0])
		return false;
	int result = sqlite3_exec(self->connection, sql, NULL, NULL, NULL);
	if (waited_for_pass(self, result))
		result = sqlite3_exec(self->connection, sql, NULL, NULL, NULL);
	return check(self, result);
}

/* Writes the digits so that they end at `end`, and returns their start. */
static char *write_digits(char *end, int64_t number)
{
	uint64_t rest = number < 0 ? -(uint64_t)number : (uint64_t)number;
	do
		*--end = (char)('0' + rest % 10);
	while (rest /= 10);
	if (number < 0)
		*--end = '-';
	return end;
}

/* The SQL function checksum(...): CRC-32 over each value's bytes or digits, and a NUL. */
static void checksum(sqlite3_context *context, int count, sqlite3_value **values)
{
	uLong sum = 0;
	for (int i = 0; i < count; i++) {
		char digits[24] = "";
		char *end = digits + sizeof digits - 1;
		const char *rest = end;
		if (sqlite3_value_type(values[i]) == SQLITE_INTEGER) {
			rest = write_digits(end, sqlite3_value_int64(values[i]));
		} else {
			const void *data = sqlite3_value_blob(values[i]);
			if (data)
				sum = crc32(sum, data, (uInt)sqlite3_value_bytes(values[i]));
		}
		sum = crc32(sum, (const Bytef *)rest, (uInt)(end - rest) + 1);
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

/* Copies the rest of the log on this thread. If the disk is too full for that, the log stays. */
static int checkpoint(store *self, int mode)
{
	finish_pass(self);
	self->log_pages = self->copied_pages = 0;
	return self->failure[0]
	               ? SQLITE_ABORT
	               : sqlite3_wal_checkpoint_v2(self->connection, NULL, mode, NULL, NULL);
}

/* No pass may be under way. */
static int uncopied_pages(store *self)
{
	if (self->copied_pages > self->log_pages) /* the log has started anew */
		self->copied_pages = 0;
	return self->log_pages - self->copied_pages;
}

static void begin_pass(store *self)
{
	if (!self->copier || !collect_pass(self) || !uncopied_pages(self) || self->failure[0])
		return;
	self->is_copying = true;
	checkpointer_begin(self->copier);
}

/* The pass that is under way leaves out the latest commits, so a second follows it. */
static void await_passes(store *self)
{
	for (int i = 0; i < 2 && task_is_running(); i++) {
		begin_pass(self);
		if (self->is_copying)
			task_await(wait_for_pass, self->copier);
	}
}

static int on_logged(void *context, sqlite3 *connection, const char *name, int pages)
{
	store *self = context;
	(void)connection, (void)name;
	self->log_pages = pages;
	self->log_has_grown |= pages > 2 * SMALL_LOG_PAGES;
	bool is_long = store_log_is_long(self);
	bool is_idle = collect_pass(self);
	if (pages >= (self->copier ? LARGEST_LOG_PAGES : PASS_PAGES) ||
	    (is_idle && is_long && uncopied_pages(self) <= LITTLE_PAGES))
		checkpoint(self, SQLITE_CHECKPOINT_PASSIVE);
	else if (is_idle && (is_long || uncopied_pages(self) >= PASS_PAGES))
		begin_pass(self);
	return SQLITE_OK;
}

/* Reads the version before anything is written, so that a newer store stays untouched. */
static void prepare_schema(store *self)
{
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
	self->commits = 1;
	self->log_fd = -1;
	int flags =
		SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX;
	/* Another VFS may have no shared memory, and then only one connection can do without. */
	bool is_file = strcmp(path, ":memory:") != 0 && strncmp(path, "file:", 5) != 0;
	if (check(self, sqlite3_open_v2(path, &self->connection, flags,
	                                is_file ? CHECKPOINTER_VFS : NULL)) &&
	    check(self, sqlite3_create_function(self->connection, "checksum", -1,
	                                        SQLITE_UTF8 | SQLITE_DETERMINISTIC, NULL, checksum,
	                                        NULL, NULL)) &&
	    (is_file || database_execute(self, "PRAGMA locking_mode = EXCLUSIVE")))
		prepare_schema(self);
	numbers_load(self);
	if (is_file && !self->failure[0]) {
		self->copier = checkpointer_new(path);
		/* SQLite's locks are on the database, so closing this drops none. */
		self->log_fd =
			open(sqlite3_filename_wal(sqlite3_db_filename(self->connection, "main")),
		             O_RDWR | O_CLOEXEC);
	}
	return self;
}

void store_close(store *self)
{
	if (!self)
		return;
	finish_pass(self);
	checkpointer_free(self->copier);
	for (size_t i = 0; i < DATABASE_MAX_STATEMENTS; i++)
		sqlite3_finalize(self->statements[i].prepared);
	if (self->connection && self->failure[0])
		sqlite3_db_config(self->connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
	sqlite3_close(self->connection);
	if (self->log_fd >= 0)
		close(self->log_fd);
	numbers_free(self);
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
		self->commits++;
	self->in_transaction = false;
	/* The setting cannot change in a transaction. A small one at FULL syncs the whole log. */
	if (durable && self->synced_commits < self->commits &&
	    database_execute(self, "PRAGMA synchronous = FULL;" DATABASE_SET_VERSION
	                           "PRAGMA synchronous = NORMAL"))
		self->synced_commits = self->commits;
	if (durable && self->log_pages > SMALL_LOG_PAGES && !self->log_has_grown)
		checkpoint(self, SQLITE_CHECKPOINT_PASSIVE);
	return !self->failure[0];
}

typedef struct {
	int fd;
	int error;
} log_sync;

static void sync_log(void *context)
{
	log_sync *work = context;
	work->error = tree_sync_file(work->fd) == 0 ? 0 : errno;
}

/* Should the log start anew meanwhile, SQLite has synced the database first. */
bool store_await_commit(store *self)
{
	bool gives_way = task_is_running() && self->log_fd >= 0;
	if (!store_commit(self, !gives_way) || self->synced_commits == self->commits)
		return !self->failure[0];
	uint64_t commits = self->commits;
	log_sync work = {.fd = self->log_fd};
	task_await(sync_log, &work);
	if (work.error == ENOSPC || work.error == EDQUOT)
		check(self, SQLITE_FULL);
	else if (work.error)
		fail(self, "cannot use the store: %s", strerror(work.error));
	else if (self->synced_commits < commits)
		self->synced_commits = commits;
	return !self->failure[0];
}

bool store_log_is_long(const store *self)
{
	return self->log_pages >= LONG_LOG_PAGES;
}

void store_shorten_log(store *self)
{
	if (store_log_is_long(self))
		await_passes(self);
}

void store_rest(store *self)
{
	await_passes(self);
	/* Not sooner: cutting a file short is slow, and so is letting it grow again. */
	checkpoint(self,
	           self->log_has_grown ? SQLITE_CHECKPOINT_TRUNCATE : SQLITE_CHECKPOINT_PASSIVE);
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
	    check(self, checkpoint(self, SQLITE_CHECKPOINT_TRUNCATE))) {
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
	int result = sqlite3_step(statement);
	if (waited_for_pass(self, result)) {
		sqlite3_reset(statement);
		result = sqlite3_step(statement);
	}
	check(self, result);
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
