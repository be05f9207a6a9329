/* The changes that wait while one is offline by choice, as a unified diff: `preview`. */
#include "vimbridge/agent/requests/handlers.h"

#include "detect/detect.h"
#include "vimbridge/agent/catalog/counts.h"
#include "vimbridge/store/content.h"

#define CONTEXT_LINES ((size_t)3)

static void add_line(json_t *diff, const char *start, covim_str rest)
{
	covim_buf line = {0};
	text_add(&line, text_of(start));
	text_add(&line, rest);
	json_array_append_new(diff, text_to_json(text_in(&line)));
	covim_buf_release(&line);
}

static void add_lines(json_t *diff, const char *sign, covim_lines lines, size_t from, size_t to)
{
	for (; from < to; from++)
		add_line(diff, sign, lines.items[from]);
}

static size_t least(size_t a, size_t b)
{
	return a < b ? a : b;
}

/* One `@@` section, for hunks whose contexts touch. */
static void add_section(json_t *diff, covim_lines before, covim_lines after,
                        const covim_hunk *first, const covim_hunk *last)
{
	size_t lead = least(first->old_line, CONTEXT_LINES);
	size_t trail = least(before.count - last->old_line - last->old_count, CONTEXT_LINES);
	size_t old_from = first->old_line - lead;
	size_t new_from = first->new_line - lead;
	size_t old_count = last->old_line + last->old_count + trail - old_from;
	size_t new_count = last->new_line + last->new_count + trail - new_from;
	json_array_append_new(diff, json_sprintf("@@ -%zu,%zu +%zu,%zu @@", old_from + !!old_count,
	                                         old_count, new_from + !!new_count, new_count));
	size_t at = old_from;
	for (const covim_hunk *hunk = first; hunk <= last; hunk++) {
		add_lines(diff, " ", before, at, hunk->old_line);
		at = hunk->old_line + hunk->old_count;
		add_lines(diff, "-", before, hunk->old_line, at);
		add_lines(diff, "+", after, hunk->new_line, hunk->new_line + hunk->new_count);
	}
	add_lines(diff, " ", before, at, at + trail);
}

static void add_sections(json_t *diff, covim_doc *views[2])
{
	covim_buf texts[2] = {{0}};
	covim_lines lines[2];
	for (int i = 0; i < 2; i++) {
		if (views[i])
			must_succeed(covim_doc_read(views[i], 0, covim_doc_line_count(views[i]),
			                            &texts[i]));
		must_succeed(covim_lines_split(&lines[i], text_in(&texts[i])));
	}
	covim_hunk *hunks;
	size_t count;
	must_succeed(covim_diff_lines(lines[0], lines[1], &hunks, &count));
	for (size_t first = 0, last = 0; last < count; last++) {
		if (last + 1 < count && hunks[last + 1].old_line <= hunks[last].old_line +
		                                                            hunks[last].old_count +
		                                                            2 * CONTEXT_LINES)
			continue;
		add_section(diff, lines[0], lines[1], &hunks[first], &hunks[last]);
		first = last + 1;
	}
	free(hunks);
	for (int i = 0; i < 2; i++) {
		covim_lines_release(&lines[i]);
		covim_buf_release(&texts[i]);
	}
}

/* `old_path` is NULL for a file that comes, and `new_path` for one that goes. */
static void add_file(workspace *self, json_t *diff, cached_doc *doc, const char *old_path,
                     const char *new_path)
{
	covim_doc *views[] = {old_path ? doc_cache_lasting(self->docs, doc) : NULL,
	                      new_path ? doc_cache_preview(self->docs, doc) : NULL};
	add_line(diff, old_path ? "--- a/" : "--- ", text_of(old_path ? old_path : "/dev/null"));
	add_line(diff, new_path ? "+++ b/" : "+++ ", text_of(new_path ? new_path : "/dev/null"));
	if ((views[0] && content_is_binary(views[0])) || (views[1] && content_is_binary(views[1])))
		add_line(diff, "Binary file", text_of(""));
	else
		add_sections(diff, views);
	covim_doc_free(views[1]);
	doc_cache_trim(self->docs, DOC_CACHE_BYTES);
}

static void add_unshared(json_t *diff, const record *cause, const char *path)
{
	char *line = text_format("%s unshared %s; your own copy remains", cause->author, path);
	add_line(diff, "", text_of(line));
	free(line);
}

void handle_preview(request *asked)
{
	workspace *self = asked->workspace;
	json_t *diff = json_array();
	catalog *coming = files_coming_catalog(self->files);
	for (catalog_entry *entry = NULL; (entry = catalog_next(coming, entry));) {
		const catalog_entry *now = catalog_find(files_catalog(self->files), &entry->id);
		const char *old_path = now ? now->path : NULL;
		const char *path = old_path ? old_path : entry->path;
		cached_doc *doc = doc_cache_find(self->docs, &entry->id);
		if (!doc || !path || !request_covers(asked, path))
			continue;
		const char *new_path = entry->unshared ? old_path : entry->path;
		if (entry->unshared)
			add_unshared(diff, entry->unshared, path);
		if (doc->row.layers & STORE_WAITING || !text_equal(old_path, new_path))
			add_file(self, diff, doc, old_path, new_path);
	}
	catalog_free(coming);
	request_answer(asked, json_pack("{sI so}", "waiting",
	                                (json_int_t)counts_waiting(self->files), "diff", diff));
}
