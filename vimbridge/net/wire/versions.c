/* The words for a peer whose covim is older or newer. */
#include "vimbridge/net/wire/versions.h"

#include <inttypes.h>

static const char *remedy(bool theirs_is_newer)
{
	return theirs_is_newer ? "upgrade here" : "upgrade there";
}

bool versions_differ(net_error *error, unsigned their_version)
{
	return wire_fail(error, "speaks protocol version %u and this covim version %d; %s",
	                 their_version, WIRE_VERSION, remedy(their_version > WIRE_VERSION));
}

bool rules_differ(net_error *error, uint64_t their_rules)
{
	return wire_fail(error,
	                 "has version %" PRIu64 " of the merge rules and this covim version %d; %s",
	                 their_rules, WIRE_RULES, remedy(their_rules > WIRE_RULES));
}
