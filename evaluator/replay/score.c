#include "evaluator/replay/score.h"

#include <stdlib.h>

static size_t add_detector(scorer *rules, algorithm which, thresholds limits)
{
	covim_detect_options wanted = algorithm_detector(which, limits);
	for (size_t i = 0; i < rules->detector_count; i++) {
		const covim_detect_options *known = &rules->detectors[i];
		if (known->policy == wanted.policy && known->updates == wanted.updates &&
		    known->moves == wanted.moves &&
		    known->move_threshold == wanted.move_threshold &&
		    known->update_threshold == wanted.update_threshold)
			return i;
	}
	rules->detectors[rules->detector_count] = wanted;
	return rules->detector_count++;
}

void scorer_init(scorer *out, const bool chosen[ALGORITHMS], thresholds limits, bool sweep)
{
	*out = (scorer){.sweep = sweep};
	for (algorithm which = 0; which < ALGORITHMS; which++) {
		out->chosen[which] = chosen[which];
		/* Edits and blocks are counted with the detectors of `git` and `move`. */
		if (chosen[which] || which == ALGORITHM_GIT || which == ALGORITHM_MOVE)
			out->of_algorithm[which] = add_detector(out, which, limits);
	}
	for (algorithm which = 0; sweep && which < PAPER_ALGORITHMS; which++)
		for (size_t point = 0; chosen[which] && point < SWEEP_POINTS; point++)
			out->of_point[which][point] =
				add_detector(out, which, sweep_thresholds(point));
}

/* The columns of the paper's Table III. */
typedef struct {
	size_t lines;
	size_t blocks;
	size_t updates;
	size_t moves;
} edit_counts;

typedef struct {
	const covim_detect_options *block_detector;
	size_t *lines_at; /* of each node */
	size_t lines;
	size_t blocks;
	size_t exact;
	size_t conflicts[COVIM_EXACT_KINDS];
	double time_ms;
	size_t peak_bytes;
	size_t encoded_bytes;
	size_t sweep[SWEEP_POINTS];
} tally;

typedef struct {
	edit_counts edits;
	tally of[ALGORITHMS];
} file_scores;

static edit_counts count_edits(const scorer *rules, const script *play)
{
	edit_counts edits = {0};
	for (size_t node = 0; node < play->file->node_count; node++) {
		const covim_plan *plan =
			script_plan(play, node, rules->of_algorithm[ALGORITHM_MOVE]);
		if (!plan)
			continue;
		edits.lines += script_plan_lines(
			script_plan(play, node, rules->of_algorithm[ALGORITHM_GIT]));
		edits.blocks += plan->count;
		edits.updates += plan->blocks[COVIM_STEP_UPDATE];
		edits.moves += plan->blocks[COVIM_STEP_MOVE];
	}
	return edits;
}

static covim_status count_merge(void *context, const replay_merge *merge)
{
	tally *own = context;
	own->lines_at[merge->node] = merge->lines;
	own->lines += merge->lines;
	own->exact += merge->difference == NULL;
	covim_plan blocks = {0};
	covim_report report = {0};
	covim_status status = COVIM_OK;
	if (merge->difference)
		status = covim_comparison_plan(merge->difference, own->block_detector, &blocks);
	own->blocks += blocks.count;
	covim_plan_release(&blocks);
	if (status == COVIM_OK && merge->doc && covim_doc_policy(merge->doc) == COVIM_POLICY_COVIM)
		status = covim_doc_report(merge->doc, &report);
	for (size_t i = 0; i < report.count; i++)
		own->conflicts[covim_entry_kind(&report.entries[i])]++;
	covim_report_release(&report);
	return status;
}

static skip run_algorithm(const scorer *rules, const script *play, algorithm which, tally *own)
{
	own->block_detector = &rules->detectors[rules->of_algorithm[ALGORITHM_MOVE]];
	own->lines_at = eval_alloc(play->file->node_count, sizeof(size_t));
	double start_ms = eval_thread_cpu_ms();
	skip skipped = replay(play, &(replay_request){.algorithm = which,
	                                              .detector = rules->of_algorithm[which],
	                                              .observe = count_merge,
	                                              .context = own,
	                                              .peak_bytes = &own->peak_bytes,
	                                              .encoded_bytes = &own->encoded_bytes});
	own->time_ms = eval_thread_cpu_ms() - start_ms;
	if (!skipped.reason && rules->sweep && which < PAPER_ALGORITHMS)
		skipped = sweep_file(play, which, rules->of_point[which], own->sweep);
	return skipped;
}

static json_t *tally_to_json(const tally *own, algorithm which)
{
	json_t *out = json_object();
	results_set_size(out, "lines", own->lines);
	results_set_size(out, "blocks", own->blocks);
	results_set_size(out, "exact", own->exact);
	json_object_set_new(out, "time_ms", json_real(own->time_ms));
	if (which != ALGORITHM_GIT) {
		results_set_size(out, "peak_bytes", own->peak_bytes);
		results_set_size(out, "encoded_bytes", own->encoded_bytes);
	}
	return out;
}

