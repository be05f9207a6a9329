/* Three-way merges as scenarios that must hold both ways round. */
#ifndef TESTS_MERGES_H
#define TESTS_MERGES_H

#include "tests/support/texts.h"

/* With markers one character long. The caller releases the result. */
covim_merge_result merges_run(covim_str base, covim_str ours, covim_str theirs,
                              covim_conflict_style style, unsigned accepted);

typedef struct {
	const char *base;
	const char *one;
	const char *other;
	const char *expect; /* what is displayed; NULL if that is a tie, or beside the point */
	const char *notes;  /* exact kinds, each with "!" if it is a conflict and with its cause */
	unsigned accepted;
} merges_scenario;

void merges_check(merges_scenario given);
#define assert_both_ways(...) merges_check((merges_scenario){__VA_ARGS__})

#endif
