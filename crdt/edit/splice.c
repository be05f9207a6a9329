/* String-wise edits: typing, erasing, Enter and joining.
 *
 * A splice erases and then inserts. An erased LF is a join (rules/display.c). An inserted one
 * splits the line (model/runs.h), or opens a new line if it is at the end. A line in which a key
 * would not simply do what it says, such as a clone, is first replaced with a plain copy of what it
 * shows. */
#include "crdt/rules/display.h"
#include "crdt/edit/intent.h"
#include "crdt/rules/heads.h"
#include "crdt/model/runs.h"
#include "crdt/rules/rebuild.h"
#include "crdt/rules/siblings.h"

#include <string.h>

#define UTF8_MAX_BYTES 4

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
	uint32_t element = slot_element(doc, slot);
	if (doc->elements.at[element].is_plain)
		return false;
	heads_choose(doc, element);
	for (uint32_t i = 0; doc->policy == COVIM_POLICY_COVIM && i < doc->heads.count; i++)
		if (doc->heads.at[i].role == ROLE_HIDDEN &&
		    !doc->versions.at[doc->heads.at[i].version].set_aside)
			return true;
	return doc->versions.at[doc->slots.at[slot].version].covered;
}

/* Readies a slot for typing. True if it was a clone, whose line is now a copy in other slots. */
static bool detached(covim_doc *doc, uint32_t slot)
{
	if (slot_is_clone(doc, slot)) {
		emit_begin(doc, LINE_WISE);
		lines_detach(doc, slot_line(doc, slot));
		return true;
	}
	if (is_unsteady(doc, slot))
		renew_version(doc, slot);
	return false;
}

/* The run of the byte at `offset`, if the next key may go on in it; or 0. */
static uint32_t run_to_go_on_in(covim_doc *doc, uint32_t slot, uint32_t offset)
{
	uint32_t run = runs_at(doc, offset);
	bool can = doc->elements.at[slot_element(doc, slot)].is_plain &&
	           run_is_visible(&doc->runs.at[run]) &&
	           order_owner(doc->run_nodes.at, run) == doc->slots.at[slot].version;
	return can ? run : 0;
}

/* After an erasure of `erased` alone, which the next Backspace or Delete may continue. */
static void note_erasure(covim_doc *doc, uint32_t slot, struct extent erased)
{
	const struct op *last = &doc->ops.at[doc->ops.count - 1];
	bool backward = last->length == 1 || last->flags & FLAG_BACKWARD;
	uint32_t next = backward ? erased.at - 1 : erased.at + erased.bytes;
	uint32_t erased_run = runs_at(doc, backward ? erased.at : next - 1);
	const struct op *source = &doc->ops.at[doc->runs.at[erased_run].op];
	uint32_t run = next - source->text < source->length ? run_to_go_on_in(doc, slot, next) : 0;
	if (run)
		doc->cursor = (struct cursor){slot, run, erased_run,
		                              backward ? KEY_BACKSPACE : KEY_DELETE, 0};
}

static void select_to_erase(covim_doc *doc, struct extent text)
{
	extents_add(doc, &doc->to_erase.raw, text);
}

