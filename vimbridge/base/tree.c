#ifdef __linux__
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for syncfs, renameat2, statx */
#endif

#include "vimbridge/base/tree.h"

#include "vimbridge/base/clock.h"
#include "vimbridge/base/paths.h"
#include "vimbridge/base/tasks.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifdef __APPLE__
#define st_mtim st_mtimespec
#define st_ctim st_ctimespec
#endif

/* Two ticks of the clock that dates files: on most systems, and on those that count seconds. */
#define FINE_TICKS_MS 20
#define COARSE_TICKS_MS 4000
#define MOST_SINGLE_SYNCS 32

void tree_release(tree *self)
{
	if (self->folder && self->fd >= 0)
		close(self->fd);
	free(self->folder);
	self->folder = NULL;
}

static int descend(int parent, const char *name, bool create)
{
	int flags = O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC;
	int child = openat(parent, name, flags);
	if (child < 0 && errno == ENOENT && create &&
	    (mkdirat(parent, name, 0777) == 0 || errno == EEXIST))
		child = openat(parent, name, flags);
	int error = errno;
	close(parent);
	errno = error;
	return child;
}

int tree_open_folder(tree *self, covim_str folder, bool create)
{
	if (self->folder && strlen(self->folder) == folder.size &&
	    memcmp(self->folder, folder.data, folder.size) == 0 && (self->fd >= 0 || !create)) {
		errno = self->fd < 0 ? ENOENT : errno;
		return self->fd;
	}
	tree_release(self);
	char *names = must_have(strndup(folder.data, folder.size));
	char *rest = NULL;
	int fd = open(".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	for (char *name = strtok_r(names, "/", &rest); name && fd >= 0;
	     name = strtok_r(NULL, "/", &rest))
		fd = descend(fd, name, create);
	int error = errno;
	free(names);
	if (fd >= 0 || error == ENOENT) {
		self->folder = must_have(strndup(folder.data, folder.size));
		self->fd = fd;
	}
	errno = error;
	return fd;
}

int tree_stat(tree *self, const char *path, struct stat *out)
{
	memset(out, 0, sizeof *out);
	int folder = tree_open_folder(self, path_folder(path), false);
	const char *name = *path ? path_name(path) : ".";
	return folder < 0 || fstatat(folder, name, out, AT_SYMLINK_NOFOLLOW) != 0 ? errno : 0;
}

