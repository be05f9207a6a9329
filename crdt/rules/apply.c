/* Applies one operation: reads its arguments, adds to the model, and runs the rules that must
 * see it arrive (twins, carrying). Arguments that name the wrong kind of thing make the operation
 * senseless: it stays in the log, without effect. */
#include "crdt/rules/apply.h"

#include "crdt/model/recorded.h"
#include "crdt/log/undo_levels.h"
#include "crdt/model/folds.h"
#include "crdt/model/range_deletions.h"
#include "crdt/rules/places.h"
#include "crdt/rules/twins.h"

/* Each apply_ function reads all arguments before it changes anything, and returns false if
 * they make no sense. */

static bool read_all(const struct arguments *in)
{
	return !in->failed && !in->left;
}

static enum side side_of(const struct op_view *view)
{
	return view->flags & FLAG_LEFT ? LEFT : RIGHT;
}

/* Nothing can go before the mark that begins a home. */
static uint32_t read_parent(struct arguments *in, enum side side)
{
	covim_doc *doc = in->doc;
	uint32_t parent = read_byte(in);
	if (!parent)
		return 0;
	uint32_t run = unfolded_run_at(doc, parent);
	if (side == RIGHT || doc->text.at[parent] != '\n')
		return parent;
	/* What goes before any other mark lands in the line above. */
	uint32_t above = doc->versions.at[order_owner(doc->run_nodes.at, run)].beside[LEFT];
	in->failed |= !above;
	if (doc->runs.at[doc->versions.at[above].run].more_lines)
		folds_cut_out(doc, parent - 1);
	return parent;
}

static bool apply_type(struct arguments *in, enum side side, struct extent text)
{
	covim_doc *doc = in->doc;
	uint32_t parent = read_parent(in, side);
	if (!read_all(in))
		return false;
	uint32_t run = runs_add_child(doc, text, parent, side);
	uint32_t version = order_owner(doc->run_nodes.at, run);
	doc->versions.at[version].edited = true;
	versions_touch(doc, version);
	return true;
}

/* Whether a child of the byte at `parent` lands after the mark of `version`, in its home. */
static bool lands_after(covim_doc *doc, uint32_t version, uint32_t parent, enum side side)
{
	uint32_t half = unfolded_version_at(doc, parent);
	if (side == LEFT && doc->text.at[parent] == '\n')
		half = doc->versions.at[half].beside[LEFT];
	if (doc->versions.at[half].home != doc->versions.at[version].home)
		return false;
	while (half && half != version)
		half = doc->versions.at[half].beside[LEFT];
	return half != 0;
}

static bool apply_split(struct arguments *in, uint32_t op, enum side side, struct extent text)
{
	covim_doc *doc = in->doc;
	uint32_t parent = read_parent(in, side);
	uint32_t from = read_version(in);
	uint32_t anchor = read_slot(in);
	if (!read_all(in) || !lands_after(doc, from, parent, side))
		return false;
	doc->ops.at[op].made = doc->versions.count;
	/* Each line of a paste is split off the one before, as by an Enter at its end. */
	for (bool may_fold = false; text.bytes; side = RIGHT) {
		struct piece piece = folds_take(doc, &text, may_fold);
		uint32_t line =
			versions_add_split(doc, op, runs_add_child(doc, piece.text, parent, side));
		doc->versions.at[line].split_from = from;
		slots_add_split(doc, op, line, anchor);
		folds_declare(doc, line, piece.lines);
		parent = text.at - 1;
		from = line;
		anchor = doc->versions.at[line].slot;
		may_fold = !doc->versions.at[line].shadowed && !doc->slots.at[anchor].edges;
	}
	return true;
}

/* Joins at the marks among `text`, whose first byte is erased by counter `by`. */
static void erase_marks(covim_doc *doc, struct extent text, struct ref by, bool backward,
                        bool is_new)
{
	const struct run *first = &doc->runs.at[runs_at(doc, text.at)];
	if (!first->more_lines && text.at >= run_body(first).at &&
	    text.at + text.bytes <= first->text + first->bytes)
		return;
	folds_cut_around(doc, text);
	for (uint32_t at = text.at; at < text.at + text.bytes;) {
		uint32_t run = backward ? unfolded_run_at(doc, at) : runs_at(doc, at);
		uint32_t distance = at - text.at;
		bool is_mark = doc->text.at[at] == '\n';
		at = doc->runs.at[run].text + doc->runs.at[run].bytes;
		if (!is_mark)
			continue;
		uint32_t version = order_owner(doc->run_nodes.at, run);
		uint32_t counter = backward ? by.counter - distance : by.counter + distance;
		if (is_new)
			versions_join(doc, version, (struct ref){by.site, counter});
		else
			versions_touch(doc, version);
	}
}

