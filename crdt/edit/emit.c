/* Writes the arguments of this site's operations, gives them their time, and applies them. */
#include "crdt/edit/emit.h"

#include "crdt/model/recorded.h"
#include "crdt/rules/apply.h"
#include "crdt/rules/display.h"
#include "crdt/rules/heads.h"
#include "crdt/log/undo_levels.h"
#include "crdt/rules/siblings.h"

#include <string.h>

void doc_check_growth(covim_doc *doc, size_t lines, size_t bytes)
{
	/* The limits of a file are checked where its bytes are known. Its text may be three times
	 * as large in UTF-8, and an edit may insert the new lines before it deletes the old. */
	if ((lines && doc->total.of[LINES] + lines > 2 * COVIM_MAX_LINES) ||
	    doc->total.of[BYTES] + bytes > 6 * COVIM_MAX_FILE_BYTES)
		doc_fail(doc, COVIM_ELIMIT);
}

/* Logs this site's next operation with the arguments in `draft`, and leaves applying it to the
 * caller. */
static void log_next(covim_doc *doc, enum op_kind kind, unsigned flags, covim_str text)
{
	struct op_view view = oplog_next_view(doc, kind, flags, text);
	view.args = doc->draft.at;
	view.arg_count = doc->draft.count;
	oplog_append(doc, &view);
	doc->applying = doc->ops.count - 1;
}

void emit_without_refresh(covim_doc *doc, enum op_kind kind, unsigned flags, const char *text,
                          size_t length)
{
	log_next(doc, kind, flags, (covim_str){text, length});
	apply_logged(doc, doc->applying);
	doc->draft.count = 0;
}

struct ref emit_parent(covim_doc *doc, struct run_place place)
{
	const struct run *parent = &doc->runs.at[place.parent];
	doc->named = parent->op;
	return oplog_id_in(doc, parent->op,
	                   parent->text + (place.side == LEFT ? 0 : parent->bytes - 1U));
}

uint32_t emit_typing(covim_doc *doc, uint32_t offset, covim_str text)
{
	struct run_place place = runs_place_after(doc, offset);
	struct extent typed = {doc->text.count, (uint32_t)text.size};
	if (doc->runs.at[place.parent].more_lines)
		folds_cut_out(doc, doc->runs.at[place.parent].text);
	struct ref parent = emit_parent(doc, place);
	oplog_append_typing(doc, parent, place.side == LEFT ? FLAG_LEFT : 0, text);
	uint32_t run = runs_add_at(doc, typed, place);
	uint32_t version = order_owner(doc->run_nodes.at, run);
	doc->versions.at[version].edited = true;
	doc->versions.at[version].root = run;
	versions_touch(doc, version);
	return run;
}

void emit_erasure(covim_doc *doc, struct extent text, bool is_backspace)
{
	while (text.bytes) {
		struct id_range ids = runs_name(doc, text);
		bool backward = is_backspace && ids.count == text.bytes && ids.count > 1;
		uint32_t back = backward ? ids.count - 1 : 0;
		struct ref by = {doc->site, doc->sites.at[doc->site].next_counter + back};
		struct ref first = {ids.first.site, ids.first.counter + back};
		oplog_append_erasure(doc, first, backward ? FLAG_BACKWARD : 0, ids.count);
		apply_erasure(doc, doc->named, (struct extent){text.at, ids.count}, by, backward);
		text = (struct extent){text.at + ids.count, text.bytes - ids.count};
		is_backspace = false;
	}
}

/* No run needs a split, and every sum becomes 0, so one walk does it. The log changes first, so
 * that a failure rebuilds the rest. */
void emit_line_erasure(covim_doc *doc, uint32_t line)
{
	struct ref by = {doc->site, doc->sites.at[doc->site].next_counter};
	bool has_text = doc->run_nodes.at[runs_root(doc, line)].sum.of[BYTES];
	FOR_RUNS (index, doc, line) {
		struct run *run = &doc->runs.at[index];
		uint32_t bytes = run_is_visible(run) ? run->bytes : run->has_mark;
		if (bytes)
			oplog_append_erasure(doc, oplog_id_in(doc, run->op, run->text), 0, bytes);
		run->erasers += run_is_visible(run);
		doc->run_nodes.at[index].sum = (struct weight){{0}};
	}
	doc->versions.at[line].edited |= has_text;
	versions_join(doc, line, by);
}

