/* The lines that others have changed and that have yet to merge here, for the status. They come
 * from the notes of people who are apart, and from the changes that wait while one is. */
#ifndef VIMBRIDGE_AGENT_TOUCHED_H
#define VIMBRIDGE_AGENT_TOUCHED_H

#include "vimbridge/agent/workspace.h"

/* [{"name", "path", "line", "count", "waiting"}], as a new reference. For editors it has only the
 * files that are open, and "colour" and "id" too; it is then cheap, and leaves the cache alone. */
json_t *touched_to_json(workspace *self, bool for_editors);

#endif
