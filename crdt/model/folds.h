/* Folds: many lines of one paste, held as if they were one line until something touches them.
 *
 * A line costs a run, a version, an element and a slot. The lines inside an insert, or inside a
 * paste that split a line, all have the same history, so one of each stands for as many of them as
 * a run holds. The first and the last line of the operation are never folded:
 *
 *   pasted               [ \n a ] [ \n b \n c \n d \n e \n f ] [ \n g ]
 *   "d" is typed in      [ \n a ] [ \n b \n c ] [ \n d ] [ \n e \n f ] [ \n g ]
 *
 * A fold's records are those of its first line. Its lines are alike: no operation names one, none
 * is carried or shadowed, and each erasure or range deletion has taken all of them or none, with
 * rising counters. So a fold can be read, erased, deleted, undone and redone as a whole. Anything
 * else first cuts out the line that it needs, which gives that line the records that it would have
 * had from the start.
 *
 * Folds are no part of the log. Replicas cut theirs at different places, also by reading, and must
 * not differ for it: so no rule may compare the indexes of two lines.
 *
 * A cut adds to the arrays of runs, versions, covers, extents, elements and slots. It is whole or
 * not made, since the call that fails may have no operation to roll back. */
#ifndef CRDT_MODEL_FOLDS_H
#define CRDT_MODEL_FOLDS_H

#include "crdt/model/runs.h"

/* Some lines of an operation's text, each after its LF. */
struct piece {
	struct extent text;
	uint32_t lines;
};

/* Where the line after `mark` ends as it was written, in a text that ends at `end`. */
uint32_t written_line_end(const covim_doc *doc, uint32_t mark, uint32_t end);

/* Takes from the front of `*rest` one line, or if `may_fold` as many as a fold holds, but for the
 * last. */
struct piece folds_take(const covim_doc *doc, struct extent *rest, bool may_fold);
/* Makes a fold of the new line `version`, which has its slot and the text of `lines` lines. */
void folds_declare(covim_doc *doc, uint32_t version, uint32_t lines);

static inline const struct run *fold_run(const covim_doc *doc, uint32_t slot)
{
	return &doc->runs.at[doc->versions.at[doc->slots.at[slot].line].run];
}

/* The lines that a slot stands for. */
static inline uint32_t fold_lines(const covim_doc *doc, uint32_t slot)
{
	return doc->slots.at[slot].is_fold ? fold_run(doc, slot)->more_lines + 1U : 1;
}

/* The bytes from a fold's first mark up to unit `index` in it. */
uint32_t fold_bytes_before(const covim_doc *doc, uint32_t slot, enum measure measure,
                           uint32_t index);

/* Cuts the line of the byte at `offset` out of the fold that holds it. Returns the byte's run. */
uint32_t folds_cut_out(covim_doc *doc, uint32_t offset);

/* The run of the byte at `offset`, which is in no fold afterwards. */
static inline uint32_t unfolded_run_at(covim_doc *doc, uint32_t offset)
{
	uint32_t run = runs_at(doc, offset);
	return doc->runs.at[run].more_lines ? folds_cut_out(doc, offset) : run;
}

static inline uint32_t unfolded_version_at(covim_doc *doc, uint32_t offset)
{
	uint32_t run = unfolded_run_at(doc, offset);
	return order_owner(doc->run_nodes.at, run);
}

/* Leaves the version, and its slot, with their first line alone. */
static inline void unfold_first_line(covim_doc *doc, uint32_t version)
{
	if (doc->runs.at[doc->versions.at[version].run].more_lines)
		folds_cut_out(doc, doc->versions.at[version].text);
}

/* Leaves no fold partly inside `text`. */
void folds_cut_around(covim_doc *doc, struct extent text);

/* The next slot of the insert or move that made `slot`, or 0. Neither is a fold afterwards. */
uint32_t block_next_slot(covim_doc *doc, uint32_t slot);

#endif
