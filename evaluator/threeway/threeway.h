/* `covim-eval --three-way`: scores merges of three texts, without the history between them.
 *
 * A case is a regular file that the two parents of a merge commit changed in different ways since
 * their one merge base, and that the merge commit still has. Renames are not followed. */
#ifndef EVALUATOR_THREEWAY_THREEWAY_H
#define EVALUATOR_THREEWAY_THREEWAY_H

#include "evaluator/history/changes.h"

#include <jansson.h>

/* The merge commit's file, as a fourth beside the three covim_sides. */
#define COMMITTED COVIM_SIDES
#define VERSIONS (COMMITTED + 1)

/* ---- cases.c ---- */

typedef struct {
	const commit *merge;
	char *path; /* NULL where a whole commit is skipped */
	git_oid blobs[VERSIONS];
	const char *skipped; /* why it is not scored, or NULL */
} merge_case;

typedef struct {
	merge_case *items;
	size_t count;
	size_t capacity;
} case_list;

/* In the order of `commits`, which must outlive them. */
void cases_find(case_list *out, const repo *source, const commit_list *commits,
                const path_filter *filter, size_t threads);
void cases_release(case_list *cases);

/* ---- mergers.c ---- */

typedef enum {
	MERGER_WORKSPACE,   /* two replicas that each saved a side, and meet */
	MERGER_DRIVER,      /* covim merge */
	MERGER_BEST_EFFORT, /* covim merge --best-effort */
	MERGER_GIT,         /* git merge-file */
	MERGER_GIT_OURS,    /* git merge-file --ours */
	MERGERS,
} merger;

extern const char *const merger_names[MERGERS];

typedef struct {
	covim_buf text;
	bool stops;   /* it has a conflict */
	bool reports; /* it has a conflict or a notice */
} outcome;

/* `out` starts as {0}. Release its text whatever this returns. */
covim_status merger_run(merger which, const covim_str files[COVIM_SIDES], outcome *out);

/* ---- distance.c ---- */

/* The lines that a minimal diff removes and adds. A last newline makes no difference. */
size_t minimal_diff_lines(covim_str before, covim_str after);

/* ---- tally.c ---- */

typedef enum {
	COUNT_CASES,
	COUNT_LINES,
	COUNT_GIT_CLEAN,
	COUNT_CLEAN_SAME,
	COUNT_GIT_CONFLICTS,
	COUNT_EXACT,
	COUNT_RESOLVED_EXACT,
	COUNT_RESOLVED_OTHER,
	COUNT_UNREPORTED,
	COUNT_MERGED,
	COUNT_MERGED_SAME,
	COUNTS,
} count_kind;

extern const char *const count_names[COUNTS];

/* Sets `mergers` and `skipped` in `scores`, and `misses` if they are wanted. */
void three_way_score(json_t *scores, const repo *source, case_list *cases, size_t threads,
                     bool lists_misses);

/* ---- table.c ---- */

void three_way_table(FILE *out, const json_t *report);

#endif
