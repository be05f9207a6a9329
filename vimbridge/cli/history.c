/* The commands that go back: show, restore and unshare. */
#include "vimbridge/cli/cli.h"

#include <poll.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

/* A script that has an answer for us has it ready. */
#define PIPED_ANSWER_MS 2000

/* NULL, after a message, without --at. */
static json_t *request_at(const arguments *given)
{
	const char *when = option(given, "at");
	if (!when) {
		cli_fail("'%s' needs --at WHEN: a change's id, a time, or an age such as 10m",
		         given->command);
		return NULL;
	}
	json_t *request = request_new(given->command, true);
	json_object_set_new(request, "at", text_to_json(text_of(when)));
	return request;
}

json_t *ask_about_paths(json_t *request, const arguments *given)
{
	agent_client link;
	json_t *paths = json_array();
	json_t *answer = NULL;
	bool ready = client_find(&link, FIND_EXISTING);
	for (size_t i = 0; ready && i < given->operand_count; i++)
		ready = json_array_append_new(paths, client_relative(&link, given->operands[i])) ==
		        0;
	json_object_set_new(request, "paths", paths);
	if (ready && client_connect(&link))
		answer = client_ask(&link, json_incref(request));
	json_decref(request);
	client_release(&link);
	return answer;
}

static void print_for_terminal(covim_str rest)
{
	for (const char *end; (end = memchr(rest.data, '\n', rest.size));) {
		size_t bytes = (size_t)(end - rest.data);
		print_text(STYLE_PLAIN, (covim_str){rest.data, bytes - (bytes && end[-1] == '\r')});
		putchar('\n');
		rest = (covim_str){end + 1, rest.size - bytes - 1};
	}
	print_text(STYLE_PLAIN, rest);
}

int cli_show(const arguments *given)
{
	json_t *request = request_at(given);
	json_object_set_new(request, "scan", json_true());
	json_t *answer = request ? ask_agent(request, given->operands[0]) : NULL;
	if (!answer)
		return EXIT_TROUBLE;
	covim_buf bytes = {0};
	text_from_json(json_object_get(answer, "bytes"), &bytes);
	if (isatty(STDOUT_FILENO))
		print_for_terminal(text_in(&bytes));
	else
		fwrite(text_in(&bytes).data, 1, bytes.size, stdout);
	covim_buf_release(&bytes);
	json_decref(answer);
	return EXIT_DONE;
}

int cli_restore(const arguments *given)
{
	json_t *request = request_at(given);
	return print_answer(request ? ask_about_paths(request, given) : NULL);
}

static bool is_confirmed(const char *question)
{
	bool is_person = isatty(STDIN_FILENO);
	char line[16] = "";
	if (is_person) {
		covim_buf safe = {0};
		text_add_printable(&safe, text_of(question));
		fprintf(stderr, "covim: %s? [y/N] ", safe.data);
		covim_buf_release(&safe);
	}
	struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
	if ((is_person || poll(&input, 1, PIPED_ANSWER_MS) > 0) && fgets(line, sizeof line, stdin))
		line[strcspn(line, "\r\n")] = '\0';
	if (strcasecmp(line, "y") == 0 || strcasecmp(line, "yes") == 0)
		return true;
	if (is_person)
		cli_fail("nothing was purged");
	else
		cli_fail("nothing was purged; this would %s, so answer y on a terminal, or add "
		         "--yes",
		         question);
	return false;
}

static json_t *ask_to_unshare(const arguments *given, bool confirmed)
{
	json_t *request = request_new("unshare", true);
	json_object_set_new(request, "scan", json_true());
	json_object_set_new(request, "purge", json_boolean(option(given, "purge")));
	json_object_set_new(request, "yes", json_boolean(confirmed));
	return ask_about_paths(request, given);
}

int cli_unshare(const arguments *given)
{
	if (option(given, "yes") && !option(given, "purge"))
		return cli_fail("--yes goes with --purge");
	json_t *answer = ask_to_unshare(given, option(given, "yes") != NULL);
	if (!json_object_get(answer, "question"))
		return print_answer(answer);
	bool confirmed = is_confirmed(text_field(answer, "question").data);
	json_decref(answer);
	return confirmed ? print_answer(ask_to_unshare(given, true)) : EXIT_TROUBLE;
}
