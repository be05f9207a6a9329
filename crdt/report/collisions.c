/* Findings about one line: concurrent updates, deletions and moves of it. */
#include "crdt/rules/display.h"
#include "crdt/report/findings.h"
#include "crdt/rules/heads.h"
#include "crdt/model/runs.h"
#include "crdt/rules/text.h"

/* Who erased from a version what the cover's author still saw. Looks at each site's
 * operations since the cover, which only this rare case needs. */
static uint32_t newest_eraser(covim_doc *doc, uint32_t cover)
{
	struct ref viewer = op_ref(doc, doc->versions.at[doc->covers.at[cover].by].op);
	uint32_t newest = 0;
	for (uint32_t site = 1; site < doc->sites.count; site++) {
		struct ref first = {site, seen_vector_get(doc, viewer, site)};
		struct id_range ids = {first, doc->sites.at[site].next_counter - first.counter};
		while (ids.count) {
			struct id_range taken;
			uint32_t op = oplog_take(doc, &ids, &taken);
			struct op_view view = oplog_view(doc, op);
			if (view.kind != OP_ERASE || (newest && !op_is_newer(doc, op, newest)))
				continue;
			struct ref id = op_view_erased(&view, taken.first.counter,
			                               taken.first.counter + taken.count);
			for (uint32_t i = 0; i < taken.count && newest != op; i++, id.counter++)
				if (cover_saw_byte(doc, cover, oplog_offset_of(doc, id)))
					newest = op;
		}
	}
	return newest;
}

/* Quotes a head with the halves that are hidden along with it, and returns who typed in it
 * if that is why it is a head. */
static uint32_t quote_head(covim_doc *doc, uint32_t version)
{
	uint32_t cover = cover_newest(doc, version);
	uint32_t writer = 0;
	for (uint32_t half = version; half; half = versions_next_tail(doc, half)) {
		runs_visible(doc, half);
		uint32_t typist = pieces_newest_writer(doc, cover);
		if (half != version) {
			PUSH(doc, quotes, '\n');
			typist = typist ? typist : doc->versions.at[half].op;
		}
		pieces_copy(doc, &doc->quotes.raw);
		writer = writer ? writer : typist;
	}
	if (!head_is_survivor(doc, version))
		return 0;
	return writer || !cover ? writer : newest_eraser(doc, cover);
}

static void add_head(covim_doc *doc, uint32_t version, bool is_shown)
{
	uint32_t text = doc->quotes.count;
	struct part part = {
		.op = doc->versions.at[version].op, .version = version, .line_count = is_shown};
	if (version_is_deletion(doc, version)) {
		part.action = COVIM_DELETED;
		quote_deleted(doc, version);
	} else {
		part.action = COVIM_EDITED;
		part.writer = quote_head(doc, version);
		part.writer = part.writer ? part.writer : version_writer(doc, version);
	}
	finding_add_part(doc, part, text);
}

static void add_heads(covim_doc *doc, enum role role, bool is_shown)
{
	for (uint32_t i = 0; i < doc->heads.count; i++)
		if (doc->heads.at[i].role == role)
			add_head(doc, doc->heads.at[i].version, is_shown);
}

static uint32_t first_deletion(const covim_doc *doc)
{
	const struct head *head = doc->heads.at;
	while (head->role != ROLE_DELETION)
		head++;
	return head->version;
}

/* A part for what `op` did at `slot`, with the text that the element displays. */
static void add_displayed(covim_doc *doc, covim_action action, uint32_t op, uint32_t slot)
{
	uint32_t text = doc->quotes.count;
	struct choice choice = heads_choose_text(doc, slot_element(doc, slot));
	if (choice.top)
		pieces_copy(doc, &doc->quotes.raw);
	else
		quote_deleted(doc, first_deletion(doc));
	struct part part = {
		.action = action,
		.op = op,
		.writer = action == COVIM_EDITED ? version_writer(doc, choice.top) : op,
		.version = choice.top,
		.slot = slot,
		.line_count = doc->slots.at[slot].version != 0,
	};
	finding_add_part(doc, part, text);
}

static void set_base(covim_doc *doc)
{
	uint32_t versions[MAX_COMBINED];
	uint32_t count = 0;
	for (uint32_t i = 0; i < doc->heads.count && count < MAX_COMBINED; i++)
		if (doc->heads.at[i].role != ROLE_REPEATED)
			versions[count++] = doc->heads.at[i].version;
	if (count < 2)
		return;
	combine_base(doc, versions, count);
	doc->findings.at[doc->findings.count - 1].base =
		(struct extent){doc->quotes.count, doc->chars.count};
	pool_append(doc, &doc->quotes.raw, doc->chars.at, doc->chars.count);
}

static void begin(covim_doc *doc, covim_kind kind, uint32_t slot)
{
	finding_begin(doc, kind, slot, doc->slots.at[slot].line);
}

static bool slot_is_newer(void *context, uint32_t slot, uint32_t other)
{
	const covim_doc *doc = context;
	uint32_t op = doc->slots.at[slot].op;
	uint32_t other_op = doc->slots.at[other].op;
	return op == other_op ? slot < other : op_is_newer(doc, op, other_op);
}

/* Pushes the element's places, newest first, and returns the index of the first. */
static uint32_t push_places(covim_doc *doc, uint32_t element)
{
	uint32_t first = doc->stack.count;
	for (uint32_t slot = doc->elements.at[element].places; slot;
	     slot = doc->slots.at[slot].next_place)
		PUSH(doc, stack, slot);
	stack_sort(doc, first, slot_is_newer, doc);
	return first;
}

