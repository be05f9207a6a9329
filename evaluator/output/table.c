/* The report as text. */
#include "evaluator/output/output.h"

#include "evaluator/replay/sweep.h"

#define LISTED_SKIPS 10

static void print_count(FILE *out, long long count, const char *noun, const char *after)
{
	fprintf(out, "%s %s%s%s", figure_count(count).text, noun, count == 1 ? "" : "s", after);
}

static void print_counts(FILE *out, long long files, long long merges, const json_t *edits,
                         const char *const keys[4])
{
	print_count(out, files, "file", ", ");
	print_count(out, merges, "merge", "; ");
	print_count(out, results_int(edits, keys[0]), "line", " edited in ");
	print_count(out, results_int(edits, keys[1]), "block", ", ");
	print_count(out, results_int(edits, keys[2]), "update", ", ");
	print_count(out, results_int(edits, keys[3]), "move", "\n");
}

static void print_row(FILE *out, const char *name, const figure *row, size_t columns)
{
	while (columns > 0 && !row[columns - 1].text[0])
		columns--;
	fprintf(out, "  %-9s", name);
	for (size_t i = 0; i < columns; i++)
		fprintf(out, " %*s", i < 5 ? 7 : 9, row[i].text);
	fputc('\n', out);
}

static void print_paper_row(FILE *out, const json_t *scores, algorithm which)
{
	static const char *const units[] = {"lines", "blocks"};
	static const char *const baselines[] = {"treedoc_lines", "treedoc_blocks"};
	const json_t *paper = json_object_get(scores, "paper");
	figure row[4] = {0};
	for (size_t i = 0; i < EVAL_COUNT(units); i++) {
		double percent;
		if (results_paper_gain(scores, algorithm_name(which), units[i], &percent))
			snprintf(row[2 * i + 1].text, sizeof row->text, "%.1f%%", percent);
		else
			row[2 * i] = figure_count(results_int(paper, baselines[i]));
	}
	print_row(out, "  (paper)", row, EVAL_COUNT(row));
}

static void print_algorithms(FILE *out, const json_t *scores)
{
	figure row[OUTPUT_COLUMNS];
	for (size_t i = 0; i < OUTPUT_COLUMNS; i++)
		snprintf(row[i].text, sizeof row->text, "%s", output_headings[i]);
	fputc('\n', out);
	print_row(out, "algorithm", row, OUTPUT_COLUMNS);
	for (algorithm which = 0; which < ALGORITHMS; which++) {
		if (!output_row(scores, algorithm_name(which), row))
			continue;
		print_row(out, algorithm_name(which), row, OUTPUT_COLUMNS);
		if (which < PAPER_ALGORITHMS && json_object_get(scores, "paper"))
			print_paper_row(out, scores, which);
	}
}

static void print_conflicts(FILE *out, const json_t *scores)
{
	const json_t *counts = json_object_get(scores, "conflicts");
	bool any = false;
	for (covim_exact_kind kind = 0; kind < COVIM_EXACT_KINDS; kind++) {
		long long count = results_int(counts, covim_exact_kind_name(kind));
		if (count == 0)
			continue;
		fprintf(out, "%s %s %s",
		        any ? "," : "\n  covim reported:", figure_count(count).text,
		        covim_exact_kind_name(kind));
		any = true;
	}
	if (any)
		fputc('\n', out);
}

static void print_sweep(FILE *out, const json_t *scores, const char *name)
{
	if (!json_object_get(json_object_get(scores, "sweep"), name))
		return;
	fprintf(out, "\n  Lines of %s, by Tu (down) and Tm (across)\n     ", name);
	for (size_t move = 0; move < SWEEP_STEPS; move++)
		fprintf(out, " %6.1f", sweep_thresholds(move).move);
	for (size_t point = 0; point < SWEEP_POINTS; point++) {
		if (point % SWEEP_STEPS == 0)
			fprintf(out, "\n  %.1f", sweep_thresholds(point).update);
		fprintf(out, " %6lld",
		        results_sweep_lines(scores, name, point / SWEEP_STEPS,
		                            point % SWEEP_STEPS));
	}
	fputc('\n', out);
}

