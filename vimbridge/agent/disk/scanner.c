#include "vimbridge/agent/disk/scanner.h"

#include "vimbridge/agent/disk/debounce.h"
#include "vimbridge/agent/scope/names.h"
#include "vimbridge/agent/disk/intake.h"
#include "vimbridge/agent/disk/watch.h"
#include "vimbridge/agent/git/shelter.h"
#include "vimbridge/agent/scope/walk.h"
#include "vimbridge/base/paths.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#define PAUSE_MS 40
#define LONGEST_DELAY_MS 500
/* A file may vanish while it is saved, or as the first of a folder that is being removed. */
#define ABSENCE_MS 300
#define LONGEST_ABSENCE_MS 5000
/* Without enough watches, everything is scanned this often. */
#define POLL_MS 2000
#define MOST_DIRTY_PATHS 1000
/* After this many events, for whatever files, the system's queue may have overflowed. libuv
 * does not pass that on. */
#define MOST_EVENTS 1000

struct scanner {
	file_table *files;
	doc_cache *docs;
	store *storage;
	change_queue *changes;
	share_scope *scope;
	warning_list *warnings;
	disk_host host;

	intake intake;
	watcher watches;
	string_set dirty_paths;
	bool all_dirty;
	size_t events; /* since the last scan */
	debounce delay;
	/* The files that the last scan missed and left for later: how many, since when, and when
	 * their number last changed. */
	size_t absent_count;
	int64_t absent_since_ms;
	int64_t absent_grew_ms;
};

/* One run. */
typedef struct {
	scanner *owner;
	tree disk;
	bool patient;
	pointers absent;    /* files whose copy is gone */
	pointers new_paths; /* of files that are no document's copy */
} scan;

static void on_timer(uv_timer_t *timer)
{
	scanner_run(timer->data, true);
}

void scanner_mark(scanner *self, const char *path)
{
	if (!path || string_set_count(&self->dirty_paths) >= MOST_DIRTY_PATHS)
		self->all_dirty = true;
	else if (!self->all_dirty)
		string_set_add(&self->dirty_paths, text_of(path));
	debounce_start(&self->delay, on_timer, PAUSE_MS, LONGEST_DELAY_MS);
}

static void on_event(void *context, const char *path)
{
	scanner *self = context;
	bool everything = ++self->events >= MOST_EVENTS || !path ||
	                  text_equal(path_name(path), ".git") || name_is_rules(path_name(path)) ||
	                  watch_forget(&self->watches, path);
	if (everything || !name_is_scratch(path_name(path)) || file_on_disk(self->files, path))
		scanner_mark(self, everything ? NULL : path);
}

static void look_again(void *context, const char *path)
{
	scanner_mark(context, path);
}

scanner *scanner_new(file_table *files, change_queue *changes, share_scope *scope,
                     warning_list *warnings, const disk_host *host)
{
	doc_cache *docs = files_docs(files);
	scanner *self = must_have(malloc(sizeof *self));
	*self = (scanner){.files = files,
	                  .docs = docs,
	                  .storage = doc_cache_store(docs),
	                  .changes = changes,
	                  .scope = scope,
	                  .warnings = warnings,
	                  .host = *host};
	self->intake = (intake){files,      docs, changes,    scope,       warnings, host->loop,
	                        look_again, self, host->busy, &self->host, {0}};
	self->watches = (watcher){.loop = host->loop, .event = on_event, .context = self};
	uv_timer_init(host->loop, &self->delay.timer);
	self->delay.timer.data = self;
	return self;
}

void scanner_stop(scanner *self)
{
	watch_begin_round(&self->watches);
	watch_end_round(&self->watches);
	uv_close((uv_handle_t *)&self->delay.timer, NULL);
}

void scanner_free(scanner *self)
{
	string_set_release(&self->intake.unsynced);
	string_set_release(&self->dirty_paths);
	free(self);
}

bool scanner_has_marks(const scanner *self)
{
	return self->all_dirty || string_set_count(&self->dirty_paths);
}

bool scanner_watches(const scanner *self, const char *path)
{
	return watch_covers(&self->watches, path);
}

void scanner_add_root(scanner *self, const char *path)
{
	scope_name(self->scope, path);
	scanner_mark(self, NULL);
}

void scanner_follow_root(scanner *self, const char *path)
{
	tree disk = {0};
	struct stat status;
	if (files_joining(self->files) || tree_stat(&disk, path, &status) == ENOENT) {
		scope_add_root(self->scope, path);
		scanner_mark(self, NULL);
	}
	tree_release(&disk);
}

void scanner_take_copy(scanner *self, workspace_file *file)
{
	tree disk = {0};
	intake_known(&self->intake, file, &disk, false);
	tree_release(&disk);
	changes_publish(self->changes);
}

void scanner_sync_taken(scanner *self)
{
	tree_sync(&self->intake.unsynced);
}

/* ---- Looking everywhere ---- */

