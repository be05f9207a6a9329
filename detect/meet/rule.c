/* Writes the ruling of a hearing, if it needs one. */
#include "detect/meet/hearing.h"

static bool same_id(covim_id one, covim_id other)
{
	return one.site == other.site && one.counter == other.counter;
}

static covim_id credit_of(const hearing *self, size_t line)
{
	return self->credits ? self->credits[line] : self->parties[COVIM_THEIRS].survey.newest;
}

/* Lines go for the side whose text a conflict shows there, so undoing that brings them back. */
static covim_id credit_of_gap(const hearing *self, size_t line)
{
	finding *end;
	const ruling_record *best = NULL;
	for (const finding *at = findings_near(self, line, 0, &end); at != end; at++)
		if (at->record.shown < at->record.part_count && (!best || !at->record.line_count))
			best = &at->record;
	return best ? best->parts[best->shown].edit : credit_of(self, line ? line - 1 : 0);
}

/* The hunks above are done, so its lines begin at `new_line`. */
static covim_status rewrite_hunk(const hearing *self, covim_doc *draft, covim_hunk hunk)
{
	size_t updated = hunk.new_line + min_size(hunk.old_count, hunk.new_count);
	size_t end = hunk.new_line + hunk.new_count;
	for (size_t line = hunk.new_line, count; line < end; line += count) {
		size_t stop = line < updated ? updated : end;
		for (count = 1; line + count < stop &&
		                same_id(credit_of(self, line), credit_of(self, line + count));)
			count++;
		TRY(ruling_credit(draft, credit_of(self, line)));
		const covim_str *lines = self->target.items + line;
		TRY(line < updated ? covim_doc_update(draft, line, lines, count)
		                   : covim_doc_insert(draft, line, lines, count));
	}
	if (hunk.old_count <= hunk.new_count)
		return COVIM_OK;
	TRY(ruling_credit(draft, credit_of_gap(self, end)));
	return covim_doc_delete(draft, end, hunk.old_count - hunk.new_count);
}

/* The core merges the encoding by itself. Line ends can also be part of the lines. */
static covim_format target_format(const hearing *self)
{
	covim_format format = covim_doc_format(self->doc);
	if (self->writer.files) {
		format.line_end = self->writer.format.line_end;
		format.no_last_newline = self->writer.format.no_last_newline;
	}
	return format;
}

static bool changes_format(const hearing *self)
{
	covim_format wanted = target_format(self);
	covim_format present = self->merged.text.format;
	return self->target.count && (wanted.line_end != present.line_end ||
	                              wanted.no_last_newline != present.no_last_newline);
}

static bool needs_ruling(const hearing *self)
{
	bool needs = self->settled.size || changes_format(self);
	for (size_t index = 0; index < self->hunk_count; index++)
		needs |= self->hunks[index].old_count + self->hunks[index].new_count > 0;
	for (size_t index = 0; index < LIST_COUNT(self->findings, finding); index++)
		needs |= !LIST_ITEMS(self->findings, finding)[index].is_reported;
	return needs;
}

static bool has_orphan_at(const covim_report *report, const ruling_record *record)
{
	size_t index = report_from_line(report, record->line + record->line_count + 1);
	while (index && report->entries[index - 1].kind != COVIM_ORPHAN)
		index--;
	const covim_entry *last = index ? &report->entries[index - 1] : NULL;
	return last && last->line + last->line_count >= record->line;
}

/* The core knows an orphan by the deletion around it. Where the ruling has settled that, the
 * orphan needs a record after all. */
static covim_status check_orphans(const hearing *self, covim_doc *draft)
{
	covim_report report = {0};
	bool has_report = false;
	for (size_t index = 0; index < LIST_COUNT(self->findings, finding); index++) {
		finding *found = &LIST_ITEMS(self->findings, finding)[index];
		if (found->record.kind != COVIM_ORPHAN || !found->is_reported)
			continue;
		if (!has_report)
			TRY(covim_doc_report(draft, &report));
		has_report = true;
		found->is_reported = has_orphan_at(&report, &found->record);
	}
	covim_report_release(&report);
	return COVIM_OK;
}

static covim_status write_ruling(const hearing *self, covim_doc *draft)
{
	TRY(ruling_credit(draft, self->parties[COVIM_THEIRS].survey.newest));
	TRY(ruling_settle(draft, LIST_ITEMS(self->settled, uint64_t),
	                  LIST_COUNT(self->settled, uint64_t)));
	for (size_t index = 0; index < self->hunk_count; index++)
		TRY(rewrite_hunk(self, draft, self->hunks[index]));
	if (changes_format(self))
		TRY(covim_doc_set_format(draft, target_format(self)));
	TRY(check_orphans(self, draft));
	for (size_t index = 0; index < LIST_COUNT(self->findings, finding); index++) {
		const finding *found = &LIST_ITEMS(self->findings, finding)[index];
		if (!found->is_reported)
			TRY(ruling_add_record(draft, &found->record));
	}
	return ruling_commit(self->doc, draft);
}

covim_status hearing_rule(hearing *self, bool is_correction)
{
	if (!needs_ruling(self))
		return COVIM_OK;
	covim_doc *draft;
	TRY(ruling_begin(&draft, self->doc, is_correction));
	covim_status status = write_ruling(self, draft);
	covim_doc_free(draft);
	return status;
}
