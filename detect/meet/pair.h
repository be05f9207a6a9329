/* Two versions of a document that meet, and what that calls for. */
#ifndef DETECT_MEET_PAIR_H
#define DETECT_MEET_PAIR_H

#include "detect/meet/hearing.h"
#include "detect/meet/meet.h"

/* Of forks that write nothing but rulings. */
#define READER_SITE UINT64_MAX

/* The versions of the two sides, with what each has beyond the other. */
typedef struct {
	const covim_vector *versions[COVIM_SIDES];
	meeting_survey surveys[COVIM_SIDES];
	bool is_inner; /* they are parts of one party to another hearing */
} pair;

typedef enum {
	TASK_NONE,
	TASK_JUDGE,
	TASK_CORRECT,
} task;

/* ---- pair.c ---- */

pair pair_survey(const covim_doc *doc, const covim_vector *own, const covim_vector *come,
                 covim_savepoint aged);
task pair_task(const pair *sides);
bool pair_needs_rescue(const pair *sides);
meet_need pair_need(const pair *sides);
/* Both sides must hold the same hearing. So theirs is the side with work, or else the later. */
pair pair_in_common_order(pair sides);
covim_status pair_common_version(const pair *sides, covim_vector *out);

/* ---- hear.c ---- */

/* Holds the hearing, if one is needed. `doc` has both sides and nothing else. */
covim_status hear_pair(covim_doc *doc, pair sides);

/* ---- meet.c ---- */

/* Meets each of `sides`, which are covim_vectors, with `before` and those ahead of it. */
covim_status sides_meet_in_turn(covim_doc *doc, const covim_vector *before, const covim_buf *sides,
                                covim_savepoint aged, bool are_inner);
void sides_release(covim_buf *sides);

/* ---- unite.c ---- */

/* If `doc` mixes typing of which nobody has said whether it was live, `*united` is a fork in which
 * that is judged as done apart. Else, and after a failure, it is NULL. */
covim_status unite_typing(const covim_doc *doc, covim_doc **united);

#endif
