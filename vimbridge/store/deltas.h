/* Binary files as changes against an earlier version.
 *
 * A binary document never changes; a new one replaces it. So that this costs only what differs,
 * the new document may hold a delta in place of the bytes:
 *
 *     whole  <--  delta  <--  delta  <--  delta (what the file holds now)
 *
 * A delta is a document like any other to the store and to peers. doc_cache_read follows the
 * chain, and gives false while a link of it has yet to arrive. The base's id is among the bytes
 * from which a delta's own id is made, so no chain is a loop. */
#ifndef VIMBRIDGE_STORE_DELTAS_H
#define VIMBRIDGE_STORE_DELTAS_H

#include "vimbridge/store/doc_cache.h"

/* Appends the genesis of a file that takes the place of `base`, which may be NULL: a delta if
 * both are binary and that saves enough, or else what content_genesis gives. */
covim_status deltas_genesis(doc_cache *docs, cached_doc *base, covim_str bytes, covim_buf *out);

/* As deltas_genesis and doc_cache_read, but a task gives way while large files are unpacked,
 * hashed and compared. */
covim_status deltas_await_genesis(doc_cache *docs, cached_doc *base, covim_str bytes,
                                  covim_buf *out);
bool deltas_await_read(doc_cache *docs, cached_doc *doc, covim_buf *out);

typedef struct {
	size_t bytes;
	store_hash hash;
} binary_summary;

/* Describes a binary file without following its chain. False for text, or if it is not here. */
bool deltas_summarise(doc_cache *docs, cached_doc *doc, binary_summary *out);

#endif
