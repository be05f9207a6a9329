/* Private to the writer: the temporary files of many new files that nobody has edited, as after a
 * join. Their stored batches hold all their bytes, so other cores can unpack and write them. */
#ifndef VIMBRIDGE_AGENT_DISK_WRITE_UNEDITED_H
#define VIMBRIDGE_AGENT_DISK_WRITE_UNEDITED_H

#include "vimbridge/agent/disk/temporary.h"

typedef struct {
	temporary *staged;
	covim_buf genesis;

	/* The outcome. One that is not written, for whatever cause, is left to the usual way. */
	bool is_written;
	store_hash hash;
} unedited_file;

/* False if the file is not of that kind. */
bool unedited_fetch(doc_cache *docs, workspace_file *file, covim_buf *genesis);
/* As temporary_write for each, and releases their batches. A task gives way meanwhile. */
void unedited_write(unedited_file *files, size_t count, staging *stage);

#endif
