/* The report as one self-contained page. It has no script, and its policy allows none. */
#include "vimbridge/cli/cli.h"

#include <stdlib.h>
#include <string.h>

static const char head[] =
	"<!doctype html>\n<html lang=en>\n<meta charset=utf-8>\n"
	"<meta http-equiv=Content-Security-Policy"
	" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
	"<meta name=viewport content=\"width=device-width, initial-scale=1\">\n"
	"<title>covim: conflicts and notices</title>\n<style>\n"
	":root { color-scheme: light dark; --page: #fff; --ink: #1f2328; --faint: #59636e;\n"
	"  --rule: #d1d9e0; --panel: #f6f8fa; --mark: #ffe08a; --conflict: #c4212e;\n"
	"  --notice: #1a7f37; --gone: #ffebe9 }\n"
	"@media (prefers-color-scheme: dark) { :root { --page: #0d1117; --ink: #e6edf3;\n"
	"  --faint: #9198a1; --rule: #3d444d; --panel: #151b23; --mark: #6b5200;\n"
	"  --conflict: #ff7b72; --notice: #56d364; --gone: #3a1a1c } }\n"
	"body { font: 15px/1.5 system-ui, sans-serif; max-width: 75rem; margin: 2rem auto;\n"
	"  padding: 0 1rem; background: var(--page); color: var(--ink) }\n"
	"h1 { font-size: 1.5rem } h2 { font-size: 1.15rem; margin-top: 2rem }\n"
	"h3, h4 { font-size: 1em; margin: 0; overflow-wrap: anywhere } h4 { font-weight: 400 }\n"
	"article { border: 1px solid var(--rule); border-radius: 6px; margin: 1rem 0;\n"
	"  overflow: hidden }\n"
	"header, footer, h4 { padding: .4rem .8rem } header, footer { background: var(--panel) }\n"
	"header { border-bottom: 1px solid var(--rule) } header p { margin: 0 }\n"
	"small, footer, .context { color: var(--faint) }\n"
	".conflicts .kind { color: var(--conflict) } .notices .kind { color: var(--notice) }\n"
	"pre, code { font: 13px/1.5 ui-monospace, monospace; tab-size: 4 }\n"
	"pre { margin: 0; padding: .4rem .8rem; white-space: pre-wrap; overflow-wrap: anywhere }\n"
	".versions { display: grid; grid-template-columns: repeat(auto-fit, minmax(16rem, 1fr));\n"
	"  gap: 1px; background: var(--rule); border-block: 1px solid var(--rule) }\n"
	".versions > * { background: var(--page) } .versions > .deleted { background: var(--gone) "
	"}\n"
	"h4 small { display: block } pre.context { display: grid; grid-template-columns: auto "
	"1fr;\n"
	"  column-gap: 1rem } pre i { font-style: normal; text-align: right; user-select: none }\n"
	"mark { background: var(--mark); color: inherit; border-radius: 2px }\n"
	".merged { border-bottom: 1px solid var(--rule) } .merged h4 { color: var(--faint) }\n"
	"summary { cursor: pointer; padding: .3rem 0; overflow-wrap: anywhere }\n"
	"</style>\n";

/* With more notices than this, each file's are folded until they are asked for. */
#define MOST_NOTICES_UNFOLDED 5

static void write_text(FILE *out, covim_str text)
{
	covim_buf safe = {0};
	while (text.size) {
		const char *end = memchr(text.data, '\n', text.size);
		size_t bytes = end ? (size_t)(end - text.data) : text.size;
		text_add_printable(&safe, (covim_str){text.data, bytes});
		text_add(&safe, text_of(end ? "\n" : ""));
		bytes += end ? 1 : 0;
		text = (covim_str){text.data + bytes, text.size - bytes};
	}
	for (size_t i = 0; i < safe.size; i++) {
		if (strchr("<>&\"'", safe.data[i]))
			fprintf(out, "&#%d;", safe.data[i]);
		else
			fputc(safe.data[i], out);
	}
	covim_buf_release(&safe);
}

static void write_field(FILE *out, const char *before, const json_t *object, const char *key,
                        const char *after)
{
	fputs(before, out);
	write_text(out, text_field(object, key));
	fputs(after, out);
}

static void write_piece(void *visitor, covim_str piece, bool differs)
{
	fputs(differs && piece.size ? "<mark>" : "", visitor);
	write_text(visitor, piece);
	fputs(differs && piece.size ? "</mark>" : "", visitor);
}

