/* Compares a file's copy on disk with what the table of files remembers of it. */
#ifndef VIMBRIDGE_AGENT_DISK_COPY_H
#define VIMBRIDGE_AGENT_DISK_COPY_H

#include "vimbridge/agent/catalog/files.h"
#include "vimbridge/base/tree.h"

typedef enum {
	COPY_SAME,
	COPY_CHANGED, /* or unreadable */
	COPY_ABSENT,
} copy_state;

/* Whether these are the bytes that the copy had. */
bool copy_has_bytes(const workspace_file *file, covim_str bytes);
/* By stat alone, so a file that was only touched counts as changed. Notes its permissions. */
copy_state copy_compare_stamp(workspace_file *file, tree *disk);
/* The same, but it reads the file before it calls it changed. */
copy_state copy_compare(workspace_file *file, tree *disk);

#endif
