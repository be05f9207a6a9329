/* Getting into a NATS server: TLS, credentials, and words for being turned away. Only with
 * libnats. */
#ifndef VIMBRIDGE_NET_RELAY_NATS_ACCESS_H
#define VIMBRIDGE_NET_RELAY_NATS_ACCESS_H

#include "vimbridge/net/relay/nats_client.h"

#include <nats/nats.h>

natsStatus access_configure(natsOptions *options, const client_options *ours, const char *url);
/* Explains this thread's failure to connect. Returns whether a server had a say in it. */
bool access_explain(net_error *reason, natsStatus status);

#endif
