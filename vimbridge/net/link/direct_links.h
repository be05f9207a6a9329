/* Direct links: the listener, the peers that we dial, and the connections of both. A link is
 * direct if it ends at the peer, even where a transit relay or SSH carries its bytes. */
#ifndef VIMBRIDGE_NET_LINK_DIRECT_LINKS_H
#define VIMBRIDGE_NET_LINK_DIRECT_LINKS_H

#include "vimbridge/net/sync/transport.h"

typedef struct direct_links direct_links;

/* NULL if memory runs out. */
direct_links *direct_links_new(const transport_context *context);
/* Closes every socket. Free the set afterwards, outside any of its callbacks. */
void direct_links_close(direct_links *set);
void direct_links_free(direct_links *set);

void direct_links_pump(direct_links *set);
void direct_links_tick(direct_links *set);
/* Whether there is no connection and nobody to dial, so that ticks are not needed. */
bool direct_links_are_idle(const direct_links *set);

/* As net_listen, net_wait_via, net_is_waiting and net_dial. */
bool direct_links_listen(direct_links *set, const char *address, char bound[NET_ADDRESS_BYTES],
                         net_error *error);
bool direct_links_wait_via(direct_links *set, const char *route, net_error *error);
bool direct_links_are_waiting(const direct_links *set, net_error *error);
bool direct_links_add_target(direct_links *set, const net_addresses *routes, net_error *error);
/* Adds the routes by which others can reach this agent. */
void direct_links_own_addresses(const direct_links *set, net_addresses *out);

/* As net_admit_guests and net_offer_code. */
void direct_links_admit_guests(direct_links *set, const net_key *key);
bool direct_links_offer_code(direct_links *set, const net_invite *invite, uint64_t lifetime_ms,
                             char code[NET_CODE_BYTES], net_error *error);
/* Makes it an errand's set: a link starts no peer, and only appends to `fetched` the invite that
 * is handed on. */
void direct_links_fetch_into(direct_links *set, wire_writer *fetched);
/* As net_use_ssh and net_listen_locally. */
void direct_links_use_ssh(direct_links *set, const char *command);
bool direct_links_listen_locally(direct_links *set, const char *path, net_error *error);

/* Dials what is down, and marks every dial as one that waves wait for. With `afresh`, dials
 * that have hung for a while start again. */
void direct_links_hurry(direct_links *set, bool afresh);
bool direct_links_are_hurrying(const direct_links *set);

/* The peers at the other end of a link, each once. */
void direct_links_visit_open(const direct_links *set, sync_visit_peer *visit, void *visitor);
/* The peers that we dial and that have no link up, and a transit relay that fails us. */
void direct_links_visit_unreached(const direct_links *set, sync_visit_peer *visit, void *visitor);
/* Both count only links whose peer has greeted. */
bool direct_links_reach(const direct_links *set, uint64_t id);
size_t direct_links_count_connected(const direct_links *set);

#endif
