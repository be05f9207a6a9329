/* Adding up the reports of the shards of one run. */
#include "evaluator/replay/results.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
	const char *path;
	json_t *report;
	long long index;
	long long count;
} shard;

static bool read_shard(shard *out, const char *path, eval_error *error)
{
	out->path = path;
	FILE *file = fopen(path, "rb");
	if (!file)
		return eval_fail(error, "cannot read '%s': %s", path, strerror(errno));
	json_error_t problem;
	out->report = json_loadf(file, 0, &problem);
	fclose(file);
	if (!out->report)
		return eval_fail(error, "'%s' is not JSON: line %d: %s", path, problem.line,
		                 problem.text);
	long long format = results_int(out->report, "format");
	if (format > RESULTS_FORMAT)
		return eval_fail(error, "'%s' has format %lld, from a newer version of covim-eval",
		                 path, format);
	json_t *settings = json_object_get(out->report, "settings");
	out->index = results_int(settings, "shard");
	out->count = results_int(settings, "shards");
	if (format < 1 || out->index < 1 || out->index > out->count ||
	    json_array_size(json_object_get(out->report, "repositories")) == 0)
		return eval_fail(error, "'%s' is not the output of covim-eval --json", path);
	results_set_size(settings, "shard", 1);
	results_set_size(settings, "shards", 1);
	return true;
}

static bool same_run(const shard *a, const shard *b)
{
	const json_t *ours = json_object_get(a->report, "repositories");
	const json_t *theirs = json_object_get(b->report, "repositories");
	for (size_t i = 0; i < json_array_size(ours); i++)
		if (strcmp(results_text(json_array_get(ours, i), "commit"),
		           results_text(json_array_get(theirs, i), "commit")) != 0)
			return false;
	return a->count == b->count && json_array_size(ours) == json_array_size(theirs) &&
	       json_equal(json_object_get(a->report, "settings"),
	                  json_object_get(b->report, "settings"));
}

static int by_index(const void *left, const void *right)
{
	const shard *a = left;
	const shard *b = right;
	return (a->index > b->index) - (a->index < b->index);
}

static bool are_one_whole_run(shard *shards, size_t count, eval_error *error)
{
	qsort(shards, count, sizeof *shards, by_index);
	for (size_t i = 1; i < count; i++) {
		if (!same_run(&shards[0], &shards[i]))
			return eval_fail(error, "'%s' and '%s' differ in commits or settings",
			                 shards[0].path, shards[i].path);
		if (shards[i].index == shards[i - 1].index)
			return eval_fail(error, "'%s' and '%s' are the same shard",
			                 shards[i - 1].path, shards[i].path);
	}
	long long present = 0;
	while ((size_t)present < count && shards[present].index == present + 1)
		present++;
	if (present < shards[0].count)
		return eval_fail(error, "shard %lld/%lld is missing", present + 1, shards[0].count);
	return true;
}

json_t *results_sum_shards(const char *const *paths, size_t count, eval_error *error)
{
	shard *shards = eval_alloc(count, sizeof *shards);
	size_t read = 0;
	while (read < count && read_shard(&shards[read], paths[read], error))
		read++;
	json_t *report = NULL;
	if (read == count && are_one_whole_run(shards, count, error)) {
		json_t *totals = json_object_get(shards[0].report, "repositories");
		for (size_t i = 1; i < count; i++) {
			json_t *parts = json_object_get(shards[i].report, "repositories");
			for (size_t k = 0; k < json_array_size(parts); k++)
				results_add(json_array_get(totals, k), json_array_get(parts, k));
		}
		json_t *settings = json_object_get(shards[0].report, "settings");
		report = results_new(json_incref(settings), json_incref(totals));
	}
	for (size_t i = 0; i < count; i++)
		json_decref(shards[i].report);
	free(shards);
	return report;
}