void apply_erasure(covim_doc *doc, uint32_t op, struct extent text, struct ref by, bool backward)
{
	if (doc->ops.at[op].kind != OP_TYPE)
		erase_marks(doc, text, by, backward, true);
	runs_erase(doc, text, 1);
}

/* Erases, or with a `change` of -1 restores, what counters [from, to) of an erasure name. */
static void erase(covim_doc *doc, const struct op_view *view, uint32_t from, uint32_t to,
                  int change, bool is_new)
{
	bool backward = view->flags & FLAG_BACKWARD;
	struct id_range ids = {op_view_erased(view, from, to), to - from};
	struct ref by = {view->site, backward ? to - 1 : from};
	while (ids.count) {
		struct id_range taken;
		uint32_t op = doc->named = oplog_take(doc, &ids, &taken);
		struct extent text = oplog_text_of(doc, op, taken);
		if (text.bytes) {
			if (doc->ops.at[op].kind != OP_TYPE)
				erase_marks(doc, text, by, backward, is_new);
			runs_erase(doc, text, change);
		}
		by.counter += backward ? -taken.count : taken.count;
	}
}

/* Notes the slot's anchor for the report if two inserts after it may be concurrent. If each
 * insert there has seen the one before it, no two of them are, so one comparison is enough. */
static void note_concurrent_insert(covim_doc *doc, uint32_t slot)
{
	const struct slot *slots = doc->slots.at;
	uint32_t other = slots[slot].next_follower;
	while (other && !slot_is_inserted_apart(doc, other))
		other = slots[other].next_follower;
	uint32_t anchor = slots[slot].anchor;
	if (!other || slots[anchor].is_flagged || op_saw(doc, slots[slot].op, slots[other].op))
		return;
	PUSH(doc, contested, anchor);
	doc->slots.at[anchor].is_flagged = true;
}

void apply_insertion(covim_doc *doc, uint32_t op, struct place place)
{
	struct extent text = {doc->ops.at[op].text, doc->ops.at[op].length};
	uint32_t block = slots_add_block(doc, op, place, text);
	if (doc->ops.at[op].flags & FLAG_OPENED)
		return;
	note_concurrent_insert(doc, doc->blocks.at[block].slot);
	if (doc->policy == COVIM_POLICY_COVIM)
		twins_match_insert(doc, block);
}

static bool apply_insert(struct arguments *in, uint32_t op, unsigned flags)
{
	struct place place = read_place(in, flags);
	if (!read_all(in))
		return false;
	apply_insertion(in->doc, op, place);
	return true;
}

/* Reads covers to the end of the arguments, and makes the operation a version. */
static bool apply_covers(struct arguments *in, uint32_t op)
{
	covim_doc *doc = in->doc;
	/* Cutting a version out of its fold may add covers, which must not come between these. */
	for (uint32_t i = 0; i < in->left; i++)
		versions_find(doc, in->next[i]);
	uint32_t first_cover = doc->covers.count;
	uint32_t first_extent = doc->extents.count;
	do
		read_cover(in);
	while (!in->failed && in->left);
	if (in->failed || doc->covers.at[first_cover].aside) {
		doc->covers.count = first_cover;
		doc->extents.count = first_extent;
		return false;
	}
	doc->ops.at[op].made = versions_add_successor(doc, op, first_cover, 0);
	return true;
}

static bool apply_removal(struct arguments *in, uint32_t op, bool is_clone)
{
	uint32_t slot = read_slot(in);
	uint32_t below = read_line_or_none(in);
	if (in->failed || !(is_clone ? read_all(in) : apply_covers(in, op)))
		return false;
	slots_pin(in->doc, op, below);
	slots_add_edge(in->doc, op, is_clone ? EDGE_DROPPED : EDGE_DELETED, slot, 0);
	return true;
}