void emit(covim_doc *doc, enum op_kind kind, unsigned flags, const char *text, size_t length)
{
	emit_without_refresh(doc, kind, flags, text, length);
	display_refresh(doc);
}

/* Typing keeps the time of its burst. Any other edit is no earlier than all that the document
 * holds, and later if there is news, so that "newest" respects causality whatever the clocks
 * say. */
static int64_t time_of_edit(const covim_doc *doc, enum grain grain)
{
	const struct slice *ops = &doc->sites.at[doc->site].ops;
	if (grain == STRING_WISE && ops->count) {
		const struct op *last = &doc->ops.at[doc->ops.count - 1];
		if (last->site != doc->site)
			last = &doc->ops.at[oplog_site_op(doc, doc->site, ops->count - 1)];
		bool was_typing = last->kind <= (last->flags & FLAG_OPENED ? OP_INSERT : OP_SPLIT);
		if (was_typing && doc->now_ms - op_time(last) < BURST_MS)
			return op_time(last);
	}
	int64_t floor = doc->newest_ms + (doc->has_news && doc->newest_ms < MAX_TIME_MS);
	return doc->now_ms > floor ? doc->now_ms : floor;
}

void emit_seen(covim_doc *doc, enum seen_purpose purpose, struct ref first)
{
	if (purpose != SEEN_PLAIN)
		write_number(doc, purpose);
	if (first.site)
		write_id(doc, first);
	seen_vector_write_tips(doc);
	if (doc->draft.count)
		emit_without_refresh(doc, OP_SEEN, 0, NULL, 1);
	doc->has_news = false;
}

void emit_credit(covim_doc *doc, struct ref edit)
{
	uint32_t op = credited_op(doc, oplog_find(doc, edit));
	/* The lines of a range deletion are undone one by one, each with what is credited to it. */
	if (credited_op(doc, doc->ops.count - 1) == op && !op_is_range_deletion(&doc->ops.at[op]))
		return;
	if (op != oplog_find(doc, edit))
		edit = op_last_ref(doc, op);
	write_id(doc, edit);
	emit_without_refresh(doc, OP_CREDIT, 0, NULL, 1);
}

static NOT_INLINE void emit_preamble(covim_doc *doc, enum grain grain)
{
	if (!doc->author_is_logged && doc->author &&
	    strcmp(doc->author, oplog_author(doc, doc->site)) != 0)
		emit_without_refresh(doc, OP_AUTHOR, 0, doc->author, strlen(doc->author) + 1);
	doc->author_is_logged = true;
	if (doc->works_apart && doc->rules > 1)
		emit_seen(doc, SEEN_APART, (struct ref){0});
	else if (grain == LINE_WISE && doc->has_news)
		emit_seen(doc, SEEN_PLAIN, (struct ref){0});
	doc->works_apart = false;
}

void emit_begin(covim_doc *doc, enum grain grain)
{
	doc->edit_ms = time_of_edit(doc, grain);
	if (!doc->author_is_logged || doc->works_apart || (grain == LINE_WISE && doc->has_news))
		emit_preamble(doc, grain);
}

uint32_t line_at(covim_doc *doc, uint32_t line)
{
	uint32_t slot = display_select(doc, LINES, line);
	return doc->slots.at[slot].line;
}

void stage_begin(covim_doc *doc)
{
	doc->staged.count = 0;
	PUSH(doc, staged, '\n');
}

