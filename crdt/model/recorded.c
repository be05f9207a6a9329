/* Reads records, and files them and their dismissals by id. */
#include "crdt/model/recorded.h"

#define ID_BITS 48

/* A text of lines ends in LF, and must lie within the operation's own. */
static struct extent read_text(struct arguments *in, struct extent *rest, char last_byte)
{
	struct extent text = {rest->at, read_number(in)};
	in->failed |= text.bytes > rest->bytes ||
	              (text.bytes && in->doc->text.at[text.at + text.bytes - 1] != last_byte);
	if (!in->failed)
		*rest = (struct extent){text.at + text.bytes, rest->bytes - text.bytes};
	return text;
}

bool record_read(covim_doc *doc, uint32_t op, struct record *out)
{
	struct op_view view = oplog_view(doc, op);
	struct arguments in = arguments_of(doc, &view);
	struct extent rest = {doc->ops.at[op].text, view.length};
	*out = (struct record){.id = (uint64_t)read_number(&in) << 32};
	out->id |= read_number(&in);
	out->kind = read_number(&in);
	out->first = read_slot_or_top(&in);
	if (view.flags & FLAG_NOTHING_SHOWS)
		out->below = read_slot_or_top(&in);
	else
		out->last = read_slot(&in);
	out->shown = read_number(&in);
	out->cause = read_text(&in, &rest, '\0');
	out->base = read_text(&in, &rest, '\n');
	out->parts = in.next;
	for (; in.left && !in.failed; out->part_count++) {
		in.failed |= read_number(&in) > COVIM_MOVED;
		read_id(&in);
		read_text(&in, &rest, '\n');
	}
	return !in.failed && !rest.bytes && out->cause.bytes && !(out->id >> ID_BITS) &&
	       out->kind < COVIM_EXACT_KINDS && out->part_count >= 2 &&
	       out->shown <= out->part_count && !(out->last && out->first == TOP_SLOT);
}

struct extent record_part_text(const struct record *self, uint32_t part)
{
	struct extent text = self->base;
	for (uint32_t i = 0; i <= part; i++)
		text = (struct extent){text.at + text.bytes,
		                       self->parts[i * PART_ARGS + 2].counter};
	return text;
}

void recorded_review(covim_doc *doc, uint32_t op)
{
	uint32_t set = doc->ops.at[op].made;
	if (!doc->record_sets.at[set].is_listed)
		PUSH(doc, open_records, set);
	doc->record_sets.at[set].is_listed = true;
}

static void add_to_set(covim_doc *doc, uint32_t set, uint32_t op, uint32_t outcome)
{
	uint32_t list = link_prepend(doc, doc->record_sets.at[set].ops, op, outcome);
	doc->record_sets.at[set].ops = list;
	doc->ops.at[op].made = set;
	recorded_review(doc, op);
}

bool recorded_add(covim_doc *doc, uint32_t op)
{
	struct record record;
	if (!record_read(doc, op, &record))
		return false;
	uint32_t set = table_get(doc, SPACE_RECORDS, record.id);
	if (!set) {
		set = doc->record_sets.count;
		PUSH(doc, record_sets, (struct record_set){0});
		table_put(doc, SPACE_RECORDS, record.id, set);
	}
	add_to_set(doc, set, op, 0);
	return true;
}

bool recorded_add_dismissal(struct arguments *in, uint32_t op)
{
	covim_doc *doc = in->doc;
	struct ref named = read_id(in);
	uint32_t outcome = read_number(in);
	if (in->failed || in->left)
		return false;
	struct op record = doc->ops.at[oplog_find(doc, named)];
	if (record.kind != OP_RECORD || record.senseless)
		return false;
	add_to_set(doc, record.made, op, outcome);
	return true;
}

void recorded_add_credit(covim_doc *doc, uint32_t op, struct ref edit)
{
	struct slice *pairs = &doc->sites.at[doc->ops.at[op].site].credits;
	uint32_t *pair = slice_insert(doc, pairs, pairs->count, 2);
	pair[0] = doc->ops.at[op].counter;
	pair[1] = oplog_find(doc, edit);
	PUSH(doc, credits, op);
}

uint32_t credited_op(const covim_doc *doc, uint32_t op)
{
	const struct slice *pairs = &doc->sites.at[doc->ops.at[op].site].credits;
	uint32_t count = slice_pairs_through(doc, pairs, doc->ops.at[op].counter);
	return count ? doc->numbers.at[pairs->at + 2 * count - 1] : op;
}
