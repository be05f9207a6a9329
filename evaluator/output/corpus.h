/* The paper's repositories and its figures for them, built in from data/corpus.tsv. */
#ifndef EVALUATOR_OUTPUT_CORPUS_H
#define EVALUATOR_OUTPUT_CORPUS_H

#include "evaluator/history/repo.h"

#include <jansson.h>

/* Finds the commit at which the paper scored this repository. */
bool corpus_find_head(const repo *source, git_oid *head, eval_error *error);
/* The row for that commit, by column name; NULL if the paper did not score it. */
json_t *corpus_row(const git_oid *head);

#endif
