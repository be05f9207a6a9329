/* Pauses sharing while git has put other files in the place of the shared ones.
 *
 * Each repository has a home: the branch, or commit, whose files are the shared ones. Sharing is
 * paused while one is elsewhere, or in the middle of a rebase or the like. A switch that changes no
 * shared file just moves the home. Commits, pulls and resets on the home branch are plain edits.
 *
 * In a pause the agent treats the disk as if it were not running: it takes nothing in and writes
 * nothing, while the documents keep up with the peers. So the end of a pause needs no merge of its
 * own, and only the net effect of the time away goes out.
 *
 * Invariants
 *  - Homes are stored, so a switch while no agent runs counts too.
 *  - There is no pause before something is shared, or during a join. */
#ifndef VIMBRIDGE_AGENT_DISK_PAUSE_H
#define VIMBRIDGE_AGENT_DISK_PAUSE_H

#include "vimbridge/agent/scope/scope.h"

/* git's end is no event, so whoever waits for it looks this often. */
#define PAUSE_BUSY_CHECK_MS 20

typedef struct git_pause git_pause;

typedef enum {
	PAUSE_NONE,
	PAUSE_BUSY, /* git may be in the middle of a switch, and should be done in a moment */
	PAUSE_ON,
} pause_state;

/* The reason for a pause is also the warning "/git". */
NEVER_NULL git_pause *pause_new(file_table *files, share_scope *scope, warning_list *warnings);
void pause_free(git_pause *self);

/* A repository may have its top in this folder of the workspace. */
void pause_follow(git_pause *self, const char *folder);
/* Looks at every repository. */
pause_state pause_check(git_pause *self);
/* Waits until git is not busy, or has been for half a second. A task gives way meanwhile. */
void pause_await(git_pause *self);
/* Whether a task is waiting for git. */
bool pause_is_awaited(const git_pause *self);
/* As of the last check, one line for the user; NULL unless it is on. */
const char *pause_reason(const git_pause *self);
/* Whether git has left the repositories around the path alone since the last check; for NULL, all
 * of them. If so, what was read meanwhile was not the work of a switch. */
bool pause_is_quiet(const git_pause *self, const char *path);
/* Counts the checks before which that did not hold, for one who reads across checks. */
uint64_t pause_stirs(const git_pause *self);
/* Ends a pause on purpose, after waiting for a busy git: what is on disk is to be shared. */
void pause_end(git_pause *self);

#endif
