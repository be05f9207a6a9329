/* Text as a character CRDT: runs of bytes that split, in one splay tree for each version.
 *
 * Every line's text begins with an LF, its mark. Enter in the middle of a line types one more mark.
 * The bytes stay in the one Fugue tree of their home. Only the splay tree, which counts them, is
 * cut, and the part from the new mark on becomes a version of a new line, called a half:
 *
 *   before   home  [ \n one two ]             one version
 *   after    home  [ \n one ] [ \n two ]      two versions, each `beside` the other
 *
 * No text moves and no id changes, so what another person types meanwhile after "tw" lands there.
 * A join does not undo the cut: see rules/display.c. */
#ifndef CRDT_MODEL_RUNS_H
#define CRDT_MODEL_RUNS_H

#include "crdt/log/oplog.h"
#include "crdt/model/records.h"

/* How many buckets begin before this offset into `text`. */
static inline uint32_t buckets_before(uint32_t offset)
{
	return (offset + BUCKET_BYTES - 1) >> BUCKET_SHIFT;
}

static inline bool run_holds(const struct run *run, uint32_t offset)
{
	return offset - run->text < run->bytes;
}

/* The run that holds this offset into `text`. */
static inline uint32_t runs_at(covim_doc *doc, uint32_t offset)
{
	if (run_holds(&doc->runs.at[doc->found], offset))
		return doc->found;
	uint32_t run = doc->buckets.at[offset >> BUCKET_SHIFT];
	while (!run_holds(&doc->runs.at[run], offset))
		run = doc->runs.at[run].next;
	return doc->found = run;
}

/* The operation that wrote the byte at this offset. */
static inline uint32_t runs_op_at(covim_doc *doc, uint32_t offset)
{
	uint32_t run = runs_at(doc, offset);
	return doc->runs.at[run].op;
}

/* The ids at the front of `text` that one operation wrote, for an operation to name. */
static inline struct id_range runs_name(covim_doc *doc, struct extent text)
{
	doc->named = runs_op_at(doc, text.at);
	const struct op *op = &doc->ops.at[doc->named];
	uint32_t rest = op->text + op->length - text.at;
	return (struct id_range){oplog_id_in(doc, doc->named, text.at),
	                         rest < text.bytes ? rest : text.bytes};
}

static inline struct ref runs_name_byte(covim_doc *doc, uint32_t offset)
{
	return runs_name(doc, (struct extent){offset, 1}).first;
}

static inline bool run_is_visible(const struct run *run)
{
	return !run->erasers && !run->undone;
}

/* Its bytes after any mark. */
static inline struct extent run_body(const struct run *run)
{
	return (struct extent){run->text + run->has_mark, (uint32_t)(run->bytes - run->has_mark)};
}

/* The root of a version's runs, whose sum is the version's visible weight. */
static inline uint32_t runs_root(covim_doc *doc, uint32_t version)
{
	struct version *self = &doc->versions.at[version];
	return self->root = order_climb(doc->run_nodes.at, self->root);
}

/* A version's runs in order. Nothing may edit or search that version meanwhile. */
#define FOR_RUNS(run, doc, version)                                                                \
	for (uint32_t run = order_walk_first((doc)->run_nodes.at, runs_root(doc, version)); run;   \
	     (run) = order_walk_next((doc)->run_nodes.at, run))

/* Bytes of `text`, or else all that shows of a line's first version. */
struct selection {
	struct extent text;
	uint32_t line;
};

/* A place for new bytes: directly after the run `after`, as the only child on one side of `parent`.
 */
struct run_place {
	uint32_t after;
	unsigned parent : 31; /* so that it all fits one register */
	unsigned side : 1;
};

/* The place directly after the byte at `offset`, which is in no fold. Its parent may be a fold. */
struct run_place runs_place_after(covim_doc *doc, uint32_t offset);

/* Every byte of `text` gets a run, in order, through one of these four. */

/* Bytes that begin with a mark become the home of `version`. */
void runs_add_home(covim_doc *doc, uint32_t version, struct extent text);
/* Bytes become a child of the byte at `parent`. Returns the run that holds the first. */
uint32_t runs_add_child(covim_doc *doc, struct extent text, uint32_t parent, enum side side);
/* Bytes without a mark go where runs_place_after says. Returns the run that holds the last. */
uint32_t runs_add_at(covim_doc *doc, struct extent text, struct run_place place);
/* Bytes that belong to no line. */
void runs_add_unused(covim_doc *doc, struct extent text);

/* Ends a fold's run after `keep` bytes, and returns a run of the rest, which `version` owns. */
uint32_t runs_cut_fold(covim_doc *doc, uint32_t fold, uint32_t keep, uint32_t version,
                       bool is_half);

/* Gives the code point at one end of the visible `run` to the erased run there, in O(1), and leaves
 * the weights to the caller. Returns its bytes, or 0 if the runs are not as that needs them. */
uint32_t runs_try_shorten(covim_doc *doc, uint32_t run, uint32_t erased, enum side end);

/* Adds 1 or -1 to the erasures of these bytes. Marks among them are passed over.
 * Both take a fold only as a whole. */
void runs_erase(covim_doc *doc, struct extent text, int change);
void runs_set_undone(covim_doc *doc, struct extent text, bool undone);

/* The visible bytes from a version's `column` to the end of their run; none past its end. */
static inline struct extent runs_from_column(covim_doc *doc, uint32_t version, uint32_t column)
{
	struct node *nodes = doc->run_nodes.at;
	uint32_t run = order_select(nodes, runs_root(doc, version), BYTES, column);
	if (!run)
		return (struct extent){0};
	doc->found = doc->versions.at[version].root = run;
	struct extent body = run_body(&doc->runs.at[run]);
	uint32_t skipped = column - order_rank(nodes, run, BYTES);
	return (struct extent){body.at + skipped, body.bytes - skipped};
}

/* The offset into `text` of the visible byte before `column`, or of the mark at column 0. */
static inline uint32_t runs_byte_before(covim_doc *doc, uint32_t version, uint32_t column)
{
	return column ? runs_from_column(doc, version, column - 1).at
	              : doc->versions.at[version].text;
}

uint32_t runs_column_of_char(covim_doc *doc, uint32_t version, uint32_t chars);
/* Visible bytes of its version up to and with the byte at `offset`. */
uint32_t runs_column_after(covim_doc *doc, uint32_t offset);

static inline void pieces_add(covim_doc *doc, struct extent piece)
{
	extents_add(doc, &doc->pieces.raw, piece);
}

/* The newest operation that wrote any of `pieces` and that `cover`, unless it is 0, had not
 * seen; or 0. */
uint32_t pieces_newest_writer(covim_doc *doc, uint32_t cover);
/* Appends the bytes of `pieces` to a pool of char. */
void pieces_copy(covim_doc *doc, struct pool *chars);
/* Replaces `pieces` with the version's visible bytes. */
void runs_visible(covim_doc *doc, uint32_t version);

#endif
