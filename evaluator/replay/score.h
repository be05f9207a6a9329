/* Scores one file's history with each chosen algorithm. */
#ifndef EVALUATOR_REPLAY_SCORE_H
#define EVALUATOR_REPLAY_SCORE_H

#include "evaluator/replay/results.h"
#include "evaluator/replay/sweep.h"

/* What to score, and the distinct detectors that this takes. */
typedef struct {
	bool chosen[ALGORITHMS];
	bool sweep;
	covim_detect_options detectors[ALGORITHMS + PAPER_ALGORITHMS * SWEEP_POINTS];
	size_t detector_count;
	size_t of_algorithm[ALGORITHMS];
	size_t of_point[PAPER_ALGORITHMS][SWEEP_POINTS];
} scorer;

void scorer_init(scorer *out, const bool chosen[ALGORITHMS], thresholds limits, bool sweep);

/* The scores of no file: every field is there, and zero. */
json_t *score_nothing(const scorer *rules);
/* A file that any algorithm cannot replay is skipped for all, but still counted. */
json_t *score_file(const scorer *rules, const repo *source, const file_history *file);
/* Adds an entry to the `skipped` list of `scores`. `path` may be NULL. */
void score_note_skip(json_t *scores, skip skipped, const char *path);

#endif
