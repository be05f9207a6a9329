/* Finds a running git that may be on its way to another branch, or into a merge or the like.
 *
 * Between the index and HEAD git holds no lock, and runs hooks. All that tells this moment from the
 * end of `git restore --staged --worktree` is that the process is still there. git makes the top of
 * the work tree its folder, and starts a new process for an alias and for each step of `pull`,
 * `bisect`, `stash branch` and `submodule update`, so its command line names the true command.
 *
 * It reads /proc, and so finds nothing on systems without it, nor another user's git. */
#ifndef VIMBRIDGE_AGENT_GIT_MOVERS_H
#define VIMBRIDGE_AGENT_GIT_MOVERS_H

#include <stdbool.h>

/* Start from {0}. */
typedef struct {
	long pid;            /* 0 for none */
	const char *command; /* a constant such as "switch" */
} git_mover;

/* Looks in the work tree with this top, first for the one in `self`. With `only_switches`, a merge,
 * rebase or the like does not count. */
bool movers_find(git_mover *self, const char *top, bool only_switches);

#endif
