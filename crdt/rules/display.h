/* The text as people see it: the shown slots in order, each with one version's bytes.
 *
 * A slot that begins a line weighs one byte more, for its mark. Offsets therefore count in
 * the text with an LF before every line, and the first place to type is offset 1. */
#ifndef CRDT_RULES_DISPLAY_H
#define CRDT_RULES_DISPLAY_H

#include "crdt/model/folds.h"
#include "crdt/model/versions.h"

/* Brings the slots of every touched element up to date. */
void display_refresh(covim_doc *doc);

/* The same, and quicker, when all that happened is typing or erasing within this slot. */
void display_refresh_typing(covim_doc *doc, uint32_t slot);

/* The slot that holds unit `index`, or 0 past the end. It may be a fold. */
uint32_t display_peek(covim_doc *doc, enum measure measure, uint32_t index);
/* The same, with its line cut out of any fold. That may move the arrays of the model, and so may
 * every function here that gives a slot for a line or an offset. */
uint32_t display_select(covim_doc *doc, enum measure measure, uint32_t index);

static inline uint32_t display_rank(covim_doc *doc, uint32_t slot, enum measure measure)
{
	return order_rank(doc->slot_nodes.at, slot, measure);
}

static inline bool slot_begins_line(const covim_doc *doc, uint32_t slot)
{
	return doc->slots.at[slot].version && !doc->slots.at[slot].glued;
}

static inline bool slot_is_clone(const covim_doc *doc, uint32_t slot)
{
	return doc->slots.at[doc->elements.at[slot_element(doc, slot)].places].next_place;
}

/* Whether its line is joined to the one above, even if there is none. */
bool display_is_joined(const covim_doc *doc, uint32_t slot);
/* Its text without the mark. */
static inline uint32_t slot_bytes(const covim_doc *doc, uint32_t slot)
{
	return order_weight(doc->slot_nodes.at, slot, BYTES) - slot_begins_line(doc, slot);
}

/* The line that the slot is part of; if it is hidden, the line that follows it. */
uint32_t slot_line(covim_doc *doc, uint32_t slot);
/* Shown slots before line `line`, which may be the line count. */
uint32_t display_slots_before(covim_doc *doc, uint32_t line);
/* The last shown slot before that line, or the top. */
uint32_t display_slot_above(covim_doc *doc, uint32_t line);
/* Pushes the shown slots of those lines on `stack`, and returns the index of the first. */
uint32_t display_push_slots(covim_doc *doc, uint32_t from, uint32_t count);
/* Where an element shows, or would. */
uint32_t display_slot_of(covim_doc *doc, uint32_t index);

/* Replaces `pieces` with a shown slot's text. */
void display_pieces(covim_doc *doc, uint32_t slot);
/* The bytes of a shown slot from `column` on, as far as they are consecutive in `text`. */
struct extent display_from_column(covim_doc *doc, uint32_t slot, uint32_t column);
/* The offset into `text` of the byte before `column`, or of the mark at column 0. */
uint32_t display_byte_before(covim_doc *doc, uint32_t slot, uint32_t column);

/* The offset of the line's mark; for the line count, the end. */
uint32_t display_line_offset(covim_doc *doc, uint32_t line);
/* False if there is no such place. An empty document has line 0, column 0. */
bool display_offset_of(covim_doc *doc, covim_pos pos, uint32_t *offset);
uint32_t display_search_char(covim_doc *doc, uint32_t chars);

static inline uint32_t display_offset_of_char(covim_doc *doc, uint32_t chars)
{
	bool is_ascii = doc->total.of[CHARS] == doc->total.of[BYTES];
	return is_ascii ? chars + 1 : display_search_char(doc, chars);
}

/* The slot that holds the byte before `offset`, and the column there of the place after it. */
uint32_t display_slot_before(covim_doc *doc, uint32_t offset, uint32_t *column);

#endif
