/* The scores of three-way cases as text: a row for each count, a column for each merger. */
#include "evaluator/threeway/threeway.h"

#include "evaluator/output/output.h"

static void print_misses(FILE *out, const json_t *misses)
{
	static const char *const keys[] = {"merger", "kind",   "commit",    "base",
	                                   "ours",   "theirs", "committed", "path"};
	if (json_array_size(misses))
		fputs("\n  Misses: merger, kind, merge commit; blobs of base, ours, theirs and "
		      "committed; "
		      "path\n",
		      out);
	for (size_t i = 0; i < json_array_size(misses); i++) {
		fputs("   ", out);
		for (size_t key = 0; key < EVAL_COUNT(keys); key++) {
			bool is_id = key >= 2 && key + 1 < EVAL_COUNT(keys);
			fputc(' ', out);
			output_field(out, json_array_get(misses, i), keys[key],
			             is_id ? 12 : SIZE_MAX);
		}
		fputc('\n', out);
	}
}

static void print_counts(FILE *out, const json_t *mergers)
{
	fprintf(out, "\n  %-14s", "");
	for (merger which = 0; which < MERGERS; which++)
		fprintf(out, " %11s", merger_names[which]);
	for (count_kind kind = 0; kind < COUNTS; kind++) {
		fprintf(out, "\n  %-14s", count_names[kind]);
		for (merger which = 0; which < MERGERS; which++) {
			const json_t *counts = json_object_get(mergers, merger_names[which]);
			fprintf(out, " %11s",
			        figure_count(results_int(counts, count_names[kind])).text);
		}
	}
	fputc('\n', out);
}

static bool has_cases(const json_t *scores)
{
	return results_int(json_object_get(json_object_get(scores, "mergers"), "git"), "cases") > 0;
}

static void print_scores(FILE *out, const json_t *scores)
{
	if (has_cases(scores))
		print_counts(out, json_object_get(scores, "mergers"));
	else
		fputs("  No cases to score: no text file was changed on both sides of a merge.\n",
		      out);
	print_misses(out, json_object_get(scores, "misses"));
	const json_t *skipped = json_object_get(scores, "skipped");
	if (json_array_size(skipped))
		fprintf(out, "\n  Skipped: %zu\n", json_array_size(skipped));
	output_skips(out, skipped);
}

void three_way_table(FILE *out, const json_t *report)
{
	output_repositories(out, report, print_scores);
	if (has_cases(report))
		fputs("\nLines are what was left to fix by hand. Of the cases where git is clean, "
		      "clean_same\n"
		      "have its bytes. Of git's conflicts, exact are as committed; resolved have "
		      "no conflict,\n"
		      "and unreported no notice either; the driver merges `merged`, and "
		      "merged_same agree.\n",
		      out);
}
