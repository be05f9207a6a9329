/* Only the tips of open branches have a replica. The last child of a node takes its replica
 * over, and the others fork it. */
#include "evaluator/replay/replay.h"

#include "evaluator/replay/gitmerge.h"

#include <stdlib.h>

typedef struct {
	replica copy;
	size_t children_left;
} tip;

typedef struct {
	const script *play;
	const replay_request *request;
	treedoc_log *log;
	tip *tips;
	covim_str *room; /* for the lines of one version */
	covim_buf merged;
} player;

static bool shows_version(const versions *texts, size_t node, covim_str text)
{
	const file_version *version = &texts->of_node[node];
	if (text.size != version->bytes)
		return false;
	for (size_t i = 0; i < version->line_count; i++) {
		covim_str line = texts->distinct[version->lines[i]];
		line.size++;
		if (!eval_str_equal(line, (covim_str){text.data, line.size}))
			return false;
		text.data += line.size;
	}
	return true;
}

/* What a merge got wrong. All zero if nothing. */
typedef struct {
	covim_lines merged;
	covim_lines committed;
	covim_comparison *comparison;
	covim_plan bare;
	covim_plan correction;
} miss;

static covim_status measure(const player *run, size_t node, covim_str merged, miss *out)
{
	const script *play = run->play;
	covim_detect_options bare = algorithm_detector(ALGORITHM_GIT, (thresholds){0});
	out->committed = versions_lines(&play->texts, node, run->room);
	covim_status status = covim_lines_split(&out->merged, merged);
	if (status == COVIM_OK)
		status = covim_comparison_new(&out->comparison, out->merged, out->committed);
	if (status == COVIM_OK)
		status = covim_comparison_plan(out->comparison, &bare, &out->bare);
	if (status == COVIM_OK)
		status = covim_comparison_plan(out->comparison,
		                               &play->detectors[run->request->detector],
		                               &out->correction);
	return status;
}

/* Scores the text in `run->merged`, and corrects `copy` unless that is NULL. */
static covim_status finish_merge(player *run, size_t node, replica *copy)
{
	replay_merge merge = {
		.node = node,
		.merged = {run->merged.data, run->merged.size},
		.doc = copy ? copy->doc : NULL,
	};
	miss wrong = {0};
	covim_status status = COVIM_OK;
	if (!shows_version(&run->play->texts, node, merge.merged))
		status = measure(run, node, merge.merged, &wrong);
	merge.difference = wrong.comparison;
	merge.lines = script_plan_lines(&wrong.bare);
	merge.correction = &wrong.correction;
	if (status == COVIM_OK)
		status = run->request->observe(run->request->context, &merge);
	if (status == COVIM_OK && copy)
		status = replica_accept(copy);
	if (status == COVIM_OK && copy && merge.difference)
		status = replica_apply(copy, run->play->sites[node], &wrong.correction,
		                       wrong.committed);
	covim_plan_release(&wrong.correction);
	covim_plan_release(&wrong.bare);
	if (wrong.comparison)
		covim_comparison_free(wrong.comparison);
	covim_lines_release(&wrong.merged);
	return status;
}

/* Gives the node a replica that holds the operations of all its parents. */
static covim_status inherit(player *run, const file_node *at, replica *copy)
{
	if (at->parent_count == 0) {
		*copy = replica_new(run->request->algorithm, run->log);
		return COVIM_OK;
	}
	tip *first = &run->tips[at->parents[0]];
	if (--first->children_left > 0) {
		*copy = replica_fork(&first->copy);
	} else {
		*copy = first->copy;
		first->copy = (replica){0};
	}
	covim_status status = COVIM_OK;
	for (size_t i = 1; status == COVIM_OK && i < at->parent_count; i++) {
		tip *other = &run->tips[at->parents[i]];
		status = replica_merge(copy, &other->copy);
		if (--other->children_left == 0)
			replica_release(&other->copy);
	}
	return status;
}

static covim_status play_node(player *run, size_t node)
{
	const script *play = run->play;
	const file_node *at = &play->file->nodes[node];
	replica *copy = &run->tips[node].copy;
	covim_status status = inherit(run, at, copy);
	if (status == COVIM_OK)
		status = replica_sign(copy, play->sites[node], at->commit);
	if (status != COVIM_OK)
		return status;
	if (at->parent_count > 1) {
		run->merged.size = 0;
		replica_read(copy, &run->merged);
		return finish_merge(run, node, copy);
	}
	const covim_plan *plan = script_plan(play, node, run->request->detector);
	return replica_apply(copy, play->sites[node], plan,
	                     versions_written_lines(&play->texts, node, plan, run->room));
}

/* A replica that strays from the committed text would make every later score meaningless.
 * Reading it at each node would cost too much, so only the head is compared in full. */
static bool is_on_track(player *run, size_t node)
{
	replica *copy = &run->tips[node].copy;
	const versions *texts = &run->play->texts;
	if (node + 1 < texts->node_count)
		return replica_line_count(copy) == texts->of_node[node].line_count;
	run->merged.size = 0;
	replica_read(copy, &run->merged);
	return shows_version(texts, node, (covim_str){run->merged.data, run->merged.size});
}

static size_t encoded_size(const player *run, const replica *head)
{
	if (!head->doc)
		return treedoc_log_bytes(run->log);
	covim_buf encoded = {0};
	eval_must(covim_doc_encode(head->doc, NULL, &encoded));
	size_t bytes = encoded.size;
	covim_buf_release(&encoded);
	return bytes;
}

static skip play_replicas(player *run)
{
	const file_history *file = run->play->file;
	const replay_request *request = run->request;
	for (size_t node = 0; node < file->node_count; node++)
		for (size_t i = 0; i < file->nodes[node].parent_count; i++)
			run->tips[file->nodes[node].parents[i]].children_left++;
	for (size_t node = 0; node < file->node_count; node++) {
		covim_status status = play_node(run, node);
		if (status != COVIM_OK)
			return (skip){covim_strerror(status), file->nodes[node].commit};
		if (!is_on_track(run, node))
			return (skip){"a bug: the replay strayed", file->nodes[node].commit};
		size_t bytes = request->peak_bytes ? replica_memory(&run->tips[node].copy) : 0;
		if (request->peak_bytes && bytes > *request->peak_bytes)
			*request->peak_bytes = bytes;
	}
	if (request->encoded_bytes)
		*request->encoded_bytes = encoded_size(run, &run->tips[file->node_count - 1].copy);
	return (skip){0};
}

static skip play_git(player *run)
{
	const file_history *file = run->play->file;
	for (size_t node = 0; node < file->node_count; node++) {
		if (file->nodes[node].parent_count < 2)
			continue;
		run->merged.size = 0;
		gitmerge_parents(file, &run->play->texts, node, &run->merged);
		covim_status status = finish_merge(run, node, NULL);
		if (status != COVIM_OK)
			return (skip){covim_strerror(status), file->nodes[node].commit};
	}
	return (skip){0};
}

skip replay(const script *play, const replay_request *request)
{
	player run = {
		.play = play,
		.request = request,
		.log = treedoc_log_new(),
		.tips = eval_alloc(play->file->node_count, sizeof(tip)),
		.room = eval_alloc(play->texts.max_lines, sizeof(covim_str)),
	};
	skip skipped = request->algorithm == ALGORITHM_GIT ? play_git(&run) : play_replicas(&run);
	for (size_t node = 0; node < play->file->node_count; node++)
		replica_release(&run.tips[node].copy);
	covim_buf_release(&run.merged);
	free(run.room);
	free(run.tips);
	treedoc_log_free(run.log);
	return skipped;
}
