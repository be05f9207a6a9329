/* The people who have left the workspace for good, as far as this agent has heard.
 *
 * Invariants
 *  - It is stored, since whoever left cannot say so again.
 *  - A departure is listed for a week, or until somebody of that name comes.
 *  - The addresses at which that person was dialled stay marked, until one answers again. */
#ifndef VIMBRIDGE_AGENT_PEOPLE_DEPARTURES_H
#define VIMBRIDGE_AGENT_PEOPLE_DEPARTURES_H

#include "vimbridge/base/json.h"
#include "vimbridge/net/net.h"
#include "vimbridge/store/store.h"

typedef struct departure_list departure_list;

NEVER_NULL departure_list *departures_new(store *storage);
void departures_free(departure_list *self);

/* Call it when the peers have changed. True if that needs a commit. */
bool departures_update(departure_list *self, net *network);
/* The name of the one who was at this peer's place and has left; or NULL. */
const char *departures_at(const departure_list *self, const net_peer *peer);
/* [{"name", "time"}], oldest first. */
json_t *departures_to_json(const departure_list *self);

#endif
