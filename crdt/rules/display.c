/* Brings the slots up to date with the elements that operations touched, and finds lines and
 * columns in them. Whether a line is joined to the one above is judged here.
 *
 * A join erases the mark of the second line, and that is all: both lines keep their elements,
 * versions and slots, and the second slot is shown glued to whatever shows before it. So either
 * part can still be typed in, or updated, by someone who has not seen the join:
 *
 *   before    Ann joins         Bob updates "two"   after
 *   "one"     "one" + "two"     "one"               "one" + "TWO", which reads "oneTWO"
 *   "two"                       "TWO"
 *
 * "Whatever shows before it" is wrong if someone has meanwhile changed what that is. So a command
 * on whole lines pins the lines that it takes to begin a line: the one below what it inserts,
 * deletes or moves (at both places), and the first that it moves. A join counts only if it saw all
 * the pins:
 *
 *   before    Ann joins         Bob deletes "one"   after
 *   "top"     "top"             "top"               "top"
 *   "one"     "one" + "two"     "two", pinned       "two", and not "toptwo"
 *   "two"
 */
#include "crdt/rules/display.h"

#include "crdt/rules/heads.h"
#include "crdt/log/undo_levels.h"
#include "crdt/model/runs.h"
#include "crdt/rules/carry.h"

static uint32_t slot_root(covim_doc *doc)
{
	return doc->slot_root = order_climb(doc->slot_nodes.at, doc->slot_root);
}

uint32_t display_peek(covim_doc *doc, enum measure measure, uint32_t index)
{
	uint32_t slot = order_select(doc->slot_nodes.at, slot_root(doc), measure, index);
	doc->slot_root = slot ? slot : doc->slot_root;
	return slot;
}

/* The bytes of a slot before unit `index` of the document, which it holds, if it is a fold. */
static uint32_t bytes_into_fold(covim_doc *doc, uint32_t slot, enum measure measure, uint32_t index)
{
	if (!doc->slots.at[slot].is_fold)
		return 0;
	return fold_bytes_before(doc, slot, measure, index - display_rank(doc, slot, measure));
}

static NOT_INLINE uint32_t select_in_fold(covim_doc *doc, uint32_t slot, enum measure measure,
                                          uint32_t index)
{
	uint32_t offset = fold_run(doc, slot)->text + bytes_into_fold(doc, slot, measure, index);
	uint32_t line = unfolded_version_at(doc, offset);
	return doc->versions.at[line].slot;
}

uint32_t display_select(covim_doc *doc, enum measure measure, uint32_t index)
{
	uint32_t slot = display_peek(doc, measure, index);
	return doc->slots.at[slot].is_fold ? select_in_fold(doc, slot, measure, index) : slot;
}

/* `join` is the id of an erasure, or has site 0 for a join that is taken to have seen no pin. */
static bool saw_all_pins(const covim_doc *doc, const struct element *element, struct ref join)
{
	for (uint32_t pin = element->pins; pin; pin = doc->edges.at[pin].next) {
		const struct op *op = &doc->ops.at[doc->edges.at[pin].op];
		if (!op->undone &&
		    (!join.site || op->counter >= seen_vector_get(doc, join, op->site)))
			return false;
	}
	return true;
}

/* Whether the line continues the one above, which has two causes.
 *
 * Someone erased its mark, and had seen every pin on the line that is not undone.
 *
 * Or the line is a second half, and the Enter that split it off is undone. The cut is not mended;
 * the half is glued back, as by a join. But no erasure stands for that join, so there is no seen
 * vector to ask, and every pin that is not undone keeps the halves apart. */
static bool is_joined(const covim_doc *doc, const struct element *element)
{
	for (uint32_t link = element->joins; link; link = doc->links.at[link].next) {
		struct ref join = {doc->links.at[link].value, doc->links.at[link].extra};
		if (!id_is_undone(doc, join) && saw_all_pins(doc, element, join))
			return true;
	}
	const struct op *birth = version_op(doc, element->members);
	return birth->kind == OP_SPLIT && birth->undone &&
	       saw_all_pins(doc, element, (struct ref){0});
}

