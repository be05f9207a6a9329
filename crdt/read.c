/* Reading a document: its text, its authors, places in it, and what has changed. */
#include "crdt/rules/display.h"
#include "crdt/model/recorded.h"
#include "crdt/model/runs.h"
#include "crdt/rules/rebuild.h"

#include <string.h>

size_t covim_doc_line_count(const covim_doc *doc)
{
	return doc->total.of[LINES];
}

size_t covim_doc_byte_count(const covim_doc *doc)
{
	return doc->total.of[BYTES];
}

uint32_t covim_doc_value(const covim_doc *doc, unsigned key)
{
	return key < COVIM_VALUE_KEYS ? doc->values[key] : 0;
}

/* Writes a slot's text, after the end of the line before if it begins one. */
static char *copy_slot(covim_doc *doc, uint32_t slot, char *to, bool is_first)
{
	if (!doc->slots.at[slot].glued && !is_first)
		*to++ = '\n';
	display_pieces(doc, slot);
	for (uint32_t i = 0; i < doc->pieces.count; i++) {
		struct extent piece = doc->pieces.at[i];
		memcpy(to, doc->text.at + piece.at, piece.bytes);
		to += piece.bytes;
	}
	return to;
}

/* Writes a fold's bytes after the first `skipped`, as far as `end`. */
static char *copy_fold(covim_doc *doc, uint32_t slot, uint32_t skipped, char *to, const char *end)
{
	if (doc->slots.at[slot].glued)
		return to;
	const struct run *run = fold_run(doc, slot);
	size_t bytes = run->bytes - skipped;
	bytes = bytes < (size_t)(end - to) ? bytes : (size_t)(end - to);
	memcpy(to, doc->text.at + run->text + skipped, bytes);
	return to + bytes;
}

static void read_lines(covim_doc *doc, uint32_t from, uint32_t count, covim_buf *out)
{
	uint32_t last = display_slots_before(doc, from + count);
	uint32_t end = display_line_offset(doc, from + count);
	uint32_t start = display_line_offset(doc, from);
	doc_check(doc, covim_buf_reserve(out, end - start));
	char *to = out->data + out->size;
	const char *stop = to + (end - start - 1);
	/* Walking is faster than splaying at each step, where the walk itself pays for it. */
	bool walks = count > doc->total.of[LINES] / 4;
	uint32_t slot = display_peek(doc, LINES, from);
	uint32_t first = display_rank(doc, slot, SHOWN);
	uint32_t skipped = start + 1 - display_rank(doc, slot, BYTES);
	for (uint32_t i = first; i < last; i += fold_lines(doc, slot), skipped = 0) {
		if (i > first)
			slot = walks ? order_walk_to(doc->slot_nodes.at, slot, SHOWN)
			             : display_peek(doc, SHOWN, i);
		to = doc->slots.at[slot].is_fold ? copy_fold(doc, slot, skipped, to, stop)
		                                 : copy_slot(doc, slot, to, i == first);
	}
	to[0] = '\n';
	to[1] = '\0';
	out->size += end - start;
}

covim_status covim_doc_read(covim_doc *doc, size_t from, size_t count, covim_buf *out)
{
	DOC_TRY(doc);
	if (from > doc->total.of[LINES] || count > doc->total.of[LINES] - from)
		return COVIM_ERANGE;
	if (count)
		read_lines(doc, (uint32_t)from, (uint32_t)count, out);
	return COVIM_OK;
}

static uint32_t newest_writer(covim_doc *doc, uint32_t line)
{
	uint32_t newest = 0;
	uint32_t first = display_push_slots(doc, line, 1);
	for (uint32_t i = first; i < doc->stack.count; i++) {
		display_pieces(doc, doc->stack.at[i]);
		uint32_t op = pieces_newest_writer(doc, 0);
		if (op && (!newest || op_is_newer(doc, op, newest)))
			newest = op;
	}
	return newest ? newest : version_writer(doc, doc->slots.at[doc->stack.at[first]].version);
}

