/* From texts to operations: the file codec, diffs, the detector and the three-way merge.
 *
 * Invariants
 *  - Encoding a decoded file gives its bytes back, whatever they are.
 *  - Applying a plan to the old lines gives the new lines, byte for byte.
 *  - A call that fails leaves the document as it was, and its outputs empty.
 *  - Results depend on the arguments alone: not on the locale, a clock or git's settings.
 *
 * Units are those of crdt.h. Threads may call anything here at once, on different objects. */
#ifndef COVIM_DETECT_H
#define COVIM_DETECT_H

#include "crdt/crdt.h"

/* ---- Lines ---- */

/* An owned array of borrowed lines, without their ends. */
typedef struct {
	covim_str *items;
	size_t count;
} covim_lines;

/* Splits at LF; the last line may lack it, and no bytes are no lines. Points into `text`. */
covim_status covim_lines_split(covim_lines *out, covim_str text);
void covim_lines_release(covim_lines *lines);

/* ---- Files ----
 * A document holds a file's lines as UTF-8, and its format as values, so converting a file
 * changes no line. */

typedef enum {
	COVIM_UTF8, /* may hold stray invalid bytes, which stay in the lines as they are */
	COVIM_UTF16LE,
	COVIM_UTF16BE,
	COVIM_LATIN1,
	COVIM_CP1252,
} covim_encoding;

typedef enum {
	COVIM_LF, /* also mixed line ends: as in Vim, a CR is then the last byte of its line */
	COVIM_CRLF,
	COVIM_CR,
} covim_line_end;

/* {0} is plain UTF-8 with LF after every line. */
typedef struct {
	covim_encoding encoding;
	bool bom; /* UTF-16 is always written with one, Latin-1 and Windows-1252 never */
	covim_line_end line_end;
	bool no_last_newline;
} covim_format;

/* The keys of covim_doc_value that hold a format. Those from COVIM_FORMAT_KEYS up are free. */
enum {
	COVIM_KEY_ENCODING,
	COVIM_KEY_BOM,
	COVIM_KEY_LINE_END,
	COVIM_KEY_NO_LAST_NEWLINE,
	COVIM_FORMAT_KEYS,
};

/* A value that this version does not know reads as 0. */
covim_format covim_doc_format(const covim_doc *doc);
/* Writes only the values that differ. */
covim_status covim_doc_set_format(covim_doc *doc, covim_format format);

/* "utf-8", "utf-16le", "utf-16", "latin1" or "cp1252", as Vim's 'fileencoding' has them.
 * Left to itself, Vim reads Windows-1252, and UTF-8 with a stray byte, as latin1, and CR
 * line ends as one line. It shows the document's lines after `:e ++enc=NAME ++bad=keep ++ff=`. */
const char *covim_encoding_name(covim_encoding encoding);

/* As git decides, by a NUL in the first 8,000 bytes; but UTF-16 with a BOM is text. */
bool covim_is_binary(covim_str bytes);

typedef struct {
	covim_format format;
	covim_lines lines; /* they point into `storage` or into the decoded bytes */
	covim_buf storage;
} covim_text;

/* `bytes` must outlive `out`. What they leave open, such as the encoding of ASCII or the line
 * end of an empty file, is taken from `before`: the file's last format, or {0}.
 * COVIM_ELIMIT past COVIM_MAX_FILE_BYTES, COVIM_MAX_LINES or COVIM_MAX_LINE_BYTES. */
covim_status covim_text_decode(covim_text *out, covim_str bytes, covim_format before);
void covim_text_release(covim_text *text);
/* The limit that a file is past, as "more than 1,000,000 lines"; NULL if there is none. */
const char *covim_text_limit(covim_str bytes);

/* Appends the file whose lines, each followed by LF, are `lines`. Text that does not fit the
 * format's encoding loses nothing: Latin-1 widens to Windows-1252, and any to UTF-8. */
