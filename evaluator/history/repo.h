/* A git repository, and the commits that lead to one of them. */
#ifndef EVALUATOR_HISTORY_REPO_H
#define EVALUATOR_HISTORY_REPO_H

#include "evaluator/base/support.h"

#include <git2.h>

typedef struct {
	git_repository *git;
	git_odb *objects;                 /* any thread may read it */
	const char *path;                 /* as the user gave it */
	char *name;                       /* of its folder */
	struct replacement *replacements; /* from refs/replace; NULL if there are none */
} repo;

/* Opens the repository that holds `path`, which must outlive it. */
bool repo_open(repo *out, const char *path, eval_error *error);
void repo_close(repo *source);
bool repo_resolve(const repo *source, const char *revision, git_oid *id, eval_error *error);
/* The object that git reads in place of `id`: itself, unless a replace ref names another. */
const git_oid *repo_replaced(const repo *source, const git_oid *id);
/* Follows replace refs. NULL if the object is missing, damaged or of another type. */
git_odb_object *repo_read(const repo *source, const git_oid *id, git_object_t type);

typedef struct {
	git_oid id;
	git_oid tree;
	int64_t time_ms;
	char *author;
	size_t *parents; /* those that the repository has */
	size_t parent_count;
	bool cut; /* some are absent, as at the edge of a shallow clone */
} commit;

/* Parents come before their children, and the head is last. */
typedef struct {
	commit *items;
	size_t count;
} commit_list;

/* `head` is what repo_resolve gave. */
void commits_load(commit_list *out, const repo *source, const git_oid *head);
void commits_release(commit_list *commits);

#endif
