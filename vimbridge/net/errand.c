/* Trades a ticket for an invite. An errand is a network of its own, without documents, whose one
 * link ends as soon as the invite has come. */
#include "vimbridge/net/net_private.h"
#include "vimbridge/net/wire/code.h"

#include <sodium.h>
#include <stdlib.h>

struct net_errand {
	net *network;
	net_errand_done *done;
	void *context;
	wire_writer fetched;
};

bool net_is_ticket(covim_str text)
{
	net_invite invite;
	net_error ignored;
	return code_is_meant(text) && !net_invite_parse(&invite, text, &ignored);
}

bool net_ticket_check(covim_str text, net_error *error)
{
	short_code code;
	return code_parse(&code, text, error);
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
	context = errand->context;
	net_errand_cancel(errand);
	done(context, has_invite ? &invite : NULL, cause.text);
}

static const char *commit_nothing(void *context)
{
	(void)context;
	return NULL;
}

net_errand *net_errand_start(uv_loop_t *loop, covim_str ticket, net_errand_done *done,
                             void *context, net_error *error)
{
	short_code code;
	net_key key;
	transit_route via;
	if (!code_parse(&code, ticket, error) || !code_stretch(&code, &key, &via, error))
		return NULL;
	net_errand *errand = malloc(sizeof *errand);
	if (errand) {
		net_host host = {.commit = commit_nothing};
		*errand =
			(net_errand){net_open(loop, &key, "", &host), done, context, {{0}, false}};
		if (errand->network &&
		    direct_links_fetch(errand->network->links, &via, &errand->fetched) &&
		    net_get_synced(errand->network, on_dialled, errand))
			return errand;
		net_errand_cancel(errand);
	}
	wire_out_of_memory(error);
	return NULL;
}
