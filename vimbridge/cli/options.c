/* Parses a command's options. */
#include "vimbridge/cli/cli.h"

#include <stdlib.h>
#include <string.h>

static bool refuse_option(const arguments *given, const char *argument, const char *accepted)
{
	char *guess = closest_word(argument + strspn(argument, "-"), accepted);
	if (guess)
		cli_fail("'%s' has no option %s; did you mean --%s?", given->command, argument,
		         guess);
	else
		cli_fail("'%s' has no option %s; see 'covim %s --help'", given->command, argument,
		         given->command);
	free(guess);
	return false;
}

/* Parses the option at argv[*at], and steps over its value. */
static bool parse_option(arguments *out, int argc, char **argv, int *at, const char *accepted)
{
	const char *argument = argv[*at];
	const char *name = argument + 2;
	size_t name_bytes = strcspn(name, "=");
	size_t bytes = 0;
	const char *word = argument[1] == '-' ? accepted : "";
	while ((word = word_list_next(word, &bytes)))
		if (bytes == name_bytes && strncmp(word, name, bytes) == 0)
			break;
	if (!word || (word[bytes] != '=' && name[bytes]))
		return refuse_option(out, argument, accepted);
	const char *value = "";
	if (word[bytes] == '=') {
		value = name[bytes] ? name + bytes + 1 : ++*at < argc ? argv[*at] : "";
		if (!*value)
			return !cli_fail("--%.*s needs a value", (int)bytes, word);
	}
	if (out->option_count == MOST_OPTIONS)
		return !cli_fail("there are more than %d options", MOST_OPTIONS);
	out->options[out->option_count].name = word;
	out->options[out->option_count].name_bytes = bytes;
	out->options[out->option_count++].value = value;
	return true;
}

bool options_parse(arguments *out, int argc, char **argv, const char *accepted,
                   operand_test *is_cut_short)
{
	*out = (arguments){.command = argv[0], .operands = argv + 1};
	bool ended = false;
	for (int at = 1; at < argc; at++) {
		if (ended || argv[at][0] != '-' || !argv[at][1] ||
		    (is_cut_short && is_cut_short(out)))
			out->operands[out->operand_count++] = argv[at];
		else if (strcmp(argv[at], "--") == 0)
			ended = true;
		else if (!parse_option(out, argc, argv, &at, accepted))
			return false;
	}
	return true;
}

static bool is_named(const arguments *given, size_t index, const char *name)
{
	return given->options[index].name_bytes == strlen(name) &&
	       strncmp(given->options[index].name, name, strlen(name)) == 0;
}

const char *option(const arguments *given, const char *name)
{
	for (size_t i = given->option_count; i-- > 0;)
		if (is_named(given, i, name))
			return given->options[i].value;
	return NULL;
}

json_t *option_list(const arguments *given, const char *name)
{
	covim_buf list = {0};
	for (size_t i = 0; i < given->option_count; i++)
		if (is_named(given, i, name))
			text_addf(&list, "%s%s", list.size ? "," : "", given->options[i].value);
	json_t *value = list.size ? text_to_json(text_in(&list)) : NULL;
	covim_buf_release(&list);
	return value;
}
