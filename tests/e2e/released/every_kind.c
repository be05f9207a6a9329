/* usage: every_kind BASE OURS THEIRS
 * Merges three files in every way, and prints a line for each kind that it is handed. Fails if
 * a number is one that the release does not have. */
#include "client.h"

#include <stdio.h>

#define MAX_FILE_BYTES (1 << 16)

static void assign(covim_doc *doc, covim_str before, covim_str after)
{
	covim_lines *old = GUARDED(covim_lines);
	covim_lines *new = GUARDED(covim_lines);
	covim_plan *plan = GUARDED(covim_plan);
	covim_detect_options options = covim_detect_defaults(covim_doc_policy(doc));
	OK(covim_lines_split(old, before));
	OK(covim_lines_split(new, after));
	OK(covim_plan_detect(plan, *old, *new, &options));
	for (size_t i = 0; i < plan->count; i++)
		CHECK((unsigned)plan->steps[i].kind < COVIM_STEP_KINDS);
	covim_plan_release(plan);
	covim_lines_release(old);
	covim_lines_release(new);
	OK(covim_doc_assign_file(doc, after, NULL));
}

static void print_report(covim_doc *doc)
{
	covim_report *report = GUARDED(covim_report);
	size_t conflicts = 0;
	OK(covim_doc_report(doc, report));
	for (size_t i = 0; i < report->count; i++) {
		const covim_entry *entry = &report->entries[i];
		CHECK((unsigned)entry->kind < COVIM_KINDS);
		for (size_t j = 0; j < entry->version_count; j++)
			CHECK((unsigned)entry->versions[j].action <= COVIM_MOVED);
		conflicts += entry->kind <= COVIM_ORPHAN;
		printf("report %s\n", covim_kind_name(entry->kind));
	}
	CHECK(report->conflicts == conflicts);
	covim_report_release(report);
}

static void merge_documents(const covim_str files[COVIM_SIDES], covim_policy policy)
{
	covim_doc *ours;
	covim_doc *theirs;
	OK(covim_doc_new(&ours, policy, 1));
	assign(ours, str(""), files[COVIM_BASE]);
	OK(covim_doc_fork(&theirs, ours, 2));
	covim_doc_set_time(ours, 1000);
	covim_doc_set_time(theirs, 2000);
	assign(ours, files[COVIM_BASE], files[COVIM_OURS]);
	assign(theirs, files[COVIM_BASE], files[COVIM_THEIRS]);

	covim_buf *batch = GUARDED(covim_buf);
	OK(covim_doc_encode(ours, NULL, batch));
	OK(covim_doc_merge(ours, theirs, NULL));
	OK(covim_doc_apply(theirs, (covim_str){batch->data, batch->size}));
	print_report(ours);
	print_report(theirs);
	covim_buf_release(batch);
	covim_doc_free(ours);
	covim_doc_free(theirs);
}

static void merge_files(const covim_str files[COVIM_SIDES], covim_conflict_style style,
                        unsigned accepted)
{
	covim_merge_result *result = GUARDED(covim_merge_result);
	covim_merge_options *options = GUARDED(covim_merge_options);
	bool names_a_conflict = false;
	options->style = style;
	options->accepted = accepted;
	OK(covim_merge(result, files, options));
	for (size_t i = 0; i < result->note_count; i++) {
		names_a_conflict |= result->notes[i].conflict;
		printf("merge %s\n", result->notes[i].kind);
	}
	CHECK(names_a_conflict == (result->conflicts > 0));
	covim_merge_result_release(result);
}

int main(int argc, char **argv)
{
	static char texts[COVIM_SIDES][MAX_FILE_BYTES];
	covim_str files[COVIM_SIDES];
	CHECK(argc == 1 + COVIM_SIDES);
	for (int side = 0; side < COVIM_SIDES; side++) {
		FILE *file = fopen(argv[1 + side], "rb");
		if (!file) {
			perror(argv[1 + side]);
			return 1;
		}
		files[side] = (covim_str){texts[side], fread(texts[side], 1, MAX_FILE_BYTES, file)};
		CHECK(feof(file));
		fclose(file);
	}
	merge_documents(files, COVIM_POLICY_COVIM);
	merge_documents(files, COVIM_POLICY_PAPER);
	merge_files(files, COVIM_WRITE_MARKERS, 0);
	merge_files(files, COVIM_WRITE_MARKERS, COVIM_DOUBT_ALL);
	merge_files(files, COVIM_WRITE_UNION, 0);
	merge_files(files, COVIM_WRITE_DISPLAYED, 0);
	check_guards();
	return 0;
}
