/* What a document is made of. docs/architecture.md explains the model.
 *
 *   op        an entry of the log; all below is derived from the log alone
 *   run       consecutive bytes of one operation, ordered as a character CRDT
 *   version   the runs from one LF (its mark) to the next, or else a deletion
 *   element   a line through all its versions and places; twins share one
 *   slot      a place in the document, where its element may show one version
 *
 * Everything lives in arrays and is named by index, with 0 for none, so a fork is a memcpy.
 * Arrays move when they grow: hold no pointer into one across a call that may add to it.
 * A failed allocation jumps out to DOC_TRY, which rebuilds the state from the log. */
#ifndef CRDT_BASE_STATE_H
#define CRDT_BASE_STATE_H

#include "crdt/crdt.h"
#include "crdt/log/op.h"
#include "crdt/base/order.h"
#include "crdt/base/pool.h"
#include "crdt/rules/text.h"

#include <setjmp.h>

struct site {
	covim_site id;
	uint32_t next_counter;
	uint32_t author;           /* its OP_AUTHOR */
	struct slice ops;          /* in counter order */
	struct slice guide;        /* cell k: the position in `ops` of counter k << guide_shift */
	struct slice undo_levels;  /* pairs: from this counter on, this undo level */
	struct slice declarations; /* pairs: from this counter on, this trie of `seen_nodes` */
	uint8_t guide_shift;
	bool is_tip;    /* no OP_SEEN names its last counter */
	bool is_listed; /* in `tips` */
};

#define SEEN_DIGIT_BITS 2

struct seen_node {
	uint32_t until;
	uint32_t down[1 << SEEN_DIGIT_BITS];
};

#define RUN_MAX_BYTES 1024
#define BUCKET_SHIFT 4

struct run {
	uint32_t op;
	uint32_t text;
	uint32_t next;    /* the run of the following bytes of `text` */
	uint32_t erasers; /* erasures in force */
	uint16_t bytes;
	bool has_mark : 1; /* its first byte is the LF that begins a version, and weighs nothing */
	bool undone : 1;
	bool ascii : 1;
};

struct version {
	uint32_t op;
	uint32_t text;      /* offset of its mark */
	uint32_t published; /* bytes that its operation wrote after the mark */
	uint32_t run;       /* that holds its mark; 0 in a deletion */
	uint32_t element;
	uint32_t parent;     /* the version that it replaced; 0 if it begins a line */
	uint32_t home;       /* the version that was split to make it, or was first; else itself */
	uint32_t beside[2];  /* the neighbours in that home */
	uint32_t covers;     /* list of those on it */
	uint32_t covered;    /* covers in force on it */
	uint32_t built_on;   /* those of them whose authors took it to be in force */
	uint32_t set_aside;  /* COVER_ASIDE in force on it */
	uint32_t shadowed;   /* covers in force that saw it as part of the line above */
	uint32_t own_covers; /* the first of its own, which are consecutive */
	uint32_t next_head;
	uint32_t next_stale;
	/* Only a version that begins a line has these. */
	uint32_t slot;        /* where it was born */
	uint32_t later_slots; /* newest first */
	uint32_t next_member; /* of its element */
	uint32_t twins;       /* links */
	uint32_t split_from;
	bool is_head : 1;
	bool is_stale : 1;
	bool in_force : 1; /* its covers count: it is not undone, or is built on */
	bool edited : 1;   /* it has ever been typed in */
	bool moved_concurrently : 1;
	bool is_listed : 1; /* while a move is being checked */
};

enum cover_mode {
	COVER_PUBLISHED, /* its author saw the text as published */
	COVER_LISTED,    /* its author saw the listed bytes */
	COVER_ASIDE,     /* hidden but not removed: the conflict stays open */
	COVER_UNDONE,    /* as listed, of a version that its author knew to be undone */
	COVER_MODES,
};

struct cover {
	uint32_t by;
	uint32_t on;
	uint32_t next;
	uint32_t seen; /* first of `extents` */
	uint32_t seen_count;
	bool aside;
	bool of_undone;
};

struct element {
	uint32_t merged_into;
	uint32_t members;    /* the versions that begin it: one, or twins */
	uint32_t heads;      /* versions that nothing has replaced */
	uint32_t places;     /* slots made by moves, and still in force */
	uint32_t moves;      /* that are not undone */
	uint32_t shown;      /* slots */
	uint32_t joins;      /* links: site and counter of the erasure */
	uint32_t pins;       /* edges */
	uint32_t dismissals; /* links: operation, kind */
	bool is_stale : 1;
	bool is_flagged : 1;
	bool is_composed : 1; /* it shows bytes of several versions */
	bool is_plain : 1;    /* typing changes its weight and nothing else */
};

