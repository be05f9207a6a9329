/* From the verdict to a target text, and to findings with authors. Unlike files, a document has
 * times: of two versions it shows the later. */
#include "detect/meet/hearing.h"

#include "detect/doubt/doubt.h"

#define UNEVEN_LINES 3
#define ID_MASK ((UINT64_C(1) << 48) - 1)

/* A walk through the stretches. */
typedef struct {
	hearing *hearing;
	const stretch *at;
	uint32_t line[COVIM_SIDES]; /* where each side has got to */
	meeting_touch touches[COVIM_SIDES];
	covim_buf parts;
	uint64_t *ids; /* a hash table of those that findings have */
	size_t id_count;
} walk;

static passage passage_of(const walk *self, unsigned text)
{
	return verdict_passage(&self->hearing->judged, self->at, self->at + 1, text);
}

static covim_status keep(detect_pool *pool, const void *data, size_t bytes, const void **out)
{
	void *copy = detect_alloc(pool, bytes, 1);
	if (copy && bytes)
		memcpy(copy, data, bytes);
	*out = copy;
	return copy ? COVIM_OK : COVIM_ENOMEM;
}

static covim_status keep_text(detect_pool *pool, const covim_buf *text, covim_str *out)
{
	const void *copy;
	TRY(keep(pool, text->data, text->size, &copy));
	*out = (covim_str){copy, text->size};
	return COVIM_OK;
}

/* A side's lines as they would stand in the target, with its line ends. */
static covim_status quote(walk *self, covim_side side, covim_str *out)
{
	merge_writer writer = self->hearing->writer;
	writer.text = (covim_buf){0};
	covim_status status = merge_write_passage(&writer, passage_of(self, side));
	if (status == COVIM_OK)
		status = keep_text(&self->hearing->pool, &writer.text, out);
	merge_writer_release(&writer);
	return status;
}

static covim_action action_of(covim_exact_kind kind, covim_str base, covim_str text)
{
	if (!text.size && (base.size || kind == COVIM_EDITED_DELETED))
		return COVIM_DELETED;
	if (kind == COVIM_CLONES || kind == COVIM_MOVED_DELETED)
		return text.size ? COVIM_MOVED : COVIM_DELETED;
	return base.size ? COVIM_EDITED : text.size ? COVIM_INSERTED : COVIM_EDITED;
}

static bool is_quoted(const walk *self, covim_str text)
{
	for (size_t index = 0; index < LIST_COUNT(self->parts, ruling_part); index++)
		if (same_str(LIST_ITEMS(self->parts, ruling_part)[index].text, text))
			return true;
	return false;
}

/* Adds the side's `lines`, with a hidden version in place of the entry's. */
static covim_status inherit_version(walk *self, covim_lines all, covim_hunk lines,
                                    const covim_entry *older, const covim_version *hidden)
{
	size_t after = older->line + older->line_count;
	covim_buf text = {0};
	ruling_part part = {hidden->action, ruling_edit_of(self->hearing->doc, hidden), {0}};
	covim_status status =
		detect_join(lines_slice(all, lines.old_line, older->line - lines.old_line), &text);
	if (status == COVIM_OK)
		status = detect_join(
			(covim_lines){&(covim_str){hidden->text.data, hidden->text.size}, 1},
			&text);
	if (status == COVIM_OK)
		status = detect_join(
			lines_slice(all, after, lines.old_line + lines.old_count - after), &text);
	if (status == COVIM_OK)
		status = keep_text(&self->hearing->pool, &text, &part.text);
	covim_buf_release(&text);
	if (status != COVIM_OK || is_quoted(self, part.text))
		return status;
	return LIST_PUSH(self->parts, part);
}

static bool can_inherit(const walk *self, const covim_entry *older, size_t end)
{
	bool can = covim_entry_kind(older) == COVIM_VERSIONS && older->line_count &&
	           older->line + older->line_count <= end;
	for (size_t index = 0; can && index < older->version_count; index++)
		can = older->versions[index].action != COVIM_DELETED &&
		      ruling_edit_of(self->hearing->doc, &older->versions[index]).site;
	return can;
}

/* A conflict that a side already had in these lines joins the new one, so that three people who
 * changed one line get one entry with three versions. */
