#include "tests/support/ranges.h"

#include "crdt/edit/emit.h"
#include "crdt/meeting.h"
#include "crdt/rules/display.h"
#include "crdt/rules/rebuild.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static covim_status delete_one_by_one(covim_doc *doc, uint32_t from, uint32_t count)
{
	DOC_TRY(doc);
	emit_begin(doc, LINE_WISE);
	uint32_t below = line_at(doc, from + count);
	for (uint32_t i = display_push_slots(doc, from, count); i < doc->stack.count; i++) {
		bool is_last = i + 1 == doc->stack.count;
		remove_slot(doc, doc->stack.at[i], is_last ? below : 0,
		            is_last ? 0 : FLAG_INTERIOR);
	}
	return COVIM_OK;
}

covim_span ranges_delete_one_by_one(covim_doc *doc, size_t from, size_t count)
{
	covim_id start = covim_doc_next_id(doc);
	assert_ok(delete_one_by_one(doc, (uint32_t)from, (uint32_t)count));
	return replica_span_since(doc, start);
}

static covim_status write_any(covim_doc *doc, covim_id first, uint32_t lines)
{
	DOC_TRY(doc);
	emit_begin(doc, LINE_WISE);
	write_id(doc, (struct ref){oplog_site_holding(doc, first), first.counter});
	emit(doc, OP_DELETE, FLAG_RANGE, NULL, lines);
	return COVIM_OK;
}

covim_span ranges_write_any(covim_doc *doc, covim_id first, uint32_t lines)
{
	covim_id start = covim_doc_next_id(doc);
	assert_ok(write_any(doc, first, lines));
	return replica_span_since(doc, start);
}

static covim_status unfold(covim_doc *doc)
{
	DOC_TRY(doc);
	for (uint32_t slot = TOP_SLOT + 1; slot < doc->slots.count; slot++)
		unfold_first_line(doc, doc->slots.at[slot].line);
	return COVIM_OK;
}

void ranges_unfold(covim_doc *doc)
{
	assert_ok(unfold(doc));
}

static void put(covim_buf *out, const char *text)
{
	assert_ok(covim_buf_append(out, text, strlen(text)));
	assert_ok(covim_buf_append(out, "\n", 1));
}

#define PUT(out, ...)                                                                              \
	do {                                                                                       \
		char words[256];                                                                   \
		snprintf(words, sizeof words, __VA_ARGS__);                                        \
		put(out, words);                                                                   \
	} while (0)

static void describe_change(covim_doc *doc, const covim_change *change, covim_buf *out)
{
	PUT(out, "%s %u-%u: %zu in, %zu out, %zu undos, undone %d", change->author,
	    change->span.begin, change->span.end, change->lines_inserted, change->lines_deleted,
	    change->undos, change->undone);
	covim_buf touches = {0};
	for (covim_span rest = change->span; rest.begin < rest.end; touches.size = 0) {
		assert_ok(meeting_touches_of_first(doc, &rest, &touches));
		const meeting_touch *touch = (const void *)touches.data;
		for (size_t i = 0; i < touches.size / sizeof *touch; i++)
			PUT(out, "to %u: %u at %zu, %d%d", rest.begin, touch[i].edit.counter,
			    touch[i].line, touch[i].is_gone, touch[i].is_hidden);
	}
	covim_buf_release(&touches);
}

void ranges_describe(const covim_doc *doc, covim_buf *out)
{
	covim_doc *copy = replica_fork(doc, 99, "reader");
	put(out, replica_text(copy));
	put(out, replica_full_report(copy));
	for (size_t line = 0; line < covim_doc_line_count(copy); line++) {
		covim_line_info info;
		assert_ok(covim_doc_line_info(copy, line, &info));
		PUT(out, "%" PRIu64 ".%u by %s.%u, %d", info.line.site, info.line.counter,
		    info.author, info.edit.counter, info.moved);
	}
	covim_change *changes;
	size_t count;
	assert_ok(covim_doc_log(copy, &changes, &count));
	for (size_t i = 0; i < count; i++)
		describe_change(copy, &changes[i], out);
	free(changes);
	covim_doc_free(copy);
}
