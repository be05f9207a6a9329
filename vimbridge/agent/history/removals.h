/* Tells everybody when a command has removed much of somebody's recent work, and the way back.
 *
 * Each agent judges for itself, from the history, so people who were away are told as well. The
 * losses of a group add up, and it is told of if it
 *  - removed many lines, and half of what others had lately written in those files;
 *  - emptied a file, or put one back to an earlier version, over such work (losses.h); or
 *  - deleted many files.
 *
 * A warning outlives the agent. It ends when the text is back, or after an hour. */
#ifndef VIMBRIDGE_AGENT_HISTORY_REMOVALS_H
#define VIMBRIDGE_AGENT_HISTORY_REMOVALS_H

#include "vimbridge/agent/history/groups.h"
#include "vimbridge/base/tasks.h"

#include <uv.h>

typedef struct removal_watch removal_watch;

NEVER_NULL removal_watch *removals_new(uv_loop_t *loop, task_queue *tasks, file_table *files,
                                       warning_list *warnings);
/* Raises the stored warnings again, and starts to watch. Call it once the files are loaded. */
void removals_load(removal_watch *self);
/* Closes its timer. Free it once the loop has ended. */
void removals_stop(removal_watch *self);
void removals_free(removal_watch *self);

/* Others' operations are about to be shown in the file. */
void removals_note_merge(removal_watch *self, workspace_file *file);
/* The file was edited here, or the catalog has moved, deleted or restored it. */
void removals_note_change(removal_watch *self, workspace_file *file);
/* Judges what was noted, which it otherwise does after a pause. It may trim the cache. */
void removals_judge(removal_watch *self);
/* Tells of another kind of loss by that group, for the hour. */
void removals_announce(removal_watch *self, group_id group, const char *text);

#endif
