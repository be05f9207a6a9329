/* A range deletion: one operation for the deletions of many lines that one operation wrote.
 *
 * It takes a counter for each line, and that counter means what an OP_DELETE of its own would:
 * the line goes from where it was born, and its author saw the text as it was written.
 *
 *   inserted   [ \n a ] [ \n b \n c \n d \n e ] [ \n f ]
 *   counters      7        8    9    10   11                one operation, which deletes a to e
 *   deletions     7        8                                one for a fold, until that is cut
 *
 * So each line can be named, undone and reported alone, and is cut out of its fold for that. The
 * operation itself is never `undone`; its versions are. */
#ifndef CRDT_MODEL_RANGE_DELETIONS_H
#define CRDT_MODEL_RANGE_DELETIONS_H

#include "crdt/log/oplog.h"

/* Applies `op`, whose first line has its mark at `mark`. False if that makes no sense. */
bool range_deletion_add(covim_doc *doc, uint32_t op, uint32_t mark);

/* In these, the ids are some of those of `op`, which makes sense. */

/* The lines that they delete, each after its LF. */
struct extent range_deletion_text(const covim_doc *doc, uint32_t op, struct id_range ids);
/* The version that `id` names. Its line is in no fold afterwards. */
uint32_t range_deletion_version(covim_doc *doc, uint32_t op, struct ref id);
void range_deletion_set_undone(covim_doc *doc, uint32_t op, struct id_range ids, bool undone);

#endif
