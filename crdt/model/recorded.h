/* What rulings leave in a document besides edits: records of findings, and credits.
 *
 * Most findings are read off the state. One that needed the whole file is an OP_RECORD instead: it
 * names the lines that show, and carries the text of each version. Two people may record one
 * finding, so a record has an id of its own, and all with that id are one entry, which the newest
 * describes and any dismissal closes. */
#ifndef CRDT_MODEL_RECORDED_H
#define CRDT_MODEL_RECORDED_H

#include "crdt/model/arguments.h"

/* The records and dismissals with one id. */
struct record_set {
	uint32_t ops;   /* links */
	bool is_listed; /* in `open_records` */
};

/* The arguments of a part: its action, the edit that it is credited to, and its bytes. */
#define PART_ARGS 3

/* Extents are in `text`. Pointers last until the document next changes. */
struct record {
	uint64_t id;
	covim_exact_kind kind;
	uint32_t first; /* slot; if `last` is 0, the one above a place where nothing shows */
	uint32_t last;
	uint32_t below; /* if `last` is 0: the slot below that place, or TOP_SLOT for the end */
	uint32_t shown;
	struct extent cause;
	struct extent base; /* the parts' texts follow it */
	const struct ref *parts;
	uint32_t part_count;
};

/* False if the operation makes no sense. */
bool record_read(covim_doc *doc, uint32_t op, struct record *out);
struct extent record_part_text(const struct record *self, uint32_t part);

/* These three take in an operation of their kind. The first two are false if it makes no sense. */
bool recorded_add(covim_doc *doc, uint32_t op);
bool recorded_add_dismissal(struct arguments *in, uint32_t op);
void recorded_add_credit(covim_doc *doc, uint32_t op, struct ref edit);
/* After a record or its dismissal was undone or redone. */
void recorded_review(covim_doc *doc, uint32_t op);

/* The edit that a ruling's operation is credited to. Any other operation is its own. */
uint32_t credited_op(const covim_doc *doc, uint32_t op);

#endif
