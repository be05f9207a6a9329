/* Where a work tree stands, and what git is doing in it.
 *
 * A switch goes through these steps, and each may take any time:
 *
 *     git                            what shows it
 *     writes the files               index.lock is there, and empty
 *     writes the index               index.lock has bytes, and git still runs (movers.h)
 *     runs hooks, makes the branch   the index is not HEAD's tree, and git still runs
 *     moves HEAD                     the same, or the lock on HEAD
 *
 * For a program that cannot be seen, a new index also counts as such a step for a moment. */
#ifndef VIMBRIDGE_AGENT_GIT_HEAD_H
#define VIMBRIDGE_AGENT_GIT_HEAD_H

#include "vimbridge/agent/git/layout.h"
#include "vimbridge/agent/git/movers.h"

#define HEAD_BRANCH_START "refs/heads/"

/* Start from {0}. */
typedef struct {
	char *position;        /* a branch's full name, or a commit; NULL until it could be read */
	const char *operation; /* such as "a rebase", if one is under way */
	int64_t busy_ms; /* for how long the files may have been ahead of HEAD; 0 if they are not */
	int64_t busy_id; /* tells one such time from the next */
	const char *held_lock; /* the name of a lock that shows it, or NULL */
	git_mover mover;       /* or else the process that does, if any */

	/* Private. */
	file_stamp lock;
	file_stamp head;
	file_stamp index;
	file_stamp table;
	int64_t read_ms;
	int64_t fresh_since_ms; /* from when on each look has found a new index */
	file_stamp watched;     /* of the index, or of its lock, that the next three are about */
	int64_t watched_since_ms;
	int64_t compared_after_ms;
	bool is_cleared;
} head_state;

/* Reads it anew, without waiting. It starts git only where the refs are a changed reftable, or
 * another git is slow. */
void head_read(head_state *self, const char *folder, const repository_layout *layout);
void head_release(head_state *self);
/* Whether git has left the work tree alone since head_read. */
bool head_is_quiet(const head_state *self, const repository_layout *layout);

/* A position as a person would name it: how many bytes, from where. */
covim_str head_short_name(const char *position);
/* Appends the paths within the folder, each with a NUL, in which HEAD differs from the position. */
bool head_differences(const char *folder, const char *position, covim_buf *paths);
/* Whether git's log of HEAD shows that no switch since the position changed a file. */
bool head_switched_in_place(const char *folder, const char *position);

#endif
