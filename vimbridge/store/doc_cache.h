/* The documents of one workspace, with their drafts, over the store. No files, sockets or clock.
 *
 * Each document has up to three views, loaded on demand from the store's layers:
 *
 *     offered = SHARED + WAITING          what peers see
 *     settled = SHARED + HELD             operations that last
 *     shown   = SHARED + HELD + DRAFT     what the file and the editors see
 *
 * Invariants
 *  - WAITING and HELD exist only while offline by choice.
 *  - While a document has a draft, its settled view stands still: the draft is published
 *    before anything else is applied.
 *  - Peers hear of a change through the host at once. To be safe from doing it twice after a
 *    crash, commit durably in the same turn; typing need not.
 *  - When the store fails (store_failure), views are NULL and calls do nothing.
 *
 * Functions that return a string return NULL on success, or else the cause. */
#ifndef VIMBRIDGE_STORE_DOC_CACHE_H
#define VIMBRIDGE_STORE_DOC_CACHE_H

#include "vimbridge/store/store.h"

#include <uthash.h>

typedef struct shelf shelf;

typedef struct shelf_doc {
	/* For everybody to read. The counts hold after shelf_count. */
	store_document row;
	uint64_t lineage; /* rises when a draft is replaced by its net effect */

	/* The host's own. A pinned document stays loaded. */
	void *user;
	size_t pins;

	/* Private. */
	covim_doc *offered;
	covim_doc *settled;
	covim_doc *draft;
	size_t memory_bytes;
	int64_t hashed_ms;
	bool dirty;
	struct shelf_doc *next_dirty;
	struct shelf_doc *prev, *next; /* among those loaded, the least recently used first */
	UT_hash_handle hh;
} shelf_doc;

typedef enum {
	SHELF_EDITED,    /* by a call here */
	SHELF_PUBLISHED, /* the lineage rose; the text is as it was */
	SHELF_MERGING,   /* others' operations are about to be shown */
	SHELF_MERGED,    /* now they are */
	SHELF_WAITING,   /* others' operations came, and wait */
} shelf_event;

typedef struct {
	void *context;
	int64_t (*now_ms)(void *context);
	covim_site (*new_site)(void *context);
	/* The offered version grew: pass it to net_changed. */
	void (*offer)(void *context, const doc_id *doc, const covim_vector *vector);
	/* May be NULL. It may read views, but not edit. */
	void (*event)(void *context, shelf_doc *doc, shelf_event event);
} shelf_host;

/* Borrows the store, and copies the host. It starts with no link up. NULL if memory runs out. */
shelf *shelf_open(store *storage, const shelf_host *host, const char *author);
/* Does not commit. */
void shelf_close(shelf *self);
void shelf_set_author(shelf *self, const char *author);

/* As store_commit, after writing what the shelf has noted in memory. */
bool shelf_commit(shelf *self, bool durable);
/* Unloads unpinned documents down to `keep_bytes`, which ends the life of their views.
 * Unless that is 0, the one of them last used stays, however large. */
void shelf_trim(shelf *self, size_t keep_bytes);
/* For a quiet moment: replaces long runs of batches with snapshots. */
void shelf_compact(shelf *self);

/* ---- Finding and reading ---- */

shelf_doc *shelf_find(shelf *self, const doc_id *id);
/* Finds the document, or adds it without operations. NULL if the store has failed. */
shelf_doc *shelf_add(shelf *self, const doc_id *id);
/* The first document for NULL, and NULL after the last. */
shelf_doc *shelf_next(shelf *self, shelf_doc *doc);

/* To read, fork and merge from, until the next call that edits or trims. */
covim_doc *shelf_shown(shelf *self, shelf_doc *doc);
covim_doc *shelf_settled(shelf *self, shelf_doc *doc);
/* Appends the shown view as a file. One that was never edited is not loaded for this. */
bool shelf_read(shelf *self, shelf_doc *doc, covim_buf *out);
/* The settled view with the changes that wait. The caller frees it. */
covim_doc *shelf_preview(shelf *self, shelf_doc *doc);
/* Brings the row's counts up to date. */
void shelf_count(shelf *self, shelf_doc *doc);
/* Whether it shows more than its genesis. */
bool shelf_is_edited(const shelf_doc *doc);
/* Whether this shelf wrote the change itself, since it was opened. */
bool shelf_is_own(const shelf *self, const covim_change *change);
/* Whether the change is an edit that `since` does not wholly hold; a genesis is none. */
bool shelf_is_news(const covim_change *change, const covim_vector *since);

/* ---- Modes ----
 * Edits are live when a link is up and one is not offline by choice; otherwise they are drafts.
 * Becoming live, or ending the choice, publishes every draft and commits durably. */

void shelf_set_linked(shelf *self, bool linked);
/* The choice is stored. */
void shelf_set_apart(shelf *self, bool apart);
bool shelf_is_apart(const shelf *self);
bool shelf_is_live(const shelf *self);

/* Replaces the draft, if any, with line-wise operations that have its net effect. */
void shelf_publish(shelf *self, shelf_doc *doc);
/* Publishes every draft and offers all that is held, even while offline by choice. */
void shelf_publish_all(shelf *self);

/* ---- Editing ---- */

/* Gives a document without operations its first batch, which is not checked. */
void shelf_start(shelf *self, shelf_doc *doc, covim_str genesis);
/* Takes in what `replica`, a fork of the shown view in this lineage, has added. */
const char *shelf_merge(shelf *self, shelf_doc *doc, const covim_doc *replica);
/* The file on disk went from row.copy to `bytes`: takes that in as work done apart. */
const char *shelf_assign(shelf *self, shelf_doc *doc, covim_str bytes);
/* The file on disk now holds this version. */
void shelf_set_copy(shelf *self, shelf_doc *doc, const covim_vector *vector, store_hash hash);

typedef covim_status shelf_editor(void *context, covim_doc *view);

/* Lets `edit` change a view, all or nothing. A `lasting` edit, such as a resolution, keeps its
 * own operations and is never part of a draft; any draft is published before it. */
covim_status shelf_edit(shelf *self, shelf_doc *doc, bool lasting, shelf_editor *edit,
                        void *context);

/* ---- The functions of a net_host ---- */

const char *shelf_list(shelf *self, doc_visit *visit, void *visitor);
const char *shelf_encode(shelf *self, const doc_id *id, const covim_vector *since, covim_buf *out);
const char *shelf_take(shelf *self, const doc_id *id, covim_str batch);
bool shelf_hash(shelf *self, const doc_id *id, uint8_t out[DOC_HASH_BYTES]);

#endif
