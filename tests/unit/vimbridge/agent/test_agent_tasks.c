/* Tasks take turns with the loop, and run one after the other. */
#include "vimbridge/base/tasks.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static uv_loop_t loop;
static task_queue *tasks;
static uv_sem_t loop_has_run;
static char trace[32];

static void note(void *letter)
{
	trace[strlen(trace)] = *(const char *)letter;
}

static void in_three_slices(void *letter)
{
	for (size_t i = 0; i < 3; i++) {
		note(letter);
		task_report((task_progress){"counting", i + 1, 3});
		if (i < 2)
			task_yield();
	}
}

static int start(void **state)
{
	memset(trace, 0, sizeof trace);
	uv_loop_init(&loop);
	tasks = tasks_new(&loop);
	return uv_sem_init(&loop_has_run, 0);
}

static int stop(void **state)
{
	tasks_stop(tasks);
	uv_run(&loop, UV_RUN_DEFAULT);
	tasks_free(tasks);
	uv_sem_destroy(&loop_has_run);
	return uv_loop_close(&loop);
}

static void run_loop(void)
{
	while (tasks_are_busy(tasks)) {
		note(".");
		uv_run(&loop, UV_RUN_NOWAIT);
	}
}

static void tasks_keep_their_order_and_the_loop_gets_a_turn_between_slices(void **state)
{
	char *b = "b";
	tasks_add(tasks, in_three_slices, "a");
	tasks_add_once(tasks, note, b);
	tasks_add_once(tasks, note, b);
	assert_string_equal(trace, "a");
	assert_int_equal(tasks_progress(tasks).done, 1);
	run_loop();
	assert_string_equal(trace, "a.a.a.b");
	assert_null(tasks_progress(tasks).doing);
}

static void until_in_the_way(void *letter)
{
	for (size_t i = 0; i < 5 && !task_is_in_the_way(); i++) {
		note(letter);
		task_yield();
	}
}

static void a_task_can_tell_that_another_waits(void **state)
{
	tasks_add(tasks, until_in_the_way, "a");
	tasks_step(tasks);
	tasks_add(tasks, note, "b");
	tasks_finish(tasks);
	assert_string_equal(trace, "aab");
}

static void wait_for_loop(void *unused)
{
	uv_sem_wait(&loop_has_run);
}

static void awaiting(void *letter)
{
	task_await(wait_for_loop, NULL);
	note(letter);
}

static void the_loop_runs_while_a_task_awaits(void **state)
{
	tasks_add(tasks, awaiting, "a");
	uv_run(&loop, UV_RUN_NOWAIT);
	note("l");
	uv_sem_post(&loop_has_run);
	while (tasks_are_busy(tasks))
		uv_run(&loop, UV_RUN_NOWAIT);
	assert_string_equal(trace, "la");
}

static void finishing_needs_no_loop(void **state)
{
	tasks_add(tasks, awaiting, "a");
	tasks_add(tasks, in_three_slices, "b");
	uv_sem_post(&loop_has_run);
	tasks_finish(tasks);
	in_three_slices("c");
	assert_string_equal(trace, "abbbccc");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(a_task_can_tell_that_another_waits, start, stop),
		cmocka_unit_test_setup_teardown(
			tasks_keep_their_order_and_the_loop_gets_a_turn_between_slices, start,
			stop),
		cmocka_unit_test_setup_teardown(the_loop_runs_while_a_task_awaits, start, stop),
		cmocka_unit_test_setup_teardown(finishing_needs_no_loop, start, stop),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
