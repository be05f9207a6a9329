/* Checks, splits and writes addresses and relay URLs. */
#include "vimbridge/net/wire/address.h"

#include "vimbridge/net/wire/wire.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ-._" DIGITS
#define MAX_PORT 65535

static bool consists_of(const char *text, const char *characters)
{
	return text[strspn(text, characters)] == '\0';
}

bool address_split(address_parts *out, const char *address, net_error *error)
{
	const char *colon = strrchr(address, ':');
	if (!colon || strlen(address) >= NET_ADDRESS_BYTES)
		return wire_fail(error, "'%s' is not an address of the form HOST:PORT", address);
	unsigned long port = strtoul(colon + 1, NULL, 10);
	if (!colon[1] || !consists_of(colon + 1, DIGITS) || port > MAX_PORT)
		return wire_fail(error, "'%s' does not end in a port from 0 to %d", address,
		                 MAX_PORT);
	out->port = (unsigned)port;

	int length = (int)(colon - address);
	bool bracketed = length >= 2 && address[0] == '[' && colon[-1] == ']';
	snprintf(out->host, sizeof out->host, "%.*s", length - 2 * bracketed, address + bracketed);
	struct sockaddr_in6 ipv6;
	bool valid = consists_of(out->host, bracketed ? NAME_CHARACTERS ":%" : NAME_CHARACTERS);
	if (!valid || (bracketed && uv_ip6_addr(out->host, 0, &ipv6) != 0))
		return wire_fail(error, "'%s' has no valid host; write HOST:PORT or [IPV6]:PORT",
		                 address);
	return true;
}

bool address_to_socket(struct sockaddr_storage *out, const address_parts *parts)
{
	return uv_ip4_addr(parts->host, (int)parts->port, (struct sockaddr_in *)out) == 0 ||
	       uv_ip6_addr(parts->host, (int)parts->port, (struct sockaddr_in6 *)out) == 0;
}

int address_look_up(uv_loop_t *loop, uv_getaddrinfo_t *request, uv_getaddrinfo_cb done,
                    const address_parts *parts)
{
	char port[12];
	snprintf(port, sizeof port, "%u", parts->port);
	struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
	return uv_getaddrinfo(loop, request, done, parts->host, port, &hints);
}

void address_join(char out[NET_ADDRESS_BYTES], const char *host, unsigned port)
{
	if (strchr(host, ':'))
		snprintf(out, NET_ADDRESS_BYTES, "[%.240s]:%u", host, port);
	else
		snprintf(out, NET_ADDRESS_BYTES, "%.244s:%u", host, port);
}

void address_from_socket(address_parts *out, const struct sockaddr *socket_address)
{
	if (socket_address->sa_family == AF_INET) {
		const struct sockaddr_in *ipv4 = (const void *)socket_address;
		uv_ip4_name(ipv4, out->host, sizeof out->host);
		out->port = ntohs(ipv4->sin_port);
		return;
	}
	const struct sockaddr_in6 *ipv6 = (const void *)socket_address;
	if (IN6_IS_ADDR_V4MAPPED(&ipv6->sin6_addr))
		uv_inet_ntop(AF_INET, &ipv6->sin6_addr.s6_addr[12], out->host, sizeof out->host);
	else
		uv_ip6_name(ipv6, out->host, sizeof out->host);
	out->port = ntohs(ipv6->sin6_port);
}

static size_t scheme_length(const char *url)
{
	const char *end = strstr(url, "://");
	return end ? (size_t)(end - url) + 3 : 0;
}

static const char *url_host(const char *url)
{
	const char *at = strrchr(url, '@');
	return at ? at + 1 : url + scheme_length(url);
}

void address_redact_url(char out[NET_ADDRESS_BYTES], const char *url)
{
	snprintf(out, NET_ADDRESS_BYTES, "%.*s%s", (int)scheme_length(url), url, url_host(url));
}

void address_url_host(char out[NET_ADDRESS_BYTES], const char *url)
{
	address_parts parts = {0};
	net_error ignored;
	bool has_port = address_split(&parts, url_host(url), &ignored);
	snprintf(out, NET_ADDRESS_BYTES, "%s", has_port ? parts.host : url_host(url));
}

bool address_check_direct(const char *address, net_error *error)
{
	address_parts parts = {0};
	if (!address_split(&parts, address, error))
		return false;
	if (!parts.host[0] || parts.port == 0)
		return wire_fail(error, "'%s' needs a host and a port other than 0", address);
	return true;
}

static bool check_relay(const char *url, net_error *error)
{
	const char *host = url_host(url);
	bool valid = strncmp(url, "nats://", 7) == 0 || strncmp(url, "tls://", 6) == 0;
	for (const char *c = url; c < host; c++)
		valid = valid && *c > ' ' && *c < 0x7f;
	bool has_default_port = host[0] && consists_of(host, NAME_CHARACTERS);
	if (valid && (has_default_port || address_check_direct(host, error)))
		return true;
	/* Not quoted: in a malformed URL, any part may be a password. */
	return wire_fail(error,
	                 "that is not a relay URL; write nats://HOST:PORT or tls://HOST:PORT");
}

bool address_add_item(net_addresses *addresses, covim_str item, net_error *error,
                      address_check *check)
{
	char text[NET_ADDRESS_BYTES];
	if (item.size >= sizeof text)
		return wire_fail(error, "an address is longer than the limit of %zu bytes",
		                 sizeof text - 1);
	snprintf(text, sizeof text, "%.*s", (int)item.size, item.data);
	if (!check(text, error))
		return false;
	for (size_t i = 0; i < addresses->count; i++)
		if (strcmp(addresses->items[i], text) == 0)
			return true;
	if (addresses->count == NET_MAX_ADDRESSES)
		return wire_fail(error, "more than the limit of %d addresses", NET_MAX_ADDRESSES);
	memcpy(addresses->items[addresses->count++], text, item.size + 1);
	return true;
}

bool address_add_list(net_addresses *addresses, const char *list, net_error *error,
                      address_check *check)
{
	size_t count_before = addresses->count;
	for (;;) {
		list += strspn(list, " ");
		size_t length = strcspn(list, ",");
		if (!address_add_item(addresses, (covim_str){list, length}, error, check)) {
			addresses->count = count_before;
			return false;
		}
		if (!list[length])
			return true;
		list += length + 1;
	}
}

bool net_addresses_add(net_addresses *addresses, const char *list, net_error *error)
{
	return address_add_list(addresses, list, error, address_check_direct);
}

bool net_relays_add(net_addresses *relays, const char *list, net_error *error)
{
	return address_add_list(relays, list, error, check_relay);
}
