#include "crdt/log/undo_levels.h"

#include "crdt/rules/apply.h"

uint32_t undo_level_get(const covim_doc *doc, struct ref id, uint32_t *end)
{
	const struct slice *slice = &doc->sites.at[id.site].undo_levels;
	const uint32_t *numbers = doc->numbers.at + slice->at;
	uint32_t next = 2 * slice_pairs_through(doc, slice, id.counter);
	*end = next < slice->count ? numbers[next] : UINT32_MAX;
	return next ? numbers[next - 1] : 0;
}

/* Makes a pair begin at `id`, and returns its level's place. */
static uint32_t *undo_level_from(covim_doc *doc, struct ref id)
{
	struct slice *slice = &doc->sites.at[id.site].undo_levels;
	uint32_t next = 2 * slice_pairs_through(doc, slice, id.counter);
	uint32_t *numbers = doc->numbers.at + slice->at;
	if (next && numbers[next - 2] == id.counter)
		return &numbers[next - 1];
	uint32_t undo_level = next ? numbers[next - 1] : 0;
	uint32_t *pair = slice_insert(doc, slice, next, 2);
	pair[0] = id.counter;
	pair[1] = undo_level;
	return &pair[1];
}

void undo_levels_raise(covim_doc *doc, struct id_range ids, uint32_t undo_level)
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
