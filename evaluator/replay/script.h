/* A file's history made ready to replay: its texts, a site for each commit, and for each
 * commit that is no merge the operations that each detector finds. Replays only read it. */
#ifndef EVALUATOR_REPLAY_SCRIPT_H
#define EVALUATOR_REPLAY_SCRIPT_H

#include "evaluator/history/versions.h"

typedef struct {
	covim_plan *distinct;
	size_t count;
	uint16_t *of_detector;
} node_plans;

typedef struct {
	const file_history *file;
	versions texts;
	const covim_detect_options *detectors;
	size_t detector_count;
	node_plans *plans;
	uint32_t *sites;
} script;

/* Borrows `file` and `detectors`. Release `out` even if the file is skipped. */
skip script_load(script *out, const repo *source, const file_history *file,
                 const covim_detect_options *detectors, size_t detector_count);
void script_release(script *play);

/* From the node's parent, or from nothing. NULL for a merge. */
const covim_plan *script_plan(const script *play, size_t node, size_t detector);
bool script_detectors_agree(const script *play, size_t a, size_t b);
bool script_plans_equal(const covim_plan *a, const covim_plan *b);
/* Lines removed plus lines added, of a plan without updates and moves. */
size_t script_plan_lines(const covim_plan *plan);

#endif
