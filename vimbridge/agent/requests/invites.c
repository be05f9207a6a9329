/* Making invites and codes, and reading whatever `join` is given: `invite`, and a join's start. */
#include "vimbridge/agent/agent.h"
#include "vimbridge/agent/requests/handlers.h"

#include <stdio.h>

#define CODE_LIFETIME_MS ((uint64_t)10 * 60 * 1000)

static void answer_code(request *asked, const char *text)
{
	net *network = links_network(asked->workspace->links);
	char code[NET_CODE_BYTES];
	net_invite invite;
	net_error error;
	if (net_is_waiting(network, &error) && net_invite_parse(&invite, text_of(text), &error) &&
	    net_offer_code(network, &invite, CODE_LIFETIME_MS, code, &error))
		request_answer(asked, json_pack("{ss}", "invite", code));
	else
		request_fail(asked, "%s", error.text);
}

void handle_invite(request *asked)
{
	const char *invite = links_invite(asked->workspace->links);
	if (!invite)
		request_fail(asked, "nothing is shared here; run 'covim share' first");
	else if (json_is_true(json_object_get(asked->payload, "code")))
		answer_code(asked, invite);
	else
		request_answer(asked, json_pack("{ss}", "invite", invite));
}

static void on_fetched(void *asked, const net_invite *invite, const char *cause)
{
	if (invite)
		join_by_invite(asked, invite);
	else
		request_fail(asked, "cannot join: %s", cause);
}

void handle_join(request *asked)
{
	covim_str text = text_field(asked->payload, "invite");
	net_invite invite;
	net_error error;
	if (net_is_ticket(text)) {
		if (!links_fetch_invite(asked->workspace->links, text, on_fetched, asked, &error))
			request_fail(asked, "%s", error.text);
	} else if (net_invite_parse(&invite, text, &error)) {
		join_by_invite(asked, &invite);
	} else {
		request_fail(asked, "%s", error.text);
	}
}

bool agent_check_invite(covim_str text, agent_error *error)
{
	net_invite invite;
	net_error cause;
	bool is_whole = net_is_ticket(text) ? net_ticket_check(text, &cause)
	                                    : net_invite_parse(&invite, text, &cause);
	if (!is_whole)
		snprintf(error->text, sizeof error->text, "%s", cause.text);
	return is_whole;
}
