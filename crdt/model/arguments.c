/* Turns the ids in an operation's arguments into indexes of this replica's state, and back. */
#include "crdt/model/arguments.h"

#include "crdt/model/runs.h"

#include <stdlib.h>

static uint32_t require(struct arguments *in, uint32_t value)
{
	in->failed |= !value;
	return value;
}

static struct ref read_any(struct arguments *in)
{
	if (!require(in, in->left))
		return (struct ref){0};
	in->left--;
	return *in->next++;
}

struct ref read_id(struct arguments *in)
{
	struct ref id = read_any(in);
	require(in, id.site);
	return id;
}

uint32_t read_number(struct arguments *in)
{
	struct ref number = read_any(in);
	return require(in, !number.site) ? number.counter : 0;
}

uint32_t read_byte(struct arguments *in)
{
	return require(in, oplog_offset_of(in->doc, read_id(in)));
}

uint32_t read_version(struct arguments *in)
{
	return require(in, versions_find(in->doc, read_id(in)));
}

uint32_t read_line_or_none(struct arguments *in)
{
	struct ref id = read_any(in);
	if (!id.site)
		return 0;
	uint32_t line = versions_find(in->doc, id);
	return require(in, in->doc->versions.at[line].slot) ? line : 0;
}

uint32_t read_slot_or_top(struct arguments *in)
{
	covim_doc *doc = in->doc;
	uint32_t line = read_line_or_none(in);
	if (!line)
		return TOP_SLOT;
	uint32_t slot = doc->versions.at[line].slot;
	uint32_t steps = read_number(in);
	bool carried = steps & 1;
	for (uint32_t i = 0; i < steps / 2 && !in->failed; i++) {
		struct ref id = read_id(in);
		uint32_t follows = carried ? read_line_or_none(in) : 0;
		if (!in->failed)
			slot = require(
				in, slots_find(doc, slot, oplog_find(doc, id), carried, follows));
	}
	return slot;
}

uint32_t read_slot(struct arguments *in)
{
	uint32_t slot = read_slot_or_top(in);
	return require(in, slot != TOP_SLOT) ? slot : 0;
}

struct place read_place(struct arguments *in, unsigned flags)
{
	struct place place = {.side = flags & FLAG_LEFT ? LEFT : RIGHT};
	place.parent = place.side == LEFT ? read_slot(in) : read_slot_or_top(in);
	place.above = read_slot_or_top(in);
	place.below = read_line_or_none(in);
	return place;
}

struct id_range read_range(struct arguments *in)
{
	struct ref first = read_id(in);
	struct ref last = read_id(in);
	require(in, first.site == last.site && first.counter <= last.counter);
	return (struct id_range){first, in->failed ? 0 : last.counter - first.counter + 1};
}

static int compare_extents(const void *first, const void *second)
{
	uint32_t one = ((const struct extent *)first)->at;
	uint32_t other = ((const struct extent *)second)->at;
	return (one > other) - (one < other);
}

/* Sorts `extents` from `first` on, and joins those that touch or overlap. */
static void normalise_extents(covim_doc *doc, uint32_t first)
{
	struct extent *extents = doc->extents.at;
	if (doc->extents.count - first < 2)
		return;
	qsort(extents + first, doc->extents.count - first, sizeof *extents, compare_extents);
	uint32_t last = first;
	for (uint32_t i = first + 1; i < doc->extents.count; i++) {
		uint32_t end = extents[i].at + extents[i].bytes;
		if (extents[i].at > extents[last].at + extents[last].bytes)
			extents[++last] = extents[i];
		else if (end > extents[last].at + extents[last].bytes)
			extents[last].bytes = end - extents[last].at;
	}
	doc->extents.count = last + 1;
}

static void read_seen_bytes(struct arguments *in)
{
	covim_doc *doc = in->doc;
	uint32_t first = doc->extents.count;
	for (uint32_t count = read_number(in); count && !in->failed; count--) {
		struct id_range ids = read_range(in);
		while (ids.count && !in->failed) {
			struct id_range taken;
			uint32_t op = oplog_take(doc, &ids, &taken);
			struct extent text = oplog_text_of(doc, op, taken);
			if (require(in, text.bytes))
				PUSH(doc, extents, text);
		}
	}
	normalise_extents(doc, first);
}

