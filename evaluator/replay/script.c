#include "evaluator/replay/script.h"

#include <stdlib.h>

static bool steps_equal(const covim_step *a, const covim_step *b)
{
	if (a->kind != b->kind || a->at != b->at || a->count != b->count)
		return false;
	if (a->kind == COVIM_STEP_MOVE)
		return a->to == b->to;
	return a->kind == COVIM_STEP_DELETE || a->new_line == b->new_line;
}

bool script_plans_equal(const covim_plan *a, const covim_plan *b)
{
	size_t same = 0;
	while (same < a->count && same < b->count && steps_equal(&a->steps[same], &b->steps[same]))
		same++;
	return same == a->count && same == b->count;
}

size_t script_plan_lines(const covim_plan *plan)
{
	return plan->lines[COVIM_STEP_INSERT] + plan->lines[COVIM_STEP_DELETE];
}

static covim_status detect(const script *play, covim_lines before, covim_lines after,
                           node_plans *out)
{
	covim_comparison *comparison;
	covim_status status = covim_comparison_new(&comparison, before, after);
	if (status != COVIM_OK)
		return status;
	out->of_detector = eval_alloc(play->detector_count, sizeof(uint16_t));
	size_t capacity = 0;
	for (size_t i = 0; i < play->detector_count; i++) {
		covim_plan plan;
		status = covim_comparison_plan(comparison, &play->detectors[i], &plan);
		if (status != COVIM_OK)
			break;
		size_t at = 0;
		while (at < out->count && !script_plans_equal(&out->distinct[at], &plan))
			at++;
		out->of_detector[i] = (uint16_t)at;
		if (at < out->count) {
			covim_plan_release(&plan);
			continue;
		}
		out->distinct = eval_grow(out->distinct, &capacity, at + 1, sizeof plan);
		out->distinct[out->count++] = plan;
	}
	covim_comparison_free(comparison);
	return status;
}

static skip detect_all(script *play)
{
	const versions *texts = &play->texts;
	covim_str *room = eval_alloc(2 * texts->max_lines, sizeof(covim_str));
	covim_lines last = {room, 0};
	size_t last_node = SIZE_MAX;
	skip skipped = {0};
	for (size_t node = 0; !skipped.reason && node < play->file->node_count; node++) {
		const file_node *at = &play->file->nodes[node];
		if (at->parent_count > 1)
			continue;
		covim_lines before = {last.items, 0};
		if (at->parent_count == 1)
			before = at->parents[0] == last_node
			                 ? last
			                 : versions_lines(texts, at->parents[0], last.items);
		last = versions_lines(texts, node,
		                      last.items == room ? room + texts->max_lines : room);
		last_node = node;
		covim_status status = detect(play, before, last, &play->plans[node]);
		if (status != COVIM_OK)
			skipped = (skip){covim_strerror(status), at->commit};
	}
	free(room);
	return skipped;
}

/* A site is a chain of first parents. The chain of the head is site 1, and a branch gets a
 * higher site than the one that it is merged into, as in the paper's framework. */
static uint32_t *assign_sites(const file_history *file)
{
	uint32_t *sites = eval_alloc(file->node_count, sizeof(uint32_t));
	uint32_t site = 0;
	for (size_t tip = file->node_count; tip-- > 0;) {
		site += sites[tip] == 0;
		for (size_t node = tip; sites[node] == 0;) {
			sites[node] = site;
			if (file->nodes[node].parent_count > 0)
				node = file->nodes[node].parents[0];
		}
	}
	return sites;
}

skip script_load(script *out, const repo *source, const file_history *file,
                 const covim_detect_options *detectors, size_t detector_count)
{
	*out = (script){
		.file = file,
		.detectors = detectors,
		.detector_count = detector_count,
		.plans = eval_alloc(file->node_count, sizeof(node_plans)),
		.sites = assign_sites(file),
	};
	skip skipped = versions_load(&out->texts, source, file);
	return skipped.reason ? skipped : detect_all(out);
}

void script_release(script *play)
{
	for (size_t node = 0; node < play->file->node_count; node++) {
		node_plans *plans = &play->plans[node];
		for (size_t i = 0; i < plans->count; i++)
			covim_plan_release(&plans->distinct[i]);
		free(plans->distinct);
		free(plans->of_detector);
	}
	free(play->plans);
	free(play->sites);
	versions_release(&play->texts);
}

const covim_plan *script_plan(const script *play, size_t node, size_t detector)
{
	const node_plans *plans = &play->plans[node];
	return plans->count ? &plans->distinct[plans->of_detector[detector]] : NULL;
}

bool script_detectors_agree(const script *play, size_t a, size_t b)
{
	for (size_t node = 0; node < play->file->node_count; node++)
		if (script_plan(play, node, a) != script_plan(play, node, b))
			return false;
	return true;
}