/* Whether the line is in a fold, with nothing glued to it: then one operation wrote it all. */
static bool is_whole_in_fold(covim_doc *doc, uint32_t slot, uint32_t line)
{
	if (!doc->slots.at[slot].is_fold)
		return false;
	uint32_t lines = fold_lines(doc, slot);
	return line + 1 < display_rank(doc, slot, LINES) + lines ||
	       !doc->slots.at[display_peek(doc, SHOWN, display_rank(doc, slot, SHOWN) + lines)]
	                .glued;
}

static covim_line_info info_of(covim_doc *doc, uint32_t line)
{
	uint32_t index = display_peek(doc, LINES, line);
	uint32_t op = doc->slots.at[index].op;
	uint32_t skipped = 0;
	if (is_whole_in_fold(doc, index, line)) {
		skipped = fold_bytes_before(doc, index, LINES,
		                            line - display_rank(doc, index, LINES));
	} else {
		op = newest_writer(doc, line);
		index = display_select(doc, LINES, line);
	}
	const struct slot *slot = &doc->slots.at[index];
	struct ref id = version_ref(doc, slot->line);
	id.counter += skipped;
	op = credited_op(doc, op);
	return (covim_line_info){
		.line = ref_to_id(doc, id),
		.edit = ref_to_id(doc, op_ref(doc, op)),
		.author = oplog_author(doc, doc->ops.at[op].site),
		.time_ms = op_time(&doc->ops.at[op]),
		.moved = doc->ops.at[slot->op].kind == OP_MOVE,
	};
}

covim_status covim_doc_line_info(covim_doc *doc, size_t line, covim_line_info *out)
{
	DOC_TRY(doc);
	if (line >= doc->total.of[LINES])
		return COVIM_ERANGE;
	*out = info_of(doc, (uint32_t)line);
	return COVIM_OK;
}

covim_status covim_doc_anchor(covim_doc *doc, covim_pos pos, covim_id *out)
{
	DOC_TRY(doc);
	uint32_t offset;
	if (!display_offset_of(doc, pos, &offset))
		return COVIM_ERANGE;
	uint32_t column;
	uint32_t slot = display_slot_before(doc, offset, &column);
	*out = slot ? ref_to_id(doc, runs_name_byte(doc, display_byte_before(doc, slot, column)))
	            : (covim_id){0};
	return COVIM_OK;
}

/* The column after the byte at `offset`, or the same column if another version shows. */
static uint32_t column_in_slot(covim_doc *doc, uint32_t slot, uint32_t offset)
{
	uint32_t column = 0;
	if (doc->elements.at[slot_element(doc, slot)].is_composed) {
		display_pieces(doc, slot);
		for (uint32_t i = 0; i < doc->pieces.count; i++) {
			struct extent piece = doc->pieces.at[i];
			if (offset - piece.at < piece.bytes)
				return column + (offset - piece.at) + 1;
			column += piece.bytes;
		}
	}
	column = runs_column_after(doc, offset);
	if (column >= slot_bytes(doc, slot))
		return slot_bytes(doc, slot);
	while (column && utf8_continues(doc->text.at[display_from_column(doc, slot, column).at]))
		column--;
	return column;
}

static covim_pos locate(covim_doc *doc, uint32_t offset)
{
	uint32_t slot = display_slot_of(doc, element_of(doc, unfolded_version_at(doc, offset)));
	uint32_t line = slot_line(doc, slot);
	if (!doc->slots.at[slot].version) {
		uint32_t lines = doc->total.of[LINES];
		return (covim_pos){line < lines || !lines ? line : lines - 1, 0};
	}
	uint32_t start = display_line_offset(doc, line) + 1;
	uint32_t column = display_rank(doc, slot, BYTES) + slot_begins_line(doc, slot) - start;
	return (covim_pos){line, column + column_in_slot(doc, slot, offset)};
}

static covim_status locate_anchor(covim_doc *doc, covim_id anchor, covim_pos *out)
{
	uint32_t offset =
		oplog_offset_of(doc, (struct ref){oplog_site_holding(doc, anchor), anchor.counter});
	if (!offset && anchor.site)
		return COVIM_ERANGE;
	*out = offset ? locate(doc, offset) : (covim_pos){0};
	return COVIM_OK;
}

