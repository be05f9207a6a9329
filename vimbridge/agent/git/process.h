/* Runs git, for questions that only git answers rightly.
 *
 * Invariants
 *  - git starts no other program and contacts no host, whatever its configuration says.
 *  - The `git` that runs lies outside the workspace, so no peer can have written it.
 *  - Calls block, but give up on a git that falls silent. */
#ifndef VIMBRIDGE_AGENT_GIT_PROCESS_H
#define VIMBRIDGE_AGENT_GIT_PROCESS_H

#include "vimbridge/base/text.h"

#include <sys/types.h>

/* Start from {0}. */
typedef struct {
	pid_t pid; /* 0 unless it runs */
	int fd;    /* its input and output */
	int error_fd;
	covim_buf errors;
} child_git;

/* Starts git in a folder of the workspace. `arguments` ends with NULL. After a failure of this or
 * of child_git_ask, child_git_end gives the cause. */
bool child_git_start(child_git *self, const char *folder, const char *const *arguments);
/* Sends the question with its NUL, and appends an answer of so many fields that end in NUL. */
bool child_git_ask(child_git *self, const char *question, size_t fields, covim_buf *answer);
/* Closes its input, appends the rest of its output, and waits for its end. Returns NULL if it
 * exited with 0, and otherwise one line that names the cause, for the caller to free. */
char *child_git_end(child_git *self, covim_buf *out);
/* Starts it and ends it. */
char *child_git_run(const char *folder, const char *const *arguments, covim_buf *out);

#endif
