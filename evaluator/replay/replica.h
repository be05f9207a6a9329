/* The algorithms that are compared, and one interface to the replicas of those that have any. */
#ifndef EVALUATOR_REPLAY_REPLICA_H
#define EVALUATOR_REPLAY_REPLICA_H

#include "evaluator/history/repo.h"
#include "evaluator/replay/treedoc.h"

typedef enum {
	ALGORITHM_TREEDOC,
	ALGORITHM_UPDATE,
	ALGORITHM_MOVE,
	ALGORITHM_COVIM,
	ALGORITHM_GIT, /* merges texts, and has no replicas */
} algorithm;

#define ALGORITHMS 5
/* The first three: those of the paper. */
#define PAPER_ALGORITHMS 3

const char *algorithm_name(algorithm which);

/* Tu and Tm. */
typedef struct {
	double update;
	double move;
} thresholds;

/* How the algorithm's operations are detected. Git's are those of the bare line diff. */
covim_detect_options algorithm_detector(algorithm which, thresholds limits);

/* One of the two is set, or none once it is released. */
typedef struct {
	treedoc *tree;
	covim_doc *doc;
} replica;

/* `log` serves all TreeDoc replicas of a file. */
replica replica_new(algorithm which, treedoc_log *log);
replica replica_fork(const replica *from);
void replica_release(replica *copy);

covim_status replica_merge(replica *into, const replica *other);
/* Makes `site` the writer, with the commit's author and time. Comes before the two below. */
covim_status replica_sign(replica *copy, uint32_t site, const commit *by);
/* Under policy `covim`, settles every conflict as displayed. The paper has no such step. */
covim_status replica_accept(replica *copy);
/* TreeDoc takes an update or a move as a delete and an insert. */
covim_status replica_apply(replica *copy, uint32_t site, const covim_plan *plan, covim_lines after);

size_t replica_line_count(const replica *copy);
/* Appends the lines, each followed by LF. */
void replica_read(replica *copy, covim_buf *out);
size_t replica_memory(const replica *copy);

#endif
