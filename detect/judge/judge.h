/* The one merge: three texts to a verdict. `covim merge` writes a verdict as a file, and
 * detect/meet brings a document to it, so both give the same text and the same findings.
 *
 * A verdict cuts the base, both sides and the merged text into the same row of stretches.
 *
 * Invariants
 *  - Every line of every text is in exactly one stretch, so a conflict loses no text.
 *  - Without a finding, the merged text is what git's merge by lines gives.
 *  - A conflict of versions shows one side's lines whole.
 *  - Swapping the sides changes only ties: which block is first, and which version shows.
 *
 * Arrays by side that describe a change leave COVIM_BASE unused. */
#ifndef DETECT_JUDGE_JUDGE_H
#define DETECT_JUDGE_JUDGE_H

#include "detect/match/matching.h"

/* The merged text, as a fourth beside the three covim_sides. */
#define SHOWN COVIM_SIDES
#define TEXTS (SHOWN + 1)

#define NO_KIND ((covim_exact_kind)COVIM_EXACT_KINDS)
#define NO_CHUNK UINT32_MAX

/* The line of each text that a merged line comes from, or NO_LINE. */
typedef struct {
	uint32_t in[COVIM_SIDES];
} origin;

#define NO_ORIGIN ((origin){{NO_LINE, NO_LINE, NO_LINE}})

/* Lines whose origins count up from `from`. */
typedef struct {
	const covim_str *items;
	uint32_t count;
	origin from;
} line_run;

static inline origin origin_after(origin from, uint32_t lines)
{
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		from.in[side] += from.in[side] == NO_LINE ? 0 : lines;
	return from;
}

typedef struct {
	const line_run *runs;
	size_t count;
} passage;

typedef struct {
	uint32_t start[TEXTS]; /* in `runs`; the next stretch's start is its end */
	covim_exact_kind kind; /* or NO_KIND */
	unsigned risk;         /* of a notice at which `covim merge` stops: its covim_doubt */
	unsigned shows;        /* SHOWN, or the side whose lines show whole */
	uint32_t chunk;        /* names the place where git stops that it lies in, or NO_CHUNK */
	const char *cause;     /* of a doubt, or where the kind alone would mislead */
} stretch;

typedef struct {
	covim_lines texts[COVIM_SIDES];
	/* May be NULL. The detect_pairs of lines that a side is known to have moved. */
	const covim_buf *moves[COVIM_SIDES];
	detect_method method; /* of the diffs that say where git is clean */
	bool takes_higher_version;
} judge_case;

/* It borrows the lines of its case. */
typedef struct {
	covim_buf stretches; /* and one more, where the last one ends */
	covim_buf runs[TEXTS];
	covim_buf hunks[COVIM_SIDES]; /* git's, from the base */
	covim_text merged;            /* holds the lines that no side has */
	detect_pool pool;
} verdict;

/* Release `out` whatever this returns. */
covim_status judge(verdict *out, const judge_case *given);
void verdict_release(verdict *self);

static inline size_t verdict_count(const verdict *self)
{
	return self->stretches.size ? LIST_COUNT(self->stretches, stretch) - 1 : 0;
}

static inline stretch *verdict_stretch(const verdict *self, size_t index)
{
	return &LIST_ITEMS(self->stretches, stretch)[index];
}

/* What a side, or SHOWN, has in stretches [first, end). */
passage verdict_passage(const verdict *self, const stretch *first, const stretch *end,
                        unsigned text);
size_t passage_line_count(passage lines);
/* The same lines as one array. */
covim_status passage_lines(passage lines, detect_pool *pool, covim_lines *out);

/* Of two blocks at one place, the side whose block must come first; or COVIM_BASE. */
covim_side block_that_goes_first(covim_lines ours, covim_lines theirs);

#endif
