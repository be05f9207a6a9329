/* Compares the core's report on a meeting with the verdict's findings.
 *
 * An entry that says what a finding says stays, and the finding needs no record. Any other new
 * entry is settled, since the verdict accounts for all of both sides' texts. It does not account
 * for text that older conflicts hide, so an entry with such text is left alone. */
#include "detect/meet/hearing.h"

static int compare_ids(const void *one, const void *other)
{
	uint64_t first = *(const uint64_t *)one;
	uint64_t second = *(const uint64_t *)other;
	return (first > second) - (first < second);
}

void ids_sort(covim_buf *ids)
{
	if (ids->size)
		qsort(ids->data, LIST_COUNT(*ids, uint64_t), sizeof(uint64_t), compare_ids);
}

static bool ids_have(const covim_buf *ids, const covim_entry *entry)
{
	uint64_t id = ruling_entry_id(entry);
	return ids->size &&
	       bsearch(&id, ids->data, LIST_COUNT(*ids, uint64_t), sizeof(id), compare_ids);
}

static covim_status ids_add(covim_buf *ids, const covim_entry *entry)
{
	uint64_t id = ruling_entry_id(entry);
	return LIST_PUSH(*ids, id);
}

static covim_status ids_add_all(covim_buf *ids, const covim_report *report)
{
	for (size_t index = 0; index < report->count; index++)
		TRY(ids_add(ids, &report->entries[index]));
	ids_sort(ids);
	return COVIM_OK;
}

