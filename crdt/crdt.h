/* The covim document: a CRDT of lines with insert, delete, update and move.
 *
 * Invariants
 *  - Replicas that hold the same operations show the same bytes and the same report.
 *  - Operations may arrive late, twice or out of order.
 *  - A call that fails leaves the document as it was; covim_doc_try_rollback has the exception.
 *
 * Units: lines count from 0, columns are bytes, ranges exclude their end. A line holds
 * any bytes but LF. A document of no lines is an empty file.
 *
 * Reading rearranges a document's trees, so one thread at a time may use it.
 * Nothing here does I/O or reads a clock. */
#ifndef COVIM_CRDT_H
#define COVIM_CRDT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* ---- Statuses and memory ---- */

typedef enum {
	COVIM_OK = 0,
	COVIM_ENOMEM,
	COVIM_ERANGE,    /* no such line, column or operation */
	COVIM_EINVAL,    /* an argument breaks the function's contract */
	COVIM_ECORRUPT,  /* encoded data is damaged */
	COVIM_EVERSION,  /* encoded data comes from a newer covim */
	COVIM_ELIMIT,    /* past one of the limits below */
	COVIM_ENOTFOUND, /* no such entry in the report */
} covim_status;

const char *covim_strerror(covim_status status);

#define COVIM_MAX_FILE_BYTES ((size_t)64 << 20)
#define COVIM_MAX_LINE_BYTES ((size_t)16 << 20)
#define COVIM_MAX_LINES ((size_t)1000000)
/* Received batches that may wait for operations that have not arrived, and their size. */
#define COVIM_MAX_WAITING_BATCHES ((size_t)16384)
#define COVIM_MAX_WAITING_BYTES ((size_t)128 << 20)

/* crdt/ and detect/ allocate only through covim_realloc; free the result with free().
 * Tests set a stand-in for realloc to fail each allocation in turn; NULL restores it. */
void *covim_realloc(void *block, size_t bytes);
void covim_set_realloc(void *(*replacement)(void *block, size_t bytes));

/* Borrowed bytes. */
typedef struct {
	const char *data;
	size_t size;
} covim_str;

/* Owned bytes. Start from {0}. Functions append to it, and keep its size on failure.
 * A NUL follows the data once there is any. */
typedef struct {
	char *data;
	size_t size;
	size_t capacity;
} covim_buf;

covim_status covim_buf_reserve(covim_buf *buf, size_t more_bytes);
covim_status covim_buf_append(covim_buf *buf, const void *data, size_t bytes);
void covim_buf_release(covim_buf *buf);

/* ---- Ids and version vectors ---- */

/* Names one writer of one document. Never 0. Two replicas must never write as one site,
 * so draw a random one for each replica that is opened. It costs nothing until it writes. */
typedef uint64_t covim_site;

typedef struct {
	covim_site site;
	uint32_t counter;
} covim_id;

/* The operations of one site with counters from `begin` up to `end`. */
typedef struct {
	covim_site site;
	uint32_t begin;
	uint32_t end;
} covim_span;

/* For each site, the first counter that is not held; sorted by site. Start from {0}. */
typedef struct {
	covim_id *sites;
	size_t count;
	size_t capacity;
} covim_vector;

uint32_t covim_vector_get(const covim_vector *vector, covim_site site);
/* Raises the site's counter to `counter`, if it is lower. */
covim_status covim_vector_raise(covim_vector *vector, covim_site site, uint32_t counter);
covim_status covim_vector_join(covim_vector *vector, const covim_vector *other);
bool covim_vector_covers(const covim_vector *vector, const covim_vector *other);
covim_status covim_vector_encode(const covim_vector *vector, covim_buf *out);
/* Replaces `vector` with the one that fills `encoded` exactly. */
covim_status covim_vector_decode(covim_vector *vector, covim_str encoded);
void covim_vector_release(covim_vector *vector);

/* ---- Documents ---- */

typedef struct covim_doc covim_doc;

/* How concurrent operations are displayed. All replicas of a document use the same one. */
typedef enum {
	COVIM_POLICY_COVIM, /* adds twins, combined words, carried lines and orphans */
	COVIM_POLICY_PAPER, /* Fig. 2 of Ahmed-Nacer et al., to the letter */
} covim_policy;

