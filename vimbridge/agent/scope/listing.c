#include "vimbridge/agent/scope/listing.h"

#include "vimbridge/agent/scope/names.h"
#include "vimbridge/agent/scope/walk.h"
#include "vimbridge/base/paths.h"

#define MOST_SECRETS_NAMED 20

typedef struct {
	share_scope *scope;
	file_table *files; /* NULL for a preview */
	const warning_list *warnings;
	string_set above_roots;
	pointers shared; /* of JSON objects */
	pointers left_out;
} listing;

static void add_shared(listing *self, const char *path)
{
	pointers_add(&self->shared,
	             must_have(json_pack("{so sb}", "path", text_to_json(text_of(path)), "secret",
	                                 name_looks_secret(path_name(path)))));
}

/* Takes over `reason`. */
static void add_left_out(listing *self, const char *path, bool is_folder, const char *kind,
                         char *reason)
{
	char *shown = text_format("%s%s", path, is_folder ? "/" : "");
	pointers_add(&self->left_out,
	             must_have(json_pack("{so ss so}", "path", text_to_json(text_of(shown)), "kind",
	                                 kind, "reason", text_to_json(text_of(reason)))));
	free(shown);
	free(reason);
}

static void add_verdict(listing *self, const char *path, bool is_folder, scope_verdict verdict,
                        const char *why)
{
	static const char *const words[][2] = {
		[SCOPE_OUTSIDE] = {"outside", "outside the shared paths"},
		[SCOPE_SCRATCH] = {"scratch", "an editor's swap, backup or lock file"},
		[SCOPE_IGNORED] = {"ignored", "ignored by "},
		[SCOPE_WITHHELD] = {"private", "has been ignored here; private until it is named"},
		[SCOPE_UNSHARED] = {"unshared", "was unshared; private until it is named"},
		[SCOPE_UNKNOWN] = {"unknown", "the ignore rules cannot be read: "},
	};
	add_left_out(self, path, is_folder, words[verdict][0],
	             text_format("%s%s", words[verdict][1], verdict == SCOPE_WITHHELD ? "" : why));
}

/* It is a regular file that the rules let through, and not in the table. */
static void add_admitted(listing *self, const char *path, const struct stat *status)
{
	const char *warning = warnings_get(self->warnings, path);
	if ((uint64_t)status->st_size > COVIM_MAX_FILE_BYTES)
		add_left_out(self, path, false, "other", text_copy("it has more than 64 MiB"));
	else if (self->files)
		add_left_out(self, path, false, "other",
		             text_copy(warning ? warning : "not taken in; see 'covim status'"));
	else
		add_shared(self, path);
}

static bool visit(void *visitor, const char *path, const struct stat *status)
{
	listing *self = visitor;
	bool is_folder = S_ISDIR(status->st_mode);
	if (is_folder ? string_set_has(&self->above_roots, text_of(path))
	              : self->files && file_on_disk(self->files, path))
		return true;
	if (!is_folder && !S_ISREG(status->st_mode)) {
		add_left_out(self, path, false, "special", text_copy("a link or a special file"));
		return false;
	}
	covim_buf why = {0};
	scope_verdict verdict = scope_judge(self->scope, path, is_folder, &why);
	if (verdict != SCOPE_ADMITTED)
		add_verdict(self, path, is_folder, verdict, text_in(&why).data);
	else if (!is_folder)
		add_admitted(self, path, status);
	covim_buf_release(&why);
	return verdict == SCOPE_ADMITTED;
}

static int compare_paths(const void *a, const void *b)
{
	return strcmp(text_field(*(json_t *const *)a, "path").data,
	              text_field(*(json_t *const *)b, "path").data);
}

/* Takes over the list and its items. */
static json_t *sorted(pointers *items)
{
	json_t *array = json_array();
	pointers_sort(items, compare_paths);
	for (size_t i = 0; i < items->count; i++)
		json_array_append_new(array, items->items[i]);
	pointers_release(items);
	return array;
}

json_t *listing_of_workspace(share_scope *scope, file_table *files, const warning_list *warnings)
{
	listing self = {.scope = scope, .files = files, .warnings = warnings};
	for (const char *root = NULL; (root = string_set_next(scope_roots(scope), root));)
		path_add_folders(root, &self.above_roots);
	for (catalog_entry *entry = NULL;
	     files && (entry = catalog_next(files_catalog(files), entry));)
		if (entry->path)
			add_shared(&self, entry->path);
	scope_expire(scope);
	walk_workspace(visit, &self);
	string_set_release(&self.above_roots);
	return must_have(json_pack("{sb so so}", "preview", !files, "shared", sorted(&self.shared),
	                           "left_out", sorted(&self.left_out)));
}

static void do_nothing(void *context)
{
	(void)context;
}

json_t *listing_of_preview(void)
{
	store *storage = must_have(store_open(":memory:"));
	warning_list *warnings = warnings_new(do_nothing, NULL);
	share_scope *scope = scope_new(storage, warnings, false);
	scope_name(scope, "");
	json_t *answer = listing_of_workspace(scope, NULL, warnings);
	scope_free(scope);
	warnings_free(warnings);
	store_close(storage);
	return answer;
}

void listing_warn_of_secrets(file_table *files, const string_set *paths, json_t *warnings)
{
	size_t count = 0;
	for (catalog_entry *entry = NULL; (entry = catalog_next(files_catalog(files), entry));) {
		if (!entry->path || !name_looks_secret(path_name(entry->path)) ||
		    !path_is_under_any(entry->path, paths) || ++count > MOST_SECRETS_NAMED)
			continue;
		covim_buf text = {0};
		text_add_printable(&text, text_of(entry->path));
		text_addf(&text, " is shared, and looks like a secret; 'covim unshare --purge' "
		                 "takes a file back");
		json_array_append_new(warnings, json_string(text.data));
		covim_buf_release(&text);
	}
	if (count > MOST_SECRETS_NAMED)
		json_array_append_new(warnings,
		                      json_sprintf("%zu more look like secrets; see 'covim files'",
		                                   count - MOST_SECRETS_NAMED));
}
