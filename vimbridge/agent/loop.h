/* The event loop, and the agent's rhythm on it: committing, resting and stopping.
 *
 * Invariants
 *  - Whoever changes the store commits, or schedules a commit.
 *  - When the store fails, nothing more is written anywhere, and every request gets the cause.
 *  - After agent_stop or such a failure, the host's `stop` runs once, before the loop next
 *    sleeps. It never runs from within other work, so no caller finds a part gone. */
#ifndef VIMBRIDGE_AGENT_LOOP_H
#define VIMBRIDGE_AGENT_LOOP_H

#include "vimbridge/agent/home.h"
#include "vimbridge/base/tasks.h"
#include "vimbridge/store/doc_cache.h"

#include <uv.h>

typedef struct {
	void *context;
	/* A commit follows: store what is only in memory. */
	void (*save)(void *context, bool durable);
	/* A task is about to commit durably: do now what would make that slow. */
	void (*prepare)(void *context);
	/* The rush of a meeting is over, and what it brought shows. */
	void (*met)(void *context);
	/* All has been quiet for some seconds. */
	void (*rested)(void *context);
	/* Close every handle, so that the loop can end. */
	void (*stop)(void *context);
} loop_host;

typedef struct agent_loop agent_loop;

/* Also sets the process's signals and limits. */
NEVER_NULL agent_loop *agent_loop_new(agent_home *home, doc_cache *docs, const loop_host *host);
/* Returns once the agent has stopped. */
void agent_loop_run(agent_loop *self);
void agent_loop_free(agent_loop *self);
uv_loop_t *agent_uv_loop(agent_loop *self);
/* For all work that may be long. Every task has ended before the host's `stop` runs. */
task_queue *agent_tasks(const agent_loop *self);

/* The cause of the store's failure, or NULL. */
const char *agent_failure(const agent_loop *self);
/* As store_commit, for all that the agent has. */
bool agent_commit(agent_loop *self, bool durable);
/* The same, durably, but a task gives way while the disk works. */
bool agent_commit_in_task(agent_loop *self);
/* Something happened: commits soon, and tidies up once all is quiet. */
void agent_schedule_commit(agent_loop *self);
/* Work has come that was done apart. Ends the gathering of it once no more comes. */
void agent_expect_more(agent_loop *self);
/* Two others' typing was taken as live. Has it judged as done apart if neither confirms that. */
void agent_expect_crossing(agent_loop *self);
/* Compacts and unloads the documents, and commits durably. A task gives way in between, and
 * leaves the rest undone once another waits; then it returns false. */
bool agent_tidy(agent_loop *self);

void agent_stop(agent_loop *self);
bool agent_is_stopping(const agent_loop *self);
/* As home_refresh, and stops the agent if that fails. */
bool agent_check_home(agent_loop *self);

#endif
