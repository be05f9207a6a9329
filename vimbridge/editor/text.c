#include "vimbridge/editor/text.h"

#include <stdlib.h>
#include <string.h>

covim_status editor_text_read(editor_text *out, covim_doc *doc, size_t from, size_t count)
{
	covim_status status = count > 0 ? covim_doc_read(doc, from, count, &out->bytes) : COVIM_OK;
	if (status != COVIM_OK)
		return status;
	return covim_lines_split(&out->lines, (covim_str){out->bytes.data, out->bytes.size});
}

covim_status editor_text_read_all(editor_text *out, covim_doc *doc)
{
	return editor_text_read(out, doc, 0, covim_doc_line_count(doc));
}

void editor_text_release(editor_text *text)
{
	covim_lines_release(&text->lines);
	covim_buf_release(&text->bytes);
}

bool editor_lines_equal(covim_lines a, covim_lines b)
{
	if (a.count != b.count)
		return false;
	for (size_t i = 0; i < a.count; i++) {
		size_t size = a.items[i].size;
		if (size != b.items[i].size ||
		    (size > 0 && memcmp(a.items[i].data, b.items[i].data, size) != 0))
			return false;
	}
	return true;
}

/* Makes `text` the lines of `parts`, which may point into it, and a last LF. */
static covim_status assemble(editor_text *text, const covim_str *parts, size_t count)
{
	editor_text made = {0};
	covim_status status = COVIM_OK;
	for (size_t i = 0; status == COVIM_OK && i < count; i++)
		status = covim_buf_append(&made.bytes, parts[i].data, parts[i].size);
	if (status == COVIM_OK)
		status = covim_buf_append(&made.bytes, "\n", 1);
	if (status == COVIM_OK)
		status = covim_lines_split(&made.lines,
		                           (covim_str){made.bytes.data, made.bytes.size});
	editor_text_release(text);
	*text = made;
	return status;
}

static covim_str without_last_end(const editor_text *text)
{
	return (covim_str){text->bytes.data, text->bytes.size - 1};
}

covim_status editor_text_drop_kept(editor_text *text, covim_str old_line, editor_kept *kept)
{
	covim_byte_hunk change = covim_diff_smart(old_line, without_last_end(text));
	*kept = (editor_kept){change.old_at, old_line.size - change.old_at - change.old_bytes};
	return assemble(text, &(covim_str){text->bytes.data + change.new_at, change.new_bytes}, 1);
}

covim_status editor_text_add_kept(editor_text *text, covim_lines old, editor_kept kept)
{
	if (old.count == 0 || text->lines.count == 0)
		return COVIM_EINVAL;
	covim_str first = old.items[0];
	covim_str last = old.items[old.count - 1];
	if (kept.head_bytes > first.size || kept.tail_bytes > last.size)
		return COVIM_EINVAL;
	covim_str parts[] = {{first.data, kept.head_bytes},
	                     without_last_end(text),
	                     {last.data + last.size - kept.tail_bytes, kept.tail_bytes}};
	covim_status status = assemble(text, parts, sizeof parts / sizeof *parts);
	for (size_t i = 0; status == COVIM_OK && i < text->lines.count; i++)
		if (text->lines.items[i].size > COVIM_MAX_LINE_BYTES)
			status = COVIM_ELIMIT;
	return status;
}

covim_status editor_scratch_new(covim_doc **out, covim_site site, covim_lines lines)
{
	covim_doc *doc = NULL;
	covim_status status = covim_doc_new(&doc, COVIM_POLICY_COVIM, site);
	if (status == COVIM_OK && lines.count > 0)
		status = covim_doc_insert(doc, 0, lines.items, lines.count);
	if (status != COVIM_OK) {
		covim_doc_free(doc);
		return status;
	}
	*out = doc;
	return COVIM_OK;
}

static covim_status splice_line(covim_doc *doc, size_t line, covim_str before, covim_str after)
{
	covim_byte_hunk *words = NULL;
	size_t count = 0;
	covim_status status = covim_diff_words(before, after, &words, &count);
	for (size_t i = 0; status == COVIM_OK && i < count; i++) {
		covim_str old_word = {before.data + words[i].old_at, words[i].old_bytes};
		covim_str new_word = {after.data + words[i].new_at, words[i].new_bytes};
		covim_byte_hunk letters = covim_diff_smart(old_word, new_word);
		covim_pos from = {line, words[i].new_at + letters.old_at};
		covim_pos to = {line, from.column + letters.old_bytes};
		covim_str text = {new_word.data + letters.new_at, letters.new_bytes};
		status = covim_doc_splice(doc, from, to, text);
	}
	free(words);
	return status;
}