bool display_is_joined(const covim_doc *doc, uint32_t slot)
{
	return is_joined(doc, &doc->elements.at[slot_element(doc, slot)]);
}

static inline void watch_slot(covim_doc *doc, uint32_t index)
{
	struct slot *slot = &doc->slots.at[index];
	if (!doc->watching || doc->watch_all || slot->is_watched)
		return;
	PUSH(doc, watched, index);
	slot->began_line = slot_begins_line(doc, index);
	slot->was_glued = slot->glued;
	slot->is_watched = true;
}

/* `text` is the weight of its version. */
static ALWAYS_INLINE void weigh_slot(covim_doc *doc, uint32_t slot, struct weight text)
{
	uint32_t mark = slot_begins_line(doc, slot);
	uint32_t shown = doc->slots.at[slot].version ? fold_lines(doc, slot) : 0;
	struct weight weight = {
		{text.of[BYTES] + mark, text.of[CHARS] + mark, mark * shown, shown}};
	order_set_weight(doc->slot_nodes.at, slot, weight);
	doc->slot_root = slot;
}

/* Hides the slot if `version` is 0. */
static void show_in_slot(covim_doc *doc, uint32_t index, uint32_t version, struct weight weight,
                         bool joined)
{
	struct slot *slot = &doc->slots.at[index];
	watch_slot(doc, index);
	bool toggled = !version != !slot->version;
	slot->version = version;
	slot->is_plain = false;
	slot->glued = joined && index != doc->first_slot;
	weigh_slot(doc, index, weight);
	doc->first_may_differ |= toggled && !display_rank(doc, index, SHOWN);
}

static struct weight weigh_choice(covim_doc *doc, struct choice choice)
{
	if (!choice.is_composed)
		return doc->run_nodes.at[runs_root(doc, choice.top)].sum;
	struct weight weight = {{0}};
	for (uint32_t i = 0; i < doc->pieces.count; i++) {
		struct extent piece = doc->pieces.at[i];
		weight.of[BYTES] += piece.bytes;
		weight.of[CHARS] += utf8_chars(doc->text.at + piece.at, piece.bytes);
	}
	return weight;
}

static struct choice choose(covim_doc *doc, uint32_t element)
{
	uint32_t head = doc->elements.at[element].heads;
	if (doc->versions.at[head].next_head)
		return heads_choose(doc, element);
	bool is_deleted = head && version_is_deletion(doc, head);
	return (struct choice){.top = is_deleted ? 0 : head, .is_deleted = is_deleted};
}

/* The report looks only at flagged elements, and clears the flags that prove idle. */
static void flag_if_notable(covim_doc *doc, uint32_t index, struct choice choice)
{
	struct element *element = &doc->elements.at[index];
	bool is_notable = doc->versions.at[element->heads].next_head || choice.is_deleted ||
	                  doc->versions.at[element->members].later_slots ||
	                  doc->versions.at[element->members].next_member ||
	                  (choice.top && !element->shown);
	if (!is_notable || element->is_flagged)
		return;
	PUSH(doc, flagged, index);
	element->is_flagged = true;
}

/* Shows the element's chosen text in its places, and hides the slots that it has left. Under
 * policy `covim` a deletion among the heads hides it; under `paper` it takes only the slot
 * named. */
static void display_element(covim_doc *doc, uint32_t index)
{
	struct element *element = &doc->elements.at[index];
	struct choice choice = choose(doc, index);
	bool is_visible = choice.top && !(choice.is_deleted && doc->policy == COVIM_POLICY_COVIM);
	uint32_t places = is_visible ? element->places : 0;
	if (is_visible && !element->moves) {
		places = slots_unmoved(doc, index);
		places = doc->slots.at[places].takers ? 0 : places;
	}

	for (uint32_t slot = element->shown; slot; slot = doc->slots.at[slot].next_shown)
		if (!places || !(slot == places || doc->slots.at[slot].is_place))
			show_in_slot(doc, slot, 0, (struct weight){{0}}, false);
	element->shown = places;
	element->is_composed = choice.is_composed;
	for (uint32_t slot = places; slot; slot = doc->slots.at[slot].next_shown) {
		doc->slots.at[slot].next_shown = doc->slots.at[slot].next_place;
		show_in_slot(doc, slot, choice.top, weigh_choice(doc, choice),
		             is_joined(doc, element));
	}
	if (places) {
		struct slot *slot = &doc->slots.at[places];
		slot->is_plain = !slot->next_shown && !doc->versions.at[element->heads].next_head &&
		                 !head_is_survivor(doc, choice.top);
		doc->has_collided |= !slot->is_plain;
	}
	flag_if_notable(doc, index, choice);
}

