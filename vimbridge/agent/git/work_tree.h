/* git's verdict on the paths of one work tree: which it tracks, and which it ignores.
 *
 * One `git ls-files` lists what is tracked, and one `git check-ignore` stays to answer question
 * after question. Both keep what they read at their start, so the files that they read are
 * checked by stat, and a change to one starts them anew.
 *
 * Invariants
 *  - git runs only once a question comes.
 *  - After a failure every answer is WORK_TREE_UNKNOWN, until a setting changes or it is retried.
 */
#ifndef VIMBRIDGE_AGENT_GIT_WORK_TREE_H
#define VIMBRIDGE_AGENT_GIT_WORK_TREE_H

#include "vimbridge/agent/git/layout.h"

typedef struct work_tree work_tree;

typedef enum {
	WORK_TREE_NO,
	WORK_TREE_YES,
	WORK_TREE_UNKNOWN,
} work_tree_answer;

/* For the repository that layout_find gave for `folder`. Takes over the layout. */
NEVER_NULL work_tree *work_tree_new(const char *folder, repository_layout layout);
void work_tree_free(work_tree *self);
const repository_layout *work_tree_layout(const work_tree *self);

/* Notices changes to the index, the settings and the rules outside the workspace. With `retry`,
 * it also forgets a failure. */
void work_tree_refresh(work_tree *self, bool retry);
/* Ends the git that waits for questions. Call it when a .gitignore has changed, or at rest. */
void work_tree_hang_up(work_tree *self);

/* Paths are the workspace's, and lie below the folder. With WORK_TREE_UNKNOWN each appends the
 * cause to `why`. */

/* Whether it is a tracked file, or a folder that has one. */
work_tree_answer work_tree_tracks(work_tree *self, const char *path, covim_buf *why);
/* Whether a rule matches it, tracked or not. If so, it appends that as FILE:LINE:RULE. */
work_tree_answer work_tree_ignores(work_tree *self, const char *path, bool is_folder,
                                   covim_buf *why);
/* Whether the repository lies around the workspace, ignores it whole, and tracks nothing in it. */
bool work_tree_disowns_workspace(work_tree *self);

#endif
