/* What there is to report, line by line: the paper's Table II and the rows that covim adds.
 * Findings are read off the state, so replicas with the same operations have the same ones. */
#ifndef CRDT_REPORT_FINDINGS_H
#define CRDT_REPORT_FINDINGS_H

#include "crdt/model/versions.h"

/* One line's share of an entry of the report. */
struct finding {
	covim_exact_kind kind;
	uint32_t slot;
	uint32_t subject; /* the line that a dismissal names */
	uint32_t line;
	uint32_t line_count;
	uint32_t parts;
	uint32_t part_count;
	struct extent base; /* in `quotes` */
	/* Only a recorded finding has these. It has no slot, and is an entry by itself. */
	uint32_t record; /* operation */
	uint64_t id;
	struct extent cause;
	bool is_disputed;
};

struct part {
	covim_action action;
	uint32_t op;      /* that makes it a part; the same on every replica */
	uint32_t writer;  /* the operation whose author and time are reported */
	uint32_t version; /* or its index in a record */
	uint32_t slot;
	uint32_t line;
	uint32_t line_count;
	struct extent text;  /* in `quotes` */
	struct extent lines; /* of a record: what choosing it gives, with an LF after each line */
};

/* Fills `findings`, `parts` and `quotes`, and leaves on `stack`, from index 0, the findings'
 * indexes in the order of the report. */
void findings_collect(covim_doc *doc);

static inline const struct finding *finding_at(const covim_doc *doc, uint32_t position)
{
	return &doc->findings.at[doc->stack.at[position]];
}

static inline const struct part *finding_part(const covim_doc *doc, const struct finding *finding,
                                              uint32_t index)
{
	return &doc->parts.at[finding->parts + index];
}

/* Whether it is one line of its operation, and so has the id of its version. */
static inline bool part_is_in_range(const covim_doc *doc, const struct part *part)
{
	return op_is_range_deletion(&doc->ops.at[part->op]);
}

/* Where on `stack` the entry ends that begins at `position`. */
uint32_t entry_end(const covim_doc *doc, uint32_t position);
uint64_t entry_number(const covim_doc *doc, uint32_t position);
/* The same in hex. */
void entry_id(const covim_doc *doc, uint32_t position, char id[13]);

/* The deletions, as counters of their site, of the block that this one is part of. */
struct id_range deleted_block(const covim_doc *doc, uint32_t op);

/* ---- For the files that make findings ---- */

/* Begins a finding at `slot`. Its parts follow. */
void finding_begin(covim_doc *doc, covim_kind kind, uint32_t slot, uint32_t subject);
/* Adds a part to the last finding, whose text is `quotes` from `text_from` on. */
void finding_add_part(covim_doc *doc, struct part part, uint32_t text_from);
/* Appends to `quotes` the text that a deletion's author removed. */
void quote_deleted(covim_doc *doc, uint32_t deletion);
/* Appends lines of the document to `quotes`, each followed by LF. */
struct extent quote_lines(covim_doc *doc, uint32_t from, uint32_t count);
/* Whether someone dismissed this kind of finding at `line` after seeing both operations. */
bool is_dismissed(const covim_doc *doc, uint32_t line, covim_kind kind, uint32_t op,
                  uint32_t other_op);

void find_in_element(covim_doc *doc, uint32_t element);
/* Returns whether the element may have orphans later, without being touched. */
bool find_orphans(covim_doc *doc, uint32_t element);
void find_neighbours(covim_doc *doc, uint32_t anchor);
/* Returns whether the set of records may be open, now or without being touched. */
bool find_recorded(covim_doc *doc, uint32_t set);

#endif
