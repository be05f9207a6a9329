/* A key that somebody else has typed, sent along with the signal so that it shows without a pull.
 *
 * A patch changes the replica, and taking a dropped one back replays the whole history. An editor
 * often has to turn down what it did not ask for, so an offer leaves the replica alone. It is read
 * off the file's document, and its operations wait until a request names it as `seen`:
 *
 *   replica == document --offer_watch--> a key arrives --offer_make--> signal
 *                                   next request --offer_settle--> replica, or dropped
 *
 * All buffers of a file share the watch on its document. That is sound because each change is
 * news to all of them, and a buffer trusts the watch only until its first news. */
#ifndef VIMBRIDGE_EDITOR_OFFER_H
#define VIMBRIDGE_EDITOR_OFFER_H

#include "vimbridge/editor/replica.h"

/* Start from {0}. */
typedef struct {
	/* The document that has been watched since it equalled the replica. It is only compared. */
	const covim_doc *watched;

	int64_t patch; /* of the offer that is open, or 0 */
	covim_buf batch;
	size_t line;
	editor_text text; /* that line, once the offer is taken */
} editor_offer;

void offer_release(editor_offer *self);

/* Comes last in every request about the text. */
void offer_watch(editor_offer *self, editor_replica *replica);
/* Comes with all news of the file. The protocol's `offer`, if the news is that bytes came or went
 * at one place within a line; or else NULL. */
json_t *offer_make(editor_offer *self, editor_replica *replica, bool ascii);
/* Comes before replica_prepare. Gives the replica the open offer if that is `seen`, and ends it. */
covim_status offer_settle(editor_offer *self, editor_replica *replica, int64_t seen);

#endif
