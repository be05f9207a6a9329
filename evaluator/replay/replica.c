#include "evaluator/replay/replica.h"

const char *algorithm_name(algorithm which)
{
	static const char *const names[ALGORITHMS] = {"treedoc", "update", "move", "covim", "git"};
	return names[which];
}

static covim_policy policy_of(algorithm which)
{
	return which == ALGORITHM_COVIM ? COVIM_POLICY_COVIM : COVIM_POLICY_PAPER;
}

covim_detect_options algorithm_detector(algorithm which, thresholds limits)
{
	covim_detect_options options = covim_detect_defaults(policy_of(which));
	options.updates = which != ALGORITHM_GIT;
	options.moves = which != ALGORITHM_GIT && which != ALGORITHM_UPDATE;
	options.update_threshold = options.updates ? limits.update : 0;
	options.move_threshold = options.moves ? limits.move : 0;
	return options;
}

/* Every replica gets its real site from replica_sign before it writes. */
#define UNSIGNED_SITE UINT64_MAX

replica replica_new(algorithm which, treedoc_log *log)
{
	replica made = {0};
	if (which == ALGORITHM_TREEDOC)
		made.tree = treedoc_new(log);
	else
		eval_must(covim_doc_new(&made.doc, policy_of(which), UNSIGNED_SITE));
	return made;
}

replica replica_fork(const replica *from)
{
	replica made = {0};
	if (from->tree)
		made.tree = treedoc_fork(from->tree);
	else
		eval_must(covim_doc_fork(&made.doc, from->doc, UNSIGNED_SITE));
	return made;
}

void replica_release(replica *copy)
{
	treedoc_free(copy->tree);
	if (copy->doc)
		covim_doc_free(copy->doc);
	*copy = (replica){0};
}

covim_status replica_merge(replica *into, const replica *other)
{
	if (into->doc)
		return covim_doc_meet(into->doc, other->doc);
	treedoc_merge(into->tree, other->tree);
	return COVIM_OK;
}

covim_status replica_sign(replica *copy, uint32_t site, const commit *by)
{
	if (!copy->doc)
		return COVIM_OK;
	covim_status status = covim_doc_set_author(copy->doc, site, by->author);
	covim_doc_set_time(copy->doc, by->time_ms);
	return status;
}

covim_status replica_accept(replica *copy)
{
	if (!copy->doc || covim_doc_policy(copy->doc) != COVIM_POLICY_COVIM)
		return COVIM_OK;
	return covim_doc_accept_all(copy->doc);
}

static void move_by_copy(treedoc *tree, uint32_t site, const covim_step *step)
{
	covim_buf text = {0};
	covim_lines lines;
	treedoc_read(tree, step->at, step->count, &text);
	eval_must(covim_lines_split(&lines, (covim_str){text.data, text.size}));
	treedoc_delete(tree, step->at, step->count);
	size_t to = step->to >= step->at + step->count ? step->to - step->count : step->to;
	treedoc_insert(tree, site, to, lines.items, lines.count);
	covim_lines_release(&lines);
	covim_buf_release(&text);
}

covim_status replica_apply(replica *copy, uint32_t site, const covim_plan *plan, covim_lines after)
{
	if (copy->doc)
		return covim_plan_apply(plan, after, copy->doc, 0);
	for (size_t i = 0; i < plan->count; i++) {
		const covim_step *step = &plan->steps[i];
		if (step->kind == COVIM_STEP_MOVE)
			move_by_copy(copy->tree, site, step);
		if (step->kind == COVIM_STEP_DELETE || step->kind == COVIM_STEP_UPDATE)
			treedoc_delete(copy->tree, step->at, step->count);
		if (step->kind == COVIM_STEP_INSERT || step->kind == COVIM_STEP_UPDATE)
			treedoc_insert(copy->tree, site, step->at, after.items + step->new_line,
			               step->count);
	}
	return COVIM_OK;
}

size_t replica_line_count(const replica *copy)
{
	return copy->doc ? covim_doc_line_count(copy->doc) : treedoc_line_count(copy->tree);
}

void replica_read(replica *copy, covim_buf *out)
{
	if (copy->doc)
		eval_must(covim_doc_read(copy->doc, 0, replica_line_count(copy), out));
	else
		treedoc_read(copy->tree, 0, replica_line_count(copy), out);
}

size_t replica_memory(const replica *copy)
{
	return copy->doc ? covim_doc_memory(copy->doc) : treedoc_memory(copy->tree);
}
