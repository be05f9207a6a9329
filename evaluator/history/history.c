/* Git simplifies a file's history by following, from each commit, only the first parent that
 * has the same file. So every commit stands for one node of each file: that of such a parent,
 * or else a new one. A *view* holds those nodes for one commit. It differs from the first
 * parent's view only where the trees differ, and shares the other pages with it. */
#include "evaluator/history/history.h"

#include "evaluator/history/ancestry.h"

#include <stdlib.h>
#include <string.h>

#define PAGE_PATHS 128

typedef struct {
	size_t users;
	uint32_t nodes[PAGE_PATHS];
} page;

typedef struct {
	page **pages;
	size_t children_left;
} view;

/* Of any file. Node 0 stands for a file that never existed. */
typedef struct {
	file_node node;
	uint32_t path;
	bool reachable;
	size_t index_in_file;
} pooled_node;

typedef struct {
	const commit *commits;
	view *views;
	size_t page_count;
	pooled_node *pool;
	size_t pool_count;
	size_t pool_capacity;
} builder;

static uint32_t view_get(const view *from, uint32_t path)
{
	const page *holder = from->pages[path / PAGE_PATHS];
	return holder ? holder->nodes[path % PAGE_PATHS] : 0;
}

static void view_set(view *into, uint32_t path, uint32_t node)
{
	page **slot = &into->pages[path / PAGE_PATHS];
	if (!*slot || (*slot)->users > 1) {
		page *own = eval_alloc(1, sizeof *own);
		if (*slot) {
			*own = **slot;
			(*slot)->users--;
		}
		own->users = 1;
		*slot = own;
	}
	(*slot)->nodes[path % PAGE_PATHS] = node;
}

static void view_inherit(const builder *build, view *child, const view *parent)
{
	child->pages = eval_alloc(build->page_count, sizeof(page *));
	for (size_t i = 0; parent && i < build->page_count; i++) {
		child->pages[i] = parent->pages[i];
		if (child->pages[i])
			child->pages[i]->users++;
	}
}

static void view_release(const builder *build, view *done)
{
	for (size_t i = 0; i < build->page_count; i++)
		if (done->pages[i] && --done->pages[i]->users == 0)
			free(done->pages[i]);
	free((void *)done->pages);
}

static uint32_t add_node(builder *build, pooled_node node)
{
	build->pool =
		eval_grow(build->pool, &build->pool_capacity, build->pool_count + 1, sizeof node);
	build->pool[build->pool_count] = node;
	return (uint32_t)build->pool_count++;
}

static uint32_t node_for(builder *build, const commit *child, const file_change *change)
{
	for (size_t i = 0; i < child->parent_count; i++) {
		uint32_t node = view_get(&build->views[child->parents[i]], change->path);
		if (file_state_equal(&build->pool[node].node.state, &change->state))
			return node;
	}
	file_node made = {child, change->state, eval_alloc(child->parent_count, sizeof(size_t)), 0};
	for (size_t i = 0; i < child->parent_count; i++) {
		size_t node = view_get(&build->views[child->parents[i]], change->path);
		size_t at = 0;
		while (at < made.parent_count && made.parents[at] != node)
			at++;
		if (node != 0 && at == made.parent_count)
			made.parents[made.parent_count++] = node;
	}
	return add_node(build, (pooled_node){.node = made, .path = change->path});
}

static void add_commit(builder *build, size_t index, const commit_changes *changes)
{
	const commit *child = &build->commits[index];
	view *own = &build->views[index];
	view_inherit(build, own, child->parent_count ? &build->views[child->parents[0]] : NULL);
	for (size_t i = 0; i < changes->count; i++)
		view_set(own, changes->items[i].path, node_for(build, child, &changes->items[i]));
	for (size_t i = 0; i < child->parent_count; i++) {
		view *parent = &build->views[child->parents[i]];
		if (--parent->children_left == 0)
			view_release(build, parent);
	}
}

