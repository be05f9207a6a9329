#include "evaluator/replay/sweep.h"

thresholds sweep_thresholds(size_t point)
{
	size_t update_tenths = point / SWEEP_STEPS;
	size_t move_tenths = point % SWEEP_STEPS;
	return (thresholds){(double)update_tenths / 10, (double)move_tenths / 10};
}

/* The points that have so far done just what the replayed one did. */
typedef struct {
	const script *play;
	const size_t *detectors;
	size_t leader;
	bool follows[SWEEP_POINTS];
	size_t lines;
} party;

static covim_status compare_corrections(void *context, const replay_merge *merge)
{
	party *group = context;
	group->lines += merge->lines;
	for (size_t point = 0; merge->difference && point < SWEEP_POINTS; point++) {
		size_t detector = group->detectors[point];
		if (!group->follows[point] || detector == group->detectors[group->leader])
			continue;
		covim_plan plan;
		covim_status status = covim_comparison_plan(
			merge->difference, &group->play->detectors[detector], &plan);
		if (status != COVIM_OK)
			return status;
		group->follows[point] = script_plans_equal(&plan, merge->correction);
		covim_plan_release(&plan);
	}
	return COVIM_OK;
}

skip sweep_file(const script *play, algorithm which, const size_t detectors[SWEEP_POINTS],
                size_t lines[SWEEP_POINTS])
{
	bool done[SWEEP_POINTS] = {0};
	for (size_t leader = 0; leader < SWEEP_POINTS; leader++) {
		if (done[leader])
			continue;
		party group = {.play = play, .detectors = detectors, .leader = leader};
		for (size_t point = leader; point < SWEEP_POINTS; point++)
			group.follows[point] =
				!done[point] &&
				script_detectors_agree(play, detectors[leader], detectors[point]);
		skip skipped = replay(play, &(replay_request){.algorithm = which,
		                                              .detector = detectors[leader],
		                                              .observe = compare_corrections,
		                                              .context = &group});
		if (skipped.reason)
			return skipped;
		for (size_t point = leader; point < SWEEP_POINTS; point++) {
			if (group.follows[point]) {
				lines[point] = group.lines;
				done[point] = true;
			}
		}
	}
	return (skip){0};
}
