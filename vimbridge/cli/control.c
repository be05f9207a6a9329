/* The commands that tell the agent to do something, and those that run it. */
#include "vimbridge/cli/cli.h"

#include "vimbridge/agent/agent.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

static json_t *request_with_id(const char *op, const char *id)
{
	json_t *request = request_new(op, true);
	json_object_set_new(request, "scan", json_true());
	json_object_set_new(request, "id", text_to_json(text_of(id)));
	return request;
}

int cli_switch(const arguments *given)
{
	return print_answer(ask_agent(request_new(given->command, true), NULL));
}

/* To the agent, "pull" is an editor's request for a patch. */
int cli_pull(const arguments *given)
{
	return print_answer(ask_about_paths(request_new("take-in", true), given));
}

int cli_whereabouts(const arguments *given)
{
	const char *choice = given->operand_count ? given->operands[0] : NULL;
	if (choice && !text_equal(choice, "show") && !text_equal(choice, "hide"))
		return cli_fail("'whereabouts' takes show or hide, not '%s'", choice);
	json_t *request = request_new("whereabouts", true);
	if (choice)
		json_object_set_new(request, "shown", json_boolean(text_equal(choice, "show")));
	return print_answer(ask_agent(request, NULL));
}

int cli_resolve(const arguments *given)
{
	json_t *request = request_with_id("resolve", given->operands[0]);
	json_object_set_new(request, "choice", text_to_json(text_of(given->operands[1])));
	return print_answer(ask_agent(request, NULL));
}

int cli_undo(const arguments *given)
{
	return print_answer(ask_agent(request_with_id("undo", given->operands[0]), NULL));
}

/* A relay's threads cannot be interrupted, and may still be inside OpenSSL, whose exit handler
 * would free what they use. */
static _Noreturn void exit_without_handlers(int status)
{
	fflush(NULL);
#ifdef __SANITIZE_ADDRESS__
	__lsan_do_leak_check();
#endif
	_exit(status);
}

int cli_serve(const arguments *given)
{
	bool on_demand = option(given, "on-demand") != NULL;
	int ready_fd = on_demand && fcntl(READY_FD, F_GETFD) >= 0 ? READY_FD : -1;
	agent_client link;
	agent_end end = AGENT_FAILED;
	if (client_find(&link, on_demand ? FIND_ONLY_HERE : FIND_OR_HERE) &&
	    (on_demand || client_create(&link)))
		end = agent_serve(on_demand, ready_fd);
	if (end == AGENT_BUSY && !on_demand)
		cli_fail("an agent already serves %s; 'covim stop' stops it", link.root);
	client_release(&link);
	exit_without_handlers(end == AGENT_STOPPED ? EXIT_DONE : EXIT_TROUBLE);
}

int cli_stop(const arguments *given)
{
	(void)given;
	agent_client link;
	bool stopped = client_find(&link, FIND_OR_HERE) && client_stop(&link);
	client_release(&link);
	return stopped ? EXIT_DONE : EXIT_TROUBLE;
}