int tree_open(tree *self, const char *path)
{
	int folder = tree_open_folder(self, path_folder(path), false);
	if (folder < 0)
		return -1;
	return openat(folder, path_name(path), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
}

int tree_read_fd(int fd, size_t most_bytes, covim_buf *bytes, struct stat *out)
{
	if (fstat(fd, out) != 0)
		return errno;
	if (!S_ISREG(out->st_mode))
		return EISDIR;
	if ((uint64_t)out->st_size > most_bytes)
		return EFBIG;
	size_t size = (size_t)out->st_size;
	must_succeed(covim_buf_reserve(bytes, size));
	for (size_t done = 0; done < size;) {
		ssize_t got = pread(fd, bytes->data + bytes->size + done, size - done, (off_t)done);
		if (got == 0 || (got < 0 && errno != EINTR))
			return got ? errno : EAGAIN;
		done += got > 0 ? (size_t)got : 0;
	}
	struct stat after;
	if (fstat(fd, &after) != 0)
		return errno;
	file_stamp stamps[] = {tree_stamp(out), tree_stamp(&after)};
	if (!tree_same_stamp(&stamps[0], &stamps[1]))
		return EAGAIN;
	bytes->size += size;
	bytes->data[bytes->size] = '\0';
	return 0;
}

int tree_read(tree *self, const char *path, covim_buf *bytes, struct stat *out)
{
	memset(out, 0, sizeof *out);
	int fd = tree_open(self, path);
	if (fd < 0)
		return errno;
	int error = tree_read_fd(fd, COVIM_MAX_FILE_BYTES, bytes, out);
	close(fd);
	return error;
}

int tree_write_fd(int fd, covim_str bytes)
{
	for (size_t done = 0; done < bytes.size;) {
		ssize_t written = write(fd, bytes.data + done, bytes.size - done);
		if (written < 0 && errno != EINTR)
			return errno;
		done += written > 0 ? (size_t)written : 0;
	}
	return 0;
}

int tree_replace(tree *self, tree *source, const char *from, const char *path, bool expected,
                 int *old_fd)
{
	int origin = tree_open_folder(source, path_folder(from), false);
	int folder = origin < 0 ? -1 : tree_open_folder(self, path_folder(path), true);
	if (folder < 0)
		return errno;
#ifdef RENAME_EXCHANGE
	if (renameat2(origin, path_name(from), folder, path_name(path),
	              expected ? RENAME_EXCHANGE : RENAME_NOREPLACE) == 0) {
		if (!expected)
			return 0;
		if (*old_fd >= 0)
			close(*old_fd);
		*old_fd = tree_open(source, from);
		unlinkat(origin, path_name(from), 0);
		return 0;
	}
	if (errno == ENOENT || errno == EEXIST)
		return errno == ENOENT && expected ? EAGAIN : errno;
#else
	(void)old_fd;
#endif
	struct stat status;
	int error = expected ? ENOENT : tree_stat(self, path, &status);
	if (error != ENOENT)
		return error ? error : EEXIST;
	return renameat(origin, path_name(from), folder, path_name(path)) != 0 ? errno : 0;
}

static int remove_entry(tree *self, const char *path, int flags)
{
	int folder = tree_open_folder(self, path_folder(path), false);
	return folder < 0 || unlinkat(folder, path_name(path), flags) != 0 ? errno : 0;
}

int tree_remove(tree *self, const char *path)
{
	int error = remove_entry(self, path, 0);
	char *folder = text_copy(path);
	for (char *slash = strrchr(folder, '/'); slash && !error; slash = strrchr(folder, '/')) {
		*slash = '\0';
		if (remove_entry(self, folder, AT_REMOVEDIR) != 0)
			break;
	}
	free(folder);
	return error;
}

bool tree_syncs_each(size_t count)
{
#ifdef __linux__
	return count <= MOST_SINGLE_SYNCS;
#else
	(void)count;
	return true;
#endif
}

dev_t tree_home_device(void)
{
	struct stat status;
	return stat(".", &status) == 0 ? status.st_dev : (dev_t)-1;
}

/* Syncs the file system of the current folder at once, where the system can, and describes it. */
static bool sync_file_system(tree *disk, struct stat *root)
{
#ifdef __linux__
	return syncfs(tree_open_folder(disk, text_of(""), false)) == 0 &&
	       tree_stat(disk, "", root) == 0;
#else
	(void)disk, (void)root;
	return false;
#endif
}

int tree_sync_file(int fd)
{
#ifdef F_FULLFSYNC
	/* On macOS, fsync leaves the bytes in the drive's cache. Not every file system has this. */
	if (fcntl(fd, F_FULLFSYNC) == 0)
		return 0;
#endif
	return fsync(fd);
}

/* That is slow and serves all files of a drive, so it is done once for each run of them. */
static void empty_drive_caches(tree *disk, const string_set *paths)
{
#ifdef F_FULLFSYNC
	struct stat last = {0};
	for (const char *path = NULL; (path = string_set_next(paths, path));) {
		struct stat status;
		if (tree_stat(disk, path, &status) != 0 ||
		    (last.st_mode && status.st_dev == last.st_dev))
			continue;
		int fd = tree_open(disk, *path ? path : ".");
		if (fd >= 0 && tree_sync_file(fd) == 0)
			last = status;
		if (fd >= 0)
			close(fd);
	}
#else
	(void)disk, (void)paths;
#endif
}

void tree_sync(string_set *paths)
{
	tree disk = {0};
	struct stat root;
	bool at_once = !tree_syncs_each(string_set_count(paths)) && sync_file_system(&disk, &root);
	for (const char *path = NULL; (path = string_set_next(paths, path));) {
		struct stat status;
		if (at_once &&
		    (tree_stat(&disk, path, &status) != 0 || status.st_dev == root.st_dev))
			continue;
		int fd = tree_open(&disk, *path ? path : ".");
		if (fd >= 0) {
			fsync(fd);
			close(fd);
		}
	}
	empty_drive_caches(&disk, paths);
	tree_release(&disk);
	string_set_release(paths);
}

static void sync_set(void *paths)
{
	tree_sync(paths);
}

void tree_await_sync(string_set *paths)
{
	if (string_set_count(paths))
		task_await(sync_set, paths);
}

static void sync_all(void *unused)
{
	tree disk = {0};
	struct stat root;
	(void)unused;
	sync_file_system(&disk, &root);
	tree_release(&disk);
}

void tree_await_sync_all(void)
{
	task_await(sync_all, NULL);
}

/* O_NOFOLLOW refuses a link with ELOOP, but on FreeBSD with EMLINK and on NetBSD with EFTYPE. */
bool tree_is_absent(int error)
{
#ifdef EFTYPE
	if (error == EFTYPE)
		return true;
#endif
	return error == ENOENT || error == ENOTDIR || error == ELOOP || error == EMLINK ||
	       error == EISDIR;
}

bool tree_is_runnable(const struct stat *status)
{
	return status->st_mode & S_IXUSR;
}

static int64_t nanoseconds(struct timespec time)
{
	return (int64_t)((uint64_t)time.tv_sec * 1000000000U + (uint64_t)time.tv_nsec);
}

int64_t tree_birth_ns(const char *path)
{
#ifdef STATX_BTIME
	struct statx status;
	if (statx(AT_FDCWD, path, AT_SYMLINK_NOFOLLOW, STATX_BTIME, &status) == 0 &&
	    status.stx_mask & STATX_BTIME && status.stx_btime.tv_sec)
		return status.stx_btime.tv_sec * 1000000000 + status.stx_btime.tv_nsec;
#endif
	(void)path;
	return 0;
}

file_stamp tree_stamp(const struct stat *status)
{
	return (file_stamp){(int64_t)status->st_ino, status->st_size, nanoseconds(status->st_mtim),
	                    nanoseconds(status->st_ctim)};
}

file_stamp tree_trusted_stamp(const struct stat *status)
{
	file_stamp stamp = tree_stamp(status);
	int64_t age_ms = clock_now_ms() - stamp.modified_ns / 1000000;
	int64_t ticks_ms = status->st_mtim.tv_nsec ? FINE_TICKS_MS : COARSE_TICKS_MS;
	if (age_ms < ticks_ms && age_ms > -COARSE_TICKS_MS)
		stamp.modified_ns = stamp.changed_ns = 0;
	return stamp;
}

bool tree_same_content(const struct stat *a, const struct stat *b)
{
	return a->st_ino == b->st_ino && a->st_size == b->st_size &&
	       nanoseconds(a->st_mtim) == nanoseconds(b->st_mtim);
}

bool tree_same_stamp(const file_stamp *a, const file_stamp *b)
{
	return a->inode == b->inode && a->bytes == b->bytes && a->modified_ns == b->modified_ns &&
	       a->changed_ns == b->changed_ns;
}
