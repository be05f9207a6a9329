#include "evaluator/history/repo.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <uthash.h>

/* As in git, which gives up on a longer chain of replace refs. */
#define MAX_REPLACEMENT_DEPTH 5
#define REPLACE_REFS "refs/replace/"

typedef struct replacement {
	git_oid id;
	git_oid by;
	UT_hash_handle hh;
} replacement;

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

static bool uses_replace_refs(git_repository *git)
{
	int uses = 1;
	git_config *settings = NULL;
	if (git_repository_config(&settings, git) == 0)
		git_config_get_bool(&uses, settings, "core.useReplaceRefs");
	git_config_free(settings);
	return uses && !getenv("GIT_NO_REPLACE_OBJECTS");
}

static int add_replacement(const char *name, void *payload)
{
	repo *source = payload;
	const char *digits = name + strlen(REPLACE_REFS);
	replacement found = {0};
	if (strlen(digits) == GIT_OID_HEXSZ && git_oid_fromstr(&found.id, digits) == 0 &&
	    git_reference_name_to_id(&found.by, source->git, name) == 0) {
		replacement *kept = memcpy(eval_alloc(1, sizeof found), &found, sizeof found);
		HASH_ADD(hh, source->replacements, id, sizeof kept->id, kept);
	}
	return 0;
}

const git_oid *repo_replaced(const repo *source, const git_oid *id)
{
	for (int depth = 0; depth < MAX_REPLACEMENT_DEPTH; depth++) {
		replacement *found = NULL;
		HASH_FIND(hh, source->replacements, id, sizeof *id, found);
		if (!found)
			break;
		id = &found->by;
	}
	return id;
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
		if (uses_replace_refs(out->git))
			git_reference_foreach_glob(out->git, REPLACE_REFS "*", add_replacement,
			                           out);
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
	replacement *at = source->replacements;
	HASH_CLEAR(hh, source->replacements);
	for (replacement *next; at; at = next) {
		next = at->hh.next;
		free(at);
	}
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
	if (git_odb_read(&object, source->objects, repo_replaced(source, id)) != 0)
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

/* From the commit's own text: at the edge of a shallow clone, libgit2 since 1.7 hides them. */
static bool stored_parent(const git_commit *object, unsigned index, git_oid *id)
{
	const size_t tree_bytes = strlen("tree \n") + GIT_OID_HEXSZ;
	const size_t parent_bytes = strlen("parent \n") + GIT_OID_HEXSZ;
	const char *header = git_commit_raw_header(object);
	size_t at = tree_bytes + index * parent_bytes;
	return strnlen(header, at + parent_bytes) == at + parent_bytes &&
	       strncmp(header + at, "parent ", strlen("parent ")) == 0 &&
	       git_oid_fromstr(id, header + at + strlen("parent ")) == 0;
}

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
	unsigned parents = 0;
	git_oid id;
	while (stored_parent(done->object, parents, &id))
		parents++;
	commit out = {
		.id = done->id,
		.tree = *git_commit_tree_id(done->object),
		.time_ms = seconds > 0 && seconds < latest_seconds ? seconds * 1000 : 0,
		.author = eval_strdup(git_commit_author(done->object)->name),
		.parents = eval_alloc(parents, sizeof(size_t)),
	};
	for (unsigned i = 0; !done->shallow && stored_parent(done->object, i, &id); i++) {
		size_t parent = find_visit(visits, &id)->index;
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
	if (!fresh ||
	    git_commit_lookup(&next->object, source->git, repo_replaced(source, &next->id)) != 0)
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
		git_oid parent;
		if (!at->shallow && stored_parent(at->object, at->next_parent++, &parent)) {
			at = enter(source, find_visit(&visits, &parent), at);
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