covim_status covim_doc_new(covim_doc **out, covim_policy policy, covim_site site);
/* A copy that writes as `site`, without the batches that wait. Costs one memcpy of the state. */
covim_status covim_doc_fork(covim_doc **out, const covim_doc *doc, covim_site site);
/* As covim_doc_fork, with only the operations in `at`. Costs a replay of them. */
covim_status covim_doc_fork_at(covim_doc **out, const covim_doc *doc, const covim_vector *at,
                               covim_site site);
void covim_doc_free(covim_doc *doc);

covim_policy covim_doc_policy(const covim_doc *doc);

/* What a document shows depends on its operations and on the rules that judge their collisions.
 * Each operation carries the number of the rules that it was written under, and a collision is
 * judged by the oldest rules among its operations. So better rules change no stored document.
 * A batch with newer rules than the library's is refused whole, with COVIM_EVERSION. */
#define COVIM_RULES 2
/* The rules of this replica's next operations: COVIM_RULES, unless set to fewer. Operations under
 * rules 1 are encoded in format 1, which every release reads. */
covim_status covim_doc_set_rules(covim_doc *doc, unsigned rules);

/* Heap bytes that the document holds. */
size_t covim_doc_memory(const covim_doc *doc);

/* Who writes from now on. `author` is copied; NULL keeps the current one. */
covim_status covim_doc_set_author(covim_doc *doc, covim_site site, const char *author);
/* The time of the next edits, in milliseconds since 1970. The document raises it past every
 * edit that it holds, and of concurrent versions displays the latest, then the higher site's. */
void covim_doc_set_time(covim_doc *doc, int64_t time_ms);
/* The site that writes, and the counter that its next operation gets. Taken before and
 * after an edit, it gives the span that covim_doc_undo needs. */
covim_id covim_doc_next_id(const covim_doc *doc);

/* Makes several edits all-or-nothing: a rollback drops every operation since the
 * savepoint, none of which may have left this replica. It costs a replay of the history. */
typedef struct {
	uint32_t ops;
	uint32_t last_op_length;
} covim_savepoint;

covim_savepoint covim_doc_savepoint(const covim_doc *doc);
/* COVIM_ERANGE if the document has not reached the savepoint; nothing changes then.
 *
 * On COVIM_ENOMEM the operations are dropped all the same, but the replay is unfinished. Call
 * this again to finish it; any edit, and covim_doc_read, also tries to first. Until then the
 * counts, the values and covim_doc_next_id mean nothing, and the document cannot be encoded. */
covim_status covim_doc_try_rollback(covim_doc *doc, covim_savepoint savepoint);
/* The same, without saying whether it worked. */
void covim_doc_rollback(covim_doc *doc, covim_savepoint savepoint);

/* ---- Reading ---- */

typedef struct {
	size_t line;
	size_t column;
} covim_pos;

size_t covim_doc_line_count(const covim_doc *doc);
/* Bytes of all lines, with one for each line's end. */
size_t covim_doc_byte_count(const covim_doc *doc);
/* Appends `count` lines from line `from`, each followed by LF. */
covim_status covim_doc_read(covim_doc *doc, size_t from, size_t count, covim_buf *out);

/* Strings here and in reports and logs below are the document's, until it next changes. */
typedef struct {
	covim_id line;      /* stays through updates and moves; within one insert, counters rise */
	covim_id edit;      /* the latest operation whose text shows in the line */
	const char *author; /* of that operation */
	int64_t time_ms;
	bool moved; /* it is not where it was inserted */
} covim_line_info;

covim_status covim_doc_line_info(covim_doc *doc, size_t line, covim_line_info *out);

/* A place that follows its text through everybody's edits, on any replica: the id of the
 * byte before it, or of the line's start. When that text is gone, the nearest place is found. */
covim_status covim_doc_anchor(covim_doc *doc, covim_pos pos, covim_id *out);
covim_status covim_doc_locate(covim_doc *doc, covim_id anchor, covim_pos *out);

/* Old lines [old_line, old_line + old_count) became new lines [new_line, new_line + new_count). */
typedef struct {
	size_t old_line;
	size_t old_count;
	size_t new_line;
	size_t new_count;
} covim_hunk;

/* After covim_doc_watch, covim_doc_take_hunks gives the lines that any operation has changed
 * since the last call of either, in order and at a cost that follows the change. A hunk may
 * include equal lines. The caller frees `*hunks`. A fork does not watch. */
void covim_doc_watch(covim_doc *doc);
covim_status covim_doc_take_hunks(covim_doc *doc, covim_hunk **hunks, size_t *count);

/* ---- Editing string-wise: live typing, Enter and J ---- */

/* Replaces the text from `from` to `to` with `text`, in which LF breaks a line.
 * An empty document takes text at line 0, column 0. */
