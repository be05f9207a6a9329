/* Makes one file of two that claim one name, where one began as a version of the other.
 *
 * Two people pull commits that add a file and then change it. One's agent sees both steps, and the
 * other's only the last. Their documents begin differently, and yet they are one file:
 *
 *     kept      v1 --> v2 --> edits
 *     dropped          v2 --> other edits, which are made again on the kept one's v2
 *
 * If neither has the other's first version, git's commits tell which one they have in common. A
 * joiner's uncommitted changes are not merged in that way: they stay beside the shared file.
 *
 * Everybody who sees both picks the same one to drop, so it does not matter who does it. Edits are
 * carried over only by somebody who has them on disk, also if the file was dropped without them. */
#ifndef VIMBRIDGE_AGENT_CATALOG_TWINS_H
#define VIMBRIDGE_AGENT_CATALOG_TWINS_H

#include "vimbridge/agent/catalog/changes.h"

/* Start from {0}. */
typedef struct {
	string_set compared; /* pairs that are no twins, as they are now */
	string_set brought;  /* the ids of files that lost their names in a join */
	pointers dropped;    /* files that may still lie on disk, with edits that were not seen */
} twin_watch;

/* The catalog gave the file another path, or deleted it. */
void twins_note(twin_watch *self, const file_table *files, workspace_file *file);
/* Call it before files are written. */
void twins_fold(twin_watch *self, file_table *files, change_queue *changes);
void twins_release(twin_watch *self);

#endif
