/* `covim conflicts`, and its form for a terminal. */
#include "vimbridge/cli/cli.h"

#include "detect/detect.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define CONTEXT_LINES 3
#define MOST_LINES_SHOWN 40
/* A file with more notices than this gets one line for each kind, which names so many places. */
#define MOST_NOTICES_LISTED 5

static bool is_kind(const json_t *entry, const char *kind)
{
	return strcmp(text_field(entry, "kind").data, kind) == 0;
}

const char *report_explain(const json_t *entry)
{
	static const char *const meanings[][2] = {
		{"versions", "changed in different ways"},
		{"edited-deleted", "edited by one, deleted by another"},
		{"moved-deleted", "moved by one, deleted by another"},
		{"clones", "moved to different places"},
		{"orphan", "added inside a block that was deleted"},
		{"same-name", "one name for two things"},
		{"doubt", "the changes merge, but the result looks broken"},
		{"neighbours", "lines added at the same place"},
		{"moved-edited", "an edit followed a move"},
		{"combined", "changes to one line were combined"},
		{"shared", "both added this block; it is there once"},
		{"adjacent", "changes to lines that touch"},
		{"beside", "lines added beside a change"},
		{"rewrapped", "a change followed its words to other lines"},
		{"converted", "edits were kept through a change of encoding or line ends"},
	};
	for (size_t i = 0; i < sizeof meanings / sizeof *meanings; i++)
		if (is_kind(entry, meanings[i][0]))
			return meanings[i][1];
	return "";
}

char *report_hint(const json_t *entry)
{
	const json_t *choices = json_object_get(entry, "choices");
	size_t count = json_array_size(choices);
	covim_buf hint = {0};
	text_addf(&hint, "covim resolve %s CHOICE  #", text_field(entry, "id").data);
	for (size_t i = 0; i < count; i++) {
		const char *joint = i + 1 < count ? "," : " or";
		text_addf(&hint, "%s %s", i ? joint : "",
		          json_string_value(json_array_get(choices, i)));
	}
	return hint.data;
}

bool report_shows_version(const json_t *entry, const json_t *version)
{
	return count_field(version, "line_count") && !json_object_get(entry, "file") &&
	       !json_object_get(entry, "merged");
}

size_t report_end_of_file(const json_t *entries, size_t first)
{
	const json_t *path = json_object_get(json_array_get(entries, first), "path");
	size_t end = first + 1;
	while (json_equal(path, json_object_get(json_array_get(entries, end), "path")))
		end++;
	return end;
}

/* A version is compared with the text that it came from, or else with a rival. */
static covim_str counterpart(const json_t *entry, size_t version)
{
	const json_t *versions = json_object_get(entry, "versions");
	if (text_field(entry, "base").size)
		return text_field(entry, "base");
	bool unrelated = is_kind(entry, "neighbours") || is_kind(entry, "orphan");
	return text_field(json_array_get(versions, unrelated ? version : !version), "text");
}

void report_each_piece(const json_t *entry, size_t version, piece_visit *visit, void *visitor)
{
	covim_str text =
		text_field(json_array_get(json_object_get(entry, "versions"), version), "text");
	covim_byte_hunk *hunks;
	size_t count;
	size_t at = 0;
	must_succeed(covim_diff_words(counterpart(entry, version), text, &hunks, &count));
	for (size_t i = 0; i < count; i++) {
		visit(visitor, (covim_str){text.data + at, hunks[i].new_at - at}, false);
		visit(visitor, (covim_str){text.data + hunks[i].new_at, hunks[i].new_bytes}, true);
		at = hunks[i].new_at + hunks[i].new_bytes;
	}
	visit(visitor, (covim_str){text.data + at, text.size - at}, false);
	free(hunks);
}

typedef struct {
	style look;
	size_t lines;
} quotation;

static void start_quoted_line(quotation *quote)
{
	if (++quote->lines <= MOST_LINES_SHOWN) {
		putchar('\n');
		print_text(STYLE_DIM, text_of("      | "));
	}
}

static void print_piece(void *visitor, covim_str piece, bool differs)
{
	quotation *quote = visitor;
	for (;;) {
		const char *end = memchr(piece.data, '\n', piece.size);
		size_t bytes = end ? (size_t)(end - piece.data) : piece.size;
		if (quote->lines <= MOST_LINES_SHOWN)
			print_text(differs ? STYLE_MARKED : quote->look,
			           (covim_str){piece.data, bytes});
		if (!end)
			return;
		start_quoted_line(quote);
		piece = (covim_str){end + 1, piece.size - bytes - 1};
	}
}

static void end_quotation(const quotation *quote)
{
	putchar('\n');
	if (quote->lines > MOST_LINES_SHOWN) {
		print_format(STYLE_DIM, "      and %zu more lines; --json and --html have them all",
		             quote->lines - MOST_LINES_SHOWN);
		putchar('\n');
	}
}

