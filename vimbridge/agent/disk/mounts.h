/* Tells a file system that has gone from files that were deleted.
 *
 * For each folder that is a mount point, the store has its device. A folder is away if that has
 * changed and shared files are missing from it: its mount has gone, or another hides it.
 *
 * Invariants
 *  - Nothing below a folder that is away is taken in, and a warning names the folder.
 *  - When it is back, what is still missing is written again, and never taken as deleted. */
#ifndef VIMBRIDGE_AGENT_DISK_MOUNTS_H
#define VIMBRIDGE_AGENT_DISK_MOUNTS_H

#include "vimbridge/agent/catalog/files.h"

typedef struct mount_table mount_table;

NEVER_NULL mount_table *mounts_new(file_table *files, warning_list *warnings);
void mounts_free(mount_table *self);

/* Looks at the known mount points. True if one has gone or come back. */
bool mounts_check(mount_table *self);
/* Looks at one folder, and returns whether it is away. */
bool mounts_check_folder(mount_table *self, const char *folder);
/* Whether a folder above the path is away, as of the last look. Before the first, that is any
 * whose device has changed. NULL means any path. */
bool mounts_hide(const mount_table *self, const char *path);
/* Takes the folder as it is now for the one that is shared. */
void mounts_accept(mount_table *self, const char *folder);

#endif
