#include "evaluator/history/changes.h"

#include "evaluator/base/progress.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <uthash.h>

#define COMMITS_PER_JOB 1024
#define KEPT_TREES 1024
#define MAX_KEPT_TREE_BYTES ((size_t)256 << 10)

/* A wanted file, or a folder with a slash at its end. */
typedef struct {
	char *path;
	uint32_t index;
	UT_hash_handle hh;
} known_path;

typedef struct {
	const repo *source;
	const commit_list *commits;
	const path_filter *filter;
	change_table *table;
	size_t path_capacity;
	size_t paths_met;
	known_path *known;
} shared;

/* One thread's state. A commit's old trees are mostly the new trees of the next one. */
typedef struct {
	shared *all;
	commit_changes *out;
	git_odb_object *kept[KEPT_TREES];
	char path[MAX_PATH_BYTES + 2];
} walker;

/* A cursor in a tree object, whose entries are "MODE NAME\0ID". */
typedef struct {
	git_odb_object *object;
	const char *at;
	const char *end;
	bool missing;
} tree;

typedef struct {
	covim_str name;
	file_state state;
	size_t bytes; /* 0 at the end of the tree */
} entry;

bool file_state_equal(const file_state *a, const file_state *b)
{
	return a->mode == b->mode && git_oid_equal(&a->blob, &b->blob);
}

/* NULL opens an empty tree. */
static tree open_tree(walker *walk, const git_oid *id)
{
	tree out = {.at = ""};
	out.end = out.at;
	if (!id)
		return out;
	git_odb_object **kept = &walk->kept[(id->id[0] << 8 | id->id[1]) % KEPT_TREES];
	if (*kept && git_oid_equal(git_odb_object_id(*kept), id)) {
		git_odb_object_dup(&out.object, *kept);
	} else {
		out.object = repo_read(walk->all->source, id, GIT_OBJECT_TREE);
		if (!out.object) {
			out.missing = true;
			return out;
		}
		if (git_odb_object_size(out.object) <= MAX_KEPT_TREE_BYTES) {
			git_odb_object_free(*kept);
			git_odb_object_dup(kept, out.object);
		}
	}
	out.at = git_odb_object_data(out.object);
	out.end = out.at + git_odb_object_size(out.object);
	return out;
}

/* 0 at the end, and where the rest is damaged. */
static size_t entry_bytes(const tree *from)
{
	size_t left = (size_t)(from->end - from->at);
	size_t bytes = strnlen(from->at, left) + 1 + GIT_OID_RAWSZ;
	return bytes <= left ? bytes : 0;
}

static entry peek(const tree *from)
{
	entry out = {.bytes = entry_bytes(from)};
	if (!out.bytes)
		return out;
	const char *name = from->at;
	uint32_t mode = 0;
	while (*name >= '0' && *name <= '7')
		mode = mode << 3 | (uint32_t)(*name++ - '0');
	/* As in git, only the owner's run bit tells regular files apart. */
	if ((mode & 0170000) == 0100000)
		mode = mode & 0100 ? GIT_FILEMODE_BLOB_EXECUTABLE : GIT_FILEMODE_BLOB;
	out.state.mode = mode;
	out.name = eval_str(name + (*name == ' '));
	memcpy(out.state.blob.id, from->at + out.bytes - GIT_OID_RAWSZ, GIT_OID_RAWSZ);
	return out;
}

static bool is_folder(const entry *item)
{
	return item->state.mode == GIT_FILEMODE_TREE;
}

/* Git sorts a folder as if its name ended in a slash. */
static int byte_at(const entry *item, size_t at)
{
	if (at < item->name.size)
		return (unsigned char)item->name.data[at];
	return is_folder(item) ? '/' : 0;
}

static int compare_entries(const entry *a, const entry *b)
{
	if (!a->bytes || !b->bytes)
		return a->bytes ? -1 : 1;
	size_t common = a->name.size < b->name.size ? a->name.size : b->name.size;
	int order = memcmp(a->name.data, b->name.data, common);
	return order ? order : byte_at(a, common) - byte_at(b, common);
}

/* Puts the entry's name after the first `prefix` bytes of the path. 0 if it does not fit. */
static size_t extend_path(walker *walk, size_t prefix, const entry *item)
{
	size_t bytes = prefix + item->name.size;
	if (bytes > MAX_PATH_BYTES)
		return 0;
	memcpy(walk->path + prefix, item->name.data, item->name.size);
	if (is_folder(item))
		walk->path[bytes++] = '/';
	walk->path[bytes] = '\0';
	return bytes;
}

static bool matches_any(const char **patterns, size_t count, const char *path)
{
	for (size_t i = 0; i < count; i++) {
		const char *pattern = patterns[i];
		while (strncmp(pattern, "./", 2) == 0)
			pattern += 2;
		size_t bytes = strlen(pattern);
		if (bytes == 0 || strcmp(pattern, ".") == 0 || fnmatch(pattern, path, 0) == 0)
			return true;
		if (strncmp(pattern, path, bytes) == 0 &&
		    (pattern[bytes - 1] == '/' || path[bytes] == '/' || path[bytes] == '\0'))
			return true;
	}
	return false;
}

bool path_filter_takes(const path_filter *filter, const char *path)
{
	if (filter->include_count && !matches_any(filter->include, filter->include_count, path))
		return false;
	return !matches_any(filter->exclude, filter->exclude_count, path);
}