static json_t *sweep_to_json(const size_t lines[SWEEP_POINTS])
{
	json_t *grid = json_array();
	for (size_t point = 0; point < SWEEP_POINTS; point++) {
		if (point % SWEEP_STEPS == 0)
			json_array_append_new(grid, json_array());
		json_array_append_new(json_array_get(grid, point / SWEEP_STEPS),
		                      json_integer((json_int_t)lines[point]));
	}
	return grid;
}

static json_t *scores_to_json(const scorer *rules, const file_scores *scores)
{
	json_t *out = json_pack("{sisisis{}s{}s{}}", "files", 0, "merges", 0, "merges_scored", 0,
	                        "edits", "algorithms", "conflicts");
	json_t *edits = json_object_get(out, "edits");
	results_set_size(edits, "lines", scores->edits.lines);
	results_set_size(edits, "blocks", scores->edits.blocks);
	results_set_size(edits, "updates", scores->edits.updates);
	results_set_size(edits, "moves", scores->edits.moves);
	if (rules->sweep)
		json_object_set_new(out, "sweep", json_object());
	for (algorithm which = 0; which < ALGORITHMS; which++) {
		if (!rules->chosen[which])
			continue;
		json_object_set_new(json_object_get(out, "algorithms"), algorithm_name(which),
		                    tally_to_json(&scores->of[which], which));
		if (rules->sweep && which < PAPER_ALGORITHMS)
			json_object_set_new(json_object_get(out, "sweep"), algorithm_name(which),
			                    sweep_to_json(scores->of[which].sweep));
	}
	for (covim_exact_kind kind = 0; rules->chosen[ALGORITHM_COVIM] && kind < COVIM_EXACT_KINDS;
	     kind++)
		results_set_size(json_object_get(out, "conflicts"), covim_exact_kind_name(kind),
		                 scores->of[ALGORITHM_COVIM].conflicts[kind]);
	json_object_set_new(out, "worst", json_array());
	json_object_set_new(out, "skipped", json_array());
	return out;
}

json_t *score_nothing(const scorer *rules)
{
	return scores_to_json(rules, &(file_scores){0});
}

static json_t *place_to_json(const commit *at, const char *path)
{
	json_t *place = json_pack("{ss}", "commit", git_oid_tostr_s(&at->id));
	if (path)
		json_object_set_new(place, "path", results_string(path));
	return place;
}

void score_note_skip(json_t *scores, skip skipped, const char *path)
{
	json_t *entry = place_to_json(skipped.commit, path);
	json_object_set_new(entry, "reason", json_string(skipped.reason));
	json_array_append_new(json_object_get(scores, "skipped"), entry);
}

/* Merges are ranked by the last algorithm chosen, with git last in line. */
static algorithm ranking_algorithm(const scorer *rules)
{
	for (algorithm which = ALGORITHM_GIT; which > 0; which--)
		if (rules->chosen[which - 1])
			return which - 1;
	return ALGORITHM_GIT;
}

static void list_misses(const scorer *rules, const file_history *file, const file_scores *scores,
                        json_t *list)
{
	const size_t *ranked = scores->of[ranking_algorithm(rules)].lines_at;
	for (size_t node = 0; node < file->node_count; node++) {
		if (ranked[node] == 0)
			continue;
		json_t *entry = place_to_json(file->nodes[node].commit, file->path);
		json_t *lines = json_object();
		for (algorithm which = 0; which < ALGORITHMS; which++)
			if (rules->chosen[which])
				results_set_size(lines, algorithm_name(which),
				                 scores->of[which].lines_at[node]);
		results_set_size(entry, "lines", ranked[node]);
		json_object_set_new(entry, "algorithms", lines);
		json_array_append_new(list, entry);
	}
}

json_t *score_file(const scorer *rules, const repo *source, const file_history *file)
{
	file_scores scores = {0};
	script play;
	skip skipped = script_load(&play, source, file, rules->detectors, rules->detector_count);
	for (algorithm which = 0; !skipped.reason && which < ALGORITHMS; which++)
		if (rules->chosen[which])
			skipped = run_algorithm(rules, &play, which, &scores.of[which]);
	json_t *out;
	if (skipped.reason) {
		out = score_nothing(rules);
		score_note_skip(out, skipped, file->path);
	} else {
		scores.edits = count_edits(rules, &play);
		out = scores_to_json(rules, &scores);
		results_set_size(out, "merges_scored", file->merge_count);
		list_misses(rules, file, &scores, json_object_get(out, "worst"));
	}
	results_set_size(out, "files", 1);
	results_set_size(out, "merges", file->merge_count);
	for (algorithm which = 0; which < ALGORITHMS; which++)
		free(scores.of[which].lines_at);
	script_release(&play);
	return out;
}
