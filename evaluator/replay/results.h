/* Results are JSON from the start, so that one addition serves files, threads, repositories and
 * shards, and every output is drawn from the same data. docs/guide/evaluation.md lists the fields.
 */
#ifndef EVALUATOR_REPLAY_RESULTS_H
#define EVALUATOR_REPLAY_RESULTS_H

#include "evaluator/base/support.h"

#include <jansson.h>

#define RESULTS_FORMAT 1
#define RESULTS_WORST_MERGES ((size_t)20)

/* Getters give 0 or "" for what is absent or of another type. */
long long results_int(const json_t *object, const char *key);
double results_real(const json_t *object, const char *key);
const char *results_text(const json_t *object, const char *key);
void results_set_size(json_t *object, const char *key, size_t value);
/* A string of what eval_printable makes of `text`. */
json_t *results_string(const char *text);

/* The algorithm's gain over TreeDoc in percent of `unit`, "lines" or "blocks".
 * False if there is nothing to compare. */
bool results_gain(const json_t *scores, const char *algorithm, const char *unit, double *percent);
/* The same gain, as the paper has it for this repository. */
bool results_paper_gain(const json_t *scores, const char *algorithm, const char *unit,
                        double *percent);
long long results_sweep_lines(const json_t *scores, const char *algorithm, size_t update_step,
                              size_t move_step);

/* Adds counts, keeps the larger peak and joins lists, whatever the order of the calls. */
void results_add(json_t *total, json_t *part);
/* The whole report, with totals over the repositories. Takes both arguments over. */
json_t *results_new(json_t *settings, json_t *repositories);
/* Adds up the reports that all the shards of one run wrote. */
json_t *results_sum_shards(const char *const *paths, size_t count, eval_error *error);

#endif
