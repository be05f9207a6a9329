/* String-wise edits: typing, erasing, Enter and joining.
 *
 * A splice erases and then inserts. An erased LF is a join (rules/display.c). An inserted one
 * splits the line (model/runs.h), or opens a new line if it is at the end. A line in which a key
 * would not simply do what it says, such as a clone, is first replaced with a plain copy of what it
 * shows. */
#include "crdt/edit/splice.h"

#include "crdt/rules/display.h"
#include "crdt/edit/intent.h"
#include "crdt/rules/heads.h"
#include "crdt/model/runs.h"
#include "crdt/rules/rebuild.h"
#include "crdt/rules/siblings.h"

#include <string.h>

/* Gives the slot a plain new version with the text that it shows. */
static void renew_version(covim_doc *doc, uint32_t slot)
{
	emit_begin(doc, LINE_WISE);
	stage_begin(doc);
	display_pieces(doc, slot);
	pieces_copy(doc, &doc->staged.raw);
	emit_update(doc, slot_element(doc, slot), 0, REACH_SHOWN, FLAG_COPY);
}

/* Whether typing could change which versions the slot shows, and so do more than was typed. A
 * survivor stops being a head if its typing is erased, and a hidden version that is not set aside
 * may come to combine with the shown one. Such a line first gets a new version, which ends both. */
static bool is_unsteady(covim_doc *doc, uint32_t slot)
{
	heads_choose(doc, slot_element(doc, slot));
	for (uint32_t i = 0; doc->policy == COVIM_POLICY_COVIM && i < doc->heads.count; i++)
		if (doc->heads.at[i].role == ROLE_HIDDEN &&
		    !doc->versions.at[doc->heads.at[i].version].set_aside)
			return true;
	return doc->versions.at[doc->slots.at[slot].version].covered;
}

/* Readies a slot for typing. True if it was a clone, whose line is now a copy in other slots. */
static inline bool detached(covim_doc *doc, uint32_t slot)
{
	if (doc->slots.at[slot].is_plain)
		return false;
	if (slot_is_clone(doc, slot)) {
		emit_begin(doc, LINE_WISE);
		lines_detach(doc, slot_line(doc, slot));
		return true;
	}
	if (is_unsteady(doc, slot))
		renew_version(doc, slot);
	return false;
}

static uint32_t least(uint32_t one, uint32_t other)
{
	return one < other ? one : other;
}

/* Lets keys.c take the next key, if it is of this kind and goes on in `run`. */
static inline void set_cursor(covim_doc *doc, uint32_t slot, uint32_t run, enum key key)
{
	if (doc->watching || order_owner(doc->run_nodes.at, run) != doc->slots.at[slot].version)
		return;
	order_splay(doc->slot_nodes.at, slot);
	uint32_t room = UINT32_MAX - 1 - doc->sites.at[doc->site].next_counter;
	if (key == KEY_LETTER) {
		RESERVE(doc, buckets, RUN_MAX_BYTES / BUCKET_BYTES + 1);
		room = least(least(room, RUN_MAX_BYTES - doc->runs.at[run].bytes),
		             doc->text.raw.capacity - doc->text.count);
		room = doc->total.of[BYTES] + room > COVIM_MAX_FILE_BYTES ? 0 : room;
	}
	doc->cursor = (struct cursor){.slot = slot, .run = run, .key = key, .room = room};
}

/* After an erasure of some of one run, which the next Backspace or Delete may continue. */
static void note_erasure(covim_doc *doc, uint32_t slot, struct extent erased)
{
	const struct op *last = &doc->ops.at[doc->ops.count - 1];
	bool backward = last->length == 1 || last->flags & FLAG_BACKWARD;
	uint32_t next = backward ? erased.at - 1 : erased.at + erased.bytes;
	uint32_t erased_run = runs_at(doc, backward ? erased.at : next - 1);
	const struct op *source = &doc->ops.at[doc->runs.at[erased_run].op];
	uint32_t run = next - source->text < source->length ? runs_at(doc, next) : 0;
	if (!run || !run_is_visible(&doc->runs.at[run]))
		return;
	set_cursor(doc, slot, run, backward ? KEY_BACKSPACE : KEY_DELETE);
	doc->cursor.erased = erased_run;
}

static void select_to_erase(covim_doc *doc, struct extent text)
{
	PUSH(doc, to_erase, (struct selection){.text = text});
}

