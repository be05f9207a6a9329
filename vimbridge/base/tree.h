/* The files below the current folder, reached without ever following a symbolic link.
 * Functions that return an int give 0 or an errno value, unless they say otherwise. */
#ifndef VIMBRIDGE_BASE_TREE_H
#define VIMBRIDGE_BASE_TREE_H

#include "vimbridge/base/lists.h"
#include "vimbridge/base/stamp.h"
#include "vimbridge/base/text.h"

#include <sys/stat.h>

/* Keeps the last folder open, or that it was missing. Start from {0}, and release it before the
 * loop runs on. */
typedef struct {
	char *folder;
	int fd; /* -1 if it was missing */
} tree;

void tree_release(tree *self);

/* A descriptor of the folder, valid until the next call; or -1, with errno set. */
int tree_open_folder(tree *self, covim_str folder, bool create);
int tree_stat(tree *self, const char *path, struct stat *out);
/* A descriptor of a regular file, to read and to close; or -1, with errno set. */
int tree_open(tree *self, const char *path);
/* Appends the file's bytes. `out` describes it as it was before. EFBIG past `most_bytes`, and
 * EAGAIN if it changed meanwhile. */
int tree_read_fd(int fd, size_t most_bytes, covim_buf *bytes, struct stat *out);
/* As tree_read_fd, up to COVIM_MAX_FILE_BYTES. */
int tree_read(tree *self, const char *path, covim_buf *bytes, struct stat *out);
int tree_write_fd(int fd, covim_str bytes);
/* Renames `from`, within `source`, to `path`, where a file is `expected` or nothing is. EEXIST if
 * something is there unexpectedly. Where the system can tell, EAGAIN if an expected file is not,
 * and it puts the very file that it replaced in `*old_fd`, in place of any descriptor there. That
 * file lies at `from` for a moment. */
int tree_replace(tree *self, tree *source, const char *from, const char *path, bool expected,
                 int *old_fd);
/* Removes the file, and the folders that this leaves empty. */
int tree_remove(tree *self, const char *path);

/* Whether tree_sync would sync so many paths one by one, and not the file system once. */
bool tree_syncs_each(size_t count);
/* Of that file system. A set that is past such a count need not name further files on it. */
dev_t tree_home_device(void);
/* As fsync, and on macOS also past the cache of the drive. */
int tree_sync_file(int fd);
/* Makes these files and folders survive a power cut, and empties the set. */
void tree_sync(string_set *paths);
/* The same, but a task gives way meanwhile, so nobody else may have the set. */
void tree_await_sync(string_set *paths);
/* The same for the current folder's whole file system, where the system can. */
void tree_await_sync_all(void);

/* Whether the error means that no regular file is at the path. */
bool tree_is_absent(int error);
bool tree_is_runnable(const struct stat *status);
/* When the file was made, which tells it from an earlier one with its inode. 0 if unknown. */
int64_t tree_birth_ns(const char *path);
file_stamp tree_stamp(const struct stat *status);
/* As tree_stamp, but without times while the file is so young that a change might keep them. */
file_stamp tree_trusted_stamp(const struct stat *status);
/* Whether it is one file, not written to between the two; renaming and linking do not count. */
bool tree_same_content(const struct stat *a, const struct stat *b);
bool tree_same_stamp(const file_stamp *a, const file_stamp *b);

#endif
