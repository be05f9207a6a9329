/* Bringing a store up to today's format, in a child that is killed at each of its writes. */
#include "vimbridge/base/text.h"
#include "vimbridge/base/tree.h"
#include "vimbridge/store/store.h"

#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

#define FORMAT_1 "tests/fixtures/format-1/store.db"
#define OLD_ROWS                                                                                   \
	"SELECT hex(key), hex(value), sum FROM settings ORDER BY 1;"                               \
	"SELECT number, hex(doc), layer, sum, hex(data) FROM batches ORDER BY 1;"                  \
	"SELECT hex(doc), hex(offered), hex(shown), hex(copy), sum FROM documents ORDER BY 1;"     \
	"SELECT hex(doc), pending, hex(path), sum FROM files ORDER BY 1, 2;"
#define SHAPE                                                                                      \
	"PRAGMA integrity_check; PRAGMA user_version; PRAGMA application_id;"                      \
	"SELECT sql FROM sqlite_master ORDER BY name;"

static char folder[] = "/tmp/covim-migration-XXXXXX";
static char *path;

/* ---- Dying within SQLite's system calls ---- */

static int chances_left;

static void maybe_die(void)
{
	if (chances_left-- == 0)
		raise(SIGKILL);
}

/* It may die before the write, or half way through. */
static ssize_t fatal_pwrite(int fd, const void *data, size_t bytes, off_t at)
{
	maybe_die();
	if (pwrite(fd, data, bytes / 2, at) < 0)
		return -1;
	maybe_die();
	return pwrite(fd, data, bytes, at);
}

static ssize_t fatal_write(int fd, const void *data, size_t bytes)
{
	maybe_die();
	return write(fd, data, bytes);
}

static int fatal_ftruncate(int fd, off_t bytes)
{
	maybe_die();
	return ftruncate(fd, bytes);
}

static int fatal_unlink(const char *name)
{
	maybe_die();
	return unlink(name);
}

/* Opens and closes the store in a child. False if that ended before the chance came. */
static bool killed_at(int chance)
{
	pid_t child = fork();
	assert_true(child >= 0);
	if (child == 0) {
		sqlite3_vfs *vfs = sqlite3_vfs_find(NULL);
		vfs->xSetSystemCall(vfs, "pwrite", (sqlite3_syscall_ptr)fatal_pwrite);
		vfs->xSetSystemCall(vfs, "pwrite64", (sqlite3_syscall_ptr)fatal_pwrite);
		vfs->xSetSystemCall(vfs, "write", (sqlite3_syscall_ptr)fatal_write);
		vfs->xSetSystemCall(vfs, "ftruncate", (sqlite3_syscall_ptr)fatal_ftruncate);
		vfs->xSetSystemCall(vfs, "unlink", (sqlite3_syscall_ptr)fatal_unlink);
		chances_left = chance;
		store *storage = store_open(path);
		bool failed = store_failure(storage) != NULL;
		store_close(storage);
		_exit(failed);
	}
	int status;
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_true(WIFSIGNALED(status) ? WTERMSIG(status) == SIGKILL : WEXITSTATUS(status) == 0);
	return WIFSIGNALED(status);
}

/* ---- Looking at the database ---- */

static int add_row(void *out, int count, char **values, char **names)
{
	for (int i = 0; i < count; i++)
		text_addf(out, "%s\n", values[i] ? values[i] : "");
	return 0;
}

/* All that the statements give, for the caller to free. It leaves the log as it finds it. */
static char *query(const char *sql)
{
	sqlite3 *connection;
	covim_buf out = {0};
	text_add(&out, text_of(""));
	assert_int_equal(sqlite3_open(path, &connection), SQLITE_OK);
	sqlite3_db_config(connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
	assert_int_equal(sqlite3_exec(connection, sql, add_row, &out, NULL), SQLITE_OK);
	sqlite3_close(connection);
	return out.data;
}

static bool gives(const char *sql, const char *expected)
{
	char *found = query(sql);
	bool same = strcmp(found, expected) == 0;
	free(found);
	return same;
}

static void remove_store(void)
{
	static const char *const endings[] = {"", "-wal", "-shm", "-journal"};
	for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
		char *name = text_format("%s%s", path, endings[i]);
		unlink(name);
		free(name);
	}
}

