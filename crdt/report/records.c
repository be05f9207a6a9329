/* Findings that a ruling recorded. Their lines are followed through later edits, and the version
 * that shows is quoted as it now reads. */
#include "crdt/log/undo_levels.h"
#include "crdt/model/folds.h"
#include "crdt/model/recorded.h"
#include "crdt/model/runs.h"
#include "crdt/report/findings.h"
#include "crdt/rules/display.h"

#include <string.h>

/* What has become of a set of records. */
struct standing {
	uint32_t newest; /* record that is not undone */
	bool is_dismissed;
	bool is_disputed; /* people who had not heard of each other resolved it differently */
};

static bool is_in_force(const covim_doc *doc, uint32_t link, enum op_kind kind)
{
	const struct op *op = &doc->ops.at[doc->links.at[link].value];
	return op->kind == kind && !op->undone;
}

/* A person's decision that no later one has seen. */
static bool is_last_word(const covim_doc *doc, uint32_t ops, uint32_t link)
{
	if (!is_in_force(doc, link, OP_DISMISS) || !doc->links.at[link].extra)
		return false;
	for (uint32_t other = ops; other; other = doc->links.at[other].next)
		if (is_in_force(doc, other, OP_DISMISS) &&
		    op_saw(doc, doc->links.at[other].value, doc->links.at[link].value))
			return false;
	return true;
}

static struct standing standing_of(const covim_doc *doc, uint32_t set)
{
	struct standing found = {0};
	uint32_t outcome = 0;
	uint32_t ops = doc->record_sets.at[set].ops;
	for (uint32_t link = ops; link; link = doc->links.at[link].next) {
		uint32_t op = doc->links.at[link].value;
		if (is_in_force(doc, link, OP_RECORD) &&
		    (!found.newest || op_is_newer(doc, op, found.newest)))
			found.newest = op;
		found.is_dismissed |= is_in_force(doc, link, OP_DISMISS);
		if (is_last_word(doc, ops, link)) {
			found.is_disputed |= outcome && outcome != doc->links.at[link].extra;
			outcome = doc->links.at[link].extra;
		}
	}
	return found;
}

/* The move that has taken a line from `slot` to `now`, or 0. */
static uint32_t mover(const covim_doc *doc, uint32_t slot, uint32_t now)
{
	uint32_t op = doc->slots.at[now].op;
	return now != slot && doc->ops.at[op].kind == OP_MOVE ? op : 0;
}

static uint32_t present_slot(covim_doc *doc, uint32_t slot)
{
	return slot == TOP_SLOT || doc->slots.at[slot].version
	               ? slot
	               : display_slot_of(doc, slot_element(doc, slot));
}

static uint32_t line_after(covim_doc *doc, uint32_t slot)
{
	return slot == TOP_SLOT ? 0 : slot_line(doc, slot) + (doc->slots.at[slot].version != 0);
}

static struct ref part_edit(const struct record *record, uint32_t part)
{
	return record->parts[part * PART_ARGS + 1];
}

static bool came_later(covim_doc *doc, uint32_t record, uint32_t slot)
{
	return !op_saw(doc, record, doc->slots.at[slot].op);
}

/* Where nothing showed and the deletion is undone, the finding has the lines that are back. */
static void take_in_returned_lines(covim_doc *doc, const struct record *record,
                                   struct finding *finding)
{
	if (record->shown == record->part_count ||
	    !id_is_undone(doc, part_edit(record, record->shown)) ||
	    present_slot(doc, record->first) != record->first)
		return;
	uint32_t line = finding->line;
	uint32_t end =
		record->below == TOP_SLOT ? doc->total.of[LINES] : slot_line(doc, record->below);
	for (uint32_t slot;
	     line < end && came_later(doc, finding->record, slot = display_peek(doc, LINES, line));)
		line = display_rank(doc, slot, LINES) + fold_lines(doc, slot);
	for (uint32_t slot; line < end && came_later(doc, finding->record,
	                                             slot = display_peek(doc, LINES, end - 1));)
		end = display_rank(doc, slot, LINES);
	if (line < end) {
		finding->line = line;
		finding->line_count = end - line;
	}
}

/* The finding goes along with a move of all its lines, and stays behind if only some leave. */
static void place_finding(covim_doc *doc, const struct record *record, struct finding *finding)
{
	uint32_t first = present_slot(doc, record->first);
	if (!record->last) {
		finding->line = line_after(doc, first);
		take_in_returned_lines(doc, record, finding);
		return;
	}
	uint32_t last = present_slot(doc, record->last);
	if (mover(doc, record->first, first) != mover(doc, record->last, last) ||
	    (first != last && order_precedes(doc->slot_nodes.at, last, first))) {
		first = record->first;
		last = record->last;
	}
	finding->line = slot_line(doc, first);
	uint32_t end = line_after(doc, last);
	/* What Enter has cut off the last line since is part of it. */
	for (uint32_t next; (next = display_select(doc, LINES, end)) &&
	                    doc->slots.at[next].class == CLASS_SPLIT &&
	                    !op_saw(doc, finding->record, doc->slots.at[next].op);)
		end++;
	finding->line_count = end > finding->line ? end - finding->line : 0;
}

