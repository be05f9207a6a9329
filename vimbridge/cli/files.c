/* `covim files`: what goes to the others, and what stays here. */
#include "vimbridge/cli/cli.h"

#include "vimbridge/agent/agent.h"
#include "vimbridge/base/paths.h"

#include <unistd.h>

static void print_files(const json_t *answer)
{
	const json_t *shared = json_object_get(answer, "shared");
	const json_t *left_out = json_object_get(answer, "left_out");
	if (json_is_true(json_object_get(answer, "preview")))
		text_note("nothing is shared yet; this is what 'covim share' would do");
	for (size_t i = 0; i < json_array_size(shared); i++) {
		const json_t *file = json_array_get(shared, i);
		print_text(STYLE_GREEN, text_of("shared    "));
		print_text(STYLE_PLAIN, text_field(file, "path"));
		if (json_is_true(json_object_get(file, "secret")))
			print_text(STYLE_RED, text_of("  (looks like a secret)"));
		putchar('\n');
	}
	for (size_t i = 0; i < json_array_size(left_out); i++) {
		const json_t *file = json_array_get(left_out, i);
		print_text(STYLE_YELLOW, text_of("left out  "));
		print_text(STYLE_PLAIN, text_field(file, "path"));
		print_format(STYLE_DIM, "  (%s)", text_field(file, "reason").data);
		putchar('\n');
	}
}

int cli_files(const arguments *given)
{
	agent_client link;
	json_t *answer = NULL;
	if (client_find(&link, FIND_OR_HERE))
		answer = access(WORKSPACE_STATE, F_OK) == 0 ? ask_about("files", given, NULL)
		                                            : agent_preview_files();
	client_release(&link);
	if (!answer)
		return EXIT_TROUBLE;
	if (option(given, "json"))
		print_json(answer);
	else
		print_files(answer);
	json_decref(answer);
	return EXIT_DONE;
}
