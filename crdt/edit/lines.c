/* Line-wise edits: insert, delete, update and move. */
#include "crdt/rules/display.h"
#include "crdt/edit/emit.h"
#include "crdt/model/runs.h"
#include "crdt/rules/rebuild.h"

#include <string.h>

/* Working memory past this size is given back after an insert. */
#define MAX_KEPT_STAGE_BYTES (64 << 10)

static bool has_lines(const covim_doc *doc, size_t from, size_t count)
{
	return from <= doc->total.of[LINES] && count <= doc->total.of[LINES] - from;
}

covim_status lines_check(const covim_str *lines, size_t count, size_t *bytes)
{
	*bytes = 0;
	for (size_t i = 0; i < count; i++) {
		if (lines[i].size > COVIM_MAX_LINE_BYTES)
			return COVIM_ELIMIT;
		if (lines[i].size && memchr(lines[i].data, '\n', lines[i].size))
			return COVIM_EINVAL;
		*bytes += lines[i].size + 1;
	}
	return COVIM_OK;
}

static void stage_lines(covim_doc *doc, const covim_str *lines, size_t count)
{
	doc->staged.count = 0;
	for (size_t i = 0; i < count; i++) {
		PUSH(doc, staged, '\n');
		pool_append(doc, &doc->staged.raw, lines[i].data, lines[i].size);
	}
}

/* The first line may be joined though nothing is above it. Lines that go above it pin it, which
 * ends the join. A join belongs to the element, so a clone elsewhere would be parted from the line
 * above it too. Hence the first line is detached from its clones beforehand. */
static void detach_if_joined_at_top(covim_doc *doc, size_t line)
{
	uint32_t slot = doc->first_slot;
	if (line == 0 && slot && slot_is_clone(doc, slot) && display_is_joined(doc, slot))
		lines_detach(doc, 0);
}

covim_status covim_doc_insert(covim_doc *doc, size_t at, const covim_str *lines, size_t count)
{
	DOC_TRY(doc);
	size_t bytes;
	doc_check(doc, has_lines(doc, at, 0) ? lines_check(lines, count, &bytes) : COVIM_ERANGE);
	if (!count)
		return COVIM_OK;
	doc_check_growth(doc, count, bytes);
	emit_begin(doc, LINE_WISE);
	detach_if_joined_at_top(doc, at);
	doc->staged.count = 0;
	RESERVE(doc, staged, bytes);
	stage_lines(doc, lines, count);
	emit_insert_at(doc, (uint32_t)at);
	if (bytes > MAX_KEPT_STAGE_BYTES) {
		pool_release(&doc->staged.raw);
		doc->staged.raw = pool_empty();
	}
	return COVIM_OK;
}

void remove_slot(covim_doc *doc, uint32_t slot, uint32_t below, unsigned flags)
{
	if (slot_is_clone(doc, slot))
		emit_drop(doc, slot, below);
	else
		emit_delete(doc, slot, below, REACH_SHOWN, flags);
}

/* The slot's lines with their marks, if a range deletion can take them: they show just as they were
 * written, and where. The answer must be the same for a fold and for its lines, since replicas that
 * make the same ruling must write the same operations. */
static struct extent text_for_range(covim_doc *doc, uint32_t slot)
{
	const struct slot *self = &doc->slots.at[slot];
	const struct version *line = &doc->versions.at[self->line];
	if (doc->rules < 2 || doc->policy != COVIM_POLICY_COVIM || self->kind != SLOT_BORN ||
	    self->version != self->line || !self->is_plain || self->glued)
		return (struct extent){0};
	if (self->is_fold) /* which is glued if it is erased */
		return (struct extent){line->text, fold_run(doc, slot)->bytes};
	const struct op *op = &doc->ops.at[line->op];
	uint32_t bytes = written_line_end(doc, line->text, op->text + op->length) - line->text;
	runs_visible(doc, self->line);
	bool is_as_written = bytes == 1 ? !doc->pieces.count
	                                : doc->pieces.count == 1 &&
	                                          doc->pieces.at[0].at == line->text + 1 &&
	                                          doc->pieces.at[0].bytes == bytes - 1;
	return (struct extent){line->text, is_as_written ? bytes : 0};
}

/* Pushes a pair for each operation that deletes the shown slots from `begin` up to `end`: its first
 * slot, and its count of lines. No fold lies across either end. */
