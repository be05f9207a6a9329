/* The net under rulings: text must not vanish through one.
 *
 * A ruling may remove text because the same stands elsewhere. Two that did not know of each other
 * may each remove the copy that the other kept:
 *
 *   merged by the core     one ruling     the other     both
 *   Ann's block            Ann's block
 *   Bob's block                           Bob's block
 *
 * And a verdict sees only the text that shows, not what older conflicts hide. So afterwards a line
 * or a word that both sides have, shown or in a conflict, must still be there, and so must a word
 * that one side has added. If not, its line is recorded as a conflict. That removes nothing, and so
 * needs no net of its own. */
#include "detect/meet/hearing.h"

enum {
	IN_BASE = 1 << COVIM_BASE,
	IN_BOTH = 1 << COVIM_OURS | 1 << COVIM_THEIRS,
};

/* A line of a side: where it shows or is hidden, and its items. */
typedef struct {
	size_t line;
	size_t first_item;
	size_t end_item;
} side_line;

typedef struct {
	hearing *hearing;
	covim_buf items; /* every line of the four texts, each followed by its words */
	covim_buf lines[TEXTS];
	detect_ids ids;
	uint8_t *owners; /* for each id, a bit for each text that has it */
	covim_buf lost;  /* the lines of the record that is being gathered */
	size_t lost_at;
} search;

static covim_status add_line(search *self, unsigned owner, covim_str text, size_t line)
{
	if (!detect_weight(text))
		return COVIM_OK;
	side_line place = {.line = line, .first_item = LIST_COUNT(self->items, covim_str)};
	TRY(LIST_PUSH(self->items, text));
	for (size_t at = 0, end; at < text.size; at = end + 1) {
		for (end = at; end < text.size && is_word_byte(text.data[end]);)
			end++;
		covim_str word = str_slice(text, at, end - at);
		if (word.size)
			TRY(LIST_PUSH(self->items, word));
	}
	place.end_item = LIST_COUNT(self->items, covim_str);
	return LIST_PUSH(self->lines[owner], place);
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
	return COVIM_OK;
}

/* Where a line of the side would be in the merged text. */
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

static covim_status record_lost(search *self, covim_side side)
{
	hearing *owner = self->hearing;
	if (!self->lost.size)
		return COVIM_OK;
	ruling_part *parts = detect_alloc(&owner->pool, 2, sizeof(*parts));
	char *text = detect_alloc(&owner->pool, self->lost.size, 1);
	if (!parts || !text)
		return COVIM_ENOMEM;
	covim_str lines = {memcpy(text, self->lost.data, self->lost.size), self->lost.size};
	detect_truncate(&self->lost, 0);
	parts[0] =
		(ruling_part){COVIM_DELETED, owner->parties[other_side(side)].survey.newest, {0}};
	parts[1] = (ruling_part){COVIM_EDITED, owner->parties[side].survey.newest, lines};
	uint64_t hash = finding_mix_text(parts[1].edit.site + parts[1].edit.counter, lines);
	finding found = {{.id = finding_id(hash),
	                  .kind = COVIM_EDITED_DELETED,
	                  .line = merged_line(owner, self->lost_at),
	                  .base = lines,
	                  .parts = parts,
	                  .part_count = 2},
	                 false};
	return LIST_PUSH(owner->findings, found);
}

static bool is_lost(const search *self, covim_side side, const side_line *line)
{
	for (size_t item = line->first_item; item < line->end_item; item++) {
		unsigned owners = self->owners[self->ids.old_ids[item]];
		if ((side == COVIM_THEIRS && (owners & ~(unsigned)IN_BASE) == IN_BOTH) ||
		    (item > line->first_item && owners == 1U << side))
			return true;
	}
	return false;
}

static covim_status find_lost(search *self, covim_side side)
{
	hearing *owner = self->hearing;
	const side_line *lines = LIST_ITEMS(self->lines[side], side_line);
	free(owner->hunks);
	TRY(covim_diff_lines(owner->parties[side].text.lines, owner->merged.text.lines,
	                     &owner->hunks, &owner->hunk_count));
	for (size_t index = 0; index < LIST_COUNT(self->lines[side], side_line); index++) {
		covim_lines text = {LIST_ITEMS(self->items, covim_str) + lines[index].first_item,
		                    1};
		self->lost_at = self->lost.size ? self->lost_at : lines[index].line;
		TRY(is_lost(self, side, &lines[index]) ? detect_join(text, &self->lost)
		                                       : record_lost(self, side));
	}
	TRY(record_lost(self, side));
	owner->hunk_count = 0;
	return COVIM_OK;
}

static covim_status search_parties(search *self)
{
	hearing *owner = self->hearing;
	for (unsigned text = 0; text < TEXTS; text++)
		TRY(add_party(self, text, text == SHOWN ? &owner->merged : &owner->parties[text]));
	covim_lines items = {LIST_ITEMS(self->items, covim_str),
	                     LIST_COUNT(self->items, covim_str)};
	TRY(detect_number(&owner->pool, items, (covim_lines){0}, &self->ids));
	self->owners = detect_alloc(&owner->pool, self->ids.distinct, sizeof(*self->owners));
	if (!self->owners)
		return COVIM_ENOMEM;
	for (size_t item = 0, text = 0; text < TEXTS; text++) {
		size_t count = LIST_COUNT(self->lines[text], side_line);
		for (; count && item < LIST_ITEMS(self->lines[text], side_line)[count - 1].end_item;
		     item++)
			self->owners[self->ids.old_ids[item]] |= (uint8_t)(1 << text);
	}
	TRY(find_lost(self, COVIM_THEIRS));
	return find_lost(self, COVIM_OURS);
}

covim_status rescue_find(hearing *self)
{
	search state = {.hearing = self};
	covim_status status = search_parties(&state);
	covim_buf_release(&state.items);
	for (unsigned text = 0; text < TEXTS; text++)
		covim_buf_release(&state.lines[text]);
	covim_buf_release(&state.lost);
	return status;
}
