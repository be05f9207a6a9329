/* Where the edits of one side show in its text, so that a finding can name its authors. */
#include "crdt/meeting.h"

#include "crdt/model/recorded.h"
#include "crdt/model/runs.h"
#include "crdt/rules/display.h"
#include "crdt/rules/rebuild.h"

static void add_touch(covim_doc *doc, uint32_t op, uint32_t version, covim_buf *touches)
{
	uint32_t slot = display_slot_of(doc, element_of(doc, version));
	uint32_t writer = credited_op(doc, op);
	meeting_touch touch = {.edit = ref_to_id(doc, op_last_ref(doc, writer)),
	                       .time_ms = op_time(&doc->ops.at[writer]),
	                       .line = slot_line(doc, slot),
	                       .is_gone = !doc->slots.at[slot].version};
	touch.is_move = doc->ops.at[op].kind == OP_MOVE || doc->ops.at[op].kind == OP_UNDO;
	if (doc->ops.at[op].kind == OP_MOVE && !doc->ops.at[op].undone && !touch.is_gone)
		touch.moved = ref_to_id(doc, version_ref(doc, version));
	doc_check(doc, covim_buf_append(touches, &touch, sizeof touch));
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
		if (entry.kind == OP_MOVE ||
		    (entry.kind == OP_INSERT && taken.count == entry.length)) {
			struct block block = doc->blocks.at[entry.made];
			for (uint32_t i = 0; i < block.count; i++)
				add_touch(doc, op, doc->slots.at[block.slot + i].line, touches);
		} else if (entry.kind == OP_DELETE) {
			add_touch(doc, op, entry.made, touches);
		} else if (text.bytes) {
			add_touch(doc, op, runs_version_at(doc, text.at), touches);
			if (text.bytes > 1 && entry.kind != OP_UPDATE)
				add_touch(doc, op, runs_version_at(doc, text.at + text.bytes - 1),
				          touches);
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
	oplog_take(doc, &ids, &first);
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
