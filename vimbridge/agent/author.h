/* The name of the person who writes here. doc_cache_author gives it. */
#ifndef VIMBRIDGE_AGENT_AUTHOR_H
#define VIMBRIDGE_AGENT_AUTHOR_H

#include "vimbridge/agent/workspace.h"

/* Makes the name printable, cuts it to size, and remembers it. An empty one is ignored. */
void author_set(workspace *self, const char *name);
/* The first there is of: $COVIM_NAME, the stored name, git's user.name, and the login. */
void author_choose(workspace *self);

#endif