static void add_places(covim_doc *doc, uint32_t first)
{
	for (uint32_t i = first; i < doc->stack.count; i++)
		add_displayed(doc, COVIM_MOVED, doc->slots.at[doc->stack.at[i]].op,
		              doc->stack.at[i]);
	doc->stack.count = first;
}

static bool a_deleter_saw(const covim_doc *doc, uint32_t op)
{
	for (uint32_t i = 0; i < doc->heads.count; i++)
		if (doc->heads.at[i].role == ROLE_DELETION &&
		    op_saw(doc, doc->versions.at[doc->heads.at[i].version].op, op))
			return true;
	return false;
}

static void find_moved_deleted(covim_doc *doc, uint32_t element)
{
	uint32_t first = push_places(doc, element);
	uint32_t kept = first;
	for (uint32_t i = first; i < doc->stack.count; i++) {
		const struct slot *slot = &doc->slots.at[doc->stack.at[i]];
		if (!slot->has_twin && !a_deleter_saw(doc, slot->op))
			doc->stack.at[kept++] = doc->stack.at[i];
	}
	doc->stack.count = kept;
	if (kept == first)
		return;
	begin(doc, COVIM_MOVED_DELETED, doc->stack.at[first]);
	add_heads(doc, ROLE_DELETION, false);
	add_places(doc, first);
}

static uint32_t newest_drop(const covim_doc *doc, uint32_t slot)
{
	uint32_t newest = 0;
	for (uint32_t i = doc->slots.at[slot].edges; i; i = doc->edges.at[i].next) {
		const struct edge *edge = &doc->edges.at[i];
		if (edge->takes && (!newest || op_is_newer(doc, edge->op, newest)))
			newest = edge->op;
	}
	return newest;
}

/* The line has text but does not show: it was deleted, or each clone was removed by someone
 * who saw another stay. */
static void find_lost(covim_doc *doc, uint32_t element, struct choice choice)
{
	uint32_t slot = display_slot_of(doc, element);
	begin(doc, choice.is_deleted ? COVIM_EDITED_DELETED : COVIM_MOVED_DELETED, slot);
	set_base(doc);
	if (choice.is_deleted)
		add_heads(doc, ROLE_DELETION, false);
	else
		add_displayed(doc, COVIM_DELETED, newest_drop(doc, slot), slot);
	add_heads(doc, ROLE_SHOWN, false);
	add_heads(doc, ROLE_HIDDEN, false);
}

static bool shows_different_changes(const covim_doc *doc, uint32_t top)
{
	for (uint32_t i = 0; i < doc->heads.count; i++) {
		uint32_t version = doc->heads.at[i].version;
		if (doc->heads.at[i].role == ROLE_SHOWN &&
		    (doc->versions.at[version].covered ||
		     !str_equal(version_published(doc, version), version_published(doc, top))))
			return true;
	}
	return false;
}

static void find_versions(covim_doc *doc, uint32_t slot, struct choice choice)
{
	/* A survivor that shows for want of a better version shows only its first half. */
	bool hides_halves = versions_next_tail(doc, choice.top);
	if (choice.hidden || hides_halves) {
		begin(doc, COVIM_VERSIONS, slot);
		set_base(doc);
		add_displayed(doc, COVIM_EDITED, doc->versions.at[choice.top].op, slot);
		add_heads(doc, ROLE_HIDDEN, false);
		if (hides_halves)
			add_head(doc, choice.top, false);
	} else if (choice.is_composed && shows_different_changes(doc, choice.top)) {
		begin(doc, COVIM_COMBINED, slot);
		set_base(doc);
		add_heads(doc, ROLE_SHOWN, true);
	}
}

/* The edit that a move took along without its author knowing, or 0. */
static uint32_t edit_that_travelled(const covim_doc *doc, uint32_t index)
{
	const struct slot *slot = &doc->slots.at[index];
	if (doc->ops.at[slot->op].kind != OP_MOVE || slot->has_twin)
		return 0;
	if (slot->kind == SLOT_CARRIED)
		return slot->class == CLASS_CARRIED && !doc->slots.at[slot->anchor].has_twin
		               ? doc->versions.at[slot->line].op
		               : 0;
	for (uint32_t i = 0; i < doc->heads.count; i++) {
		if (doc->heads.at[i].role != ROLE_SHOWN)
			continue;
		uint32_t op = version_writer(doc, doc->heads.at[i].version);
		if (doc->ops.at[op].kind == OP_UPDATE && ops_concurrent(doc, op, slot->op))
			return op;
	}
	return 0;
}

static void find_moved_edited(covim_doc *doc, uint32_t slot)
{
	uint32_t edit = edit_that_travelled(doc, slot);
	uint32_t move = doc->slots.at[slot].op;
	if (!edit || is_dismissed(doc, doc->slots.at[slot].line, COVIM_MOVED_EDITED, edit, move))
		return;
	begin(doc, COVIM_MOVED_EDITED, slot);
	bool is_insert = doc->ops.at[edit].kind == OP_INSERT;
	add_displayed(doc, is_insert ? COVIM_INSERTED : COVIM_EDITED, edit, slot);
	add_displayed(doc, COVIM_MOVED, move, slot);
}

void find_in_element(covim_doc *doc, uint32_t element)
{
	struct choice choice = heads_choose(doc, element);
	if (!choice.top) {
		if (choice.is_deleted)
			find_moved_deleted(doc, element);
		return;
	}
	if (!doc->elements.at[element].shown) {
		find_lost(doc, element, choice);
		return;
	}
	uint32_t slot = display_slot_of(doc, element);
	find_versions(doc, slot, choice);
	if (!slot_is_clone(doc, slot)) {
		find_moved_edited(doc, slot);
		return;
	}
	begin(doc, COVIM_CLONES, slot);
	add_places(doc, push_places(doc, element));
}
