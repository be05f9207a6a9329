/* The ways in which a workspace reaches others, as requests choose them. links.h has the
 * settings that come of it. */
#ifndef VIMBRIDGE_AGENT_REQUESTS_ROUTES_H
#define VIMBRIDGE_AGENT_REQUESTS_ROUTES_H

#include "vimbridge/agent/requests/request.h"

/* The stored settings with what the request adds, for links_try. */
NEVER_NULL json_t *routes_for_share(const request *asked);
NEVER_NULL json_t *routes_for_join(const request *asked, const net_invite *invite);

#endif
