/* --explain: for each file that one commit merges, the operations of each side, the awareness
 * report, and each algorithm's result against the committed one. */
#include "evaluator/evaluate.h"

#include "evaluator/replay/score.h"

#include <stdlib.h>
#include <string.h>

#define LINES_PER_OPERATION 4
#define SHORT_ID "%.10s"

typedef struct {
	FILE *out;
	const script *play;
	size_t node;
	algorithm algorithm;
	covim_str *room;
} lesson;

static void print_lines(FILE *out, const char *mark, covim_lines lines, size_t from, size_t count,
                        size_t most)
{
	for (size_t i = 0; i < count && i < most; i++) {
		fprintf(out, "      %s ", mark);
		eval_print(out, lines.items[from + i]);
		fputc('\n', out);
	}
	if (count > most)
		fprintf(out, "      %s ... %zu more\n", mark, count - most);
}

static void print_commit(const lesson *shown, size_t node, size_t detector)
{
	static const char *const verbs[COVIM_STEP_KINDS] = {"insert", "delete", "update", "move"};
	const versions *texts = &shown->play->texts;
	const file_node *at = &shown->play->file->nodes[node];
	const covim_plan *plan = script_plan(shown->play, node, detector);
	fprintf(shown->out, "  " SHORT_ID " ", git_oid_tostr_s(&at->commit->id));
	eval_print(shown->out, eval_str(at->commit->author));
	fputs(plan ? "\n" : ": an earlier merge\n", shown->out);
	covim_lines after = versions_lines(texts, node, shown->room);
	covim_lines before = {shown->room + texts->max_lines, 0};
	if (at->parent_count > 0)
		before = versions_lines(texts, at->parents[0], before.items);
	for (size_t i = 0; plan && i < plan->count; i++) {
		const covim_step *step = &plan->steps[i];
		bool inserts = step->kind == COVIM_STEP_INSERT;
		bool moves = step->kind == COVIM_STEP_MOVE;
		fprintf(shown->out, "    %s %zu line%s at %zu", verbs[step->kind], step->count,
		        step->count == 1 ? "" : "s",
		        (inserts ? step->new_line : step->old_line) + 1);
		if (moves)
			fprintf(shown->out, " to %zu", step->new_line + 1);
		fputc('\n', shown->out);
		if (!inserts)
			print_lines(shown->out, moves ? ">" : "-", before, step->old_line,
			            step->count, LINES_PER_OPERATION);
		if (inserts || step->kind == COVIM_STEP_UPDATE)
			print_lines(shown->out, "+", after, step->new_line, step->count,
			            LINES_PER_OPERATION);
	}
}

/* A side is what one parent has and some other parent lacks. */
static void print_sides(const lesson *shown, size_t detector)
{
	const file_node *nodes = shown->play->file->nodes;
	const file_node *merge = &nodes[shown->node];
	size_t count = shown->node;
	bool *reached = eval_alloc(merge->parent_count * count, sizeof(bool));
	size_t *sides_with = eval_alloc(count, sizeof(size_t));
	for (size_t side = 0; side < merge->parent_count; side++) {
		bool *own = reached + side * count;
		own[merge->parents[side]] = true;
		for (size_t node = count; node-- > 0;) {
			sides_with[node] += own[node];
			for (size_t i = 0; own[node] && i < nodes[node].parent_count; i++)
				own[nodes[node].parents[i]] = true;
		}
	}
	for (size_t side = 0; side < merge->parent_count; side++) {
		fprintf(shown->out, "\nOperations of parent %zu:\n", side + 1);
		for (size_t node = 0; node < count; node++)
			if (reached[side * count + node] && sides_with[node] < merge->parent_count)
				print_commit(shown, node, detector);
	}
	free(sides_with);
	free(reached);
}

static covim_status print_report(FILE *out, covim_doc *doc)
{
	covim_report report = {0};
	covim_status status = covim_doc_report(doc, &report);
	fputs(report.count ? "  Awareness report:\n" : "  Awareness report: nothing\n", out);
	for (size_t i = 0; i < report.count; i++) {
		const covim_entry *entry = &report.entries[i];
		fprintf(out, "    line %zu: %s %s\n", entry->line + 1,
		        covim_kind_is_conflict(entry->kind) ? "conflict" : "notice",
		        covim_exact_kind_name(covim_entry_kind(entry)));
		for (size_t k = 0; k < entry->version_count; k++) {
			const covim_version *version = &entry->versions[k];
			covim_lines lines;
			eval_must(covim_lines_split(&lines, version->text));
			fputs("      ", out);
			eval_print(out, eval_str(version->author ? version->author : ""));
			fprintf(out, " %s:\n", covim_action_name(version->action));
			print_lines(out, "|", lines, 0, lines.count, LINES_PER_OPERATION);
			covim_lines_release(&lines);
		}
	}
	covim_report_release(&report);
	return status;
}

