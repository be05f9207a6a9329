/* Writes into a file that a rename would cost something: its other names, its owner, its mount.
 *
 * That is not atomic. The caller keeps both versions until it is done, and after a crash
 * overwrite_finish tells a half-written file from one that somebody has edited since. */
#ifndef VIMBRIDGE_AGENT_DISK_OVERWRITE_H
#define VIMBRIDGE_AGENT_DISK_OVERWRITE_H

#include "vimbridge/base/tree.h"

typedef struct {
	covim_str before;
	covim_str after;
	bool runnable;
} overwriting;

bool overwrite_is_allowed(tree *disk, const char *path);
/* Writes and syncs, and gives 0 or an errno value: EAGAIN unless the file holds `before`.
 * After a failure the file is as it was. `written` describes it afterwards. */
int overwrite_file(tree *disk, const char *path, const overwriting *change, struct stat *written);
/* Completes a write that had begun. False if the file does not hold `after` then. */
bool overwrite_finish(tree *disk, const char *path, const overwriting *change);

#endif
