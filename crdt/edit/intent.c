/* Notes what a splice in a line with several versions should give, and sees to it. */
#include "crdt/edit/intent.h"

#include "crdt/report/findings.h"
#include "crdt/rules/display.h"
#include "crdt/rules/text.h"

#include <string.h>

static uint32_t line_of_offset(covim_doc *doc, uint32_t offset)
{
	uint32_t column;
	return slot_line(doc, display_slot_before(doc, offset, &column));
}

static uint32_t bytes_from_line(covim_doc *doc, uint32_t line)
{
	return doc->total.of[BYTES] - display_line_offset(doc, line);
}

static bool has_collided_line(covim_doc *doc, uint32_t line, uint32_t count)
{
	uint32_t first = display_push_slots(doc, line, count);
	bool found = false;
	for (uint32_t i = first; i < doc->stack.count; i++)
		found |= !doc->slots.at[doc->stack.at[i]].is_plain;
	doc->stack.count = first;
	return found;
}

static void quote_again(covim_doc *doc, uint32_t from, uint32_t end)
{
	uint32_t to = EXTEND(doc, quotes, end - from);
	memcpy(doc->quotes.at + to, doc->quotes.at + from, end - from);
}

struct intent intent_of_splice(covim_doc *doc, uint32_t from, uint32_t to, covim_str text)
{
	if (!doc->total.of[LINES])
		return (struct intent){0};
	uint32_t line = line_of_offset(doc, from);
	uint32_t count = line_of_offset(doc, to) + 1 - line;
	if (!has_collided_line(doc, line, count))
		return (struct intent){0};
	doc->quotes.count = 0;
	uint32_t start = display_line_offset(doc, line) + 1;
	uint32_t old_bytes = quote_lines(doc, line, count).bytes;
	quote_again(doc, 0, from - start);
	pool_append(doc, &doc->quotes.raw, text.data, text.size);
	quote_again(doc, to - start, old_bytes);
	uint32_t added = text.size ? (uint32_t)count_line_feeds(text) : 0;
	return (struct intent){.line = line,
	                       .lines = {old_bytes, doc->quotes.count - old_bytes},
	                       .line_count = added + 1,
	                       .bytes_above = start - 1,
	                       .lines_below = doc->total.of[LINES] - line - count,
	                       .bytes_below = bytes_from_line(doc, line + count)};
}

/* False if lines came or went elsewhere, so that those of the splice cannot be told. */
static bool remove_surplus(covim_doc *doc, struct intent intent)
{
	uint32_t end = intent.line + intent.line_count;
	if (doc->total.of[LINES] <= end + intent.lines_below)
		return doc->total.of[LINES] == end + intent.lines_below;
	uint32_t below = doc->total.of[LINES] - intent.lines_below;
	if (display_line_offset(doc, intent.line) != intent.bytes_above ||
	    bytes_from_line(doc, below) != intent.bytes_below)
		return false;
	emit_begin(doc, LINE_WISE);
	lines_delete(doc, end, below - end);
	return doc->total.of[LINES] == end + intent.lines_below;
}

void intent_enforce(covim_doc *doc, struct intent intent)
{
	if (!remove_surplus(doc, intent))
		return;
	for (struct extent rest = intent.lines; rest.bytes; intent.line++) {
		struct extent held = quote_lines(doc, intent.line, 1);
		const char *start = doc->quotes.at + rest.at;
		covim_str wanted = {
			start, (size_t)((const char *)memchr(start, '\n', rest.bytes) - start)};
		if (!str_equal(wanted, (covim_str){doc->quotes.at + held.at, held.bytes - 1}))
			lines_update(doc, intent.line, &wanted, 1);
		rest = (struct extent){rest.at + (uint32_t)wanted.size + 1,
		                       rest.bytes - (uint32_t)wanted.size - 1};
	}
}
