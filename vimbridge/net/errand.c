/* Trades a ticket for an invite. An errand is a network of its own, without documents, whose one
 * link ends as soon as the invite has come. */
#include "vimbridge/net/net_private.h"
#include "vimbridge/net/wire/code.h"
#include "vimbridge/net/wire/ssh.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct net_errand {
	net *network;
	net_errand_done *done;
	void *context;
	wire_writer fetched;
	net_addresses url; /* the ticket, if it is one of SSH */
};

/* False unless it is meant as an ssh:// URL. One that is too long for a route stays too long. */
static bool get_url(char url[NET_ADDRESS_BYTES + 1], covim_str text)
{
	while (text.size > 0 && strchr("\r\n", text.data[text.size - 1]))
		text.size--;
	size_t bytes = text.size < NET_ADDRESS_BYTES ? text.size : NET_ADDRESS_BYTES;
	snprintf(url, NET_ADDRESS_BYTES + 1, "%.*s", (int)bytes, bytes ? text.data : "");
	return ssh_is_route(url);
}

bool net_is_ticket(covim_str text)
{
	net_invite invite;
	net_error ignored;
	char url[NET_ADDRESS_BYTES + 1];
	return get_url(url, text) ||
	       (code_is_meant(text) && !net_invite_parse(&invite, text, &ignored));
}

bool net_ticket_check(covim_str text, net_error *error)
{
	short_code code;
	ssh_route route;
	char url[NET_ADDRESS_BYTES + 1];
	return get_url(url, text) ? ssh_parse_route(&route, url, error)
	                          : code_parse(&code, text, error);
}

void net_errand_cancel(net_errand *errand)
{
	net_close(errand->network);
	if (errand->fetched.buf.size)
		sodium_memzero(errand->fetched.buf.data, errand->fetched.buf.size);
	covim_buf_release(&errand->fetched.buf);
	free(errand);
}

/* With no peer to sync, the wait ends with the dial. */
static void on_dialled(void *context, net_outcome outcome, const char *message)
{
	(void)outcome;
	net_errand *errand = context;
	net_errand_done *done = errand->done;
	net_invite invite;
	net_error cause;
	wire_fail(&cause, "%s", message);
	bool has_invite = errand->fetched.buf.size > 0 &&
	                  net_invite_parse(&invite, wire_written(&errand->fetched), &cause);
	if (has_invite && errand->url.count) {
		invite.direct = errand->url;
		invite.relays.count = 0;
	}
	context = errand->context;
	net_errand_cancel(errand);
	done(context, has_invite ? &invite : NULL, cause.text);
}

static const char *commit_nothing(void *context)
{
	(void)context;
	return NULL;
}

/* Gives the key and the route with which to fetch the invite. */
static bool read_ticket(net_errand *errand, covim_str ticket, net_key *key, net_addresses *route,
                        net_error *error)
{
	char url[NET_ADDRESS_BYTES + 1];
	if (!net_ticket_check(ticket, error))
		return false;
	if (get_url(url, ticket))
		return net_routes_add(&errand->url, url, error) &&
		       net_routes_add(route, url, error);
	short_code code;
	transit_route via;
	route->count = 1;
	return code_parse(&code, ticket, error) && code_stretch(&code, key, &via, error) &&
	       (transit_format_route(route->items[0], &via) ||
	        wire_fail(error, "the code's address is too long"));
}

static bool set_out(net_errand *errand, uv_loop_t *loop, covim_str ticket, const char *ssh_command,
                    net_error *error)
{
	net_key key = {0};
	net_addresses route = {0};
	if (!read_ticket(errand, ticket, &key, &route, error))
		return false;
	errand->network = net_open(loop, &key, "", &(net_host){.commit = commit_nothing});
	if (!errand->network)
		return wire_out_of_memory(error);
	direct_links_fetch_into(errand->network->links, &errand->fetched);
	net_use_ssh(errand->network, ssh_command);
	return net_dial(errand->network, &route, error) &&
	       (net_get_synced(errand->network, on_dialled, errand) || wire_out_of_memory(error));
}

net_errand *net_errand_start(uv_loop_t *loop, covim_str ticket, const char *ssh_command,
                             net_errand_done *done, void *context, net_error *error)
{
	net_errand *errand = malloc(sizeof *errand);
	if (!errand) {
		wire_out_of_memory(error);
		return NULL;
	}
	*errand = (net_errand){.done = done, .context = context};
	if (set_out(errand, loop, ticket, ssh_command, error))
		return errand;
	net_errand_cancel(errand);
	return NULL;
}
