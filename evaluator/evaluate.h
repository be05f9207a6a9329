/* The two jobs on git histories: scoring them, and explaining one merge. */
#ifndef EVALUATOR_EVALUATE_H
#define EVALUATOR_EVALUATE_H

#include "evaluator/options.h"
#include "evaluator/replay/results.h"

/* The commit that --rev or --paper names, or else `fallback`. */
bool evaluate_find_head(const eval_options *options, const repo *source, const char *fallback,
                        git_oid *head, eval_error *error);
/* Checks every repository and revision before it scores the first. */
json_t *evaluate_repositories(const eval_options *options, eval_error *error);
bool evaluate_explain(const eval_options *options, FILE *out, eval_error *error);

#endif
