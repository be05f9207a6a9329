/* The review of what a verdict has merged beyond git, for the files of this folder. */
#ifndef DETECT_JUDGE_REVIEW_REVIEW_H
#define DETECT_JUDGE_REVIEW_REVIEW_H

#include "detect/doubt/doubt.h"
#include "detect/judge/steps.h"

typedef struct {
	uint32_t first; /* stretch */
	uint32_t end;
	uint32_t first_line; /* in the merged text */
	uint32_t end_line;
	const char *cause;
	uint32_t broken_line; /* of a doubt about the file's structure: where that shows; or NO_LINE
	                       */
	covim_side whole; /* unless COVIM_BASE, the place is a conflict of versions that shows it */
} place;

typedef struct {
	verdict *out;
	merged_file file;
	covim_buf places;
	bool has_conflict;
	covim_buf flaws;
	detect_pool pool;
} review;

static inline passage passage_of(const review *self, size_t first, size_t end, unsigned text)
{
	return verdict_passage(self->out, verdict_stretch(self->out, first),
	                       verdict_stretch(self->out, end), text);
}

static inline bool is_notice(const stretch *at)
{
	return at->kind != NO_KIND && !covim_exact_kind_is_conflict(at->kind);
}

/* Comes before all else, since it adds lines to the verdict. */
covim_status blanks_mend(review *self);

/* Makes the place a doubt, unless it is NULL or is one already. */
covim_status doubt_place(review *self, place *at, const flaw *found);

/* Appends a flaw for each line that the merge has parted from its neighbour. */
covim_status strays_find_torn_lines(review *self);
/* Marks the places where text came back, was lost, or stands in another block. */
covim_status strays_check_places(review *self);

/* Joins the chunks that the places with a `broken_line` have mixed up, and then sets `*joined`. */
covim_status tangles_join(review *self, covim_buf *chunks, bool *joined);

/* Makes a doubt of each place where a combined line has an argument or attribute twice. */
covim_status lists_check_arguments(review *self);
/* The merged text with the commas that its places lack, or no lines if they lack none. Lines that
 * need no change keep their address. */
covim_status lists_mend_commas(review *self, covim_lines *mended);

#endif