void output_field(FILE *out, const json_t *object, const char *key, size_t most_bytes)
{
	covim_str text = eval_str(results_text(object, key));
	eval_print(out, (covim_str){text.data, text.size < most_bytes ? text.size : most_bytes});
}

void output_skips(FILE *out, const json_t *skipped)
{
	size_t count = json_array_size(skipped);
	for (size_t i = 0; i < count && i < LISTED_SKIPS; i++) {
		const json_t *entry = json_array_get(skipped, i);
		fputs("    ", out);
		output_field(out, entry, "reason", SIZE_MAX);
		fputs(": ", out);
		output_field(out, entry, "path", SIZE_MAX);
		fputs(json_object_get(entry, "path") ? " at " : "of commit ", out);
		output_field(out, entry, "commit", 10);
		fputc('\n', out);
	}
	if (count > LISTED_SKIPS)
		fprintf(out, "    and %zu more; --json lists them all\n", count - LISTED_SKIPS);
}

static void print_skipped(FILE *out, const json_t *scores)
{
	const json_t *skipped = json_object_get(scores, "skipped");
	size_t count = json_array_size(skipped);
	if (count == 0)
		return;
	fprintf(out, "\n  Skipped: %zu; %s of %s merges are scored\n", count,
	        figure_count(results_int(scores, "merges_scored")).text,
	        figure_count(results_int(scores, "merges")).text);
	output_skips(out, skipped);
}

static void print_scores(FILE *out, const json_t *scores)
{
	static const char *const our_keys[] = {"lines", "blocks", "updates", "moves"};
	static const char *const paper_keys[] = {"lines_edited", "block_operations", "updates",
	                                         "moves"};
	const json_t *paper = json_object_get(scores, "paper");
	if (results_int(scores, "merges") == 0) {
		fputs("  No merges to score: no file was changed on both sides of one.\n", out);
	} else {
		fputs(paper ? "  here:  " : "  ", out);
		print_counts(out, results_int(scores, "files"), results_int(scores, "merges"),
		             json_object_get(scores, "edits"), our_keys);
	}
	if (paper) {
		fputs("  paper: ", out);
		print_counts(out, results_int(paper, "files"), results_int(paper, "merges"), paper,
		             paper_keys);
	}
	if (results_int(scores, "merges_scored") > 0) {
		print_algorithms(out, scores);
		print_conflicts(out, scores);
		for (algorithm which = 0; which < PAPER_ALGORITHMS; which++)
			print_sweep(out, scores, algorithm_name(which));
	}
	print_skipped(out, scores);
}

void output_repositories(FILE *out, const json_t *report,
                         void (*print)(FILE *out, const json_t *scores))
{
	const json_t *settings = json_object_get(report, "settings");
	const json_t *repositories = json_object_get(report, "repositories");
	for (size_t i = 0; i < json_array_size(repositories); i++) {
		const json_t *scores = json_array_get(repositories, i);
		fputs(i ? "\n" : "", out);
		output_field(out, scores, "name", SIZE_MAX);
		fputs(" at ", out);
		output_field(out, scores, "commit", 10);
		fputs(", ", out);
		print_count(out, results_int(scores, "commits"), "commit", "");
		if (results_int(settings, "shards") > 1)
			fprintf(out, ", shard %lld/%lld", results_int(settings, "shard"),
			        results_int(settings, "shards"));
		if (json_is_true(json_object_get(scores, "replace_refs")))
			fputs(", following replace refs", out);
		fputc('\n', out);
		print(out, scores);
	}
	if (json_array_size(repositories) > 1) {
		fprintf(out, "\nAll %zu repositories\n", json_array_size(repositories));
		print(out, report);
	}
}

void output_table(FILE *out, const json_t *report)
{
	output_repositories(out, report, print_scores);
	if (results_int(report, "merges_scored") > 0)
		fputs("\nLines and blocks are what was left to fix by hand, and gains are over "
		      "treedoc.\nExact counts the merges with nothing to fix.\n",
		      out);
}
