/* Undo levels. Every counter of every site has one, which only rises: odd means undone.
 * Concurrent undos of one operation therefore count once, in whatever order they arrive. */
#ifndef CRDT_LOG_UNDO_LEVELS_H
#define CRDT_LOG_UNDO_LEVELS_H

#include "crdt/log/oplog.h"

/* The level of `id`; `*end` gets the next counter where it may differ. */
uint32_t undo_level_get(const covim_doc *doc, struct ref id, uint32_t *end);

static inline bool id_is_undone(const covim_doc *doc, struct ref id)
{
	uint32_t end;
	return doc->sites.at[id.site].undo_levels.count && undo_level_get(doc, id, &end) & 1;
}

/* Makes a stretch of one level begin at `id`, and returns where that level is kept. */
uint32_t *undo_level_from(covim_doc *doc, struct ref id);

#endif
