/* Where a work tree stands, and what git is doing in it. */
#ifndef VIMBRIDGE_AGENT_GIT_HEAD_H
#define VIMBRIDGE_AGENT_GIT_HEAD_H

#include "vimbridge/agent/git/layout.h"

#define HEAD_BRANCH_START "refs/heads/"

/* Start from {0}. */
typedef struct {
	char *position;        /* a branch's full name, or a commit; NULL until it could be read */
	const char *operation; /* such as "a rebase", if one is under way */
	int64_t locked_ms;     /* how long git has been changing files; 0 unless it is */
	file_stamp lock;

	/* Private. */
	file_stamp head;
	file_stamp index;
	file_stamp table;
} head_state;

/* Reads it anew. git changes the files, then the index, and HEAD last, so just after a change to
 * the index this first waits a moment. It starts git only where the refs are a changed reftable. */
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
