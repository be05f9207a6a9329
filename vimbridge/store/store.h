/* The durable state of one workspace, in one SQLite database (docs/internals/store.md).
 *
 * Invariants
 *  - Writes collect in one transaction until store_commit, so a crash keeps all or none.
 *  - Every row carries a checksum, and no row that fails it is handed out.
 *  - The first failure is final: later calls do nothing, and store_failure names the cause.
 *    What the last commit left is intact. */
#ifndef VIMBRIDGE_STORE_H
#define VIMBRIDGE_STORE_H

#include "vimbridge/base/ids.h"
#include "vimbridge/base/stamp.h"

/* The format that this build writes. Opening an older store brings it up to this one. */
#define STORE_VERSION 2

typedef struct store store;

/* Opens or creates the database at a path or `file:` URI, for this process alone.
 * NULL if memory runs out; otherwise look at store_failure. */
store *store_open(const char *path);
/* Drops what was not committed. */
void store_close(store *self);

/* NULL while all is well. */
const char *store_failure(const store *self);
/* Fails the store because of what its rows hold, or because memory ran out. */
void store_fail(store *self, covim_status cause);

/* A commit survives a kill; a `durable` one, and all before it, also a power cut. */
bool store_commit(store *self, bool durable);
/* Commits durably, but a task gives way while the disk works. What others commit meanwhile is not
 * made durable. */
bool store_await_commit(store *self);
/* Another thread copies the log into the database, but only once it has caught up can the log start
 * anew. If it is long, a task that shortens it waits for that thread; other callers do not. */
bool store_log_is_long(const store *self);
void store_shorten_log(store *self);
/* For a quiet moment after a commit: empties the log into the database, and frees caches.
 * A task gives way meanwhile. */
void store_rest(store *self);

/* Deleted rows linger in free pages and in the log. The first call notes, in the open transaction,
 * that some must not. After a commit, the second then rewrites the database and empties the log,
 * which takes as much free space again. It does nothing otherwise. */
void store_need_scrub(store *self);
void store_scrub(store *self);

/* ---- Settings ---- */

/* Appends the value; false if there is none. */
bool store_get(store *self, const char *key, covim_buf *out);
/* An empty value removes the setting. */
void store_set(store *self, const char *key, covim_str value);

/* ---- Batches of operations ---- */

typedef enum {
	STORE_SHARED = 1,    /* shown here, and offered to peers */
	STORE_WAITING = 2,   /* came while offline by choice: offered, not shown */
	STORE_UNSENT = 4,    /* made while offline by choice: shown, not offered */
	STORE_DRAFT = 8,     /* shown, and replaced by its net effect when published */
	STORE_RELEASED = 16, /* no batch has it; in a row: unshared, and done with */
} store_layer;

typedef void store_visit_batch(void *visitor, covim_str batch);

void store_add_batch(store *self, const doc_id *doc, store_layer layer, covim_str batch);
/* Visits the batches in any of `layers`, oldest first. */
void store_each_batch(store *self, const doc_id *doc, unsigned layers, store_visit_batch *visit,
                      void *visitor);
void store_drop_batches(store *self, const doc_id *doc, unsigned layers);
/* Moves the batches in `layers` to STORE_SHARED. */
void store_share_batches(store *self, const doc_id *doc, unsigned layers);

/* ---- What is known of a document without loading it ---- */

typedef struct {
	uint8_t bytes[DOC_HASH_BYTES];
} store_hash;

/* A version of a document, and the hash of its bytes as a file. */
typedef struct {
	covim_vector vector;
	store_hash hash;
} store_version;

typedef struct {
	doc_id id;
	covim_vector offered;
	covim_vector shown;
	store_version copy; /* what the file on disk holds */
	unsigned layers;    /* those that have batches */
	size_t batches;
	bool counted; /* the three counts below are up to date */
	size_t conflicts;
	size_t notices;
	size_t waiting; /* changes in STORE_WAITING */
} store_document;

/* The visitor takes over the vectors. */
typedef void store_visit_document(void *visitor, store_document *document);

void store_put_document(store *self, const store_document *document);
void store_each_document(store *self, store_visit_document *visit, void *visitor);

/* ---- Files on disk ---- */

/* Where a document's file lies; or, if `pending`, where a `version` of it is about to. */
typedef struct {
	doc_id id;
	bool pending;
	const char *path;
	bool runnable;
	file_stamp stamp;
	store_version version;
} store_file;

/* The visitor borrows `file`. */
typedef void store_visit_file(void *visitor, const store_file *file);

void store_put_file(store *self, const store_file *file);
void store_drop_file(store *self, const doc_id *doc, bool pending);
void store_each_file(store *self, bool pending, store_visit_file *visit, void *visitor);

#endif