void emit_insert(covim_doc *doc, uint32_t above, uint32_t below, unsigned flags)
{
	struct place place = slots_place_after(doc, above);
	place.below = below;
	unfold_first_line(doc, doc->slots.at[place.parent].line);
	flags |= write_place(doc, place);
	log_next(doc, OP_INSERT, flags, (covim_str){doc->staged.at, doc->staged.count});
	doc->draft.count = 0;
	/* Several slots that were carried alike have one name, which all must read alike. */
	if (doc->slots.at[place.parent].kind == SLOT_CARRIED ||
	    doc->slots.at[above].kind == SLOT_CARRIED)
		apply_logged(doc, doc->applying);
	else
		apply_insertion(doc, doc->applying, place);
	display_refresh(doc);
}

void emit_insert_at(covim_doc *doc, uint32_t line)
{
	uint32_t below = line_at(doc, line);
	emit_insert(doc, display_slot_above(doc, line), below, 0);
}

static bool is_reached(const covim_doc *doc, enum role role, enum reach reach)
{
	if (reach == REACH_PARENT)
		return role == ROLE_REPEATED;
	return role != ROLE_HIDDEN || reach == REACH_ALL || doc->policy == COVIM_POLICY_PAPER;
}

/* Returns whether some head is out of reach. */
static bool write_covers(covim_doc *doc, uint32_t element, uint32_t parent, enum reach reach,
                         bool sets_aside)
{
	uint32_t top = heads_choose(doc, element).top;
	if (!parent)
		parent = top ? top : doc->heads.at[0].version;
	write_cover(doc, parent, false);
	bool leaves_one = false;
	for (uint32_t i = 0; i < doc->heads.count; i++) {
		struct head head = doc->heads.at[i];
		bool reached = is_reached(doc, head.role, reach);
		if (head.version != parent &&
		    (reached || (sets_aside && !doc->versions.at[head.version].set_aside)))
			write_cover(doc, head.version, !reached);
		leaves_one |= head.version != parent && !reached;
	}
	return leaves_one;
}

void emit_update(covim_doc *doc, uint32_t element, uint32_t parent, enum reach reach,
                 unsigned flags)
{
	if (write_covers(doc, element, parent, reach, true))
		flags |= FLAG_DISPUTED;
	emit(doc, OP_UPDATE, flags, doc->staged.at, doc->staged.count);
}

void emit_delete(covim_doc *doc, uint32_t slot, uint32_t below, enum reach reach, unsigned flags)
{
	write_slot(doc, slot);
	write_version_or_none(doc, below);
	write_covers(doc, slot_element(doc, slot), 0, reach, false);
	emit(doc, OP_DELETE, flags, NULL, 1);
}

void emit_range_deletion(covim_doc *doc, uint32_t line, uint32_t count)
{
	write_version_or_none(doc, line);
	emit(doc, OP_DELETE, FLAG_INTERIOR | FLAG_RANGE, NULL, count);
}

void emit_drop(covim_doc *doc, uint32_t slot, uint32_t below)
{
	write_slot(doc, slot);
	write_version_or_none(doc, below);
	emit(doc, OP_DROP, 0, NULL, 1);
}

void emit_move(covim_doc *doc, uint32_t from, uint32_t above, uint32_t below, uint32_t was_below)
{
	struct place place = slots_place_after(doc, above);
	place.below = below;
	unsigned flags = write_place(doc, place);
	write_version_or_none(doc, was_below);
	for (uint32_t i = from; i < doc->stack.count; i++)
		write_slot(doc, doc->stack.at[i]);
	doc->stack.count = from;
	emit(doc, OP_MOVE, flags, NULL, 1);
}

void emit_toggle(covim_doc *doc, struct id_range ids, bool undone)
{
	uint32_t stop = ids.first.counter + ids.count;
	for (struct ref at = ids.first; at.counter < stop;) {
		uint32_t end;
		uint32_t undo_level = undo_level_get(doc, at, &end);
		end = end < stop ? end : stop;
		if ((undo_level & 1) != undone) {
			emit_begin(doc, LINE_WISE);
			write_range(doc, (struct id_range){at, end - at.counter});
			write_number(doc, undo_level + 1);
			emit(doc, OP_UNDO, 0, NULL, 1);
		}
		at.counter = end;
	}
}