struct extent quote_lines(covim_doc *doc, uint32_t from, uint32_t count)
{
	uint32_t start = doc->quotes.count;
	uint32_t first = display_push_slots(doc, from, count);
	for (uint32_t i = first; i < doc->stack.count; i++) {
		if (i > first && slot_begins_line(doc, doc->stack.at[i]))
			PUSH(doc, quotes, '\n');
		display_pieces(doc, doc->stack.at[i]);
		pieces_copy(doc, &doc->quotes.raw);
	}
	doc->stack.count = first;
	if (count)
		PUSH(doc, quotes, '\n');
	return (struct extent){start, doc->quotes.count - start};
}

static struct extent quote_stored(covim_doc *doc, struct extent text)
{
	struct extent quote = {doc->quotes.count, text.bytes};
	pool_append(doc, &doc->quotes.raw, doc->text.at + text.at, text.bytes);
	return quote;
}

static struct extent without_last_byte(struct extent text)
{
	return (struct extent){text.at, text.bytes - (text.bytes > 0)};
}

/* The part whose very text shows, or else the one that the lines began as. */
static uint32_t shown_part(const covim_doc *doc, const struct record *record, struct extent lines,
                           bool is_disputed)
{
	bool merges_all = record->shown == record->part_count;
	uint32_t shown = is_disputed ? record->part_count : record->shown;
	for (uint32_t i = 0; i < record->part_count && (!merges_all || is_disputed); i++) {
		struct extent text = record_part_text(record, i);
		if (text.bytes == lines.bytes &&
		    !memcmp(doc->text.at + text.at, doc->quotes.at + lines.at, text.bytes))
			return i;
	}
	return shown;
}

static uint32_t part_writer(const covim_doc *doc, const struct record *record, uint32_t part)
{
	return oplog_find(doc, part_edit(record, part));
}

/* Nothing collides any more if at most one side has not undone its work, and that side shows. */
static bool is_undone(const covim_doc *doc, const struct record *record, uint32_t shown)
{
	uint32_t left = 0;
	for (uint32_t i = 0; i < record->part_count; i++) {
		bool is_deletion = !record->last && i == record->shown;
		if (id_is_undone(doc, part_edit(record, i)) &&
		    (is_deletion || op_was_done_apart(doc, part_writer(doc, record, i))))
			continue;
		left++;
		if (i != shown && covim_exact_kind_is_conflict(record->kind) &&
		    shown < record->part_count)
			return false;
	}
	return left < 2;
}

static void add_part(covim_doc *doc, const struct record *record, uint32_t index,
                     const struct extent *shown_lines)
{
	struct finding *finding = &doc->findings.at[doc->findings.count - 1];
	struct part part = {.action = (covim_action)record->parts[index * PART_ARGS].counter,
	                    .op = finding->record,
	                    .writer = part_writer(doc, record, index),
	                    .version = index};
	finding_add_part(doc, part, doc->quotes.count);
	struct part *added = &doc->parts.at[doc->parts.count - 1];
	added->lines =
		shown_lines ? *shown_lines : quote_stored(doc, record_part_text(record, index));
	added->text = added->action == COVIM_DELETED && !added->lines.bytes
	                      ? finding->base
	                      : without_last_byte(added->lines);
	if (shown_lines || (record->shown == record->part_count && !finding->is_disputed))
		added->line_count = finding->line_count;
}

bool find_recorded(covim_doc *doc, uint32_t set)
{
	struct standing standing = standing_of(doc, set);
	struct record record;
	if (!standing.newest || (standing.is_dismissed && !standing.is_disputed) ||
	    !record_read(doc, standing.newest, &record))
		return false;
	struct finding finding = {.kind = record.kind,
	                          .record = standing.newest,
	                          .id = record.id,
	                          .is_disputed = standing.is_disputed,
	                          .parts = doc->parts.count};
	place_finding(doc, &record, &finding);
	struct extent lines = quote_lines(doc, finding.line, finding.line_count);
	uint32_t shown = shown_part(doc, &record, lines, standing.is_disputed);
	if (is_undone(doc, &record, shown))
		return true;
	finding.base = without_last_byte(quote_stored(doc, record.base));
	finding.cause = without_last_byte(quote_stored(doc, record.cause));
	PUSH(doc, findings, finding);
	if (shown < record.part_count)
		add_part(doc, &record, shown, &lines);
	for (uint32_t i = 0; i < record.part_count; i++)
		if (i != shown)
			add_part(doc, &record, i, NULL);
	return true;
}
