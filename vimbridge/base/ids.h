/* Names of documents and people, which the store, the network and the agent share. */
#ifndef VIMBRIDGE_BASE_IDS_H
#define VIMBRIDGE_BASE_IDS_H

#include "crdt/crdt.h"

typedef struct {
	uint8_t bytes[16];
} doc_id;

typedef struct {
	char hex[2 * sizeof(doc_id) + 1];
} doc_name;

doc_name doc_name_of(const doc_id *id);

/* Whether a document is still exchanged, and still kept. */
typedef enum {
	DOC_IS_SHARED,
	DOC_IS_UNSHARED,
	DOC_IS_PURGED,
} doc_standing;

/* Of the hash of what a document shows, by which peers check that they agree. */
#define DOC_HASH_BYTES 16
/* Of files that exist or once did. */
#define MAX_DOCUMENTS ((size_t)500000)
/* With the NUL. */
#define PERSON_NAME_BYTES 128

/* The site that writes every document's first batch. */
#define GENESIS_SITE ((covim_site)1)

/* A fresh random site, never 0 or GENESIS_SITE. */
covim_site site_new(void);

/* Called for each document of a list, with the version of it that is on offer. */
typedef void doc_visit(void *visitor, const doc_id *doc, const covim_vector *vector);

#endif