/* Lists the folder's new files, and adds its sub-folders to `folders`. */
static void list_folder(scan *self, const char *folder, string_set *folders)
{
	scanner *owner = self->owner;
	DIR *listing = walk_open(&self->disk, folder);
	if (!listing) {
		if (!tree_is_absent(errno))
			warnings_set(owner->warnings, folder, "cannot read %s: %s", folder,
			             strerror(errno));
		return;
	}
	warnings_clear(owner->warnings, folder);
	watch_folder(&owner->watches, folder);
	scope_enter(owner->scope, folder);
	for (const struct dirent *item; (item = readdir(listing));) {
		char *path = path_join(folder, item->d_name);
		const workspace_file *known = file_on_disk(owner->files, path);
		struct stat status;
		bool skip =
			(known && item->d_type == DT_REG) || !path_is_safe(path) ||
			fstatat(dirfd(listing), item->d_name, &status, AT_SYMLINK_NOFOLLOW) != 0;
		if (!skip && S_ISDIR(status.st_mode) && scope_admits(owner->scope, path, true))
			string_set_add(folders, text_of(path));
		if (!skip && S_ISREG(status.st_mode) && !known && !file_at(owner->files, path) &&
		    scope_admits(owner->scope, path, false))
			pointers_add(&self->new_paths, path);
		else
			free(path);
	}
	closedir(listing);
}

static void look_at_file(scan *self, const char *path, const struct stat *status)
{
	scanner *owner = self->owner;
	if (S_ISREG(status->st_mode) && !file_on_disk(owner->files, path) &&
	    (file_at(owner->files, path) || scope_admits(owner->scope, path, false)))
		pointers_add(&self->new_paths, text_copy(path));
}

static void look_at_copy(scan *self, workspace_file *file)
{
	if (!intake_known(&self->owner->intake, file, &self->disk, self->patient))
		pointers_add(&self->absent, file);
}

static bool is_gone(void *context, const char *path)
{
	scan *self = context;
	struct stat status;
	return !file_at(self->owner->files, path) && tree_stat(&self->disk, path, &status) != 0;
}

static void forget_old_warnings(scan *self)
{
	warnings_prune(self->owner->warnings, is_gone, self);
	warnings_clear(self->owner->warnings, "/files");
}

/* The folders above shared paths are watched, though not listed. */
static void watch_parents(scan *self)
{
	scanner *owner = self->owner;
	string_set parents = {0};
	string_set_add(&parents, text_of(""));
	for (const char *root = NULL; (root = string_set_next(scope_roots(owner->scope), root));)
		path_add_folders(root, &parents);
	for (catalog_entry *entry = NULL;
	     (entry = catalog_next(files_catalog(owner->files), entry));)
		if (entry->path)
			path_add_folders(entry->path, &parents);
	for (const char *folder = NULL; (folder = string_set_next(&parents, folder));)
		if (tree_open_folder(&self->disk, text_of(folder), false) >= 0)
			watch_folder(&owner->watches, folder);
	string_set_release(&parents);
}

static void look_everywhere(scan *self)
{
	scanner *owner = self->owner;
	struct stat status;
	scope_begin_look(owner->scope);
	if (string_set_count(scope_roots(owner->scope)))
		shelter_state();
	forget_old_warnings(self);
	watch_begin_round(&owner->watches);
	watch_parents(self);

	string_set folders = {0};
	for (const char *root = NULL; (root = string_set_next(scope_roots(owner->scope), root));) {
		if (tree_stat(&self->disk, root, &status) != 0)
			continue;
		if (S_ISDIR(status.st_mode))
			string_set_add(&folders, text_of(root));
		look_at_file(self, root, &status);
	}
	for (const char *folder = NULL; (folder = string_set_next(&folders, folder));)
		list_folder(self, folder, &folders);
	string_set_release(&folders);
	watch_end_round(&owner->watches);
	scope_end_look(owner->scope, false);

	for (catalog_entry *entry = NULL;
	     (entry = catalog_next(files_catalog(owner->files), entry));) {
		workspace_file *file = entry->user;
		if (file->disk_path)
			look_at_copy(self, file);
		if (entry->path && !text_equal(entry->path, file->disk_path) &&
		    !file_on_disk(owner->files, entry->path) &&
		    tree_stat(&self->disk, entry->path, &status) == 0)
			look_at_file(self, entry->path, &status);
	}
}

/* ---- Looking at marked paths ---- */

static bool leads_to_shared(scanner *self, const char *folder)
{
	for (const char *root = NULL; (root = string_set_next(scope_roots(self->scope), root));)
		if (path_is_within(root, folder))
			return true;
	return scope_admits(self->scope, folder, true);
}

