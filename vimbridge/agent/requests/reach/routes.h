/* The ways in which a workspace reaches others, as requests choose them. links.h has the
 * settings that come of it. */
#ifndef VIMBRIDGE_AGENT_REQUESTS_REACH_ROUTES_H
#define VIMBRIDGE_AGENT_REQUESTS_REACH_ROUTES_H

#include "vimbridge/agent/requests/request.h"

/* Puts in use the stored settings with what a `share` adds. */
bool routes_try_share(const request *asked, net_error *error);
/* Whether it names a server, which must be heard from before it succeeds. */
bool routes_share_needs_server(const request *asked);
/* After a wait: whether such a server has failed, even if other peers were reached. */
bool routes_server_failed(const request *asked, net_outcome outcome, const char *message,
                          net_error *out);
/* The stored settings with what a `join` adds, for links_try. */
NEVER_NULL json_t *routes_for_join(const request *asked, const net_invite *invite);
/* What to try when a join has reached nobody, after a semicolon; or "". Ask before the settings
 * are put back. */
const char *routes_next_step(const request *asked);

#endif
