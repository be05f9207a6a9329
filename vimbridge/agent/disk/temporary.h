/* The writer's temporary files: their names, and what becomes of them after a crash. */
#ifndef VIMBRIDGE_AGENT_DISK_TEMPORARY_H
#define VIMBRIDGE_AGENT_DISK_TEMPORARY_H

#include "vimbridge/agent/catalog/files.h"
#include "vimbridge/agent/disk/host.h"
#include "vimbridge/base/paths.h"

#define TEMPORARY_FOLDER WORKSPACE_STATE "/tmp"

typedef struct {
	char text[sizeof TEMPORARY_FOLDER + 1 + 2 * sizeof(doc_id)];
} temporary_name;

temporary_name temporary_of(const doc_id *id);
/* Finds out which of the writes that a crash interrupted were carried out, and empties the folder.
 * Call it before the first scan, which would take such a write for somebody's edit. */
void temporary_recover(file_table *files, const disk_host *host);

#endif