covim_status covim_doc_locate(covim_doc *doc, covim_id anchor, covim_pos *out)
{
	DOC_TRY(doc);
	return locate_anchor(doc, anchor, out);
}

void covim_doc_watch(covim_doc *doc)
{
	for (uint32_t i = 0; i < doc->watched.count; i++)
		doc->slots.at[doc->watched.at[i]].is_watched = false;
	doc->watched.count = 0;
	doc->watching = true;
	doc->cursor.slot = 0;
	doc->watch_all = false;
	doc->watched_lines = doc->total.of[LINES];
}

static bool slot_precedes(void *context, uint32_t first, uint32_t second)
{
	covim_doc *doc = context;
	return order_precedes(doc->slot_nodes.at, first, second);
}

/* `growth` is how many lines the slots before this one have added. */
static covim_hunk hunk_of(covim_doc *doc, uint32_t slot, size_t growth)
{
	const struct slot *self = &doc->slots.at[slot];
	uint32_t lines = fold_lines(doc, slot);
	size_t line = display_rank(doc, slot, LINES);
	covim_hunk hunk = {line - growth, self->began_line ? lines : 0, line,
	                   slot_begins_line(doc, slot) ? lines : 0};
	/* Glued text is part of the line above, and may pass to it when a line's start goes. */
	bool reaches_up = self->was_glued || self->glued;
	if (!reaches_up && hunk.old_count != hunk.new_count) {
		uint32_t next = display_rank(doc, slot, SHOWN) + (self->version ? lines : 0);
		reaches_up = doc->slots.at[display_peek(doc, SHOWN, next)].glued;
	}
	if (!reaches_up)
		return hunk;
	size_t old_up = hunk.old_line > 0;
	size_t new_up = hunk.new_line > 0;
	return (covim_hunk){hunk.old_line - old_up, hunk.old_count + old_up, hunk.new_line - new_up,
	                    hunk.new_count + new_up};
}

static size_t list_hunks(covim_doc *doc, covim_hunk *hunks)
{
	size_t count = 0;
	size_t growth = 0;
	for (uint32_t i = 0; i < doc->stack.count; i++) {
		covim_hunk hunk = hunk_of(doc, doc->stack.at[i], growth);
		size_t old_end = hunk.old_line + hunk.old_count;
		size_t new_end = hunk.new_line + hunk.new_count;
		growth = new_end - old_end;
		covim_hunk *last = count ? &hunks[count - 1] : NULL;
		if (last && hunk.new_line <= last->new_line + last->new_count) {
			if (hunk.new_line < last->new_line || hunk.old_line < last->old_line) {
				last->new_line--;
				last->old_line--;
			}
			last->old_count = old_end - last->old_line;
			last->new_count = new_end - last->new_line;
		} else if (hunk.old_count || hunk.new_count) {
			hunks[count++] = hunk;
		}
	}
	return count;
}

static void take_hunks(covim_doc *doc, covim_hunk **hunks, size_t *count)
{
	for (uint32_t i = 0; i < doc->watched.count; i++)
		PUSH(doc, stack, doc->watched.at[i]);
	stack_sort(doc, 0, slot_precedes, doc);
	covim_hunk *found = covim_realloc(NULL, (doc->watched.count + 1) * sizeof *found);
	if (!found)
		doc_fail(doc, COVIM_ENOMEM);
	found[0] = (covim_hunk){0, doc->watched_lines, 0, doc->total.of[LINES]};
	*count = doc->watch_all ? 1 : list_hunks(doc, found);
	*hunks = found;
	covim_doc_watch(doc);
}

covim_status covim_doc_take_hunks(covim_doc *doc, covim_hunk **hunks, size_t *count)
{
	DOC_TRY(doc);
	if (!doc->watching)
		return COVIM_EINVAL;
	take_hunks(doc, hunks, count);
	return COVIM_OK;
}
