/* Everything that the commands print. Text from files and peers never acts on the terminal. */
#include "vimbridge/cli/cli.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

int cli_fail(const char *format, ...)
{
	va_list values;
	va_start(values, format);
	text_vnote(format, values);
	va_end(values);
	return EXIT_TROUBLE;
}

static bool wants_colour(void)
{
	static int wanted = -1;
	if (wanted < 0) {
		const char *refusal = getenv("NO_COLOR");
		wanted = isatty(STDOUT_FILENO) && !(refusal && *refusal) &&
		         !text_equal(getenv("TERM"), "dumb");
	}
	return wanted;
}

void print_text(style look, covim_str text)
{
	static const char *const codes[] = {"", "1", "2", "31", "32", "33", "36", "1;4;33"};
	covim_buf safe = {0};
	text_add_printable(&safe, text);
	if (look != STYLE_PLAIN && text.size && wants_colour())
		printf("\033[%sm%s\033[m", codes[look], safe.data);
	else
		fputs(safe.data, stdout);
	covim_buf_release(&safe);
}

void print_format(style look, const char *format, ...)
{
	va_list values;
	va_start(values, format);
	char *text = text_vformat(format, values);
	va_end(values);
	print_text(look, text_of(text));
	free(text);
}

void print_json(const json_t *value)
{
	json_dumpf(value, stdout, JSON_INDENT(2) | JSON_ENSURE_ASCII);
	putchar('\n');
}

void print_warnings(const json_t *answer)
{
	const json_t *warnings = json_object_get(answer, "warnings");
	for (size_t i = 0; i < json_array_size(warnings); i++)
		text_note("%s", json_string_value(json_array_get(warnings, i)));
}

time_text format_time(const json_t *object)
{
	time_t seconds = (time_t)(json_integer_value(json_object_get(object, "time")) / 1000);
	time_text result = {"?"};
	struct tm parts;
	if (gmtime_r(&seconds, &parts))
		strftime(result.text, sizeof result.text, "%Y-%m-%d %H:%M UTC", &parts);
	return result;
}

size_t count_field(const json_t *object, const char *key)
{
	return (size_t)json_integer_value(json_object_get(object, key));
}

int print_answer(json_t *answer)
{
	if (!answer)
		return EXIT_TROUBLE;
	print_warnings(answer);
	print_text(STYLE_PLAIN, text_field(answer, "message"));
	putchar('\n');
	json_decref(answer);
	return EXIT_DONE;
}
