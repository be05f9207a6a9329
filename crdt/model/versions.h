/* The paper's VAL: the versions of a line, and which of them replace which.
 *
 * Covers. An update or a deletion does not change the text that it replaces. It is a new version,
 * with a cover on each version that its author replaced. A cover lists the bytes that the author
 * saw there. That is needed because a version is not fixed: others may be typing in it.
 *
 *   before              v0 "pay 100"
 *   Ann updates         v1 "pay 200"  -- cover, saw "pay 100" -->  v0
 *   Bob updates too     v2 "pay 150"  -- cover, saw "pay 100" -->  v0
 *   after               v0 is replaced; v1 and v2 are the line's heads
 *
 * A cover is in force while the version that made it is. One that sets a version aside does not
 * replace it, and only keeps it hidden in an open conflict. The first cover of a version is on its
 * parent, the version that its text came from.
 *
 * Shadows. If an Enter that the author had not seen has cut the covered version, the author meant
 * all of it. So the cover also shadows the halves that were split off, and those do not show:
 *
 *   before              v0 "one two"
 *   Ann presses Enter   v0 "one"     h " two"
 *   Bob updates         v1 "1 2"  -- cover --> v0, shadow --> h
 *
 * This file keeps the counts. rules/survivors.c judges from them which versions are heads. */
#ifndef CRDT_MODEL_VERSIONS_H
#define CRDT_MODEL_VERSIONS_H

#include "crdt/log/seen_vector.h"
#include "crdt/model/records.h"

static inline uint32_t element_of(const covim_doc *doc, uint32_t version)
{
	uint32_t element = doc->versions.at[version].element;
	while (doc->elements.at[element].merged_into)
		element = doc->elements.at[element].merged_into;
	return element;
}

static inline uint32_t slot_element(const covim_doc *doc, uint32_t slot)
{
	return element_of(doc, doc->slots.at[slot].line);
}

static inline const struct op *version_op(const covim_doc *doc, uint32_t version)
{
	return &doc->ops.at[doc->versions.at[version].op];
}

static inline bool version_is_deletion(const covim_doc *doc, uint32_t version)
{
	return !doc->versions.at[version].run;
}

static inline bool version_is_undone(const covim_doc *doc, uint32_t version)
{
	return doc->versions.at[version].is_undone || version_op(doc, version)->undone;
}

static inline covim_str version_published(const covim_doc *doc, uint32_t version)
{
	const struct version *self = &doc->versions.at[version];
	return (covim_str){doc->text.at + (self->run ? self->text + 1 : 0), self->published};
}

/* Of two lines of one operation, whether the first was written above the other. */
static inline bool line_was_above(const covim_doc *doc, uint32_t line, uint32_t other)
{
	return doc->versions.at[line].text < doc->versions.at[other].text;
}

/* Of two versions of one operation, the later is the newer. */
static inline bool version_is_newer(const covim_doc *doc, uint32_t version, uint32_t other)
{
	uint32_t op = doc->versions.at[version].op;
	uint32_t other_op = doc->versions.at[other].op;
	return op == other_op ? line_was_above(doc, other, version)
	                      : op_is_newer(doc, op, other_op);
}

struct ref version_ref(const covim_doc *doc, uint32_t version);
/* The version that an id names, or 0. It is no fold. */
uint32_t versions_find(covim_doc *doc, struct ref id);
/* The operation that first wrote a version's text, looking through copies. */
uint32_t version_writer(const covim_doc *doc, uint32_t version);

/* A version with a new element, whose mark and text are `text`. */
uint32_t versions_add_line(covim_doc *doc, uint32_t op, struct extent text);
/* The second half of a version, from the mark in `run` on, with a new element. */
uint32_t versions_add_split(covim_doc *doc, uint32_t op, uint32_t run);
/* An update or deletion, whose covers are those of `covers` from `first_cover` on. Its id
 * comes `skipped` counters after the first of `op`. */
uint32_t versions_add_successor(covim_doc *doc, uint32_t op, uint32_t first_cover,
                                uint32_t skipped);
/* After its operation was undone or redone. */
void versions_review_force(covim_doc *doc, uint32_t version);
/* Notes that the id `by` erases the mark of the version. */
void versions_join(covim_doc *doc, uint32_t version, struct ref by);
/* Makes the elements of two lines one. */
void versions_unite(covim_doc *doc, uint32_t line, uint32_t twin);

/* Has the version's element displayed anew at the next display_refresh. */
void versions_touch(covim_doc *doc, uint32_t version);

/* The next half of `version` that is hidden with it and not yet covered itself, or 0.
 * Pass the version itself as `after` for the first. */
uint32_t versions_next_tail(const covim_doc *doc, uint32_t after);

/* Whether the cover counts against the version that it is on. */
static inline bool cover_removes(const covim_doc *doc, const struct cover *cover)
{
	return !cover->aside && doc->versions.at[cover->by].in_force;
}

/* The half after `version` that the cover's author saw as part of one line, or 0. */
uint32_t cover_next_shadowed(const covim_doc *doc, const struct cover *cover, uint32_t version);
/* Bytes from `offset` on that the cover lists without a break. Its extents are sorted. */
uint32_t cover_seen_from(const covim_doc *doc, const struct cover *cover, uint32_t offset);
bool cover_saw(const covim_doc *doc, uint32_t cover, struct extent text);

static inline bool cover_saw_byte(const covim_doc *doc, uint32_t cover, uint32_t offset)
{
	return cover_saw(doc, cover, (struct extent){offset, 1});
}
/* Replaces `pieces` with the text that the cover's author saw. */
void cover_seen_text(covim_doc *doc, uint32_t index);
/* The cover of `by` on `on`, or 0. */
uint32_t cover_between(const covim_doc *doc, uint32_t by, uint32_t on);
/* The newest cover in force that removes the version, or 0. */
uint32_t cover_newest(const covim_doc *doc, uint32_t version);

#endif
