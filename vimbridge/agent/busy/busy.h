/* Files that other programs are at work on, which must wait.
 *
 *     what                                          not read    not written
 *     a text file that is open for writing                           x
 *     a binary file that is open for writing           x             x
 *     an SQLite database that is open, or has a log    x             x
 *     that log or journal, and its index             never           x
 *
 * Text is whole after each line, so a program's log is shared as it grows. Nothing says when a
 * binary file is whole, but that its program has closed it. SQLite can read a whole database at
 * any time. That takes a lock and makes a version, so it is done only when a person asks.
 *
 * Invariants
 *  - A path that had to wait is watched until it is free, and the host then hears of it.
 *  - Its warning has a key of its own, since waiting is no failure. */
#ifndef VIMBRIDGE_AGENT_BUSY_BUSY_H
#define VIMBRIDGE_AGENT_BUSY_BUSY_H

#include "vimbridge/agent/catalog/warnings.h"
#include "vimbridge/base/tree.h"

#include <uv.h>

typedef struct busy_files busy_files;
typedef void busy_freed(void *context, const char *path);

NEVER_NULL busy_files *busy_new(uv_loop_t *loop, warning_list *warnings, busy_freed *freed,
                                void *context);
/* Closes its timer. Free it once the loop has ended. */
void busy_stop(busy_files *self);
void busy_free(busy_files *self);

/* As tree_read, or EBUSY if what lies at `path` must not be taken in now. */
int busy_read(busy_files *self, tree *disk, const char *path, covim_buf *bytes,
              struct stat *status);
/* The same on any thread, as tree_read_fd, for a file that is plainly none of the above. EBUSY
 * leaves it to busy_read. */
int busy_read_plain(tree *disk, const char *path, size_t most_bytes, covim_buf *bytes,
                    struct stat *status);
/* Adds the databases that have been found in use. Until busy_end_databases, they can be read. */
void busy_begin_databases(busy_files *self, string_set *paths);
void busy_end_databases(busy_files *self);
/* Whether it must not be replaced, renamed or removed now. */
bool busy_bars_writing(busy_files *self, tree *disk, const char *path);

#endif
