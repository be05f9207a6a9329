/* The encoding of operations, which docs/internals/formats.md specifies.
 *
 * A batch is a header with a range of counters for each site, then columns: like values
 * side by side, each compressed alone. Counters are implied, and ids are differences. */
#ifndef CRDT_LOG_BATCH_H
#define CRDT_LOG_BATCH_H

#include "crdt/log/oplog.h"
#include "crdt/base/varint.h"

#define BATCH_MAGIC "CV"
/* Format 1 knows only rules 1. Format 2 names its newest rules, and those of each context. */
#define BATCH_FORMAT 2
/* What one batch may claim, so that a small one cannot unpack to any size. */
#define BATCH_MAX_BYTES ((size_t)1 << 29)
#define BATCH_MAX_OPS ((size_t)1 << 24)

enum column {
	COLUMN_KINDS,    /* a byte an operation: kind, flags, and whether a context follows */
	COLUMN_CONTEXTS, /* site, difference in time, and in format 2 the rules */
	COLUMN_LENGTHS,
	COLUMN_SHAPES, /* count of arguments, and for each what it is; numbers' values */
	COLUMN_IDS,    /* differences of counters */
	COLUMN_TEXT,
	COLUMNS,
};

#define KIND_FLAGS_SHIFT 4
#define KIND_HAS_CONTEXT 0x40

/* A shape is 0 for a number, or else 1 + 2 * site + one of these bases. */
enum base {
	BASE_NAMED, /* the counter of that site that was last named */
	BASE_NEXT,  /* its next counter */
};

struct batch_site {
	covim_site id;
	uint32_t from;
	uint32_t to;
	uint32_t counter[2]; /* by enum base */
	bool is_blocked;
};

/* The one LF of a plain split is implied. */
static inline bool batch_has_text(const struct op_view *view)
{
	if (view->kind == OP_SPLIT)
		return view->rules > 1 && view->flags & FLAG_PASTED;
	return kind_has_text(view->kind);
}

static inline bool batch_has_length(const struct op_view *view)
{
	if (view->kind == OP_DELETE)
		return view->rules > 1 && view->flags & FLAG_RANGE;
	return view->kind == OP_ERASE || batch_has_text(view);
}

/* Takes note of an operation that has been written or read, whose sites index `sites`. */
static inline void batch_advance(struct batch_site *site, struct batch_site *named,
                                 const struct op_view *view)
{
	site->counter[BASE_NEXT] += view->length;
	if (view->kind == OP_ERASE)
		named->counter[BASE_NAMED] +=
			view->flags & FLAG_BACKWARD ? 1 - view->length : view->length - 1;
}

struct batch_reader {
	struct batch_site *sites; /* from index 1 */
	uint32_t site_count;
	covim_buf unpacked[COLUMNS];
	struct reader in[COLUMNS];
	covim_buf args;
	uint32_t site;
	int64_t time_ms;
	unsigned rules;
	unsigned format;
	unsigned newest_rules;
	covim_status status;
};

static inline size_t batch_left(const struct batch_reader *reader, enum column column)
{
	return (size_t)(reader->in[column].end - reader->in[column].at);
}

/* Unpacks a batch. Release the reader whatever this returns. */
covim_status batch_open(struct batch_reader *reader, covim_str batch);
/* The next operation, whose sites index the reader's, checked as far as it can be without a
 * document. False at the end or at a fault, which `status` tells apart. */
bool batch_next(struct batch_reader *reader, struct op_view *view);
void batch_release(struct batch_reader *reader);

/* As covim_doc_encode of everything, with one more operation of the document's own site. */
covim_status batch_encode_with(const covim_doc *doc, const struct op_view *last, covim_buf *out);

/* The operations of `doc` that `from` lacks, by log index in a new array. `from[site]` is a
 * counter for each of the document's sites, and so is `to`. */
covim_status oplog_missing(const covim_doc *doc, const uint32_t *from, const uint32_t *to,
                           uint32_t **ops, size_t *count);

#endif
