/* The log of a store on disk, while another thread copies it into the database. */
#include "vimbridge/base/tasks.h"
#include "vimbridge/base/text.h"
#include "vimbridge/store/content.h"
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
#define MANY_COMMITS 250
#define LONGEST_LOG_BYTES ((off_t)224 << 20)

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

static void put_rows(store *storage, int from, int to, size_t batches)
{
	for (int i = from; i < to; i++) {
		doc_id id = content_id("", (covim_str){"", 0}, (uint32_t)i);
		store_put_document(storage, &(store_document){.id = id, .batches = batches});
		store_put_file(storage, &(store_file){.id = id, .path = "a"});
	}
	assert_true(store_commit(storage, false));
}

static void add_batches(void *sum, store_document *row)
{
	*(size_t *)sum += row->batches;
	covim_vector_release(&row->offered);
	covim_vector_release(&row->shown);
	covim_vector_release(&row->copy.vector);
}

static void rows_that_came_together_share_pages_also_after_a_restart(void **state)
{
	store *storage = store_open(path);
	put_rows(storage, 0, 4000, 1);
	store_close(storage);
	storage = store_open(path);
	put_rows(storage, 1000, 1100, 3);
	assert_in_range(storage->log_pages, 2, 10);
	size_t sum = 0;
	store_each_document(storage, add_batches, &sum);
	assert_int_equal(sum, 3900 + 100 * 3);
	store_close(storage);
	assert_int_equal(unlink(path), 0);
}

static void commit_in_task(void *storage)
{
	store_set(storage, "a", text_of("of the task"));
	store_await_commit(storage);
}

static void a_task_makes_durable_only_what_came_before_its_wait(void **state)
{
	uv_loop_t loop;
	uv_loop_init(&loop);
	task_queue *tasks = tasks_new(&loop);
	store *storage = store_open(path);
	tasks_add(tasks, commit_in_task, storage);
	assert_true(tasks_are_busy(tasks));
	uint64_t before = storage->commits;
	assert_true(storage->synced_commits < before);
	assert_true(commit_number(storage, 1));
	tasks_stop(tasks);
	assert_int_equal(storage->synced_commits, before);
	assert_true(store_commit(storage, true));
	assert_int_equal(storage->synced_commits, before + 1);
	uv_run(&loop, UV_RUN_DEFAULT);
	assert_int_equal(uv_loop_close(&loop), 0);
	tasks_free(tasks);
	store_close(storage);
	assert_int_equal(unlink(path), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_pass_copies_the_log_and_a_rest_empties_it),
		cmocka_unit_test(commits_without_a_pause_keep_the_log_bounded_and_survive_a_kill),
		cmocka_unit_test(a_scrub_during_a_pass_leaves_nothing_behind),
		cmocka_unit_test(rows_that_came_together_share_pages_also_after_a_restart),
		cmocka_unit_test(a_task_makes_durable_only_what_came_before_its_wait),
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
