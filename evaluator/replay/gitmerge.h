/* The `git` algorithm: libgit2's three-way merge, keeping our side of a conflict. */
#ifndef EVALUATOR_REPLAY_GITMERGE_H
#define EVALUATOR_REPLAY_GITMERGE_H

#include "evaluator/history/versions.h"

/* Appends the merge of the node's parents. As in git, an octopus takes them in one by one, and
 * several merge bases are merged into one first. */
void gitmerge_parents(const file_history *file, const versions *texts, size_t node, covim_buf *out);

#endif
