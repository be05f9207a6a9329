/* The documents of one workspace, with their drafts, over the store. No files, sockets or clock.
 *
 * Each document has up to three views, loaded on demand from the store's layers:
 *
 *     offered = SHARED + WAITING            what peers see
 *     lasting = SHARED + UNSENT             operations that are here to stay
 *     shown   = SHARED + UNSENT + DRAFT     what the file and the editors see
 *
 * A draft collects the keystrokes that are typed while nobody is live. They are never sent:
 * merged key by key with another's work, they would mix two people's words. Publishing throws
 * them away, and writes their net effect into the lasting view as edits of whole lines.
 *
 * Invariants
 *  - WAITING and UNSENT exist only while offline by choice, and until the publishing after that.
 *  - Long work on a large document is done on another thread, and may end later: see loans.h.
 *  - While a document has a draft, its lasting view stands still: the draft is published
 *    before anything else is applied.
 *  - Peers hear of a change through the host at once. To be safe from doing it twice after a
 *    crash, commit durably in the same turn, or hold the offers; typing need not.
 *  - When the store fails (store_failure), views are NULL and calls do nothing.
 *
 * Functions that return a string return NULL on success, or else the cause. */
#ifndef VIMBRIDGE_STORE_DOC_CACHE_H
#define VIMBRIDGE_STORE_DOC_CACHE_H

#include "vimbridge/base/hash.h"
#include "vimbridge/store/store.h"

/* What a workspace keeps loaded while it is busy. */
#define DOC_CACHE_BYTES ((size_t)256 << 20)

typedef struct doc_cache doc_cache;

typedef struct cached_doc {
	/* For everybody to read. The counts hold after doc_cache_count. */
	store_document row;
	bool is_held;     /* what it offers has grown, and the host has yet to hear of that */
	uint64_t lineage; /* rises when a draft is replaced by its net effect */
	size_t pins;      /* see doc_cache_pin */

	/* The host's own. */
	void *user;
	doc_standing standing;
	bool is_catalog; /* its lines are a set of records, so no meeting in it needs judging */

	/* Private. */
	covim_doc *offered;
	covim_doc *lasting;
	covim_doc *draft;
	covim_doc *gathering; /* see arrivals.c */
	struct arrival_marks *marks;
	struct loan *loan; /* see loans.h; it has the views meanwhile */
	struct postponed_batch *postponed;
	struct prepared_batch *prepared;
	struct cached_doc *next_gathering;
	size_t memory_bytes;
	int64_t hashed_ms;
	struct cached_doc *next_held;
	uint64_t last_held_offer;
	bool awaits_count;
	struct cached_doc *next_uncounted;
	bool dirty;
	bool is_changed;
	struct cached_doc *next_changed;
	struct cached_doc *next_dirty;
	struct cached_doc *prev, *next; /* among those loaded, the least recently used first */
	UT_hash_handle hh;
} cached_doc;

typedef enum {
	DOC_EDITED,    /* by a call here */
	DOC_PUBLISHED, /* the lineage rose; the text is as it was */
	DOC_MERGING,   /* others' operations are about to be shown */
	DOC_MERGED,    /* now they are */
	DOC_MEETING,   /* between those two: they were done apart, though all seemed live */
	DOC_GATHERING, /* cut-off typing came: call doc_cache_end_gathering once no more does */
	DOC_MIXED,     /* two others' typing was taken as live: call doc_cache_check_mixes soon */
	DOC_WAITING,   /* others' operations came, and wait */
	DOC_COUNTED,   /* its counts were worked out, so it is loaded, and may not stay so */
} doc_cache_event;

typedef struct {
	void *context;
	int64_t (*now_ms)(void *context);
	covim_site (*new_site)(void *context);
	/* The offered version grew: pass it to net_changed. */
	void (*offer)(void *context, const doc_id *doc, const covim_vector *vector);
	/* May be NULL. It may read views, but not edit. */
	void (*event)(void *context, cached_doc *doc, doc_cache_event event);
} doc_cache_host;

/* Borrows the store, and copies the host. It starts with no link up. NULL if memory runs out. */
doc_cache *doc_cache_open(store *storage, const doc_cache_host *host, const char *author);
/* Does not commit. */
void doc_cache_close(doc_cache *self);
void doc_cache_set_author(doc_cache *self, const char *author);
const char *doc_cache_author(const doc_cache *self);
store *doc_cache_store(const doc_cache *self);
/* Counts the local edits since it was opened, so that a caller can tell whether it caused any. */
uint64_t doc_cache_edit_count(const doc_cache *self);

/* As store_commit, after writing what the cache has noted in memory. */
bool doc_cache_commit(doc_cache *self, bool durable);
/* The same for store_await_commit. */
bool doc_cache_await_commit(doc_cache *self);
/* Unloads unpinned documents down to `keep_bytes`, which ends the life of their views.
 * Unless that is 0, the one of them last used stays, however large. It also counts all but the
 * last few that changed, so that nobody has to count many at once, or to load them for it. */
void doc_cache_trim(doc_cache *self, size_t keep_bytes);
/* For a quiet moment: replaces long runs of batches with snapshots. */
void doc_cache_compact(doc_cache *self);

/* ---- Finding and reading ---- */

/* A document stays loaded while it has pins. */
void doc_cache_pin(doc_cache *self, cached_doc *doc);
void doc_cache_unpin(doc_cache *self, cached_doc *doc);
/* Whether any but the catalog is pinned. */
bool doc_cache_has_open_files(const doc_cache *self);
cached_doc *doc_cache_find(doc_cache *self, const doc_id *id);
/* Finds the document, or adds it without operations. NULL if the store has failed. */
cached_doc *doc_cache_add(doc_cache *self, const doc_id *id);
/* The first document for NULL, and NULL after the last. */
cached_doc *doc_cache_next(doc_cache *self, cached_doc *doc);
/* For one who keeps sums over all rows: takes a document off the list of those whose row is new or
 * has changed. NULL if that is empty. The second call puts one on it. */
