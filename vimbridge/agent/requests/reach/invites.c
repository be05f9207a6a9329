/* Making invites and codes, and reading whatever `join` is given: `invite`, `pipe`, and a
 * join's start. */
#include "vimbridge/agent/agent.h"
#include "vimbridge/agent/requests/handlers.h"

#include <stdio.h>
#include <stdlib.h>

#define CODE_LIFETIME_MS ((uint64_t)10 * 60 * 1000)

static bool is_set(const request *asked, const char *key)
{
	return json_is_true(json_object_get(asked->payload, key));
}

bool is_closed_to_guests(const request *asked)
{
	static const char *const closed[] = {"share",   "unshare", "resolve",  "undo",
	                                     "restore", "bundle",  "unbundle", "pipe"};
	for (size_t i = 0; i < sizeof closed / sizeof *closed; i++)
		if (text_equal(closed[i], text_field(asked->payload, "op").data))
			return true;
	return is_set(asked, "new_secret");
}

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

static void answer_invite(request *asked, const char *invite)
{
	if (is_set(asked, "code"))
		answer_code(asked, invite);
	else
		request_answer(asked, json_pack("{ss}", "invite", invite));
}

static void answer_guest_invite(request *asked)
{
	workspace *self = asked->workspace;
	net_error error;
	char *invite = links_guest_invite(self->links, is_set(asked, "new_secret"), &error);
	if (!invite)
		request_fail(asked, "%s", error.text);
	else if (!agent_commit(self->loop, true))
		request_fail(asked, "%s", agent_failure(self->loop));
	else
		answer_invite(asked, invite);
	free(invite);
}

void handle_invite(request *asked)
{
	const link_set *links = asked->workspace->links;
	if (!links_invite(links))
		request_fail(asked, "nothing is shared here; run 'covim share' first");
	else if (is_set(asked, "new_secret") && !is_set(asked, "read_only"))
		request_fail(asked,
		             "--new-secret here is for --read-only; to lock out members, run "
		             "'covim share --new-secret'");
	else if (is_set(asked, "read_only") && !links_are_guest(links))
		answer_guest_invite(asked);
	else
		answer_invite(asked, links_invite(links));
}

void handle_pipe(request *asked)
{
	link_set *links = asked->workspace->links;
	net_error error;
	if (!links_invite(links))
		request_fail(asked, "nothing is shared here; run 'covim share' first");
	else if (!net_listen_locally(links_network(links), WORKSPACE_PEER_SOCKET, &error))
		request_fail(asked, "%s", error.text);
	else
		request_answer(asked, json_pack("{ss}", "invite", links_invite(links)));
}

/* A member would lose the secret by it. */
static void join_unless_demoted(request *asked, const net_invite *invite)
{
	const link_set *links = asked->workspace->links;
	if (invite->is_for_guest && links_stored(links) && !links_are_guest(links))
		request_fail(asked, "that invite is for guests, and this folder is a member of a "
		                    "workspace; join in another folder");
	else if (invite->is_for_guest && json_object_get(asked->payload, "bundle"))
		request_fail(asked, "that invite is for guests, who cannot read a bundle");
	else
		join_by_invite(asked, invite);
}

/* As routes_next_step. Other causes carry their own advice. */
static const char *next_step(const char *cause)
{
	if (!strstr(cause, "is unreachable"))
		return "";
	if (strncmp(cause, "ssh://", strlen("ssh://")) == 0)
		return "; check that ssh can log in there";
	return "; check the address after the @, or, if NAT or a firewall is between you, have "
	       "them "
	       "share with --via public and make a new code";
}

/* Joining may replace the network, of which a task may be writing a bundle. */
static void on_fetched(void *asked, const net_invite *invite, const char *cause)
{
	tasks_finish(agent_tasks(((request *)asked)->workspace->loop));
	if (invite)
		join_unless_demoted(asked, invite);
	else
		request_fail(asked, "cannot join: %s%s", cause, next_step(cause));
}

void handle_join(request *asked)
{
	covim_str text = text_field(asked->payload, "invite");
	net_invite invite;
	net_error error;
	if (net_is_ticket(text)) {
		const char *inherited = getenv("COVIM_SSH");
		if (inherited && !json_object_get(asked->payload, "ssh"))
			json_object_set_new(asked->payload, "ssh",
			                    text_to_json(text_of(inherited)));
		if (!links_fetch_invite(asked->workspace->links, text,
		                        text_field(asked->payload, "ssh").data, on_fetched, asked,
		                        &error))
			request_fail(asked, "%s", error.text);
	} else if (net_invite_parse(&invite, text, &error)) {
		join_unless_demoted(asked, &invite);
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
