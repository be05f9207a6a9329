/* Where the edits of one side show in its text, so that a finding can name its authors. */
#include "crdt/meeting.h"

#include "crdt/model/range_deletions.h"
#include "crdt/model/recorded.h"
#include "crdt/rules/display.h"
#include "crdt/rules/rebuild.h"

#include <string.h>

static meeting_touch touch_of(covim_doc *doc, uint32_t op, uint32_t version, uint32_t slot)
{
	uint32_t writer = credited_op(doc, op);
	meeting_touch touch = {.edit = ref_to_id(doc, op_last_ref(doc, writer)),
	                       .time_ms = op_time(&doc->ops.at[writer]),
	                       .line = slot_line(doc, slot),
	                       .is_gone = !doc->slots.at[slot].version};
	touch.is_hidden = touch.is_gone &&
	                  (doc->ops.at[op].kind == OP_UPDATE || doc->ops.at[op].kind == OP_TYPE);
	touch.is_move = doc->ops.at[op].kind == OP_MOVE || doc->ops.at[op].kind == OP_UNDO;
	if (doc->ops.at[op].kind == OP_MOVE && !doc->ops.at[op].undone && !touch.is_gone)
		touch.moved = ref_to_id(doc, version_ref(doc, version));
	return touch;
}

static void add_touch(covim_doc *doc, uint32_t op, uint32_t version, covim_buf *touches)
{
	meeting_touch touch =
		touch_of(doc, op, version, display_slot_of(doc, element_of(doc, version)));
	doc_check(doc, covim_buf_append(touches, &touch, sizeof touch));
}

/* Each line of `text`, which one operation wrote, and cuts no fold. If `own.site` is not 0, the
 * lines are those of a range deletion from that id on, and each is an edit by itself. */
static void touch_lines(covim_doc *doc, uint32_t op, struct extent text, struct ref own,
                        covim_buf *touches)
{
	uint32_t end = text.at + text.bytes;
	for (uint32_t mark = text.at; mark < end;) {
		uint32_t index = runs_at(doc, mark);
		struct run run = doc->runs.at[index];
		uint32_t version = order_owner(doc->run_nodes.at, index);
		uint32_t slot = display_slot_of(doc, element_of(doc, version));
		meeting_touch touch = touch_of(doc, op, version, slot);
		size_t step = slot_begins_line(doc, slot);
		touch.line += step * count_line_feeds(
					     (covim_str){doc->text.at + run.text, mark - run.text});
		for (; mark < end && run_holds(&run, mark); touch.line += step) {
			touch.edit.counter = own.site ? own.counter++ : touch.edit.counter;
			doc_check(doc, covim_buf_append(touches, &touch, sizeof touch));
			mark = written_line_end(doc, mark, end);
		}
	}
}

/* Enter may have put the two ends into different lines. */
static void touch_ends(covim_doc *doc, uint32_t op, struct extent text, covim_buf *touches)
{
	add_touch(doc, op, unfolded_version_at(doc, text.at), touches);
	if (text.bytes > 1)
		add_touch(doc, op, unfolded_version_at(doc, text.at + text.bytes - 1), touches);
}

/* As if its marks, and the texts between them, had been typed one by one. */
static void touch_paste(covim_doc *doc, uint32_t op, struct extent text, covim_buf *touches)
{
	while (text.bytes) {
		const char *start = doc->text.at + text.at;
		const char *mark = memchr(start, '\n', text.bytes);
		uint32_t bytes = !mark ? text.bytes : mark == start ? 1 : (uint32_t)(mark - start);
		touch_ends(doc, op, (struct extent){text.at, bytes}, touches);
		text = (struct extent){text.at + bytes, text.bytes - bytes};
	}
}

/* `op` is the edit, and `ids` are part of it, or of what it erases or undoes. */
static void touch_ids(covim_doc *doc, uint32_t op, struct id_range ids, covim_buf *touches)
{
	while (ids.count) {
		struct id_range taken;
		uint32_t index = oplog_take(doc, &ids, &taken);
		struct op entry = doc->ops.at[index];
		struct extent text = oplog_text_of(doc, index, taken);
		if (entry.senseless)
			continue;
		if (entry.kind == OP_INSERT && taken.count == entry.length) {
			touch_lines(doc, op, text, (struct ref){0}, touches);
		} else if (op_is_range_deletion(&entry)) {
			touch_lines(doc, op, range_deletion_text(doc, index, taken),
			            credited_op(doc, op) == index ? taken.first : (struct ref){0},
			            touches);
		} else if (entry.kind == OP_MOVE) {
			for (uint32_t slot = doc->blocks.at[entry.made].slot; slot;
			     slot = block_next_slot(doc, slot))
				add_touch(doc, op, doc->slots.at[slot].line, touches);
		} else if (entry.kind == OP_DELETE) {
			add_touch(doc, op, entry.made, touches);
		} else if (entry.kind == OP_SPLIT) {
			touch_paste(doc, op, text, touches);
		} else if (text.bytes) {
			text.bytes = entry.kind == OP_UPDATE ? 1 : text.bytes;
			touch_ends(doc, op, text, touches);
		}
	}
}

/* An erasure shows where the bytes were that it names. */
static void touch_edits(covim_doc *doc, uint32_t op, struct id_range ids, covim_buf *touches)
{
	while (ids.count) {
		struct id_range taken;
		struct op_view view = oplog_view(doc, oplog_take(doc, &ids, &taken));
		if (view.kind == OP_ERASE)
			taken.first = op_view_erased(&view, taken.first.counter, ids.first.counter);
		touch_ids(doc, op, taken, touches);
	}
}

static void touch_site(covim_doc *doc, struct id_range ids, covim_buf *touches)
{
	while (ids.count) {
		struct id_range taken;
		uint32_t op = oplog_take(doc, &ids, &taken);
		if (doc->ops.at[op].kind == OP_UNDO && !doc->ops.at[op].senseless) {
			struct op_view view = oplog_view(doc, op);
			struct arguments in = arguments_of(doc, &view);
			taken = read_range(&in);
		}
		touch_edits(doc, op, taken, touches);
	}
}

static void touch_all(covim_doc *doc, const covim_vector *since, covim_buf *touches)
{
	for (uint32_t i = 1; i < doc->writers.count; i++) {
		const struct site *site = &doc->sites.at[doc->writers.at[i]];
		touch_site(doc, oplog_between(doc, since, (covim_id){site->id, site->next_counter}),
		           touches);
	}
}

covim_status meeting_touches(covim_doc *doc, const covim_vector *since, covim_buf *touches)
{
	DOC_TRY(doc);
	touch_all(doc, since, touches);
	return COVIM_OK;
}

static covim_status touch_first(covim_doc *doc, covim_span *span, covim_buf *touches)
{
	struct id_range ids;
	struct id_range first;
	if (!oplog_span(doc, *span, &ids))
		return COVIM_ERANGE;
	if (op_is_range_deletion(&doc->ops.at[oplog_take(doc, &ids, &first)]))
		first.count = 1;
	touch_site(doc, first, touches);
	span->begin += first.count;
	return COVIM_OK;
}

covim_status meeting_touches_of_first(covim_doc *doc, covim_span *span, covim_buf *touches)
{
	DOC_TRY(doc);
	return touch_first(doc, span, touches);
}

const char *meeting_author_of(const covim_doc *doc, covim_id edit)
{
	return oplog_author(doc, oplog_site_holding(doc, edit));
}
