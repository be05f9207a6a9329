/* Long work on a large document, done beside the loop.
 *
 * Merging a million lines takes seconds. So the cache lends such a document to another thread, with
 * a cache of its own that holds nothing else, over a stand-in for the store. The work there is the
 * very code that runs on the loop for a small document. When the document is back, all that the
 * work wrote is stored in one transaction, and the host hears its events.
 *
 *     loop   lend ------ other documents, requests, links ------ store, offer, tell
 *               \                                               /
 *     pool       load, publish, apply, hear, count, unload -----
 *
 * The cache lends by itself: to take in or make a batch, to follow a change of mode, to end a
 * gathering, to compact and to unload. Those calls then return before the work is done.
 *
 * Invariants
 *  - While a document is out, its row is as it was, and so is the store. A kill loses nothing but
 *    the work, and batches that peers will send again.
 *  - Batches that come meanwhile wait in memory, in order.
 *  - Any other call that needs its views holds the loop until it is back. That is always right,
 *    and a caller that must be quick asks loan_is_out first.
 *  - Work sees the mode, the author and the time of the moment at which it was lent. It calls the
 *    cache's `new_site` from its own thread, and nothing else of the host.
 *  - Nothing is lent before loans_start or after loans_stop, and never the catalog. */
#ifndef VIMBRIDGE_STORE_LOANS_H
#define VIMBRIDGE_STORE_LOANS_H

#include "vimbridge/store/doc_cache.h"

#include <uv.h>

/* A document is large once this much has ever been written in it. A hearing of less takes about a
 * tenth of a second at most, and anything else a few milliseconds. */
#ifndef LOAN_LARGE_BYTES
#define LOAN_LARGE_BYTES ((size_t)256 << 10)
#endif
/* From this size on, even reading and writing its text is slow. */
#define LOAN_HUGE_BYTES (8 * LOAN_LARGE_BYTES)

typedef struct {
	void *context;
	/* Some document is back: whatever waited for one should try again. It comes straight from
	 * the loop, and not from within other work. */
	void (*returned)(void *context);
	/* A batch that doc_cache_take had put off was bad. */
	void (*refused)(void *context, const doc_id *doc, const char *reason);
} loans_host;

/* Also finishes what a killed agent left undone of going online. */
void loans_start(doc_cache *self, uv_loop_t *loop, const loans_host *host);
/* Waits for all work, and closes its handles. Close the cache once the loop has ended. */
void loans_stop(doc_cache *self);

/* Whether any document is out, or has batches that wait; and after that until `returned`. */
bool loans_are_out(const doc_cache *self);
bool loan_is_out(const cached_doc *doc);
bool loan_is_large(const cached_doc *doc);
bool loan_is_huge(const cached_doc *doc);
/* Whether loan_begin may be called at all. */
bool loans_are_given(const doc_cache *self);
/* Whether it shows so much beyond that version that merging it into a replica would be slow. */
bool loan_is_far_ahead(const cached_doc *doc, const covim_vector *version);

/* Whether doc_cache_shown would be quick. If not, it will be once the document is back. */
bool loan_load(doc_cache *self, cached_doc *doc);
/* As doc_cache_count, but if that would be slow, the old counts stay until the document is back. */
void loan_count(doc_cache *self, cached_doc *doc);
/* As a net_host's `can_encode`. */
bool loan_can_encode(doc_cache *self, const doc_id *id, const covim_vector *since);

/* It gets a cache and a document that may be copies, and must touch nothing else of the agent. */
typedef void loan_work(doc_cache *docs, cached_doc *doc, void *context);

/* Lends the document, which must not be out, between loans_start and loans_stop. `then` runs with
 * the real cache and document when that is back. Either function may be NULL. */
void loan_begin(doc_cache *self, cached_doc *doc, loan_work *work, loan_work *then, void *context);
/* Holds the loop until the document is back. */
void loan_recall(cached_doc *doc);

/* ---- Waiting ----
 * Within a task (tasks.h) the loop goes on during these, so anything may have changed afterwards.
 * Elsewhere they hold it. */

/* Does the work: on a loan if the document is large, or if `bytes`, the size of what the work
 * handles besides, is. It returns with the document back and as the work left it. */
void loan_await(doc_cache *self, cached_doc *doc, size_t bytes, loan_work *work, void *context);
/* The first half of that. If it gives true, the work has yet to be done by loan_await_return. */
bool loan_lend(doc_cache *self, cached_doc *doc, size_t bytes, loan_work *work, void *context);
/* Returns with the document back, and loaded if it is large. */
void loan_await_view(doc_cache *self, cached_doc *doc);
/* Returns with the document back. */
void loan_await_return(cached_doc *doc);
/* Returns once none is out and no batch waits: NULL, or why a batch was refused meanwhile. */
const char *loans_await_all(doc_cache *self);

#endif
