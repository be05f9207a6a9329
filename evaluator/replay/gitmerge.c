#include "evaluator/replay/gitmerge.h"

#include <stdlib.h>

/* Bases of bases of bases can multiply; below this depth the newest stands for them all. */
#define MAX_DEPTH 4

static git_merge_file_input input_of(const covim_buf *text)
{
	return (git_merge_file_input){
		.version = GIT_MERGE_FILE_INPUT_VERSION,
		.ptr = text->size ? text->data : "",
		.size = text->size,
	};
}

static void merge_into(covim_buf *ours, const covim_buf *base, const covim_buf *theirs)
{
	git_merge_file_input inputs[] = {input_of(base), input_of(ours), input_of(theirs)};
	git_merge_file_options options = {
		.version = GIT_MERGE_FILE_OPTIONS_VERSION,
		.favor = GIT_MERGE_FILE_FAVOR_OURS,
	};
	git_merge_file_result result = {0};
	if (git_merge_file(&result, &inputs[0], &inputs[1], &inputs[2], &options) != 0)
		eval_out_of_memory();
	ours->size = 0;
	eval_append(ours, result.ptr, result.len);
	git_merge_file_result_free(&result);
}

static covim_buf merge_nodes(const file_history *file, const versions *texts, const size_t *nodes,
                             size_t count, unsigned depth)
{
	covim_buf ours = {0};
	if (count > 0)
		versions_text(texts, nodes[0], &ours);
	for (size_t i = 1; i < count && depth < MAX_DEPTH; i++) {
		size_t *bases;
		size_t base_count = file_history_merge_bases(file, nodes, i, nodes[i], &bases);
		covim_buf base = merge_nodes(file, texts, bases, base_count, depth + 1);
		covim_buf theirs = {0};
		versions_text(texts, nodes[i], &theirs);
		merge_into(&ours, &base, &theirs);
		covim_buf_release(&theirs);
		covim_buf_release(&base);
		free(bases);
	}
	return ours;
}

void gitmerge_parents(const file_history *file, const versions *texts, size_t node, covim_buf *out)
{
	const file_node *merge = &file->nodes[node];
	covim_buf merged = merge_nodes(file, texts, merge->parents, merge->parent_count, 0);
	eval_append(out, merged.data, merged.size);
	covim_buf_release(&merged);
}
