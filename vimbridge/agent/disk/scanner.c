/* Finds what changed on disk: at the paths that the watcher marked, or everywhere. */
#include "vimbridge/agent/parts.h"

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
/* After this many events the system may have dropped some. */
#define MOST_DIRTY_PATHS 1000

typedef struct {
	workspace *workspace;
	tree disk;
	bool patient;
	pointers absent;    /* files whose copy is gone */
	pointers new_paths; /* of files that are no document's copy */
} scan;

static void on_timer(uv_timer_t *timer)
{
	scan_run(timer->loop->data, true);
}

void scan_mark(workspace *self, const char *path)
{
	if (!path || string_set_count(&self->dirty_paths) >= MOST_DIRTY_PATHS)
		self->all_dirty = true;
	else if (!self->all_dirty)
		string_set_add(&self->dirty_paths, text_of(path));
	agent_delay(&self->scan_delay, on_timer, PAUSE_MS, LONGEST_DELAY_MS);
}

void scan_on_event(void *context, const char *path)
{
	workspace *self = context;
	bool everything =
		!path || ignore_is_rules(path_name(path)) || watch_forget(&self->watches, path);
	if (everything || !ignore_is_scratch(path_name(path)) || file_on_disk(self, path))
		scan_mark(self, everything ? NULL : path);
}

bool scan_admits(workspace *self, const char *path, bool is_folder)
{
	if (string_set_has(&self->roots, text_of(path)))
		return true;
	if (!path_is_safe(path) || !path_is_under_any(path, &self->roots) ||
	    (!is_folder && ignore_is_scratch(path_name(path))))
		return false;
	const char *problem = NULL;
	bool ignored = ignore_matches(&self->ignores, self->root, path, is_folder, &problem);
	if (problem)
		status_warn(self, "/ignore",
		            "new files are not shared, since the ignore rules cannot be read: %s",
		            problem);
	else if (ignored)
		withheld_note_ignored(self, path);
	return !ignored && !withheld_refuses(self, path);
}

void scan_note_taken(workspace *self, const char *path)
{
	string_set_add(&self->unsynced, text_of(path));
	path_add_folders(path, &self->unsynced);
	string_set_add(&self->unsynced, text_of(""));
}

/* ---- Looking everywhere ---- */

/* Lists the folder's new files, and adds its sub-folders to `folders`. */
static void list_folder(scan *self, const char *folder, string_set *folders)
{
	workspace *agent = self->workspace;
	int parent = tree_open_folder(&self->disk, text_of(folder), false);
	int fd = parent < 0 ? -1 : openat(parent, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	DIR *listing = fd < 0 ? NULL : fdopendir(fd);
	if (!listing) {
		if (!tree_is_absent(errno))
			status_warn(agent, folder, "cannot read %s: %s", folder, strerror(errno));
		if (fd >= 0)
			close(fd);
		return;
	}
	status_unwarn(agent, folder);
	watch_folder(&agent->watches, folder);
	for (const struct dirent *item; (item = readdir(listing));) {
		char *path = path_join(folder, item->d_name);
		const workspace_file *known = file_on_disk(agent, path);
		struct stat status;
		bool skip = (known && item->d_type == DT_REG) || !path_is_safe(path) ||
		            fstatat(fd, item->d_name, &status, AT_SYMLINK_NOFOLLOW) != 0;
		if (!skip && S_ISDIR(status.st_mode) && scan_admits(agent, path, true))
			string_set_add(folders, text_of(path));
		if (!skip && S_ISREG(status.st_mode) && !known && !file_at(agent, path) &&
		    scan_admits(agent, path, false))
			pointers_add(&self->new_paths, path);
		else
			free(path);
	}
	closedir(listing);
}

static void look_at_file(scan *self, const char *path, const struct stat *status)
{
	workspace *agent = self->workspace;
	if (S_ISREG(status->st_mode) && !file_on_disk(agent, path) &&
	    (file_at(agent, path) || scan_admits(agent, path, false)))
		pointers_add(&self->new_paths, text_copy(path));
}

static void look_at_copy(scan *self, workspace_file *file)
{
	if (!intake_known(self->workspace, file, &self->disk, self->patient))
		pointers_add(&self->absent, file);
}

static void forget_old_warnings(scan *self)
{
	const char *key;
	json_t *text;
	void *next;
	struct stat status;
	json_object_foreach_safe(self->workspace->warnings, next, key,
	                         text) if (*key != '/' && !file_at(self->workspace, key) &&
	                                   tree_stat(&self->disk, key, &status) != 0)
		status_unwarn(self->workspace, key);
	status_unwarn(self->workspace, "/ignore");
	status_unwarn(self->workspace, "/files");
}

/* The folders above shared paths are watched, though not listed. */
static void watch_parents(scan *self)
{
	workspace *agent = self->workspace;
	string_set parents = {0};
	string_set_add(&parents, text_of(""));
	for (const char *root = NULL; (root = string_set_next(&agent->roots, root));)
		path_add_folders(root, &parents);
	for (catalog_entry *entry = NULL; (entry = catalog_next(agent->catalog, entry));)
		if (entry->path)
			path_add_folders(entry->path, &parents);
	for (const char *folder = NULL; (folder = string_set_next(&parents, folder));)
		if (tree_open_folder(&self->disk, text_of(folder), false) >= 0)
			watch_folder(&agent->watches, folder);
	string_set_release(&parents);
}

static void look_everywhere(scan *self)
{
	workspace *agent = self->workspace;
	struct stat status;
	ignore_refresh(&agent->ignores);
	string_set_release(&agent->ignored);
	forget_old_warnings(self);
	watch_begin_round(&agent->watches);
	watch_parents(self);

	string_set folders = {0};
	for (const char *root = NULL; (root = string_set_next(&agent->roots, root));) {
		if (tree_stat(&self->disk, root, &status) != 0)
			continue;
		if (S_ISDIR(status.st_mode))
			string_set_add(&folders, text_of(root));
		look_at_file(self, root, &status);
	}
	for (const char *folder = NULL; (folder = string_set_next(&folders, folder));)
		list_folder(self, folder, &folders);
	string_set_release(&folders);
	watch_end_round(&agent->watches);

	for (catalog_entry *entry = NULL; (entry = catalog_next(agent->catalog, entry));) {
		workspace_file *file = entry->user;
		if (file->disk_path)
			look_at_copy(self, file);
		if (entry->path && !text_equal(entry->path, file->disk_path) &&
		    !file_on_disk(agent, entry->path) &&
		    tree_stat(&self->disk, entry->path, &status) == 0)
			look_at_file(self, entry->path, &status);
	}
}

/* ---- Looking at marked paths ---- */

static bool leads_to_shared(workspace *self, const char *folder)
{
	for (const char *root = NULL; (root = string_set_next(&self->roots, root));)
		if (path_is_within(root, folder))
			return true;
	return scan_admits(self, folder, true);
}

/* False if a folder has appeared, so that only looking everywhere will do. */
static bool look_at_marked(scan *self, const string_set *paths)
{
	workspace *agent = self->workspace;
	for (const char *path = NULL; (path = string_set_next(paths, path));) {
		workspace_file *file = file_on_disk(agent, path);
		struct stat status;
		int error = tree_stat(&self->disk, path, &status);
		if (!error && S_ISDIR(status.st_mode) && leads_to_shared(agent, path))
			return false;
		if (file)
			look_at_copy(self, file);
		else if (!error)
			look_at_file(self, path, &status);
		else if (!file_at(agent, path))
			status_unwarn(agent, path);
	}
	return true;
}

/* ---- Files that came and went ---- */

static bool absence_is_young(scan *self)
{
	workspace *agent = self->workspace;
	int64_t now_ms = (int64_t)uv_now(&agent->loop);
	if (!agent->absent_count)
		agent->absent_since_ms = now_ms;
	if (self->absent.count != agent->absent_count)
		agent->absent_grew_ms = now_ms;
	bool young = self->patient && self->absent.count &&
	             now_ms - agent->absent_grew_ms < ABSENCE_MS &&
	             now_ms - agent->absent_since_ms < LONGEST_ABSENCE_MS;
	agent->absent_count = young ? self->absent.count : 0;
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
		    intake_unknown(self->workspace, path, &self->disk, true))
			free(path);
		else
			paths->items[kept++] = path;
	}
	paths->count = kept;
}

