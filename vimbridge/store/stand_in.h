/* Private to the store: a stand-in for it, which another thread can use.
 *
 * It has a copy of one document's batches, answers the calls about batches from that, and keeps
 * a journal of those that write. It can fail like a store. No other call may be made on it. */
#ifndef VIMBRIDGE_STORE_STAND_IN_H
#define VIMBRIDGE_STORE_STAND_IN_H

#include "vimbridge/store/store.h"

/* It has no batches yet, and fails if it is asked for any. NULL if memory runs out. */
store *stand_in_new(const doc_id *doc);
/* Copies the document's batches from `real`. */
void stand_in_fill(store *self, store *real);
/* Repeats on `real` what was written, or passes a failure on. Frees the stand-in. */
void stand_in_end(store *self, store *real);

/* For rows.c. */
void stand_in_add(store *self, store_layer layer, covim_str batch);
void stand_in_each(store *self, unsigned layers, store_visit_batch *visit, void *visitor);
void stand_in_drop(store *self, unsigned layers);
void stand_in_share(store *self, unsigned layers);

#endif
