/* Work on one file's document that goes on beside the loop if that is large (store/loans.h). */
#ifndef VIMBRIDGE_AGENT_CATALOG_FILE_LOANS_H
#define VIMBRIDGE_AGENT_CATALOG_FILE_LOANS_H

#include "vimbridge/agent/catalog/files.h"
#include "vimbridge/store/loans.h"

/* The cache and the file may be copies. That file has only its document, and an entry without its
 * list of records. The work must touch nothing else of the agent, but for records, which never
 * change. */
typedef void file_work(doc_cache *docs, const workspace_file *file, void *context);

/* As loan_await, so a task may give way. The work sees the entry as it is at this call. */
void file_await(doc_cache *docs, const workspace_file *file, file_work *work, void *context);

#endif
