/* Lets go of the files whose sharing has ended, here or by a peer's word.
 *
 * The catalog says which they are. From that moment peers get nothing more of them, and nothing
 * is taken from peers. Then, for each file:
 *
 *   1. its path is barred, so that the copy is not shared again
 *   2. the copy is brought up to date, and what else would be lost goes to files beside it
 *   3. the copy is forgotten, and is from then on an ordinary private file
 *   4. if it is purged, its document is erased, and then the store is scrubbed
 *
 * Invariants
 *  - Nothing is erased before step 2 has succeeded.
 *  - Steps 3 and 4 are one commit, and after a crash the others are simply taken again.
 *  - Within a task it gives way between files. */
#ifndef VIMBRIDGE_AGENT_UNSHARE_RELEASE_H
#define VIMBRIDGE_AGENT_UNSHARE_RELEASE_H

#include "vimbridge/agent/disk/writer.h"
#include "vimbridge/agent/history/removals.h"

typedef struct releaser releaser;

/* It borrows all of these. */
typedef struct {
	file_table *files;
	change_queue *changes;
	share_scope *scope;
	scanner *scanner;
	writer *writer;
	removal_watch *removals;
	warning_list *warnings;
	disk_host host;
} release_parts;

NEVER_NULL releaser *releaser_new(const release_parts *parts);
/* Closes its timer. Free it once the loop has ended. */
void releaser_stop(releaser *self);
void releaser_free(releaser *self);

/* The catalog has unshared or purged the file. */
void releaser_note(releaser *self, workspace_file *file);
/* Lets go of what was noted, which it otherwise does before the loop next sleeps. People are
 * told of it, unless `kept` is given, which then gets the paths of the files that it saved.
 * False, after a warning, if some file has to wait. */
bool releaser_run(releaser *self, string_set *kept);
/* That warning, or NULL. */
const char *releaser_trouble(const releaser *self);

#endif
