/* Merges each case in every way, and counts how the results compare. */
#include "evaluator/threeway/threeway.h"

#include "evaluator/base/progress.h"
#include "evaluator/replay/score.h"

#include <stdlib.h>
#include <string.h>

/* Git takes a file with a NUL among these for binary, also if it is UTF-16. */
#define SNIFFED_BYTES 8000

const char *const count_names[COUNTS] = {
	"cases",          "lines",          "git_clean",  "clean_same", "git_conflicts", "exact",
	"resolved_exact", "resolved_other", "unreported", "merged",     "merged_same",
};

typedef struct {
	size_t of[MERGERS][COUNTS];
} tally;

typedef struct {
	const repo *source;
	case_list *cases;
	tally *of_case;
} scoring;

static covim_str text_of(const outcome *result)
{
	return (covim_str){result->text.size ? result->text.data : "", result->text.size};
}

static void count_outcome(size_t counts[COUNTS], const outcome all[MERGERS], merger which,
                          covim_str committed)
{
	const outcome *own = &all[which];
	size_t lines = minimal_diff_lines(text_of(own), committed);
	counts[COUNT_CASES] = 1;
	counts[COUNT_LINES] = lines;
	if (!all[MERGER_GIT].stops) {
		counts[COUNT_GIT_CLEAN] = 1;
		/* A command that stops has failed, while a workspace just shows its text. */
		counts[COUNT_CLEAN_SAME] = (which == MERGER_WORKSPACE || !own->stops) &&
		                           eval_str_equal(text_of(own), text_of(&all[MERGER_GIT]));
		return;
	}
	counts[COUNT_GIT_CONFLICTS] = 1;
	counts[COUNT_EXACT] = lines == 0;
	counts[lines ? COUNT_RESOLVED_OTHER : COUNT_RESOLVED_EXACT] = !own->stops;
	counts[COUNT_UNREPORTED] = !own->reports;
	counts[COUNT_MERGED] = !all[MERGER_DRIVER].stops;
	counts[COUNT_MERGED_SAME] = counts[COUNT_MERGED] && !own->stops &&
	                            eval_str_equal(text_of(own), text_of(&all[MERGER_DRIVER]));
}

/* Returns why the case cannot be scored, or NULL. */
static const char *score_texts(const covim_str texts[VERSIONS], tally *out)
{
	for (size_t version = 0; version < VERSIONS; version++) {
		covim_str text = texts[version];
		if (memchr(text.data, 0, text.size < SNIFFED_BYTES ? text.size : SNIFFED_BYTES))
			return "binary";
		if (covim_text_limit(text))
			return covim_text_limit(text);
	}
	outcome outcomes[MERGERS] = {0};
	covim_status status = COVIM_OK;
	for (merger which = 0; status == COVIM_OK && which < MERGERS; which++)
		status = merger_run(which, texts, &outcomes[which]);
	for (merger which = 0; status == COVIM_OK && which < MERGERS; which++)
		count_outcome(out->of[which], outcomes, which, texts[COMMITTED]);
	for (merger which = 0; which < MERGERS; which++)
		covim_buf_release(&outcomes[which].text);
	if (status == COVIM_ENOMEM)
		eval_out_of_memory();
	return status == COVIM_OK ? NULL : covim_strerror(status);
}

static void score_case(void *context, size_t job)
{
	const scoring *run = context;
	size_t index = run->cases->count - 1 - job;
	merge_case *given = &run->cases->items[index];
	git_odb_object *blobs[VERSIONS] = {0};
	covim_str texts[VERSIONS];
	for (size_t version = 0; !given->skipped && version < VERSIONS; version++) {
		git_odb_object *blob =
			repo_read(run->source, &given->blobs[version], GIT_OBJECT_BLOB);
		blobs[version] = blob;
		if (blob)
			texts[version] =
				(covim_str){git_odb_object_data(blob), git_odb_object_size(blob)};
		else
			given->skipped = "missing blob";
	}
	if (!given->skipped)
		given->skipped = score_texts(texts, &run->of_case[index]);
	for (size_t version = 0; version < VERSIONS; version++)
		git_odb_object_free(blobs[version]);
	progress_advance(1);
}

static const char *kind_of_miss(const size_t counts[COUNTS])
{
	if (counts[COUNT_GIT_CLEAN] && !counts[COUNT_CLEAN_SAME])
		return "not-git";
	if (counts[COUNT_UNREPORTED])
		return "unreported";
	if (counts[COUNT_MERGED] && !counts[COUNT_MERGED_SAME])
		return "not-merge";
	return counts[COUNT_RESOLVED_OTHER] ? "not-committed" : NULL;
}

static void note_misses(json_t *misses, const merge_case *given, const tally *counted)
{
	static const char *const keys[VERSIONS] = {"base", "ours", "theirs", "committed"};
	for (merger which = MERGER_WORKSPACE; which <= MERGER_DRIVER; which++) {
		const char *kind = kind_of_miss(counted->of[which]);
		if (!kind)
			continue;
		json_t *miss = json_pack("{sssssoss}", "merger", merger_names[which], "kind", kind,
		                         "path", results_string(given->path), "commit",
		                         git_oid_tostr_s(&given->merge->id));
		results_set_size(miss, "lines", counted->of[which][COUNT_LINES]);
		for (size_t version = 0; version < VERSIONS; version++)
			json_object_set_new(miss, keys[version],
			                    json_string(git_oid_tostr_s(&given->blobs[version])));
		json_array_append_new(misses, miss);
	}
}

static json_t *sum_to_json(const tally *of_case, size_t count)
{
	json_t *mergers = json_object();
	for (merger which = 0; which < MERGERS; which++) {
		json_t *counts = json_object();
		for (count_kind kind = 0; kind < COUNTS; kind++) {
			size_t sum = 0;
			for (size_t i = 0; i < count; i++)
				sum += of_case[i].of[which][kind];
			results_set_size(counts, count_names[kind], sum);
		}
		json_object_set_new(mergers, merger_names[which], counts);
	}
	return mergers;
}

void three_way_score(json_t *scores, const repo *source, case_list *cases, size_t threads,
                     bool lists_misses)
{
	scoring run = {source, cases, eval_alloc(cases->count, sizeof(tally))};
	progress_start("merging cases", cases->count);
	eval_parallel(cases->count, threads, score_case, &run);
	progress_erase();
	json_object_set_new(scores, "mergers", sum_to_json(run.of_case, cases->count));
	json_object_set_new(scores, "skipped", json_array());
	if (lists_misses)
		json_object_set_new(scores, "misses", json_array());
	for (size_t i = 0; i < cases->count; i++) {
		const merge_case *given = &cases->items[i];
		if (given->skipped)
			score_note_skip(scores, (skip){given->skipped, given->merge}, given->path);
		else if (lists_misses)
			note_misses(json_object_get(scores, "misses"), given, &run.of_case[i]);
	}
	free(run.of_case);
}