static void print_difference(const lesson *shown, const replay_merge *merge)
{
	covim_lines committed = versions_lines(&shown->play->texts, merge->node, shown->room);
	covim_lines merged;
	covim_hunk *hunks;
	size_t count;
	eval_must(covim_lines_split(&merged, merge->merged));
	eval_must(covim_diff_lines(merged, committed, &hunks, &count));
	for (size_t i = 0; i < count; i++) {
		fprintf(shown->out, "    at line %zu:\n", hunks[i].old_line + 1);
		print_lines(shown->out, "-", merged, hunks[i].old_line, hunks[i].old_count,
		            SIZE_MAX);
		print_lines(shown->out, "+", committed, hunks[i].new_line, hunks[i].new_count,
		            SIZE_MAX);
	}
	free(hunks);
	covim_lines_release(&merged);
}

static covim_status print_result(void *context, const replay_merge *merge)
{
	const lesson *shown = context;
	if (merge->node != shown->node)
		return COVIM_OK;
	fprintf(shown->out, "\n%s: ", algorithm_name(shown->algorithm));
	if (merge->difference) {
		fprintf(shown->out, "%zu line%s to fix (- merged, + committed)\n", merge->lines,
		        merge->lines == 1 ? "" : "s");
		print_difference(shown, merge);
	} else {
		fputs("as committed\n", shown->out);
	}
	return shown->algorithm == ALGORITHM_COVIM ? print_report(shown->out, merge->doc)
	                                           : COVIM_OK;
}

static void explain_file(const scorer *rules, const repo *source, const file_history *file,
                         size_t node, FILE *out)
{
	fputs("== ", out);
	eval_print(out, eval_str(file->path));
	fprintf(out, " at " SHORT_ID "\n", git_oid_tostr_s(&file->nodes[node].commit->id));
	script play;
	skip skipped = script_load(&play, source, file, rules->detectors, rules->detector_count);
	lesson shown = {out, &play, node, 0,
	                eval_alloc(2 * play.texts.max_lines, sizeof(covim_str))};
	algorithm detecting = rules->chosen[ALGORITHM_COVIM] ? ALGORITHM_COVIM : ALGORITHM_MOVE;
	if (!skipped.reason)
		print_sides(&shown, rules->of_algorithm[detecting]);
	for (; !skipped.reason && shown.algorithm < ALGORITHMS; shown.algorithm++) {
		replay_request request = {.algorithm = shown.algorithm,
		                          .detector = rules->of_algorithm[shown.algorithm],
		                          .observe = print_result,
		                          .context = &shown};
		if (rules->chosen[shown.algorithm])
			skipped = replay(&play, &request);
	}
	if (skipped.reason)
		fprintf(out, "Skipped at " SHORT_ID ": %s\n", git_oid_tostr_s(&skipped.commit->id),
		        skipped.reason);
	fputc('\n', out);
	free(shown.room);
	script_release(&play);
}

static bool explain_merge(const eval_options *options, const repo *source, const git_oid *head,
                          const git_oid *merge, FILE *out)
{
	scorer rules;
	scorer_init(&rules, options->chosen, options->limits, false);
	file_histories past;
	file_histories_load(&past, source, head, &options->filter, options->threads);
	bool any = false;
	for (size_t i = 0; i < past.file_count; i++) {
		const file_history *file = &past.files[i];
		for (size_t node = 0; node < file->node_count; node++) {
			if (file->nodes[node].parent_count > 1 &&
			    git_oid_equal(&file->nodes[node].commit->id, merge)) {
				explain_file(&rules, source, file, node, out);
				any = true;
			}
		}
	}
	file_histories_release(&past);
	return any;
}

bool evaluate_explain(const eval_options *options, FILE *out, eval_error *error)
{
	repo source;
	if (!repo_open(&source, options->operands[0], error))
		return false;
	git_oid merge;
	git_oid head;
	bool ok = repo_resolve(&source, options->explain, &merge, error) &&
	          evaluate_find_head(options, &source, options->explain, &head, error);
	if (ok && !explain_merge(options, &source, &head, &merge, out))
		ok = eval_fail(error, "'%s' is not a merge in the history of any chosen file",
		               options->explain);
	repo_close(&source);
	return ok;
}
