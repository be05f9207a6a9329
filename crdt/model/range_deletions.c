/* Gives the lines and folds of a range deletion their versions, and finds those by counter.
 *
 * The operation's `made` is the place in `numbers` of an index: where its last line ends, and then
 * the mark of every 32nd line. */
#include "crdt/model/range_deletions.h"

#include "crdt/model/folds.h"
#include "crdt/model/versions.h"

#define LINES_A_STEP 32

/* False if the lines run out before `end`. */
static bool make_index(covim_doc *doc, uint32_t op, uint32_t mark, uint32_t end)
{
	uint32_t index = EXTEND(doc, numbers, 1);
	for (uint32_t line = 0; line < doc->ops.at[op].length; line++) {
		if (mark == end) {
			doc->numbers.count = index;
			return false;
		}
		if (line % LINES_A_STEP == 0)
			PUSH(doc, numbers, mark);
		mark = written_line_end(doc, mark, end);
	}
	doc->numbers.at[index] = mark;
	doc->ops.at[op].made = index;
	return true;
}

/* The mark of the line that `counter` deletes; for the counter after the last, the end. */
static uint32_t mark_of(const covim_doc *doc, uint32_t op, uint32_t counter)
{
	const uint32_t *index = doc->numbers.at + doc->ops.at[op].made;
	uint32_t line = counter - doc->ops.at[op].counter;
	if (line == doc->ops.at[op].length)
		return index[0];
	uint32_t step = index[1 + line / LINES_A_STEP];
	return step + find_line_feed((covim_str){doc->text.at + step, index[0] - step},
	                             line % LINES_A_STEP);
}

struct extent range_deletion_text(const covim_doc *doc, uint32_t op, struct id_range ids)
{
	uint32_t from = mark_of(doc, op, ids.first.counter);
	return (struct extent){from, mark_of(doc, op, ids.first.counter + ids.count) - from};
}

/* Takes a line or a whole fold from the front of `*rest`. Returns its version. */
static uint32_t take_version(covim_doc *doc, struct extent *rest, struct piece *taken)
{
	uint32_t index = runs_at(doc, rest->at);
	const struct run *run = &doc->runs.at[index];
	uint32_t end = run->more_lines ? run->text + run->bytes
	                               : written_line_end(doc, rest->at, rest->at + rest->bytes);
	*taken = (struct piece){{rest->at, end - rest->at}, run->more_lines + 1U};
	*rest = (struct extent){end, rest->bytes - taken->text.bytes};
	return order_owner(doc->run_nodes.at, index);
}

bool range_deletion_add(covim_doc *doc, uint32_t op, uint32_t mark)
{
	uint32_t writer = runs_op_at(doc, mark);
	const struct op *source = &doc->ops.at[writer];
	if ((source->kind != OP_INSERT && source->kind != OP_SPLIT) || doc->text.at[mark] != '\n' ||
	    !op_saw(doc, op, writer) || !make_index(doc, op, mark, source->text + source->length))
		return false;
	struct extent rest = {mark, doc->numbers.at[doc->ops.at[op].made] - mark};
	folds_cut_around(doc, rest);
	struct piece taken;
	for (uint32_t line = 0; rest.bytes; line += taken.lines) {
		uint32_t version = take_version(doc, &rest, &taken);
		PUSH(doc, covers,
		     (struct cover){.on = version, .seen = doc->extents.count, .seen_count = 1});
		PUSH(doc, extents, (struct extent){taken.text.at + 1, taken.text.bytes - 1});
		versions_add_successor(doc, op, doc->covers.count - 1, line);
	}
	return true;
}

static uint32_t deletion_of(const covim_doc *doc, uint32_t op, uint32_t line)
{
	uint32_t cover = doc->versions.at[line].covers;
	while (doc->versions.at[doc->covers.at[cover].by].op != op)
		cover = doc->covers.at[cover].next;
	return doc->covers.at[cover].by;
}

uint32_t range_deletion_version(covim_doc *doc, uint32_t op, struct ref id)
{
	return deletion_of(doc, op, unfolded_version_at(doc, mark_of(doc, op, id.counter)));
}

void range_deletion_set_undone(covim_doc *doc, uint32_t op, struct id_range ids, bool undone)
{
	struct extent rest = range_deletion_text(doc, op, ids);
	folds_cut_around(doc, rest);
	for (struct piece taken; rest.bytes;) {
		uint32_t deletion = deletion_of(doc, op, take_version(doc, &rest, &taken));
		doc->versions.at[deletion].is_undone = undone;
		versions_review_force(doc, deletion);
	}
}