size_t report_from_line(const covim_report *report, size_t line)
{
	size_t low = 0;
	for (size_t high = report->count; low < high;) {
		size_t middle = low + (high - low) / 2;
		if (report->entries[middle].line < line)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Where lines of the merged text are in the target. False if a hunk changes any of them. */
static bool find_in_target(const hearing *self, size_t line, size_t count, size_t *target_line)
{
	size_t low = 0;
	for (size_t high = self->hunk_count; low < high;) {
		size_t middle = low + (high - low) / 2;
		if (self->hunks[middle].old_line + self->hunks[middle].old_count <= line)
			low = middle + 1;
		else
			high = middle;
	}
	covim_hunk above = low ? self->hunks[low - 1] : (covim_hunk){0};
	*target_line = line - (above.old_line + above.old_count) + above.new_line + above.new_count;
	return low == self->hunk_count || self->hunks[low].old_line >= line + count;
}

finding *findings_near(const hearing *self, size_t line, size_t count, finding **end)
{
	finding *all = LIST_ITEMS(self->findings, finding);
	size_t total = LIST_COUNT(self->findings, finding);
	size_t low = 0;
	for (size_t high = total; low < high;) {
		size_t middle = low + (high - low) / 2;
		if (all[middle].record.line + all[middle].record.line_count < line)
			low = middle + 1;
		else
			high = middle;
	}
	size_t stop = low;
	while (stop < total && all[stop].record.line <= line + count)
		stop++;
	*end = total ? all + stop : NULL;
	return total ? all + low : NULL;
}

static bool has_text(const covim_entry *entry, covim_str lines)
{
	for (size_t index = 0; index < entry->version_count; index++)
		if (entry->versions[index].action != COVIM_DELETED &&
		    same_str(entry->versions[index].text, str_slice(lines, 0, lines.size - 1)))
			return true;
	return false;
}

static bool has_same_versions(const covim_entry *entry, const ruling_record *record)
{
	size_t texts = 0;
	for (size_t index = 0; index < entry->version_count; index++)
		texts += entry->versions[index].action != COVIM_DELETED;
	for (const ruling_part *part = record->parts; part < record->parts + record->part_count;
	     part++)
		if (part->text.size && (!texts-- || !has_text(entry, part->text)))
			return false;
	return texts == 0;
}

/* The core's versions are not frozen. Keystrokes of a third group would land in a hidden one, and
 * mix with those that are there, so a conflict over typing is always recorded. */
static bool is_over_typing(const hearing *self)
{
	return self->parties[COVIM_OURS].survey.has_keystrokes ||
	       self->parties[COVIM_THEIRS].survey.has_keystrokes;
}

/* Marks the findings that say what the entry says of these lines, and returns whether any does. */
static bool match_lines(const hearing *self, const covim_entry *entry, size_t line, size_t count)
{
	if (!find_in_target(self, line, count, &line))
		return false;
	bool is_exact = entry->kind == COVIM_VERSIONS || entry->kind == COVIM_EDITED_DELETED;
	if (entry->kind == COVIM_VERSIONS && is_over_typing(self))
		return false;
	bool matched = false;
	finding *end;
	for (finding *at = findings_near(self, line, count, &end); at != end; at++) {
		const ruling_record *record = &at->record;
		bool same = record->kind == covim_entry_kind(entry) &&
		            (!is_exact || (record->line == line && record->line_count == count &&
		                           has_same_versions(entry, record)));
		at->is_reported |= same;
		/* A line has one kind in a verdict, but may have been moved besides. */
		matched |=
			same || (entry->kind == COVIM_MOVED_EDITED && record->line < line + count &&
		                 line < record->line + record->line_count);
	}
	return matched;
}

static bool match_entry(const hearing *self, const covim_entry *entry)
{
	bool matched = match_lines(self, entry, entry->line, entry->line_count);
	for (size_t index = 0;
	     matched && entry->kind == COVIM_CLONES && index < entry->version_count; index++)
		match_lines(self, entry, entry->versions[index].line,
		            entry->versions[index].line_count);
	return matched;
}

/* A deletion's conflict that stays takes in a third person's edit by itself. A finding that has
 * only texts of that entry would report them a second time. */
static void cover_findings(const hearing *self, const covim_entry *entry)
{
	size_t line;
	if (entry->kind != COVIM_EDITED_DELETED ||
	    !find_in_target(self, entry->line, entry->line_count, &line))
		return;
	finding *end;
	for (finding *at = findings_near(self, line, entry->line_count, &end); at != end; at++) {
		const ruling_record *record = &at->record;
		bool is_covered = record->kind == COVIM_EDITED_DELETED;
		for (size_t part = 0; is_covered && part < record->part_count; part++)
			is_covered = !record->parts[part].text.size ||
			             has_text(entry, record->parts[part].text);
		at->is_reported |= is_covered;
	}
}

static bool contains(covim_str text, covim_str part)
{
	for (size_t at = 0; at + part.size <= text.size; at++)
		if (same_str(str_slice(text, at, part.size), part))
			return true;
	return false;
}

static bool is_still_reported(const hearing *self, const covim_entry *entry, covim_str text)
{
	const covim_report *report = &self->merged.report;
	for (const covim_entry *now = report->entries; now < report->entries + report->count; now++)
		for (size_t each = 0; !strcmp(now->id, entry->id) && each < now->version_count;
		     each++)
			if (same_str(now->versions[each].text, text))
				return true;
	return false;
}

/* Lists the covim_versions that the conflicts of a party hide, if no finding has taken them
 * over and their own entry has them no longer. */
static covim_status list_hidden(const hearing *self, const covim_report *report, covim_buf *hidden)
{
	for (size_t index = 0; index < report->count; index++) {
		const covim_entry *entry = &report->entries[index];
		if (!covim_kind_is_conflict(entry->kind) || ids_have(&self->inherited, entry))
			continue;
		for (size_t each = 0; each < entry->version_count; each++)
			if (!entry->versions[each].line_count &&
			    !is_still_reported(self, entry, entry->versions[each].text))
				TRY(LIST_PUSH(*hidden, entry->versions[each]));
	}
	return COVIM_OK;
}

static bool has_hidden_version(const covim_entry *entry, const covim_buf *hidden)
{
	for (size_t index = 0; index < LIST_COUNT(*hidden, covim_version); index++) {
		const covim_version *old = &LIST_ITEMS(*hidden, covim_version)[index];
		for (const covim_version *new = entry->versions;
		     new < entry->versions + entry->version_count; new ++)
			if (old->site == new->site && old->time_ms == new->time_ms &&
			    (contains(old->text, new->text) || contains(new->text, old->text)))
				return true;
	}
	return false;
}

/* Two people resolved a conflict differently. To the texts that is one person's change. */
static void leave_undecided(hearing *self, const covim_entry *entry)
{
	for (covim_hunk *hunk = self->hunks; hunk < self->hunks + self->hunk_count; hunk++) {
		finding *end;
		if (hunk->old_count == hunk->new_count && hunk->old_line >= entry->line &&
		    hunk->old_line + hunk->old_count <= entry->line + entry->line_count &&
		    findings_near(self, hunk->new_line, hunk->new_count, &end) == end)
			hunk->old_count = hunk->new_count = 0;
	}
}

static covim_status compare_entries(hearing *self, covim_buf *older, covim_buf *hidden)
{
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		if (side != COVIM_BASE)
			TRY(ids_add_all(older, &self->parties[side].report));
		TRY(list_hidden(self, &self->parties[side].report, hidden));
	}
	for (size_t index = 0; index < self->merged.report.count; index++) {
		const covim_entry *entry = &self->merged.report.entries[index];
		bool is_inherited = ids_have(&self->inherited, entry);
		if (ids_have(older, entry) && !is_inherited) {
			cover_findings(self, entry);
		} else if (match_entry(self, entry)) {
			continue;
		} else if (!is_inherited && covim_kind_is_conflict(entry->kind) &&
		           has_hidden_version(entry, hidden)) {
			cover_findings(self, entry);
			leave_undecided(self, entry);
		} else {
			TRY(ids_add(&self->settled, entry));
		}
	}
	ids_sort(&self->settled);
	return COVIM_OK;
}

covim_status entries_compare(hearing *self)
{
	covim_buf older = {0};
	covim_buf hidden = {0};
	covim_status status = compare_entries(self, &older, &hidden);
	covim_buf_release(&older);
	covim_buf_release(&hidden);
	return status;
}

/* ---- Corrections ---- */

/* Whether the text shows in the target, or is in a version of a conflict that stays. */
static bool is_safe(const hearing *self, covim_side winner, const covim_buf *staying,
                    covim_str text)
{
	const covim_report *report = &self->merged.report;
	for (size_t index = 0; index < report->count; index++) {
		const covim_entry *entry = &report->entries[index];
		for (size_t each = 0; ids_have(staying, entry) && each < entry->version_count;
		     each++)
			if (!entry->versions[each].line_count &&
			    contains(entry->versions[each].text, text))
				return true;
	}
	return contains(buf_str(&self->parties[winner].text.storage), text);
}

static bool can_settle(const hearing *self, covim_side winner, const covim_buf *staying,
                       const covim_entry *entry)
{
	for (size_t each = 0; covim_kind_is_conflict(entry->kind) && each < entry->version_count;
	     each++)
		if (entry->versions[each].action != COVIM_DELETED &&
		    !is_safe(self, winner, staying, entry->versions[each].text))
			return false;
	return true;
}

static covim_status settle_losers(hearing *self, covim_side winner, covim_buf *winning,
                                  covim_buf *staying)
{
	TRY(ids_add_all(winning, &self->parties[winner].report));
	const covim_report *report = &self->merged.report;
	for (size_t index = 0; index < report->count; index++)
		TRY(ids_add(ids_have(winning, &report->entries[index]) ? staying : &self->settled,
		            &report->entries[index]));
	ids_sort(staying);
	ids_sort(&self->settled);
	/* Each must have kept all that the winner reports, or its own entries may be all there is.
	 */
	bool is_sound = staying->size == winning->size;
	for (size_t index = 0; is_sound && index < report->count; index++)
		is_sound = ids_have(staying, &report->entries[index]) ||
		           can_settle(self, winner, staying, &report->entries[index]);
	if (!is_sound) {
		detect_truncate(&self->settled, 0);
		self->hunk_count = 0;
	}
	return COVIM_OK;
}

covim_status entries_correct(hearing *self, covim_side winner)
{
	covim_buf winning = {0};
	covim_buf staying = {0};
	covim_status status = settle_losers(self, winner, &winning, &staying);
	covim_buf_release(&winning);
	covim_buf_release(&staying);
	return status;
}