static void take_in_comings_and_goings(scan *self)
{
	workspace *agent = self->workspace;
	/* A copy that had to go anyway is no news, and we may have removed it before a crash. */
	for (size_t i = 0; i < self->absent.count; i++) {
		if (file_is_leaving(self->absent.items[i])) {
			file_set_copy(agent, self->absent.items[i], NULL, (file_stamp){0}, false);
			self->absent.items[i] = NULL;
		}
	}
	match_new_files(self);
	renames_find(agent, &self->absent, &self->new_paths, &self->disk);
	for (size_t i = 0; i < self->absent.count; i++) {
		workspace_file *file = self->absent.items[i];
		if (file) {
			scan_note_taken(agent, file->disk_path);
			change_delete(agent, file, &file->doc->row.copy.vector);
			file_set_copy(agent, file, NULL, (file_stamp){0}, false);
		}
	}
	changes_publish(agent);
	size_t files = catalog_count(agent->catalog);
	for (size_t i = 0; i < self->new_paths.count; i++) {
		const char *path = self->new_paths.items[i];
		if (path && files >= WORKSPACE_MAX_FILES) {
			status_warn(agent, "/files",
			            "%s and later files are not shared: a workspace has at most "
			            "50,000 files",
			            path);
			break;
		}
		files += path && intake_unknown(agent, path, &self->disk, false);
	}
}

static void look_again_later(scan *self)
{
	for (size_t i = 0; i < self->absent.count; i++)
		scan_mark(self->workspace, ((workspace_file *)self->absent.items[i])->disk_path);
	for (size_t i = 0; i < self->new_paths.count; i++)
		scan_mark(self->workspace, self->new_paths.items[i]);
}

void scan_run(workspace *self, bool patient)
{
	if ((self->joining && patient) || agent_failure(self) || !agent_check_home(self))
		return;
	scan pass = {.workspace = self, .patient = patient};
	string_set paths = self->dirty_paths;
	bool everywhere = self->all_dirty || self->watches.incomplete;
	uint64_t edits = self->edits;
	self->dirty_paths = (string_set){0};
	self->all_dirty = false;
	uv_timer_stop(&self->scan_delay.timer);

	if (everywhere || !look_at_marked(&pass, &paths)) {
		pass.absent.count = 0;
		changes_publish(self);
		look_everywhere(&pass);
	}
	if (absence_is_young(&pass))
		look_again_later(&pass);
	else if (agent_check_home(self))
		take_in_comings_and_goings(&pass);
	changes_publish(self);
	agent_commit(self, self->edits != edits);
	write_mark(self, NULL);
	agent_stir(self);
	if (self->watches.incomplete && !uv_is_active((uv_handle_t *)&self->scan_delay.timer))
		agent_delay(&self->scan_delay, on_timer, POLL_MS, POLL_MS);

	tree_release(&pass.disk);
	pointers_release(&pass.absent);
	pointers_free_all(&pass.new_paths);
	string_set_release(&paths);
}
