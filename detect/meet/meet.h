/* Meetings of replicas that exchange batches, for the store. It is not installed.
 *
 * A replica takes in a batch, and then asks whether that was a meeting: work that is concurrent
 * with its own, and not live. Typing is live if it met the other side's within moments. Only the
 * replica can tell, by when each arrived, so it passes `aged`: where its log stood that long ago.
 */
#ifndef DETECT_MEET_MEET_H
#define DETECT_MEET_MEET_H

#include "crdt/meeting.h"

/* In rising order. */
typedef enum {
	MEET_NOBODY,   /* no work is concurrent */
	MEET_LIVE,     /* typing has crossed, and is live */
	MEET_RULED,    /* somebody else has judged a meeting, and their ruling came */
	MEET_NOW,      /* work came that was done apart, in one piece */
	MEET_WHEN_ALL, /* typing came that was cut off, and more of it may follow */
} meet_need;

/* `doc` has taken in operations since it had the version `before`. */
covim_status meet_assess(const covim_doc *doc, const covim_vector *before, covim_savepoint aged,
                         meet_need *need);
/* Judges each such meeting, and writes the rulings that they need. After a failure the document
 * may hold some of them. */
covim_status meet_since(covim_doc *doc, const covim_vector *before, covim_savepoint aged);

/* Whether two people's typing is merged in `doc`, and no crossing says that it was live. */
covim_status meet_find_mix(const covim_doc *doc, bool *is_mixed);
/* Judges such typing as done apart. */
covim_status meet_judge_mix(covim_doc *doc);

#endif