covim_status covim_text_encode(covim_str lines, covim_format format, covim_buf *out);
/* Appends the document as a file. */
covim_status covim_doc_read_file(covim_doc *doc, covim_buf *out);

/* ---- Diffs ----
 * Hunks come in order and never touch. The caller frees `*hunks`. */

/* Myers' diff, by libgit2, with white space significant. */
covim_status covim_diff_lines(covim_lines before, covim_lines after, covim_hunk **hunks,
                              size_t *count);

/* Bytes [old_at, old_at + old_bytes) became bytes [new_at, new_at + new_bytes). */
typedef struct {
	size_t old_at;
	size_t old_bytes;
	size_t new_at;
	size_t new_bytes;
} covim_byte_hunk;

/* The words that differ. The strings may hold several lines. No character is cut. */
covim_status covim_diff_words(covim_str before, covim_str after, covim_byte_hunk **hunks,
                              size_t *count);

/* Smart Diff: the one stretch between the common start and the common end, which never
 * overlap and never cut a character. Both lengths are 0 for equal strings. */
covim_byte_hunk covim_diff_smart(covim_str before, covim_str after);

/* The Levenshtein distance in code points, over the longer line's length: from 0 to 1.
 * `*distance` is 1 unless it is below `threshold`. Where more than 4,096 code points lie
 * between the common start and the common end, it is estimated in linear time. */
covim_status covim_line_distance(covim_str a, covim_str b, double threshold, double *distance);

/* ---- Work done apart: two texts to line-wise operations ---- */

typedef struct {
	covim_policy policy;     /* `paper` is the detector of Ahmed-Nacer et al., and no more */
	double update_threshold; /* Tu: lines closer than this may pair as an update */
	double move_threshold;   /* Tm: the same, for the lines of a moved block */
	bool updates;            /* false: a delete and an insert in place of each update */
	bool moves;              /* false: the same for moves */
} covim_detect_options;

/* Tu = 0.9 and Tm = 0.2, with updates and moves. */
covim_detect_options covim_detect_defaults(covim_policy policy);

typedef enum {
	COVIM_STEP_INSERT,
	COVIM_STEP_DELETE,
	COVIM_STEP_UPDATE,
	COVIM_STEP_MOVE,
} covim_step_kind;

#define COVIM_STEP_KINDS 4

/* One block: one call of covim_doc_insert, _delete, _update or _move. */
typedef struct {
	covim_step_kind kind;
	size_t at;       /* its first line, in the document as the earlier steps left it */
	size_t count;    /* lines */
	size_t to;       /* of a move, as covim_doc_move takes it */
	size_t old_line; /* its first line in the old text; not for an insert */
	size_t new_line; /* its first line in the new text; not for a delete */
} covim_step;

/* Inserts and updates take their text from the new lines, starting at `new_line`.
 * A moved line that was also edited is in a move and in an update. */
typedef struct {
	covim_step *steps;
	size_t count;
	size_t blocks[COVIM_STEP_KINDS]; /* steps of each kind */
	size_t lines[COVIM_STEP_KINDS];  /* and their lines */
} covim_plan;

covim_status covim_plan_detect(covim_plan *out, covim_lines before, covim_lines after,
                               const covim_detect_options *options);
/* The document's lines from line `offset` must be the plan's old lines. */
covim_status covim_plan_apply(const covim_plan *plan, covim_lines after, covim_doc *doc,
                              size_t offset);
void covim_plan_release(covim_plan *plan);

/* For many plans of one pair of texts: keeps the line diff, distances and alignments between
 * calls. It borrows both arrays and their text. */
typedef struct covim_comparison covim_comparison;

covim_status covim_comparison_new(covim_comparison **out, covim_lines before, covim_lines after);
covim_status covim_comparison_plan(covim_comparison *comparison,
                                   const covim_detect_options *options, covim_plan *out);
void covim_comparison_free(covim_comparison *comparison);

/* Makes the document's lines equal to `lines`. NULL options are the defaults of its policy. */
covim_status covim_doc_assign(covim_doc *doc, covim_lines lines,
                              const covim_detect_options *options);