static void remember(shared *all, const char *path, size_t bytes, bool folder)
{
	known_path *known = eval_alloc(1, sizeof *known);
	known->path = memcpy(eval_alloc(bytes + 1, 1), path, bytes);
	HASH_ADD_KEYPTR(hh, all->known, known->path, bytes, known);
	if (folder)
		return;
	change_table *table = all->table;
	known->index = (uint32_t)table->path_count;
	table->paths =
		eval_grow(table->paths, &all->path_capacity, table->path_count + 1, sizeof(char *));
	table->paths[table->path_count++] = eval_strdup(known->path);
}

static void list_paths(walker *walk, const git_oid *id, size_t prefix)
{
	tree folder = open_tree(walk, id);
	if (folder.missing)
		walk->out->gap = "missing tree";
	size_t before = walk->all->table->path_count;
	for (entry item; (item = peek(&folder)).bytes; folder.at += item.bytes) {
		if (++walk->all->paths_met > MAX_PATHS) {
			walk->out->gap = TOO_MANY_PATHS;
			break;
		}
		size_t bytes = extend_path(walk, prefix, &item);
		if (!bytes)
			walk->out->gap = TOO_LONG_A_PATH;
		else if (is_folder(&item))
			list_paths(walk, &item.state.blob, bytes);
		else if (path_filter_takes(walk->all->filter, walk->path))
			remember(walk->all, walk->path, bytes, false);
	}
	if (prefix > 0 && walk->all->table->path_count > before)
		remember(walk->all, walk->path, prefix, true);
	git_odb_object_free(folder.object);
}

static void compare_trees(walker *walk, const git_oid *old_id, const git_oid *new_id,
                          size_t prefix);

/* `named` is one of `before` and `after`; the other may be NULL. */
static void note_difference(walker *walk, const entry *named, const entry *before,
                            const entry *after, size_t prefix)
{
	size_t bytes = extend_path(walk, prefix, named);
	known_path *known = NULL;
	HASH_FIND(hh, walk->all->known, walk->path, bytes, known);
	if (!known)
		return;
	if (is_folder(named)) {
		compare_trees(walk, before ? &before->state.blob : NULL,
		              after ? &after->state.blob : NULL, bytes);
		return;
	}
	commit_changes *out = walk->out;
	out->items = eval_grow(out->items, &out->capacity, out->count + 1, sizeof(file_change));
	file_change change = {.path = known->index};
	if (after)
		change.state = after->state;
	out->items[out->count++] = change;
}

static void skip_equal_entries(tree *a, tree *b)
{
	for (size_t bytes; (bytes = entry_bytes(a)); a->at += bytes, b->at += bytes)
		if (bytes > (size_t)(b->end - b->at) || memcmp(a->at, b->at, bytes) != 0)
			return;
}

static void compare_trees(walker *walk, const git_oid *old_id, const git_oid *new_id, size_t prefix)
{
	tree before = open_tree(walk, old_id);
	tree after = open_tree(walk, new_id);
	if (after.missing)
		walk->out->gap = "missing tree";
	while (!after.missing) {
		skip_equal_entries(&before, &after);
		entry old = peek(&before);
		entry new = peek(&after);
		if (!old.bytes && !new.bytes)
			break;
		int order = compare_entries(&old, &new);
		note_difference(walk, order < 0 ? &old : &new, order <= 0 ? &old : NULL,
		                order >= 0 ? &new : NULL, prefix);
		before.at += order <= 0 ? old.bytes : 0;
		after.at += order >= 0 ? new.bytes : 0;
	}
	git_odb_object_free(before.object);
	git_odb_object_free(after.object);
}

static void release_walker(walker *walk)
{
	for (size_t i = 0; i < KEPT_TREES; i++)
		git_odb_object_free(walk->kept[i]);
}

/* Newest first, as packs store older trees as deltas from newer ones. */
static void compare_commits(void *context, size_t job)
{
	walker walk = {.all = context};
	const commit *commits = walk.all->commits->items;
	size_t end = walk.all->commits->count - job * COMMITS_PER_JOB;
	size_t begin = end > COMMITS_PER_JOB ? end - COMMITS_PER_JOB : 0;
	for (size_t i = end; i-- > begin;) {
		const commit *child = &commits[i];
		walk.out = &walk.all->table->of_commit[i];
		compare_trees(&walk, child->parent_count ? &commits[child->parents[0]].tree : NULL,
		              &child->tree, 0);
	}
	release_walker(&walk);
	progress_advance(end - begin);
}

void changes_load(change_table *out, const repo *source, const commit_list *commits,
                  const path_filter *filter, size_t threads)
{
	*out = (change_table){.commit_count = commits->count};
	out->of_commit = eval_alloc(commits->count, sizeof(commit_changes));
	if (commits->count == 0)
		return;
	shared all = {.source = source, .commits = commits, .filter = filter, .table = out};
	walker walk = {.all = &all, .out = &out->of_commit[commits->count - 1]};
	list_paths(&walk, &commits->items[commits->count - 1].tree, 0);
	release_walker(&walk);

	progress_start("reading commits", commits->count);
	eval_parallel((commits->count + COMMITS_PER_JOB - 1) / COMMITS_PER_JOB, threads,
	              compare_commits, &all);
	progress_erase();

	known_path *known = all.known;
	HASH_CLEAR(hh, all.known);
	while (known) {
		known_path *next = known->hh.next;
		free(known->path);
		free(known);
		known = next;
	}
}

void changes_release(change_table *table)
{
	for (size_t i = 0; i < table->path_count; i++)
		free(table->paths[i]);
	for (size_t i = 0; i < table->commit_count; i++)
		free(table->of_commit[i].items);
	free((void *)table->paths);
	free(table->of_commit);
	*table = (change_table){0};
}