static covim_status inherit(walk *self, covim_side side)
{
	const party *owner = &self->hearing->parties[side];
	passage own = passage_of(self, side);
	if (own.count != 1)
		return COVIM_OK;
	covim_hunk lines = {.old_line = own.runs->from.in[side], .old_count = own.runs->count};
	size_t end = lines.old_line + lines.old_count;
	for (size_t index = report_from_line(&owner->report, lines.old_line);
	     index < owner->report.count && owner->report.entries[index].line < end; index++) {
		const covim_entry *older = &owner->report.entries[index];
		if (!can_inherit(self, older, end))
			continue;
		for (size_t each = 0; each < older->version_count; each++)
			if (!older->versions[each].line_count)
				TRY(inherit_version(self, owner->text.lines, lines, older,
				                    &older->versions[each]));
		uint64_t id = ruling_entry_id(older);
		TRY(LIST_PUSH(self->hearing->inherited, id));
	}
	return COVIM_OK;
}

static uint64_t mix(uint64_t hash, uint64_t value)
{
	hash = (hash ^ value) * UINT64_C(0x9e3779b97f4a7c15);
	return hash ^ hash >> 31;
}

uint64_t finding_mix_text(uint64_t hash, covim_str text)
{
	for (size_t at = 0; at < text.size; at++)
		hash = mix(hash, (unsigned char)text.data[at]);
	return mix(hash, text.size);
}

uint64_t finding_id(uint64_t hash)
{
	return (hash & ID_MASK) | 1;
}

/* Made of who wrote what and when, and not of where it stands. So two people who meet the same
 * collision give it the same id, even if one of them has more of the other work. */
static uint64_t choose_id(walk *self, const ruling_record *record)
{
	uint64_t id = finding_mix_text(record->kind, record->base);
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++)
		id += finding_mix_text(
			mix(self->touches[side].edit.site, (uint64_t)self->touches[side].time_ms),
			record->parts[side - COVIM_OURS].text);
	for (;; id = mix(id, 1)) {
		uint64_t short_id = finding_id(id);
		size_t at = (size_t)(short_id >> 1) % self->id_count;
		while (self->ids[at] && self->ids[at] != short_id)
			at = (at + 1) % self->id_count;
		if (!self->ids[at])
			return self->ids[at] = short_id;
	}
}

static covim_status add_finding(walk *self, covim_exact_kind kind, unsigned shows, size_t line)
{
	hearing *owner = self->hearing;
	finding found = {{.kind = kind,
	                  .line = line,
	                  .line_count = owner->writer.lines - line,
	                  .cause = self->at->cause},
	                 false};
	ruling_record *record = &found.record;
	TRY(quote(self, COVIM_BASE, &record->base));
	detect_truncate(&self->parts, 0);
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		ruling_part part = {.edit = self->touches[side].edit};
		TRY(quote(self, side, &part.text));
		part.action = action_of(kind, record->base, part.text);
		TRY(LIST_PUSH(self->parts, part));
	}
	for (covim_side side = COVIM_OURS; shows != SHOWN && side < COVIM_SIDES; side++)
		TRY(inherit(self, side));
	const void *parts;
	TRY(keep(&owner->pool, self->parts.data, self->parts.size, &parts));
	record->parts = parts;
	record->part_count = LIST_COUNT(self->parts, ruling_part);
	record->shown = shows == SHOWN ? record->part_count : shows - COVIM_OURS;
	record->id = choose_id(self, record);
	return LIST_PUSH(owner->findings, found);
}

/* Each line is credited to whoever last touched it, or else to `fallback`. */
static covim_status write_target(walk *self, passage lines, covim_id fallback)
{
	hearing *owner = self->hearing;
	covim_id *credit = &owner->credits[owner->writer.lines];
	for (const line_run *run = lines.runs; run < lines.runs + lines.count; run++) {
		for (uint32_t line = 0; line < run->count; line++) {
			origin from = origin_after(run->from, line);
			const meeting_touch *ours = party_touch_of_line(&owner->parties[COVIM_OURS],
			                                                from.in[COVIM_OURS]);
			const meeting_touch *theirs = party_touch_of_line(
				&owner->parties[COVIM_THEIRS], from.in[COVIM_THEIRS]);
			const meeting_touch *last = touch_is_newer(ours, theirs) ? ours : theirs;
			*credit++ = last ? last->edit : fallback;
		}
	}
	*credit = fallback;
	return merge_write_passage(&owner->writer, lines);
}