/* Makes covim_doc_read_file give `bytes`: lines and format. If it does already, nothing is
 * written. COVIM_ELIMIT as for covim_text_decode. */
covim_status covim_doc_assign_file(covim_doc *doc, covim_str bytes,
                                   const covim_detect_options *options);

/* ---- Meeting after work done apart ---- */

/* As covim_doc_merge of all that `other` holds, and then judges what each did apart as covim_merge
 * does, with the same text and findings. Where that differs from what the operations alone give, it
 * writes further ones, which the log of changes leaves out: send them on as any others. Replicas
 * that meet the same work write the same operations. It costs a replay of the common history.
 * Under policy `paper`, or if either side has work of rules 1, it only merges. */
covim_status covim_doc_meet(covim_doc *doc, const covim_doc *other);

/* ---- Live edits ---- */

/* Lines [from, from + count) of the document became `lines`. The range may include lines
 * that did not change; the tighter it is, the less is left to guess. In an empty document,
 * `count` may be 1, for the line that an editor shows there. */
typedef struct {
	size_t from;
	size_t count;
	covim_lines lines;
	/* True in Insert and Replace mode: the edit becomes splices. Otherwise it is a command,
	 * and its shape decides. A change within one line, a split and a join are splices; lines
	 * that come, go or move, and several rewritten at once, are line-wise. */
	bool typing;
	/* True for an Ex command, a filter or a formatter: a change within one line is then an
	 * update too, so it counts once if two people make it. A bare join stays a splice. */
	bool whole_lines;
	/* Where the cursor is afterwards. It settles which of equal letters or lines changed. */
	bool has_cursor;
	covim_pos cursor;
} covim_edit;

/* The lines last cut from one buffer. Start from {0}. */
typedef struct {
	covim_span span;
	covim_buf text;
} covim_cut;

void covim_cut_release(covim_cut *cut);

/* Costs what the range does. The first paste of the lines in `cut`, which may be NULL, becomes
 * covim_doc_paste. They then come back with what others have typed in them: the only case in
 * which the document differs from `edit->lines` afterwards. */
covim_status covim_doc_edit(covim_doc *doc, const covim_edit *edit, covim_cut *cut);

/* ---- Live rewraps ----
 * covim_doc_edit makes a command such as `gq`, or a formatter's run, line by line. With a
 * covim_spacing it changes only white space, leaders and signs, so the words keep their identity.
 * Two replicas may then both put in the same line break, so each must mend after it merges. */

/* What one replica's programs put between words. Start from {0}, and keep `now_ms` up to date. */
typedef struct {
	int64_t now_ms;
	covim_span written; /* by the second site, since the caller last emptied this span */
	covim_buf seams;
	size_t old_seams;
	uint64_t others_seen;
} covim_spacing;

void covim_spacing_release(covim_spacing *spacing);
/* The second site as which the replica of `site` writes such text. */
covim_site covim_spacing_site(covim_site site);

/* As covim_doc_edit, which is this with a NULL `spacing`. The document may also keep a space that
 * the edit drops, if somebody else has just typed it and has yet to type the next word. */
covim_status covim_doc_edit_spaced(covim_doc *doc, const covim_edit *edit, covim_cut *cut,
                                   covim_spacing *spacing);
/* Of the change from the document's lines to `lines`, makes only the parts that rewrap or format.
 * `spacing` may be NULL. */
covim_status covim_doc_respace(covim_doc *doc, covim_lines lines, covim_spacing *spacing);
/* Leaves one of two gaps where another replica respaced at the same moment. It writes as the
 * document's own site. A failure may leave some gaps unmended. */
covim_status covim_spacing_mend(covim_spacing *spacing, covim_doc *doc);
/* As covim_doc_undo, but a gap that has been respaced since stays. A failure may leave it half
 * done. */
covim_status covim_spacing_undo(const covim_spacing *spacing, covim_doc *doc, covim_span span);

