/* The protocol of a Magic Wormhole transit relay, free of sockets.
 *
 *   caller                                relay                               host
 *                                                <- please relay TOKEN for side HOST
 *   please relay TOKEN for side CALLER ->
 *                                      <- ok  ok ->
 *   greeting ...                       -------------------->
 *
 * The relay joins two connections that have one token and different sides. All callers have the
 * same side, so they are never joined to each other. Whoever comes first waits, and must send
 * nothing before the "ok". When the relay makes a pair, it hangs up on all others who wait with
 * that token.
 *
 * The token is a *place*: random bytes that a host picks once. It owes nothing to the secret, so
 * a caller with an old secret meets the host, and is told so. */
#ifndef VIMBRIDGE_NET_WIRE_TRANSIT_H
#define VIMBRIDGE_NET_WIRE_TRANSIT_H

#include "vimbridge/net/wire/wire.h"

#define TRANSIT_PUBLIC_NAME "public"
#define TRANSIT_PUBLIC_RELAY "transit.magic-wormhole.io:4001"
#define TRANSIT_REQUEST_START "please"

typedef struct {
	char relay[NET_ADDRESS_BYTES];
	uint8_t place[16];
} transit_route;

bool transit_is_route(const char *text);
bool transit_parse_route(transit_route *out, const char *text, net_error *error);
/* False if the relay's name is too long for that. */
bool transit_format_route(char out[NET_ADDRESS_BYTES], const transit_route *route);

void transit_write_request(wire_writer *out, const transit_route *route, bool as_host);

typedef enum {
	TRANSIT_WAITING,
	TRANSIT_PAIRED,
	TRANSIT_MET_PEER, /* a covim listener has that port */
	TRANSIT_MET_OTHER,
} transit_answer;

/* Reads the answer as it comes. `seen` starts empty, and gets at most 5 bytes. Once it is
 * TRANSIT_PAIRED, the rest of `in` is from the other side. */
transit_answer transit_read_answer(wire_writer *seen, wire_reader *in);

#endif
