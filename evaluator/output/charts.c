#include "evaluator/output/charts.h"

#include "evaluator/replay/sweep.h"

#include <math.h>
#include <stdlib.h>

/* A bar chart cuts off losses beyond this, which would squeeze the gains. */
#define LEAST_GAIN (-50.0)

const char charts_style[] =
	".bars{display:grid;grid-template-columns:max-content 1fr 4.5em;gap:3px 10px;"
	"align-items:center;font-size:13px;max-width:52em}\n"
	".bars h3{grid-column:1/-1;margin:12px 0 2px;font-size:15px}\n"
	".bars span:nth-of-type(even){text-align:right}\n"
	".track{position:relative;height:14px}\n"
	".track i{position:absolute;height:100%;border-radius:2px;background:var(--c)}\n"
	".track b{position:absolute;top:-2px;bottom:-2px;border-left:1px solid var(--soft)}\n"
	".track u{position:absolute;top:-2px;bottom:-2px;border-left:3px solid var(--ink)}\n"
	".update{--c:#8fb8de}.move{--c:#4d8fcb}.covim{--c:#2e9e6b}.git{--c:#a0a4ab}\n"
	".conflict{--c:#d9772b}.notice{--c:#4d8fcb}\n"
	".maps{display:flex;flex-wrap:wrap;gap:16px 28px}\n"
	".map{font-size:11px;border-collapse:separate;border-spacing:1px}\n"
	".map caption{font-size:14px;font-weight:600;text-align:left;padding:4px 0}\n"
	".map td,.map th{border:0;padding:3px 4px;text-align:center}.map td{color:#111}\n";

void charts_put_field(FILE *out, const json_t *object, const char *key, size_t most_bytes)
{
	covim_str text = eval_str(results_text(object, key));
	text.size = text.size < most_bytes ? text.size : most_bytes;
	char *printable = eval_printable(text);
	for (const char *at = printable; *at; at++) {
		if (*at == '&' || *at == '<' || *at == '>' || *at == '"' || *at == '\'')
			fprintf(out, "&#%d;", *at);
		else
			fputc(*at, out);
	}
	free(printable);
}

typedef struct {
	double least;
	double most;
} axis;

static double percent_along(axis range, double value)
{
	return 100 * (fmax(value, range.least) - range.least) / (range.most - range.least);
}

/* `mark` is NAN for none. */
static void put_bar(FILE *out, axis range, const char *label, const char *colour, double value,
                    double mark, figure shown)
{
	double zero = percent_along(range, 0);
	double end = percent_along(range, value);
	fprintf(out,
	        "<span>%s</span><div class=\"track %s\"><i style=\"left:%.2f%%;width:%.2f%%\"></i>"
	        "<b style=\"left:%.2f%%\"></b>",
	        label, colour, fmin(zero, end), fabs(end - zero), zero);
	if (!isnan(mark))
		fprintf(out, "<u style=\"left:%.2f%%\" title=\"paper: %.1f%%\"></u>",
		        percent_along(range, mark), mark);
	fprintf(out, "</div><span>%s</span>\n", shown.text);
}

static bool gain_axis(const json_t *repositories, axis *range)
{
	bool any = false;
	*range = (axis){0, 1};
	for (size_t i = 0; i < json_array_size(repositories); i++) {
		const json_t *scores = json_array_get(repositories, i);
		for (algorithm which = 0; which < ALGORITHMS; which++) {
			double gain;
			if (!results_gain(scores, algorithm_name(which), "lines", &gain))
				continue;
			any = true;
			range->least = fmax(fmin(range->least, gain), LEAST_GAIN);
			range->most = fmax(range->most, gain);
			if (results_paper_gain(scores, algorithm_name(which), "lines", &gain))
				range->most = fmax(range->most, gain);
		}
	}
	return any;
}

void charts_gain(FILE *out, const json_t *report)
{
	const json_t *repositories = json_object_get(report, "repositories");
	axis range;
	if (!gain_axis(repositories, &range))
		return;
	fputs("<h2>Gain over TreeDoc</h2>\n<p>Fewer lines to fix, in percent. Where the paper "
	      "scored the same commit, a tick marks its gain.</p>\n<div class=\"bars\">\n",
	      out);
	for (size_t i = 0; i < json_array_size(repositories); i++) {
		const json_t *scores = json_array_get(repositories, i);
		if (results_int(json_object_get(json_object_get(scores, "algorithms"), "treedoc"),
		                "lines") == 0)
			continue;
		fputs("<h3>", out);
		charts_put_field(out, scores, "name", SIZE_MAX);
		fputs("</h3>\n", out);
		for (algorithm which = 0; which < ALGORITHMS; which++) {
			const char *name = algorithm_name(which);
			double gain;
			double paper;
			if (!results_gain(scores, name, "lines", &gain))
				continue;
			figure label;
			if (results_paper_gain(scores, name, "lines", &paper)) {
				snprintf(label.text, sizeof label.text, "%s (paper %.1f%%)", name,
				         paper);
			} else {
				snprintf(label.text, sizeof label.text, "%s", name);
				paper = NAN;
			}
			put_bar(out, range, label.text, name, gain, paper,
			        figure_gain(scores, name, "lines"));
		}
	}
	fputs("</div>\n", out);
}

