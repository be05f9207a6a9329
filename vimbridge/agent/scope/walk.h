/* Visits what lies in the workspace, folder by folder, without following links. */
#ifndef VIMBRIDGE_AGENT_SCOPE_WALK_H
#define VIMBRIDGE_AGENT_SCOPE_WALK_H

#include "vimbridge/base/tree.h"

#include <dirent.h>

/* For a folder, it returns whether to go into it. */
typedef bool walk_visit(void *visitor, const char *path, const struct stat *status);

/* Visits all below the workspace's top, but for paths that are not safe. */
void walk_workspace(walk_visit *visit, void *visitor);
/* Opens one folder for reading. NULL, with errno set, on failure. */
DIR *walk_open(tree *disk, const char *folder);

#endif
