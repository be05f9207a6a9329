/* The agent's claim on its workspace, which is the current folder.
 *
 * Invariants
 *  - One agent at most has the lock. It lasts until the process ends, so whoever waits for the
 *    lock waits for that.
 *  - The folder may be moved or removed under the agent. It is still home while the lock's name
 *    leads to the very file that was locked. */
#ifndef VIMBRIDGE_AGENT_HOME_H
#define VIMBRIDGE_AGENT_HOME_H

#include "vimbridge/base/paths.h"

#define HOME_STORE WORKSPACE_STATE "/store.db"

typedef struct agent_home agent_home;

/* NULL, with errno set, on failure: EWOULDBLOCK if another agent has the lock. */
agent_home *home_lock(void);
void home_free(agent_home *self);

bool home_is_intact(const agent_home *self);
/* Notes where the workspace is now. False if it has been removed. */
bool home_refresh(agent_home *self);
/* Its absolute path, as of the last refresh. */
const char *home_root(const agent_home *self);
/* When an earlier agent last wrote the store, as stat counts time; 0 if none did. */
int64_t home_last_written_ns(const agent_home *self);
/* Makes home_free remove the state folder. */
void home_discard(agent_home *self);

#endif
