/* Replays one file's history with one algorithm. A commit sees the operations of its ancestors,
 * and only those. At a merge, the observer gets the result; the correction to the committed
 * text is then applied as ordinary operations, so that errors do not pile up. */
#ifndef EVALUATOR_REPLAY_REPLAY_H
#define EVALUATOR_REPLAY_REPLAY_H

#include "evaluator/replay/replica.h"
#include "evaluator/replay/script.h"

typedef struct {
	size_t node;
	covim_str merged;             /* lines, each followed by LF */
	covim_doc *doc;               /* NULL for TreeDoc and git */
	covim_comparison *difference; /* from the merged to the committed text; NULL if none */
	size_t lines;                 /* that it removes and adds */
	const covim_plan *correction;
} replay_merge;

typedef struct {
	algorithm algorithm;
	size_t detector; /* of the script */
	covim_status (*observe)(void *context, const replay_merge *merge);
	void *context;
	/* If set, these get the memory of the largest replica and the size of all operations. */
	size_t *peak_bytes;
	size_t *encoded_bytes;
} replay_request;

skip replay(const script *play, const replay_request *request);

#endif
