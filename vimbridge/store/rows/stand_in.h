/* Private to the store: a stand-in for it, which another thread can use.
 *
 * It has a copy of one document's batches, answers the calls about batches from that, and keeps
 * a journal of those that write. It can fail like a store. Other calls must be deferred. */
#ifndef VIMBRIDGE_STORE_ROWS_STAND_IN_H
#define VIMBRIDGE_STORE_ROWS_STAND_IN_H

#include "vimbridge/store/store.h"

/* It has no batches yet, and fails if it is asked for any. NULL if memory runs out. */
store *stand_in_new(const doc_id *doc);
/* Copies the document's batches from `real`. */
void stand_in_fill(store *self, store *real);
/* Repeats on `real` what was written, or passes a failure on. Frees the stand-in. */
void stand_in_end(store *self, store *real);

typedef void stand_in_call(store *real, const doc_id *doc, covim_str first, covim_str second);

/* Has stand_in_end make the call, in its turn, with copies of the two texts. */
void stand_in_defer(store *self, stand_in_call *call, covim_str first, covim_str second);

/* For rows.c. */
void stand_in_add(store *self, store_layer layer, covim_str batch);
void stand_in_each(store *self, unsigned layers, store_visit_batch *visit, void *visitor);
void stand_in_drop(store *self, unsigned layers);
void stand_in_share(store *self, unsigned layers);

#endif
