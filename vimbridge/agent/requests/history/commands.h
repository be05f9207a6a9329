/* What the requests that change many files share. */
#ifndef VIMBRIDGE_AGENT_REQUESTS_HISTORY_COMMANDS_H
#define VIMBRIDGE_AGENT_REQUESTS_HISTORY_COMMANDS_H

#include "vimbridge/agent/requests/request.h"

/* All that is changed between these two is one group. The second writes the files, and commits. */
void command_begin_own(workspace *self);
group_id command_finish_own(workspace *self);

/* Adds the files at or below the request's "paths", or all if it has none: by their present or
 * last names, or by those in `then`, unless that is NULL. The documents that replaced each other
 * count as one file. False, after answering the request, if a path has no file. */
bool select_files(request *asked, const catalog *then, bool unshared_too, pointers *files);

#endif
