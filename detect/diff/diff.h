/* Line diffs, and the distance between two lines. */
#ifndef DETECT_DIFF_DIFF_H
#define DETECT_DIFF_DIFF_H

#include "detect/text/lines.h"

/* ---- linediff.c ---- */

typedef enum {
	DIFF_MYERS,    /* git's hunks */
	DIFF_ANCHORED, /* lines that are unique on both sides pair first, and cut the rest apart */
	DIFF_MINIMAL,  /* Myers' without its shortcuts */
} detect_method;

#define DIFF_METHODS 3

/* The method that detect_diff takes: very long lists are always anchored. */
detect_method detect_method_for(const detect_ids *ids, detect_method wanted);
/* Fills `hunks`, which starts empty, with the covim_hunks between the two lists. */
covim_status detect_diff(const detect_ids *ids, detect_method method, covim_buf *hunks);

/* Whether git's merge of the files' bytes is clean, and gives `merged`. */
covim_status detect_git_merges_to(const covim_str files[COVIM_SIDES], covim_str merged, bool *does);

typedef struct {
	uint32_t old_line;
	uint32_t new_line;
} detect_pair;

/* Of pairs that rise in `new_line`, keeps a longest chain that rises in `old_line` too. */
covim_status detect_keep_chain(detect_pair *pairs, size_t *count);

/* ---- distance.c ---- */

/* The distance of two lines that are not close enough: no better than a delete and an insert. */
#define TOO_FAR 2.0

/* Measures old lines against new ones. */
typedef struct {
	covim_lines before;
	covim_lines after;
	struct line_facts *facts; /* of the old lines, then the new; filled in on first use */
	struct memo *memo;        /* distances already measured, if they are kept */
	size_t memo_mask;
} detect_meter;

covim_status detect_meter_init(detect_meter *meter, detect_pool *pool, covim_lines before,
                               covim_lines after);
/* From now on keeps distances, in room for about `pairs` of them. */
covim_status detect_meter_remember(detect_meter *meter, detect_pool *pool, size_t pairs);
/* As covim_line_distance, with TOO_FAR for a distance that is not below `threshold`. */
double detect_distance(detect_meter *meter, detect_pair pair, double threshold);

#endif
