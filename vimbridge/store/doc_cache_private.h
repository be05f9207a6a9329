/* Private to the shelf: its state, and loading and saving its views. */
#ifndef VIMBRIDGE_STORE_DOC_CACHE_PRIVATE_H
#define VIMBRIDGE_STORE_DOC_CACHE_PRIVATE_H

#include "vimbridge/store/doc_cache.h"

struct shelf {
	store *storage;
	shelf_host host;
	char author[PERSON_NAME_BYTES];
	covim_site site; /* of every settled view, for this run */
	bool apart;
	bool linked;
	shelf_doc *docs;
	shelf_doc *dirty;
	shelf_doc *loaded;
	size_t loaded_bytes;
};

/* False, after failing the store, unless the status is COVIM_OK. */
bool shelf_check(shelf *self, covim_status status);
void shelf_tell(shelf *self, shelf_doc *doc, shelf_event event);
/* The row needs saving. */
void shelf_touch(shelf *self, shelf_doc *doc);
void shelf_copy_vector(shelf *self, covim_vector *to, const covim_vector *from);
bool shelf_same_vector(const covim_vector *a, const covim_vector *b);

covim_doc *shelf_offered(shelf *self, shelf_doc *doc);
/* A view of the document's own for the offered operations, as waiting batches need. */
covim_doc *shelf_offered_apart(shelf *self, shelf_doc *doc);

void shelf_add_batch(shelf *self, shelf_doc *doc, store_layer layer, covim_str batch);
/* Stores what `view` holds beyond `since`. */
void shelf_add_since(shelf *self, shelf_doc *doc, store_layer layer, const covim_doc *view,
                     const covim_vector *since);
/* Stores what the settled view has gained since `since`, and offers or holds it. */
void shelf_settle(shelf *self, shelf_doc *doc, const covim_vector *since);
void shelf_offer(shelf *self, shelf_doc *doc, const covim_vector *vector);

/* Moves the lines of `to` that `from` has too into the order that they have there. */
covim_status shelf_repeat_moves(covim_doc *to, covim_doc *from);

#endif
