/* covim-eval: scores merge algorithms on git histories, and replays keystroke traces. */
#include "evaluator/evaluate.h"
#include "evaluator/output/output.h"
#include "evaluator/base/progress.h"
#include "evaluator/threeway/threeway.h"
#include "evaluator/trace/trace.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define EXIT_USAGE 2
#define TRACE_RUNS 8

static const int stop_signals[] = {SIGINT, SIGTERM, SIGHUP};

static void stop(int number)
{
	progress_erase();
	raise(number);
}

static void handle_signals(void)
{
	struct sigaction action = {.sa_handler = stop, .sa_flags = (int)SA_RESETHAND};
	for (size_t i = 0; i < EVAL_COUNT(stop_signals); i++) {
		struct sigaction before;
		if (sigaction(stop_signals[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
			sigaction(stop_signals[i], &action, NULL);
	}
	signal(SIGPIPE, SIG_DFL);
}

static void *allocate_for_jansson(size_t bytes)
{
	return eval_alloc(bytes, 1);
}

static void print_json(const json_t *value)
{
	json_dumpf(value, stdout, JSON_INDENT(1) | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(8));
	putchar('\n');
}

static bool fail_to_write(const char *path, eval_error *error)
{
	return eval_fail(error, "cannot write '%s': %s", path, strerror(errno));
}

/* A run can take minutes, so a wrong path is better found before it. */
static bool check_writable(const char *path, eval_error *error)
{
	struct stat info;
	if (stat(path, &info) == 0) {
		errno = EISDIR;
		return (!S_ISDIR(info.st_mode) && access(path, W_OK) == 0) ||
		       fail_to_write(path, error);
	}
	FILE *probe = fopen(path, "wx");
	if (!probe)
		return errno == EEXIST || fail_to_write(path, error);
	fclose(probe);
	remove(path);
	return true;
}

/* CTRL-C waits until the page is whole. */
static bool write_page(const char *path, const json_t *report, eval_error *error)
{
	sigset_t stops;
	sigset_t before;
	sigemptyset(&stops);
	for (size_t i = 0; i < EVAL_COUNT(stop_signals); i++)
		sigaddset(&stops, stop_signals[i]);
	sigprocmask(SIG_BLOCK, &stops, &before);
	FILE *page = fopen(path, "w");
	bool ok = page != NULL;
	if (page) {
		output_html(page, report);
		ok = !ferror(page);
		ok &= fclose(page) == 0;
	}
	if (!ok)
		fail_to_write(path, error);
	sigprocmask(SIG_SETMASK, &before, NULL);
	return ok;
}

static bool run_report(const eval_options *options, eval_error *error)
{
	if (options->html && !check_writable(options->html, error))
		return false;
	json_t *report =
		options->command == COMMAND_SUM
			? results_sum_shards(options->operands, options->operand_count, error)
			: evaluate_repositories(options, error);
	if (!report)
		return false;
	bool ok = !options->html || write_page(options->html, report, error);
	if (options->json)
		print_json(report);
	else if (options->csv)
		output_csv(stdout, report);
	else if (options->three_way)
		three_way_table(stdout, report);
	else
		output_table(stdout, report);
	json_decref(report);
	return ok;
}

static void print_trace(const trace *keys, const trace_figures *figures, bool as_json)
{
	json_t *out = json_pack("{sisIsfsIsfsI}", "format", RESULTS_FORMAT, "edits",
	                        (json_int_t)keys->patch_count, "replay_ms", figures->replay_ms,
	                        "bytes", (json_int_t)figures->saved_bytes, "load_ms",
	                        figures->load_ms, "heap_bytes", (json_int_t)figures->heap_bytes);
	if (as_json)
		print_json(out);
	else
		printf("edits   %s, ending in the trace's own text\nreplay  %s\nsaved   %s bytes, "
		       "with history\nload    %s\nheap    %s\n",
		       figure_count(results_int(out, "edits")).text,
		       figure_time(figures->replay_ms).text,
		       figure_count(results_int(out, "bytes")).text,
		       figure_time(figures->load_ms).text,
		       figure_bytes(results_int(out, "heap_bytes")).text);
	json_decref(out);
}

static bool run_trace(const eval_options *options, eval_error *error)
{
	const char *path = options->operands[0];
	trace keys;
	trace_figures figures;
	eval_error cause;
	bool ok = trace_read(&keys, path, &cause) &&
	          trace_measure(&keys, TRACE_RUNS, &figures, &cause);
	if (ok)
		print_trace(&keys, &figures, options->json);
	trace_release(&keys);
	return ok || eval_fail(error, "trace '%s': %s", path, cause.text);
}

static bool run(const eval_options *options, eval_error *error)
{
	bool ok = true;
	if (options->help)
		fputs(eval_options_help(options->command), stdout);
	else if (options->version)
		puts("covim-eval " COVIM_VERSION);
	else if (options->command == COMMAND_TRACE)
		ok = run_trace(options, error);
	else if (options->explain)
		ok = evaluate_explain(options, stdout, error);
	else
		ok = run_report(options, error);
	if (ok && (fflush(stdout) != 0 || ferror(stdout)))
		return eval_fail(error, "cannot write the output: %s", strerror(errno));
	return ok;
}

int main(int argc, char **argv)
{
	handle_signals();
	json_set_alloc_funcs(allocate_for_jansson, free);
	eval_options options;
	eval_error error;
	int status = EXIT_USAGE;
	if (eval_options_parse(&options, argc, argv, &error))
		status = run(&options, &error) ? EXIT_SUCCESS : EXIT_FAILURE;
	if (status != EXIT_SUCCESS) {
		fputs("covim-eval: ", stderr);
		eval_print(stderr, eval_str(error.text));
		fputc('\n', stderr);
	}
	eval_options_release(&options);
	return status;
}