/* Adds to `to_erase` the slot's bytes from `inside` on, at most `most`. Returns their count. */
static uint32_t select_in_slot(covim_doc *doc, uint32_t slot, uint32_t inside, uint32_t most)
{
	uint32_t mark = slot_begins_line(doc, slot);
	uint32_t weight = order_weight(doc->slot_nodes.at, slot, BYTES);
	uint32_t end = most < weight - inside ? inside + most : weight;
	const struct slot *self = &doc->slots.at[slot];
	uint32_t at = inside;
	if (self->is_fold) {
		select_to_erase(doc, (struct extent){fold_run(doc, slot)->text + at, end - at});
		return end - at;
	}
	if (at < mark && doc->elements.at[slot_element(doc, slot)].pins)
		emit_begin(doc, LINE_WISE);
	if (at < mark && end == weight && self->is_plain && self->version == self->line) {
		PUSH(doc, to_erase, (struct selection){.line = self->line});
		return weight;
	}
	if (at < mark) {
		select_to_erase(doc, (struct extent){doc->versions.at[self->line].text, 1});
		at++;
	}
	if (inside < mark && end == weight) {
		display_pieces(doc, slot);
		for (uint32_t i = 0; i < doc->pieces.count; i++)
			select_to_erase(doc, doc->pieces.at[i]);
		return weight;
	}
	while (at < end) {
		struct extent piece = display_from_column(doc, slot, at - mark);
		piece.bytes = piece.bytes < end - at ? piece.bytes : end - at;
		select_to_erase(doc, piece);
		at += piece.bytes;
	}
	return end - inside;
}

static NOT_INLINE void erase_range(covim_doc *doc, uint32_t from, uint32_t to)
{
	doc->to_erase.count = 0;
	for (uint32_t offset = from; offset < to && offset < doc->total.of[BYTES];) {
		uint32_t slot = display_peek(doc, BYTES, offset);
		if (!detached(doc, slot))
			offset += select_in_slot(doc, slot, offset - display_rank(doc, slot, BYTES),
			                         to - offset);
	}
	for (uint32_t i = 0; i < doc->to_erase.count; i++) {
		if (doc->to_erase.at[i].line)
			emit_line_erasure(doc, doc->to_erase.at[i].line);
		else
			emit_erasure(doc, doc->to_erase.at[i].text, false);
	}
	display_refresh(doc);
}

/* The slot to type in at `offset`, which is no clone. */
static uint32_t slot_for_typing(covim_doc *doc, uint32_t offset, uint32_t *column)
{
	if (!doc->total.of[LINES]) {
		/* Line-wise, so that two people who begin an empty file share the line. */
		emit_begin(doc, LINE_WISE);
		stage_begin(doc);
		emit_insert_at(doc, 0);
	}
	uint32_t slot = display_slot_before(doc, offset, column);
	return detached(doc, slot) ? display_slot_before(doc, offset, column) : slot;
}

static void type_text(covim_doc *doc, uint32_t offset, covim_str text)
{
	uint32_t column;
	uint32_t slot = slot_for_typing(doc, offset, &column);
	emit_typing(doc, display_byte_before(doc, slot, column), text);
	display_refresh_typing(doc, slot);
}

/* Whether the second half of the slot's version would show, and directly after the first. */
static bool can_split(covim_doc *doc, uint32_t slot)
{
	uint32_t version = doc->slots.at[slot].version;
	const struct op *op = version_op(doc, version);
	if (doc->elements.at[slot_element(doc, slot)].is_composed ||
	    (op->undone && !(op->kind == OP_SPLIT && doc->slots.at[slot].glued)))
		return false;
	uint32_t previous = slots_before_split(doc, slot, version);
	if (previous == slot)
		return true;
	uint32_t end =
		display_rank(doc, slot, BYTES) + order_weight(doc->slot_nodes.at, slot, BYTES);
	return end == display_rank(doc, previous, BYTES) +
	                      order_weight(doc->slot_nodes.at, previous, BYTES);
}

/* Of a text that begins with an LF, the bytes that one operation can split the slot's line with:
 * up to its last LF, where each further Enter would only split the half that the one before made.
 */
static size_t bytes_to_split_with(const covim_doc *doc, uint32_t slot, covim_str text)
{
	if (doc->rules < 2 || !doc->slots.at[slot].is_plain)
		return 1;
	for (uint32_t edge = doc->slots.at[slot].edges; edge; edge = doc->edges.at[edge].next)
		if (doc->edges.at[edge].to)
			return 1;
	while (text.data[text.size - 1] != '\n')
		text.size--;
	return text.size;
}

/* Returns how many bytes it took from the front of `text`, which begins with an LF. */
static size_t split_line(covim_doc *doc, uint32_t offset, covim_str text)
{
	uint32_t column;
	uint32_t slot = slot_for_typing(doc, offset, &column);
	if (!can_split(doc, slot))
		renew_version(doc, slot);
	struct run_place place = runs_place_after(doc, display_byte_before(doc, slot, column));
	unsigned flags = place.side == LEFT ? FLAG_LEFT : 0;
	write_id(doc, emit_parent(doc, place));
	write_version_or_none(doc, doc->slots.at[slot].version);
	write_slot(doc, slot);
	size_t bytes = bytes_to_split_with(doc, slot, text);
	emit(doc, OP_SPLIT, flags | (bytes > 1 ? FLAG_PASTED : 0), text.data, bytes);
	return bytes;
}

