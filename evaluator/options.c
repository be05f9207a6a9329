#include "evaluator/options.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_THREADS 1024
#define MAX_SHARDS 1000000
/* A word is suggested for one that is closer than this, in edits a letter. */
#define SUGGESTION_DISTANCE 0.45

typedef enum {
	FLAG_HELP,
	FLAG_VERSION,
	FLAG_JSON,
	FLAG_CSV,
	FLAG_HTML,
	FLAG_REV,
	FLAG_PAPER,
	FLAG_PATH,
	FLAG_EXCLUDE,
	FLAG_ALGORITHMS,
	FLAG_TU,
	FLAG_TM,
	FLAG_SWEEP,
	FLAG_THREADS,
	FLAG_SHARD,
	FLAG_EXPLAIN,
	FLAG_THREE_WAY,
	FLAG_MISSES,
	FLAGS,
} flag;

static const struct {
	const char *name;
	eval_command last_command; /* it applies to the commands up to this one */
	bool takes_value;
	char letter;
} flags[FLAGS] = {
	[FLAG_HELP] = {"--help", COMMAND_TRACE, false, 'h'},
	[FLAG_VERSION] = {"--version", COMMAND_TRACE, false, 0},
	[FLAG_JSON] = {"--json", COMMAND_TRACE, false, 0},
	[FLAG_CSV] = {"--csv", COMMAND_SUM, false, 0},
	[FLAG_HTML] = {"--html", COMMAND_SUM, true, 0},
	[FLAG_REV] = {"--rev", COMMAND_SCORE, true, 0},
	[FLAG_PAPER] = {"--paper", COMMAND_SCORE, false, 0},
	[FLAG_PATH] = {"--path", COMMAND_SCORE, true, 0},
	[FLAG_EXCLUDE] = {"--exclude", COMMAND_SCORE, true, 0},
	[FLAG_ALGORITHMS] = {"--algorithms", COMMAND_SCORE, true, 0},
	[FLAG_TU] = {"--tu", COMMAND_SCORE, true, 0},
	[FLAG_TM] = {"--tm", COMMAND_SCORE, true, 0},
	[FLAG_SWEEP] = {"--sweep", COMMAND_SCORE, false, 0},
	[FLAG_THREADS] = {"--threads", COMMAND_SCORE, true, 'j'},
	[FLAG_SHARD] = {"--shard", COMMAND_SCORE, true, 0},
	[FLAG_EXPLAIN] = {"--explain", COMMAND_SCORE, true, 0},
	[FLAG_THREE_WAY] = {"--three-way", COMMAND_SCORE, false, 0},
	[FLAG_MISSES] = {"--misses", COMMAND_SCORE, false, 0},
};

static const char *const command_names[] = {[COMMAND_SUM] = "sum", [COMMAND_TRACE] = "trace"};

static double distance_to(covim_str typed, const char *word)
{
	double distance = 1;
	eval_must(covim_line_distance(typed, eval_str(word), 1, &distance));
	return distance;
}

static bool fail_unknown_flag(covim_str typed, eval_error *error)
{
	const char *closest = NULL;
	double least = SUGGESTION_DISTANCE;
	for (flag which = 0; which < FLAGS; which++) {
		double distance = distance_to(typed, flags[which].name);
		if (distance < least) {
			least = distance;
			closest = flags[which].name;
		}
	}
	if (closest)
		return eval_fail(error, "unknown option '%.*s'; did you mean '%s'?",
		                 (int)typed.size, typed.data, closest);
	return eval_fail(error, "unknown option '%.*s'; see 'covim-eval --help'", (int)typed.size,
	                 typed.data);
}

/* Reads a number from 1 to `most` that ends at `stop`; returns what follows, or NULL. */
static const char *parse_count(const char *text, char stop, size_t most, size_t *out)
{
	char *end;
	unsigned long number = strtoul(text, &end, 10);
	*out = number;
	return *text >= '0' && *text <= '9' && *end == stop && number >= 1 && number <= most
	               ? end + 1
	               : NULL;
}