static double lines_at(const json_t *report, algorithm which, size_t point)
{
	return (double)results_sweep_lines(report, algorithm_name(which), point / SWEEP_STEPS,
	                                   point % SWEEP_STEPS);
}

/* Blue for a value better than `neutral`, orange for a worse one, deepest at `reach` from it. */
static void put_map(FILE *out, const char *caption, const double values[SWEEP_POINTS],
                    double neutral, double reach, bool less_is_better)
{
	fprintf(out, "<table class=\"map\"><caption>%s</caption>\n<tr><th>Tu \\ Tm", caption);
	for (size_t move = 0; move < SWEEP_STEPS; move++)
		fprintf(out, "<th>%.1f", sweep_thresholds(move).move);
	for (size_t point = 0; point < SWEEP_POINTS; point++) {
		double off = (values[point] - neutral) / fmax(reach, 1);
		if (point % SWEEP_STEPS == 0)
			fprintf(out, "\n<tr><th>%.1f", sweep_thresholds(point).update);
		fprintf(out, "<td style=\"background:hsl(%d,%d%%,%.0f%%)\">%.0f",
		        (off < 0) == less_is_better ? 208 : 27, off == 0 ? 0 : 70,
		        96 - 38 * fmin(fabs(off), 1), values[point]);
	}
	fputs("\n</table>\n", out);
}

static double reach_of(const double values[SWEEP_POINTS], double neutral)
{
	double reach = 0;
	for (size_t point = 0; point < SWEEP_POINTS; point++)
		reach = fmax(reach, fabs(values[point] - neutral));
	return reach;
}

void charts_sweep(FILE *out, const json_t *report)
{
	const json_t *sweep = json_object_get(report, "sweep");
	if (!sweep)
		fputs("<h2>Thresholds</h2>\n<p>With <code>--sweep</code>, heat maps here show the "
		      "scores at every Tu and Tm.</p>\n",
		      out);
	if (json_object_size(sweep) == 0)
		return;
	double lines[PAPER_ALGORITHMS][SWEEP_POINTS];
	bool swept[PAPER_ALGORITHMS];
	double reach = 0;
	for (algorithm which = 0; which < PAPER_ALGORITHMS; which++) {
		swept[which] = json_object_get(sweep, algorithm_name(which)) != NULL;
		for (size_t point = 0; point < SWEEP_POINTS; point++)
			lines[which][point] = lines_at(report, which, point);
		reach = fmax(reach, reach_of(lines[which], lines[which][0]));
	}
	fputs("<h2>Thresholds</h2>\n<p>Lines to fix in all the repositories, by the thresholds for "
	      "updates (Tu) and moves (Tm). Blue is better than at 0 and 0, and orange worse.</p>\n"
	      "<div class=\"maps\">\n",
	      out);
	for (algorithm which = 0; which < PAPER_ALGORITHMS; which++)
		if (swept[which])
			put_map(out, algorithm_name(which), lines[which], lines[which][0], reach,
			        true);
	if (swept[ALGORITHM_UPDATE] && swept[ALGORITHM_MOVE]) {
		double saved[SWEEP_POINTS];
		for (size_t point = 0; point < SWEEP_POINTS; point++)
			saved[point] =
				lines[ALGORITHM_UPDATE][point] - lines[ALGORITHM_MOVE][point];
		put_map(out, "lines that moves save", saved, 0, reach_of(saved, 0), false);
	}
	fputs("</div>\n", out);
}

void charts_conflicts(FILE *out, const json_t *report)
{
	const json_t *counts = json_object_get(report, "conflicts");
	if (json_object_size(counts) == 0)
		return;
	axis range = {0, 1};
	for (covim_exact_kind kind = 0; kind < COVIM_EXACT_KINDS; kind++)
		range.most = fmax(range.most, results_real(counts, covim_exact_kind_name(kind)));
	fputs("<h2>Conflicts by kind</h2>\n<p>What covim reported at these merges. Orange are "
	      "conflicts, which need a decision; blue are notices of what was merged.</p>\n"
	      "<div class=\"bars\">\n",
	      out);
	for (covim_exact_kind kind = 0; kind < COVIM_EXACT_KINDS; kind++) {
		const char *name = covim_exact_kind_name(kind);
		put_bar(out, range, name,
		        covim_exact_kind_is_conflict(kind) ? "conflict" : "notice",
		        results_real(counts, name), NAN, figure_count(results_int(counts, name)));
	}
	fputs("</div>\n", out);
}
