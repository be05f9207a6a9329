/* Changing a document to a given text, where the edits that led there are not known. */
#ifndef VIMBRIDGE_EDITOR_TEXT_H
#define VIMBRIDGE_EDITOR_TEXT_H

#include "detect/detect.h"
#include "vimbridge/editor/host.h"

/* Owned lines. Start from {0}; release it after a failure too. */
typedef struct {
	covim_buf bytes;
	covim_lines lines;
} editor_text;

covim_status editor_text_read(editor_text *out, covim_doc *doc, size_t from, size_t count);
covim_status editor_text_read_all(editor_text *out, covim_doc *doc);
void editor_text_release(editor_text *text);
bool editor_lines_equal(covim_lines a, covim_lines b);

/* The bytes at the start of the first old line, and at the end of the last, that a change keeps.
 * With them left out, typing in a long line costs what was typed. */
typedef struct {
	size_t head_bytes;
	size_t tail_bytes;
} editor_kept;

/* `text` must have a line. */
covim_status editor_text_drop_kept(editor_text *text, covim_str old_line, editor_kept *kept);
/* COVIM_EINVAL if there are not that many bytes, or no line to put them in. */
covim_status editor_text_add_kept(editor_text *text, covim_lines old, editor_kept kept);

/* A document of these lines, whose operations never leave this process. */
covim_status editor_scratch_new(covim_doc **out, covim_site site, covim_lines lines);

/* Makes the document's lines equal to `lines`. Within a line, and in a rewrap, it splices only what
 * differs, so that anchors stay put and concurrent typing merges. `spacing` may be NULL. */
covim_status editor_rewrite(covim_doc *doc, covim_lines lines, covim_spacing *spacing);

/* What happens to a line that the change edits and the document has lost since. */
typedef enum {
	EDITOR_REVIVE,
	EDITOR_LEAVE_DELETED,
} editor_revival;

/* Repeats the change from `before` to `after` in a document that has other changes to `before`,
 * and keeps those. A line that the change deletes stays if it was edited since. */
covim_status editor_transplant(covim_doc *doc, covim_lines before, covim_lines after,
                               editor_revival revival, covim_spacing *spacing,
                               editor_new_site *new_site);

#endif
