/* The files at the head, and what each commit did to them, measured from its first parent. */
#ifndef EVALUATOR_HISTORY_CHANGES_H
#define EVALUATOR_HISTORY_CHANGES_H

#include "evaluator/history/repo.h"

#define MAX_PATH_BYTES 4096
#define TOO_LONG_A_PATH "a path of more than 4,096 bytes"
/* A few trees that name each other many times over can stand for billions of paths. */
#define MAX_PATHS 2000000
#define TOO_MANY_PATHS "paths past the first 2,000,000"

/* Each pattern is a file, a folder or a glob, from the top of the repository.
 * With nothing to include, everything is. */
typedef struct {
	const char **include;
	size_t include_count;
	const char **exclude;
	size_t exclude_count;
} path_filter;

bool path_filter_takes(const path_filter *filter, const char *path);

/* What a tree holds at a path. All zero if nothing. */
typedef struct {
	git_oid blob;
	uint32_t mode;
} file_state;

bool file_state_equal(const file_state *a, const file_state *b);

typedef struct {
	uint32_t path;
	file_state state;
} file_change;

typedef struct {
	file_change *items;
	size_t count;
	size_t capacity;
	/* Why some trees were not read, or NULL. Changes below them are then absent, or listed
	 * without being any. */
	const char *gap;
} commit_changes;

typedef struct {
	char **paths; /* in git's order */
	size_t path_count;
	commit_changes *of_commit;
	size_t commit_count;
} change_table;

void changes_load(change_table *out, const repo *source, const commit_list *commits,
                  const path_filter *filter, size_t threads);
void changes_release(change_table *table);

#endif