static bool apply_range_deletion(struct arguments *in, uint32_t op)
{
	uint32_t mark = read_byte(in);
	return read_all(in) && range_deletion_add(in->doc, op, mark);
}

/* A move names each line once, and has seen it, so that it never carries that line too. */
static bool can_move(covim_doc *doc, uint32_t op, uint32_t from)
{
	uint32_t checked = from;
	for (; checked < doc->stack.count; checked++) {
		struct version *line =
			&doc->versions.at[doc->slots.at[doc->stack.at[checked]].line];
		if (line->is_listed || !op_saw(doc, op, line->op))
			break;
		line->is_listed = true;
	}
	for (uint32_t i = from; i < checked; i++)
		doc->versions.at[doc->slots.at[doc->stack.at[i]].line].is_listed = false;
	return checked == doc->stack.count;
}

static bool apply_move(struct arguments *in, uint32_t op, unsigned flags)
{
	covim_doc *doc = in->doc;
	struct place place = read_place(in, flags);
	uint32_t was_below = read_line_or_none(in);
	uint32_t bottom = doc->stack.count;
	do {
		uint32_t slot = read_slot(in);
		PUSH(doc, stack, slot);
	} while (!in->failed && in->left);

	bool makes_sense = !in->failed && can_move(doc, op, bottom);
	if (makes_sense) {
		uint32_t block = slots_add_move(doc, op, place, bottom);
		slots_pin(doc, op, was_below);
		if (doc->policy == COVIM_POLICY_COVIM)
			twins_match_move(doc, block);
	}
	doc->stack.count = bottom;
	return makes_sense;
}

static void review_value(covim_doc *doc, uint32_t key)
{
	uint32_t newest = 0;
	for (uint32_t i = 1; i < doc->value_ops.count; i++) {
		uint32_t op = doc->value_ops.at[i];
		if (doc->args.at[doc->ops.at[op].args].counter == key && !doc->ops.at[op].undone &&
		    (!newest || op_is_newer(doc, op, newest)))
			newest = op;
	}
	doc->values[key] = newest ? doc->args.at[doc->ops.at[newest].args + 1].counter : 0;
}

static bool apply_value(struct arguments *in, uint32_t op)
{
	uint32_t key = read_number(in);
	read_number(in);
	if (!read_all(in) || key >= COVIM_VALUE_KEYS)
		return false;
	PUSH(in->doc, value_ops, op);
	review_value(in->doc, key);
	return true;
}

static bool dismisses_record(const struct op *op)
{
	return op->kind == OP_DISMISS && op->rules > 1 && op->flags & FLAG_RECORDED;
}

static void toggle_whole(covim_doc *doc, uint32_t index, bool undone)
{
	struct op *op = &doc->ops.at[index];
	op->undone = undone;
	if (op->kind == OP_INSERT || (op->kind == OP_SPLIT && op->length > 1))
		runs_set_undone(doc, (struct extent){op->text, op->length}, undone);
	if (op->kind == OP_UPDATE || op->kind == OP_DELETE)
		versions_review_force(doc, op->made);
	if (op->kind == OP_RECORD || dismisses_record(op))
		recorded_review(doc, index);
	else if (op->kind == OP_SPLIT || op->kind == OP_DISMISS)
		versions_touch(doc, op->made);
	if (op->kind == OP_VALUE)
		review_value(doc, doc->args.at[op->args].counter);
	slots_review(doc, index);
}

/* Undoes ids that are in force, or redoes ids that are undone. */
static void apply_toggle(covim_doc *doc, struct id_range ids, bool undone)
{
	while (ids.count) {
		struct id_range taken;
		uint32_t op = oplog_take(doc, &ids, &taken);
		struct op_view view = oplog_view(doc, op);
		uint32_t from = taken.first.counter;
		if (doc->ops.at[op].senseless)
			continue;
		if (view.kind == OP_TYPE)
			runs_set_undone(doc, oplog_text_of(doc, op, taken), undone);
		else if (view.kind == OP_ERASE)
			erase(doc, &view, from, from + taken.count, undone ? -1 : 1, false);
		else if (op_is_range_deletion(&doc->ops.at[op]))
			range_deletion_set_undone(doc, op, taken, undone);
		else if (from == view.counter)
			toggle_whole(doc, op, undone);
	}
}

