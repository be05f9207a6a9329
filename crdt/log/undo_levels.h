/* Undo levels. Every counter of every site has one, which starts at 0 and only rises: odd means
 * undone. An OP_UNDO names a range of ids and a level, one above the level that its author saw, and
 * each id keeps the highest that it is given. This is the causal length of a CRDT set, for each id:
 *
 *   Ann types "x"                  0   shows
 *   Ann undoes it                  1   hidden
 *   Bob undoes it, concurrently    1   hidden: the two undos count once
 *   Ann redoes it                  2   shows, even if Bob's undo arrives after this
 *
 * So anyone may undo and redo anything, and the order of arrival does not matter. What being undone
 * does to each kind of operation is in rules/apply.c. */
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
