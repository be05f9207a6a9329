#include "vimbridge/agent/disk/overwrite.h"

#include "vimbridge/base/attributes.h"
#include "vimbridge/base/leases.h"
#include "vimbridge/base/paths.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

bool overwrite_is_allowed(tree *disk, const char *path)
{
	struct stat status;
	return tree_stat(disk, path, &status) == 0 &&
	       (status.st_uid == geteuid() ||
	        faccessat(tree_open_folder(disk, path_folder(path), false), path_name(path), W_OK,
	                  AT_EACCESS) == 0);
}

/* A file of ours that is read-only gets a peer's changes too, as it would by a rename. */
static int open_for_writing(tree *disk, const char *path)
{
	int flags = O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC;
	int folder = tree_open_folder(disk, path_folder(path), false);
	int fd = folder < 0 ? -1 : openat(folder, path_name(path), flags);
	int reader = fd < 0 && errno == EACCES ? tree_open(disk, path) : -1;
	struct stat status;
	if (reader < 0)
		return fd;
	if (fstat(reader, &status) == 0 && fchmod(reader, status.st_mode | S_IWUSR) == 0) {
		fd = openat(folder, path_name(path), flags);
		fchmod(reader, status.st_mode);
	}
	close(reader);
	errno = EACCES;
	return fd;
}

static int write_part(int fd, covim_str bytes, size_t from, size_t to)
{
	if (from >= to)
		return 0;
	if (lseek(fd, (off_t)from, SEEK_SET) < 0)
		return errno;
	return tree_write_fd(fd, (covim_str){bytes.data + from, to - from});
}

/* What the file grows by comes first, so that a full disk shows before any old byte is gone. */
static int put(int fd, size_t old_bytes, covim_str bytes)
{
	int error = write_part(fd, bytes, old_bytes, bytes.size);
	if (!error)
		error = write_part(fd, bytes, 0, old_bytes < bytes.size ? old_bytes : bytes.size);
	if (!error && (ftruncate(fd, (off_t)bytes.size) != 0 || tree_sync_file(fd) != 0))
		error = errno;
	return error;
}

static bool is_untouched(covim_str found, const overwriting *change)
{
	return found.size == change->before.size &&
	       memcmp(found.data, change->before.data, found.size) == 0;
}

/* Each byte is old or new. After a power cut, those past the old end may also be zeros. */
static bool is_begun(covim_str found, const overwriting *change)
{
	covim_str before = change->before;
	covim_str after = change->after;
	if (is_untouched(found, change) || (found.size < before.size && found.size != after.size))
		return false;
	for (size_t i = 0; i < found.size; i++) {
		bool is_old = i < before.size ? found.data[i] == before.data[i]
		                              : i < after.size && !found.data[i];
		if (!is_old && (i >= after.size || found.data[i] != after.data[i]))
			return false;
	}
	return true;
}

static int write_if(bool (*is_expected)(covim_str found, const overwriting *change), tree *disk,
                    const char *path, const overwriting *change, struct stat *status)
{
	int fd = open_for_writing(disk, path);
	if (fd < 0)
		return errno == ENOENT ? EAGAIN : errno;
	lease_keep_others_out(fd);
	covim_buf found = {0};
	int error = tree_read_fd(fd, COVIM_MAX_FILE_BYTES, &found, status);
	if (!error && !is_expected(text_in(&found), change))
		error = EAGAIN;
	if (!error) {
		error = put(fd, found.size, change->after);
		if (error)
			put(fd, found.size, text_in(&found));
		else if (tree_is_runnable(status) != change->runnable)
			fchmod(fd, attributes_with_run_bit(status->st_mode, change->runnable));
		fstat(fd, status);
	}
	covim_buf_release(&found);
	close(fd);
	return error;
}

int overwrite_file(tree *disk, const char *path, const overwriting *change, struct stat *written)
{
	return write_if(is_untouched, disk, path, change, written);
}

bool overwrite_finish(tree *disk, const char *path, const overwriting *change)
{
	struct stat status;
	return write_if(is_begun, disk, path, change, &status) == 0;
}
