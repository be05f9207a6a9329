/* The report as one page, which loads nothing and runs no script. */
#include "evaluator/output/charts.h"

#include "evaluator/replay/replica.h"

#define LISTED_MERGES 10

static const char page_start[] =
	"<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
	"<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
	"<meta http-equiv=\"Content-Security-Policy\" "
	"content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
	"<title>Merge quality</title>\n<style>\n"
	":root{--ink:#1c2128;--soft:#68707c;--line:#dde1e6;color-scheme:light dark;"
	"background:#fff}\n"
	"@media(prefers-color-scheme:dark){:root{--ink:#e3e7ec;--soft:#9aa3af;--line:#363c45;"
	"background:#15181d}}\n"
	"body{font:15px/1.45 system-ui,sans-serif;color:var(--ink);max-width:74em;"
	"margin:2em auto;padding:0 1em;font-variant-numeric:tabular-nums}\n"
	"h2{margin:1.8em 0 .2em}h3{margin:1.2em 0 .2em;overflow-wrap:anywhere}\n"
	"p{color:var(--soft);margin:.2em 0 .8em;max-width:52em}\n"
	"table{border-collapse:collapse;display:block;overflow-x:auto}\n"
	"td,th{padding:3px 12px;text-align:right;border-bottom:1px solid var(--line);"
	"white-space:nowrap}\n"
	"th{color:var(--soft);font-weight:500}.text{text-align:left}\n";

static void put_summary(FILE *out, const json_t *report)
{
	const json_t *settings = json_object_get(report, "settings");
	fprintf(out,
	        "<h1>Merge quality</h1>\n<p>%s merges in %s files, replayed with Tu = %g and "
	        "Tm = %g. Each automatic merge is compared with the one that was committed: the "
	        "fewer lines differ, the less there was to fix by hand. <i>Exact</i> counts the "
	        "merges with nothing to fix.</p>\n",
	        figure_count(results_int(report, "merges")).text,
	        figure_count(results_int(report, "files")).text, results_real(settings, "tu"),
	        results_real(settings, "tm"));
	if (results_int(settings, "shards") > 1)
		fprintf(out, "<p>This is only shard %lld of %lld.</p>\n",
		        results_int(settings, "shard"), results_int(settings, "shards"));
}

static void put_algorithms(FILE *out, const json_t *scores)
{
	fputs("<table><tr><th class=\"text\">algorithm", out);
	for (size_t i = 0; i < OUTPUT_COLUMNS; i++)
		fprintf(out, "<th>%s", output_headings[i]);
	for (algorithm which = 0; which < ALGORITHMS; which++) {
		figure row[OUTPUT_COLUMNS];
		if (!output_row(scores, algorithm_name(which), row))
			continue;
		fprintf(out, "\n<tr><td class=\"text\">%s", algorithm_name(which));
		for (size_t i = 0; i < OUTPUT_COLUMNS; i++)
			fprintf(out, "<td>%s", row[i].text);
	}
	fputs("\n</table>\n", out);
}

static void put_place(FILE *out, const json_t *entry)
{
	fputs("\n<tr><td class=\"text\"><code>", out);
	charts_put_field(out, entry, "commit", 10);
	fputs("</code><td class=\"text\">", out);
	charts_put_field(out, entry, "path", SIZE_MAX);
}

static void put_worst(FILE *out, const json_t *scores)
{
	const json_t *worst = json_object_get(scores, "worst");
	const json_t *run = json_object_get(scores, "algorithms");
	if (json_array_size(worst) == 0)
		return;
	fputs("<h3>Worst merges</h3>\n<p>Lines to fix. To see one: <code>covim-eval --rev ", out);
	charts_put_field(out, scores, "commit", 10);
	fputs(" --explain COMMIT --path FILE</code></p>\n"
	      "<table><tr><th class=\"text\">commit<th class=\"text\">file",
	      out);
	for (algorithm which = 0; which < ALGORITHMS; which++)
		if (json_object_get(run, algorithm_name(which)))
			fprintf(out, "<th>%s", algorithm_name(which));
	for (size_t i = 0; i < json_array_size(worst) && i < LISTED_MERGES; i++) {
		const json_t *lines = json_object_get(json_array_get(worst, i), "algorithms");
		put_place(out, json_array_get(worst, i));
		for (algorithm which = 0; which < ALGORITHMS; which++)
			if (json_object_get(run, algorithm_name(which)))
				fprintf(out, "<td>%s",
				        figure_count(results_int(lines, algorithm_name(which)))
				                .text);
	}
	fputs("\n</table>\n", out);
}

static void put_skipped(FILE *out, const json_t *skipped)
{
	if (json_array_size(skipped) == 0)
		return;
	fprintf(out,
	        "<h3>Skipped: %zu</h3>\n<table><tr><th class=\"text\">commit<th class=\"text\">file"
	        "<th class=\"text\">reason",
	        json_array_size(skipped));
	for (size_t i = 0; i < json_array_size(skipped); i++) {
		put_place(out, json_array_get(skipped, i));
		fputs("<td class=\"text\">", out);
		charts_put_field(out, json_array_get(skipped, i), "reason", SIZE_MAX);
	}
	fputs("\n</table>\n", out);
}

static void put_repository(FILE *out, const json_t *scores)
{
	const json_t *paper = json_object_get(scores, "paper");
	fputs("<h2>", out);
	charts_put_field(out, scores, "name", SIZE_MAX);
	fputs("</h2>\n<p>At <code>", out);
	charts_put_field(out, scores, "commit", 10);
	fprintf(out, "</code>: %s commits, %s files with %s merges, of which %s are scored.",
	        figure_count(results_int(scores, "commits")).text,
	        figure_count(results_int(scores, "files")).text,
	        figure_count(results_int(scores, "merges")).text,
	        figure_count(results_int(scores, "merges_scored")).text);
	if (paper)
		fprintf(out, " The paper has %s files, %s merges, and %s lines for TreeDoc.",
		        figure_count(results_int(paper, "files")).text,
		        figure_count(results_int(paper, "merges")).text,
		        figure_count(results_int(paper, "treedoc_lines")).text);
	fputs("</p>\n", out);
	if (results_int(scores, "merges_scored") > 0)
		put_algorithms(out, scores);
	put_worst(out, scores);
	put_skipped(out, json_object_get(scores, "skipped"));
}

void output_html(FILE *out, const json_t *report)
{
	const json_t *repositories = json_object_get(report, "repositories");
	fprintf(out, "%s%s</style>\n", page_start, charts_style);
	put_summary(out, report);
	if (json_array_size(repositories) > 1)
		put_algorithms(out, report);
	charts_gain(out, report);
	charts_sweep(out, report);
	charts_conflicts(out, report);
	for (size_t i = 0; i < json_array_size(repositories); i++)
		put_repository(out, json_array_get(repositories, i));
	fputs("</html>\n", out);
}