enum slot_kind {
	SLOT_BORN,
	SLOT_MOVED,
	SLOT_CARRIED, /* by the move or the twin of the line that it follows */
};

/* Right children sort in this order. */
enum slot_class {
	CLASS_SPLIT,
	CLASS_CARRIED,
	CLASS_PLACED,
};

#define TOP_SLOT 1

struct slot {
	uint32_t line; /* the version that begins its line */
	uint32_t op;
	uint32_t source; /* the slot that it was moved or carried from */
	uint32_t anchor; /* the slot that it follows */
	uint32_t base;   /* Fugue parent */
	uint32_t followers;
	uint32_t next_follower;
	uint32_t edges;
	uint32_t takers; /* edges in force that end it */
	uint32_t next_slot;
	uint32_t next_place;
	uint32_t next_shown;
	uint32_t version; /* shown, or 0 */
	uint8_t kind;
	uint8_t class;
	bool glued : 1; /* it continues the line before it */
	bool is_place : 1;
	bool counts_as_move : 1;
	bool has_twin : 1;
	bool is_watched : 1;
	bool is_flagged : 1;
};

enum edge_kind {
	EDGE_MOVED,
	EDGE_CARRIED,
	EDGE_TWIN,
	EDGE_DROPPED,
	EDGE_DELETED,
	EDGE_PIN, /* says that a line began here, against a concurrent join */
};

/* What an operation did to a slot. */
struct edge {
	uint32_t op;
	uint32_t from;
	uint32_t to;
	uint32_t next;
	uint32_t next_of_op;
	uint8_t kind;
	bool by_twin : 1;
	bool is_last : 1; /* of the moved block: lines inserted after it stay behind */
	bool takes : 1;   /* counted in the takers of `from` */
};

/* The lines of one insert or move, which have consecutive slots. */
struct block {
	uint32_t op;
	uint32_t slot;
	uint32_t count;
	uint32_t neighbour[2]; /* the lines above and below */
	uint32_t next[2];      /* with the same key on that side */
	uint32_t next_site[2]; /* the first of those from another site */
};

struct link {
	uint32_t value;
	uint32_t extra;
	uint32_t next;
};

struct table_cell {
	uint64_t key;
	uint32_t space;
	uint32_t value;
};

struct watched {
	uint32_t slot;
	bool began_line;
	bool was_glued;
};

/* A head of the element under study, and what becomes of it. */
enum role {
	ROLE_SHOWN,
	ROLE_HIDDEN,
	ROLE_DELETION,
	ROLE_REPEATED, /* a twin of what another head says */
};

struct head {
	uint32_t version;
	enum role role;
};

/* A byte of a version that is being combined with others. */
struct atom {
	uint32_t at;
	bool original; /* not typed since */
	bool visible;
};

/* A way back from some heads of a line to a version that they descend from. */
struct path {
	uint32_t version;
	uint32_t cover; /* the last step, or 0 at a head */
	uint32_t heads; /* a bit for each */
	bool is_past;   /* it has gone through a version that all heads descend from */
};

/* One line's share of an entry of the report. */
struct finding {
	covim_kind kind;
	uint32_t slot;
	uint32_t subject; /* the line that a dismissal names */
	uint32_t line;
	uint32_t line_count;
	uint32_t parts;
	uint32_t part_count;
	struct extent base; /* in `quotes` */
};

struct part {
	covim_action action;
	uint32_t op;     /* that makes it a part; the same on every replica */
	uint32_t writer; /* the operation whose author and time are reported */
	uint32_t version;
	uint32_t slot;
	uint32_t line;
	uint32_t line_count;
	struct extent text; /* in `quotes` */
};

/* NOLINTBEGIN(bugprone-macro-parentheses): these macros take types and member names. */
#define POOL(type)                                                                                 \
	union {                                                                                    \
		struct pool raw;                                                                   \
		struct {                                                                           \
			type *at;                                                                  \
			uint32_t count;                                                            \
		};                                                                                 \
	}

/* clang-format off */
#define LOG_POOLS(X) \
	X(struct op, ops) \
	X(struct ref, args) \
	X(char, text) \
	X(struct site, sites)

