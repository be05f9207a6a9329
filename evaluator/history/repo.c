#include "evaluator/history/repo.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <uthash.h>

static const char *git_message(void)
{
	const git_error *last = git_error_last();
	return last ? last->message : "unknown error";
}

/* Most objects are read once, so libgit2's object cache and its hashing only cost time.
 * Mapped packs count as resident memory, hence the cap. */
static void configure_libgit2(void)
{
	const char *harmless[] = {"partialclone", "worktreeconfig", "preciousobjects"};
	git_libgit2_opts(GIT_OPT_SET_EXTENSIONS, harmless, EVAL_COUNT(harmless));
	git_libgit2_opts(GIT_OPT_ENABLE_CACHING, 0);
	git_libgit2_opts(GIT_OPT_ENABLE_STRICT_HASH_VERIFICATION, 0);
	git_libgit2_opts(GIT_OPT_SET_MWINDOW_SIZE, (size_t)32 << 20);
	git_libgit2_opts(GIT_OPT_SET_MWINDOW_MAPPED_LIMIT, (size_t)384 << 20);
}

static char *folder_name(git_repository *git)
{
	const char *top = git_repository_workdir(git);
	char *path = eval_strdup(top ? top : git_repository_path(git));
	size_t end = strlen(path);
	if (end > 1 && path[end - 1] == '/')
		path[--end] = '\0';
	if (end > 5 && strcmp(path + end - 4, ".git") == 0)
		path[end - (path[end - 5] == '/' ? 5 : 4)] = '\0';
	const char *slash = strrchr(path, '/');
	char *name = eval_printable(eval_str(slash && slash[1] ? slash + 1 : path));
	free(path);
	return name;
}

bool repo_open(repo *out, const char *path, eval_error *error)
{
	*out = (repo){.path = path};
	struct stat info;
	if (stat(path, &info) != 0)
		return eval_fail(error, "no repository at '%s': %s", path, strerror(errno));
	git_libgit2_init();
	configure_libgit2();
	int code = git_repository_open_ext(&out->git, path, 0, NULL);
	if (code == 0)
		code = git_repository_odb(&out->objects, out->git);
	if (code == 0) {
		out->name = folder_name(out->git);
		return true;
	}
	if (code == GIT_ENOTFOUND)
		eval_fail(error, "'%s' is not in a git repository", path);
	else
		eval_fail(error, "cannot open the repository at '%s': %s", path, git_message());
	repo_close(out);
	return false;
}

void repo_close(repo *source)
{
	git_odb_free(source->objects);
	git_repository_free(source->git);
	free(source->name);
	*source = (repo){0};
	git_libgit2_shutdown();
}

bool repo_resolve(const repo *source, const char *revision, git_oid *id, eval_error *error)
{
	git_object *named = NULL;
	git_object *peeled = NULL;
	int code = git_revparse_single(&named, source->git, revision);
	if (code == 0 && git_object_peel(&peeled, named, GIT_OBJECT_COMMIT) == 0)
		*id = *git_object_id(peeled);
	else if (code == 0)
		eval_fail(error, "revision '%s' of '%s' is not a commit", revision, source->path);
	else if (strcmp(revision, "HEAD") == 0 && git_repository_head_unborn(source->git) == 1)
		eval_fail(error, "HEAD of '%s' has no commits; name a revision with --rev",
		          source->path);
	else if (code == GIT_ENOTFOUND || code == GIT_EINVALIDSPEC)
		eval_fail(error, "no revision '%s' in '%s'", revision, source->path);
	else
		eval_fail(error, "cannot read revision '%s' of '%s': %s", revision, source->path,
		          git_message());
	bool found = peeled != NULL;
	git_object_free(peeled);
	git_object_free(named);
	return found;
}

git_odb_object *repo_read(const repo *source, const git_oid *id, git_object_t type)
{
	git_odb_object *object = NULL;
	if (git_odb_read(&object, source->objects, id) != 0)
		return NULL;
	if (git_odb_object_type(object) == type)
		return object;
	git_odb_object_free(object);
	return NULL;
}