/* With NULL, there is no store. */
static void start_from(const char *fixture)
{
	remove_store();
	if (!fixture)
		return;
	covim_buf bytes = {0};
	struct stat status;
	int from = open(fixture, O_RDONLY);
	int to = open(path, O_WRONLY | O_CREAT, 0600);
	assert_int_equal(tree_read_fd(from, COVIM_MAX_FILE_BYTES, &bytes, &status), 0);
	assert_int_equal(tree_write_fd(to, text_in(&bytes)), 0);
	close(from);
	close(to);
	covim_buf_release(&bytes);
}

static void open_and_close(void)
{
	store *storage = store_open(path);
	assert_null(store_failure(storage));
	store_close(storage);
}

/* ---- Tests ---- */

static void an_old_store_keeps_its_rows_and_gets_the_shape_of_a_new_one(void **state)
{
	start_from(NULL);
	open_and_close();
	char *shape = query(SHAPE);
	start_from(FORMAT_1);
	assert_true(gives("PRAGMA user_version; SELECT count(*) > 0 FROM batches", "1\n1\n"));
	char *rows = query(OLD_ROWS);
	open_and_close();
	assert_true(gives("PRAGMA user_version", "2\n"));
	assert_true(gives(SHAPE, shape));
	assert_true(gives(OLD_ROWS, rows));
	free(rows);
	free(shape);
}

static void kill_at_each_write(const char *fixture)
{
	start_from(fixture);
	char *old_shape = query(SHAPE);
	char *rows = fixture ? query(OLD_ROWS) : text_copy("");
	open_and_close();
	char *new_shape = query(SHAPE);
	int left_old = 0;
	int left_new = 0;
	for (int chance = 0; start_from(fixture), killed_at(chance); chance++) {
		bool is_old = gives(SHAPE, old_shape);
		assert_true(is_old || gives(SHAPE, new_shape));
		left_old += is_old;
		left_new += !is_old;
		open_and_close();
		assert_true(gives(SHAPE, new_shape));
		assert_true(gives(OLD_ROWS, rows));
	}
	print_message("%d kills left the old format, and %d the new\n", left_old, left_new);
	assert_true(left_old > 0 && left_new > 0);
	free(new_shape);
	free(rows);
	free(old_shape);
}

static void a_kill_while_migrating_leaves_one_format_or_the_other(void **state)
{
	kill_at_each_write(FORMAT_1);
}

/* This takes every step, so it shows that they share one transaction. */
static void a_kill_while_creating_leaves_all_or_nothing(void **state)
{
	kill_at_each_write(NULL);
}

static void a_format_below_zero_is_damage(void **state)
{
	start_from(FORMAT_1);
	free(query("PRAGMA user_version = -1"));
	store *storage = store_open(path);
	assert_non_null(store_failure(storage));
	assert_non_null(strstr(store_failure(storage), "damaged"));
	store_close(storage);
	assert_true(gives("PRAGMA user_version", "-1\n"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_old_store_keeps_its_rows_and_gets_the_shape_of_a_new_one),
		cmocka_unit_test(a_kill_while_migrating_leaves_one_format_or_the_other),
		cmocka_unit_test(a_kill_while_creating_leaves_all_or_nothing),
		cmocka_unit_test(a_format_below_zero_is_damage),
	};
	path = text_format("%s/store.db", (const char *)must_have(mkdtemp(folder)));
	int failures = cmocka_run_group_tests(tests, NULL, NULL);
	remove_store();
	rmdir(folder);
	free(path);
	return failures;
}
