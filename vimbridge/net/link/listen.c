/* The listening sockets, and the addresses on which others can reach it. */
#include "vimbridge/net/link/link_private.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BACKLOG 512
#define MAX_INTERFACE_ADDRESSES 8

static void on_connection(uv_stream_t *listener, int status)
{
	if (status == 0)
		link_accept(listener->data, listener);
}

static void on_closed(uv_handle_t *listener)
{
	free(listener);
}

static void listener_close(direct_links *set)
{
	if (set->listener)
		uv_close((uv_handle_t *)set->listener, on_closed);
	set->listener = NULL;
}

void listeners_close(direct_links *set)
{
	listener_close(set);
	if (set->local_listener)
		uv_close((uv_handle_t *)set->local_listener, on_closed);
	set->local_listener = NULL;
}

bool direct_links_listen_locally(direct_links *set, const char *path, net_error *error)
{
	if (set->local_listener)
		return true;
	uv_pipe_t *listener = malloc(sizeof *listener);
	if (!listener)
		return wire_out_of_memory(error);
	uv_pipe_init(set->context->loop, listener, 0);
	listener->data = set;
	unlink(path); /* that of an agent that was killed */
	int status = uv_pipe_bind(listener, path);
	if (status == 0)
		status = uv_listen((uv_stream_t *)listener, BACKLOG, on_connection);
	if (status != 0) {
		uv_close((uv_handle_t *)listener, on_closed);
		return wire_fail(error, "cannot listen on %s: %s", path, uv_strerror(status));
	}
	set->local_listener = listener;
	return true;
}

static int listen_on_socket(direct_links *set, const struct sockaddr *address, address_parts *parts)
{
	uv_tcp_t *listener = malloc(sizeof *listener);
	if (!listener)
		return UV_ENOMEM;
	uv_tcp_init(set->context->loop, listener);
	listener->data = set;
	struct sockaddr_storage bound;
	int length = sizeof bound;
	int status = uv_tcp_bind(listener, address, 0);
	if (status == 0)
		status = uv_listen((uv_stream_t *)listener, BACKLOG, on_connection);
	if (status == 0)
		status = uv_tcp_getsockname(listener, (struct sockaddr *)&bound, &length);
	if (status != 0) {
		uv_close((uv_handle_t *)listener, on_closed);
		return status;
	}
	address_parts actual;
	address_from_socket(&actual, (struct sockaddr *)&bound);
	parts->port = actual.port;
	listener_close(set);
	set->listener = listener;
	set->listening = *parts;
	return 0;
}

static int listen_on_name(direct_links *set, address_parts *parts)
{
	uv_getaddrinfo_t lookup;
	int status = address_look_up(set->context->loop, &lookup, NULL, parts);
	if (status != 0)
		return status;
	for (const struct addrinfo *found = lookup.addrinfo; found; found = found->ai_next) {
		status = listen_on_socket(set, found->ai_addr, parts);
		if (status != UV_EADDRNOTAVAIL && status != UV_EAFNOSUPPORT)
			break;
	}
	uv_freeaddrinfo(lookup.addrinfo);
	return status;
}

static int listen_everywhere(direct_links *set, address_parts *parts)
{
	struct sockaddr_in6 both;
	uv_ip6_addr("::", (int)parts->port, &both);
	int status = listen_on_socket(set, (struct sockaddr *)&both, parts);
	if (status == 0 || status == UV_EADDRINUSE)
		return status;
	struct sockaddr_in ipv4;
	uv_ip4_addr("0.0.0.0", (int)parts->port, &ipv4);
	return listen_on_socket(set, (struct sockaddr *)&ipv4, parts);
}

static int listen_on(direct_links *set, address_parts *parts)
{
	struct sockaddr_storage address;
	if (!parts->host[0])
		return listen_everywhere(set, parts);
	if (address_to_socket(&address, parts))
		return listen_on_socket(set, (struct sockaddr *)&address, parts);
	return listen_on_name(set, parts);
}

static int move_listener(direct_links *set, address_parts *wanted)
{
	address_parts old = set->listening;
	if (!set->listener || (wanted->port != 0 && wanted->port != old.port))
		return listen_on(set, wanted);
	if (strcmp(wanted->host, old.host) == 0)
		return 0;
	/* Our own socket may be in the way. */
	listener_close(set);
	int status = listen_on(set, wanted);
	if (status != 0)
		listen_on(set, &old);
	return status;
}

bool direct_links_listen(direct_links *set, const char *address, char bound[NET_ADDRESS_BYTES],
                         net_error *error)
{
	address_parts wanted;
	if (!address)
		address = ":0";
	if (!address_split(&wanted, address, error))
		return false;
	int status = move_listener(set, &wanted);
	if (status != 0)
		return wire_fail(error, "cannot listen on %s: %s", address, uv_strerror(status));
	address_join(bound, set->listening.host, set->listening.port);
	return true;
}

static void add_address(net_addresses *out, const char *host, unsigned port)
{
	char address[NET_ADDRESS_BYTES];
	net_error ignored;
	address_join(address, host, port);
	net_addresses_add(out, address, &ignored);
}

static void add_interfaces(net_addresses *out, int family, unsigned port)
{
	uv_interface_address_t *interfaces;
	int count;
	if (uv_interface_addresses(&interfaces, &count) != 0)
		return;
	for (int i = 0; i < count && out->count < MAX_INTERFACE_ADDRESSES; i++) {
		const struct sockaddr_in6 *address = &interfaces[i].address.address6;
		/* A link-local address means nothing without the joiner's own interface. */
		if (interfaces[i].is_internal || address->sin6_family != family ||
		    (family == AF_INET6 && IN6_IS_ADDR_LINKLOCAL(&address->sin6_addr)))
			continue;
		address_parts parts;
		address_from_socket(&parts, (const struct sockaddr *)address);
		add_address(out, parts.host, port);
	}
	uv_free_interface_addresses(interfaces, count);
}

static void add_listener(const direct_links *set, net_addresses *out)
{
	const address_parts *at = &set->listening;
	bool all_families = !at->host[0] || strcmp(at->host, "::") == 0;
	if (!all_families && strcmp(at->host, "0.0.0.0") != 0) {
		add_address(out, at->host, at->port);
		return;
	}
	add_interfaces(out, AF_INET, at->port);
	if (all_families)
		add_interfaces(out, AF_INET6, at->port);
	add_address(out, "127.0.0.1", at->port);
}

void direct_links_own_addresses(const direct_links *set, net_addresses *out)
{
	char route[NET_ADDRESS_BYTES];
	net_error ignored;
	if (set->listener)
		add_listener(set, out);
	if (set->post && transit_format_route(route, &set->post->via))
		net_routes_add(out, route, &ignored);
}