static void push_deletions(covim_doc *doc, uint32_t begin, uint32_t end)
{
	uint32_t range_op = 0; /* that wrote the last range, if that can go on at `range_end` */
	uint32_t range_end = 0;
	while (begin < end) {
		uint32_t slot = display_peek(doc, SHOWN, begin);
		struct extent text = text_for_range(doc, slot);
		slot = text.bytes ? slot : display_select(doc, SHOWN, begin);
		uint32_t op = text.bytes ? doc->slots.at[slot].op : 0;
		if (!op || op != range_op || text.at != range_end) {
			PUSH(doc, stack, slot);
			PUSH(doc, stack, 0);
		}
		doc->stack.at[doc->stack.count - 1] += fold_lines(doc, slot);
		begin += fold_lines(doc, slot);
		range_op = op;
		range_end = text.at + text.bytes;
	}
}

/* The last line has an operation of its own, which ends the block and pins the line below. */
void lines_delete(covim_doc *doc, uint32_t from, uint32_t count)
{
	uint32_t below = line_at(doc, from + count);
	uint32_t begin = display_slots_before(doc, from);
	uint32_t end = display_slots_before(doc, from + count);
	if (begin == end)
		return;
	display_select(doc, SHOWN, begin);
	uint32_t last = display_select(doc, SHOWN, end - 1);
	uint32_t first = doc->stack.count;
	push_deletions(doc, begin, end - 1);
	for (uint32_t i = first; i < doc->stack.count; i += 2) {
		uint32_t slot = doc->stack.at[i];
		if (doc->stack.at[i + 1] > 1)
			emit_range_deletion(doc, doc->slots.at[slot].line, doc->stack.at[i + 1]);
		else
			remove_slot(doc, slot, 0, FLAG_INTERIOR);
	}
	doc->stack.count = first;
	remove_slot(doc, last, below, 0);
}

covim_status covim_doc_delete(covim_doc *doc, size_t from, size_t count)
{
	DOC_TRY(doc);
	if (!has_lines(doc, from, count))
		return COVIM_ERANGE;
	if (!count)
		return COVIM_OK;
	emit_begin(doc, LINE_WISE);
	lines_delete(doc, (uint32_t)from, (uint32_t)count);
	return COVIM_OK;
}

static bool has_clone(const covim_doc *doc, uint32_t first)
{
	for (uint32_t i = first; i < doc->stack.count; i++)
		if (slot_is_clone(doc, doc->stack.at[i]))
			return true;
	return false;
}

static void replace_with_staged(covim_doc *doc, uint32_t line)
{
	lines_delete(doc, line, 1);
	emit_insert_at(doc, line);
}

void lines_detach(covim_doc *doc, uint32_t line)
{
	uint32_t first = display_push_slots(doc, line, 1);
	if (has_clone(doc, first)) {
		stage_begin(doc);
		for (uint32_t i = first; i < doc->stack.count; i++) {
			display_pieces(doc, doc->stack.at[i]);
			pieces_copy(doc, &doc->staged.raw);
		}
		replace_with_staged(doc, line);
	}
	doc->stack.count = first;
}

/* A line that joins have made has several slots. The first with text gets the new version,
 * and the others lose theirs. */
static void update_slots(covim_doc *doc, uint32_t first)
{
	uint32_t chosen = first;
	while (chosen + 1 < doc->stack.count && !slot_bytes(doc, doc->stack.at[chosen]))
		chosen++;
	emit_update(doc, slot_element(doc, doc->stack.at[chosen]), 0, REACH_SHOWN, 0);
	for (uint32_t i = chosen + 1; i < doc->stack.count; i++)
		if (slot_bytes(doc, doc->stack.at[i]))
			emit_delete(doc, doc->stack.at[i], 0, REACH_SHOWN, 0);
}

void lines_update(covim_doc *doc, uint32_t from, const covim_str *lines, uint32_t count)
{
	emit_begin(doc, LINE_WISE);
	for (uint32_t i = 0; i < count; i++) {
		stage_lines(doc, &lines[i], 1);
		uint32_t first = display_push_slots(doc, from + i, 1);
		if (has_clone(doc, first))
			replace_with_staged(doc, from + i);
		else if (first < doc->stack.count)
			update_slots(doc, first);
		doc->stack.count = first;
	}
}

