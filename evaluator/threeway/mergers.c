/* The merges that are scored. Each does in this process what its command does. */
#include "evaluator/threeway/threeway.h"

/* Far enough apart that the document need not raise any of them. */
#define SAVE_INTERVAL_MS 60000

const char *const merger_names[MERGERS] = {"workspace", "driver", "best_effort", "git", "git_ours"};

static const char *const side_names[COVIM_SIDES] = {"base", "ours", "theirs"};

/* Makes the replica of one side, which saves later than the sides before it. */
static covim_status save_side(covim_doc *docs[COVIM_SIDES], covim_side side, covim_str file)
{
	covim_site site = (covim_site)side + 1;
	covim_status status = side == COVIM_BASE
	                              ? covim_doc_new(&docs[side], COVIM_POLICY_COVIM, site)
	                              : covim_doc_fork(&docs[side], docs[COVIM_BASE], site);
	if (status == COVIM_OK)
		status = covim_doc_set_author(docs[side], site, side_names[side]);
	if (status != COVIM_OK)
		return status;
	covim_doc_set_time(docs[side], (int64_t)site * SAVE_INTERVAL_MS);
	return covim_doc_assign_file(docs[side], file, NULL);
}

static covim_status merge_as_workspace(const covim_str files[COVIM_SIDES], outcome *out)
{
	covim_doc *docs[COVIM_SIDES] = {0};
	covim_report report = {0};
	covim_status status = COVIM_OK;
	for (covim_side side = 0; status == COVIM_OK && side < COVIM_SIDES; side++)
		status = save_side(docs, side, files[side]);
	if (status == COVIM_OK)
		status = covim_doc_meet(docs[COVIM_OURS], docs[COVIM_THEIRS]);
	if (status == COVIM_OK)
		status = covim_doc_read_file(docs[COVIM_OURS], &out->text);
	if (status == COVIM_OK)
		status = covim_doc_report(docs[COVIM_OURS], &report);
	out->stops = report.conflicts > 0;
	out->reports = report.count > 0;
	covim_report_release(&report);
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		covim_doc_free(docs[side]);
	return status;
}

static covim_status merge_as_command(const covim_str files[COVIM_SIDES], covim_conflict_style style,
                                     outcome *out)
{
	covim_merge_options options = {.style = style};
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		options.labels[side] = side_names[side];
	covim_merge_result result;
	covim_status status = covim_merge(&result, files, &options);
	*out = (outcome){result.file, result.conflicts > 0, result.note_count > 0};
	result.file = (covim_buf){0};
	covim_merge_result_release(&result);
	return status;
}

static covim_status merge_as_git(const covim_str files[COVIM_SIDES], git_merge_file_favor_t favor,
                                 outcome *out)
{
	git_merge_file_input inputs[COVIM_SIDES];
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		inputs[side] = (git_merge_file_input){.version = GIT_MERGE_FILE_INPUT_VERSION,
		                                      .ptr = files[side].data,
		                                      .size = files[side].size,
		                                      .path = side_names[side]};
	git_merge_file_options options = {.version = GIT_MERGE_FILE_OPTIONS_VERSION,
	                                  .favor = favor,
	                                  .flags = GIT_MERGE_FILE_SIMPLIFY_ALNUM};
	git_merge_file_result result = {0};
	if (git_merge_file(&result, &inputs[COVIM_BASE], &inputs[COVIM_OURS], &inputs[COVIM_THEIRS],
	                   &options) < 0)
		return COVIM_ENOMEM;
	out->stops = out->reports = !result.automergeable;
	eval_append(&out->text, result.ptr, result.len);
	git_merge_file_result_free(&result);
	return COVIM_OK;
}

covim_status merger_run(merger which, const covim_str files[COVIM_SIDES], outcome *out)
{
	switch (which) {
	case MERGER_WORKSPACE:
		return merge_as_workspace(files, out);
	case MERGER_DRIVER:
		return merge_as_command(files, COVIM_WRITE_MARKERS, out);
	case MERGER_BEST_EFFORT:
		return merge_as_command(files, COVIM_WRITE_DISPLAYED, out);
	case MERGER_GIT:
		return merge_as_git(files, GIT_MERGE_FILE_FAVOR_NORMAL, out);
	default:
		return merge_as_git(files, GIT_MERGE_FILE_FAVOR_OURS, out);
	}
}
