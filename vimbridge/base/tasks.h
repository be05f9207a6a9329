/* Long work that shares the loop's time: tasks run one after the other, each in short slices.
 *
 * A task is a plain function with a stack of its own, so it can stop in the middle of its loops.
 * That stack is a thread's, but the loop's thread and that one take turns, and never run at once:
 *
 *     loop   ==|     |====|     |=========================|     |===
 *     task     |=====|    |=====|- - - - - - - - - - - - -|=====|
 *                 task_yield  task_await: fsync, say, beside the loop
 *
 * Invariants
 *  - A task may touch all that the loop may, without locks. Only the function that it gives to
 *    task_await runs beside the loop, and that touches nothing but its own context.
 *  - Anything may have changed when task_yield or task_await returns, except through other tasks:
 *    the next one starts only when this one has ended.
 *  - Outside a task those calls do not give way, so the same code can also run in one piece. */
#ifndef VIMBRIDGE_BASE_TASKS_H
#define VIMBRIDGE_BASE_TASKS_H

#include "vimbridge/base/memory.h"

#include <uv.h>

/* How long any one kind of work may hold the loop, give or take the item that it is at. */
#define SLICE_NS ((uint64_t)3000000)
/* Work on up to so many files is done in one piece, since giving way would gain little. */
#define FEW_FILES 24

typedef struct task_queue task_queue;
typedef void task_function(void *context);

NEVER_NULL task_queue *tasks_new(uv_loop_t *loop);
/* Finishes all tasks, and closes its handles. Later tasks run at once, in one piece. Free it once
 * the loop has ended. */
void tasks_stop(task_queue *self);
void tasks_free(task_queue *self);

/* If no other task is under way or waits, its first slice runs before this returns. */
void tasks_add(task_queue *self, task_function *run, void *context);
/* The same, unless that very task waits already. */
void tasks_add_once(task_queue *self, task_function *run, void *context);
/* Whether the caller is outside a task, while one is under way or waits. */
bool tasks_are_busy(const task_queue *self);
/* Whether one is in task_await. */
bool tasks_are_awaiting(const task_queue *self);
/* For a caller that cannot wait for the loop: while they are busy, runs one slice, or all. */
void tasks_step(task_queue *self);
void tasks_finish(task_queue *self);

/* ---- Within a task ---- */

/* Whether the caller is within one. */
bool task_is_running(void);
/* Whether its slice is used up. */
bool task_should_yield(void);
/* Whether another task waits for it to end. */
bool task_is_in_the_way(void);
/* Lets the loop take a turn. */
void task_yield(void);
/* Calls `work`, while the loop goes on. */
void task_await(task_function *work, void *context);

/* ---- Progress ---- */

typedef struct {
	const char *doing; /* a constant such as "writing"; NULL for nothing */
	size_t done;       /* files */
	size_t total;      /* 0 if it is not known */
} task_progress;

/* Holds until the next call, or the end of the task. */
void task_report(task_progress progress);
/* Reports it, and tells whether to give way now: the slice is used up, and the files are not few.
 */
bool task_step(task_progress progress);
/* While it is not NULL, this is shown in place of what the parts of the work report. */
void task_report_whole(const task_progress *progress);
task_progress tasks_progress(const task_queue *self);

#endif
