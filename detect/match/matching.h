/* A matching says which old line became which new line. Plans are read off it.
 *
 * Pairs that are not moved keep their order. A pair whose texts differ is an update. An old
 * line without a partner was deleted, and a new one inserted: both are called free. */
#ifndef DETECT_MATCH_MATCHING_H
#define DETECT_MATCH_MATCHING_H

#include "detect/diff/diff.h"

/* From this distance on, two lines look alike mostly by chance. */
#define FAR_DISTANCE 0.55

typedef struct {
	covim_lines before;
	covim_lines after;
	uint32_t *new_of; /* for each old line, its partner or NO_LINE */
	uint32_t *old_of;
	bool *moved; /* for each old line */
} matching;

static inline void pair_lines(matching *match, detect_pair pair, bool moved)
{
	match->new_of[pair.old_line] = pair.new_line;
	match->old_of[pair.new_line] = pair.old_line;
	match->moved[pair.old_line] = moved;
}

static inline void free_line(matching *match, size_t old_line)
{
	match->old_of[match->new_of[old_line]] = NO_LINE;
	match->new_of[old_line] = NO_LINE;
	match->moved[old_line] = false;
}

/* False also for a line past either end. */
static inline bool both_free(const matching *match, detect_pair pair)
{
	return pair.old_line < match->before.count && pair.new_line < match->after.count &&
	       match->new_of[pair.old_line] == NO_LINE && match->old_of[pair.new_line] == NO_LINE;
}

static inline bool old_line_stays(const matching *match, size_t old_line)
{
	return match->new_of[old_line] != NO_LINE && !match->moved[old_line];
}

static inline bool new_line_stays(const matching *match, size_t new_line)
{
	return match->old_of[new_line] != NO_LINE && !match->moved[match->old_of[new_line]];
}

static inline bool was_updated(const matching *match, size_t old_line)
{
	uint32_t new_line = match->new_of[old_line];
	return new_line != NO_LINE &&
	       !same_str(match->before.items[old_line], match->after.items[new_line]);
}

/* ---- matching.c ---- */

/* With every line free. */
covim_status detect_matching_init(matching *match, detect_pool *pool, covim_lines before,
                                  covim_lines after);
/* Pairs the lines outside a list of covim_hunks. */
void detect_pair_outside(matching *match, const covim_buf *hunks);
/* Steps to the next stretch between pairs that stay in place. Start from {0}. */
bool detect_next_gap(const matching *match, covim_hunk *gap);

/* ---- align.c ---- */

/* Appends, in order, the detect_pairs of the cheapest alignment of the free lines in `range`.
 * A delete or an insert costs 1, and a pair its distance, which must be below `threshold`. */
covim_status detect_align(const matching *match, detect_meter *meter, covim_hunk range,
                          double threshold, covim_buf *pairs);
/* Pairs the free lines of each gap by that alignment. */
covim_status detect_align_gaps(matching *match, detect_meter *meter, double threshold);

/* ---- moves.c ---- */

typedef enum {
	MOVES_OF_TWO_LINES,   /* the paper's rule */
	MOVES_THAT_STAND_OUT, /* two lines with words, or one line that is long and unique */
	MOVES_OF_ANY_LINE,    /* for live commands, where a line that reappears was moved */
} move_rule;

typedef struct {
	matching *match;
	detect_meter *meter;
	const detect_ids *ids; /* of the meter's lines */
	double threshold;
	move_rule rule;
} move_search;

/* Grows blocks around free lines that are equal. Takes linear time. */
covim_status detect_moves_from_seeds(const move_search *search);
/* Aligns each deleted block with each inserted one, or if they are too many, as above. */
covim_status detect_moves_by_alignment(const move_search *search);

/* ---- slide.c ---- */

/* For the matching of a line diff, in which nothing has moved or been updated. */
void detect_slide_blocks(matching *match);

/* ---- tails.c ---- */

/* Before the moves from seeds: frees the lines that go on a moved line in both texts. */
covim_status detect_free_moved_blocks(const move_search *search);
/* After the moves from seeds, and before any update is paired. */
covim_status detect_pair_tails(const move_search *search);

/* ---- edges.c ---- */

/* The last step, which takes only what no other rule has paired. */
void detect_widen_moves(const move_search *search);

/* ---- rules.c ---- */

/* Turns the matching of a line diff into that of policy `covim`. */
covim_status detect_match_by_rules(const move_search *search, const covim_detect_options *options);

/* ---- comparison.c ---- */

/* Unlike covim_comparison_new, this looks at all lines of both texts. The hunks and the
 * matching below are of such a comparison, which owns them. */
covim_status detect_comparison_new(covim_comparison **out, covim_lines before, covim_lines after);
covim_status detect_hunks(covim_comparison *comparison, detect_method method,
                          const covim_buf **hunks);
/* Whether the hunks remove a line and add it elsewhere. */
covim_status detect_hunks_move_a_line(covim_comparison *comparison, const covim_buf *hunks,
                                      bool *moves);
covim_status detect_match(covim_comparison *comparison, move_rule rule, matching *match);

/* ---- plan.c ---- */

covim_status detect_plan(covim_plan *out, const matching *match, covim_policy policy);
/* Performs the matching's plan on the document's lines from line `offset`. */
covim_status detect_perform(const matching *match, covim_doc *doc, size_t offset);

/* ---- assign.c ---- */

/* Returns the `status` of several edits, and drops them if one failed. If that fails too, returns
 * COVIM_ENOMEM: see covim_doc_try_rollback for the document's state then. */
covim_status detect_end_edit(covim_doc *doc, covim_savepoint start, covim_status status);

#endif
