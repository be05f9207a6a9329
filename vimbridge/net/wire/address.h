/* Addresses and relay URLs as text. */
#ifndef VIMBRIDGE_NET_WIRE_ADDRESS_H
#define VIMBRIDGE_NET_WIRE_ADDRESS_H

#include "vimbridge/net/net.h"

#include <uv.h>

typedef struct {
	char host[NET_ADDRESS_BYTES]; /* without brackets; may be empty */
	unsigned port;                /* may be 0 */
} address_parts;

typedef bool address_check(const char *item, net_error *error);

/* Whether it is HOST:PORT, and can be dialled. */
address_check address_check_direct;
/* Adds an item that passes the check, unless it is there. */
bool address_add_item(net_addresses *addresses, covim_str item, net_error *error,
                      address_check *check);
/* Adds a list that commas separate, or fails and adds none. */
bool address_add_list(net_addresses *addresses, const char *list, net_error *error,
                      address_check *check);

bool address_split(address_parts *out, const char *address, net_error *error);
/* False if the host is a name. */
bool address_to_socket(struct sockaddr_storage *out, const address_parts *parts);
/* As uv_getaddrinfo, for TCP. */
int address_look_up(uv_loop_t *loop, uv_getaddrinfo_t *request, uv_getaddrinfo_cb done,
                    const address_parts *parts);
void address_join(char out[NET_ADDRESS_BYTES], const char *host, unsigned port);
void address_from_socket(address_parts *out, const struct sockaddr *socket_address);
/* The URL without its user, password or token. */
void address_redact_url(char out[NET_ADDRESS_BYTES], const char *url);
/* Its host alone, without brackets. */
void address_url_host(char out[NET_ADDRESS_BYTES], const char *url);

#endif
