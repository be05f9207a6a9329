#include "vimbridge/agent/requests/clashes.h"

#include "detect/detect.h"
#include "vimbridge/agent/catalog/counts.h"
#include "vimbridge/agent/catalog/file_loans.h"
#include "vimbridge/agent/requests/entries.h"
#include "vimbridge/base/paths.h"
#include "vimbridge/store/content.h"
#include "vimbridge/store/deltas.h"

/* One side of such a conflict. */
typedef struct {
	covim_version version;
	covim_buf text;
	char *author;
} side;

static void read_side(side *out, covim_doc *view)
{
	must_succeed(covim_doc_read(view, 0, covim_doc_line_count(view), &out->text));
}

static void read_file(doc_cache *docs, const workspace_file *file, void *context)
{
	side *out = context;
	binary_summary binary;
	const uint8_t *hash = binary.hash.bytes;
	if (deltas_summarise(docs, file->doc, &binary))
		text_addf(&out->text, "(binary, %zu bytes, %02x%02x%02x)\n", binary.bytes, hash[0],
		          hash[1], hash[2]);
	else if (doc_cache_shown(docs, file->doc))
		read_side(out, doc_cache_shown(docs, file->doc));
}

static void sign(side *out, const record *deed, covim_action action)
{
	out->version =
		(covim_version){.action = action, .author = deed->author, .time_ms = deed->time_ms};
}

static void sign_as(side *out, const char *author, int64_t time_ms)
{
	free(out->author);
	out->version.author = out->author = text_copy(author);
	out->version.time_ms = time_ms;
}

static void sign_with_last_edit(side *out, const covim_doc *view, const covim_vector *since)
{
	covim_change *changes;
	size_t count;
	must_succeed(covim_doc_log(view, &changes, &count));
	for (size_t i = 0; i < count; i++) {
		if (doc_cache_is_news(&changes[i], since))
			sign_as(out, changes[i].author, changes[i].time_ms);
	}
	free(changes);
}

static bool same_line(covim_str a, covim_str b)
{
	return a.size == b.size && memcmp(a.data, b.data, a.size) == 0;
}

/* Gives both sides' versions the lines between their common start and their common end. */
static size_t narrow(side sides[2])
{
	covim_lines lines[2];
	for (int i = 0; i < 2; i++)
		must_succeed(covim_lines_split(&lines[i], text_in(&sides[i].text)));
	size_t most = lines[0].count < lines[1].count ? lines[0].count : lines[1].count;
	size_t start = 0;
	size_t end = 0;
	while (start < most && same_line(lines[0].items[start], lines[1].items[start]))
		start++;
	while (start + end < most && same_line(lines[0].items[lines[0].count - 1 - end],
	                                       lines[1].items[lines[1].count - 1 - end]))
		end++;
	if (start == lines[0].count && start == lines[1].count)
		start = 0;
	for (int i = 0; i < 2; i++) {
		covim_version *version = &sides[i].version;
		version->line = start;
		version->line_count = lines[i].count - start - end;
		if (version->line_count) {
			covim_str first = lines[i].items[start];
			covim_str last = lines[i].items[start + version->line_count - 1];
			version->text = (covim_str){first.data,
			                            (size_t)(last.data - first.data) + last.size};
		}
		covim_lines_release(&lines[i]);
	}
	return start;
}

/* What has the name that the file claims. */
static void describe_rival(workspace *self, const workspace_file *file, side *out)
{
	const catalog_entry *rival = file->entry->rival;
	sign(out, rival ? rival->placement : file->entry->placement, COVIM_INSERTED);
	if (rival) {
		file_await(self->docs, rival->user, read_file, out);
		return;
	}
	text_add(&out->text, text_of("(a folder)\n"));
	for (catalog_entry *entry = NULL;
	     (entry = catalog_next(files_catalog(self->files), entry));)
		if (entry->path && path_is_within(entry->path, file->entry->placement->path))
			sign(out, entry->placement, COVIM_INSERTED);
}

/* Adds text that an open conflict hides, and signs with its author. */
static void add_hidden_text(void *visitor, const covim_entry *entry, const covim_version *version)
{
	side *out = visitor;
	(void)entry;
	text_add(&out->text, version->text);
	text_add(&out->text, text_of("\n"));
	sign_as(out, version->author, version->time_ms);
}

static void describe_deletion(doc_cache *docs, const workspace_file *file, covim_doc *view,
                              bool moved, side sides[2])
{
	const record *deletion = file->entry->deletion;
	covim_doc *seen = NULL;
	sign(&sides[0], deletion, COVIM_DELETED);
	sign(&sides[1], file->entry->birth, COVIM_EDITED);
	read_file(docs, file, &sides[1]);
	counts_each_hidden(view, add_hidden_text, &sides[1]);
	if (moved)
		sign(&sides[1], file->entry->placement, COVIM_MOVED);
	else
		sign_with_last_edit(&sides[1], view, &deletion->seen);
	if (!content_is_binary(view) &&
	    covim_doc_fork_at(&seen, view, &deletion->seen, site_new()) == COVIM_OK)
		read_side(&sides[0], seen);
	covim_doc_free(seen);
}

