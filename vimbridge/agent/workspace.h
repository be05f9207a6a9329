/* The parts of a running agent. Each owns its state, and its header opens with its invariants.
 *
 *     editors, commands --> server --> requests/, buffers.c
 *                                           |
 *          disk --> scanner --> docs + files (catalog) --> writer --> disk
 *                                           |
 *                                 links, waits <--> peers
 *
 * Invariants
 *  - Everything runs on one loop or in its tasks (base/tasks.h), with the workspace as the current
 * folder.
 *  - A part calls only parts that are above it in the list below. What it must tell a later one
 *    goes to its host, and workspace.c, the host of them all, passes it on.
 *  - No part sees this struct. It is for code that has no state of its own and spans parts: the
 *    handlers of requests, and what editors ask for. */
#ifndef VIMBRIDGE_AGENT_WORKSPACE_H
#define VIMBRIDGE_AGENT_WORKSPACE_H

#include "vimbridge/agent/history/groups.h"
#include "vimbridge/agent/history/removals.h"
#include "vimbridge/agent/catalog/folder_moves.h"
#include "vimbridge/agent/catalog/twins.h"
#include "vimbridge/agent/local.h"
#include "vimbridge/agent/progress.h"
#include "vimbridge/agent/people/whereabouts.h"
#include "vimbridge/agent/review/unseen.h"
#include "vimbridge/agent/unshare/release.h"
#include "vimbridge/agent/waits.h"

typedef struct {
	bool on_demand;

	agent_home *home;
	store *storage;
	doc_cache *docs;
	agent_loop *loop;
	warning_list *warnings;
	file_table *files;
	progress_watch *progress;
	change_queue *changes;
	command_clock *commands;
	removal_watch *removals;
	unseen_files *unseen;
	busy_files *busy;
	share_scope *scope;
	git_pause *pause;
	mount_table *mounts;
	folder_moves moves;
	twin_watch twins;
	scanner *scanner;
	writer *writer;
	releaser *releaser;
	link_set *links;
	whereabouts *whereabouts;
	merge_summary *summary;
	sync_waits *waits;
	local_server *server;
	struct errand *errands;
} workspace;

/* Makes the parts in the folder of `home`, which it takes over. `handle` gets each request first,
 * with the workspace as its context. */
void workspace_init(workspace *self, agent_home *home, bool on_demand, local_handler *handle);
/* Begins to take in what happened meanwhile, resumes the links, and listens. Returns NULL, or
 * the cause of a failure for the caller to free. Either way, run the loop before releasing. */
char *workspace_start(workspace *self);
void workspace_release(workspace *self);

#endif
