/* The arguments of operations, in the layouts that log/op.h lists: reading and writing.
 *
 * Whether arguments make sense depends only on the operations that they name, which every
 * replica has before it reads them. So every replica comes to the same verdict. */
#ifndef CRDT_MODEL_ARGUMENTS_H
#define CRDT_MODEL_ARGUMENTS_H

#include "crdt/model/slots.h"

/* A read that makes no sense gives 0 and sets `failed`. */
struct arguments {
	covim_doc *doc;
	const struct ref *next;
	uint32_t left;
	bool failed;
};

static inline struct arguments arguments_of(covim_doc *doc, const struct op_view *view)
{
	return (struct arguments){doc, view->args, view->arg_count, false};
}

struct ref read_id(struct arguments *in);
uint32_t read_number(struct arguments *in);
/* The offset into `text` of a byte of some line. */
uint32_t read_byte(struct arguments *in);
uint32_t read_version(struct arguments *in);
uint32_t read_line_or_none(struct arguments *in);
/* TOP_SLOT is allowed only by read_place. */
uint32_t read_slot(struct arguments *in);
uint32_t read_slot_or_top(struct arguments *in);
struct place read_place(struct arguments *in, unsigned flags);
struct id_range read_range(struct arguments *in);
/* Appends one to `covers`, and what it saw to `extents`. */
void read_cover(struct arguments *in);

/* These append to `draft`. */
void write_id(covim_doc *doc, struct ref id);
void write_number(covim_doc *doc, uint32_t number);
void write_version_or_none(covim_doc *doc, uint32_t version);
void write_slot(covim_doc *doc, uint32_t slot);
/* Returns the flag for its side. */
unsigned write_place(covim_doc *doc, struct place place);
void write_range(covim_doc *doc, struct id_range ids);
/* A cover of the version as it is now. Overwrites `pieces`. */
void write_cover(covim_doc *doc, uint32_t version, bool aside);

#endif
