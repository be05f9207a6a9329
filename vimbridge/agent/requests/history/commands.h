/* What the requests that change many files share. */
#ifndef VIMBRIDGE_AGENT_REQUESTS_HISTORY_COMMANDS_H
#define VIMBRIDGE_AGENT_REQUESTS_HISTORY_COMMANDS_H

#include "vimbridge/agent/requests/request.h"
#include "vimbridge/store/loans.h"

/* One such command, within a task. All that it changes is one group.
 *
 * Invariants
 *  - Its records collect in a queue of their own, which nothing on the loop publishes.
 *  - Peers hear of its edits after a durable commit, and of its records all at once. */
typedef struct {
	workspace *workspace;
	change_queue *records;

	/* Private. */
	uint64_t released_ns;
	bool has_published;
} own_command;

own_command command_begin_own(workspace *served);
/* Comes between two files, and may give way. Meanwhile anybody may edit, rename or unshare any. */
void command_step(own_command *self, task_progress progress);
/* Does the work as loan_await does, so this may give way too. False, with nothing done, if the file
 * has been unshared. */
bool command_work_on(own_command *self, workspace_file *file, loan_work *work, void *context);
/* Makes the catalog show its records so far. It may give way too. */
void command_publish(own_command *self);
/* Publishes the rest, writes the files, and commits. */
group_id command_finish_own(own_command *self);

/* Adds the files at or below the request's "paths", or all if it has none: by their present or
 * last names, or by those in `then`, unless that is NULL. The documents that replaced each other
 * count as one file. False, after answering the request, if a path has no file. */
bool select_files(request *asked, const catalog *then, bool unshared_too, pointers *files);

#endif