static bool parse_threshold(const char *text, double *out, eval_error *error)
{
	char *end;
	*out = strtod(text, &end);
	return (end != text && *end == '\0' && *out >= 0 && *out <= 1) ||
	       eval_fail(error, "a threshold is a number from 0 to 1, not '%s'", text);
}

static bool parse_shard(eval_options *out, const char *text, eval_error *error)
{
	const char *rest = parse_count(text, '/', MAX_SHARDS, &out->shard);
	return (rest && parse_count(rest, '\0', MAX_SHARDS, &out->shards) &&
	        out->shard <= out->shards) ||
	       eval_fail(error, "--shard takes I/N with I from 1 to N, not '%s'", text);
}

static bool parse_algorithms(eval_options *out, const char *list, eval_error *error)
{
	memset(out->chosen, 0, sizeof out->chosen);
	do {
		covim_str name = {list, strcspn(list, ",")};
		algorithm which = 0;
		while (which < ALGORITHMS && !eval_str_equal(name, eval_str(algorithm_name(which))))
			which++;
		if (which == ALGORITHMS)
			return eval_fail(error,
			                 "no algorithm '%.*s'; there are treedoc, update, move, "
			                 "covim and git",
			                 (int)name.size, name.data);
		out->chosen[which] = true;
		list += name.size;
	} while (*list++ == ',');
	return true;
}

/* Takes in the flags whose values need parsing, or that may be repeated. */
static bool take_value(eval_options *out, flag which, const char *value, eval_error *error)
{
	switch (which) {
	case FLAG_PATH:
		out->filter.include[out->filter.include_count++] = value;
		return true;
	case FLAG_EXCLUDE:
		out->filter.exclude[out->filter.exclude_count++] = value;
		return true;
	case FLAG_ALGORITHMS:
		return parse_algorithms(out, value, error);
	case FLAG_TU:
		return parse_threshold(value, &out->limits.update, error);
	case FLAG_TM:
		return parse_threshold(value, &out->limits.move, error);
	case FLAG_THREADS:
		return parse_count(value, '\0', MAX_THREADS, &out->threads) ||
		       eval_fail(error, "--threads takes a number from 1 to %d, not '%s'",
		                 MAX_THREADS, value);
	case FLAG_SHARD:
		return parse_shard(out, value, error);
	default:
		return true;
	}
}

/* Reads the flag at `**word`, and moves past it and its value. */
static bool parse_flag(eval_options *out, char ***word, const char *given[FLAGS], eval_error *error)
{
	const char *text = *(*word)++;
	bool is_long = text[1] == '-';
	covim_str name = {text, is_long ? strcspn(text, "=") : 2};
	flag which = 0;
	while (which < FLAGS && (is_long ? !eval_str_equal(name, eval_str(flags[which].name))
	                                 : flags[which].letter != text[1]))
		which++;
	if (which == FLAGS)
		return fail_unknown_flag(is_long ? name : eval_str(text), error);
	const char *value = text[name.size] ? text + name.size + is_long : NULL;
	if (!flags[which].takes_value) {
		given[which] = text;
		return !value || eval_fail(error, "%s takes no value", flags[which].name);
	}
	if (!value && !**word)
		return eval_fail(error, "%s needs a value", flags[which].name);
	given[which] = value ? value : *(*word)++;
	return take_value(out, which, given[which], error);
}

/* A first operand that is no command is a repository, unless it looks like a slip. */
static bool take_command(eval_options *out, const char *word, eval_error *error)
{
	for (eval_command command = COMMAND_SUM; command <= COMMAND_TRACE; command++) {
		const char *name = command_names[command];
		if (strcmp(word, name) == 0) {
			out->command = command;
			return true;
		}
		bool same_letters =
			strlen(word) == strlen(name) && word[strspn(word, name)] == '\0';
		if ((same_letters || distance_to(eval_str(word), name) < SUGGESTION_DISTANCE) &&
		    access(word, F_OK) != 0)
			return eval_fail(error, "no command or repository '%s'; did you mean '%s'?",
			                 word, name);
	}
	out->operands[out->operand_count++] = word;
	return true;
}

