/* Private to the scanner: turns what it found on disk into edits and records.
 *
 * Invariants
 *  - It only reads the disk. Its records wait in the queue of changes for the scanner to publish.
 *  - Each path that it took a change from is in `unsynced` until the next durable commit. */
#ifndef VIMBRIDGE_AGENT_DISK_INTAKE_H
#define VIMBRIDGE_AGENT_DISK_INTAKE_H

#include "vimbridge/agent/catalog/changes.h"
#include "vimbridge/agent/busy/busy.h"
#include "vimbridge/agent/disk/copy.h"
#include "vimbridge/agent/disk/host.h"

#include <uv.h>

/* Set all but the last five. */
typedef struct {
	file_table *files;
	doc_cache *docs;
	change_queue *changes;
	share_scope *scope;
	warning_list *warnings;
	uv_loop_t *loop;
	/* The path is still changing, and needs another look soon. */
	void (*look_again)(void *context, const char *path);
	/* Lets the loop take a turn. */
	void (*give_way)(void *context);
	void *context;
	busy_files *busy;
	const disk_host *host;
	git_pause *pause;

	string_set unsynced;
	bool disturbed; /* git has begun to change files during this scan */
	size_t steps;   /* that this scan has taken, about one a file */
	uint64_t keeps_turn_until_ns;
	bool may_await; /* a scan is between two files, so a large one may give way (large.h) */
} intake;

/* Comes between two files, and gives way if the slice is used up. That releases `disk`. Afterwards
 * an editor may have saved any file, and peers may have changed any document or name. */
void intake_step(intake *self, tree *disk);
/* Whether a file that was found absent still has a copy, and that still is. */
bool intake_is_absent(workspace_file *file, tree *disk);

/* Notes a change that was taken in from `path`, to make it as durable as the store. */
void intake_note_taken(intake *self, const char *path);
/* Call it after reading at `path`, or anywhere for NULL. False if that may have been git's work. */
bool intake_may_take(intake *self, const char *path);
/* False, after a warning or a mark as the cause calls for, if it cannot be taken in now. It may
 * give way, as large.h says. */
bool intake_read(intake *self, const char *path, tree *disk, covim_buf *bytes, struct stat *status);
/* Takes in any change to a file that has a copy, unless that is absent. */
void intake_known(intake *self, workspace_file *file, tree *disk, bool patient);
/* Takes in bytes that were read from the file's copy. It may give way, as large.h says. */
void intake_bytes(intake *self, workspace_file *file, tree *disk, covim_str bytes,
                  const struct stat *status);
/* Takes in a file that is no document's copy. With `only_match`, it does so only if it is a
 * copy of a document that we have. False if the file is still unaccounted for. */
bool intake_unknown(intake *self, const char *path, tree *disk, bool only_match);

/* Renames absent files to the new paths that hold their text, and sets those items to NULL. */
void renames_find(intake *self, pointers *absent, pointers *new_paths, tree *disk);
/* Brings back deleted files that lie at new paths, and sets those items to NULL. */
void returns_find(intake *self, pointers *new_paths, tree *disk);
/* Creates the ordinary files among many new ones, and sets those items to NULL. */
void creations_take_many(intake *self, pointers *new_paths, tree *disk);
/* Renames files that took each other's names. All of them end up in `changed`, and leave the
 * other two lists. */
void swaps_find(intake *self, pointers *changed, pointers *absent, pointers *new_paths, tree *disk);

#endif