static void print_version(const json_t *entry, size_t index)
{
	const json_t *version = json_array_get(json_object_get(entry, "versions"), index);
	const char *action = text_field(version, "action").data;
	quotation quote = {.look = strcmp(action, "deleted") == 0 ? STYLE_RED : STYLE_PLAIN};
	printf("  %2zu  ", index + 1);
	print_text(STYLE_CYAN, text_field(version, "author"));
	print_format(STYLE_PLAIN, " %s", action);
	print_format(STYLE_DIM, ", %s", format_time(version).text);
	if (report_shows_version(entry, version))
		print_format(STYLE_DIM, ", shown at line %zu", count_field(version, "line"));
	if (text_field(version, "text").size) {
		start_quoted_line(&quote);
		report_each_piece(entry, index, print_piece, &quote);
	}
	end_quotation(&quote);
}

static void print_quotation(const char *heading, covim_str text, style look)
{
	quotation quote = {.look = look};
	print_format(STYLE_DIM, "      %s", heading);
	if (text.size) {
		start_quoted_line(&quote);
		print_piece(&quote, text, false);
	}
	end_quotation(&quote);
}

static void print_place(const json_t *entry)
{
	print_format(STYLE_BOLD, "%s:%zu:", text_field(entry, "path").data,
	             count_field(entry, "line"));
}

static void print_entry(const json_t *entry, bool is_conflict)
{
	print_place(entry);
	print_format(is_conflict ? STYLE_RED : STYLE_GREEN, " %s %s",
	             is_conflict ? "conflict" : "notice", text_field(entry, "kind").data);
	print_format(STYLE_PLAIN, ": %s ", text_field(entry, "summary").data);
	print_format(STYLE_DIM, "[%s]", text_field(entry, "id").data);
	putchar('\n');
	if (!is_conflict)
		return;
	if (text_field(entry, "base").size)
		print_quotation("before", text_field(entry, "base"), STYLE_DIM);
	for (size_t i = 0; i < json_array_size(json_object_get(entry, "versions")); i++)
		print_version(entry, i);
	if (json_object_get(entry, "merged"))
		print_quotation("merged, as the file has it", text_field(entry, "merged"),
		                STYLE_PLAIN);
	char *hint = report_hint(entry);
	print_format(STYLE_DIM, "      %s", hint);
	free(hint);
	fputs("\n\n", stdout);
}

/* One line for the notices up to `end` that are of the same kind as the one at `first`. */
static void print_group(const json_t *notices, size_t first, size_t end)
{
	const json_t *head = json_array_get(notices, first);
	const char *kind = text_field(head, "kind").data;
	covim_buf places = {0};
	size_t count = 0;
	for (size_t i = first; i < end; i++) {
		const json_t *entry = json_array_get(notices, i);
		if (is_kind(entry, kind) && ++count <= MOST_NOTICES_LISTED)
			text_addf(&places, "%s%zu", count > 1 ? ", " : "",
			          count_field(entry, "line"));
	}
	if (count == 1) {
		print_entry(head, false);
	} else {
		print_place(head);
		print_format(STYLE_GREEN, " %zu notices %s", count, kind);
		print_format(STYLE_PLAIN, ": at lines %s%s", places.data,
		             count > MOST_NOTICES_LISTED ? ", ..." : "");
		putchar('\n');
	}
	covim_buf_release(&places);
}

static void print_notices_of_file(const json_t *notices, size_t first, size_t end)
{
	json_t *kinds_done = json_object();
	for (size_t i = first; i < end; i++) {
		const json_t *entry = json_array_get(notices, i);
		const char *kind = text_field(entry, "kind").data;
		if (end - first <= MOST_NOTICES_LISTED)
			print_entry(entry, false);
		else if (!json_object_get(kinds_done, kind))
			print_group(notices, i, end);
		json_object_set_new(kinds_done, kind, json_true());
	}
	json_decref(kinds_done);
}

static void print_report(const json_t *report)
{
	const json_t *conflicts = json_object_get(report, "conflicts");
	const json_t *notices = json_object_get(report, "notices");
	for (size_t i = 0; i < json_array_size(conflicts); i++)
		print_entry(json_array_get(conflicts, i), true);
	for (size_t first = 0, end; first < json_array_size(notices); first = end) {
		end = report_end_of_file(notices, first);
		print_notices_of_file(notices, first, end);
	}
	fflush(stdout);
	if (json_array_size(notices))
		text_note("notices need no decision; '" DISMISS_COMMAND "' dismisses them");
	if (!json_array_size(conflicts))
		text_note("no open conflicts");
}

static bool write_page(const json_t *report, const char *path)
{
	FILE *out = fopen(path, "w");
	if (out)
		report_write_html(report, out);
	bool written = out && !ferror(out);
	written &= out && fclose(out) == 0;
	return written || !cli_fail("cannot write %s: %s", path, strerror(errno));
}

int cli_conflicts(const arguments *given)
{
	const char *page = option(given, "html");
	json_t *report = ask_about("conflicts", given,
	                           json_pack("{si}", "context", page ? CONTEXT_LINES : 0));
	int status =
		json_array_size(json_object_get(report, "conflicts")) ? EXIT_CONFLICTS : EXIT_DONE;
	if (!report || (page && !write_page(report, page)))
		status = EXIT_TROUBLE;
	else if (option(given, "json"))
		print_json(report);
	else if (page)
		text_note("wrote %s", page);
	else
		print_report(report);
	json_decref(report);
	return status;
}
