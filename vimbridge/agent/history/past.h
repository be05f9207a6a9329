/* The workspace as it was: all changes up to a time, by the clocks of those who made them.
 *
 * An edit is never dated before what it builds on, so whatever those clocks say, such a cut is a
 * version of the document. Work that was done apart counts from when it was done. */
#ifndef VIMBRIDGE_AGENT_HISTORY_PAST_H
#define VIMBRIDGE_AGENT_HISTORY_PAST_H

#include "vimbridge/agent/catalog/files.h"

/* A file's edits, oldest first, without its genesis. They and `view`, which is NULL if there are
 * none, last until the cache next edits or trims. */
typedef struct {
	covim_doc *view;
	covim_change *items;
	size_t count;
} edit_list;

edit_list edits_of(file_table *files, const workspace_file *file);
edit_list edits_of_doc(doc_cache *docs, cached_doc *doc);
void edits_release(edit_list *edits);
/* The document with only the first `count` edits, for the caller to free. It needs a view. */
NEVER_NULL covim_doc *edits_replay(const edit_list *edits, size_t count);
/* The same, from a copy of `earlier`, which is a replay of fewer. That saves replaying those. */
NEVER_NULL covim_doc *edits_replay_onto(const edit_list *edits, size_t count,
                                        const covim_doc *earlier);

/* The time of the first record. */
int64_t past_beginning(const file_table *files);
/* The list of files at that time, for the caller to free. Its entries have no user.
 * What has been unshared since has no path in it. A task gives way meanwhile. */
NEVER_NULL catalog *past_catalog(const file_table *files, int64_t time_ms);
/* Appends the file's bytes at that time. False if they are not here. */
bool past_read(doc_cache *docs, cached_doc *doc, int64_t time_ms, covim_buf *out);

#endif
