/* Private to the scanner: turns what it found on disk into edits and records.
 *
 * Invariants
 *  - It only reads the disk. Its records wait in the queue of changes for the scanner to publish.
 *  - Each path that it took a change from is in `unsynced` until the next durable commit. */
#ifndef VIMBRIDGE_AGENT_DISK_INTAKE_H
#define VIMBRIDGE_AGENT_DISK_INTAKE_H

#include "vimbridge/agent/catalog/changes.h"
#include "vimbridge/agent/disk/busy.h"
#include "vimbridge/agent/disk/copy.h"
#include "vimbridge/agent/disk/host.h"
#include "vimbridge/agent/scope/scope.h"

#include <uv.h>

/* Set all but `unsynced`. */
typedef struct {
	file_table *files;
	doc_cache *docs;
	change_queue *changes;
	share_scope *scope;
	warning_list *warnings;
	uv_loop_t *loop;
	/* The path is still changing, and needs another look soon. */
	void (*look_again)(void *context, const char *path);
	void *context;
	busy_files *busy;
	const disk_host *host;

	string_set unsynced;
} intake;

/* Notes a change that was taken in from `path`, to make it as durable as the store. */
void intake_note_taken(intake *self, const char *path);
/* Takes in any change to a file that has a copy. False if the copy is absent. */
bool intake_known(intake *self, workspace_file *file, tree *disk, bool patient);
/* Takes in bytes that were read from the file's copy. */
void intake_bytes(intake *self, workspace_file *file, covim_str bytes, const struct stat *status);
/* Takes in a file that is no document's copy. With `only_match`, it does so only if it is a
 * copy of a document that we have. False if the file is still unaccounted for. */
bool intake_unknown(intake *self, const char *path, tree *disk, bool only_match);

/* Renames absent files to the new paths that hold their text, and sets those items to NULL. */
void renames_find(intake *self, pointers *absent, pointers *new_paths, tree *disk);

#endif
