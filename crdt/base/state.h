/* A document's memory: the log, all that is derived from the log, and working space.
 *
 * This header only names the arrays. Their items are defined with their subjects: operations in
 * log/op.h; runs, versions, elements and slots in model/records.h, which is the place to start.
 *
 * Everything lives in arrays and is named by index, with 0 for none, so a fork is a memcpy.
 * Arrays move when they grow: hold no pointer into one across a call that may add to it.
 * A failed allocation jumps out of the public call; see rules/rebuild.h. */
#ifndef CRDT_BASE_STATE_H
#define CRDT_BASE_STATE_H

#include "crdt/crdt.h"
#include "crdt/base/order.h"
#include "crdt/base/pool.h"

#include <setjmp.h>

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
	X(struct record_set, record_sets) \
	X(uint32_t, open_records) /* sets that may be open */ \
	X(uint32_t, credits) \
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
	X(struct selection, to_erase) /* what a splice will erase */ \
	X(uint32_t, watched) /* slots */ \
	X(struct atom, atoms) \
	X(struct path, paths) \
	X(struct finding, findings) \
	X(struct part, parts) \
	X(char, quotes)      /* the texts of findings */
/* clang-format on */

#define DECLARE_POOL(type, name) POOL(type) name;
/* NOLINTEND(bugprone-macro-parentheses) */

/* A received batch, some of whose operations name ids that have not arrived. */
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
	uint32_t room;  /* bytes that such keys may yet take, with no array or limit in the way */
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
	uint32_t found;    /* the run that was last looked up, likewise */
	uint32_t last_run;
	uint32_t free_runs;
	uint32_t stale;      /* versions whose element must be displayed anew */
	uint32_t slot_root;  /* of the splay tree, or near it */
	uint32_t first_slot; /* shown: it begins a line even if it is glued */
	bool first_may_differ;
	bool has_collided; /* some line has shown that was not `is_plain` */
	struct weight total;
	struct cursor cursor;

	uint32_t site; /* that writes */
	unsigned rules;
	char *author;
	bool author_is_logged;
	bool works_apart; /* and has not said so yet */
	bool has_news;    /* since this site's last OP_SEEN */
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
	bool is_broken; /* the state is not that of the log; the next call rebuilds it */
};

/* Ends the public call in progress with `status`, by a jump to its DOC_TRY. */
_Noreturn void doc_fail(covim_doc *doc, covim_status status);

static inline void doc_check(covim_doc *doc, covim_status status)
{
	if (status != COVIM_OK)
		doc_fail(doc, status);
}

#endif