/* Moves `*pos` from its word in `before` to that word in `after`, which may have more text around
 * it. It is a cursor on a character, or else between two. COVIM_ENOTFOUND if the word is gone. */
covim_status covim_follow_word(covim_lines before, covim_lines after, bool on_character,
                               covim_pos *pos);

/* ---- Three files to a merge ---- */

typedef enum {
	COVIM_BASE,
	COVIM_OURS,
	COVIM_THEIRS,
} covim_side;

#define COVIM_SIDES 3

/* What stands in the place of a conflict. */
typedef enum {
	COVIM_WRITE_MARKERS,
	COVIM_WRITE_DIFF3,  /* markers, with the base's text too */
	COVIM_WRITE_ZDIFF3, /* the same, with the lines that both sides share outside them */
	COVIM_WRITE_OURS,
	COVIM_WRITE_THEIRS,
	COVIM_WRITE_UNION,
	COVIM_WRITE_DISPLAYED, /* what the document displays; this accepts every doubt */
} covim_conflict_style;

/* Merges that a document reports at most as notices, but that people too often redo. Each is a
 * conflict unless it is accepted, or is one of the plain cases that docs/guide/merging.md lists. */
typedef enum {
	COVIM_DOUBT_NEIGHBOURS = 1, /* both inserted lines at one place */
	COVIM_DOUBT_COMBINED = 2,   /* both changed words of one line */
	COVIM_DOUBT_BESIDE = 4,     /* one inserted lines beside the other's change */
	COVIM_DOUBT_ALL = 7,
} covim_doubt;

typedef struct {
	covim_conflict_style style;
	unsigned accepted;               /* covim_doubt bits */
	size_t marker_size;              /* 0 means 7 */
	const char *labels[COVIM_SIDES]; /* each may be NULL */
} covim_merge_options;

/* A conflict, or a place that git's merge by lines would not have merged. */
typedef struct {
	size_t line; /* in the result */
	/* A name of covim_kind_name, or "beside", "adjacent", "shared" or "converted". Any other
	 * kind has the name of its nearest covim_kind here; see covim_merge_note_kind. */
	const char *kind;
	bool conflict;
} covim_merge_note;

typedef struct {
	covim_buf file;
	size_t conflicts; /* however they were written */
	covim_merge_note *notes;
	size_t note_count;
} covim_merge_result;

/* Detects what each side did to the base, and merges that in a document. Where git's merge by
 * lines sees no conflict, the result is git's, unless that would mishandle a moved block.
 * Where the base itself has a conflict between markers, sides that differ are a conflict.
 * COVIM_EINVAL if a file is binary, COVIM_ELIMIT as for covim_text_decode. */
covim_status covim_merge(covim_merge_result *out, const covim_str files[COVIM_SIDES],
                         const covim_merge_options *options);

/* The line diff that says where git's merge is clean. */
typedef enum {
	COVIM_DIFF_MYERS,
	COVIM_DIFF_MINIMAL,
	COVIM_DIFF_PATIENCE,
} covim_diff_algorithm;

/* More options. Fields may be added at the end; those that lie past `size` count as 0. */
typedef struct {
	size_t size; /* sizeof(covim_merge_extras) */
	covim_diff_algorithm algorithm;
	bool takes_higher_version; /* where the sides differ only in a version number */
} covim_merge_extras;

/* As covim_merge. COVIM_EINVAL also if `extras` asks for what this version does not know. */
covim_status covim_merge_with(covim_merge_result *out, const covim_str files[COVIM_SIDES],
                              const covim_merge_options *options, const covim_merge_extras *extras);
void covim_merge_result_release(covim_merge_result *result);
/* Of the note with that index: its name as covim_exact_kind_name has it; and its cause, which every
 * doubt has, or else "". Both last as long as the result. */
const char *covim_merge_note_kind(const covim_merge_result *result, size_t note);
const char *covim_merge_note_cause(const covim_merge_result *result, size_t note);

#endif
