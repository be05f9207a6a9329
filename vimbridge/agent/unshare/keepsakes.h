/* Saves to disk what only a document holds, before its sharing ends.
 *
 *     NAME.kept-XXXXXX.EXT      its text, if that could not be written to the file itself
 *     NAME.hidden-XXXXXX.txt    the versions that its open conflicts hide
 *
 * These files are private, durable on return, and never take another file's place. */
#ifndef VIMBRIDGE_AGENT_UNSHARE_KEEPSAKES_H
#define VIMBRIDGE_AGENT_UNSHARE_KEEPSAKES_H

#include "vimbridge/agent/scope/scope.h"

/* Adds the paths that it wrote to `written`. Gives 0 or an errno value. */
int keepsakes_write(file_table *files, share_scope *scope, workspace_file *file,
                    string_set *written);

#endif
