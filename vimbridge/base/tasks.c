#include "vimbridge/base/tasks.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <utlist.h>

typedef struct task {
	task_function *run;
	void *context;
	struct task *next;
} task;

struct task_queue {
	task *waiting;
	bool is_under_way;
	bool is_stopped;
	task_progress progress;
	const task_progress *whole;
	uint64_t slice_end_ns;

	/* Each thread posts the other's turn, and then waits for its own. */
	uv_thread_t thread;
	uv_sem_t task_turn;
	uv_sem_t loop_turn;
	uv_idle_t next_slice;
	atomic_bool is_awaiting;
	uv_async_t awaited;
};

/* NULL on the loop's thread, and within task_await. */
static _Thread_local task_queue *current;

/* ---- The tasks' thread ---- */

/* A turn without a task ends it. */
static void serve(void *context)
{
	task_queue *self = current = context;
	for (uv_sem_wait(&self->task_turn); self->waiting; task_yield()) {
		task first = *self->waiting;
		free(self->waiting);
		self->waiting = first.next;
		self->is_under_way = true;
		first.run(first.context);
		self->is_under_way = false;
		self->progress = (task_progress){0};
	}
}

bool task_is_running(void)
{
	return current != NULL;
}

bool task_should_yield(void)
{
	return current && uv_hrtime() >= current->slice_end_ns;
}

bool task_is_in_the_way(void)
{
	return current && current->waiting;
}

void task_yield(void)
{
	if (!current)
		return;
	uv_sem_post(&current->loop_turn);
	uv_sem_wait(&current->task_turn);
}

void task_await(task_function *work, void *context)
{
	task_queue *self = current;
	if (!self) {
		work(context);
		return;
	}
	current = NULL;
	self->is_awaiting = true;
	uv_sem_post(&self->loop_turn);
	work(context);
	self->is_awaiting = false;
	uv_async_send(&self->awaited);
	uv_sem_wait(&self->task_turn);
	current = self;
}

void task_report(task_progress progress)
{
	if (current)
		current->progress = progress;
}

bool task_step(task_progress progress)
{
	task_report(progress);
	return (progress.done > FEW_FILES || progress.total > FEW_FILES) && task_should_yield();
}

void task_report_whole(const task_progress *progress)
{
	if (current)
		current->whole = progress;
}

/* ---- The loop's thread ---- */

bool tasks_are_busy(const task_queue *self)
{
	return current != self && (self->is_under_way || self->waiting);
}

bool tasks_are_awaiting(const task_queue *self)
{
	return self->is_awaiting;
}

task_progress tasks_progress(const task_queue *self)
{
	return self->whole ? *self->whole : self->progress;
}

static void on_idle(uv_idle_t *handle)
{
	tasks_step(handle->data);
}

static void schedule(task_queue *self)
{
	if (tasks_are_busy(self) && !self->is_awaiting)
		uv_idle_start(&self->next_slice, on_idle);
	else
		uv_idle_stop(&self->next_slice);
}

static void on_awaited(uv_async_t *handle)
{
	schedule(handle->data);
}

void tasks_step(task_queue *self)
{
	if (!tasks_are_busy(self))
		return;
	self->slice_end_ns = uv_hrtime() + SLICE_NS;
	uv_sem_post(&self->task_turn);
	uv_sem_wait(&self->loop_turn);
	schedule(self);
}

void tasks_finish(task_queue *self)
{
	while (tasks_are_busy(self))
		tasks_step(self);
}

void tasks_add(task_queue *self, task_function *run, void *context)
{
	if (self->is_stopped) {
		run(context);
		return;
	}
	bool is_first = !self->is_under_way && !self->waiting;
	task *added = must_have(malloc(sizeof *added));
	*added = (task){.run = run, .context = context};
	LL_APPEND(self->waiting, added);
	if (is_first)
		tasks_step(self);
}

void tasks_add_once(task_queue *self, task_function *run, void *context)
{
	for (const task *one = self->waiting; one; one = one->next)
		if (one->run == run && one->context == context)
			return;
	tasks_add(self, run, context);
}

task_queue *tasks_new(uv_loop_t *loop)
{
	task_queue *self = must_have(calloc(1, sizeof *self));
	bool is_made = uv_sem_init(&self->task_turn, 0) == 0 &&
	               uv_sem_init(&self->loop_turn, 0) == 0 &&
	               uv_idle_init(loop, &self->next_slice) == 0 &&
	               uv_async_init(loop, &self->awaited, on_awaited) == 0 &&
	               uv_thread_create(&self->thread, serve, self) == 0;
	must_succeed(is_made ? COVIM_OK : COVIM_ENOMEM);
	self->next_slice.data = self->awaited.data = self;
	return self;
}

void tasks_stop(task_queue *self)
{
	tasks_finish(self);
	self->is_stopped = true;
	uv_sem_post(&self->task_turn);
	uv_thread_join(&self->thread);
	uv_close((uv_handle_t *)&self->next_slice, NULL);
	uv_close((uv_handle_t *)&self->awaited, NULL);
}

void tasks_free(task_queue *self)
{
	uv_sem_destroy(&self->task_turn);
	uv_sem_destroy(&self->loop_turn);
	free(self);
}
