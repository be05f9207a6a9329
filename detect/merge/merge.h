/* Three files to a merged one. The lines are merged in detect/judge; what is here is the rest of
 * a file: its encoding and line ends, and markers around conflicts. */
#ifndef DETECT_MERGE_MERGE_H
#define DETECT_MERGE_MERGE_H

#include "detect/judge/judge.h"

/* ---- input.c ---- */

typedef struct {
	covim_format format;
	covim_lines lines;
	/* Only with mixed line ends: which lines have a CR, which `lines` then leaves out. */
	bool *has_cr;
} merge_file;

/* Takes the CRs of mixed line ends out of the lines, so that they merge as values of their own.
 * `text` must outlive `out`. */
covim_status merge_file_init(merge_file *out, const covim_text *text, detect_pool *pool);

static inline bool merge_line_has_cr(const merge_file *file, uint32_t line)
{
	return file->has_cr ? file->has_cr[line] : file->format.line_end != COVIM_LF;
}

/* ---- writer.c: the merged lines, with their line ends ---- */

typedef struct {
	const merge_file *files;
	covim_format format;
	bool converted; /* one side changed the encoding or the line ends, and the other edited */
	bool ends_by_line; /* some file has mixed line ends */
	bool last_had_cr;
	bool ends_in_marker;
	covim_buf text; /* each line followed by LF */
	size_t lines;
} merge_writer;

void merge_writer_init(merge_writer *writer, const merge_file *files, const verdict *judged);
covim_status merge_write_line(merge_writer *writer, covim_str text, origin from);
covim_status merge_write_passage(merge_writer *writer, passage lines);
/* Settles how the last line ends, in `text` and `format`. */
void merge_writer_finish(merge_writer *writer);
void merge_writer_release(merge_writer *writer);

/* ---- notes.c: what a merge reports ---- */

typedef struct {
	size_t line;
	covim_exact_kind kind;
	bool conflict;
	const char *cause; /* or NULL */
} merge_note;

/* Gives `out` the merge_notes in `notes`, and counts its conflicts. */
covim_status merge_notes_hand_over(const covim_buf *notes, covim_merge_result *out);

/* ---- bases.c ---- */

/* Makes a conflict of all that was merged beyond git where `base` has a conflict of its own. */
covim_status merge_stop_at_disputed_base(verdict *judged, covim_lines base, size_t marker_size);

/* ---- markers.c ---- */

#define DEFAULT_MARKER_SIZE 7

static inline bool stretch_is_beyond_git(const stretch *at)
{
	return at->kind != NO_KIND || at->chunk != NO_CHUNK;
}

/* A conflict is held back until it is clear that the next one is too far away to join it. */
typedef struct {
	const stretch *found;        /* what names it; NULL if none is held */
	covim_buf arms[COVIM_SIDES]; /* the lines of each side */
	covim_buf gap;               /* the merged lines after it */
	covim_buf gap_in_base;
	bool gap_has_words;
	size_t note;     /* its own, in `notes` */
	size_t gap_note; /* the first in the gap; these count their lines from the gap's start */
} held_conflict;

/* Start from {0}, with `options` and `writer` set. */
typedef struct {
	merge_writer writer;
	const covim_merge_options *options;
	covim_buf notes;
	held_conflict held;
	covim_buf marker;
} merge_output;

/* A note about the line that is written next. */
covim_status merge_note_stretch(merge_output *output, const stretch *found, bool is_conflict);
/* Writes what a stretch shows, without markers. */
covim_status merge_write_stretch(merge_output *output, const verdict *judged, const stretch *at);
/* Writes stretches [first, end) as a conflict, in any style but COVIM_WRITE_DISPLAYED. */
covim_status merge_write_conflict(merge_output *output, const verdict *judged, const stretch *first,
                                  const stretch *end);
/* Writes what is still held back. */
covim_status merge_output_flush(merge_output *output);
void merge_output_release(merge_output *output);

#endif
