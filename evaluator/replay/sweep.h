/* The paper's algorithms at every Tu and Tm from 0 to 1 in steps of 0.1. */
#ifndef EVALUATOR_REPLAY_SWEEP_H
#define EVALUATOR_REPLAY_SWEEP_H

#include "evaluator/replay/replay.h"

#define SWEEP_STEPS ((size_t)11)
/* Point p has Tu = (p / SWEEP_STEPS) / 10 and Tm = (p % SWEEP_STEPS) / 10. */
#define SWEEP_POINTS (SWEEP_STEPS * SWEEP_STEPS)

thresholds sweep_thresholds(size_t point);
/* Fills in the lines left to fix at each point, given the script's detector for each. Points
 * whose detectors find the same operations throughout the file share one replay. */
skip sweep_file(const script *play, algorithm which, const size_t detectors[SWEEP_POINTS],
                size_t lines[SWEEP_POINTS]);

#endif
