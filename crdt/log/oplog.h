/* The log: operations in the order of their arrival, and found by id. */
#ifndef CRDT_LOG_OPLOG_H
#define CRDT_LOG_OPLOG_H

#include "crdt/base/state.h"
#include "crdt/log/op.h"

_Static_assert(COVIM_RULES < 4, "an operation has two bits for its rules");

#define MAX_TIME_MS ((int64_t)1 << 53)

struct site {
	covim_site id;
	uint32_t next_counter;
	uint32_t author;           /* its OP_AUTHOR */
	struct slice ops;          /* in counter order */
	struct slice guide;        /* cell k: the position in `ops` of counter k << guide_shift */
	struct slice undo_levels;  /* pairs: from this counter on, this undo level */
	struct slice declarations; /* pairs: from this counter on, this trie of `seen_nodes` */
	struct slice credits;      /* pairs: from this counter on, credited to this operation */
	struct ref witness;        /* the last SEEN_WITNESS of its typing to arrive */
	uint8_t guide_shift;
	bool is_ruling;
	bool is_tip;    /* no OP_SEEN names its last counter */
	bool is_listed; /* in `tips` */
};

/* An operation on its way into or out of a log. It borrows its text and arguments. */
struct op_view {
	int64_t time_ms;
	const char *text;
	const struct ref *args;
	uint32_t arg_count;
	uint32_t site;
	uint32_t counter;
	uint32_t length;
	unsigned kind;
	unsigned flags;
	unsigned rules;
};

static inline struct ref op_ref(const covim_doc *doc, uint32_t op)
{
	return (struct ref){doc->ops.at[op].site, doc->ops.at[op].counter};
}

/* Keystrokes join into operations differently on each replica, but a burst ends at the same id. */
static inline struct ref op_last_ref(const covim_doc *doc, uint32_t op)
{
	const struct op *entry = &doc->ops.at[op];
	return (struct ref){entry->site, entry->counter + entry->length - 1};
}

static inline covim_id ref_to_id(const covim_doc *doc, struct ref ref)
{
	return (covim_id){doc->sites.at[ref.site].id, ref.counter};
}

/* The rules that judge a collision of two operations. */
static inline unsigned ops_oldest_rules(const covim_doc *doc, uint32_t op, uint32_t other)
{
	unsigned rules = doc->ops.at[op].rules;
	return rules < doc->ops.at[other].rules ? rules : doc->ops.at[other].rules;
}

/* Adds the site if it is new. */
uint32_t oplog_site(covim_doc *doc, covim_site id);
/* The index of the site that holds the id, or 0. */
uint32_t oplog_site_holding(const covim_doc *doc, covim_id id);
const char *oplog_author(const covim_doc *doc, uint32_t site);

/* Appends the site's next operation, or lengthens the last one if it continues that. */
void oplog_append(covim_doc *doc, const struct op_view *view);
/* The same for this site's own typing and erasing, at `edit_ms`. They make it `applying`. */
void oplog_append_typing(covim_doc *doc, struct ref parent, unsigned flags, covim_str text);
void oplog_append_erasure(covim_doc *doc, struct ref first, unsigned flags, uint32_t bytes);

/* This site's next operation, as yet without arguments. Fails if its counters have run out. */
static inline struct op_view oplog_next_view(covim_doc *doc, enum op_kind kind, unsigned flags,
                                             covim_str text)
{
	uint32_t counter = doc->sites.at[doc->site].next_counter;
	if (text.size >= UINT32_MAX - counter)
		doc_fail(doc, COVIM_ELIMIT);
	return (struct op_view){
		.time_ms = doc->edit_ms,
		.text = text.data,
		.site = doc->site,
		.counter = counter,
		.length = (uint32_t)text.size,
		.kind = kind,
		.flags = flags,
		.rules = doc->rules,
	};
}

/* Makes an operation of the log findable. */
void oplog_index(covim_doc *doc, uint32_t op);

struct op_view oplog_view(const covim_doc *doc, uint32_t op);
/* Cuts a divisible view down to counters [from, to). `spare` receives its new argument. */
void op_view_cut(struct op_view *view, uint32_t from, uint32_t to, struct ref *spare);

/* The lowest id that an erasure names, of its counters [from, to). */
static inline struct ref op_view_erased(const struct op_view *view, uint32_t from, uint32_t to)
{
	struct ref first = view->args[0];
	if (view->flags & FLAG_BACKWARD)
		first.counter -= to - 1 - view->counter;
	else
		first.counter += from - view->counter;
	return first;
}

/* For an id that the document holds: its operation's index among its site's. */
uint32_t oplog_position(const covim_doc *doc, struct ref id);

static inline uint32_t oplog_site_op(const covim_doc *doc, uint32_t site, uint32_t position)
{
	return doc->numbers.at[doc->sites.at[site].ops.at + position];
}

/* The same operation's index in the log. */
static inline uint32_t oplog_find(const covim_doc *doc, struct ref id)
{
	const struct op *named = &doc->ops.at[doc->named];
	if (named->site == id.site && id.counter - named->counter < named->length)
		return doc->named;
	return oplog_site_op(doc, id.site, oplog_position(doc, id));
}

struct id_range {
	struct ref first;
	uint32_t count;
};

/* Takes from the front of `*ids`, which the document holds, the part that one operation has.
 * Returns that operation. */
static inline uint32_t oplog_take(const covim_doc *doc, struct id_range *ids,
                                  struct id_range *taken)
{
	uint32_t op = oplog_find(doc, ids->first);
	uint32_t rest = doc->ops.at[op].counter + doc->ops.at[op].length - ids->first.counter;
	*taken = (struct id_range){ids->first, rest < ids->count ? rest : ids->count};
	ids->first.counter += taken->count;
	ids->count -= taken->count;
	return op;
}

/* False if the span is empty, or the document lacks some of it. */
bool oplog_span(const covim_doc *doc, covim_span span, struct id_range *ids);

/* The ids of one site that `since` lacks, up to `end`; none unless the document holds them. */
struct id_range oplog_between(const covim_doc *doc, const covim_vector *since, covim_id end);

/* The bytes of those ids of one operation; none if it wrote no line. */
static inline struct extent oplog_text_of(const covim_doc *doc, uint32_t op, struct id_range ids)
{
	const struct op *entry = &doc->ops.at[op];
	if (!kind_has_text(entry->kind) || entry->kind == OP_AUTHOR || entry->kind == OP_RECORD ||
	    entry->senseless)
		return (struct extent){0};
	return (struct extent){entry->text + (ids.first.counter - entry->counter), ids.count};
}

/* The id's offset into `text`, or 0 if it is no byte of a line. */
static inline uint32_t oplog_offset_of(const covim_doc *doc, struct ref id)
{
	return id.site ? oplog_text_of(doc, oplog_find(doc, id), (struct id_range){id, 1}).at : 0;
}

/* The id of a byte of `text` that `op` wrote. */
static inline struct ref oplog_id_in(const covim_doc *doc, uint32_t op, uint32_t offset)
{
	const struct op *entry = &doc->ops.at[op];
	return (struct ref){entry->site, entry->counter + (offset - entry->text)};
}

/* The order of siblings; and the priority of operations, which respects causality. */
bool ref_precedes(const covim_doc *doc, struct ref first, struct ref second);
bool op_is_newer(const covim_doc *doc, uint32_t op, uint32_t other);

#endif
