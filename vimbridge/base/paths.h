/* Paths within a workspace: relative, with `/` between their parts, and "" for the root. */
#ifndef VIMBRIDGE_BASE_PATHS_H
#define VIMBRIDGE_BASE_PATHS_H

#include "vimbridge/base/lists.h"
#include "vimbridge/base/text.h"

/* The folder in which a workspace keeps its state, and what commands look for in it. */
#define WORKSPACE_STATE ".covim"
#define WORKSPACE_SOCKET WORKSPACE_STATE "/socket"
#define WORKSPACE_PEER_SOCKET WORKSPACE_STATE "/peers"
#define WORKSPACE_LOCK WORKSPACE_STATE "/lock"
#define WORKSPACE_LOG WORKSPACE_STATE "/log"

#define PATH_MAX_NAME_BYTES 255
#define PATH_MAX_BYTES 32768

/* Whether it names something below the root, and outside every `.git` and `.covim`. */
bool path_is_safe(const char *path);
/* The last part. */
const char *path_name(const char *path);
/* All before the last `/`, or nothing. */
covim_str path_folder(const char *path);
/* Whether `path` is `folder` or lies below it. */
bool path_is_within(const char *path, const char *folder);
/* Whether the set holds `path` or a folder above it. */
bool path_is_under_any(const char *path, const string_set *folders);
/* Adds the folders above `path`, but not the root. */
void path_add_folders(const char *path, string_set *folders);
/* The caller frees the result. */
NEVER_NULL char *path_join(const char *folder, const char *name);
/* A copy that is equal for paths that name one file: in lower case, with `fold_case`. */
NEVER_NULL char *path_key(const char *path, bool fold_case);

#endif
