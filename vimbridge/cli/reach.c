/* The commands that let others in. */
#include "vimbridge/cli/cli.h"

#include <unistd.h>

int cli_invite(const arguments *given)
{
	json_t *request = request_new("invite", false);
	json_object_set_new(request, "code", json_boolean(option(given, "code")));
	json_t *answer = ask_agent(request, NULL);
	if (!answer)
		return EXIT_TROUBLE;
	if (option(given, "code") && isatty(STDERR_FILENO))
		text_note("one person can give this to 'covim join' in the next ten minutes:");
	puts(text_field(answer, "invite").data);
	json_decref(answer);
	return EXIT_DONE;
}
