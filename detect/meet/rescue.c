/* The net under rulings that did not know of each other.
 *
 * A ruling may remove text because the same stands elsewhere. Two such rulings may each remove the
 * copy that the other kept:
 *
 *   merged by the core     one ruling     the other     both
 *   Ann's block            Ann's block
 *   Bob's block                           Bob's block
 *
 * So where both sides have rulings that removed anything, a line or a word that both sides still
 * have, shown or in a conflict, must not be gone. If it is, its line is recorded as a conflict.
 * That removes nothing, and so needs no net of its own. */
#include "detect/meet/hearing.h"

enum {
	IN_OURS = 1 << COVIM_OURS,
	IN_THEIRS = 1 << COVIM_THEIRS,
};

/* A line of theirs: where it shows or is hidden, and its items. */
typedef struct {
	size_t line;
	size_t first_item;
} their_line;

typedef struct {
	hearing *hearing;
	covim_buf items; /* every line of the three, each followed by its words */
	covim_buf their_lines;
	size_t end_of[TEXTS];
	covim_buf lost; /* the lines of the record that is being gathered */
	size_t lost_at;
} search;

static size_t item_count(const search *self)
{
	return LIST_COUNT(self->items, covim_str);
}

static covim_status add_line(search *self, unsigned owner, covim_str text, size_t line)
{
	if (!detect_weight(text))
		return COVIM_OK;
	their_line place = {line, item_count(self)};
	if (owner == COVIM_THEIRS)
		TRY(LIST_PUSH(self->their_lines, place));
	TRY(LIST_PUSH(self->items, text));
	for (size_t at = 0, end; at < text.size; at = end + 1) {
		for (end = at; end < text.size && is_word_byte(text.data[end]);)
			end++;
		covim_str word = str_slice(text, at, end - at);
		if (word.size)
			TRY(LIST_PUSH(self->items, word));
	}
	return COVIM_OK;
}

static covim_status add_hidden(search *self, unsigned owner, const covim_entry *entry)
{
	for (size_t each = 0; covim_kind_is_conflict(entry->kind) && each < entry->version_count;
	     each++) {
		const covim_version *version = &entry->versions[each];
		if (version->action == COVIM_DELETED)
			continue;
		for (covim_str rest = version->text; rest.size;) {
			const char *end = memchr(rest.data, '\n', rest.size);
			size_t bytes = end ? (size_t)(end - rest.data) : rest.size;
			TRY(add_line(self, owner, str_slice(rest, 0, bytes), entry->line));
			bytes += end != NULL;
			rest = str_slice(rest, bytes, rest.size - bytes);
		}
	}
	return COVIM_OK;
}

static covim_status add_party(search *self, unsigned owner, const party *from)
{
	for (size_t line = 0; line < from->text.lines.count; line++)
		TRY(add_line(self, owner, from->text.lines.items[line], line));
	for (size_t index = 0; index < from->report.count; index++)
		TRY(add_hidden(self, owner, &from->report.entries[index]));
	self->end_of[owner] = item_count(self);
	return COVIM_OK;
}

/* Where a line of theirs would be in the merged text. */
static size_t merged_line(const hearing *self, size_t line)
{
	covim_hunk above = {0};
	for (const covim_hunk *hunk = self->hunks; hunk < self->hunks + self->hunk_count; hunk++) {
		if (line < hunk->old_line + hunk->old_count)
			return line >= hunk->old_line ? hunk->new_line
			                              : line - hunk->old_line + hunk->new_line;
		above = *hunk;
	}
	return line - (above.old_line + above.old_count) + above.new_line + above.new_count;
}

static covim_status record_lost(search *self)
{
	hearing *owner = self->hearing;
	ruling_part *parts = detect_alloc(&owner->pool, 2, sizeof(*parts));
	char *text = detect_alloc(&owner->pool, self->lost.size, 1);
	if (!parts || !text)
		return COVIM_ENOMEM;
	if (!self->lost.size)
		return COVIM_OK;
	covim_str lines = {memcpy(text, self->lost.data, self->lost.size), self->lost.size};
	detect_truncate(&self->lost, 0);
	covim_id theirs = owner->parties[COVIM_THEIRS].survey.newest;
	parts[0] = (ruling_part){COVIM_DELETED, owner->parties[COVIM_OURS].survey.newest, {0}};
	parts[1] = (ruling_part){COVIM_EDITED, theirs, lines};
	finding found = {{.id = finding_id(finding_mix_text(theirs.site + self->lost_at, lines)),
	                  .kind = COVIM_EDITED_DELETED,
	                  .line = merged_line(owner, self->lost_at),
	                  .base = lines,
	                  .parts = parts,
	                  .part_count = 2},
	                 false};
	return LIST_PUSH(owner->findings, found);
}

static covim_status find_lost(search *self)
{
	hearing *owner = self->hearing;
	covim_lines items = {LIST_ITEMS(self->items, covim_str), item_count(self)};
	detect_ids ids;
	TRY(detect_number(&owner->pool, items, (covim_lines){0}, &ids));
	uint8_t *owners = detect_alloc(&owner->pool, ids.distinct, sizeof(*owners));
	if (!owners)
		return COVIM_ENOMEM;
	for (size_t item = 0, text = COVIM_OURS; text < TEXTS; text++)
		for (; item < self->end_of[text]; item++)
			owners[ids.old_ids[item]] |= (uint8_t)(1 << text);

	const their_line *lines = LIST_ITEMS(self->their_lines, their_line);
	size_t count = LIST_COUNT(self->their_lines, their_line);
	for (size_t index = 0; index < count; index++) {
		size_t end = index + 1 < count ? lines[index + 1].first_item
		                               : self->end_of[COVIM_THEIRS];
		size_t item = lines[index].first_item;
		while (item < end && owners[ids.old_ids[item]] != (IN_OURS | IN_THEIRS))
			item++;
		if (item < end) {
			self->lost_at = self->lost.size ? self->lost_at : lines[index].line;
			TRY(detect_join(lines_slice(items, lines[index].first_item, 1),
			                &self->lost));
		} else if (self->lost.size) {
			TRY(record_lost(self));
		}
	}
	return record_lost(self);
}

static covim_status search_parties(search *self)
{
	hearing *owner = self->hearing;
	TRY(add_party(self, COVIM_OURS, &owner->parties[COVIM_OURS]));
	TRY(add_party(self, COVIM_THEIRS, &owner->parties[COVIM_THEIRS]));
	TRY(add_party(self, SHOWN, &owner->merged));
	TRY(covim_diff_lines(owner->parties[COVIM_THEIRS].text.lines, owner->merged.text.lines,
	                     &owner->hunks, &owner->hunk_count));
	TRY(find_lost(self));
	owner->hunk_count = 0;
	return COVIM_OK;
}

covim_status rescue_find(hearing *self)
{
	search state = {.hearing = self};
	covim_status status = search_parties(&state);
	covim_buf_release(&state.items);
	covim_buf_release(&state.their_lines);
	covim_buf_release(&state.lost);
	return status;
}
