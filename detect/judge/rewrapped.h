/* The step of the judge that sees rewrapped paragraphs and formatted statements. */
#ifndef DETECT_JUDGE_REWRAPPED_H
#define DETECT_JUDGE_REWRAPPED_H

#include "detect/judge/steps.h"

/* Where a side moved line breaks and both changed something, replaces the chunks with one that is
 * settled: merged by words, or a conflict of the whole paragraph. Merged lines go in `pool`. */
covim_status rewrapped_settle(const judge_case *given, covim_buf *chunks, detect_pool *pool);

/* ---- mispaired.c ---- */

typedef struct {
	size_t first;
	size_t end;
} chunk_span;

/* `span` is one open chunk of `all`. Widens it, within `limits`, if a side has only formatted the
 * lines of the wider span, and words have passed between its chunks. */
covim_status mispaired_find(const judge_case *given, chunk *all, chunk_span limits,
                            chunk_span *span);

/* ---- narrow.c ---- */

/* Whether enough text parts two chunks. An empty line, a `}` or a lone word pairs by chance. */
bool chunks_are_anchored(covim_lines base, const chunk *above, const chunk *below);
void narrow_to_changed_lines(const judge_case *given, chunk *piece);
/* Leaves out of `piece` the changes that git merges, where text parts them from those where it
 * stops. `first` is its first open chunk, among those from `all` up to `end`. */
void narrow_to_open_chunks(const judge_case *given, const chunk *all, const chunk *first,
                           const chunk *end, chunk *piece);

#endif
