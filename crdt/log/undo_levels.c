/* Keeps each site's undo levels as sorted pairs: from this counter on, this level. */
#include "crdt/log/undo_levels.h"

uint32_t undo_level_get(const covim_doc *doc, struct ref id, uint32_t *end)
{
	const struct slice *slice = &doc->sites.at[id.site].undo_levels;
	const uint32_t *numbers = doc->numbers.at + slice->at;
	uint32_t next = 2 * slice_pairs_through(doc, slice, id.counter);
	*end = next < slice->count ? numbers[next] : UINT32_MAX;
	return next ? numbers[next - 1] : 0;
}

uint32_t *undo_level_from(covim_doc *doc, struct ref id)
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
