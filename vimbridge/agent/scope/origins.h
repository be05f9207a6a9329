/* Knows a private file again after a folder above it was renamed.
 *
 * A folder keeps its inode and its time of birth under any name. So those two and the name within
 * the folder lead back to the path that was private, however often the file itself was saved. */
#ifndef VIMBRIDGE_AGENT_SCOPE_ORIGINS_H
#define VIMBRIDGE_AGENT_SCOPE_ORIGINS_H

#include "vimbridge/agent/scope/path_list.h"

#include <jansson.h>

typedef struct {
	path_list stored; /* of "FOLDER-IDENTITY PATH" */
	json_t *by_name;  /* the paths, by their last part and then by their folder's identity */
} origin_list;

void origins_load(origin_list *self, store *storage);
void origins_release(origin_list *self);
/* Stores where a private file or folder lies, for the next commit. */
void origins_note(origin_list *self, const char *path);
/* The other path under which this one was last noted, or NULL. It is valid until the next note. */
const char *origins_find(const origin_list *self, const char *path);

#endif
