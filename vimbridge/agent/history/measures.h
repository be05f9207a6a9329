/* The measures of losses.h, taken of a file's document. Each replays or sorts all of its lines,
 * so for a large one a task gives way meanwhile (store/loans.h). */
#ifndef VIMBRIDGE_AGENT_HISTORY_MEASURES_H
#define VIMBRIDGE_AGENT_HISTORY_MEASURES_H

#include "vimbridge/agent/history/losses.h"

/* Fills `count` losses, which start from {0}, for the edits with these indexes in edits_of. */
void measure_edit_losses(doc_cache *docs, const workspace_file *file, const size_t *indexes,
                         size_t count, file_loss *out);
/* It leaves the loss of a binary file empty. */
void measure_deletion_loss(doc_cache *docs, const workspace_file *file, file_loss *out);
bool measure_is_mended(doc_cache *docs, const workspace_file *file, const uint32_t *samples,
                       size_t count);

#endif