typedef struct {
	const char *kind;
	side sides[2]; /* of a displaced file, the first is its rival's already */
	json_t *item;
} clash;

static void describe(doc_cache *docs, const workspace_file *file, void *context)
{
	clash *self = context;
	covim_doc *view = doc_cache_shown(docs, file->doc);
	if (!view)
		return;
	const catalog_entry *entry = file->entry;
	const char *kind = self->kind;
	bool moved = strcmp(kind, covim_kind_name(COVIM_MOVED_DELETED)) == 0;
	side *sides = self->sides;
	if (entry->displaced) {
		sign(&sides[1], entry->placement, COVIM_INSERTED);
		read_file(docs, file, &sides[1]);
	} else {
		describe_deletion(docs, file, view, moved, sides);
	}
	size_t line = narrow(sides);
	if (!entry->displaced)
		sides[0].version.line_count = sides[1].version.line_count = 0;
	covim_version versions[] = {sides[0].version, sides[1].version};
	covim_entry whole = {.kind = entry->displaced ? COVIM_VERSIONS : COVIM_EDITED_DELETED,
	                     .line = line,
	                     .line_count = versions[0].line_count,
	                     .versions = versions,
	                     .version_count = 2};
	json_t *item = report_entry(file, kind, entry->placement->path, &whole);
	char *summary = entry->displaced
	                        ? text_format("%s and %s gave this name to different things; %s's "
	                                      "file is kept as %s",
	                                      versions[0].author, versions[1].author,
	                                      versions[1].author, path_name(entry->path))
	                        : text_format("%s deleted the file, %s %s it", versions[0].author,
	                                      versions[1].author, moved ? "renamed" : "edited");
	json_object_set_new(item, "summary", text_to_json(text_of(summary)));
	json_object_set_new(item, "file", json_true());
	if (entry->displaced)
		json_object_set_new(item, "other_path", text_to_json(text_of(entry->path)));
	if (entry->displaced && !entry->rival) /* a folder cannot give up its name */
		json_object_set_new(item, "choices", json_pack("[sss]", "keep", "1", "both"));
	free(summary);
	self->item = item;
}

json_t *report_whole_file(workspace *self, workspace_file *file)
{
	clash made = {.kind = counts_file_kind(self->files, file)};
	if (!made.kind)
		return NULL;
	const catalog_entry *entry = file->entry;
	const catalog_entry *rival = entry->rival;
	bool is_displaced = entry->displaced;
	if (is_displaced)
		describe_rival(self, file, &made.sides[0]);
	bool is_outdated = entry->displaced != is_displaced || entry->rival != rival;
	if (!is_outdated)
		file_await(self->docs, file, describe, &made);
	for (int i = 0; i < 2; i++) {
		covim_buf_release(&made.sides[i].text);
		free(made.sides[i].author);
	}
	return is_outdated ? report_whole_file(self, file) : made.item;
}

static covim_status accept_all(void *context, covim_doc *view)
{
	(void)context;
	return covim_doc_accept_all(view);
}

static void accept_conflicts(doc_cache *docs, cached_doc *doc, void *seen)
{
	doc_cache_count(docs, doc);
	if (doc->row.conflicts)
		doc_cache_edit(docs, doc, true, accept_all, NULL);
	doc_cache_publish(docs, doc);
	must_succeed(covim_vector_join(seen, &doc->row.shown));
}

/* A decision against the file also resolves the conflicts within it. It has not seen the edits that
 * come while that gives way, so those are a new conflict. */
static void delete_file(workspace *self, workspace_file *file)
{
	covim_vector seen = {0};
	loan_await(self->docs, file->doc, 0, accept_conflicts, &seen);
	change_delete(self->changes, file, &seen);
	covim_vector_release(&seen);
}

bool resolve_whole_file(workspace *self, workspace_file *file, covim_choice choice, size_t version)
{
	const catalog_entry *entry = file->entry;
	bool first = choice == COVIM_PICK && version == 0;
	bool second = choice == COVIM_PICK && version == 1;
	if (counts_went_along(entry)) {
		if (choice != COVIM_KEEP)
			return false;
		change_place(self->changes, file, entry->path);
	} else if (!entry->displaced) {
		if (choice == COVIM_KEEP || first)
			delete_file(self, file);
		else if (choice == COVIM_RESTORE || second)
			change_place(self->changes, file, entry->placement->path);
		else
			return false;
	} else if (choice == COVIM_KEEP || choice == COVIM_BOTH) {
		change_place(self->changes, file, entry->path);
	} else if (first) {
		delete_file(self, file);
	} else if (second && entry->rival) {
		delete_file(self, entry->rival->user);
	} else {
		return false;
	}
	changes_publish(self->changes);
	return true;
}
