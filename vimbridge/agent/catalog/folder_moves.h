/* Takes files along when a peer has renamed their folder without knowing of them.
 *
 * The catalog has only files, so a folder's rename is a `place` for each, which also names the old
 * and the new folder. Whatever was in the old folder here before such a record came, and was not
 * moved or deleted with it, is a file that the renamer did not have. One that somebody puts there
 * later, knowing of the rename, can only arrive after it, and stays. */
#ifndef VIMBRIDGE_AGENT_CATALOG_FOLDER_MOVES_H
#define VIMBRIDGE_AGENT_CATALOG_FOLDER_MOVES_H

#include "vimbridge/agent/catalog/changes.h"

/* Start from {0}. */
typedef struct {
	pointers moves;
	pointers placements; /* of the files that were in the old folders */
} folder_moves;

/* For each record of a peer, before the entries show its effect. */
void folder_moves_note(folder_moves *self, const catalog *list, const record *added);
/* Moves the files that were left behind, and forgets what was noted. */
void folder_moves_follow(folder_moves *self, file_table *files, change_queue *changes);
void folder_moves_release(folder_moves *self);

#endif
