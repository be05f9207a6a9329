/* Private to the cache: lending a document, and what is lent for. */
#ifndef VIMBRIDGE_STORE_LOANS_PRIVATE_H
#define VIMBRIDGE_STORE_LOANS_PRIVATE_H

#include "vimbridge/store/doc_cache_private.h"
#include "vimbridge/store/loans.h"

/* ---- loans.c ---- */

/* Whether work on the document, and on `bytes` besides, is to be done on a loan. */
bool loan_is_due(const doc_cache *self, const cached_doc *doc, size_t bytes);
void loans_free(struct lender *self);
void loans_refuse(doc_cache *self, const doc_id *doc, const char *reason);

/* ---- loan_copy.c: a cache with one document, for another thread ---- */

typedef struct loan_copy loan_copy;

/* Takes the document's views. NULL, after failing the store, if memory runs out. */
loan_copy *loan_copy_new(doc_cache *self, cached_doc *doc);
/* Reads from the store what the work may need. */
void loan_copy_fill(loan_copy *copy, doc_cache *self);
/* On any thread. It leaves the document counted. */
void loan_copy_work(loan_copy *copy, loan_work *work, void *context);
/* Gives the views back, stores and tells what happened, and frees the copy. */
void loan_copy_end(loan_copy *copy, doc_cache *self, cached_doc *doc);

/* ---- postponed.c: batches that come and go by way of a loan ---- */

/* Whether applying the batch, which reaches up to that version, would be slow. */
bool postponed_needs_loan(doc_cache *self, cached_doc *doc, covim_str batch,
                          const covim_vector *reach);
/* Each copies the batch: to take it in on a loan, or after those that wait. */
void postponed_lend(doc_cache *self, cached_doc *doc, covim_str batch);
void postponed_add(cached_doc *doc, covim_str batch);
/* Takes in those that wait, until one needs a loan. */
void postponed_take(doc_cache *self, cached_doc *doc);
/* Moves to `out` the batch that was prepared for `since`; false if there is none. */
bool postponed_hand_over(doc_cache *self, cached_doc *doc, const covim_vector *since,
                         covim_buf *out);
/* Drops what waits in either direction. */
void postponed_drop(cached_doc *doc);
void postponed_drop_prepared(cached_doc *doc);

#endif
