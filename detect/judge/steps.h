/* The steps from three texts to a verdict, in their order. judge.c drives them. */
#ifndef DETECT_JUDGE_STEPS_H
#define DETECT_JUDGE_STEPS_H

#include "detect/judge/judge.h"

/* Of a blank line, nothing. */
static inline covim_str indentation_of(covim_str line)
{
	covim_str text = detect_trim(line);
	return str_slice(line, 0, text.size ? (size_t)(text.data - line.data) : 0);
}

static inline size_t count_word(covim_str text, covim_str wanted)
{
	size_t count = 0;
	size_t at = 0;
	for (covim_str word; (word = next_word_in(text, &at)).size;)
		count += same_str(word, wanted);
	return count;
}

/* ---- chunks.c: git's merge by lines ---- */

typedef enum {
	CHUNK_ONE_SIDE, /* only the side in `shows` changed it */
	CHUNK_REMOVED,  /* both removed all of it, though one may have moved it elsewhere */
	CHUNK_OPEN,     /* git stops here */
	CHUNK_SETTLED,  /* it needs no more judging: the sides agree, or a rule has decided */
} chunk_state;

/* Changes that touch: the lines of each text from `start` up to `end`. */
typedef struct {
	origin start;
	origin end;
	chunk_state state;
	covim_exact_kind kind; /* of a settled chunk, or NO_KIND */
	unsigned shows;        /* a side, or SHOWN for `merged` */
	covim_lines merged;    /* in the verdict's pool */
	bool is_weighed;
	int32_t gained[COVIM_SIDES]; /* once it is: how much more weight a side has than the base */
} chunk;

/* Appends the chunks, in order, that the verdict's hunks add up to. */
covim_status chunks_find(const judge_case *given, const verdict *out, covim_buf *chunks);

static inline covim_lines chunk_lines(const judge_case *given, const chunk *self, covim_side side)
{
	return lines_slice(given->texts[side], self->start.in[side],
	                   self->end.in[side] - self->start.in[side]);
}

/* ---- remainder.c and shared.c: what is left to merge line by line ---- */

/* A line that stands for the settled chunk whose index is in the other bits. */
#define STAND_IN (UINT32_C(1) << 31)

static inline bool is_stand_in(uint32_t in_file)
{
	return in_file != NO_LINE && in_file & STAND_IN;
}

/* The three texts with one line in place of each settled chunk, and with the work that both sides
 * have added to the base. */
typedef struct {
	covim_lines lines[COVIM_SIDES];
	/* Each line's number in its text, a STAND_IN, or NO_LINE if it was added to the base. */
	uint32_t *in_file[COVIM_SIDES];
	bool *shared; /* which of the sharer's lines the base has gained; NULL if none */
	covim_side sharer;
	matching matches[COVIM_SIDES];
} remainder_texts;

/* `comparisons` are of the whole texts, and are replaced where they are out of date. */
covim_status remainder_make(remainder_texts *out, const judge_case *given, const covim_buf *chunks,
                            covim_comparison *comparisons[COVIM_SIDES], detect_pool *pool);
/* Adds to the base the blocks that are new on both sides. If that sets `shared`, the matchings
 * are out of date. */
covim_status shared_join_base(remainder_texts *texts, detect_pool *pool);

/* ---- replay.c: the merge in a document ---- */

/* The inside of a stretch that neither side touched is left out. Lines are numbered without. */
typedef struct {
	const remainder_texts *whole;
	matching matches[COVIM_SIDES];
	covim_lines lines[COVIM_SIDES];
	uint32_t *in_whole[COVIM_SIDES]; /* each line's number in the remainder */
	covim_text shown;                /* what the merged document displays */
	origin *origins;                 /* of each line shown */
	covim_report report;
	detect_pool pool;
} replay;

/* Release `self` whatever this returns. */
covim_status replay_run(replay *self, const remainder_texts *whole);
void replay_release(replay *self);
/* Whether git's result, though clean, would have a moved block that was deleted, or twice. */
bool replay_has_disputed_move(const replay *self);

static inline uint32_t replay_in_file(const replay *self, covim_side side, uint32_t line)
{
	return self->whole->in_file[side][self->in_whole[side][line]];
}

/* ---- layout.c: the four texts side by side ----
 *
 * Lines that both sides kept cut the texts into cells: each odd cell is one such line, and each
 * even cell, a gap, is all that the texts have between two of them, which may be nothing. */

enum {
	DID_INSERT = 1,
	DID_DELETE = 2,
	DID_UPDATE = 4,
	DID_MOVE = 8,
};

