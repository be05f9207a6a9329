/* The command line of covim-eval. */
#ifndef EVALUATOR_OPTIONS_H
#define EVALUATOR_OPTIONS_H

#include "evaluator/history/changes.h"
#include "evaluator/replay/replica.h"

typedef enum {
	COMMAND_SCORE,
	COMMAND_SUM,
	COMMAND_TRACE,
} eval_command;

typedef struct {
	eval_command command;
	const char **operands;
	size_t operand_count;
	bool help;
	bool version;

	bool json;
	bool csv;
	const char *html;

	const char *revision; /* NULL for the default */
	bool paper;
	path_filter filter;
	bool chosen[ALGORITHMS];
	thresholds limits;
	bool sweep;
	bool three_way;
	bool misses;
	size_t threads;
	size_t shard; /* counts from 1 */
	size_t shards;
	const char *explain;
} eval_options;

/* Borrows `argv`. Release `out` even on failure. */
bool eval_options_parse(eval_options *out, int argc, char **argv, eval_error *error);
void eval_options_release(eval_options *options);
const char *eval_options_help(eval_command command);

#endif
