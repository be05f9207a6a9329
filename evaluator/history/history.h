/* Each file's simplified history, the graph of `git rev-list --parents HEAD -- PATH`,
 * for all files from one walk of the commits. */
#ifndef EVALUATOR_HISTORY_HISTORY_H
#define EVALUATOR_HISTORY_HISTORY_H

#include "evaluator/history/changes.h"

typedef struct {
	const commit *commit;
	file_state state;
	size_t *parents; /* earlier nodes of the file; two or more make a merge */
	size_t parent_count;
} file_node;

typedef struct {
	const char *path;
	file_node *nodes; /* all are ancestors of the last */
	size_t node_count;
	size_t merge_count;
} file_history;

typedef struct {
	commit_list commits;
	change_table changes;
	file_history *files; /* those with a merge, longest history first */
	size_t file_count;
} file_histories;

void file_histories_load(file_histories *out, const repo *source, const git_oid *head,
                         const path_filter *filter, size_t threads);
void file_histories_release(file_histories *past);

/* As ancestry_merge_bases. */
size_t file_history_merge_bases(const file_history *file, const size_t *nodes, size_t count,
                                size_t other, size_t **bases);

#endif