static bool check(const eval_options *options, const char *given[FLAGS], eval_error *error)
{
	static const flag clashes[][2] = {
		{FLAG_JSON, FLAG_CSV},          {FLAG_REV, FLAG_PAPER},
		{FLAG_EXPLAIN, FLAG_JSON},      {FLAG_EXPLAIN, FLAG_CSV},
		{FLAG_EXPLAIN, FLAG_HTML},      {FLAG_EXPLAIN, FLAG_SWEEP},
		{FLAG_EXPLAIN, FLAG_SHARD},     {FLAG_THREE_WAY, FLAG_CSV},
		{FLAG_THREE_WAY, FLAG_HTML},    {FLAG_THREE_WAY, FLAG_ALGORITHMS},
		{FLAG_THREE_WAY, FLAG_TU},      {FLAG_THREE_WAY, FLAG_TM},
		{FLAG_THREE_WAY, FLAG_SWEEP},   {FLAG_THREE_WAY, FLAG_SHARD},
		{FLAG_THREE_WAY, FLAG_EXPLAIN},
	};
	for (flag which = 0; which < FLAGS; which++)
		if (given[which] && options->command > flags[which].last_command)
			return eval_fail(error, "%s does not apply to '%s'", flags[which].name,
			                 command_names[options->command]);
	for (size_t i = 0; i < EVAL_COUNT(clashes); i++)
		if (given[clashes[i][0]] && given[clashes[i][1]])
			return eval_fail(error, "%s does not go with %s", flags[clashes[i][0]].name,
			                 flags[clashes[i][1]].name);
	if (options->misses && !options->three_way)
		return eval_fail(error, "--misses needs --three-way");
	if (options->command == COMMAND_TRACE && options->operand_count != 1)
		return eval_fail(error, "'trace' takes one FILE");
	if (options->command == COMMAND_SUM && options->operand_count == 0)
		return eval_fail(error, "'sum' takes the JSON files of the shards");
	if (options->explain && options->operand_count > 1)
		return eval_fail(error, "--explain takes one REPO");
	return true;
}

static eval_options defaults(size_t words)
{
	covim_detect_options paper = covim_detect_defaults(COVIM_POLICY_PAPER);
	long processors = sysconf(_SC_NPROCESSORS_ONLN);
	return (eval_options){
		.operands = eval_alloc(words, sizeof(char *)),
		.filter.include = eval_alloc(words, sizeof(char *)),
		.filter.exclude = eval_alloc(words, sizeof(char *)),
		.chosen = {true, true, true, true, true},
		.limits = {paper.update_threshold, paper.move_threshold},
		.threads = processors > 0 ? (size_t)processors : 1,
		.shard = 1,
		.shards = 1,
	};
}

bool eval_options_parse(eval_options *out, int argc, char **argv, eval_error *error)
{
	*out = defaults((size_t)argc + 1);
	const char *given[FLAGS] = {0};
	bool flags_over = false;
	bool ok = true;
	for (char **word = argv + (argc > 0); ok && *word;) {
		if (!flags_over && strcmp(*word, "--") == 0) {
			flags_over = true;
			word++;
		} else if (!flags_over && (*word)[0] == '-' && (*word)[1]) {
			ok = parse_flag(out, &word, given, error);
		} else if (!flags_over && out->command == COMMAND_SCORE && !out->operand_count) {
			ok = take_command(out, *word++, error);
		} else {
			out->operands[out->operand_count++] = *word++;
		}
	}
	out->help = given[FLAG_HELP];
	out->version = given[FLAG_VERSION];
	out->json = given[FLAG_JSON];
	out->csv = given[FLAG_CSV];
	out->html = given[FLAG_HTML];
	out->revision = given[FLAG_REV];
	out->paper = given[FLAG_PAPER];
	out->sweep = given[FLAG_SWEEP];
	out->three_way = given[FLAG_THREE_WAY];
	out->misses = given[FLAG_MISSES];
	out->explain = given[FLAG_EXPLAIN];
	if (out->command == COMMAND_SCORE && out->operand_count == 0)
		out->operands[out->operand_count++] = ".";
	return ok && (out->help || out->version || check(out, given, error));
}

void eval_options_release(eval_options *options)
{
	free((void *)options->operands);
	free((void *)options->filter.include);
	free((void *)options->filter.exclude);
}
