/* What the core offers to those who judge a meeting: detect/meet and the store. It is not
 * installed.
 *
 * Two replicas that worked apart *meet* when one takes in the other's operations. The core merges
 * those line by line, by its rules. Whoever meets them then judges the three whole texts, and
 * writes down where the verdict differs, as a *ruling*: ordinary line-wise edits, and *records* of
 * the findings that the core cannot see by itself.
 *
 *   base --- Ann's work ---.
 *       \                   +--- ruling --- (both go on from here)
 *        `-- Bob's work ---'
 *
 * A ruling is written as a site of its own, whose id is a hash of its operations. So all who meet
 * the same two sides write the very same operations, and the ruling counts once. Rulings on
 * slightly different sides have different sites, and their equal edits are twins.
 *
 * As in crdt.h, a call that fails leaves the document as it was. */
#ifndef CRDT_MEETING_H
#define CRDT_MEETING_H

#include "crdt/crdt.h"

/* ---- Saying how work was done ---- */

/* While this is set, the next edit declares its work as done apart. Forks do not inherit it. */
void meeting_work_apart(covim_doc *doc, bool apart);
/* Declares all that this replica has not sent yet as done apart, at once. */
covim_status meeting_declare_apart(covim_doc *doc);
/* Keystrokes do not say what their writer had seen. An agent calls this after it takes in the
 * edits of `typist`, to declare that they reached it after all that the document holds. That writes
 * an operation only if anybody else's have arrived since the last call. */
covim_status meeting_witness(covim_doc *doc, covim_site typist);
/* An agent calls this when others' typing has crossed its own, and it takes the two as live. That
 * writes a *crossing*: an operation that has seen both, and does nothing. Whoever gets both later
 * then takes them as one side. And whoever knows that they were apart can still tell the two sides,
 * although the typing that follows builds on both. */
covim_status meeting_declare_crossing(covim_doc *doc);

/* ---- Finding the sides ---- */

/* Sorts the operations that `before` lacks into sides that had not heard of each other, and
 * appends the version of each to `sides`, an array of covim_vector. Also after a failure, the
 * caller releases them. */
covim_status meeting_find_sides(const covim_doc *doc, const covim_vector *before, covim_buf *sides);

/* What one version holds beyond another. */
typedef struct {
	bool has_work; /* edits by people */
	bool is_apart; /* some of them were declared as done apart */
	bool has_keystrokes;
	bool has_aged;      /* some of them were in the document at the savepoint */
	bool has_old_rules; /* some of them are of rules 1, which know no meetings */
	bool has_values;    /* some of them set a value of the whole file */
	bool has_ruling;
	bool has_rewrite;       /* a ruling did more than record findings */
	bool has_first_rewrite; /* and one such is no correction */
	covim_id newest;        /* edit, or else ruling */
	int64_t newest_ms;
} meeting_survey;

/* The document holds all of `side`. */
meeting_survey meeting_survey_side(const covim_doc *doc, const covim_vector *side,
                                   const covim_vector *other, covim_savepoint aged);

/* Looks at the crossings that `before` lacks. For the first of each site that hears of edits which
 * `before` had at the savepoint, appends what it had seen to `versions`, as meeting_find_sides. */
covim_status meeting_find_late_crossings(const covim_doc *doc, const covim_vector *before,
                                         covim_savepoint aged, covim_buf *versions);

/* Where an edit shows. */
typedef struct {
	covim_id edit;
	int64_t time_ms;
	size_t line;
	bool is_gone;   /* it removed a line that was just before `line` */
	bool is_hidden; /* rather, it wrote in that line, and another edit removed it */
	bool is_move;   /* or an undo, which may be of one */
	covim_id moved; /* the line, if the edit moved it; else site 0 */
} meeting_touch;

/* Appends a meeting_touch for each line of each edit that `since` lacks. */
covim_status meeting_touches(covim_doc *doc, const covim_vector *since, covim_buf *touches);
/* The same for only the first operation in `span`, which then begins after that one. Each
 * deleted line counts as one. COVIM_ERANGE if the span is empty, or the document lacks some of it.
 */
covim_status meeting_touches_of_first(covim_doc *doc, covim_span *span, covim_buf *touches);
/* Who made an edit that the document holds. The name lasts until the document next changes. */
const char *meeting_author_of(const covim_doc *doc, covim_id edit);

/* ---- Writing a ruling ---- */

/* A fork to write a ruling in, with line-wise edits and the calls below. A *correction* only
 * settles what rulings that met had ruled differently, and never calls for another. */
covim_status ruling_begin(covim_doc **draft, const covim_doc *doc, bool is_correction);
/* The next edits count as the work of whoever made this one: for blame, and for its undo. */
covim_status ruling_credit(covim_doc *draft, covim_id edit);
/* Takes entries off the report, and keeps what they display. `ids` are sorted. */
covim_status ruling_settle(covim_doc *draft, const uint64_t *ids, size_t count);

/* An entry's id as a number. */
uint64_t ruling_entry_id(const covim_entry *entry);

/* Texts here are lines, each followed by LF. */
typedef struct {
	covim_action action;
	covim_id edit; /* whose author and time are reported */
	covim_str text;
} ruling_part;

typedef struct {
	uint64_t id; /* of 48 bits. Records with one id are one entry */
	covim_exact_kind kind;
	size_t line;
	size_t line_count;
	size_t shown; /* the part that those lines are, or `part_count` if they merge all */
	const char *cause;
	covim_str base;
	const ruling_part *parts;
	size_t part_count;
} ruling_record;

covim_status ruling_add_record(covim_doc *draft, const ruling_record *finding);
/* An edit of the site and time that an entry's version names; site 0 if there is none. */
covim_id ruling_edit_of(const covim_doc *doc, const covim_version *version);

/* Gives `doc`, which has not changed since ruling_begin, the draft's operations. */
covim_status ruling_commit(covim_doc *doc, const covim_doc *draft);

#endif
