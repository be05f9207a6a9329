/* What the requests of a review share. */
#ifndef VIMBRIDGE_AGENT_REQUESTS_REVIEW_SHOWN_H
#define VIMBRIDGE_AGENT_REQUESTS_REVIEW_SHOWN_H

#include "vimbridge/agent/requests/authors.h"
#include "vimbridge/agent/requests/handlers.h"

/* The author of a mark. A file's first lines are the work of whoever created it. */
const char *review_author(const workspace_file *file, const char *name);
/* The file that the request's "file" names by its id, or else the one at its "path". NULL if
 * nothing of it is unseen. */
unseen_file *review_find(const request *asked);

#endif
