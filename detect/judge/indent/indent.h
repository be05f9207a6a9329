/* Private to indent.c and nesting.c: indenting lines as a side indented the lines around them. */
#ifndef DETECT_JUDGE_INDENT_INDENT_H
#define DETECT_JUDGE_INDENT_INDENT_H

#include "detect/judge/steps.h"

/* Lines looked at above the insertion, and as many below. */
#define EXAMPLE_REACH 8

typedef struct {
	covim_str before;
	covim_str after;
} example;

typedef struct {
	example items[2 * EXAMPLE_REACH + 1];
	size_t count;
	size_t edited; /* of those, the ones that changed in more than their indentation */
} examples;

/* Adds the nearest lines that are not blank, as long as the other side alone re-indented them.
 * `step` is 2 or -2. Returns the old indentation of the first, even if it is no example. */
covim_str add_examples(const layout *self, size_t from, size_t step, covim_side inserter,
                       examples *all);
/* The example with the longest indentation that `old` starts with; the nearest of equal ones. */
const example *best_example(const examples *all, covim_str old);
/* `like` is the example of the block's first line. `line->data` becomes NULL if none fits. */
covim_status indent_line(const examples *all, const example *like, covim_str *line,
                         detect_pool *pool);

#endif
