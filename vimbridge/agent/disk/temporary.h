/* The writer's temporary files: where they lie, how they take a file's place, and what becomes
 * of them after a crash. With ID for the document's id in hex, a write takes one of three ways:
 *
 *     the file                        the new bytes lie in    and also
 *     as a rule                       .covim/tmp/ID
 *     is on another mount             its folder, .covim-ID~  .covim/tmp/ID.away has that path
 *     has what a rename would lose    .covim/tmp/ID           .covim/tmp/ID.old has the old bytes
 *
 * The first two end in a rename, and the third in a write into the file itself.
 * Functions that return an int give 0 or an errno value. */
#ifndef VIMBRIDGE_AGENT_DISK_TEMPORARY_H
#define VIMBRIDGE_AGENT_DISK_TEMPORARY_H

#include "vimbridge/agent/catalog/files.h"
#include "vimbridge/agent/disk/host.h"
#include "vimbridge/base/paths.h"
#include "vimbridge/base/tree.h"

#define TEMPORARY_FOLDER WORKSPACE_STATE "/tmp"

/* What the temporary files of one run share. Start from {0}. */
typedef struct {
	tree disk;
	tree temporaries;
	string_set unsynced; /* files and folders */
	bool syncs_each;     /* a file is synced as it is written, and not left to `unsynced` */

	/* Of the last target's folder, or the nearest above it that exists. */
	char *folder;         /* as the target has it */
	size_t nearest_bytes; /* the start of that which exists */
	bool is_other_mount;
	bool hands_down; /* a group or an access list */
} staging;

/* Forgets what it knows of the disk, as is due before the loop runs on. `unsynced` stays. */
void staging_release(staging *self);

/* Set the first four fields, and leave the others zero. */
typedef struct {
	doc_id id;
	const char *target;
	bool runnable;
	mode_t permissions; /* if there is no file to take them from; or 0 */

	struct stat written; /* the file that will lie at `target` */
	char *path;
	bool is_away;
	bool overwrites;
} temporary;

/* `model`, unless NULL, is the path of the file whose attributes and links are to stay. */
int temporary_write(temporary *self, staging *stage, covim_str bytes, const char *model);
/* Makes it another name of the file at `from`, which thus stays the same file. */
bool temporary_link(temporary *self, staging *stage, const char *from);
/* As tree_replace. */
int temporary_place(temporary *self, staging *stage, bool expected, int *old_fd);
/* Removes what is left of it on disk. */
void temporary_discard(temporary *self, staging *stage);
void temporary_release(temporary *self);

/* Finds out which of the writes that a crash interrupted were carried out, and empties the folder.
 * Call it before the first scan, which would take such a write for somebody's edit. */
void temporary_recover(file_table *files, const disk_host *host);

#endif