static void display_stale(covim_doc *doc)
{
	for (uint32_t version = doc->stale; version;
	     version = doc->versions.at[version].next_stale) {
		heads_review(doc, version);
		doc->elements.at[element_of(doc, version)].is_stale = true;
	}
	while (doc->stale) {
		struct version *version = &doc->versions.at[doc->stale];
		uint32_t element = element_of(doc, doc->stale);
		version->is_stale = false;
		doc->stale = version->next_stale;
		if (doc->elements.at[element].is_stale)
			display_element(doc, element);
		doc->elements.at[element].is_stale = false;
	}
}

void display_refresh(covim_doc *doc)
{
	display_stale(doc);
	/* The first slot that shows is never glued, so another first slot changes two lines. */
	if (doc->first_may_differ) {
		uint32_t first = display_select(doc, SHOWN, 0);
		if (first != doc->first_slot) {
			versions_touch(doc, doc->slots.at[doc->first_slot].line);
			versions_touch(doc, doc->slots.at[first].line);
			doc->first_slot = first;
			display_stale(doc);
		}
		doc->first_may_differ = false;
	}
	doc->total = doc->slot_nodes.at[slot_root(doc)].sum;
}

void display_refresh_typing(covim_doc *doc, uint32_t slot)
{
	/* What a shown slot weighs without its text, by whether it begins a line. */
	static const struct weight slot_alone[2] = {{{[SHOWN] = 1}}, {{1, 1, 1, 1}}};
	uint32_t version = doc->slots.at[slot].version;
	if (doc->stale != version || doc->versions.at[version].next_stale ||
	    !doc->slots.at[slot].is_plain) {
		display_refresh(doc);
		return;
	}
	doc->versions.at[version].is_stale = false;
	doc->stale = 0;
	watch_slot(doc, slot);
	uint32_t mark = !doc->slots.at[slot].glued;
	struct weight weight = doc->run_nodes.at[runs_root(doc, version)].sum;
	weight_add(&weight, slot_alone[mark]);
	struct weight total = order_set_weight(doc->slot_nodes.at, slot, weight);
	doc->slot_root = slot;
	doc->total = total;
}

uint32_t slot_line(covim_doc *doc, uint32_t slot)
{
	return display_rank(doc, slot, LINES) - doc->slots.at[slot].glued;
}

uint32_t display_slots_before(covim_doc *doc, uint32_t line)
{
	uint32_t slot = display_peek(doc, LINES, line);
	return slot ? display_rank(doc, slot, SHOWN) + (line - display_rank(doc, slot, LINES))
	            : doc->total.of[SHOWN];
}

uint32_t display_slot_above(covim_doc *doc, uint32_t line)
{
	return line ? display_select(doc, SHOWN, display_slots_before(doc, line) - 1) : TOP_SLOT;
}

uint32_t display_push_slots(covim_doc *doc, uint32_t from, uint32_t count)
{
	uint32_t first = doc->stack.count;
	uint32_t end = display_slots_before(doc, from + count);
	for (uint32_t i = display_slots_before(doc, from); i < end; i++)
		PUSH(doc, stack, display_select(doc, SHOWN, i));
	return first;
}

uint32_t display_slot_of(covim_doc *doc, uint32_t index)
{
	const struct element *element = &doc->elements.at[index];
	if (!element->moves)
		return slots_unmoved(doc, index);
	uint32_t best = 0;
	for (uint32_t line = element->members; line; line = doc->versions.at[line].next_member) {
		for (uint32_t slot = doc->versions.at[line].later_slots; slot;
		     slot = doc->slots.at[slot].next_slot) {
			const struct slot *self = &doc->slots.at[slot];
			const struct slot *other = &doc->slots.at[best];
			if (self->counts_as_move &&
			    (!best ||
			     (self->is_place != other->is_place ? self->is_place
			      : self->op != other->op ? op_is_newer(doc, self->op, other->op)
			                              : slot < best)))
				best = slot;
		}
	}
	return best;
}