/* Marks the ancestors of the head's nodes, and counts them for each file. */
static void count_reachable(builder *build, const view *head, file_history *files, size_t count)
{
	for (uint32_t path = 0; path < count; path++)
		build->pool[view_get(head, path)].reachable = true;
	for (size_t i = build->pool_count; --i > 0;) {
		const pooled_node *at = &build->pool[i];
		if (!at->reachable)
			continue;
		files[at->path].node_count++;
		files[at->path].merge_count += at->node.parent_count > 1;
		for (size_t k = 0; k < at->node.parent_count; k++)
			build->pool[at->node.parents[k]].reachable = true;
	}
}

/* Empties the pool into the files that have a merge. */
static void deal_nodes(builder *build, file_history *files)
{
	for (size_t i = 1; i < build->pool_count; i++) {
		pooled_node *at = &build->pool[i];
		file_history *file = &files[at->path];
		if (!at->reachable || file->merge_count == 0) {
			free(at->node.parents);
			continue;
		}
		if (!file->nodes) {
			file->nodes = eval_alloc(file->node_count, sizeof(file_node));
			file->node_count = 0;
		}
		for (size_t k = 0; k < at->node.parent_count; k++)
			at->node.parents[k] = build->pool[at->node.parents[k]].index_in_file;
		at->index_in_file = file->node_count;
		file->nodes[file->node_count++] = at->node;
	}
}

static int longest_first(const void *left, const void *right)
{
	const file_history *a = left;
	const file_history *b = right;
	if (a->node_count != b->node_count)
		return a->node_count > b->node_count ? -1 : 1;
	return strcmp(a->path, b->path);
}

static void build_files(file_histories *past)
{
	size_t commit_count = past->commits.count;
	size_t path_count = past->changes.path_count;
	builder build = {
		.commits = past->commits.items,
		.views = eval_alloc(commit_count, sizeof(view)),
		.page_count = path_count / PAGE_PATHS + 1,
	};
	add_node(&build, (pooled_node){0});
	for (size_t i = 0; i < commit_count; i++)
		for (size_t k = 0; k < build.commits[i].parent_count; k++)
			build.views[build.commits[i].parents[k]].children_left++;
	for (size_t i = 0; i < commit_count; i++)
		add_commit(&build, i, &past->changes.of_commit[i]);

	past->files = eval_alloc(path_count, sizeof(file_history));
	count_reachable(&build, &build.views[commit_count - 1], past->files, path_count);
	deal_nodes(&build, past->files);
	for (size_t path = 0; path < path_count; path++) {
		past->files[path].path = past->changes.paths[path];
		if (past->files[path].merge_count > 0)
			past->files[past->file_count++] = past->files[path];
	}
	qsort(past->files, past->file_count, sizeof(file_history), longest_first);

	view_release(&build, &build.views[commit_count - 1]);
	free(build.views);
	free(build.pool);
}

void file_histories_load(file_histories *out, const repo *source, const git_oid *head,
                         const path_filter *filter, size_t threads)
{
	*out = (file_histories){0};
	commits_load(&out->commits, source, head);
	changes_load(&out->changes, source, &out->commits, filter, threads);
	if (out->commits.count > 0)
		build_files(out);
}

void file_histories_release(file_histories *past)
{
	for (size_t i = 0; i < past->file_count; i++) {
		for (size_t k = 0; k < past->files[i].node_count; k++)
			free(past->files[i].nodes[k].parents);
		free(past->files[i].nodes);
	}
	free(past->files);
	changes_release(&past->changes);
	commits_release(&past->commits);
	*past = (file_histories){0};
}

static size_t parents_of_node(const void *nodes, size_t node, const size_t **parents)
{
	const file_node *at = (const file_node *)nodes + node;
	*parents = at->parents;
	return at->parent_count;
}

size_t file_history_merge_bases(const file_history *file, const size_t *nodes, size_t count,
                                size_t other, size_t **bases)
{
	return ancestry_merge_bases((ancestry){file->nodes, parents_of_node}, nodes, count, other,
	                            bases);
}
