/* Routes of any kind, as text. */
#include "vimbridge/net/wire/address.h"
#include "vimbridge/net/wire/transit.h"

#include <string.h>

static bool check_route(const char *route, net_error *error)
{
	transit_route via;
	return transit_is_route(route) ? transit_parse_route(&via, route, error)
	                               : address_check_direct(route, error);
}

bool net_routes_add(net_addresses *routes, const char *list, net_error *error)
{
	return address_add_list(routes, list, error, check_route);
}

void net_route_show(char out[NET_ADDRESS_BYTES], const char *route)
{
	transit_route via;
	net_error ignored;
	if (transit_parse_route(&via, route, &ignored))
		memcpy(out, via.relay, sizeof via.relay);
	else
		address_redact_url(out, route);
}