/* At the end of a line, Enter opens a line of its own rather than splitting off nothing.
 * What another person types at that end then stays on its line. */
static bool try_opening(covim_doc *doc, uint32_t offset, covim_str lines)
{
	if (!doc->total.of[LINES]) {
		uint32_t column;
		slot_for_typing(doc, offset, &column);
	}
	uint32_t next = display_select(doc, BYTES, offset);
	if (next && !(slot_begins_line(doc, next) && display_rank(doc, next, BYTES) == offset))
		return false;
	uint32_t shown = next ? display_rank(doc, next, SHOWN) : doc->total.of[SHOWN];
	emit_begin(doc, LINE_WISE);
	doc->staged.count = 0;
	pool_append(doc, &doc->staged.raw, lines.data, lines.size);
	emit_insert(doc, display_select(doc, SHOWN, shown - 1), 0, FLAG_OPENED);
	return true;
}

static NOT_INLINE void insert_text(covim_doc *doc, uint32_t offset, covim_str text)
{
	while (text.size) {
		const char *end = memchr(text.data, '\n', text.size);
		size_t bytes = end ? (size_t)(end - text.data) : text.size;
		if (bytes)
			type_text(doc, offset, (covim_str){text.data, bytes});
		else if (try_opening(doc, offset, text))
			return;
		else
			bytes = split_line(doc, offset, text);
		offset += (uint32_t)bytes;
		text = (covim_str){text.data + bytes, text.size - bytes};
	}
}

/* Most splices stay inside one plain slot. That is found once, and displayed once. */
static bool try_splicing_in_slot(covim_doc *doc, uint32_t from, uint32_t to, covim_str text)
{
	if (text.size == 1 ? text.data[0] == '\n' : text.size && memchr(text.data, '\n', text.size))
		return false;
	uint32_t column;
	/* Where joined slots meet, typing goes to the end of the first, and erasing to the second.
	 */
	uint32_t ahead = !text.size;
	uint32_t slot = display_slot_before(doc, from + ahead, &column);
	if (!doc->slots.at[slot].is_plain || column < ahead)
		return false;
	column -= ahead;
	if (column + (to - from) > slot_bytes(doc, slot))
		return false;
	uint32_t version = doc->slots.at[slot].version;
	struct extent erased = {0};
	for (uint32_t left = to - from; left; left -= erased.bytes) {
		erased = runs_from_column(doc, version, column);
		erased.bytes = least(erased.bytes, left);
		/* One long character is most often a Backspace, and more follow. */
		emit_erasure(doc, erased, erased.bytes == to - from && left <= UTF8_MAX_BYTES);
	}
	uint32_t run = 0;
	if (text.size)
		run = emit_typing(doc, runs_byte_before(doc, version, column), text);
	display_refresh_typing(doc, slot);
	if (run)
		set_cursor(doc, slot, run, KEY_LETTER);
	else if (erased.bytes == to - from && erased.bytes <= UTF8_MAX_BYTES)
		note_erasure(doc, slot, erased);
	return true;
}

static void splice(covim_doc *doc, uint32_t from, uint32_t to, covim_str text)
{
	if (from == to && !text.size)
		return;
	if (text.size > to - from) {
		/* Only a text this long could bring too many lines. */
		bool counts = from == to && doc->total.of[LINES] + text.size > COVIM_MAX_LINES;
		doc_check_growth(doc, counts ? count_line_feeds(text) : 0, text.size - (to - from));
	}
	struct intent intent = {0};
	if (doc->has_collided)
		intent = intent_of_splice(doc, from, to, text);
	emit_begin(doc, STRING_WISE);
	if (!intent.lines.bytes && try_splicing_in_slot(doc, from, to, text))
		return;
	if (from < to)
		erase_range(doc, from, to);
	insert_text(doc, from, text);
	if (intent.lines.bytes)
		intent_enforce(doc, intent);
}

covim_status covim_doc_splice(covim_doc *doc, covim_pos from, covim_pos to, covim_str text)
{
	DOC_TRY(doc);
	uint32_t begin;
	uint32_t end;
	if (!display_offset_of(doc, from, &begin) || !display_offset_of(doc, to, &end) ||
	    begin > end)
		return COVIM_ERANGE;
	splice(doc, begin, end, text);
	doc->cursor.slot = 0;
	return COVIM_OK;
}

covim_status splice_chars(covim_doc *doc, size_t at, size_t removed, covim_str text)
{
	DOC_TRY(doc);
	uint32_t chars = doc->total.of[CHARS] - (doc->total.of[LINES] > 0);
	if (at > chars || removed > chars - at)
		return COVIM_ERANGE;
	uint32_t from = display_offset_of_char(doc, (uint32_t)at);
	splice(doc, from, removed ? display_offset_of_char(doc, (uint32_t)(at + removed)) : from,
	       text);
	if (doc->cursor.slot)
		doc->cursor.chars = (uint32_t)at + utf8_chars(text.data, text.size);
	return COVIM_OK;
}
