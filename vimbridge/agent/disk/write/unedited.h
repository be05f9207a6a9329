/* Private to the writer: the temporary files of many new files that nobody has edited. Their stored
 * batches hold all their bytes, so other cores can unpack and write them ahead of the writer's
 * batches. In a join that begins while files still arrive, and the disk works all along:
 *
 *     task    fetch 1 | fetch 2 |  wait  | sync 1, fetch 3 |  wait  | sync 2, ...
 *     crew            | write 1          | write 2                  | write 3
 *
 * No note in the store names such a file yet, so after a crash it is just removed. */
#ifndef VIMBRIDGE_AGENT_DISK_WRITE_UNEDITED_H
#define VIMBRIDGE_AGENT_DISK_WRITE_UNEDITED_H

#include "vimbridge/agent/disk/temporary.h"
#include "vimbridge/agent/disk/write/writer_private.h"

/* Writes and syncs them for the files of that kind in the list, which may grow meanwhile.
 * A task gives way. */
void unedited_write(writer *self, const pointers *files);
/* Completes `staged` and gives the hash, if that very temporary file was made. Any other one of
 * the file is discarded. */
bool unedited_take(workspace_file *file, temporary *staged, store_hash *hash, staging *stage);
/* Discards all that were not taken. */
void unedited_discard(writer *self);

#endif
