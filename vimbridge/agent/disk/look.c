#include "vimbridge/agent/disk/look.h"

#include "vimbridge/agent/git/shelter.h"
#include "vimbridge/agent/scope/walk.h"
#include "vimbridge/base/paths.h"

#include <errno.h>
#include <fcntl.h>

void look_release(look *self)
{
	tree_release(&self->disk);
	pointers_release(&self->changed);
	pointers_release(&self->absent);
	pointers_free_all(&self->new_paths);
	string_set_release(&self->checked);
}

static void step(look *self)
{
	task_report((task_progress){
		"looking at", self->changed.count + self->absent.count + self->new_paths.count, 0});
	intake_step(self->owner, &self->disk);
}

/* Whether a mount has changed above the path, or at it. */
static bool is_hidden(look *self, const char *path, bool is_folder)
{
	for (size_t bytes = 1; *path && path[bytes - 1]; bytes++) {
		if ((path[bytes] == '/' || (is_folder && !path[bytes])) &&
		    string_set_add(&self->checked, (covim_str){path, bytes})) {
			char *folder = must_have(strndup(path, bytes));
			if (!mounts_hide(self->mounts, folder))
				mounts_check_folder(self->mounts, folder);
			free(folder);
		}
	}
	return mounts_hide(self->mounts, path);
}

static void look_at_file(look *self, const char *path, const struct stat *status)
{
	const intake *owner = self->owner;
	if (S_ISREG(status->st_mode) && !file_on_disk(owner->files, path) &&
	    !is_hidden(self, path, false) &&
	    (file_at(owner->files, path) || scope_admits(owner->scope, path, false)))
		pointers_add(&self->new_paths, text_copy(path));
}

static void look_at_copy(look *self, workspace_file *file)
{
	copy_state state = self->paused ? COPY_SAME : copy_compare_stamp(file, &self->disk);
	if (state != COPY_SAME && !is_hidden(self, file->disk_path, false))
		pointers_add(state == COPY_ABSENT ? &self->absent : &self->changed, file);
}

/* Lists the folder's new files, and adds its sub-folders to `folders`. */
static void list_folder(look *self, const char *folder, string_set *folders)
{
	const intake *owner = self->owner;
	if (is_hidden(self, folder, true))
		return;
	DIR *listing = walk_open(&self->disk, folder);
	if (!listing) {
		if (!tree_is_absent(errno))
			warnings_set(owner->warnings, folder, "cannot read %s: %s", folder,
			             strerror(errno));
		return;
	}
	warnings_clear(owner->warnings, folder);
	watch_folder(self->watches, folder);
	scope_enter(owner->scope, folder);
	for (const struct dirent *item; (item = readdir(listing));) {
		step(self);
		char *path = path_join(folder, item->d_name);
		struct stat status;
		if (text_equal(item->d_name, ".git"))
			pause_follow(owner->pause, folder);
		bool skip =
			(item->d_type == DT_REG && file_on_disk(owner->files, path)) ||
			!path_is_safe(path) ||
			fstatat(dirfd(listing), item->d_name, &status, AT_SYMLINK_NOFOLLOW) != 0;
		if (!skip && S_ISDIR(status.st_mode) && scope_admits(owner->scope, path, true))
			string_set_add(folders, text_of(path));
		if (!skip)
			look_at_file(self, path, &status);
		free(path);
	}
	closedir(listing);
}

static void list_folders(look *self, string_set *folders)
{
	for (const char *folder = NULL; (folder = string_set_next(folders, folder));)
		list_folder(self, folder, folders);
	string_set_release(folders);
}

/* ---- Everywhere ---- */

static bool is_gone(void *context, const char *path)
{
	look *self = context;
	struct stat status;
	return !file_at(self->owner->files, path) && tree_stat(&self->disk, path, &status) != 0;
}

/* The folders above shared paths are watched, though not listed. */
static void watch_parents(look *self)
{
	const intake *owner = self->owner;
	string_set parents = {0};
	string_set_add(&parents, text_of(""));
	for (const char *root = NULL; (root = string_set_next(scope_roots(owner->scope), root));)
		path_add_folders(root, &parents);
	for (catalog_entry *entry = NULL;
	     (entry = catalog_next(files_catalog(owner->files), entry));) {
		step(self);
		if (entry->path)
			path_add_folders(entry->path, &parents);
	}
	for (const char *folder = NULL; (folder = string_set_next(&parents, folder));) {
		step(self);
		struct stat status;
		int fd = is_hidden(self, folder, true)
		                 ? -1
		                 : tree_open_folder(&self->disk, text_of(folder), false);
		if (fd >= 0)
			watch_folder(self->watches, folder);
		if (fd >= 0 && fstatat(fd, ".git", &status, 0) == 0)
			pause_follow(owner->pause, folder);
	}
	string_set_release(&parents);
}

static void look_below_roots(look *self)
{
	const string_set *roots = scope_roots(self->owner->scope);
	string_set folders = {0};
	for (const char *root = NULL; (root = string_set_next(roots, root));) {
		struct stat status;
		if (tree_stat(&self->disk, root, &status) != 0)
			continue;
		if (S_ISDIR(status.st_mode))
			string_set_add(&folders, text_of(root));
		look_at_file(self, root, &status);
	}
	list_folders(self, &folders);
}

void look_everywhere(look *self)
{
	const intake *owner = self->owner;
	if (string_set_count(scope_roots(owner->scope)))
		shelter_state();
	warnings_prune(owner->warnings, is_gone, self);
	warnings_clear(owner->warnings, "/files");
	scope_begin_look(owner->scope);
	watch_begin_round(self->watches);
	watch_parents(self);
	look_below_roots(self);
	watch_end_round(self->watches);
	scope_end_look(owner->scope, self->paused || mounts_hide(self->mounts, NULL) ||
	                                     !pause_is_quiet(owner->pause, NULL));

	for (catalog_entry *entry = NULL;
	     (entry = catalog_next(files_catalog(owner->files), entry));) {
		step(self);
		workspace_file *file = entry->user;
		struct stat status;
		if (file->disk_path)
			look_at_copy(self, file);
		if (entry->path && !text_equal(entry->path, file->disk_path) &&
		    !file_on_disk(owner->files, entry->path) &&
		    tree_stat(&self->disk, entry->path, &status) == 0)
			look_at_file(self, entry->path, &status);
	}
}

/* ---- At some paths ---- */

static bool is_above_root(const look *self, const char *folder)
{
	const string_set *roots = scope_roots(self->owner->scope);
	for (const char *root = NULL; (root = string_set_next(roots, root));)
		if (path_is_within(root, folder))
			return true;
	return false;
}

void look_at(look *self, const string_set *paths)
{
	const intake *owner = self->owner;
	string_set folders = {0};
	for (const char *path = NULL; (path = string_set_next(paths, path));) {
		step(self);
		workspace_file *file = file_on_disk(owner->files, path);
		struct stat status;
		int error = tree_stat(&self->disk, path, &status);
		bool is_folder = !error && S_ISDIR(status.st_mode);
		if (is_folder && is_above_root(self, path))
			owner->look_again(owner->context, NULL);
		else if (is_folder && scope_admits(owner->scope, path, true))
			string_set_add(&folders, text_of(path));
		if (file)
			look_at_copy(self, file);
		else if (!error)
			look_at_file(self, path, &status);
		else if (!file_at(owner->files, path))
			warnings_clear(owner->warnings, path);
	}
	list_folders(self, &folders);
}