/* Adds to `to_erase` the slot's bytes from `inside` on, at most `most`. Returns their count. */
static uint32_t select_in_slot(covim_doc *doc, uint32_t slot, uint32_t inside, uint32_t most)
{
	uint32_t mark = slot_begins_line(doc, slot);
	uint32_t weight = order_weight(doc->slot_nodes.at, slot, BYTES);
	uint32_t end = most < weight - inside ? inside + most : weight;
	uint32_t at = inside;
	if (doc->slots.at[slot].is_fold) {
		select_to_erase(doc, (struct extent){fold_run(doc, slot)->text + at, end - at});
		return end - at;
	}
	if (at < mark) {
		if (doc->elements.at[slot_element(doc, slot)].pins)
			emit_begin(doc, LINE_WISE);
		select_to_erase(
			doc, (struct extent){doc->versions.at[doc->slots.at[slot].line].text, 1});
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

static void erase_selected(covim_doc *doc, uint32_t bytes)
{
	for (uint32_t i = 0; i < doc->to_erase.count; i++) {
		for (struct extent text = doc->to_erase.at[i]; text.bytes;) {
			struct id_range ids = runs_name(doc, text);
			/* One long character is most often a Backspace, and more follow. */
			bool backward = ids.count == bytes && bytes > 1 && bytes <= UTF8_MAX_BYTES;
			ids.first.counter += backward ? bytes - 1 : 0;
			write_id(doc, ids.first);
			emit_without_refresh(doc, OP_ERASE, backward ? FLAG_BACKWARD : 0, NULL,
			                     ids.count);
			text = (struct extent){text.at + ids.count, text.bytes - ids.count};
		}
	}
}

static void erase_range(covim_doc *doc, uint32_t from, uint32_t to)
{
	uint32_t slot = TOP_SLOT;
	doc->to_erase.count = 0;
	for (uint32_t offset = from; offset < to && offset < doc->total.of[BYTES];) {
		slot = (offset == from ? display_select : display_peek)(doc, BYTES, offset);
		if (!detached(doc, slot))
			offset += select_in_slot(doc, slot, offset - display_rank(doc, slot, BYTES),
			                         to - offset);
	}
	erase_selected(doc, to - from);
	if (display_rank(doc, slot, BYTES) + slot_begins_line(doc, slot) <= from)
		display_refresh_typing(doc, slot);
	else
		display_refresh(doc);
	if (doc->to_erase.count == 1 && to - from <= UTF8_MAX_BYTES)
		note_erasure(doc, slot, doc->to_erase.at[0]);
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

static unsigned write_parent(covim_doc *doc, uint32_t slot, uint32_t column)
{
	enum side side;
	uint32_t parent = runs_parent_after(doc, display_byte_before(doc, slot, column), &side);
	write_id(doc, runs_name_byte(doc, parent));
	return side == LEFT ? FLAG_LEFT : 0;
}

static void type_text(covim_doc *doc, uint32_t offset, covim_str text)
{
	uint32_t column;
	uint32_t slot = slot_for_typing(doc, offset, &column);
	emit_without_refresh(doc, OP_TYPE, write_parent(doc, slot, column), text.data, text.size);
	display_refresh_typing(doc, slot);
	uint32_t run = run_to_go_on_in(doc, slot, doc->text.count - 1);
	if (run)
		doc->cursor = (struct cursor){.slot = slot, .run = run};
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
	if (doc->rules < 2 || doc->slots.at[slot].edges ||
	    !doc->elements.at[slot_element(doc, slot)].is_plain)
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
	unsigned flags = write_parent(doc, slot, column);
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

static void insert_text(covim_doc *doc, uint32_t offset, covim_str text)
{
	while (text.size) {
		doc->cursor.slot = 0;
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

static void splice(covim_doc *doc, uint32_t from, uint32_t to, covim_str text)
{
	if (from == to && !text.size)
		return;
	if (text.size > to - from) {
		/* Only a text this long could bring too many lines. */
		bool counts = from == to && doc->total.of[LINES] + text.size > COVIM_MAX_LINES;
		doc_check_growth(doc, counts ? count_line_feeds(text) : 0, text.size - (to - from));
	}
	struct intent intent = intent_of_splice(doc, from, to, text);
	emit_begin(doc, STRING_WISE);
	if (from < to)
		erase_range(doc, from, to);
	insert_text(doc, from, text);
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

static covim_status splice_chars(covim_doc *doc, size_t at, size_t removed, covim_str text)
{
	DOC_TRY(doc);
	uint32_t chars = doc->total.of[CHARS] - (doc->total.of[LINES] > 0);
	if (at > chars || removed > chars - at)
		return COVIM_ERANGE;
	uint32_t from = display_offset_of_char(doc, (uint32_t)at);
	splice(doc, from, removed ? display_offset_of_char(doc, (uint32_t)(at + removed)) : from,
	       text);
	doc->cursor.chars = (uint32_t)at + utf8_chars(text.data, text.size);
	return COVIM_OK;
}

/* The rest is the keystroke that continues the last one: the same operation grows by a byte,
 * and its run and slot are still the roots of their trees. */

static bool cursor_is_ready(const covim_doc *doc, size_t at_chars)
{
	const struct cursor *cursor = &doc->cursor;
	return cursor->slot && cursor->chars == at_chars + (cursor->key == KEY_BACKSPACE) &&
	       !doc->watching &&
	       doc->slot_nodes.at[cursor->slot].up & doc->run_nodes.at[cursor->run].up &
	               ORDER_ROOT &&
	       doc->sites.at[doc->site].next_counter < UINT32_MAX - 1;
}

static void count_keystroke(covim_doc *doc, uint32_t change)
{
	doc->ops.at[doc->ops.count - 1].length++;
	doc->sites.at[doc->site].next_counter++;
	struct weight *sum = &doc->slot_nodes.at[doc->cursor.slot].sum;
	sum->of[BYTES] = doc->total.of[BYTES] += change;
	sum->of[CHARS] = doc->total.of[CHARS] += change;
}

static bool try_typing_on(covim_doc *doc, char letter)
{
	if (doc->cursor.key != KEY_LETTER || letter == '\n' || letter & 0x80 ||
	    doc->text.count == doc->text.raw.capacity ||
	    doc->total.of[BYTES] >= COVIM_MAX_FILE_BYTES ||
	    !runs_try_lengthen(doc, doc->cursor.run))
		return false;
	doc->text.at[doc->text.count++] = letter;
	doc->cursor.chars++;
	count_keystroke(doc, 1);
	return true;
}

static bool try_erasing_on(covim_doc *doc)
{
	struct cursor *cursor = &doc->cursor;
	bool backward = cursor->key == KEY_BACKSPACE;
	if (cursor->key == KEY_LETTER ||
	    !runs_try_shorten(doc, cursor->run, cursor->erased, backward ? RIGHT : LEFT))
		return false;
	cursor->chars -= backward;
	doc->ops.at[doc->ops.count - 1].flags = backward ? FLAG_BACKWARD : 0;
	count_keystroke(doc, (uint32_t)-1);
	return true;
}

covim_status covim_doc_splice_chars(covim_doc *doc, size_t at_chars, size_t removed_chars,
                                    covim_str text)
{
	if (removed_chars <= 1 && removed_chars + text.size == 1 &&
	    cursor_is_ready(doc, at_chars) &&
	    (removed_chars ? try_erasing_on(doc) : try_typing_on(doc, text.data[0])))
		return COVIM_OK;
	return splice_chars(doc, at_chars, removed_chars, text);
}
