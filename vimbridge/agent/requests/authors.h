/* Lists of people for an editor to paint. */
#ifndef VIMBRIDGE_AGENT_REQUESTS_AUTHORS_H
#define VIMBRIDGE_AGENT_REQUESTS_AUTHORS_H

#include "vimbridge/base/json.h"

/* Appends {"name", "colour"} to the array, unless it has that name. */
void authors_add(json_t *authors, const char *name);

#endif