#define DERIVED_POOLS(X) \
	X(uint32_t, numbers) \
	X(struct seen_node, seen_nodes) \
	X(uint32_t, tips) /* sites that may be tips */ \
	X(uint32_t, writers) /* sites with operations; by id, unless there are very many */ \
	X(struct run, runs) \
	X(struct node, run_nodes) \
	X(uint32_t, buckets) /* the run of every 16th byte of `text` */ \
	X(struct version, versions) \
	X(struct cover, covers) \
	X(struct extent, extents) \
	X(struct element, elements) \
	X(struct slot, slots) \
	X(struct node, slot_nodes) \
	X(struct node, shortcuts) /* into long lists of siblings */ \
	X(struct edge, edges) \
	X(struct block, blocks) \
	X(struct link, links) \
	X(uint32_t, value_ops) \
	X(uint32_t, flagged) /* elements that may have something to report */ \
	X(uint32_t, contested) /* slots with concurrent inserts after them */

/* Working memory, which a jump out of a call must not leak. A function appends to `stack`,
 * and puts its count back; the others belong to whoever filled them last. */
#define SCRATCH_POOLS(X) \
	X(uint32_t, stack) \
	X(struct ref, draft) /* arguments of the operation being made */ \
	X(struct ref, inbox) /* arguments of the operation being taken in */ \
	X(char, staged)      /* text of the operation being made */ \
	X(char, chars) \
	X(struct word_change, changes) \
	X(struct head, heads) \
	X(struct extent, pieces) \
	X(struct extent, to_erase) /* what a splice will erase */ \
	X(struct watched, watched) \
	X(struct atom, atoms) \
	X(struct path, paths) \
	X(struct finding, findings) \
	X(struct part, parts) \
	X(char, quotes)      /* the texts of findings */
/* clang-format on */

#define DECLARE_POOL(type, name) POOL(type) name;
/* NOLINTEND(bugprone-macro-parentheses) */

struct waiting {
	covim_buf batch;
	covim_vector needs; /* any one of these lets more of it in; not sorted */
	bool must_retry;    /* what it had let in may have been rolled back */
};

enum key {
	KEY_LETTER,
	KEY_BACKSPACE,
	KEY_DELETE,
};

/* Where the last keystroke went, for the next one of its kind. Void when `slot` is 0. */
struct cursor {
	uint32_t slot;
	uint32_t run;    /* that such a key would change: at its end, or for Delete its start */
	uint32_t erased; /* the run beside it that holds what the last key erased */
	enum key key;
	uint32_t chars; /* before that place in the document */
};

struct covim_doc {
	LOG_POOLS(DECLARE_POOL)
	DERIVED_POOLS(DECLARE_POOL)
	SCRATCH_POOLS(DECLARE_POOL)
	POOL(struct table_cell) table; /* its count is its size, a power of two */
	uint32_t table_used;

	covim_policy policy;
	uint32_t values[COVIM_VALUE_KEYS];
	uint32_t applying; /* the operation that new runs belong to */
	uint32_t named;    /* the operation that a local edit last named, to save a search */
	uint32_t last_run;
	uint32_t free_runs;
	uint32_t stale;      /* versions whose element must be displayed anew */
	uint32_t slot_root;  /* of the splay tree, or near it */
	uint32_t first_slot; /* shown: it begins a line even if it is glued */
	bool first_may_differ;
	struct weight total;
	struct cursor cursor;

	uint32_t site; /* that writes */
	char *author;
	bool author_is_logged;
	bool has_news; /* since this site's last OP_SEEN */
	int64_t now_ms;
	int64_t newest_ms;
	int64_t edit_ms; /* of the edit being made */

	bool watching;
	bool watch_all; /* the state was rebuilt, so any line may have changed */
	uint32_t watched_lines;

	struct waiting *waiting;
	size_t waiting_count;
	size_t waiting_bytes;

	jmp_buf escape;
	covim_status failure;
	covim_savepoint savepoint;
	bool is_broken; /* a rebuild ran out of memory, and the next call tries again */
};

/* ---- doc.c ---- */

/* Opens every public function that may allocate. */
#define DOC_TRY(doc)                                                                               \
	do {                                                                                       \
		if (!doc_begin(doc))                                                               \
			return COVIM_ENOMEM;                                                       \
		if (setjmp((doc)->escape))                                                         \
			return doc_recover(doc);                                                   \
	} while (0)

bool doc_begin(covim_doc *doc);
covim_status doc_recover(covim_doc *doc);
_Noreturn void doc_fail(covim_doc *doc, covim_status status);

/* Fails if a local edit would grow the document far past the limits of a file. */
void doc_check_growth(covim_doc *doc, size_t lines, size_t bytes);

static inline void doc_check(covim_doc *doc, covim_status status)
{
	if (status != COVIM_OK)
		doc_fail(doc, status);
}

#endif