static bool reports(const covim_report *report, const covim_entry *entry)
{
	for (size_t index = 0; index < report->count; index++)
		if (strcmp(report->entries[index].id, entry->id) == 0)
			return true;
	return false;
}

/* A side's lines may differ from the base only because a conflict has come to hide the base's
 * version. Nobody chose that change, so it combines with nothing. */
static bool shows_new_conflict(const walk *self, covim_side side)
{
	const party *parties = self->hearing->parties;
	const covim_report *report = &parties[side].report;
	passage own = passage_of(self, side);
	for (const line_run *run = own.runs; own.count--; run++) {
		size_t first = run->from.in[side];
		size_t index = report_from_line(report, first);
		for (index -= index > 0; index < report->count; index++) {
			const covim_entry *entry = &report->entries[index];
			if (entry->line >= first + run->count)
				break;
			if (entry->kind == COVIM_VERSIONS &&
			    entry->line + entry->line_count > first &&
			    !reports(&parties[COVIM_BASE].report, entry))
				return true;
		}
	}
	return false;
}

/* Of two versions the later shows. But where one is much longer, as when a block was rewritten, it
 * is the verdict's choice, which hides less. */
static unsigned version_to_show(const walk *self, covim_side later)
{
	size_t ours = passage_line_count(passage_of(self, COVIM_OURS));
	size_t theirs = passage_line_count(passage_of(self, COVIM_THEIRS));
	bool are_uneven = max_size(ours, theirs) - min_size(ours, theirs) > UNEVEN_LINES;
	return are_uneven && self->at->shows != SHOWN ? self->at->shows : later;
}

/* When the oldest line of a side's block was written. */
static const meeting_touch *birth_of(const walk *self, covim_side side)
{
	const meeting_touch *oldest = NULL;
	passage own = passage_of(self, side);
	for (const line_run *run = own.runs; own.count--; run++) {
		for (uint32_t line = 0; line < run->count; line++) {
			const meeting_touch *touch = party_touch_of_line(
				&self->hearing->parties[side], run->from.in[side] + line);
			oldest = touch && (!oldest || touch_is_newer(oldest, touch)) ? touch
			                                                             : oldest;
		}
	}
	return oldest;
}

/* Whether their block ends in a line such as `if x:`, which must stay above what it indents. */
static bool their_block_opens_one(const walk *self)
{
	covim_lines text = self->hearing->parties[COVIM_THEIRS].text.lines;
	size_t next = self->line[COVIM_THEIRS];
	if (next == 0 || next >= text.count)
		return false;
	covim_str above = detect_trim(text.items[next - 1]);
	covim_str below = detect_trim(text.items[next]);
	return above.size && below.size &&
	       below.data - text.items[next].data > above.data - text.items[next - 1].data;
}

/* The verdict has our block first, and a document the older one. */
static covim_status swaps_blocks(const walk *self, bool *swaps)
{
	covim_lines texts[TEXTS];
	*swaps = self->at->kind == COVIM_NEIGHBOURS && !passage_of(self, COVIM_BASE).count &&
	         touch_is_newer(birth_of(self, COVIM_OURS), birth_of(self, COVIM_THEIRS)) &&
	         !their_block_opens_one(self);
	if (!*swaps)
		return COVIM_OK;
	for (unsigned text = COVIM_OURS; text < TEXTS; text++)
		TRY(passage_lines(passage_of(self, text), &self->hearing->pool, &texts[text]));
	size_t ours = texts[COVIM_OURS].count;
	*swaps = texts[SHOWN].count == ours + texts[COVIM_THEIRS].count;
	*swaps &= block_that_goes_first(texts[COVIM_OURS], texts[COVIM_THEIRS]) != COVIM_OURS;
	/* A list's last item may have no comma, and must then stay the last. */
	*swaps &= !ends_in_comma(texts[COVIM_OURS]) || ends_in_comma(texts[COVIM_THEIRS]);
	/* Not if the verdict changed them to fit together, as with a comma. */
	for (size_t line = 0; *swaps && line < texts[SHOWN].count; line++)
		*swaps = same_str(texts[SHOWN].items[line],
		                  line < ours ? texts[COVIM_OURS].items[line]
		                              : texts[COVIM_THEIRS].items[line - ours]);
	return COVIM_OK;
}

