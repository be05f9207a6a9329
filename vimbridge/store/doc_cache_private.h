/* Private to the cache: its state, and loading and saving its views. */
#ifndef VIMBRIDGE_STORE_DOC_CACHE_PRIVATE_H
#define VIMBRIDGE_STORE_DOC_CACHE_PRIVATE_H

#include "vimbridge/store/content.h"
#include "vimbridge/store/doc_cache.h"

struct doc_cache {
	store *storage;
	doc_cache_host host;
	char author[PERSON_NAME_BYTES];
	covim_site site; /* of every lasting view, for this run */
	bool apart;
	bool linked;
	bool is_publishing;
	bool stays_apart_in_store; /* until the publishing ends */
	bool holds_offers;
	uint64_t held_offers;    /* counts them */
	uint64_t durable_offers; /* so many of those are committed durably */
	uint64_t edit_count;
	uint64_t meeting_count;
	cached_doc *docs;
	cached_doc *gathering;
	cached_doc *dirty;
	cached_doc *changed;
	cached_doc *held, *last_held;           /* in the order of their first offers */
	cached_doc *uncounted, *last_uncounted; /* in the order in which they changed */
	size_t uncounted_count;
	cached_doc *loaded;
	size_t loaded_bytes;
	size_t file_pins; /* of all but the catalog */
	struct lender *lender;
	bool is_copy;     /* of a loan, over a stand-in for the store */
	bool owes_commit; /* of a copy: a durable one */
};

/* False, after failing the store, unless the status is COVIM_OK. */
bool doc_cache_check(doc_cache *self, covim_status status);
void doc_cache_tell(doc_cache *self, cached_doc *doc, doc_cache_event event);
/* The row needs saving. */
void doc_cache_touch(doc_cache *self, cached_doc *doc);
void doc_cache_copy_vector(doc_cache *self, covim_vector *to, const covim_vector *from);
bool doc_cache_same_vector(const covim_vector *a, const covim_vector *b);

/* About how much text was written from one version to the other. */
size_t doc_cache_written_bytes(const covim_vector *version, const covim_vector *since);
void doc_cache_release_row(store_document *row);
/* The list of loaded documents. The first marks it as the most recently used, and weighs it. */
void doc_cache_list_as_used(doc_cache *self, cached_doc *doc);
void doc_cache_unlist(doc_cache *self, cached_doc *doc);

/* As doc_cache_take, ahead of any batches that wait. The document must not be out. */
const char *doc_cache_take_now(doc_cache *self, cached_doc *doc, covim_str batch);
/* Whether the one batch that is stored is just what `since` lacks. */
bool doc_cache_is_one_batch(const cached_doc *doc, const covim_vector *since);
/* Does what changes of mode have left undone, since the document was out. */
void doc_cache_follow_mode(doc_cache *self, cached_doc *doc);

/* As doc_cache_read, but a delta is appended as it is. */
bool doc_cache_read_stored(doc_cache *self, cached_doc *doc, covim_buf *out, content_form *form);

/* A view of the document's own for the offered operations, as waiting batches need. */
covim_doc *doc_cache_offered_apart(doc_cache *self, cached_doc *doc);

/* The last step of doc_cache_count, for a row whose other counts hold. */
void doc_cache_count_waiting(doc_cache *self, cached_doc *doc);

void doc_cache_add_batch(doc_cache *self, cached_doc *doc, store_layer layer, covim_str batch);
/* Stores what `view` holds beyond `since`. */
void doc_cache_add_since(doc_cache *self, cached_doc *doc, store_layer layer, const covim_doc *view,
                         const covim_vector *since);
/* Stores what the lasting view has gained since `since`, and offers it, or keeps it unsent. */
void doc_cache_persist(doc_cache *self, cached_doc *doc, const covim_vector *since);
/* Moves the batches of a layer to STORE_SHARED. */
void doc_cache_share_layer(doc_cache *self, cached_doc *doc, store_layer layer);
void doc_cache_forget_offered(cached_doc *doc);

/* ---- offers.c ---- */

void doc_cache_offer(doc_cache *self, cached_doc *doc, const covim_vector *vector);
/* Holds the document's offers until the next release. */
void offers_hold(doc_cache *self, cached_doc *doc);
/* As doc_cache_release_offers, also outside a task. */
void offers_release(doc_cache *self);

/* Applies the batches that wait to a view of the lasting operations, and judges that meeting. */
void doc_cache_meet_waiting(doc_cache *self, cached_doc *doc, covim_doc *view);

/* ---- arrivals.c ---- */

/* Comes before anything is added to the lasting view. */
void arrivals_note_time(doc_cache *self, cached_doc *doc);
/* The lasting view, ready for others' operations: any draft is published first. */
covim_doc *arrivals_open_view(doc_cache *self, cached_doc *doc);
/* That view has taken in a batch. Whether judging it will replay the history. */
bool arrivals_need_replay(doc_cache *self, cached_doc *doc);
/* That view has taken in a batch. Judges it if it was a meeting. False if it went to gather. */
bool arrivals_judge(doc_cache *self, cached_doc *doc);
/* The document must stay loaded until doc_cache_check_mixes has looked at it. */
bool arrivals_await_crossing(const cached_doc *doc);
/* Judges all that `view` holds beyond `before` as done apart. */
void arrivals_meet_all(doc_cache *self, cached_doc *doc, covim_doc *view,
                       const covim_vector *before);

/* Moves the lines of `to` that `from` has too into the order that they have there. */
covim_status doc_cache_repeat_moves(covim_doc *to, covim_doc *from);

#endif
