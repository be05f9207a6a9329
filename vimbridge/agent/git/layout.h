/* Where a repository keeps things, found without running git. */
#ifndef VIMBRIDGE_AGENT_GIT_LAYOUT_H
#define VIMBRIDGE_AGENT_GIT_LAYOUT_H

#include "vimbridge/base/tree.h"

/* Paths are absolute, or relative to the workspace. */
typedef struct {
	char *top;    /* of the work tree */
	char *own;    /* holds the work tree's HEAD and index */
	char *common; /* holds what all its work trees have in common */
} repository_layout;

/* Finds the repository whose top is this folder of the workspace. For "" it may also be one that
 * lies around the workspace. A damaged repository counts, so that it is not taken for none. */
bool layout_find(repository_layout *out, const char *folder);
void layout_release(repository_layout *self);

/* These follow links, as git does, and take any path. */

/* Appends the bytes of a small regular file. 0, or an errno value. */
int layout_read(const char *folder, const char *name, covim_buf *out);
/* The first line of such a file, for the caller to free; NULL if it cannot be read. */
char *layout_read_line(const char *folder, const char *name);
/* `path` as seen from `folder`, for the caller to free. */
NEVER_NULL char *layout_resolve(const char *folder, const char *path);
/* All zero if nothing is there. */
file_stamp layout_stamp(const char *folder, const char *name);
/* Whether the file may have changed since `*stamp` was noted; notes it anew. */
bool layout_changed(const char *folder, const char *name, file_stamp *stamp);

#endif
