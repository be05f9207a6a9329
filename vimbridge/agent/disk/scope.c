#include "vimbridge/agent/disk/scope.h"

#include "vimbridge/agent/disk/ignore.h"
#include "vimbridge/base/paths.h"

struct share_scope {
	store *storage;
	warning_list *warnings;

	char *home;
	ignore_rules ignores;
	string_set roots;
	bool roots_changed;
	string_set ignored;  /* what scans have left out, since the last full one began */
	string_set withheld; /* what was ignored when a peer changed the rules */
};

static void save_paths(share_scope *self, const char *key, const string_set *paths)
{
	covim_buf list = {0};
	for (const char *path = NULL; (path = string_set_next(paths, path));)
		text_add(&list, (covim_str){path, strlen(path) + 1});
	store_set(self->storage, key, text_in(&list));
	covim_buf_release(&list);
}

static void load_paths(share_scope *self, const char *key, string_set *paths)
{
	covim_buf list = {0};
	store_get(self->storage, key, &list);
	for (size_t at = 0; at < list.size; at += strlen(list.data + at) + 1)
		string_set_add(paths, text_of(list.data + at));
	covim_buf_release(&list);
}

share_scope *scope_new(store *storage, warning_list *warnings)
{
	share_scope *self = must_have(malloc(sizeof *self));
	*self = (share_scope){.storage = storage, .warnings = warnings};
	load_paths(self, "roots", &self->roots);
	load_paths(self, "withheld", &self->withheld);
	return self;
}

void scope_free(share_scope *self)
{
	ignore_release(&self->ignores);
	string_set_release(&self->roots);
	string_set_release(&self->ignored);
	string_set_release(&self->withheld);
	free(self->home);
	free(self);
}

void scope_set_home(share_scope *self, const char *home)
{
	if (text_equal(home, self->home))
		return;
	ignore_release(&self->ignores);
	free(self->home);
	self->home = text_copy(home);
}

const string_set *scope_roots(const share_scope *self)
{
	return &self->roots;
}

void scope_add_root(share_scope *self, const char *path)
{
	if (string_set_add(&self->roots, text_of(path)))
		self->roots_changed = true;
}

void scope_save(share_scope *self)
{
	if (self->roots_changed)
		save_paths(self, "roots", &self->roots);
	self->roots_changed = false;
}

void scope_refresh(share_scope *self)
{
	ignore_refresh(&self->ignores);
	string_set_release(&self->ignored);
}

void scope_guard_rules(share_scope *self, const workspace_file *file)
{
	if (!ignore_is_rules(path_name(file_name(file))) &&
	    !(file->disk_path && ignore_is_rules(path_name(file->disk_path))))
		return;
	bool grew = false;
	for (const char *path = NULL; (path = string_set_next(&self->ignored, path));)
		grew |= string_set_add(&self->withheld, text_of(path));
	string_set_release(&self->ignored);
	if (grew)
		save_paths(self, "withheld", &self->withheld);
}

static bool is_withheld(share_scope *self, const char *path)
{
	if (!string_set_has(&self->withheld, text_of(path)))
		return false;
	warnings_set(self->warnings, path,
	             "%s stays private: it was ignored when a peer changed the ignore rules; "
	             "name it to 'covim share' to share it",
	             path);
	return true;
}

bool scope_admits(share_scope *self, const char *path, bool is_folder)
{
	if (string_set_has(&self->roots, text_of(path)))
		return true;
	if (!path_is_safe(path) || !path_is_under_any(path, &self->roots) ||
	    (!is_folder && ignore_is_scratch(path_name(path))))
		return false;
	const char *problem = NULL;
	bool ignored = ignore_matches(&self->ignores, self->home, path, is_folder, &problem);
	if (problem)
		warnings_set(self->warnings, "/ignore",
		             "new files are not shared, since the ignore rules cannot be read: %s",
		             problem);
	else if (ignored)
		string_set_add(&self->ignored, text_of(path));
	return !ignored && !is_withheld(self, path);
}
