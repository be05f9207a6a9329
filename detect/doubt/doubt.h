/* Signs that a merged text is broken, though both sides were sound. They are read off the texts
 * alone, in any language and without a file name, so they are guesses: detect/judge makes them
 * conflicts for a person to look at. Every search takes time linear in the file. */
#ifndef DETECT_DOUBT_DOUBT_H
#define DETECT_DOUBT_DOUBT_H

#include "detect/text/lines.h"

/* Where texts are numbered by covim_side, the merge comes after them. */
#define MERGED COVIM_SIDES

typedef enum {
	STYLE_PROSE, /* plain text, Markdown and the like, also with code quoted in it */
	STYLE_DATA,  /* keys and values: JSON, YAML, TOML, INI */
	STYLE_CODE,
} text_style;

/* Goes by the start of the text. */
text_style style_of(covim_lines text);

typedef struct {
	const covim_lines *texts; /* by covim_side */
	const covim_buf *hunks;   /* by covim_side: the covim_hunks from the base */
	covim_lines merged;
	text_style style;
	/* For ours and theirs: each merged line's number in that text, or NO_LINE. */
	const uint32_t *in_side[COVIM_SIDES];
} merged_file;

typedef enum {
	FLAW_REMOVED_NAME, /* the merge uses a name that one side removed from the file */
	FLAW_NAME_TWICE,   /* it defines a name twice in one scope, and neither side does */
	FLAW_NOT_JSON,
	FLAW_BRACKETS,
	FLAW_OTHER_BLOCK,
	FLAW_SURPLUS, /* a block has a line more often than the two changes add up to */
	FLAW_MISSING, /* it lacks a line that the sides have there */
	FLAW_TORN_OFF,
	FLAW_UNGUARDED, /* an `if` without braces has several statements */
	FLAW_NO_BODY,
	FLAW_NO_IF,
} flaw_kind;

typedef struct {
	flaw_kind kind;
	covim_str name;
	uint32_t line;       /* in the merged text */
	uint32_t other_line; /* there too: of the first definition; or NO_LINE */
	uint32_t base_line; /* where the removed name was defined, or else first used; or NO_LINE */
} flaw;

/* Appends the flaws of the first two kinds. The file is no prose. */
covim_status names_find_flaws(const merged_file *file, covim_buf *flaws);

/* Appends a flaw for each name that a merged line has twice in one call, object or tag, and that no
 * side repeats so. The texts may be one stretch of the file, of any style, and need no hunks
 * nor `in_side`. */
covim_status find_doubled_arguments(const merged_file *file, covim_buf *flaws);

/* ---- commas.c ---- */

/* Whether the last token of these lines is a comma. */
bool ends_in_comma(covim_lines text);
/* The byte of a merged line before which a comma is missing, or 0. */
size_t find_missing_comma(const merged_file *file, uint32_t line);

/* ---- overlaps.c ---- */

/* Of one stretch of the three texts: the side through which the merge has a word that the other
 * removed there, or COVIM_BASE. Of the base, pass only the lines that the merge drops. */
covim_status find_reviving_side(const covim_lines *texts, covim_lines merged, covim_side *out);
/* Of one stretch of the three texts: whether the merge lacks a line that both sides have, beside
 * lines that both removed. */
covim_status find_lost_line(const covim_lines *texts, covim_lines merged, bool *is_lost);

/* ---- blocks.c ---- */

/* Appends a flaw for each block of the merge that has a line of another block, a line too many, or
 * one too few, and for statements that have become unsound. */
covim_status blocks_find_flaws(const merged_file *file, covim_buf *flaws);
/* Whether both sides have this merged line, at `lines[side]`, and below it one that the merge lacks
 * there. */
bool is_torn_off(const covim_lines *texts, const uint32_t *lines, covim_lines merged, size_t line);

/* ---- brackets.c ---- */

#define BRACKET_SHAPES 3

/* Opening less closing brackets of each shape, outside strings and comments. */
typedef struct {
	int32_t open[BRACKET_SHAPES];
} bracket_sum;

void brackets_add(bracket_sum *sum, const covim_str *lines, size_t count);
/* `*line` is that of a bracket without its partner, or NO_LINE. */
covim_status brackets_find_stray(covim_lines text, uint32_t *line);

/* ---- json.c ---- */

typedef struct {
	bool is_json;
	bool is_sound; /* and it has no key twice in one object */
	flaw flaw;     /* the first one, unless it is sound */
} json_check;

/* Whether the text begins as an object or array does. */
bool json_may_be(covim_lines text);
covim_status json_check_text(covim_lines text, json_check *out);
/* A copy in which each line ends in a comma if, and only if, a further value follows. Lines that
 * need no change keep their address. */
covim_status json_mend_commas(covim_lines text, detect_pool *pool, covim_lines *out);

#endif
