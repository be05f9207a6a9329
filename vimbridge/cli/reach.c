/* The commands that open and close ways to a workspace: `invite`, `forget` and `pipe`. */
#include "vimbridge/cli/cli.h"

#include "vimbridge/base/paths.h"
#include "vimbridge/base/tree.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

int cli_invite(const arguments *given)
{
	json_t *request = request_new("invite", false);
	json_object_set_new(request, "code", json_boolean(option(given, "code")));
	json_object_set_new(request, "read_only", json_boolean(option(given, "read-only")));
	json_object_set_new(request, "new_secret", json_boolean(option(given, "new-secret")));
	json_t *answer = ask_agent(request, NULL);
	if (!answer)
		return EXIT_TROUBLE;
	if (option(given, "code") && isatty(STDERR_FILENO))
		text_note("one person can give this to 'covim join' in the next ten minutes:");
	puts(text_field(answer, "invite").data);
	json_decref(answer);
	return EXIT_DONE;
}

int cli_forget(const arguments *given)
{
	json_t *request = request_new("forget", false);
	json_object_set_new(request, "address", text_to_json(text_of(given->operands[0])));
	return print_answer(ask_agent(request, NULL));
}

static void copy_bytes(int from, int to)
{
	static char bytes[64 << 10];
	for (ssize_t got; (got = read(from, bytes, sizeof bytes)) > 0;)
		if (tree_write_fd(to, (covim_str){bytes, (size_t)got}) != 0)
			return;
}

/* A process for each direction, so that each waits for its reader and holds up nothing else. */
static int carry_link(int agent)
{
	signal(SIGPIPE, SIG_IGN);
	pid_t inward = fork();
	if (inward < 0)
		return cli_fail("cannot fork: %s", strerror(errno));
	if (inward == 0) {
		copy_bytes(STDIN_FILENO, agent);
		shutdown(agent, SHUT_WR);
		_exit(0);
	}
	copy_bytes(agent, STDOUT_FILENO);
	kill(inward, SIGKILL);
	waitpid(inward, NULL, 0);
	return EXIT_DONE;
}

static int open_link(const char *invite)
{
	struct sockaddr_un address = {.sun_family = AF_UNIX, .sun_path = WORKSPACE_PEER_SOCKET};
	int agent = socket(AF_UNIX, SOCK_STREAM, 0);
	int status;
	if (agent < 0 || connect(agent, (struct sockaddr *)&address, sizeof address) != 0) {
		status = cli_fail("cannot reach the agent: %s", strerror(errno));
	} else {
		/* On a line of its own, whatever the login shell has printed. */
		printf("\ncovim pipe %s\n", invite);
		status = fflush(stdout) == 0 ? carry_link(agent) : EXIT_TROUBLE;
	}
	if (agent >= 0)
		close(agent);
	return status;
}

/* Our own connection to the agent keeps it running for as long as the link lasts. */
int cli_pipe(const arguments *given)
{
	(void)given;
	agent_client client;
	json_t *answer = NULL;
	if (client_find(&client, FIND_EXISTING) && client_connect(&client))
		answer = client_ask(&client, request_new("pipe", false));
	int status = answer ? open_link(text_field(answer, "invite").data) : EXIT_TROUBLE;
	json_decref(answer);
	client_release(&client);
	return status;
}
