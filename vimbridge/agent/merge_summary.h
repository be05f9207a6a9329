/* Sums up a merge in one line: what went out, what came in, and what needs a look.
 *
 * Invariants
 *  - A merge lasts from summary_begin, on going online, to summary_end, on being synced. What
 *    comes at other times is live typing, or a join, and is not noted, unless it is a meeting of
 *    groups that were cut off from each other.
 *  - The serial rises with each new line, so whoever kept it can tell whether one came since. */
#ifndef VIMBRIDGE_AGENT_MERGE_SUMMARY_H
#define VIMBRIDGE_AGENT_MERGE_SUMMARY_H

#include "vimbridge/agent/catalog/files.h"

typedef struct merge_summary merge_summary;

/* Calls `changed` after each new line. */
NEVER_NULL merge_summary *summary_new(file_table *files, void (*changed)(void *context),
                                      void *context);
void summary_free(merge_summary *self);

/* Call it before drafts are published. It does nothing if a merge is under way. */
void summary_begin(merge_summary *self);
/* This merge only takes in, as from a bundle. */
void summary_send_nothing(merge_summary *self);
/* Others' operations are about to be shown in the file. */
void summary_note_file(merge_summary *self, workspace_file *file);
/* The document is loaded now, which saves loading it at the end. */
void summary_note_count(merge_summary *self, const cached_doc *doc);
void summary_note_record(merge_summary *self, const record *added);
/* The same, of a meeting. If no merge is under way, one lasts until summary_end_meeting. */
void summary_note_meeting(merge_summary *self, workspace_file *file);
void summary_end_meeting(merge_summary *self);
/* Makes a new line, if anything was sent or merged. */
void summary_end(merge_summary *self);

/* Whether a merge is under way. */
bool summary_is_active(const merge_summary *self);
uint64_t summary_serial(const merge_summary *self);
/* The last line, or NULL. */
const char *summary_text(const merge_summary *self);

#endif
