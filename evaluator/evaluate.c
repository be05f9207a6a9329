#include "evaluator/evaluate.h"

#include "evaluator/output/corpus.h"
#include "evaluator/base/progress.h"
#include "evaluator/replay/score.h"
#include "evaluator/threeway/threeway.h"

#include <pthread.h>
#include <stdlib.h>

typedef struct {
	const eval_options *options;
	const scorer *rules;
	const repo *source;
	file_histories past;
	json_t *scores;
	pthread_mutex_t lock; /* of `scores` */
} evaluation;

bool evaluate_find_head(const eval_options *options, const repo *source, const char *fallback,
                        git_oid *head, eval_error *error)
{
	if (options->paper)
		return corpus_find_head(source, head, error);
	return repo_resolve(source, options->revision ? options->revision : fallback, head, error);
}

/* Files come longest first, so dealing them out in turn gives the shards like loads. */
static const file_history *file_of_job(const evaluation *run, size_t job)
{
	size_t index = job * run->options->shards + run->options->shard - 1;
	return index < run->past.file_count ? &run->past.files[index] : NULL;
}

static void score_job(void *context, size_t job)
{
	evaluation *run = context;
	const file_history *file = file_of_job(run, job);
	json_t *scores = score_file(run->rules, run->source, file);
	pthread_mutex_lock(&run->lock);
	results_add(run->scores, scores);
	json_decref(scores);
	pthread_mutex_unlock(&run->lock);
	progress_advance(file->node_count);
}

static void note_gaps(const evaluation *run)
{
	json_t *gaps = score_nothing(run->rules);
	for (size_t i = 0; i < run->past.commits.count; i++) {
		const commit *at = &run->past.commits.items[i];
		if (at->cut)
			score_note_skip(gaps, (skip){"missing parent", at}, NULL);
		if (run->past.changes.of_commit[i].gap)
			score_note_skip(gaps, (skip){run->past.changes.of_commit[i].gap, at}, NULL);
	}
	results_add(run->scores, gaps);
	json_decref(gaps);
}

/* The paper's figures stand beside ours only where they measure the same thing. */
static bool is_paper_setting(const eval_options *options)
{
	covim_detect_options paper = covim_detect_defaults(COVIM_POLICY_PAPER);
	return options->filter.include_count == 0 && options->filter.exclude_count == 0 &&
	       options->limits.update == paper.update_threshold &&
	       options->limits.move == paper.move_threshold;
}

static json_t *identify(const repo *source, const git_oid *head, size_t commits)
{
	json_t *paper = corpus_row(head);
	json_t *scores =
		json_pack("{ssss}", "name", paper ? results_text(paper, "name") : source->name,
	                  "commit", git_oid_tostr_s(head));
	json_decref(paper);
	results_set_size(scores, "commits", commits);
	if (source->replacements)
		json_object_set_new(scores, "replace_refs", json_true());
	return scores;
}

static json_t *describe(const evaluation *run, const git_oid *head)
{
	json_t *scores = identify(run->source, head, run->past.commits.count);
	json_t *paper = corpus_row(head);
	if (paper && is_paper_setting(run->options))
		json_object_set(scores, "paper", paper);
	json_decref(paper);
	json_object_update_new(scores, score_nothing(run->rules));
	return scores;
}

static json_t *evaluate_three_way(const eval_options *options, const repo *source,
                                  const git_oid *head)
{
	commit_list commits;
	case_list cases;
	commits_load(&commits, source, head);
	cases_find(&cases, source, &commits, &options->filter, options->threads);
	json_t *scores = identify(source, head, commits.count);
	three_way_score(scores, source, &cases, options->threads, options->misses);
	cases_release(&cases);
	commits_release(&commits);
	return scores;
}

static json_t *evaluate(const eval_options *options, const scorer *rules, const repo *source,
                        const git_oid *head)
{
	evaluation run = {.options = options, .rules = rules, .source = source};
	pthread_mutex_init(&run.lock, NULL);
	file_histories_load(&run.past, source, head, &options->filter, options->threads);
	run.scores = describe(&run, head);
	note_gaps(&run);

	size_t jobs = 0;
	size_t nodes = 0;
	while (file_of_job(&run, jobs))
		nodes += file_of_job(&run, jobs++)->node_count;
	progress_start("replaying files", nodes);
	eval_parallel(jobs, options->threads, score_job, &run);
	progress_erase();

	file_histories_release(&run.past);
	pthread_mutex_destroy(&run.lock);
	return run.scores;
}

static json_t *strings_to_json(const char *const *strings, size_t count)
{
	json_t *list = json_array();
	for (size_t i = 0; i < count; i++)
		json_array_append_new(list, results_string(strings[i]));
	return list;
}

static json_t *settings_to_json(const eval_options *options)
{
	const path_filter *filter = &options->filter;
	if (options->three_way)
		return json_pack("{sbsoso}", "three_way", true, "paths",
		                 strings_to_json(filter->include, filter->include_count), "exclude",
		                 strings_to_json(filter->exclude, filter->exclude_count));
	const char *names[ALGORITHMS];
	size_t count = 0;
	for (algorithm which = 0; which < ALGORITHMS; which++)
		if (options->chosen[which])
			names[count++] = algorithm_name(which);
	return json_pack("{sfsfsosososbsisi}", "tu", options->limits.update, "tm",
	                 options->limits.move, "algorithms", strings_to_json(names, count), "paths",
	                 strings_to_json(filter->include, filter->include_count), "exclude",
	                 strings_to_json(filter->exclude, filter->exclude_count), "sweep",
	                 options->sweep, "shard", (int)options->shard, "shards",
	                 (int)options->shards);
}

/* With `rules` NULL, only checks that the repository and its head are there. */
static bool visit(const eval_options *options, const char *path, const scorer *rules,
                  json_t *repositories, eval_error *error)
{
	repo source;
	if (!repo_open(&source, path, error))
		return false;
	git_oid head;
	bool found = evaluate_find_head(options, &source, "HEAD", &head, error);
	if (found && rules)
		json_array_append_new(repositories,
		                      options->three_way
		                              ? evaluate_three_way(options, &source, &head)
		                              : evaluate(options, rules, &source, &head));
	repo_close(&source);
	return found;
}

json_t *evaluate_repositories(const eval_options *options, eval_error *error)
{
	scorer rules;
	scorer_init(&rules, options->chosen, options->limits, options->sweep);
	json_t *repositories = json_array();
	bool ok = true;
	for (size_t i = 1; ok && i < options->operand_count; i++)
		ok = visit(options, options->operands[i], NULL, NULL, error);
	for (size_t i = 0; ok && i < options->operand_count; i++)
		ok = visit(options, options->operands[i], &rules, repositories, error);
	if (!ok) {
		json_decref(repositories);
		return NULL;
	}
	json_t *report = results_new(settings_to_json(options), repositories);
	json_object_del(report, "misses");
	json_object_del(report, "replace_refs");
	return report;
}
