/* Finds the cases in a history. */
#include "evaluator/threeway/threeway.h"

#include "evaluator/base/progress.h"
#include "evaluator/history/ancestry.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
	const repo *source;
	const commit_list *commits;
	const path_filter *filter;
	case_list *of_commit;
} search;

/* Goes through the four trees of one merge in step. */
typedef struct {
	const search *all;
	const commit *merge;
	case_list *out;
	const char *gap; /* why some of them were not read, or NULL */
	size_t paths_met;
	char path[MAX_PATH_BYTES + 2];
} tree_walk;

static void add_case(case_list *cases, merge_case found)
{
	cases->items = eval_grow(cases->items, &cases->capacity, cases->count + 1, sizeof found);
	cases->items[cases->count++] = found;
}

/* Reads the entry of that name in all four trees. False unless the first three all differ. */
static bool read_entries(git_tree *const trees[VERSIONS], const git_tree_entry *in_base,
                         git_oid ids[VERSIONS], git_filemode_t modes[VERSIONS])
{
	for (size_t version = 0; version < VERSIONS; version++) {
		const git_tree_entry *entry =
			version == COVIM_BASE ? in_base
					      : git_tree_entry_byname(trees[version],
		                                                      git_tree_entry_name(in_base));
		if (!entry)
			return false;
		ids[version] = *git_tree_entry_id(entry);
		modes[version] = git_tree_entry_filemode(entry);
		for (size_t other = 0; version != COMMITTED && other < version; other++)
			if (git_oid_equal(&ids[version], &ids[other]))
				return false;
	}
	return true;
}

static bool are_folders(const git_filemode_t modes[VERSIONS])
{
	for (size_t version = 0; version < VERSIONS; version++)
		if (modes[version] != GIT_FILEMODE_TREE)
			return false;
	return true;
}

static bool are_files(const git_filemode_t modes[VERSIONS])
{
	for (size_t version = 0; version < VERSIONS; version++)
		if (modes[version] != GIT_FILEMODE_BLOB &&
		    modes[version] != GIT_FILEMODE_BLOB_EXECUTABLE &&
		    (version != COMMITTED || modes[version] != GIT_FILEMODE_LINK))
			return false;
	return true;
}

static void walk_trees(tree_walk *walk, const git_oid ids[VERSIONS], size_t prefix);

static void walk_entry(tree_walk *walk, git_tree *const trees[VERSIONS],
                       const git_tree_entry *in_base, size_t prefix)
{
	merge_case found = {.merge = walk->merge};
	git_filemode_t modes[VERSIONS];
	if (!read_entries(trees, in_base, found.blobs, modes))
		return;
	const char *name = git_tree_entry_name(in_base);
	size_t bytes = prefix + strlen(name);
	if (bytes > MAX_PATH_BYTES) {
		walk->gap = TOO_LONG_A_PATH;
		return;
	}
	memcpy(walk->path + prefix, name, bytes - prefix + 1);
	if (are_folders(modes)) {
		walk->path[bytes] = '/';
		walk_trees(walk, found.blobs, bytes + 1);
	} else if (are_files(modes) && path_filter_takes(walk->all->filter, walk->path)) {
		found.path = eval_strdup(walk->path);
		add_case(walk->out, found);
	}
}

static void walk_trees(tree_walk *walk, const git_oid ids[VERSIONS], size_t prefix)
{
	const repo *source = walk->all->source;
	git_tree *trees[VERSIONS] = {0};
	bool found = true;
	for (size_t version = 0; found && version < VERSIONS; version++)
		found = git_tree_lookup(&trees[version], source->git,
		                        repo_replaced(source, &ids[version])) == 0;
	if (!found)
		walk->gap = "missing tree";
	for (size_t i = 0; found && i < git_tree_entrycount(trees[COVIM_BASE]); i++) {
		if (++walk->paths_met > MAX_PATHS) {
			walk->gap = TOO_MANY_PATHS;
			break;
		}
		walk_entry(walk, trees, git_tree_entry_byindex(trees[COVIM_BASE], i), prefix);
	}
	for (size_t version = 0; version < VERSIONS; version++)
		git_tree_free(trees[version]);
}

static size_t parents_of_commit(const void *commits, size_t index, const size_t **parents)
{
	const commit *at = (const commit *)commits + index;
	*parents = at->parents;
	return at->parent_count;
}

static void search_merge(tree_walk *walk)
{
	const commit *commits = walk->all->commits->items;
	const size_t *parents = walk->merge->parents;
	size_t *bases;
	size_t count = ancestry_merge_bases((ancestry){commits, parents_of_commit}, parents, 1,
	                                    parents[1], &bases);
	if (count == 1 && bases[0] != parents[0] && bases[0] != parents[1])
		walk_trees(walk,
		           (git_oid[]){commits[bases[0]].tree, commits[parents[0]].tree,
		                       commits[parents[1]].tree, walk->merge->tree},
		           0);
	free(bases);
}

/* Newest first, as packs store older trees as deltas from newer ones. */
static void search_commit(void *context, size_t job)
{
	const search *all = context;
	size_t index = all->commits->count - 1 - job;
	tree_walk walk = {all, &all->commits->items[index], .out = &all->of_commit[index]};
	if (walk.merge->cut)
		walk.gap = "missing parent";
	else if (walk.merge->parent_count == 2)
		search_merge(&walk);
	if (walk.gap)
		add_case(walk.out, (merge_case){.merge = walk.merge, .skipped = walk.gap});
	progress_advance(1);
}

void cases_find(case_list *out, const repo *source, const commit_list *commits,
                const path_filter *filter, size_t threads)
{
	*out = (case_list){0};
	search all = {source, commits, filter, eval_alloc(commits->count, sizeof(case_list))};
	progress_start("finding cases", commits->count);
	eval_parallel(commits->count, threads, search_commit, &all);
	progress_erase();
	for (case_list *part = all.of_commit; part < all.of_commit + commits->count; part++) {
		for (size_t i = 0; i < part->count; i++)
			add_case(out, part->items[i]);
		free(part->items);
	}
	free(all.of_commit);
}

void cases_release(case_list *cases)
{
	for (size_t i = 0; i < cases->count; i++)
		free(cases->items[i].path);
	free(cases->items);
	*cases = (case_list){0};
}