void read_cover(struct arguments *in)
{
	covim_doc *doc = in->doc;
	struct cover cover = {.on = read_version(in), .seen = doc->extents.count};
	uint32_t mode = read_number(in);
	require(in, mode < COVER_MODES);
	const struct version *version = &doc->versions.at[cover.on];
	if (mode == COVER_LISTED || mode == COVER_UNDONE)
		read_seen_bytes(in);
	else if (mode == COVER_PUBLISHED && version->published)
		PUSH(doc, extents, (struct extent){version->text + 1, version->published});
	cover.aside = mode == COVER_ASIDE;
	cover.of_undone = mode == COVER_UNDONE;
	cover.seen_count = doc->extents.count - cover.seen;
	PUSH(doc, covers, cover);
}

void write_id(covim_doc *doc, struct ref id)
{
	PUSH(doc, draft, id);
}

void write_number(covim_doc *doc, uint32_t number)
{
	write_id(doc, (struct ref){0, number});
}

void write_version_or_none(covim_doc *doc, uint32_t version)
{
	doc->named = doc->versions.at[version].op;
	write_id(doc, version ? version_ref(doc, version) : (struct ref){0});
}

void write_slot(covim_doc *doc, uint32_t slot)
{
	const struct slot *slots = doc->slots.at;
	write_version_or_none(doc, slots[slot].line);
	if (slot == TOP_SLOT)
		return;
	if (slots[slot].kind == SLOT_MOVED) {
		write_number(doc, 2);
		write_id(doc, op_ref(doc, slots[slot].op));
		return;
	}
	uint32_t bottom = doc->stack.count;
	for (; slots[slot].kind == SLOT_CARRIED; slot = slots[slot].source)
		PUSH(doc, stack, slot);
	uint32_t steps = doc->stack.count - bottom;
	write_number(doc, steps ? 2 * steps + 1 : 0);
	while (doc->stack.count > bottom) {
		const struct slot *step = &slots[doc->stack.at[--doc->stack.count]];
		write_id(doc, op_ref(doc, step->op));
		write_version_or_none(doc, slots[step->anchor].line);
	}
}

unsigned write_place(covim_doc *doc, struct place place)
{
	write_slot(doc, place.parent);
	write_slot(doc, place.above);
	write_version_or_none(doc, place.below);
	return place.side == LEFT ? FLAG_LEFT : 0;
}

void write_range(covim_doc *doc, struct id_range ids)
{
	write_id(doc, ids.first);
	write_id(doc, (struct ref){ids.first.site, ids.first.counter + ids.count - 1});
}

void write_cover(covim_doc *doc, uint32_t version, bool aside)
{
	write_version_or_none(doc, version);
	bool as_published =
		version_is_deletion(doc, version) ||
		(!doc->versions.at[version].edited && !version_op(doc, version)->undone);
	if (aside || as_published) {
		write_number(doc, aside ? COVER_ASIDE : COVER_PUBLISHED);
		return;
	}
	write_number(doc, version_op(doc, version)->undone && !doc->versions.at[version].built_on
	                          ? COVER_UNDONE
	                          : COVER_LISTED);
	uint32_t count_at = doc->draft.count;
	write_number(doc, 0);
	runs_visible(doc, version);
	for (uint32_t i = 0; i < doc->pieces.count; i++) {
		for (struct extent piece = doc->pieces.at[i]; piece.bytes;) {
			struct id_range ids = runs_name(doc, piece);
			/* One range, however the keystrokes were joined into operations here. */
			struct ref *last = &doc->draft.at[doc->draft.count - 1];
			if (last->site == ids.first.site &&
			    last->counter + 1 == ids.first.counter) {
				last->counter += ids.count;
			} else {
				write_range(doc, ids);
				doc->draft.at[count_at].counter++;
			}
			piece.at += ids.count;
			piece.bytes -= ids.count;
		}
	}
}
