#ifdef __linux__
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for statx */
#endif

#include "vimbridge/agent/disk/mounts.h"

#include "vimbridge/base/paths.h"
#include "vimbridge/base/tree.h"

#include <fcntl.h>

#define SETTING "mounts"
#define NO_MOUNT 0

typedef struct {
	char *folder;
	unsigned long long device; /* on which its shared files lie, plus 1; or NO_MOUNT */
	bool away;
	bool is_guess; /* `away` dates from before the files were loaded */
} mount_point;

struct mount_table {
	file_table *files;
	warning_list *warnings;
	store *storage;
	pointers points;
};

/* A bind mount may have the device of the folder above. */
static bool is_mount_root(int fd)
{
#ifdef STATX_ATTR_MOUNT_ROOT
	struct statx status;
	return statx(fd, "", AT_EMPTY_PATH, 0, &status) == 0 &&
	       status.stx_attributes & STATX_ATTR_MOUNT_ROOT;
#else
	(void)fd;
	return false;
#endif
}

static unsigned long long device_at(const char *folder)
{
	tree disk = {0};
	struct stat own;
	struct stat above;
	int fd = tree_open_folder(&disk, text_of(folder), false);
	bool is_mount = fd >= 0 && fstat(fd, &own) == 0 && fstatat(fd, "..", &above, 0) == 0 &&
	                (own.st_dev != above.st_dev || is_mount_root(fd));
	tree_release(&disk);
	return is_mount ? (unsigned long long)own.st_dev + 1 : NO_MOUNT;
}

static mount_point *add_point(mount_table *self, const char *folder, unsigned long long device)
{
	mount_point *point = must_have(malloc(sizeof *point));
	*point = (mount_point){.folder = text_copy(folder), .device = device};
	pointers_add(&self->points, point);
	return point;
}

mount_table *mounts_new(file_table *files, warning_list *warnings)
{
	mount_table *self = must_have(malloc(sizeof *self));
	*self = (mount_table){files, warnings, doc_cache_store(files_docs(files)), {0}};
	covim_buf list = {0};
	store_get(self->storage, SETTING, &list);
	for (size_t at = 0; at < list.size; at += strlen(list.data + at) + 1) {
		char *folder;
		unsigned long long device = strtoull(list.data + at, &folder, 10);
		mount_point *point = add_point(self, folder + (*folder == ' '), device);
		point->away = point->is_guess = device_at(point->folder) != device;
	}
	covim_buf_release(&list);
	return self;
}

static void save(const mount_table *self)
{
	covim_buf list = {0};
	for (size_t i = 0; i < self->points.count; i++) {
		const mount_point *point = self->points.items[i];
		text_addf(&list, "%llu %s", point->device, point->folder);
		text_add(&list, (covim_str){"", 1});
	}
	store_set(self->storage, SETTING, text_in(&list));
	covim_buf_release(&list);
}

void mounts_free(mount_table *self)
{
	for (size_t i = 0; i < self->points.count; i++)
		free(((mount_point *)self->points.items[i])->folder);
	pointers_free_all(&self->points);
	free(self);
}

static mount_point *find_point(const mount_table *self, const char *folder)
{
	for (size_t i = 0; i < self->points.count; i++)
		if (text_equal(((mount_point *)self->points.items[i])->folder, folder))
			return self->points.items[i];
	return NULL;
}

/* Device numbers change with a restart of the machine, so from one mount to another a single
 * file vouches for the folder. Otherwise all must be there, as in a workspace that was copied. */
static bool has_its_files(const mount_table *self, const char *folder, bool one_is_enough)
{
	tree disk = {0};
	size_t found = 0;
	size_t missing = 0;
	for (catalog_entry *entry = NULL;
	     (entry = catalog_next(files_catalog(self->files), entry));) {
		const workspace_file *file = entry->user;
		struct stat status;
		if (!file->disk_path || !path_is_within(file->disk_path, folder))
			continue;
		if (tree_stat(&disk, file->disk_path, &status) == 0 &&
		    status.st_size == file->stamp.bytes)
			found++;
		else
			missing++;
	}
	tree_release(&disk);
	return !missing || (one_is_enough && found);
}

static void come_back(mount_table *self, mount_point *point)
{
	tree disk = {0};
	point->away = false;
	for (catalog_entry *entry = NULL;
	     (entry = catalog_next(files_catalog(self->files), entry));) {
		workspace_file *file = entry->user;
		struct stat status;
		if (!point->is_guess && file->disk_path &&
		    path_is_within(file->disk_path, point->folder) &&
		    tree_is_absent(tree_stat(&disk, file->disk_path, &status)))
			file_set_copy(self->files, file, NULL, (file_stamp){0}, false);
		file_note_stale(self->files, file);
	}
	tree_release(&disk);
}

static void settle(mount_table *self, mount_point *point, unsigned long long device, bool away)
{
	char *key = text_format("/mount %s", point->folder);
	if (away)
		warnings_set(self->warnings, key,
		             "%s is left alone, since its mount has changed and files are missing; "
		             "mount it as before, or name it to 'covim share' to have them written "
		             "there",
		             point->folder);
	else
		warnings_clear(self->warnings, key);
	free(key);
	if (!away && point->device != device) {
		point->device = device;
		save(self);
	}
	if (point->away && !away)
		come_back(self, point);
	point->away = away;
	point->is_guess = false;
}

bool mounts_check_folder(mount_table *self, const char *folder)
{
	unsigned long long device = *folder ? device_at(folder) : NO_MOUNT;
	mount_point *point = find_point(self, folder);
	if (!point && device == NO_MOUNT)
		return false;
	if (!point) {
		point = add_point(self, folder, NO_MOUNT);
		save(self);
	}
	/* While it is away, only a mount can bring it back, or the end of the one that hid it. */
	bool stays_away = point->away && !point->is_guess && device == NO_MOUNT;
	settle(self, point, device,
	       device != point->device &&
	               (stays_away ||
	                !has_its_files(self, folder,
	                               device != NO_MOUNT && point->device != NO_MOUNT)));
	return point->away;
}

bool mounts_check(mount_table *self)
{
	bool changed = false;
	for (size_t i = 0; i < self->points.count; i++) {
		const mount_point *point = self->points.items[i];
		bool was_away = point->away;
		changed |= mounts_check_folder(self, point->folder) != was_away;
	}
	return changed;
}

bool mounts_hide(const mount_table *self, const char *path)
{
	for (size_t i = 0; i < self->points.count; i++) {
		const mount_point *point = self->points.items[i];
		if (point->away && (!path || path_is_within(path, point->folder)))
			return true;
	}
	return false;
}

void mounts_accept(mount_table *self, const char *folder)
{
	mount_point *point = find_point(self, folder);
	if (point)
		settle(self, point, device_at(folder), false);
}