static covim_status take_stretch(walk *self)
{
	hearing *owner = self->hearing;
	covim_exact_kind kind = self->at->kind;
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		passage lines = passage_of(self, side);
		self->touches[side] =
			party_touch_of(&owner->parties[side], side, lines, self->line[side]);
		if (lines.count)
			self->line[side] = lines.runs[lines.count - 1].from.in[side] +
			                   lines.runs[lines.count - 1].count;
	}
	covim_side later = touch_is_newer(&self->touches[COVIM_OURS], &self->touches[COVIM_THEIRS])
	                           ? COVIM_OURS
	                           : COVIM_THEIRS;
	if ((kind == COVIM_COMBINED || kind == COVIM_REWRAPPED) &&
	    (shows_new_conflict(self, COVIM_OURS) || shows_new_conflict(self, COVIM_THEIRS)))
		kind = COVIM_VERSIONS;
	unsigned shows = kind == COVIM_VERSIONS ? version_to_show(self, later) : self->at->shows;
	size_t line = owner->writer.lines;
	covim_id credit = self->touches[shows == SHOWN ? later : shows].edit;
	bool swaps;
	TRY(swaps_blocks(self, &swaps));
	if (swaps)
		TRY(write_target(self, passage_of(self, COVIM_THEIRS), credit));
	TRY(write_target(self, passage_of(self, swaps ? COVIM_OURS : shows), credit));
	return kind == NO_KIND ? COVIM_OK : add_finding(self, kind, shows, line);
}

/* It is about the whole file, so it has no lines. */
static covim_status note_conversion(walk *self)
{
	const stretch nothing[2] = {{.kind = COVIM_CONVERTED}};
	for (covim_side side = COVIM_OURS; side < COVIM_SIDES; side++) {
		const meeting_survey *survey = &self->hearing->parties[side].survey;
		self->touches[side] =
			(meeting_touch){.edit = survey->newest, .time_ms = survey->newest_ms};
	}
	self->at = nothing;
	covim_status status = add_finding(self, COVIM_CONVERTED, SHOWN, 0);
	self->at = NULL;
	return status;
}

static covim_status take_stretches(walk *self)
{
	hearing *owner = self->hearing;
	const stretch *first = verdict_stretch(&owner->judged, 0);
	const stretch *last = first + verdict_count(&owner->judged);
	size_t most_lines = 1;
	for (unsigned text = COVIM_OURS; text < TEXTS; text++)
		most_lines +=
			passage_line_count(verdict_passage(&owner->judged, first, last, text));
	owner->credits = detect_alloc(&owner->pool, most_lines, sizeof(covim_id));
	self->id_count = 2 * verdict_count(&owner->judged) + 3;
	self->ids = detect_alloc(&owner->pool, self->id_count, sizeof(*self->ids));
	if (!owner->credits || !self->ids)
		return COVIM_ENOMEM;
	owner->credits[0] = owner->parties[COVIM_THEIRS].survey.newest;
	if (owner->writer.converted)
		TRY(note_conversion(self));
	for (self->at = first; self->at < last; self->at++)
		TRY(take_stretch(self));
	return COVIM_OK;
}

covim_status findings_make(hearing *self)
{
	judge_case given = {0};
	for (covim_side side = 0; side < COVIM_SIDES; side++) {
		TRY(merge_file_init(&self->files[side], &self->parties[side].text, &self->pool));
		given.texts[side] = self->files[side].lines;
		given.moves[side] = &self->parties[side].moves;
	}
	TRY(judge(&self->judged, &given));
	merge_writer_init(&self->writer, self->files, &self->judged);
	walk steps = {.hearing = self};
	covim_status status = take_stretches(&steps);
	covim_buf_release(&steps.parts);
	TRY(status);
	ids_sort(&self->inherited);
	merge_writer_finish(&self->writer);
	return covim_lines_split(&self->target, buf_str(&self->writer.text));
}