static void write_context(FILE *out, const json_t *lines, size_t first_number)
{
	if (!json_array_size(lines))
		return;
	fputs("<pre class=context>", out);
	for (size_t i = 0; i < json_array_size(lines); i++) {
		const json_t *line = json_array_get(lines, i);
		fprintf(out, "<i>%zu</i><span>", first_number + i);
		write_text(out, (covim_str){json_string_value(line), json_string_length(line)});
		fputs("</span>", out);
	}
	fputs("</pre>\n", out);
}

static void write_version(FILE *out, const json_t *entry, size_t index)
{
	const json_t *version = json_array_get(json_object_get(entry, "versions"), index);
	write_field(out, "<section class=\"", version, "action", "\">");
	fprintf(out, "<h4>%zu. ", index + 1);
	write_field(out, "<b>", version, "author", "</b> ");
	write_field(out, "", version, "action", " ");
	fprintf(out, "<small>%s", format_time(version).text);
	if (report_shows_version(entry, version))
		fprintf(out, ", shown at line %zu", count_field(version, "line"));
	fputs("</small></h4><pre>\n", out);
	report_each_piece(entry, index, write_piece, out);
	fputs("</pre></section>\n", out);
}

static void write_texts(FILE *out, const json_t *entry)
{
	size_t line = count_field(entry, "line");
	const json_t *before = json_object_get(entry, "before");
	write_context(out, before, line - json_array_size(before));
	fputs("<div class=versions>\n", out);
	if (text_field(entry, "base").size)
		write_field(
			out,
			"<section class=context><h4>Before<small>either change</small></h4><pre>\n",
			entry, "base", "</pre></section>\n");
	for (size_t i = 0; i < json_array_size(json_object_get(entry, "versions")); i++)
		write_version(out, entry, i);
	fputs("</div>\n", out);
	if (json_object_get(entry, "merged"))
		write_field(out, "<section class=merged><h4>Merged, as the file has it</h4><pre>\n",
		            entry, "merged", "</pre></section>\n");
	write_context(out, json_object_get(entry, "after"),
	              line + count_field(entry, "line_count"));
}

static void write_entry(FILE *out, const json_t *entry, bool is_conflict)
{
	write_field(out, "<article id=\"", entry, "id", "\">\n");
	write_field(out, "<header><h3>", entry, "path", "");
	fprintf(out, ":%zu ", count_field(entry, "line"));
	write_field(out, "<span class=kind>", entry, "kind", "</span> ");
	fprintf(out, "<small>%s</small></h3>", report_explain(entry));
	write_field(out, "<p>", entry, "summary", "</p></header>\n");
	if (is_conflict || json_object_get(entry, "merged"))
		write_texts(out, entry);
	if (is_conflict) {
		char *hint = report_hint(entry);
		fputs("<footer><code>", out);
		write_text(out, text_of(hint));
		fputs("</code></footer>\n", out);
		free(hint);
	}
	fputs("</article>\n", out);
}

static void write_conflicts(FILE *out, const json_t *entries)
{
	fputs("<section class=conflicts>\n<h2>Conflicts, which need a decision</h2>\n", out);
	for (size_t i = 0; i < json_array_size(entries); i++)
		write_entry(out, json_array_get(entries, i), true);
	fputs("</section>\n", out);
}

static void write_notices(FILE *out, const json_t *entries)
{
	size_t count = json_array_size(entries);
	fputs("<section class=notices>\n<h2>Notices of what was merged</h2>\n"
	      "<p>They need no decision. <code>" DISMISS_COMMAND "</code> dismisses them.</p>\n",
	      out);
	for (size_t first = 0, end; first < count; first = end) {
		end = report_end_of_file(entries, first);
		fputs(count > MOST_NOTICES_UNFOLDED ? "<details>" : "<details open>", out);
		write_field(out, "<summary><b>", json_array_get(entries, first), "path", "</b> ");
		fprintf(out, "%zu notice%s</summary>\n", end - first, text_plural(end - first));
		for (size_t i = first; i < end; i++)
			write_entry(out, json_array_get(entries, i), false);
		fputs("</details>\n", out);
	}
	fputs("</section>\n", out);
}

void report_write_html(const json_t *report, FILE *out)
{
	size_t conflicts = json_array_size(json_object_get(report, "conflicts"));
	size_t notices = json_array_size(json_object_get(report, "notices"));
	fputs(head, out);
	fprintf(out, "<h1>%zu open conflict%s, %zu notice%s</h1>\n", conflicts,
	        text_plural(conflicts), notices, text_plural(notices));
	if (conflicts)
		write_conflicts(out, json_object_get(report, "conflicts"));
	if (notices)
		write_notices(out, json_object_get(report, "notices"));
	fputs("</html>\n", out);
}
