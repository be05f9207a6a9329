/* What the log adds up to. All of it is derived from the log alone.
 *
 *   run       consecutive bytes of one operation, ordered as a character CRDT
 *   version   one text of a line: the runs from one LF (its mark) to the next; or else a deletion
 *   home      the text of one inserted or updated line, with all the halves that Enter cut it into
 *   element   a line through all its versions and places; twins share one
 *   head      a version of an element that nothing has replaced
 *   slot      a place in the document, where its element may show one version
 *   fold      one run, version, element and slot that stand for many lines: see folds.h
 *   edge      what an operation did to a slot, such as moving its line to another
 *
 * What a line says and where it stands are kept apart, so an update and a move never collide:
 *
 *   before   Ann updates "ant"   Bob moves it   after   slot   element   version
 *   ant      Ant                 bee                    2      A         none: moved to slot 4
 *   bee      bee                 ant            bee     3      B         "bee"
 *                                               Ant     4      A         "Ant", covering "ant"
 *
 * In these records a `line` is no line number, but the version with which a line was born. */
#ifndef CRDT_MODEL_RECORDS_H
#define CRDT_MODEL_RECORDS_H

#include "crdt/base/state.h"

#define RUN_MAX_BYTES 1024
#define BUCKET_SHIFT 4
#define BUCKET_BYTES (1U << BUCKET_SHIFT)

struct run {
	uint32_t op;
	uint32_t text;
	uint32_t next;    /* the run of the following bytes of `text` */
	uint32_t erasers; /* erasures in force on its body; any number if it has none */
	uint16_t bytes;
	uint16_t chars;
	uint16_t more_lines; /* of a fold: the marks after the first */
	bool has_mark; /* its first byte is the LF that begins a version, and weighs nothing */
	bool undone;
};

struct version {
	uint32_t op;
	uint32_t text;      /* offset of its mark; of a deletion, as if each counter had a byte */
	uint32_t published; /* bytes that its operation wrote after the mark */
	uint32_t run;       /* that holds its mark; 0 in a deletion */
	uint32_t root;      /* of its runs, or near it */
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
	uint32_t twins;       /* links: the lines that are its twins */
	uint32_t split_from;  /* the version that its author pressed Enter in */
	bool is_head : 1;
	bool is_stale : 1;  /* on the document's `stale` list, to be displayed anew */
	bool in_force : 1;  /* its covers count: it is not undone, or is built on */
	bool edited : 1;    /* it has ever been typed in */
	bool is_undone : 1; /* a part of a range deletion that is; see version_is_undone */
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
	uint32_t by; /* the update or deletion */
	uint32_t on; /* the version that it replaces, or sets aside */
	uint32_t next;
	uint32_t seen; /* first of `extents` */
	uint32_t seen_count;
	bool aside;
	bool of_undone; /* COVER_UNDONE: it does not keep `on` in force */
};

struct element {
	uint32_t merged_into; /* the element that took this one over, as its twin's */
	uint32_t members;     /* the versions that begin it: one, or twins */
	uint32_t heads;       /* versions that nothing has replaced */
	uint32_t places;      /* slots made by moves, and still in force */
	uint32_t moves;       /* count of its moves that are not undone */
	uint32_t shown;       /* list of the slots that show it */
	uint32_t joins;       /* links: site and counter of the erasure */
	uint32_t pins;        /* edges of kind EDGE_PIN */
	uint32_t dismissals;  /* links: operation, kind */
	bool is_stale : 1;
	bool is_flagged : 1;
	bool is_composed : 1; /* it shows bytes of several versions */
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
	uint32_t source;    /* the slot that it was moved or carried from */
	uint32_t anchor;    /* the slot that it follows */
	uint32_t base;      /* Fugue parent */
	uint32_t followers; /* list of the slots whose anchor this is */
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
	bool is_fold : 1;
	bool is_plain : 1; /* it shows, and typing in it changes its weight and nothing else */
	bool is_place : 1;
	bool counts_as_move : 1;
	bool has_twin : 1;
	bool is_watched : 1; /* it has changed since covim_doc_watch; the next two say from what */
	bool began_line : 1;
	bool was_glued : 1;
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
	bool by_twin : 1; /* it is, or was carried along, an EDGE_TWIN */
	bool is_last : 1; /* of the moved block: lines inserted after it stay behind */
	bool is_back : 1; /* it carries a half only while its operation is undone */
	bool takes : 1;   /* counted in the takers of `from` */
};

/* The lines of one insert or move. block_next_slot leads from each to the next. */
struct block {
	uint32_t op;
	uint32_t slot;
	uint32_t last_slot;
	uint32_t count;        /* of lines */
	uint32_t neighbour[2]; /* the lines above and below */
	uint32_t next[2];      /* with the same key on that side */
	uint32_t next_site[2]; /* the first of those from another site */
};

#endif
