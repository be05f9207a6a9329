/* Writes the files that lag behind their documents.
 *
 * Invariants
 *  - A file is never written over, or removed with, a change that has not been taken in. The
 *    writer marks it for the scanner, and tries again after the scan.
 *  - A file that another program is at work on waits for it (busy.h).
 *  - A file keeps its owner, group, attributes and links.
 *  - A crash at any point is harmless; writer.c gives the steps.
 *  - A file that is open in an editor is that editor's to write, but for a rename, or on request.
 *  - Nothing is written below a mount that is away (mounts.h).
 *  - Within a task, a run of many files gives way between them and while the disk works. No scan
 *    comes in between, but an editor may have a single file taken in or written.
 *  - During a join, and after the store has failed, it writes nothing. */
#ifndef VIMBRIDGE_AGENT_DISK_WRITER_H
#define VIMBRIDGE_AGENT_DISK_WRITER_H

#include "vimbridge/agent/disk/scanner.h"

typedef struct writer writer;

NEVER_NULL writer *writer_new(file_table *files, scanner *scans, share_scope *scope,
                              warning_list *warnings, const disk_host *host);
/* Closes its timer. Free it once the loop has ended. */
void writer_stop(writer *self);
void writer_free(writer *self);

/* Writes the file soon, if it lags. With NULL, tries again those that could not be written. */
void writer_mark(writer *self, workspace_file *file);
/* Writes the files that lag; one that is open only if `open_too`, or if it is `wanted`. That one
 * alone is written if there are many, or a task is under way. Without one, a caller outside the
 * tasks first finishes those. */
void writer_run(writer *self, bool open_too, workspace_file *wanted);
bool writer_is_due(const workspace_file *file);
/* A file that writer_run should have written, and did not; one that failed before one that waits.
 */
const workspace_file *writer_left(const writer *self, bool open_too);
/* Takes in every change on disk, then writes, and commits durably. Returns writer_left. */
const workspace_file *writer_flush(writer *self, bool open_too);
/* The same, for the changes that the watcher has seen since the last look everywhere. */
const workspace_file *writer_catch_up(writer *self, bool open_too);

#endif