covim_status covim_doc_update(covim_doc *doc, size_t from, const covim_str *lines, size_t count)
{
	DOC_TRY(doc);
	size_t bytes;
	doc_check(doc,
	          has_lines(doc, from, count) ? lines_check(lines, count, &bytes) : COVIM_ERANGE);
	if (!count)
		return COVIM_OK;
	uint32_t end = display_line_offset(doc, (uint32_t)(from + count));
	uint32_t old_bytes = end - display_line_offset(doc, (uint32_t)from);
	if (bytes > old_bytes)
		doc_check_growth(doc, 0, bytes - old_bytes);
	lines_update(doc, (uint32_t)from, lines, (uint32_t)count);
	return COVIM_OK;
}

static void move_lines(covim_doc *doc, uint32_t from, uint32_t count, uint32_t to)
{
	if (!count || to == from || to == from + count)
		return;
	emit_begin(doc, LINE_WISE);
	detach_if_joined_at_top(doc, to);
	for (uint32_t i = 0; i < count; i++)
		lines_detach(doc, from + i);
	uint32_t above = display_slot_above(doc, to);
	uint32_t below = line_at(doc, to);
	uint32_t was_below = line_at(doc, from + count);
	emit_move(doc, display_push_slots(doc, from, count), above, below, was_below);
}

covim_status covim_doc_move(covim_doc *doc, size_t from, size_t count, size_t to)
{
	DOC_TRY(doc);
	if (!has_lines(doc, from, count) || !has_lines(doc, to, 0) ||
	    (to > from && to < from + count))
		return COVIM_ERANGE;
	move_lines(doc, (uint32_t)from, (uint32_t)count, (uint32_t)to);
	return COVIM_OK;
}

/* Pushes the elements that `cut` deleted, and returns the index of the first. */
static uint32_t push_cut_elements(covim_doc *doc, struct id_range cut)
{
	uint32_t first = doc->stack.count;
	while (cut.count) {
		struct id_range taken;
		const struct op *op = &doc->ops.at[oplog_take(doc, &cut, &taken)];
		if (op->kind == OP_SEEN || op->kind == OP_AUTHOR)
			continue;
		if (op->kind != OP_DELETE || op->senseless)
			doc_fail(doc, COVIM_EINVAL);
		for (; taken.count; taken.count--, taken.first.counter++) {
			uint32_t deletion = versions_find(doc, taken.first);
			if (version_is_undone(doc, deletion))
				doc_fail(doc, COVIM_EINVAL);
			PUSH(doc, stack, element_of(doc, deletion));
		}
	}
	if (first == doc->stack.count)
		doc_fail(doc, COVIM_EINVAL);
	return first;
}

static void paste(covim_doc *doc, struct id_range cut, uint32_t at)
{
	uint32_t first = push_cut_elements(doc, cut);
	uint32_t above = display_slot_above(doc, at);
	emit_toggle(doc, cut, true);

	uint32_t from = 0;
	uint32_t end = 0;
	for (uint32_t i = first; i < doc->stack.count; i++) {
		uint32_t slot = doc->elements.at[doc->stack.at[i]].shown;
		uint32_t line = slot ? slot_line(doc, slot) : 0;
		if (!slot || slot_is_clone(doc, slot) || line + 1 < end ||
		    (i == first && !slot_begins_line(doc, slot)))
			doc_fail(doc, COVIM_EINVAL);
		from = i == first ? line : from;
		end = line + 1;
	}
	doc->stack.count = first;
	uint32_t to = above == TOP_SLOT ? 0 : slot_line(doc, above) + 1;
	if (to > from && to < end)
		doc_fail(doc, COVIM_EINVAL);
	move_lines(doc, from, end - from, to);
}

covim_status covim_doc_paste(covim_doc *doc, covim_span cut, size_t at)
{
	DOC_TRY(doc);
	struct id_range ids;
	if (!has_lines(doc, at, 0))
		return COVIM_ERANGE;
	if (!oplog_span(doc, cut, &ids))
		return COVIM_EINVAL;
	paste(doc, ids, (uint32_t)at);
	return COVIM_OK;
}

covim_status covim_doc_set_value(covim_doc *doc, unsigned key, uint32_t value)
{
	DOC_TRY(doc);
	if (key >= COVIM_VALUE_KEYS)
		return COVIM_ERANGE;
	if (doc->values[key] == value)
		return COVIM_OK;
	emit_begin(doc, LINE_WISE);
	write_number(doc, key);
	write_number(doc, value);
	emit(doc, OP_VALUE, 0, NULL, 1);
	return COVIM_OK;
}