#define UNLISTED SIZE_MAX

typedef struct visit {
	git_oid id;
	bool entered;
	bool shallow;       /* git treats it as a root */
	size_t index;       /* in the list */
	git_commit *object; /* while its parents are being visited */
	unsigned next_parent;
	struct visit *child; /* the one that the walk came from */
	UT_hash_handle hh;
} visit;

static visit *find_visit(visit **visits, const git_oid *id)
{
	visit *found = NULL;
	HASH_FIND(hh, *visits, id, sizeof *id, found);
	if (!found) {
		found = eval_alloc(1, sizeof *found);
		found->id = *id;
		found->index = UNLISTED;
		HASH_ADD(hh, *visits, id, sizeof *id, found);
	}
	return found;
}

/* libgit2 before 1.7 does not read this file. */
static void mark_shallow(visit **visits, const repo *source)
{
	const char *folder = git_repository_commondir(source->git);
	covim_buf path = {0};
	eval_append(&path, folder, strlen(folder));
	eval_append(&path, "shallow", strlen("shallow"));
	FILE *file = fopen(path.data, "r");
	covim_buf_release(&path);
	if (!file)
		return;
	git_oid id;
	for (char line[128] = {0}; fgets(line, sizeof line, file);)
		if (git_oid_fromstr(&id, line) == 0)
			find_visit(visits, &id)->shallow = true;
	fclose(file);
}

static commit describe(visit **visits, const visit *done)
{
	const int64_t latest_seconds = INT64_C(1) << 36;
	int64_t seconds = git_commit_time(done->object);
	unsigned parents = git_commit_parentcount(done->object);
	commit out = {
		.id = done->id,
		.tree = *git_commit_tree_id(done->object),
		.time_ms = seconds > 0 && seconds < latest_seconds ? seconds * 1000 : 0,
		.author = eval_strdup(git_commit_author(done->object)->name),
		.parents = eval_alloc(parents, sizeof(size_t)),
	};
	for (unsigned i = 0; i < parents && !done->shallow; i++) {
		size_t parent = find_visit(visits, git_commit_parent_id(done->object, i))->index;
		if (parent != UNLISTED)
			out.parents[out.parent_count++] = parent;
	}
	out.cut = out.parent_count < parents;
	return out;
}

/* Returns where the walk goes on: at `next` if it is new and readable, or else at `child`. */
static visit *enter(const repo *source, visit *next, visit *child)
{
	bool fresh = !next->entered;
	next->entered = true;
	if (!fresh || git_commit_lookup(&next->object, source->git, &next->id) != 0)
		return child;
	next->child = child;
	return next;
}

/* Depth first, first parents first: a branch is listed just before the merge that takes it in,
 * so few branches are open at any place in the list. */
void commits_load(commit_list *out, const repo *source, const git_oid *head)
{
	*out = (commit_list){0};
	size_t capacity = 0;
	visit *visits = NULL;
	mark_shallow(&visits, source);
	visit *at = enter(source, find_visit(&visits, head), NULL);
	while (at) {
		if (!at->shallow && at->next_parent < git_commit_parentcount(at->object)) {
			const git_oid *parent = git_commit_parent_id(at->object, at->next_parent++);
			at = enter(source, find_visit(&visits, parent), at);
			continue;
		}
		out->items = eval_grow(out->items, &capacity, out->count + 1, sizeof(commit));
		out->items[out->count] = describe(&visits, at);
		at->index = out->count++;
		git_commit_free(at->object);
		at = at->child;
	}
	at = visits;
	HASH_CLEAR(hh, visits);
	while (at) {
		visit *next = at->hh.next;
		free(at);
		at = next;
	}
}

void commits_release(commit_list *commits)
{
	for (size_t i = 0; i < commits->count; i++) {
		free(commits->items[i].author);
		free(commits->items[i].parents);
	}
	free(commits->items);
	*commits = (commit_list){0};
}
