/* What two builds must agree on before one takes in the other's changes.
 *
 * A *version* says how a link, a bundle or a relay message is laid out. The *rules* say how
 * operations are merged, and so what a document shows. Whatever has version 2 names the newest
 * rules that its writer has; version 1 always means rules 1.
 *
 * Version 2 can grow without a new number: a reader passes over a frame or relay message of an
 * optional type that it does not know, and over unknown fields of a hello. */
#ifndef VIMBRIDGE_NET_WIRE_VERSIONS_H
#define VIMBRIDGE_NET_WIRE_VERSIONS_H

#include "vimbridge/net/wire/wire.h"

#define WIRE_VERSION 2
#define WIRE_FIRST_VERSION 1
#define WIRE_RULES COVIM_RULES
#define WIRE_FIRST_OPTIONAL_TYPE 128

/* Both set an error that continues a sentence about the other side, and return false. */
bool versions_differ(net_error *error, unsigned their_version);
bool rules_differ(net_error *error, uint64_t their_rules);

#endif
