/* Finds what changed on disk and takes it in: at the paths that are marked, or everywhere.
 *
 * Invariants
 *  - It never changes a file.
 *  - The watcher's events only mark paths. What happened is found by looking, so events may be
 *    merged, or lost if everything is marked in their place.
 *  - Peers hear of what a scan changed only with a durable commit, and of its renames all at once.
 *  - Within a task, a scan of many files gives way between them. No other scan or run of the writer
 *    comes in between, but an editor may have a single file taken in or written.
 *  - During a join, only an impatient scan runs.
 *  - While git is busy it keeps its marks, and looks once git is done.
 *  - In a pause it takes nothing in, but still lets the scope see what is ignored. */
#ifndef VIMBRIDGE_AGENT_DISK_SCANNER_H
#define VIMBRIDGE_AGENT_DISK_SCANNER_H

#include "vimbridge/agent/catalog/changes.h"
#include "vimbridge/agent/disk/host.h"
#include "vimbridge/agent/scope/scope.h"

typedef struct scanner scanner;

NEVER_NULL scanner *scanner_new(file_table *files, change_queue *changes, share_scope *scope,
                                warning_list *warnings, const disk_host *host);
/* Closes its timer and its watches. Free it once the loop has ended. */
void scanner_stop(scanner *self);
void scanner_free(scanner *self);

/* Looks at the path soon; at everything, for NULL. */
void scanner_mark(scanner *self, const char *path);
/* Takes in what is marked, durably. If `patient`, a file that has just vanished or looks half
 * written is left for later, since a program may be saving it. Outside a task, it first finishes
 * all tasks. */
void scanner_run(scanner *self, bool patient);
/* For an editor: as a patient run with `path` marked. If that would be long, or has to wait for a
 * task, it sees to that path alone. */
void scanner_take_path(scanner *self, const char *path);
/* Leaves that to the next scan, but has the next durable commit sync the file. */
void scanner_take_later(scanner *self, const char *path);
/* Looks for a pause, and for mounts that have changed. After either it looks everywhere. */
pause_state scanner_check_disk(scanner *self);
/* Also true while a scan is under way. */
bool scanner_has_marks(const scanner *self);
/* Takes in any change to the file's copy at once, without committing. `patient` is as for a run. */
void scanner_take_copy(scanner *self, workspace_file *file, bool patient);
/* For a caller outside the tasks: returns once the writer is not in the middle of this file. */
void scanner_await_file(scanner *self, const workspace_file *file);
/* Whether a change at `path` would be noticed. */
bool scanner_watches(const scanner *self, const char *path);

/* Shares a path that this machine's user has named, without telling the others. */
void scanner_add_root(scanner *self, const char *path);
/* A peer shares `path`. That is followed here only where nothing lies yet, or during a join: no
 * peer can make this machine give away a file that its user did not offer. */
void scanner_follow_root(scanner *self, const char *path);

/* Makes the changes that it took in survive a power cut on the disk too. Call it before a durable
 * commit: a file that had lost its change would look like an edit that takes the change back. */
void scanner_sync_taken(scanner *self);
/* The same, but a task gives way meanwhile. */
void scanner_await_taken(scanner *self);

#endif
