/* The log of a store on disk, while another thread copies it into the database. */
#include "vimbridge/base/text.h"
#include "vimbridge/store/rows/database.h"

#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

#define VALUE_BYTES ((size_t)1 << 20)
#define KEYS 4
/* Enough for one pass, and for more than the longest log. */
#define FEW_COMMITS 10
#define MANY_COMMITS 160
#define LONGEST_LOG_BYTES ((off_t)128 << 20)

static char folder[] = "/tmp/covim-log-XXXXXX";
static char *path;
static char *log_path;

static off_t bytes_of(const char *file)
{
	struct stat status;
	return stat(file, &status) == 0 ? status.st_size : -1;
}

static bool commit_number(store *storage, int number)
{
	static char value[VALUE_BYTES];
	memset(value, number, sizeof value);
	store_set(storage, (char[]){(char)('a' + number % KEYS), '\0'},
	          (covim_str){value, sizeof value});
	return store_commit(storage, false);
}

static void assert_holds_commits(int count)
{
	store *storage = store_open(path);
	for (int number = count - KEYS; number < count; number++) {
		covim_buf value = {0};
		assert_true(
			store_get(storage, (char[]){(char)('a' + number % KEYS), '\0'}, &value));
		assert_int_equal(value.size, VALUE_BYTES);
		assert_int_equal((uint8_t)value.data[VALUE_BYTES - 1], number);
		covim_buf_release(&value);
	}
	store_close(storage);
	assert_int_equal(bytes_of(log_path), -1);
	assert_int_equal(unlink(path), 0);
}

static void a_pass_copies_the_log_and_a_rest_empties_it(void **state)
{
	store *storage = store_open(path);
	int count = 0;
	while (!storage->is_copying && count < FEW_COMMITS)
		assert_true(commit_number(storage, count++));
	assert_true(storage->is_copying);
	checkpointer_wait(storage->copier);
	assert_true(bytes_of(path) > (off_t)(KEYS * VALUE_BYTES));
	store_rest(storage);
	assert_int_equal(bytes_of(log_path), 0);
	store_close(storage);
	assert_holds_commits(count);
}

static void commits_without_a_pause_keep_the_log_bounded_and_survive_a_kill(void **state)
{
	int status;
	pid_t child = fork();
	if (!child) {
		store *storage = store_open(path);
		for (int number = 0; number < MANY_COMMITS; number++)
			if (!commit_number(storage, number))
				_exit(1);
		raise(SIGKILL);
	}
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_true(WIFSIGNALED(status));
	assert_in_range(bytes_of(log_path), 1, LONGEST_LOG_BYTES);
	assert_holds_commits(MANY_COMMITS);
}

static void a_scrub_during_a_pass_leaves_nothing_behind(void **state)
{
	store *storage = store_open(path);
	for (int number = 0; !storage->is_copying && number < FEW_COMMITS; number++)
		assert_true(commit_number(storage, number));
	assert_true(storage->is_copying);
	for (int key = 0; key < KEYS; key++)
		store_set(storage, (char[]){(char)('a' + key), '\0'}, (covim_str){0});
	store_need_scrub(storage);
	store_scrub(storage);
	assert_null(store_failure(storage));
	assert_in_range(bytes_of(path) + bytes_of(log_path), 1, VALUE_BYTES / 4);
	store_close(storage);
	assert_int_equal(unlink(path), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_pass_copies_the_log_and_a_rest_empties_it),
		cmocka_unit_test(commits_without_a_pause_keep_the_log_bounded_and_survive_a_kill),
		cmocka_unit_test(a_scrub_during_a_pass_leaves_nothing_behind),
	};
	path = text_format("%s/store.db", (const char *)must_have(mkdtemp(folder)));
	log_path = text_format("%s-wal", path);
	int failures = cmocka_run_group_tests(tests, NULL, NULL);
	unlink(log_path);
	unlink(path);
	rmdir(folder);
	free(log_path);
	free(path);
	return failures;
}
