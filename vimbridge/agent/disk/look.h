/* Private to the scanner: finds out which files have changed, gone and come. It takes nothing in.
 */
#ifndef VIMBRIDGE_AGENT_DISK_LOOK_H
#define VIMBRIDGE_AGENT_DISK_LOOK_H

#include "vimbridge/agent/disk/intake.h"
#include "vimbridge/agent/disk/mounts.h"
#include "vimbridge/agent/disk/watch.h"

/* Set the first four fields, and leave the others zero. */
typedef struct {
	intake *owner;
	watcher *watches;
	mount_table *mounts;
	bool paused; /* it then only lets the scope see the new files */

	tree disk;
	pointers changed;   /* files whose copy has another stamp */
	pointers absent;    /* files whose copy is gone */
	pointers new_paths; /* of files that are no document's copy */
	string_set checked; /* folders whose mounts were looked at */
} look;

/* Also renews the watches. */
void look_everywhere(look *self);
/* Looks at these paths, and within those that are new folders. */
void look_at(look *self, const string_set *paths);
void look_release(look *self);

#endif
