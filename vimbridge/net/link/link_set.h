/* Direct links: the listener, the peers that we dial, and the TCP connections of both. */
#ifndef VIMBRIDGE_NET_LINK_LINK_SET_H
#define VIMBRIDGE_NET_LINK_LINK_SET_H

#include "vimbridge/net/sync/transport.h"

typedef struct link_set link_set;

/* NULL if memory runs out. */
link_set *link_set_new(const transport_context *context);
/* Closes every socket. Free the set afterwards, outside any of its callbacks. */
void link_set_close(link_set *set);
void link_set_free(link_set *set);

void link_set_pump(link_set *set);
void link_set_tick(link_set *set);
/* Whether there is no connection and nobody to dial, so that ticks are not needed. */
bool link_set_is_idle(const link_set *set);

/* As net_listen and net_dial. */
bool link_set_listen(link_set *set, const char *address, char bound[NET_ADDRESS_BYTES],
                     net_error *error);
bool link_set_add_target(link_set *set, const net_addresses *direct, net_error *error);
/* Adds the addresses on which others can reach the listener, if there is one. */
void link_set_own_addresses(const link_set *set, net_addresses *out);

/* Dials what is down, and marks every dial as one that waves wait for. With `afresh`, dials
 * that have hung for a while start again. */
void link_set_hurry(link_set *set, bool afresh);
bool link_set_is_hurrying(const link_set *set);

/* The peers at the other end of a link, each once. */
void link_set_visit_open(const link_set *set, sync_visit_peer *visit, void *visitor);
/* The peers that we dial and that have no link up. */
void link_set_visit_unreached(const link_set *set, sync_visit_peer *visit, void *visitor);
/* Both count only links whose peer has greeted. */
bool link_set_reaches(const link_set *set, uint64_t id);
size_t link_set_count_connected(const link_set *set);

#endif
