/* The log as people see it, and taking parts of it back. */
#include "crdt/edit/emit.h"
#include "crdt/log/undo_levels.h"
#include "crdt/rules/rebuild.h"

#include <stdlib.h>
#include <string.h>

#define SAMPLE_BYTES 80

/* Pushes the undos among `ids` that are not yet in the state `undone`. */
static void push_undos(covim_doc *doc, struct id_range ids, bool undone)
{
	while (ids.count) {
		struct id_range taken;
		uint32_t index = oplog_take(doc, &ids, &taken);
		const struct op *op = &doc->ops.at[index];
		if (op->kind == OP_UNDO && !op->senseless && op->undone != undone)
			PUSH(doc, stack, index);
	}
}

/* Undoing an undo redoes what it named, and the other way round. */
static void toggle_target(covim_doc *doc, uint32_t undo, bool undone)
{
	struct op_view view = oplog_view(doc, undo);
	struct arguments in = arguments_of(doc, &view);
	struct id_range target = read_range(&in);
	emit_toggle(doc, target, (read_number(&in) & 1) != undone);
}

/* A span may hold an edit and its undo. Redoing goes through them in order, undoing backwards. */
static void toggle_ids(covim_doc *doc, struct id_range ids, bool undone)
{
	push_undos(doc, ids, undone);
	for (uint32_t i = doc->stack.count; undone && i-- > 0;)
		toggle_target(doc, doc->stack.at[i], true);
	emit_toggle(doc, ids, undone);
	for (uint32_t i = 0; !undone && i < doc->stack.count; i++)
		toggle_target(doc, doc->stack.at[i], false);
}

/* What rulings did on behalf of these edits goes with them. Their records stay. */
static void toggle_credited(covim_doc *doc, struct id_range ids, bool undone)
{
	for (uint32_t i = 1; i < doc->credits.count; i++) {
		uint32_t credit = doc->credits.at[i];
		struct ref edit = doc->args.at[doc->ops.at[credit].args];
		if (edit.site != ids.first.site || edit.counter - ids.first.counter >= ids.count)
			continue;
		struct ref first = op_ref(doc, credit);
		struct id_range done = {first, 1};
		for (uint32_t position = oplog_position(doc, first) + 1;
		     position < doc->sites.at[first.site].ops.count; position++) {
			const struct op *op =
				&doc->ops.at[oplog_site_op(doc, first.site, position)];
			if (op->kind == OP_CREDIT || op->kind == OP_RECORD)
				break;
			done.count += op->length;
		}
		emit_toggle(doc, done, undone);
	}
}

static covim_status toggle(covim_doc *doc, covim_span span, bool undone)
{
	DOC_TRY(doc);
	struct id_range ids;
	if (span.begin == span.end)
		return COVIM_OK;
	if (!oplog_span(doc, span, &ids))
		return COVIM_ERANGE;
	toggle_ids(doc, ids, undone);
	toggle_credited(doc, ids, undone);
	return COVIM_OK;
}

covim_status covim_doc_undo(covim_doc *doc, covim_span span)
{
	return toggle(doc, span, true);
}

covim_status covim_doc_redo(covim_doc *doc, covim_span span)
{
	return toggle(doc, span, false);
}

static covim_str sample_of(const covim_doc *doc, const struct op *op)
{
	const char *text = doc->text.at + op->text;
	const char *end = text + op->length;
	while (text < end && *text == '\n')
		text++;
	size_t bytes = 0;
	while (text + bytes < end && text[bytes] != '\n' &&
	       (bytes < SAMPLE_BYTES || (text[bytes] & 0xc0) == 0x80))
		bytes++;
	return (covim_str){text, bytes};
}

/* Returns whether the operation is one that a person would call an edit. */
static bool count_op(const covim_doc *doc, const struct op *op, covim_change *change)
{
	if (op->senseless || op->kind == OP_SEEN || op->kind == OP_AUTHOR)
		return false;
	if (op->kind == OP_INSERT)
		change->lines_inserted += doc->blocks.at[op->made].count;
	if (op->kind == OP_MOVE)
		change->lines_moved += doc->blocks.at[op->made].count;
	if (op->kind == OP_SPLIT) {
		size_t marks = count_line_feeds((covim_str){doc->text.at + op->text, op->length});
		change->lines_inserted += marks;
		change->bytes_typed += op->length - marks;
	}
	change->lines_updated += op->kind == OP_UPDATE;
	change->lines_deleted += op->kind == OP_DELETE || op->kind == OP_DROP ? op->length : 0;
	change->bytes_typed += op->kind == OP_TYPE ? op->length : 0;
	change->bytes_erased += op->kind == OP_ERASE ? op->length : 0;
	change->undos += op->kind == OP_UNDO;
	if (!change->sample.size && kind_has_text(op->kind) && op->kind != OP_RECORD)
		change->sample = sample_of(doc, op);
	return true;
}

/* Of a range deletion every line counts; of any other operation, both ends. */
static bool op_is_undone(const covim_doc *doc, const struct op *op)
{
	struct ref last = {op->site, op->counter + op->length - 1};
	for (struct ref at = {op->site, op->counter}; at.counter < last.counter;) {
		uint32_t end;
		if (!(undo_level_get(doc, at, &end) & 1))
			return false;
		at.counter = op_is_range_deletion(op) ? end : last.counter;
	}
	return id_is_undone(doc, last);
}

/* Appends the site's changes to `changes`, which has room for one for each operation. */
static size_t list_changes(const covim_doc *doc, uint32_t site, covim_change *changes)
{
	size_t count = 0;
	uint32_t op_count = doc->sites.at[site].ops.count;
	for (uint32_t position = 0; position < op_count;) {
		const struct op *op = &doc->ops.at[oplog_site_op(doc, site, position)];
		covim_change change = {
			.span = {doc->sites.at[site].id, op->counter, op->counter},
			.author = oplog_author(doc, site),
			.time_ms = op_time(op),
			.undone = true,
		};
		bool has_edit = false;
		for (; position < op_count; position++) {
			op = &doc->ops.at[oplog_site_op(doc, site, position)];
			if (op_time(op) != change.time_ms)
				break;
			change.span.end = op->counter + op->length;
			if (!count_op(doc, op, &change))
				continue;
			has_edit = true;
			change.undone = change.undone && op_is_undone(doc, op);
		}
		if (has_edit)
			changes[count++] = change;
	}
	return count;
}

static int compare_changes(const void *first, const void *second)
{
	const covim_change *one = first;
	const covim_change *other = second;
	if (one->time_ms != other->time_ms)
		return one->time_ms < other->time_ms ? -1 : 1;
	if (one->span.site != other->span.site)
		return one->span.site < other->span.site ? -1 : 1;
	return one->span.begin < other->span.begin ? -1 : 1;
}

covim_status covim_doc_log(const covim_doc *doc, covim_change **changes, size_t *count)
{
	covim_change *found =
		doc->is_broken ? NULL : covim_realloc(NULL, doc->ops.count * sizeof *found);
	if (!found)
		return COVIM_ENOMEM;
	*count = 0;
	for (uint32_t site = 1; site < doc->sites.count; site++)
		if (!doc->sites.at[site].is_ruling)
			*count += list_changes(doc, site, found + *count);
	qsort(found, *count, sizeof *found, compare_changes);
	*changes = found;
	return COVIM_OK;
}
