#ifdef __linux__
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for statx */
#endif

#include "vimbridge/base/attributes.h"

#include "vimbridge/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#if defined(__linux__)
#include <sys/xattr.h>

#define ACCESS_LIST "system.posix_acl_access"
#define DEFAULT_LIST "system.posix_acl_default"

static bool copy_attribute(int from, const char *name, int to, const char *new_name)
{
	ssize_t bytes = fgetxattr(from, name, NULL, 0);
	if (bytes < 0)
		return false;
	char *value = must_have(malloc((size_t)bytes + 1));
	bytes = fgetxattr(from, name, value, (size_t)bytes);
	bool copied = bytes >= 0 && fsetxattr(to, new_name, value, (size_t)bytes, 0) == 0;
	free(value);
	return copied;
}

/* These vouch for the old bytes, and the system drops or renews them at any write. */
static bool is_about_bytes(const char *name)
{
	return strcmp(name, "security.capability") == 0 || strcmp(name, "security.ima") == 0 ||
	       strcmp(name, "security.evm") == 0;
}

static bool copy_extended(int from, int to)
{
	fremovexattr(to, ACCESS_LIST); /* which its folder may have given it */
	ssize_t bytes = flistxattr(from, NULL, 0);
	if (bytes <= 0)
		return bytes == 0 || errno == ENOTSUP;
	char *names = must_have(malloc((size_t)bytes));
	bytes = flistxattr(from, names, (size_t)bytes);
	bool all = bytes >= 0;
	for (ssize_t at = 0; at < bytes; at += (ssize_t)strlen(names + at) + 1)
		all &= is_about_bytes(names + at) ||
		       copy_attribute(from, names + at, to, names + at);
	free(names);
	return all;
}

static bool has_default_list(int folder)
{
	return fgetxattr(folder, DEFAULT_LIST, NULL, 0) >= 0;
}

static void inherit_access_list(int folder, int file, bool runnable)
{
	struct stat status;
	if (copy_attribute(folder, DEFAULT_LIST, file, ACCESS_LIST) && !runnable &&
	    fstat(file, &status) == 0)
		fchmod(file, status.st_mode & 0666);
}

#else

#ifdef __APPLE__
#include <copyfile.h>
#endif

static bool copy_extended(int from, int to)
{
#ifdef __APPLE__
	return fcopyfile(from, to, NULL, COPYFILE_ACL | COPYFILE_XATTR) == 0;
#else
	(void)from, (void)to;
	return true;
#endif
}

static bool has_default_list(int folder)
{
	(void)folder;
	return false;
}

static void inherit_access_list(int folder, int file, bool runnable)
{
	(void)folder, (void)file, (void)runnable;
}

#endif

bool attributes_copy(int from, int to)
{
	struct stat old;
	struct stat new;
	if (fstat(from, &old) != 0 || fstat(to, &new) != 0)
		return false;
	bool all = copy_extended(from, to);
	if (old.st_gid != new.st_gid)
		all &= fchown(to, (uid_t)-1, old.st_gid) == 0;
	if (old.st_uid != new.st_uid)
		all &= fchown(to, old.st_uid, (gid_t)-1) == 0;
	return all;
}

void attributes_inherit(int folder, int file)
{
	struct stat status;
	if (fstat(folder, &status) == 0 && status.st_mode & S_ISGID &&
	    fchown(file, (uid_t)-1, status.st_gid) != 0)
		errno = 0; /* we are not in that group, and the file keeps ours */
	if (fstat(file, &status) == 0)
		inherit_access_list(folder, file, status.st_mode & S_IXUSR);
}

bool attributes_are_handed_down(int folder)
{
	struct stat status;
	return (fstat(folder, &status) == 0 && status.st_mode & S_ISGID) ||
	       has_default_list(folder);
}

mode_t attributes_with_run_bit(mode_t mode, bool runnable)
{
	mode &= 0777;
	if (runnable == (bool)(mode & S_IXUSR))
		return mode;
	return runnable ? mode | S_IXUSR | (mode & 0444) >> 2 : mode & 0666;
}

bool attributes_same_mount(int a, int b)
{
#ifdef STATX_MNT_ID
	/* A bind mount has the device of its origin. */
	struct statx mounts[2];
	if (statx(a, "", AT_EMPTY_PATH, STATX_MNT_ID, &mounts[0]) == 0 &&
	    statx(b, "", AT_EMPTY_PATH, STATX_MNT_ID, &mounts[1]) == 0 &&
	    mounts[0].stx_mask & mounts[1].stx_mask & STATX_MNT_ID &&
	    mounts[0].stx_mnt_id != mounts[1].stx_mnt_id)
		return false;
#endif
	/* Only folders are compared by device: the files of an overlay each show their layer's. */
	struct stat first;
	struct stat second;
	return fstat(a, &first) != 0 || fstat(b, &second) != 0 || !S_ISDIR(first.st_mode) ||
	       !S_ISDIR(second.st_mode) || first.st_dev == second.st_dev;
}