cached_doc *doc_cache_take_changed(doc_cache *self);
void doc_cache_note_changed(doc_cache *self, cached_doc *doc);

/* To read, fork and merge from, until the next call that edits or trims. */
covim_doc *doc_cache_shown(doc_cache *self, cached_doc *doc);
covim_doc *doc_cache_lasting(doc_cache *self, cached_doc *doc);
covim_doc *doc_cache_offered(doc_cache *self, cached_doc *doc);
/* Appends the shown view as a file. One that was never edited is not loaded for this.
 * False also for a delta whose base has yet to arrive. */
bool doc_cache_read(doc_cache *self, cached_doc *doc, covim_buf *out);
/* The lasting view with the changes that wait. The caller frees it. */
covim_doc *doc_cache_preview(doc_cache *self, cached_doc *doc);
/* Brings the row's counts up to date. */
void doc_cache_count(doc_cache *self, cached_doc *doc);
/* Whether it shows more than its genesis. */
bool doc_cache_is_edited(const cached_doc *doc);
/* Whether this cache wrote the change itself, since it was opened. */
bool doc_cache_is_own(const doc_cache *self, const covim_change *change);
/* Whether the change is an edit that `since` does not wholly hold; a genesis is none. */
bool doc_cache_is_news(const covim_change *change, const covim_vector *since);

/* ---- Modes ----
 * Edits are live when a link is up and one is not offline by choice; otherwise they are drafts.
 * Becoming live, or ending the choice, publishes the pinned documents and commits durably. The host
 * then owes a call of doc_cache_publish_all, and may let documents catch up one by one before. */

void doc_cache_set_linked(doc_cache *self, bool linked);
/* The choice is stored. */
void doc_cache_set_apart(doc_cache *self, bool apart);
bool doc_cache_is_apart(const doc_cache *self);
bool doc_cache_is_live(const doc_cache *self);

/* Replaces the draft, if any, with line-wise operations that have its net effect. */
void doc_cache_publish(doc_cache *self, cached_doc *doc);
/* Publishes the draft and offers all that is unsent, even while offline by choice. If not, it then
 * shows what waits. */
void doc_cache_catch_up(doc_cache *self, cached_doc *doc);
/* Whether that has anything to do. */
bool doc_cache_is_behind(const cached_doc *doc);
/* The same for every document, durably. Only this stores the end of the choice. */
void doc_cache_publish_all(doc_cache *self);
/* Whether the host owes that call. */
bool doc_cache_is_publishing(const doc_cache *self);

/* For a task, which cannot commit durably before each turn of the loop: the host hears nothing of
 * the documents that it changes from the first call to the second. That one commits durably if
 * any needs it; while publishing, it leaves those to the end. Outside a task, neither does
 * anything. */
void doc_cache_hold_offers(doc_cache *self);
void doc_cache_release_offers(doc_cache *self);
/* Shows what waits in the document, by the meeting that going online would hold. Its draft and
 * any ruling become unsent work, so nothing is offered. */
void doc_cache_pull(doc_cache *self, cached_doc *doc);

/* ---- Editing ---- */

/* Gives a document without operations its first batch, which is not checked. */
void doc_cache_start(doc_cache *self, cached_doc *doc, covim_str genesis);
/* Takes in what `replica`, a fork of the shown view in this lineage, has added. */
const char *doc_cache_merge(doc_cache *self, cached_doc *doc, const covim_doc *replica);
/* The file on disk went from row.copy to `bytes`: takes that in as work done apart. */
const char *doc_cache_assign(doc_cache *self, cached_doc *doc, covim_str bytes);
/* The file on disk now holds this version. */
void doc_cache_set_copy(doc_cache *self, cached_doc *doc, const covim_vector *vector,
                        store_hash hash);

typedef covim_status doc_cache_editor(void *context, covim_doc *view);

/* Lets `edit` change a view, all or nothing. A `lasting` edit, such as a resolution, keeps its
 * own operations and is never part of a draft; any draft is published before it. */
covim_status doc_cache_edit(doc_cache *self, cached_doc *doc, bool lasting, doc_cache_editor *edit,
                            void *context);

/* Notes that the host is done with a document whose sharing has ended. With `erase`, it is empty
 * afterwards, and store_scrub is due. End any gathering first. */
void doc_cache_release(doc_cache *self, cached_doc *doc, bool erase);

/* ---- Meetings ---- */

/* Shows the typing that has gathered, judged as work done apart. Call it before telling a peer
 * that what it sent is stored. */
void doc_cache_end_gathering(doc_cache *self);
/* Counts the documents for which that has happened. */
uint64_t doc_cache_meeting_count(const doc_cache *self);
/* Begins a gathering for each document in which typing was taken as live, and no typist has
 * confirmed that in time. True if it should be called again in a second. */
bool doc_cache_check_mixes(doc_cache *self);

/* ---- The functions of a net_host ---- */

const char *doc_cache_list(doc_cache *self, doc_visit *visit, void *visitor);
const char *doc_cache_encode(doc_cache *self, const doc_id *id, const covim_vector *since,
                             covim_buf *out);
const char *doc_cache_take(doc_cache *self, const doc_id *id, covim_str batch);
bool doc_cache_hash(doc_cache *self, const doc_id *id, uint8_t out[DOC_HASH_BYTES]);

#endif
