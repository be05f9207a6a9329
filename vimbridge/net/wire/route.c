/* Routes of any kind, as text. */
#include "vimbridge/net/wire/address.h"
#include "vimbridge/net/wire/ssh.h"
#include "vimbridge/net/wire/transit.h"

#include <stdio.h>
#include <string.h>

static bool check_route(const char *route, net_error *error)
{
	transit_route via;
	return transit_is_route(route) ? transit_parse_route(&via, route, error)
	                               : address_check_direct(route, error);
}

static bool check_ssh(const char *url, net_error *error)
{
	ssh_route route;
	return ssh_parse_route(&route, url, error);
}

bool net_routes_add(net_addresses *routes, const char *list, net_error *error)
{
	if (ssh_is_route(list))
		return address_add_item(routes, wire_str(list), error, check_ssh);
	return address_add_list(routes, list, error, check_route);
}

void net_route_show(char out[NET_ADDRESS_BYTES], const char *route)
{
	transit_route via;
	net_error ignored;
	if (transit_parse_route(&via, route, &ignored))
		memcpy(out, via.relay, sizeof via.relay);
	else if (ssh_is_route(route))
		snprintf(out, NET_ADDRESS_BYTES, "%s", route);
	else
		address_redact_url(out, route);
}
