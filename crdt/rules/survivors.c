/* Judges which versions are heads. See model/versions.h for covers and shadows.
 *
 * A version that nothing covers is a head, unless it is shadowed or undone. One that is covered
 * stays a head, a survivor, if it is no longer what any of the covers' authors saw. That is how
 * live typing meets a line-wise edit without being lost, and without being mixed into it by
 * character:
 *
 *   before           v0 "pay 100"
 *   Ann deletes it   v1  -- cover, saw "pay 100" -->  v0
 *   Bob types        v0 "pay 100 now"
 *   after            heads v1 and v0: the line is gone, and a conflict keeps Bob's text
 *
 * What Bob did to v0 meanwhile, and whether v0 survives:
 *
 *                           Ann updated   Ann deleted
 *   typed in it             yes           yes
 *   only erased from it     yes           no: she wanted those bytes gone too
 *   split it with Enter     yes           no, and both halves go
 *   typed in such a half    yes           yes
 *
 * A split counts as erasing, because bytes have left v0. The shadowed halves are never heads
 * themselves. They are reported as further lines of the survivor: its tails. */
#include "crdt/rules/heads.h"
#include "crdt/model/runs.h"

static bool has_unseen_text(covim_doc *doc, uint32_t version, const struct cover *cover)
{
	FOR_RUNS (run, doc, version) {
		struct extent body = run_body(&doc->runs.at[run]);
		if (run_is_visible(&doc->runs.at[run]) &&
		    cover_seen_from(doc, cover, body.at) < body.bytes)
			return true;
	}
	return false;
}

/* Whether the version is still what the cover's author saw. Bytes that have gone since then
 * contradict an update, which may have kept them, but not a deletion. */
static bool cover_matches(covim_doc *doc, const struct cover *cover)
{
	if (version_is_deletion(doc, cover->on))
		return true;
	if (has_unseen_text(doc, cover->on, cover))
		return false;
	if (version_is_deletion(doc, cover->by) || version_op(doc, cover->on)->undone)
		return true;
	uint32_t seen_bytes = 0;
	for (uint32_t i = 0; i < cover->seen_count; i++)
		seen_bytes += doc->extents.at[cover->seen + i].bytes;
	return seen_bytes == doc->run_nodes.at[runs_root(doc, cover->on)].sum.of[BYTES];
}

static bool was_edited_since_covered(covim_doc *doc, uint32_t version)
{
	bool matched = false;
	for (uint32_t i = doc->versions.at[version].covers; i; i = doc->covers.at[i].next) {
		const struct cover *cover = &doc->covers.at[i];
		if (!cover_removes(doc, cover))
			continue;
		matched = matched || cover_matches(doc, cover);
		for (uint32_t half = cover_next_shadowed(doc, cover, version); half;
		     half = cover_next_shadowed(doc, cover, half))
			if (!doc->versions.at[half].covered && has_unseen_text(doc, half, cover))
				return true;
	}
	return !matched;
}

/* Whether it holds typing that is not undone, even if that was erased again: the line
 * must not vanish under someone who presses Backspace. */
static bool holds_typing(covim_doc *doc, uint32_t version)
{
	if (version_is_deletion(doc, version))
		return false;
	FOR_RUNS (run, doc, version)
		if (!doc->runs.at[run].undone && run_body(&doc->runs.at[run]).bytes)
			return true;
	return false;
}

static bool should_be_head(covim_doc *doc, uint32_t version)
{
	const struct version *self = &doc->versions.at[version];
	if (self->covered)
		return was_edited_since_covered(doc, version);
	if (self->shadowed)
		return false;
	return !version_is_undone(doc, version) || holds_typing(doc, version);
}

void heads_review(covim_doc *doc, uint32_t version)
{
	struct version *self = &doc->versions.at[version];
	if (should_be_head(doc, version) == self->is_head)
		return;
	uint32_t *link = &doc->elements.at[element_of(doc, version)].heads;
	self->is_head = !self->is_head;
	if (self->is_head) {
		self->next_head = *link;
		*link = version;
		return;
	}
	while (*link != version)
		link = &doc->versions.at[*link].next_head;
	*link = self->next_head;
}