static covim_status take_step(covim_doc *doc, covim_step step, covim_lines before,
                              covim_lines after)
{
	if (step.kind != COVIM_STEP_UPDATE)
		return covim_plan_apply(&(covim_plan){.steps = &step, .count = 1}, after, doc, 0);
	covim_status status = COVIM_OK;
	for (size_t i = 0; status == COVIM_OK && i < step.count; i++)
		status = splice_line(doc, step.at + i, before.items[step.old_line + i],
		                     after.items[step.new_line + i]);
	return status;
}

static covim_status rewrite_words(covim_doc *doc, covim_lines lines)
{
	covim_detect_options options = covim_detect_defaults(COVIM_POLICY_COVIM);
	editor_text before = {0};
	covim_plan plan = {0};
	covim_status status = editor_text_read_all(&before, doc);
	if (status == COVIM_OK)
		status = covim_plan_detect(&plan, before.lines, lines, &options);
	for (size_t i = 0; status == COVIM_OK && i < plan.count; i++)
		status = take_step(doc, plan.steps[i], before.lines, lines);
	covim_plan_release(&plan);
	editor_text_release(&before);
	return status;
}

covim_status editor_rewrite(covim_doc *doc, covim_lines lines, covim_spacing *spacing)
{
	covim_status status = covim_doc_respace(doc, lines, spacing);
	return status == COVIM_OK ? rewrite_words(doc, lines) : status;
}

static bool edited_by(const covim_entry *entry, covim_site site)
{
	for (size_t i = 0; i < entry->version_count; i++)
		if (entry->versions[i].site == site && entry->versions[i].action != COVIM_DELETED)
			return true;
	return false;
}

/* Nobody reads the report of a scratch document, so it must hide no text. */
static covim_status revive_lines(covim_doc *merged, covim_site theirs, editor_revival revival)
{
	covim_report report = {0};
	covim_status status = covim_doc_report(merged, &report);
	for (size_t i = 0; status == COVIM_OK && i < report.count; i++) {
		const covim_entry *entry = &report.entries[i];
		if (entry->kind != COVIM_EDITED_DELETED ||
		    (revival == EDITOR_LEAVE_DELETED && !edited_by(entry, theirs)))
			continue;
		status = covim_doc_resolve(merged, entry->id, COVIM_RESTORE, 0);
	}
	covim_report_release(&report);
	return status;
}

covim_status editor_transplant(covim_doc *doc, covim_lines before, covim_lines after,
                               editor_revival revival, covim_spacing *spacing,
                               editor_new_site *new_site)
{
	covim_site their_site = new_site();
	covim_doc *ours = NULL;
	covim_doc *theirs = NULL;
	covim_spacing our_spacing = {0};
	covim_spacing their_spacing = {0};
	editor_text now = {0};
	editor_text merged = {0};
	covim_status status = editor_text_read_all(&now, doc);
	if (status == COVIM_OK)
		status = editor_scratch_new(&ours, new_site(), before);
	if (status == COVIM_OK)
		status = covim_doc_fork(&theirs, ours, their_site);
	if (status == COVIM_OK)
		status = editor_rewrite(ours, after, &our_spacing);
	if (status == COVIM_OK)
		status = editor_rewrite(theirs, now.lines, &their_spacing);
	if (status == COVIM_OK)
		status = covim_doc_merge(ours, theirs, NULL);
	if (status == COVIM_OK)
		status = covim_spacing_mend(&our_spacing, ours);
	if (status == COVIM_OK)
		status = revive_lines(ours, their_site, revival);
	if (status == COVIM_OK)
		status = editor_text_read_all(&merged, ours);
	if (status == COVIM_OK)
		status = editor_rewrite(doc, merged.lines, spacing);
	editor_text_release(&merged);
	editor_text_release(&now);
	covim_spacing_release(&their_spacing);
	covim_spacing_release(&our_spacing);
	covim_doc_free(theirs);
	covim_doc_free(ours);
	return status;
}