static bool is_composed(const covim_doc *doc, uint32_t slot)
{
	return !doc->slots.at[slot].is_plain &&
	       doc->elements.at[slot_element(doc, slot)].is_composed;
}

void display_pieces(covim_doc *doc, uint32_t slot)
{
	if (is_composed(doc, slot))
		heads_choose(doc, slot_element(doc, slot));
	else
		runs_visible(doc, doc->slots.at[slot].version);
}

struct extent display_from_column(covim_doc *doc, uint32_t slot, uint32_t column)
{
	if (!is_composed(doc, slot))
		return runs_from_column(doc, doc->slots.at[slot].version, column);
	display_pieces(doc, slot);
	for (uint32_t i = 0; i < doc->pieces.count; i++) {
		struct extent piece = doc->pieces.at[i];
		if (column < piece.bytes)
			return (struct extent){piece.at + column, piece.bytes - column};
		column -= piece.bytes;
	}
	return (struct extent){0};
}

uint32_t display_byte_before(covim_doc *doc, uint32_t slot, uint32_t column)
{
	return column ? display_from_column(doc, slot, column - 1).at
	              : doc->versions.at[doc->slots.at[slot].version].text;
}

uint32_t display_line_offset(covim_doc *doc, uint32_t line)
{
	uint32_t slot = display_peek(doc, LINES, line);
	return slot ? display_rank(doc, slot, BYTES) + bytes_into_fold(doc, slot, LINES, line)
	            : doc->total.of[BYTES];
}

bool display_offset_of(covim_doc *doc, covim_pos pos, uint32_t *offset)
{
	*offset = 1;
	if (pos.line >= doc->total.of[LINES])
		return !pos.line && !pos.column;
	uint32_t end = display_line_offset(doc, (uint32_t)pos.line + 1);
	uint32_t start = display_line_offset(doc, (uint32_t)pos.line) + 1;
	*offset = start + (uint32_t)pos.column;
	return pos.column <= end - start;
}

static uint32_t column_of_char(covim_doc *doc, uint32_t slot, uint32_t chars)
{
	if (!is_composed(doc, slot))
		return runs_column_of_char(doc, doc->slots.at[slot].version, chars);
	display_pieces(doc, slot);
	doc->chars.count = 0;
	pieces_copy(doc, &doc->chars.raw);
	return utf8_start_of_char(doc->chars.at, doc->chars.count, chars);
}

uint32_t display_search_char(covim_doc *doc, uint32_t chars)
{
	uint32_t slot = display_peek(doc, CHARS, chars + 1);
	if (!slot)
		return doc->total.of[BYTES];
	if (doc->slots.at[slot].is_fold)
		return display_rank(doc, slot, BYTES) +
		       bytes_into_fold(doc, slot, CHARS, chars + 1);
	uint32_t inside = chars + 1 - display_rank(doc, slot, CHARS);
	uint32_t start = display_rank(doc, slot, BYTES);
	uint32_t mark = slot_begins_line(doc, slot);
	const struct node *nodes = doc->slot_nodes.at;
	if (inside < mark || order_weight(nodes, slot, CHARS) == order_weight(nodes, slot, BYTES))
		return start + inside;
	return start + mark + column_of_char(doc, slot, inside - mark);
}

uint32_t display_slot_before(covim_doc *doc, uint32_t offset, uint32_t *column)
{
	if (offset > doc->total.of[BYTES])
		offset = doc->total.of[BYTES];
	uint32_t slot = display_peek(doc, BYTES, offset - 1);
	if (doc->slots.at[slot].is_fold)
		slot = select_in_fold(doc, slot, BYTES, offset - 1);
	*column = slot ? offset - display_rank(doc, slot, BYTES) - slot_begins_line(doc, slot) : 0;
	return slot;
}
