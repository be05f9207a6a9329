/* The commands that show what the agent knows: status, log, blame and preview. */
#include "vimbridge/cli/cli.h"

#include <stdlib.h>
#include <string.h>

#define WIDEST_NAME 24
#define MOST_STRETCHES 6

json_t *ask_about(const char *op, const arguments *given, json_t *fields)
{
	json_t *request = request_new(op, false);
	json_object_set_new(request, "scan", json_true());
	if (fields)
		json_object_update_new(request, fields);
	return ask_agent(request, given->operand_count ? given->operands[0] : NULL);
}

static int show(json_t *answer, const arguments *given, void (*print)(const json_t *answer))
{
	if (!answer)
		return EXIT_TROUBLE;
	if (option(given, "json"))
		print_json(answer);
	else
		print(answer);
	json_decref(answer);
	return EXIT_DONE;
}

/* ---- status ---- */

static void print_row(const char *label, style look, const char *value)
{
	print_format(STYLE_DIM, "%-12s", label);
	print_text(look, text_of(value));
	putchar('\n');
}

static void print_count(const json_t *status, const char *key, const char *unit, const char *hint)
{
	size_t count = count_field(status, key);
	char *value = count ? text_format("%zu %s%s%s", count, unit, text_plural(count), hint)
	                    : text_copy("none");
	print_row(key, count && *hint ? STYLE_YELLOW : STYLE_PLAIN, value);
	free(value);
}

static void print_peer(const json_t *peer)
{
	covim_buf line = {0};
	covim_str name = text_field(peer, "name");
	covim_str address = text_field(peer, "address");
	covim_str error = text_field(peer, "error");
	if (address.size && strncmp(error.data, address.data, address.size) == 0 &&
	    error.data[address.size] == ' ')
		error = text_of(error.data + address.size + 1);
	if (strncmp(error.data, "is ", 3) == 0)
		error = text_of(error.data + 3);
	text_addf(&line, "%s%s%s: %s%s%s", name.data, name.size && address.size ? " at " : "",
	          address.data, text_field(peer, "state").data, error.size ? ", " : "", error.data);
	if (json_is_true(json_object_get(peer, "apart")))
		text_add(&line, text_of(", offline by choice"));
	print_row(json_is_true(json_object_get(peer, "guest")) ? "guest" : "peer",
	          error.size ? STYLE_YELLOW : STYLE_PLAIN, line.data);
	covim_buf_release(&line);
}

static void print_departures(const json_t *status)
{
	const json_t *left = json_object_get(status, "left");
	const json_t *peers = json_object_get(status, "peers");
	for (size_t i = 0; i < json_array_size(left); i++) {
		const json_t *one = json_array_get(left, i);
		char *line = text_format("%s, for good, on %s", text_field(one, "name").data,
		                         format_time(one).text);
		print_row("left", STYLE_YELLOW, line);
		free(line);
	}
	for (size_t i = 0; i < json_array_size(peers); i++) {
		const json_t *peer = json_array_get(peers, i);
		if (!json_is_true(json_object_get(peer, "left")) ||
		    !text_equal(text_field(peer, "state").data, "down"))
			continue;
		char *line = text_format("'covim forget %s' stops dialling there",
		                         text_field(peer, "address").data);
		print_row("", STYLE_DIM, line);
		free(line);
	}
}

static bool same_field(const json_t *a, const json_t *b, const char *key)
{
	return json_equal(json_object_get(a, key), json_object_get(b, key));
}

static void add_stretch(covim_buf *out, const json_t *stretch)
{
	size_t line = count_field(stretch, "line");
	size_t count = count_field(stretch, "count");
	text_addf(out, " %zu%s", line, count ? "" : "+");
	if (count > 1)
		text_addf(out, "-%zu", line + count - 1);
}

/* One row for each run of stretches of one person in one file. */
static void print_touched(const json_t *touched)
{
	for (size_t first = 0, end; first < json_array_size(touched); first = end) {
		const json_t *one = json_array_get(touched, first);
		covim_buf row = {0};
		text_addf(&row, "by %s in %s:", text_field(one, "name").data,
		          text_field(one, "path").data);
		for (end = first; same_field(one, json_array_get(touched, end), "name") &&
		                  same_field(one, json_array_get(touched, end), "path");
		     end++)
			if (end < first + MOST_STRETCHES)
				add_stretch(&row, json_array_get(touched, end));
		if (end > first + MOST_STRETCHES)
			text_addf(&row, " and %zu more", end - first - MOST_STRETCHES);
		print_row("touched", STYLE_PLAIN, row.data);
		covim_buf_release(&row);
	}
}

