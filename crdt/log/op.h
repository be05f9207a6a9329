/* An operation, as the log holds it. docs/internals/formats.md specifies how it is encoded. */
#ifndef CRDT_LOG_OP_H
#define CRDT_LOG_OP_H

#include <stdbool.h>
#include <stdint.h>

/* An operation's argument: the id of a byte or an operation, or with site 0 a plain number.
 * An operation waits for every id among its arguments. */
struct ref {
	uint32_t site; /* index into `sites` */
	uint32_t counter;
};

/* A slot argument is: its line's id or 0 for the top, then 0 where it was born;
 * or 2 and the move; or 2n + 1 and, for each of n times that it was carried, the operation and
 * the line that it came to follow.
 * A place is: the Fugue parent slot, the slot above, and the line below or 0.
 * A cover is: a version, an enum cover_mode, and if listed a count of (first, last) byte ids.
 * These numbers are stored: add to the end. */
enum op_kind {
	OP_TYPE,    /* parent byte; text without LF */
	OP_ERASE,   /* first byte; erasing a mark joins two lines */
	OP_SPLIT,   /* parent byte, the version split, its slot; one LF, or see FLAG_PASTED */
	OP_INSERT,  /* place; lines, each after an LF */
	OP_UPDATE,  /* covers; one line after an LF */
	OP_DELETE,  /* slot, line below or 0, covers; or see FLAG_RANGE */
	OP_MOVE,    /* place, the line that was below or 0, slots */
	OP_DROP,    /* slot of a clone, line below or 0 */
	OP_VALUE,   /* key, value */
	OP_UNDO,    /* first id, last id, level: odd undoes and even redoes */
	OP_DISMISS, /* line, covim_kind; or a record, and a hash of the chosen text or 0 */
	OP_SEEN,    /* any seen_purpose; ids that its site has seen, with all that they had */
	OP_AUTHOR,  /* a name and its NUL */
	/* From rules 2 on. */
	OP_RECORD, /* a finding; see model/recorded.h */
	OP_CREDIT, /* the edit that its site's next operations count as */
	OP_KINDS,
};

#define OP_KINDS_OF_RULES_1 (OP_AUTHOR + 1)

/* From rules 2 on, an OP_SEEN may begin with one of these numbers. crdt/meeting.h explains them. */
enum seen_purpose {
	SEEN_PLAIN,
	SEEN_APART,   /* the edits that follow, with the same time, were done apart */
	SEEN_WITNESS, /* the first id is typing that reached this site after all the others */
	SEEN_RULING,  /* its site is a ruling */
	SEEN_CORRECTION,
};

enum op_flag {
	FLAG_LEFT = 1,          /* TYPE, SPLIT, INSERT, MOVE: a left child of its parent */
	FLAG_BACKWARD = 1,      /* ERASE: counters fall from the first byte */
	FLAG_INTERIOR = 1,      /* DELETE: the same command also deletes the next line */
	FLAG_COPY = 1,          /* UPDATE: repeats its parent's text, whose author stays */
	FLAG_RECORDED = 1,      /* DISMISS: of a record */
	FLAG_NOTHING_SHOWS = 1, /* RECORD: it has no lines, and names the slots around its place */
	FLAG_OPENED = 2,        /* INSERT: typed live, so it has no twin */
	FLAG_DISPUTED = 2,      /* UPDATE: leaves a conflict open, which keeps its id */
	FLAG_PASTED = 2, /* SPLIT, from rules 2 on: lines, with an LF before and after each */
	FLAG_RANGE = 2,  /* DELETE, from rules 2 on: the first line; see model/range_deletions.h */
	FLAG_ALL = 3,
};

struct op {
	uint32_t site;
	uint32_t counter;
	uint32_t length; /* in counters: one a byte written or erased, or a line deleted; or else 1
	                  */
	uint32_t text;   /* offset into `text`; rises through the log */
	uint32_t args;   /* offset into `args`; the next operation's ends them */
	uint32_t made; /* its block (INSERT, MOVE), version (SPLIT, UPDATE, DELETE) or record set */
	uint32_t edges;
	uint32_t time_low; /* see op_time */
	unsigned time_high : 22;
	bool undone : 1; /* TYPE, ERASE and ranges are undone in parts: ask undo_level_get */
	bool senseless : 1;
	unsigned kind : 4;
	unsigned flags : 2;
	unsigned rules : 2;
};

static inline int64_t op_time(const struct op *op)
{
	return (int64_t)op->time_high << 32 | op->time_low;
}

static inline bool kind_has_text(unsigned kind)
{
	return kind == OP_TYPE || kind == OP_SPLIT || kind == OP_INSERT || kind == OP_UPDATE ||
	       kind == OP_AUTHOR || kind == OP_RECORD;
}

static inline bool op_is_range_deletion(const struct op *op)
{
	return op->kind == OP_DELETE && op->rules > 1 && op->flags & FLAG_RANGE;
}

/* Whether it can change the text. */
static inline bool op_is_edit(const struct op *op)
{
	return op->kind <= OP_UNDO && !op->senseless;
}

/* Only these can be cut at any counter, and so be merged with the next keystroke. */
static inline bool kind_is_divisible(unsigned kind)
{
	return kind == OP_TYPE || kind == OP_ERASE;
}

#endif