covim_status covim_doc_splice(covim_doc *doc, covim_pos from, covim_pos to, covim_str text);
/* The same, counted in UTF-8 code points over the lines joined by LF. */
covim_status covim_doc_splice_chars(covim_doc *doc, size_t at_chars, size_t removed_chars,
                                    covim_str text);

/* ---- Editing line-wise: work done apart, and commands on whole lines ----
 * An edit of a clone detaches it. */

/* Inserts `count` lines, as one block, just before line `at`. */
covim_status covim_doc_insert(covim_doc *doc, size_t at, const covim_str *lines, size_t count);
covim_status covim_doc_delete(covim_doc *doc, size_t from, size_t count);
/* Gives each of `count` lines from line `from` a new version. */
covim_status covim_doc_update(covim_doc *doc, size_t from, const covim_str *lines, size_t count);
/* Moves `count` lines from line `from` to just before line `to`, numbered before the move. */
covim_status covim_doc_move(covim_doc *doc, size_t from, size_t count, size_t to);
/* Turns `cut`, the span of one covim_doc_delete, into a move to just before line `at`.
 * The lines come back as they are now, with what others typed in them meanwhile.
 * COVIM_EINVAL if `cut` is anything else or its lines cannot come back as one block. */
covim_status covim_doc_paste(covim_doc *doc, covim_span cut, size_t at);

/* Values of the whole file, such as its encoding; detect.h gives them their meaning.
 * Each key merges alone, the latest write wins, and an unset value is 0. */
#define COVIM_VALUE_KEYS 16
uint32_t covim_doc_value(const covim_doc *doc, unsigned key);
covim_status covim_doc_set_value(covim_doc *doc, unsigned key, uint32_t value);

/* ---- Undo and history ---- */

/* Takes back, or puts back, any site's operations in any order, and keeps all others.
 * Both are operations themselves, and both do nothing to what is already in that state. */
covim_status covim_doc_undo(covim_doc *doc, covim_span span);
covim_status covim_doc_redo(covim_doc *doc, covim_span span);

/* What one site did at one time: a published batch, a command, or a burst of typing. */
typedef struct {
	covim_span span; /* site and begin name the change on every replica */
	const char *author;
	int64_t time_ms;
	size_t lines_inserted;
	size_t lines_deleted;
	size_t lines_updated;
	size_t lines_moved;
	size_t bytes_typed;
	size_t bytes_erased;
	size_t undos;     /* operations that undo or redo others */
	covim_str sample; /* the start of the first text that it wrote */
	bool undone;
} covim_change;

/* Oldest first, in the same order on every replica. The caller frees `*changes`. */
covim_status covim_doc_log(const covim_doc *doc, covim_change **changes, size_t *count);

/* ---- Exchanging operations ---- */

/* Replaces `out` with what the document holds. */
covim_status covim_doc_vector(const covim_doc *doc, covim_vector *out);
/* Appends one batch with the operations that `since` lacks. NULL means all of them, which
 * is how a document is saved. */
covim_status covim_doc_encode(const covim_doc *doc, const covim_vector *since, covim_buf *out);
/* As covim_doc_encode, a few times slower and about a tenth smaller: for snapshots. */
covim_status covim_doc_encode_small(const covim_doc *doc, const covim_vector *since,
                                    covim_buf *out);
/* Takes in a batch. Operations already held are skipped, and those that depend on absent ones
 * wait in memory. One that makes no sense is kept without effect, by every replica alike. */
covim_status covim_doc_apply(covim_doc *doc, covim_str batch);
size_t covim_doc_waiting(const covim_doc *doc);
/* Takes in what `other` holds, up to `until` unless that is NULL, without encoding it. */
covim_status covim_doc_merge(covim_doc *doc, const covim_doc *other, const covim_vector *until);

/* Reads a batch's header without a document: for each site in it, `from` gets the first
 * counter that it holds and `to` the first that it does not. Either may be NULL. */
covim_status covim_batch_range(covim_str batch, covim_vector *from, covim_vector *to);

/* Most files of a shared folder are never edited. These two write and read such a file's one
 * batch at the cost of its bytes, without building its lines.
 *
 * `doc` holds nothing but values of its own. Appends what covim_doc_encode would after
 * covim_doc_insert of these lines. */
covim_status covim_doc_encode_opening(const covim_doc *doc, const covim_str *lines, size_t count,
                                      covim_buf *out);
