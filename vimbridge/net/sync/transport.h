/* What every way of carrying frames is given: links, the relay and bundles.
 *
 * A transport knows nothing of the others, or of who owns it. Callbacks from its sockets only
 * take note and call sync_wake. Its owner then calls its `pump` before the loop next sleeps, to
 * send and to close what has failed, and its `tick` once a second. */
#ifndef VIMBRIDGE_NET_SYNC_TRANSPORT_H
#define VIMBRIDGE_NET_SYNC_TRANSPORT_H

#include "vimbridge/net/sync/sync.h"

/* Transports borrow it, and change none of it. */
typedef struct {
	struct uv_loop_s *loop;
	net_key key;
	net_host host;
	sync_node *node;
	bool joining; /* as net_set_joining says */
} transport_context;

/* Milliseconds to wait after this many failures in a row, with jitter. */
uint64_t transport_backoff_ms(unsigned failures);

#endif
