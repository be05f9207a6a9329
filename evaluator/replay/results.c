#include "evaluator/replay/results.h"

#include <stdlib.h>
#include <string.h>

long long results_int(const json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

double results_real(const json_t *object, const char *key)
{
	return json_number_value(json_object_get(object, key));
}

const char *results_text(const json_t *object, const char *key)
{
	const char *text = json_string_value(json_object_get(object, key));
	return text ? text : "";
}

void results_set_size(json_t *object, const char *key, size_t value)
{
	json_object_set_new(object, key, json_integer((json_int_t)value));
}

json_t *results_string(const char *text)
{
	char *printable = eval_printable(eval_str(text));
	json_t *string = json_string(printable);
	free(printable);
	return string;
}

bool results_gain(const json_t *scores, const char *algorithm, const char *unit, double *percent)
{
	const json_t *algorithms = json_object_get(scores, "algorithms");
	const json_t *own = json_object_get(algorithms, algorithm);
	double baseline = results_real(json_object_get(algorithms, "treedoc"), unit);
	if (!own || baseline <= 0 || strcmp(algorithm, "treedoc") == 0)
		return false;
	*percent = 100 * (baseline - results_real(own, unit)) / baseline;
	return true;
}

bool results_paper_gain(const json_t *scores, const char *algorithm, const char *unit,
                        double *percent)
{
	char key[64];
	snprintf(key, sizeof key, "%s_%s_gain", algorithm, unit);
	const json_t *gain = json_object_get(json_object_get(scores, "paper"), key);
	*percent = json_number_value(gain);
	return json_is_number(gain);
}

long long results_sweep_lines(const json_t *scores, const char *algorithm, size_t update_step,
                              size_t move_step)
{
	const json_t *grid = json_object_get(json_object_get(scores, "sweep"), algorithm);
	return json_integer_value(json_array_get(json_array_get(grid, update_step), move_step));
}

static bool is_one_of(const char *key, const char *const *names)
{
	while (*names && strcmp(*names, key) != 0)
		names++;
	return *names != NULL;
}

/* What describes a repository, and is not a sum over its files. */
static const char *const identity_keys[] = {"name", "commit", "commits", "paper", NULL};
static const char *const list_keys[] = {"worst", "skipped", NULL};

static int compare_entries(const void *left, const void *right)
{
	static const char *const tie_breaks[] = {"reason", "path", "commit"};
	const json_t *a = *(json_t *const *)left;
	const json_t *b = *(json_t *const *)right;
	if (results_int(a, "lines") != results_int(b, "lines"))
		return results_int(a, "lines") > results_int(b, "lines") ? -1 : 1;
	int order = 0;
	for (size_t i = 0; order == 0 && i < EVAL_COUNT(tie_breaks); i++)
		order = strcmp(results_text(a, tie_breaks[i]), results_text(b, tie_breaks[i]));
	return order;
}

/* Sorts the list, and keeps its first `limit` distinct entries. */
static void tidy_list(json_t *list, size_t limit)
{
	size_t count = json_array_size(list);
	json_t **entries = eval_alloc(count, sizeof(json_t *));
	for (size_t i = 0; i < count; i++)
		entries[i] = json_incref(json_array_get(list, i));
	qsort((void *)entries, count, sizeof(json_t *), compare_entries);
	json_array_clear(list);
	for (size_t i = 0; i < count && json_array_size(list) < limit; i++)
		if (i == 0 || compare_entries(&entries[i - 1], &entries[i]) != 0)
			json_array_append(list, entries[i]);
	for (size_t i = 0; i < count; i++)
		json_decref(entries[i]);
	free((void *)entries);
}

static void add_value(json_t *total, json_t *part, const char *key)
{
	if (!total || !part || json_typeof(total) != json_typeof(part))
		return;
	unsigned long long a = (unsigned long long)json_integer_value(total);
	unsigned long long b = (unsigned long long)json_integer_value(part);
	if (json_is_object(part)) {
		results_add(total, part);
	} else if (json_is_real(part)) {
		json_real_set(total, json_real_value(total) + json_real_value(part));
	} else if (strcmp(key, "peak_bytes") == 0) {
		json_integer_set(total, (json_int_t)(a > b ? a : b));
	} else if (json_is_integer(part)) {
		json_integer_set(total, (json_int_t)(a + b));
	} else if (!is_one_of(key, list_keys)) {
		for (size_t i = 0; i < json_array_size(part); i++)
			add_value(json_array_get(total, i), json_array_get(part, i), key);
	} else if (json_array_size(part) > 0) {
		json_array_extend(total, part);
		tidy_list(total, strcmp(key, "worst") == 0 ? RESULTS_WORST_MERGES : SIZE_MAX);
	}
}

void results_add(json_t *total, json_t *part)
{
	for (void *at = json_object_iter(part); at; at = json_object_iter_next(part, at)) {
		const char *key = json_object_iter_key(at);
		json_t *value = json_object_iter_value(at);
		if (is_one_of(key, identity_keys))
			continue;
		if (json_object_get(total, key))
			add_value(json_object_get(total, key), value, key);
		else
			json_object_set_new(total, key, json_deep_copy(value));
	}
}

json_t *results_new(json_t *settings, json_t *repositories)
{
	json_t *report = json_pack("{si}", "format", RESULTS_FORMAT);
	for (size_t i = 0; i < json_array_size(repositories); i++)
		results_add(report, json_array_get(repositories, i));
	for (const char *const *key = list_keys; *key; key++)
		json_object_del(report, *key);
	json_object_set_new(report, "settings", settings);
	json_object_set_new(report, "repositories", repositories);
	return report;
}