/* Sets the values of such a batch in the new document `doc`, and appends its lines, each followed
 * by LF. COVIM_EINVAL for any other batch; `doc` may then have some of the values. */
covim_status covim_doc_read_opening(covim_doc *doc, covim_str batch, covim_buf *out);

/* ---- Awareness ---- */

typedef enum {
	/* Conflicts need a decision. */
	COVIM_VERSIONS,
	COVIM_EDITED_DELETED,
	COVIM_MOVED_DELETED,
	COVIM_CLONES,
	COVIM_ORPHAN,
	/* Notices say what was merged. */
	COVIM_NEIGHBOURS,
	COVIM_MOVED_EDITED,
	COVIM_COMBINED,
} covim_kind;

#define COVIM_KINDS 8

/* "versions", "edited-deleted", ... */
const char *covim_kind_name(covim_kind kind);
bool covim_kind_is_conflict(covim_kind kind);

/* A covim_kind, or one of the finer kinds below. covim_kind never grows: an entry of a finer kind
 * has the nearest covim_kind in its `kind`, and takes the choices of that one. This list may grow,
 * so ask the functions about a kind, and index no array of your own with it. */
typedef unsigned covim_exact_kind;

enum {
	COVIM_DOUBT = COVIM_KINDS, /* a conflict: the changes merge, but the result looks broken */
	COVIM_SHARED,              /* both added one block */
	COVIM_ADJACENT,            /* they changed lines that touch */
	COVIM_BESIDE,              /* one inserted lines beside the other's change */
	COVIM_REWRAPPED,           /* one moved line breaks, and the other changed words */
	COVIM_CONVERTED,           /* one changed the encoding or line ends, and the other edited */
	COVIM_EXACT_KINDS,
};

const char *covim_exact_kind_name(covim_exact_kind kind);
bool covim_exact_kind_is_conflict(covim_exact_kind kind);
covim_kind covim_exact_kind_nearest(covim_exact_kind kind);

typedef enum {
	COVIM_EDITED,
	COVIM_INSERTED,
	COVIM_DELETED,
	COVIM_MOVED,
} covim_action;

/* "edited", "inserted", "deleted" or "moved". */
const char *covim_action_name(covim_action action);

/* One person's part in an entry. */
typedef struct {
	covim_action action;
	covim_site site;
	const char *author;
	int64_t time_ms;
	covim_str text;    /* lines joined by LF; of a deletion, the text that its author removed */
	size_t line;       /* where it shows, or would */
	size_t line_count; /* lines that it shows now: 0 if hidden */
} covim_version;

/* Adjacent lines with the same collision are one entry. */
typedef struct {
	char id[13]; /* hex digits, the same on every replica */
	covim_kind kind;
	size_t line;             /* where the text is, or was: at most the line count */
	size_t line_count;       /* 0 if the text is gone */
	covim_str base;          /* the text that the versions came from; empty if there is none */
	covim_version *versions; /* the displayed one first */
	size_t version_count;
} covim_entry;

/* Sorted by line. Owns its strings, so it outlives changes to the document. */
typedef struct {
	covim_entry *entries;
	size_t count;
	size_t conflicts;
	void *storage;
} covim_report;

/* Costs what it reports, not the size of the document. */
covim_status covim_doc_report(covim_doc *doc, covim_report *out);
void covim_report_release(covim_report *report);
/* Of an entry of a report that has not been released: its exact kind; and why it is a doubt, or
 * else "". */
covim_exact_kind covim_entry_kind(const covim_entry *entry);
const char *covim_entry_cause(const covim_entry *entry);

typedef enum {
	COVIM_KEEP,    /* accept what is displayed; for a notice, dismiss it */
	COVIM_PICK,    /* take one version: its text, its place, or its deletion */
	COVIM_BOTH,    /* keep every version's text, or every clone, as lines of their own */
	COVIM_RESTORE, /* bring the deleted text back */
	COVIM_SHOW,    /* display one version of a `versions` conflict, and leave it open */
} covim_choice;

/* Resolves the entry for everybody. `version` counts from 0 and matters to PICK and SHOW.
 * COVIM_EINVAL if the choice does not fit the kind. */
covim_status covim_doc_resolve(covim_doc *doc, const char *id, covim_choice choice, size_t version);
/* COVIM_KEEP for every entry. */
covim_status covim_doc_accept_all(covim_doc *doc);
/* COVIM_KEEP for every notice, at the cost of one report. Conflicts stay open. */
covim_status covim_doc_dismiss_notices(covim_doc *doc);

#endif
