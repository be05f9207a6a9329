/* The report as CSV: a row for each repository and algorithm, and for each point of a sweep. */
#include "evaluator/output/output.h"

#include "evaluator/replay/sweep.h"

#include <stdlib.h>
#include <string.h>

/* A leading apostrophe keeps a spreadsheet from running the cell as a formula. */
static void put_text(FILE *out, const char *text)
{
	char *printable = eval_printable(eval_str(text));
	char first = printable[strspn(printable, " ")];
	fputs(first && strchr("=+-@\t", first) ? "\"'" : "\"", out);
	for (const char *at = printable; *at; at++) {
		if (*at == '"')
			fputc('"', out);
		fputc(*at, out);
	}
	fputs("\",", out);
	free(printable);
}

static void put_start(FILE *out, const json_t *scores, const char *run, const char *name,
                      thresholds limits)
{
	put_text(out, results_text(scores, "name"));
	put_text(out, results_text(scores, "commit"));
	fprintf(out, "%lld,%lld,%lld,%s,%s,%g,%g", results_int(scores, "files"),
	        results_int(scores, "merges"), results_int(scores, "merges_scored"), run, name,
	        limits.update, limits.move);
}

static void put_algorithm(FILE *out, const json_t *scores, const char *name, thresholds limits)
{
	const json_t *own = json_object_get(json_object_get(scores, "algorithms"), name);
	if (!own)
		return;
	put_start(out, scores, "score", name, limits);
	fprintf(out, ",%lld,%lld,%lld,%.3f,", results_int(own, "lines"), results_int(own, "blocks"),
	        results_int(own, "exact"), results_real(own, "time_ms"));
	if (json_object_get(own, "peak_bytes"))
		fprintf(out, "%lld,%lld\n", results_int(own, "peak_bytes"),
		        results_int(own, "encoded_bytes"));
	else
		fputs(",\n", out);

	if (!json_object_get(json_object_get(scores, "sweep"), name))
		return;
	for (size_t point = 0; point < SWEEP_POINTS; point++) {
		put_start(out, scores, "sweep", name, sweep_thresholds(point));
		fprintf(out, ",%lld,,,,,\n",
		        results_sweep_lines(scores, name, point / SWEEP_STEPS,
		                            point % SWEEP_STEPS));
	}
}

void output_csv(FILE *out, const json_t *report)
{
	const json_t *settings = json_object_get(report, "settings");
	const json_t *repositories = json_object_get(report, "repositories");
	thresholds limits = {results_real(settings, "tu"), results_real(settings, "tm")};
	fputs("repository,commit,files,merges,merges_scored,run,algorithm,tu,tm,"
	      "lines,blocks,exact,time_ms,peak_bytes,encoded_bytes\n",
	      out);
	for (size_t i = 0; i < json_array_size(repositories); i++)
		for (algorithm which = 0; which < ALGORITHMS; which++)
			put_algorithm(out, json_array_get(repositories, i), algorithm_name(which),
			              limits);
}