/* Raises the ids to `undo_level`, and undoes or redoes those whose state that changes. */
static void undo_levels_raise(covim_doc *doc, struct id_range ids, uint32_t undo_level)
{
	struct ref at = ids.first;
	uint32_t stop = at.counter + ids.count;
	undo_level_from(doc, (struct ref){at.site, stop});
	while (at.counter < stop) {
		uint32_t end;
		uint32_t old = undo_level_get(doc, at, &end);
		if (old < undo_level)
			*undo_level_from(doc, at) = undo_level;
		if (old < undo_level && (old ^ undo_level) & 1)
			apply_toggle(doc, (struct id_range){at, end - at.counter}, undo_level & 1);
		at.counter = end;
	}
}

static bool apply_undo(struct arguments *in)
{
	struct id_range ids = read_range(in);
	uint32_t undo_level = read_number(in);
	if (!read_all(in))
		return false;
	undo_levels_raise(in->doc, ids, undo_level);
	return true;
}

static bool apply_dismiss(struct arguments *in, uint32_t op)
{
	covim_doc *doc = in->doc;
	uint32_t line = read_line_or_none(in);
	uint32_t kind = read_number(in);
	if (!read_all(in) || !line)
		return false;
	struct element *element = &doc->elements.at[element_of(doc, line)];
	element->dismissals = link_prepend(doc, element->dismissals, op, kind);
	doc->ops.at[op].made = line;
	return true;
}

static bool apply_credit(struct arguments *in, uint32_t op)
{
	struct ref edit = read_id(in);
	if (!read_all(in) || !in->doc->sites.at[in->doc->ops.at[op].site].is_ruling)
		return false;
	recorded_add_credit(in->doc, op, edit);
	return true;
}

static bool apply_view(covim_doc *doc, uint32_t op, const struct op_view *view, struct extent text)
{
	struct arguments in = arguments_of(doc, view);
	switch ((enum op_kind)view->kind) {
	case OP_TYPE:
		return apply_type(&in, side_of(view), text);
	case OP_ERASE:
		erase(doc, view, view->counter, view->counter + view->length, 1, true);
		return true;
	case OP_SPLIT:
		return apply_split(&in, op, side_of(view), text);
	case OP_INSERT:
		return apply_insert(&in, op, view->flags);
	case OP_UPDATE:
		return apply_covers(&in, op);
	case OP_DELETE:
		return op_is_range_deletion(&doc->ops.at[op]) ? apply_range_deletion(&in, op)
		                                              : apply_removal(&in, op, false);
	case OP_DROP:
		return apply_removal(&in, op, true);
	case OP_MOVE:
		return apply_move(&in, op, view->flags);
	case OP_VALUE:
		return apply_value(&in, op);
	case OP_UNDO:
		return apply_undo(&in);
	case OP_DISMISS:
		return dismisses_record(&doc->ops.at[op]) ? recorded_add_dismissal(&in, op)
		                                          : apply_dismiss(&in, op);
	case OP_RECORD:
		if (!recorded_add(doc, op))
			return false;
		runs_add_unused(doc, text);
		return true;
	case OP_CREDIT:
		return apply_credit(&in, op);
	case OP_SEEN:
		seen_vector_declare(doc, view);
		return true;
	case OP_AUTHOR:
		doc->sites.at[view->site].author = op;
		runs_add_unused(doc, text);
		return true;
	default:
		return false;
	}
}

/* `view` is all of the operation, or the end of it that is new. */
static void apply_part(covim_doc *doc, uint32_t op, const struct op_view *view)
{
	struct extent text = {doc->ops.at[op].text + (view->counter - doc->ops.at[op].counter),
	                      kind_has_text(view->kind) ? view->length : 0};
	doc->applying = op;
	if (apply_view(doc, op, view, text))
		return;
	doc->ops.at[op].senseless = true;
	runs_add_unused(doc, text);
}

void apply_logged(covim_doc *doc, uint32_t op)
{
	struct op_view view = oplog_view(doc, op);
	apply_part(doc, op, &view);
}

void apply_new(covim_doc *doc, const struct op_view *view)
{
	oplog_append(doc, view);
	apply_part(doc, doc->ops.count - 1, view);
}