static void print_status(const json_t *status)
{
	bool live = text_equal(text_field(status, "mode").data, "live");
	const json_t *peers = json_object_get(status, "peers");
	print_row("workspace", STYLE_PLAIN, text_field(status, "root").data);
	print_row("you", STYLE_PLAIN, text_field(status, "name").data);
	print_row("mode", live ? STYLE_GREEN : STYLE_YELLOW,
	          live ? "live"
	          : json_is_true(json_object_get(status, "chosen"))
	                  ? "offline by choice"
	                  : "offline: no peer is connected");
	if (text_field(status, "listen").size)
		print_row("listening", STYLE_PLAIN, text_field(status, "listen").data);
	if (json_is_true(json_object_get(status, "guest")))
		print_row("role", STYLE_YELLOW, "guest: what you change stays on this machine");
	if (json_is_true(json_object_get(status, "hidden")))
		print_row("whereabouts", STYLE_PLAIN, "hidden from the others");
	if (text_field(status, "via").size)
		print_row("via", STYLE_PLAIN, text_field(status, "via").data);
	for (size_t i = 0; i < json_array_size(peers); i++)
		print_peer(json_array_get(peers, i));
	print_departures(status);
	print_touched(json_object_get(status, "touched"));
	print_count(status, "files", "shared file", "");
	print_count(status, "unpublished", "file", " with your changes");
	print_count(status, "waiting", "incoming change", "; see 'covim preview'");
	print_count(status, "conflicts", "open conflict", "; see 'covim conflicts'");
	print_warnings(status);
}

int cli_status(const arguments *given)
{
	json_t *answer = ask_about("status", given, NULL);
	json_object_del(answer, "invite"); /* this output gets pasted into bug reports */
	return show(answer, given, print_status);
}

/* ---- log and blame ---- */

static int characters(covim_str text)
{
	int count = 0;
	for (size_t i = 0; i < text.size; i++)
		count += (text.data[i] & 0xc0) != 0x80;
	return count;
}

static int widest_author(const json_t *items)
{
	int widest = 0;
	for (size_t i = 0; i < json_array_size(items); i++) {
		int width = characters(text_field(json_array_get(items, i), "author"));
		if (width > widest && width <= WIDEST_NAME)
			widest = width;
	}
	return widest;
}

static void print_signature(const json_t *item, int width)
{
	covim_str author = text_field(item, "author");
	print_format(STYLE_DIM, "%s  ", format_time(item).text);
	print_text(STYLE_CYAN, author);
	printf("%*s  ", width > characters(author) ? width - characters(author) : 0, "");
}

static void print_log(const json_t *answer)
{
	const json_t *changes = json_object_get(answer, "changes");
	int width = widest_author(changes);
	for (size_t i = 0; i < json_array_size(changes); i++) {
		const json_t *change = json_array_get(changes, i);
		print_format(STYLE_YELLOW, "%s  ", text_field(change, "id").data);
		print_signature(change, width);
		print_text(STYLE_BOLD, text_field(change, "path"));
		print_format(STYLE_PLAIN, ": %s", text_field(change, "summary").data);
		if (json_is_true(json_object_get(change, "undone")))
			print_text(STYLE_RED, text_of(" (undone)"));
		if (text_field(change, "sample").size)
			print_format(STYLE_DIM, "  \"%s\"", text_field(change, "sample").data);
		putchar('\n');
	}
}

int cli_log(const arguments *given)
{
	const char *limit = option(given, "limit");
	char *end = NULL;
	long long count = limit ? strtoll(limit, &end, 10) : 0;
	if (limit && (*end || count <= 0))
		return cli_fail("--limit needs a number above 0, not '%s'", limit);
	json_t *fields =
		json_pack("{sI sb}", "limit", (json_int_t)count, "fold", !option(given, "json"));
	return show(ask_about("log", given, fields), given, print_log);
}

static void print_blame(const json_t *answer)
{
	const json_t *lines = json_object_get(answer, "lines");
	int width = widest_author(lines);
	int digits = snprintf(NULL, 0, "%zu", json_array_size(lines));
	for (size_t i = 0; i < json_array_size(lines); i++) {
		print_signature(json_array_get(lines, i), width);
		print_format(STYLE_DIM, "%*zu  ", digits, i + 1);
		print_text(STYLE_PLAIN, text_field(json_array_get(lines, i), "text"));
		putchar('\n');
	}
}

int cli_blame(const arguments *given)
{
	return show(ask_about("blame", given, NULL), given, print_blame);
}

/* ---- preview ---- */

static void print_preview(const json_t *answer)
{
	const json_t *diff = json_object_get(answer, "diff");
	for (size_t i = 0; i < json_array_size(diff); i++) {
		const json_t *line = json_array_get(diff, i);
		covim_str text = {json_string_value(line), json_string_length(line)};
		print_text(*text.data == '+'   ? STYLE_GREEN
		           : *text.data == '-' ? STYLE_RED
		           : *text.data == '@' ? STYLE_CYAN
		                               : STYLE_PLAIN,
		           text);
		putchar('\n');
	}
	if (!json_array_size(diff))
		text_note("no incoming change waits");
}

int cli_preview(const arguments *given)
{
	json_t *fields = json_pack("{sb}", "authors", !option(given, "json"));
	return show(ask_about("preview", given, fields), given, print_preview);
}
