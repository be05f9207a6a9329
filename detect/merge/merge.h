/* The parts of the three-way merge. Arrays by side that describe a change leave COVIM_BASE unused.
 */
#ifndef DETECT_MERGE_MERGE_H
#define DETECT_MERGE_MERGE_H

#include "detect/match/matching.h"

/* The line of each file that a merged line comes from, or NO_LINE. */
typedef struct {
	uint32_t in[COVIM_SIDES];
} origin;

#define NO_ORIGIN ((origin){{NO_LINE, NO_LINE, NO_LINE}})

static inline covim_side other_side(covim_side side)
{
	return side == COVIM_OURS ? COVIM_THEIRS : COVIM_OURS;
}

typedef struct {
	covim_text text;
	/* Only with mixed line ends: which lines have a CR, which `text` then leaves out. */
	bool *has_cr;
	covim_comparison *comparison; /* with the base */
	const covim_buf *hunks;
} merge_file;

static inline bool merge_line_has_cr(const merge_file *file, uint32_t line)
{
	return file->has_cr ? file->has_cr[line] : file->text.format.line_end != COVIM_LF;
}

/* ---- merge_writer.c: the merged file, with its line ends, markers and notes ---- */

typedef struct {
	const merge_file *files;
	const covim_merge_options *options;
	covim_format format;
	const bool *shared; /* as merge_share gives it; each block of them gets a note */
	bool ends_by_line;  /* some file has mixed line ends */
	bool last_had_cr;
	bool ends_in_marker;
	covim_buf text;
	size_t lines;
	size_t conflicts;
	covim_buf notes;
} merge_writer;

covim_status merge_writer_init(merge_writer *writer, const merge_file *files,
                               const covim_merge_options *options);
covim_status merge_write_line(merge_writer *writer, covim_str text, origin from);
/* Writes `count` lines from `from` on, with their text in the file of `side`. */
covim_status merge_write_lines(merge_writer *writer, covim_side side, origin from, size_t count);
/* About the line that is written next. */
covim_status merge_write_note(merge_writer *writer, const char *kind, bool conflict);
/* Moves the file and the notes to `out`. */
covim_status merge_writer_finish(merge_writer *writer, covim_merge_result *out);
void merge_writer_release(merge_writer *writer);

/* ---- merge_markers.c ---- */

/* Lines of one file, by number. */
typedef struct {
	const uint32_t *items;
	size_t count;
} line_list;

/* Writes what the sides have in one place, in any style but COVIM_WRITE_DISPLAYED. */
covim_status merge_write_conflict(merge_writer *writer, const line_list sides[COVIM_SIDES],
                                  const char *kind);

/* ---- merge_plain.c: git's merge by lines ---- */

/* The lines of each file from `start` up to `end`. */
typedef struct {
	origin start;
	origin end;
} merge_chunk;

/* Appends the merge_chunks at which git stops. `*both_removed` says whether both sides removed
 * some line, which one of them may have moved. */
covim_status merge_plain_conflicts(const merge_file *files, covim_buf *chunks, bool *both_removed);
covim_status merge_plain_write(merge_writer *writer);

/* ---- merge_shared.c ---- */

/* Adds to the base the blocks that are new on both sides. `*shared` then says which of our lines
 * those are, and the comparisons and `matches` are out of date. It is NULL if there are none. */
covim_status merge_share(merge_file *files, const matching *matches, detect_pool *pool,
                         bool **shared);

/* ---- merge_replay.c: the merge in a document ---- */

/* The inside of a stretch that neither side touched is left out. Lines are numbered without. */
typedef struct {
	matching matches[COVIM_SIDES];
	covim_lines lines[COVIM_SIDES];
	uint32_t *in_file[COVIM_SIDES]; /* each line's number in its file */
	covim_text shown;               /* what the merged document displays */
	origin *origins;                /* of each line shown */
	covim_report report;
	detect_pool pool;
} merge_replay;

/* Release `self` whatever this returns. `whole` pairs the base's lines with each side's. */
covim_status merge_replay_run(merge_replay *self, const merge_file *files, const matching *whole);
void merge_replay_release(merge_replay *self);

/* ---- merge_layout.c: the four texts side by side ----
 *
 * Lines that both sides kept cut the texts into cells: each odd cell is one such line, and each
 * even cell is all that the texts have between two of them, which may be nothing. Every line of
 * every text is in exactly one cell, so markers around whole cells lose no text. */

#define SHOWN COVIM_SIDES

enum {
	DID_INSERT = 1,
	DID_DELETE = 2,
	DID_UPDATE = 4,
	DID_MOVE = 8,
};

typedef struct {
	uint32_t start[COVIM_SIDES + 1]; /* in `order`; and for SHOWN, among the lines shown */
	uint8_t did[COVIM_SIDES];        /* DID_ bits */
	bool agreed;                     /* both sides have the same text */
	bool conflict;
	const char *kind; /* of the conflict or the notice, or NULL */
} merge_cell;

typedef struct {
	const merge_replay *replay;
	merge_cell *cells; /* and one more, where the last one ends */
	size_t count;
	uint32_t *order[COVIM_SIDES]; /* each text's lines, sorted by cell */
	uint32_t *cell_of[COVIM_SIDES + 1];
} merge_layout;

covim_status merge_layout_init(merge_layout *layout, merge_replay *replay);

/* `text` is a side or SHOWN. */
static inline size_t merge_cell_lines(const merge_cell *cell, size_t text)
{
	return cell[1].start[text] - cell->start[text];
}

static inline covim_str merge_cell_text(const merge_layout *layout, const merge_cell *cell,
                                        covim_side side, size_t line)
{
	return layout->replay->lines[side].items[layout->order[side][cell->start[side] + line]];
}

/* ---- merge_doubts.c ---- */

/* The two changes of the line are apart, and neither uses a word that the other removed. */
bool merge_combines_safely(const merge_layout *layout, const merge_cell *cell);
/* The insertion is short, and the other side's change is an update that does not bear on it. */
bool merge_inserts_safely(const merge_layout *layout, const merge_cell *cell, covim_side inserter,
                          const merge_cell *changed);

/* ---- merge_display.c ---- */

/* Whether the cell is one line, of which each side has a version. */
bool merge_has_versions(const merge_cell *cell);
/* Whose versions to show in cells [first, end): the side with the higher number where they
 * first differ, and otherwise the one that changed more. */
covim_side merge_side_to_show(const merge_layout *layout, const merge_cell *first,
                              const merge_cell *end);

/* ---- merge_judge.c ---- */

/* Sets `conflict` and `kind` in the cells. `accepted` has covim_doubt bits. Each of the
 * merge_chunks in `git_conflicts` gets a kind, so that it can be reviewed. */
void merge_judge(merge_layout *layout, unsigned accepted, const covim_buf *git_conflicts);
/* Whether git's result, though clean, would have a moved block that was deleted, or twice. */
bool merge_has_disputed_move(const merge_replay *replay);

#endif
