/* A link to a NATS relay, which keeps changes for those who are away. */
#ifndef VIMBRIDGE_NET_RELAY_RELAY_H
#define VIMBRIDGE_NET_RELAY_RELAY_H

#include "vimbridge/net/sync/transport.h"

typedef struct net_relay net_relay;

net_relay *relay_open(const transport_context *context, const net_addresses *urls,
                      const net_relay_files *files, net_error *error);
/* The last words before the network closes. */
void relay_leave(net_relay *relay, bool retiring);
void relay_close(net_relay *relay);
void relay_hurry(net_relay *relay, bool afresh);
bool relay_is_hurrying(const net_relay *relay);
bool relay_is_clean(const net_relay *relay);
void relay_pump(net_relay *relay);
void relay_tick(net_relay *relay);
void relay_describe(const net_relay *relay, net_peer *out);

#endif
