/* The changes that wait while one is offline by choice, as a unified diff: `preview`. */
#include "vimbridge/agent/requests/handlers.h"

#include "detect/detect.h"
#include "vimbridge/agent/catalog/counts.h"
#include "vimbridge/store/content.h"
#include "vimbridge/store/loans.h"
#include "vimbridge/store/touches.h"

#define CONTEXT_LINES ((size_t)3)

typedef struct {
	workspace *served;
	json_t *diff;
	json_t *files;
	bool names_authors; /* in the lines of the diff too */
} preview;

static void add_names(covim_buf *out, const string_set *names)
{
	size_t left = string_set_count(names);
	for (const char *name = NULL; (name = string_set_next(names, name));) {
		text_add(out, text_of(name));
		left--;
		text_add(out, text_of(left > 1 ? ", " : left ? " and " : ""));
	}
}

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

/* One `@@` section, for hunks whose contexts touch. `authors` may be NULL. */
static void add_section(json_t *diff, covim_lines before, covim_lines after,
                        const covim_hunk *first, const covim_hunk *last, const author_map *authors)
{
	size_t lead = least(first->old_line, CONTEXT_LINES);
	size_t trail = least(before.count - last->old_line - last->old_count, CONTEXT_LINES);
	size_t old_from = first->old_line - lead;
	size_t new_from = first->new_line - lead;
	size_t old_count = last->old_line + last->old_count + trail - old_from;
	size_t new_count = last->new_line + last->new_count + trail - new_from;
	covim_buf heading = {0};
	string_set names = {0};
	for (const covim_hunk *hunk = first; authors && hunk <= last; hunk++)
		authors_of_lines(authors, hunk->new_line, hunk->new_count, &names);
	text_addf(&heading, "@@ -%zu,%zu +%zu,%zu @@%s", old_from + !!old_count, old_count,
	          new_from + !!new_count, new_count, authors ? " " : "");
	add_names(&heading, &names);
	add_line(diff, "", text_in(&heading));
	string_set_release(&names);
	covim_buf_release(&heading);
	size_t at = old_from;
	for (const covim_hunk *hunk = first; hunk <= last; hunk++) {
		add_lines(diff, " ", before, at, hunk->old_line);
		at = hunk->old_line + hunk->old_count;
		add_lines(diff, "-", before, hunk->old_line, at);
		add_lines(diff, "+", after, hunk->new_line, hunk->new_line + hunk->new_count);
	}
	add_lines(diff, " ", before, at, at + trail);
}

static void add_sections(json_t *diff, covim_doc *views[2], const author_map *authors)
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
		add_section(diff, lines[0], lines[1], &hunks[first], &hunks[last], authors);
		first = last + 1;
	}
	free(hunks);
	for (int i = 0; i < 2; i++) {
		covim_lines_release(&lines[i]);
		covim_buf_release(&texts[i]);
	}
}

/* Tools that read diffs pass over such a line before a file's header. */
static void tell(preview *self, const string_set *names, const char *verb, const char *path)
{
	covim_buf line = {0};
	add_names(&line, names);
	text_addf(&line, " %s %s", verb, path);
	if (self->names_authors && string_set_count(names))
		add_line(self->diff, "", text_in(&line));
	covim_buf_release(&line);
}

/* `cause` is the record that brings, renames or deletes the file; or NULL. `editors` too may be. */
static void add_authors(preview *self, const record *cause, const author_map *editors,
                        const char *old_path, const char *path)
{
	string_set names = {0};
	if (cause)
		string_set_add(&names, text_of(cause->author));
	tell(self, &names,
	     cause && cause->has_other               ? "replaced"
	     : !old_path                             ? "added"
	     : cause && cause->kind == RECORD_DELETE ? "deleted"
	                                             : "renamed",
	     old_path ? old_path : path);
	if (editors)
		tell(self, authors_of_all(editors), "edited", path);
	for (const char *name = NULL;
	     editors && (name = string_set_next(authors_of_all(editors), name));)
		string_set_add(&names, text_of(name));
	json_t *list = json_array();
	for (const char *name = NULL; (name = string_set_next(&names, name));)
		json_array_append_new(list, text_to_json(text_of(name)));
	json_array_append_new(self->files, json_pack("{so so}", "path", text_to_json(text_of(path)),
	                                             "authors", list));
	string_set_release(&names);
}

typedef struct {
	preview *made;
	const catalog_entry *entry; /* of the catalog that is coming */
	char *old_path;             /* NULL for a file that comes */
	char *new_path;             /* NULL for one that goes */
} coming_file;

static void compare_views(doc_cache *docs, cached_doc *doc, void *context)
{
	const coming_file *file = context;
	preview *self = file->made;
	const catalog_entry *entry = file->entry;
	const char *old_path = file->old_path;
	const char *new_path = file->new_path;
	json_t *diff = self->diff;
	covim_doc *views[] = {old_path ? doc_cache_lasting(docs, doc) : NULL,
	                      new_path ? doc_cache_preview(docs, doc) : NULL};
	author_map *editors = views[1] ? authors_new(views[1], &doc->row.shown) : NULL;
	const record *cause = text_equal(old_path, new_path) ? NULL
	                      : new_path                     ? entry->placement
	                                                     : entry->deletion;
	add_authors(self, cause, editors, old_path, new_path ? new_path : old_path);
	bool names_sections =
		self->names_authors && editors && string_set_count(authors_of_all(editors)) > 1;
	add_line(diff, old_path ? "--- a/" : "--- ", text_of(old_path ? old_path : "/dev/null"));
	add_line(diff, new_path ? "+++ b/" : "+++ ", text_of(new_path ? new_path : "/dev/null"));
	if ((views[0] && content_is_binary(views[0])) || (views[1] && content_is_binary(views[1])))
		add_line(diff, "Binary file", text_of(""));
	else
		add_sections(diff, views, names_sections ? editors : NULL);
	if (editors)
		authors_free(editors);
	covim_doc_free(views[1]);
}

static void add_file(preview *self, const catalog_entry *entry, cached_doc *doc,
                     const char *old_path, const char *new_path)
{
	coming_file file = {self, entry, old_path ? text_copy(old_path) : NULL,
	                    new_path ? text_copy(new_path) : NULL};
	loan_await(self->served->docs, doc, 0, compare_views, &file);
	doc_cache_trim(self->served->docs, DOC_CACHE_BYTES);
	free(file.old_path);
	free(file.new_path);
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
	preview made = {self, json_array(), json_array(),
	                json_is_true(json_object_get(asked->payload, "authors"))};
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
			add_unshared(made.diff, entry->unshared, path);
		if (doc->row.layers & STORE_WAITING || !text_equal(old_path, new_path))
			add_file(&made, entry, doc, old_path, new_path);
	}
	catalog_free(coming);
	request_answer(asked,
	               json_pack("{sI so so}", "waiting", (json_int_t)counts_waiting(self->files),
	                         "diff", made.diff, "files", made.files));
}