/* False if a folder has appeared, so that only looking everywhere will do. */
static bool look_at_marked(scan *self, const string_set *paths)
{
	scanner *owner = self->owner;
	for (const char *path = NULL; (path = string_set_next(paths, path));) {
		workspace_file *file = file_on_disk(owner->files, path);
		struct stat status;
		int error = tree_stat(&self->disk, path, &status);
		if (!error && S_ISDIR(status.st_mode) && leads_to_shared(owner, path))
			return false;
		if (file)
			look_at_copy(self, file);
		else if (!error)
			look_at_file(self, path, &status);
		else if (!file_at(owner->files, path))
			warnings_clear(owner->warnings, path);
	}
	return true;
}

/* ---- Files that came and went ---- */

static bool absence_is_young(scan *self)
{
	scanner *owner = self->owner;
	int64_t now_ms = (int64_t)uv_now(owner->host.loop);
	if (!owner->absent_count)
		owner->absent_since_ms = now_ms;
	if (self->absent.count != owner->absent_count)
		owner->absent_grew_ms = now_ms;
	bool young = self->patient && self->absent.count &&
	             now_ms - owner->absent_grew_ms < ABSENCE_MS &&
	             now_ms - owner->absent_since_ms < LONGEST_ABSENCE_MS;
	owner->absent_count = young ? self->absent.count : 0;
	return young;
}

static int compare_paths(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

/* Drops repeats, and takes in the new files that are copies of documents that we have. */
static void match_new_files(scan *self)
{
	pointers *paths = &self->new_paths;
	size_t kept = 0;
	pointers_sort(paths, compare_paths);
	for (size_t i = 0; i < paths->count; i++) {
		char *path = paths->items[i];
		if ((kept && strcmp(path, paths->items[kept - 1]) == 0) ||
		    intake_unknown(&self->owner->intake, path, &self->disk, true))
			free(path);
		else
			paths->items[kept++] = path;
	}
	paths->count = kept;
}

static void take_in_comings_and_goings(scan *self)
{
	scanner *owner = self->owner;
	/* A copy that had to go anyway is no news, and we may have removed it before a crash. */
	for (size_t i = 0; i < self->absent.count; i++) {
		if (file_is_leaving(self->absent.items[i])) {
			file_set_copy(owner->files, self->absent.items[i], NULL, (file_stamp){0},
			              false);
			self->absent.items[i] = NULL;
		}
	}
	scope_expire(owner->scope);
	match_new_files(self);
	renames_find(&owner->intake, &self->absent, &self->new_paths, &self->disk);
	for (size_t i = 0; i < self->absent.count; i++) {
		workspace_file *file = self->absent.items[i];
		if (file) {
			intake_note_taken(&owner->intake, file->disk_path);
			change_delete(owner->changes, file, &file->doc->row.copy.vector);
			file_set_copy(owner->files, file, NULL, (file_stamp){0}, false);
		}
	}
	changes_publish(owner->changes);
	size_t files = catalog_count(files_catalog(owner->files));
	for (size_t i = 0; i < self->new_paths.count; i++) {
		const char *path = self->new_paths.items[i];
		if (path && files >= FILES_MAX) {
			warnings_set(owner->warnings, "/files",
			             "%s and later files are not shared: a workspace has at most "
			             "50,000 files",
			             path);
			break;
		}
		files += path && intake_unknown(&owner->intake, path, &self->disk, false);
	}
}

static void look_again_later(scan *self)
{
	for (size_t i = 0; i < self->absent.count; i++)
		scanner_mark(self->owner, ((workspace_file *)self->absent.items[i])->disk_path);
	for (size_t i = 0; i < self->new_paths.count; i++)
		scanner_mark(self->owner, self->new_paths.items[i]);
}

void scanner_run(scanner *self, bool patient)
{
	if ((files_joining(self->files) && patient) || store_failure(self->storage) ||
	    !self->host.check_home(self->host.context))
		return;
	self->host.scanning(self->host.context);
	scan pass = {.owner = self, .patient = patient};
	string_set paths = self->dirty_paths;
	bool everywhere = self->all_dirty || self->watches.incomplete;
	uint64_t edits = doc_cache_edit_count(self->docs);
	self->dirty_paths = (string_set){0};
	self->all_dirty = false;
	self->events = 0;
	scope_expire(self->scope);
	uv_timer_stop(&self->delay.timer);

	if (everywhere || !look_at_marked(&pass, &paths)) {
		pass.absent.count = 0;
		changes_publish(self->changes);
		look_everywhere(&pass);
	}
	if (absence_is_young(&pass))
		look_again_later(&pass);
	else if (self->host.check_home(self->host.context))
		take_in_comings_and_goings(&pass);
	changes_publish(self->changes);
	self->host.commit(self->host.context, doc_cache_edit_count(self->docs) != edits);
	self->host.scanned(self->host.context);
	self->host.schedule_commit(self->host.context);
	if (self->watches.incomplete && !uv_is_active((uv_handle_t *)&self->delay.timer))
		debounce_start(&self->delay, on_timer, POLL_MS, POLL_MS);

	tree_release(&pass.disk);
	pointers_release(&pass.absent);
	pointers_free_all(&pass.new_paths);
	string_set_release(&paths);
}
