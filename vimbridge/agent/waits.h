/* Waiting until this workspace and its peers are synced, on disk too.
 *
 * The network says when the documents are the same everywhere in reach. That is one round. The
 * files are then written, which may turn up changes on disk that the peers lack, and so a wait
 * can take a few rounds.
 *
 * Invariants
 *  - Each wait ends exactly once, also if the network is replaced or the agent stops.
 *  - It ends in a task and never within a call of the network, so `done` may close that.
 *  - Its end also ends the merge that is being summed up. */
#ifndef VIMBRIDGE_AGENT_WAITS_H
#define VIMBRIDGE_AGENT_WAITS_H

#include "vimbridge/agent/disk/writer.h"
#include "vimbridge/agent/links.h"
#include "vimbridge/agent/merge_summary.h"

typedef struct sync_waits sync_waits;

NEVER_NULL sync_waits *waits_new(agent_loop *loop, file_table *files, link_set *links,
                                 scanner *scans, writer *writes, merge_summary *summary);
/* Ends every wait; stop the links first. Free it once the loop has ended. */
void waits_stop(sync_waits *self);
void waits_free(sync_waits *self);

/* `outcome` and `message` are the network's. */
typedef void wait_done(void *context, net_outcome outcome, const char *message);

/* Gets synced, brings the disk up to date, and then calls `done`, unless that is NULL. */
void waits_add(sync_waits *self, wait_done *done, void *context);
/* Ends a join, if there is one: matches the files that were here with the shared ones. */
void waits_finish_join(sync_waits *self);

/* For the host of the links to pass on. */
void waits_restart(sync_waits *self);
void waits_on_first_link(sync_waits *self);
void waits_on_last_link(sync_waits *self);
/* Peers have not heard from this agent for so long, and may be waiting to dial again. */
void waits_expect_peers(sync_waits *self, int64_t silent_ms);

#endif
