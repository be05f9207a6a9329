/* A file's bytes as a document, whether they are text or binary.
 *
 * A document starts with its genesis: the file's first bytes, written by GENESIS_SITE with no
 * author and no time. People who create the same file apart therefore make the same operations.
 * A binary document never has more than its genesis. */
#ifndef VIMBRIDGE_STORE_CONTENT_H
#define VIMBRIDGE_STORE_CONTENT_H

#include "vimbridge/store/store.h"

store_hash content_hash(covim_str bytes);
bool content_same_hash(const store_hash *a, const store_hash *b);
/* The limit that the file is past, as "more than 64 MiB"; NULL if there is none. */
const char *content_limit(covim_str bytes);

/* Appends the genesis of a file, as one batch. */
covim_status content_genesis(covim_str bytes, covim_buf *out);
/* The same for a binary document that holds a delta (deltas.h). */
covim_status content_delta_genesis(covim_str delta, covim_buf *out);
/* Names the document of the `generation`th file at `path` that had this genesis. */
doc_id content_id(const char *path, covim_str genesis, uint32_t generation);

typedef enum {
	CONTENT_TEXT,
	CONTENT_BINARY,
	CONTENT_DELTA, /* binary too */
} content_form;

content_form content_form_of(const covim_doc *doc);
bool content_is_binary(const covim_doc *doc);
/* Appends the file's bytes, or the delta that the document holds in their place. */
covim_status content_read(covim_doc *doc, covim_buf *out);
/* The same from a genesis alone, far faster; with NULL it only checks. COVIM_EINVAL for a
 * batch of any other shape. */
covim_status content_read_genesis(covim_str genesis, covim_buf *out);
/* The same, and tells what it has appended. */
covim_status content_read_with_form(covim_str genesis, covim_buf *out, content_form *form);

#endif
