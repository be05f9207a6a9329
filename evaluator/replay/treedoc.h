/* TreeDoc (Preguiça, Marquès, Shapiro and Leţia, 2009): the baseline, a CRDT of lines with
 * insert and delete alone.
 *
 * Lines are the nodes of a tree, read in infix order. A line's identifier is its path from the
 * root: for each step a side, and a (site, counter) tag that orders the siblings which
 * concurrent inserts put on one side. Deleted lines stay as tombstones.
 *
 * An edit is encoded, with its paths, into a log that the replicas of a document share as their
 * network. Replicas learn of edits, even their own, only by decoding them. */
#ifndef EVALUATOR_REPLAY_TREEDOC_H
#define EVALUATOR_REPLAY_TREEDOC_H

#include "evaluator/base/support.h"

typedef struct treedoc_log treedoc_log;
typedef struct treedoc treedoc;

treedoc_log *treedoc_log_new(void);
void treedoc_log_free(treedoc_log *log);
size_t treedoc_log_bytes(const treedoc_log *log);

treedoc *treedoc_new(treedoc_log *log);
treedoc *treedoc_fork(const treedoc *doc);
void treedoc_free(treedoc *doc);

/* A site is not 0, and line numbers must be in range. */
void treedoc_insert(treedoc *doc, uint32_t site, size_t at, const covim_str *lines, size_t count);
void treedoc_delete(treedoc *doc, size_t from, size_t count);
/* Takes in the edits that `other` holds. */
void treedoc_merge(treedoc *doc, const treedoc *other);

size_t treedoc_line_count(const treedoc *doc);
/* Appends `count` lines from line `from`, each followed by LF. */
void treedoc_read(const treedoc *doc, size_t from, size_t count, covim_buf *out);
/* Heap bytes of the tree and of its lines' text. */
size_t treedoc_memory(const treedoc *doc);

#endif
