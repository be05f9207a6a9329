/* What one change took out of one file, and whose recent work that was.
 *
 * A line is lost if it is gone, or has other words, and its words stand in no other line. So
 * moving and indenting lose nothing. A line is the work of whoever last changed it, and the first
 * lines of a file are the work of whoever shared it. */
#ifndef VIMBRIDGE_AGENT_HISTORY_LOSSES_H
#define VIMBRIDGE_AGENT_HISTORY_LOSSES_H

#include "vimbridge/agent/history/past.h"

#define LOSS_MANY_LINES 10
#define LOSS_SAMPLES 16

/* Start from {0}, and release `victims`. */
typedef struct {
	size_t recent; /* lines of other people's recent work that the file had */
	size_t lost;   /* those of them that were removed */
	bool is_wipe;  /* much by itself: the file was emptied, or put back to an earlier version */
	string_set victims;
	uint32_t samples[LOSS_SAMPLES]; /* checksums of some lost lines */
	size_t sample_count;
} file_loss;

/* Whether edit `index` is worth the replays that measuring it costs. */
bool loss_is_possible(const edit_list *edits, size_t index);
void loss_by_edit(file_loss *out, const workspace_file *file, const edit_list *edits, size_t index);
/* `view` is the deleted file's. */
void loss_by_deletion(file_loss *out, const workspace_file *file, covim_doc *view);
/* `file` is a binary one that has replaced another. Its loss has no lines. */
void loss_by_replacement(file_loss *out, file_table *files, const workspace_file *file);
/* Whether the document has most of these samples again. */
bool loss_is_mended(covim_doc *view, const uint32_t *samples, size_t count);

#endif
