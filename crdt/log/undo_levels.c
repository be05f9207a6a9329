#include "crdt/log/undo_levels.h"

#include "crdt/rules/apply.h"

uint32_t levels_get(const covim_doc *doc, struct ref id, uint32_t *end)
{
	const struct slice *slice = &doc->sites.at[id.site].levels;
	const uint32_t *numbers = doc->numbers.at + slice->at;
	uint32_t next = 2 * slice_pairs_through(doc, slice, id.counter);
	*end = next < slice->count ? numbers[next] : UINT32_MAX;
	return next ? numbers[next - 1] : 0;
}

/* Makes a pair begin at `id`, and returns its level's place. */
static uint32_t *level_from(covim_doc *doc, struct ref id)
{
	struct slice *slice = &doc->sites.at[id.site].levels;
	uint32_t next = 2 * slice_pairs_through(doc, slice, id.counter);
	uint32_t *numbers = doc->numbers.at + slice->at;
	if (next && numbers[next - 2] == id.counter)
		return &numbers[next - 1];
	uint32_t level = next ? numbers[next - 1] : 0;
	uint32_t *pair = slice_insert(doc, slice, next, 2);
	pair[0] = id.counter;
	pair[1] = level;
	return &pair[1];
}

void levels_raise(covim_doc *doc, struct id_range ids, uint32_t level)
{
	struct ref at = ids.first;
	uint32_t stop = at.counter + ids.count;
	level_from(doc, (struct ref){at.site, stop});
	while (at.counter < stop) {
		uint32_t end;
		uint32_t old = levels_get(doc, at, &end);
		if (old < level)
			*level_from(doc, at) = level;
		if (old < level && (old ^ level) & 1)
			apply_toggle(doc, (struct id_range){at, end - at.counter}, level & 1);
		at.counter = end;
	}
}
