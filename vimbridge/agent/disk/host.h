/* What the scanner and the writer need from the agent that runs them. */
#ifndef VIMBRIDGE_AGENT_DISK_HOST_H
#define VIMBRIDGE_AGENT_DISK_HOST_H

#include "vimbridge/agent/busy/busy.h"
#include "vimbridge/agent/disk/mounts.h"
#include "vimbridge/agent/disk/pause.h"
#include "vimbridge/base/tasks.h"

typedef struct {
	void *context;
	uv_loop_t *loop;
	task_queue *tasks;
	busy_files *busy;
	git_pause *pause;
	mount_table *mounts;
	/* Commits the store; false if it has failed. */
	bool (*commit)(void *context, bool durable);
	/* The same, durably, but a task gives way while the disk works. */
	bool (*commit_in_task)(void *context);
	void (*schedule_commit)(void *context);
	/* False if the workspace has been removed. The agent then stops, and takes nothing in.
	 * For the writer it is also false while sharing is paused. */
	bool (*check_home)(void *context);
	/* A scan begins. */
	void (*scanning)(void *context);
	/* It gives way to the loop, or has its turn again. */
	void (*scan_is_away)(void *context, bool away);
	/* A scan has ended, so what was in the writer's way may be gone. */
	void (*scanned)(void *context);
	/* Comes before changed bytes are taken in from a copy. If an editor wrote them unannounced,
	 * it makes them the copy's version. True if that editor may be yet to send their edit. */
	bool (*credit_editor)(void *context, workspace_file *file, covim_str bytes);
} disk_host;

#endif
