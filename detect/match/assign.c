/* Applies work done apart to a document. */
#include "detect/match/matching.h"

covim_status detect_end_edit(covim_doc *doc, covim_savepoint start, covim_status status)
{
	if (status == COVIM_OK)
		return COVIM_OK;
	TRY(covim_doc_try_rollback(doc, start));
	return status;
}

static covim_status apply_step(const covim_step *step, covim_lines after, covim_doc *doc,
                               size_t offset)
{
	size_t at = offset + step->at;
	if (step->kind == COVIM_STEP_DELETE)
		return covim_doc_delete(doc, at, step->count);
	if (step->kind == COVIM_STEP_MOVE)
		return covim_doc_move(doc, at, step->count, offset + step->to);
	if (step->new_line > after.count || step->count > after.count - step->new_line)
		return COVIM_ERANGE;
	const covim_str *lines = after.items + step->new_line;
	return step->kind == COVIM_STEP_INSERT ? covim_doc_insert(doc, at, lines, step->count)
	                                       : covim_doc_update(doc, at, lines, step->count);
}

covim_status covim_plan_apply(const covim_plan *plan, covim_lines after, covim_doc *doc,
                              size_t offset)
{
	covim_savepoint start = covim_doc_savepoint(doc);
	covim_status status = COVIM_OK;
	for (size_t step = 0; step < plan->count && status == COVIM_OK; step++)
		status = apply_step(&plan->steps[step], after, doc, offset);
	return detect_end_edit(doc, start, status);
}

covim_status detect_perform(const matching *match, covim_doc *doc, size_t offset)
{
	covim_plan plan;
	TRY(detect_plan(&plan, match, covim_doc_policy(doc)));
	covim_status status = covim_plan_apply(&plan, match->after, doc, offset);
	covim_plan_release(&plan);
	return status;
}

static covim_status replace_lines(covim_doc *doc, covim_lines before, covim_lines after,
                                  const covim_detect_options *options)
{
	covim_detect_options defaults = covim_detect_defaults(covim_doc_policy(doc));
	covim_plan plan;
	TRY(covim_plan_detect(&plan, before, after, options ? options : &defaults));
	covim_status status = covim_plan_apply(&plan, after, doc, 0);
	covim_plan_release(&plan);
	return status;
}

covim_status covim_doc_assign(covim_doc *doc, covim_lines lines,
                              const covim_detect_options *options)
{
	covim_text now;
	TRY(detect_read_lines(doc, 0, covim_doc_line_count(doc), &now));
	covim_status status = replace_lines(doc, now.lines, lines, options);
	covim_text_release(&now);
	return status;
}

/* The document may give these bytes although they decode to other lines or another format:
 * its text may have outgrown its encoding. */
static covim_status gives_bytes(covim_doc *doc, const covim_text *now, covim_str bytes, bool *same)
{
	covim_buf file = {0};
	covim_status status =
		covim_text_encode(buf_str(&now->storage), covim_doc_format(doc), &file);
	*same = same_str(buf_str(&file), bytes);
	covim_buf_release(&file);
	return status;
}

static covim_status replace_file(covim_doc *doc, covim_lines before, covim_str bytes,
                                 const covim_detect_options *options)
{
	covim_text text;
	TRY(covim_text_decode(&text, bytes, covim_doc_format(doc)));
	covim_savepoint start = covim_doc_savepoint(doc);
	covim_status status = replace_lines(doc, before, text.lines, options);
	if (status == COVIM_OK)
		status = detect_end_edit(doc, start, covim_doc_set_format(doc, text.format));
	covim_text_release(&text);
	return status;
}

covim_status covim_doc_assign_file(covim_doc *doc, covim_str bytes,
                                   const covim_detect_options *options)
{
	covim_text now;
	TRY(detect_read_lines(doc, 0, covim_doc_line_count(doc), &now));
	bool same;
	covim_status status = gives_bytes(doc, &now, bytes, &same);
	if (status == COVIM_OK && !same)
		status = replace_file(doc, now.lines, bytes, options);
	covim_text_release(&now);
	return status;
}