typedef struct {
	uint32_t start[TEXTS];    /* in `order`; and for SHOWN, among the lines shown */
	uint8_t did[COVIM_SIDES]; /* DID_ bits */
	bool agreed;              /* both sides have the same text */
	bool shared;              /* it is a line of a block that both sides added */
	/* As in a stretch. */
	uint8_t risk;
	uint8_t shows;
	covim_exact_kind kind;
	uint32_t chunk;
	const char *cause;
} cell;

typedef struct {
	const replay *replay;
	cell *cells; /* and one more, where the last one ends */
	size_t count;
	uint32_t *order[COVIM_SIDES]; /* each text's lines, sorted by cell */
	uint32_t *cell_of[TEXTS];
} layout;

covim_status layout_init(layout *self, replay *played, const covim_buf *chunks);

static inline bool cell_is_gap(const layout *self, const cell *at)
{
	return (at - self->cells) % 2 == 0;
}

/* `text` is a side or SHOWN. */
static inline size_t cell_lines(const cell *at, size_t text)
{
	return at[1].start[text] - at->start[text];
}

static inline bool cell_is_empty(const cell *at)
{
	return memcmp(at->start, at[1].start, sizeof(at->start)) == 0;
}

/* Whether some side changed it, and the other did not do the same. */
static inline bool cell_is_changed(const cell *at)
{
	unsigned did = at->did[COVIM_OURS] | at->did[COVIM_THEIRS];
	return (did && !at->agreed) || did & DID_MOVE;
}

static inline bool cell_is_conflict(const cell *at)
{
	return covim_exact_kind_is_conflict(at->kind);
}

static inline covim_str cell_text(const layout *self, const cell *at, covim_side side, size_t line)
{
	return self->replay->lines[side].items[self->order[side][at->start[side] + line]];
}

/* A side's lines in cells [first, end), as one array. */
covim_status cells_lines(const layout *self, const cell *first, const cell *end, covim_side side,
                         detect_pool *pool, covim_lines *out);

/* ---- cells.c and the rules that it calls: a kind for each cell ---- */

/* Runs the steps below. It may rewrite lines that the replay shows. */
covim_status cells_judge(layout *self, replay *played, const judge_case *given,
                         const covim_buf *chunks);

/* The two changes of the line are apart, and neither uses a word that the other removed. */
bool combines_plainly(const layout *self, const cell *at);
/* The insertion is a few lines, none of them blank, and the other side's change is an update that
 * does not bear on it. */
bool inserts_plainly(const layout *self, const cell *at, covim_side inserter, const cell *changed);

/* If the gap at `index` has lines inserted in a block that the other side re-indented, indents them
 * alike. They lie in the replay's pool until indent_keep_lines gives them to the text shown. */
covim_status indent_insertion(const layout *self, size_t index, covim_side inserter, replay *played,
                              bool *indented);
/* The same where both sides inserted at one place, or the new lines open a block. Blocks that the
 * two sides opened and that do not nest become a conflict. */
covim_status nesting_mark(layout *self, replay *played);
covim_status indent_keep_lines(replay *played);
/* Combines each line in which one side changed only the blanks at its end, and the other the word
 * before them. */
covim_status indent_combine_line_ends(layout *self, replay *played);

/* Whether the lines differ only in numbers that may be versions, all higher on one side. */
bool may_differ_in_versions(covim_str ours, covim_str theirs);
/* Where a line's two versions differ only in version numbers, takes the higher. */
void numbers_mark_higher(layout *self);
/* As memcmp, but runs of digits compare as numbers. */
int compare_by_numbers(covim_str one, covim_str other);

/* Makes conflicts of rival blocks, and widens each conflict of texts to a unit. */
covim_status units_mark(layout *self, detect_pool *pool);
/* Where one side made all of the other's changes and more, takes that side. */
covim_status contained_mark(layout *self, detect_pool *pool);
/* Picks the side that each conflict of texts shows. */
void display_mark(layout *self);

/* ---- stretches.c: writing the verdict ---- */

covim_status stretches_from_chunks(verdict *out, const judge_case *given, const covim_buf *chunks);
covim_status stretches_from_cells(verdict *out, const judge_case *given, const covim_buf *chunks,
                                  const layout *cells);

/* ---- doubts.c: a last look at the merged text as a whole ---- */

/* Turns the merges beyond git that seem to break the file into conflicts of kind COVIM_DOUBT.
 * Unless `joined` is NULL, it may instead join chunks into conflicts and set that: the verdict is
 * then to be made anew. */
covim_status doubts_mark(verdict *out, const judge_case *given, covim_buf *chunks, bool *joined);
/* A line of the verdict's text that is out of place in its block, wherever it is; or NO_LINE. */
covim_status doubts_find_mixed_block(verdict *out, const judge_case *given, uint32_t *line);

#endif
