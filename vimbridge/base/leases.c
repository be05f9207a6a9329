/* Linux grants a read lease only on a file that nobody has open for writing, so asking for one
 * answers the question in one call. It grants none on another user's file, and a network file
 * system refuses for reasons of its own. There, the descriptors in /proc are searched instead. */
#ifdef __linux__
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for F_SETLEASE */
#endif

#include "vimbridge/base/leases.h"

#ifdef __linux__

#include "vimbridge/base/clock.h"
#include "vimbridge/base/lists.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/magic.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/vfs.h>

/* One search of /proc answers for this long, since a run may ask about thousands of files. */
#define SEARCH_LIFE_MS 50
#define SMB1_MAGIC 0xff534d42
#define SMB2_MAGIC 0xfe534d42

typedef struct {
	char text[48];
} file_key;

static covim_str name_file(file_key *key, const struct stat *status)
{
	int bytes = snprintf(key->text, sizeof key->text, "%jx:%jx", (uintmax_t)status->st_dev,
	                     (uintmax_t)status->st_ino);
	return (covim_str){key->text, (size_t)bytes};
}

static void search_descriptors(string_set *written)
{
	glob_t links;
	if (glob("/proc/[0-9]*/fd/*", GLOB_NOSORT, NULL, &links) != 0)
		return;
	for (size_t i = 0; i < links.gl_pathc; i++) {
		struct stat status;
		file_key key;
		/* The link's own permissions tell how the file was opened. */
		if (lstat(links.gl_pathv[i], &status) == 0 && status.st_mode & S_IWUSR &&
		    stat(links.gl_pathv[i], &status) == 0 && S_ISREG(status.st_mode))
			string_set_add(written, name_file(&key, &status));
	}
	globfree(&links);
}

static bool is_listed_as_written(int fd)
{
	static string_set written;
	static int64_t searched_ms;
	static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
	pthread_mutex_lock(&lock);
	int64_t age_ms = clock_now_ms() - searched_ms;
	if (age_ms < 0 || age_ms > SEARCH_LIFE_MS) {
		string_set_release(&written);
		search_descriptors(&written);
		searched_ms = clock_now_ms();
	}
	struct stat status;
	file_key key;
	bool is_listed =
		fstat(fd, &status) == 0 && string_set_has(&written, name_file(&key, &status));
	pthread_mutex_unlock(&lock);
	return is_listed;
}

static bool is_remote(int fd)
{
	struct statfs system;
	uint32_t type = fstatfs(fd, &system) == 0 ? (uint32_t)system.f_type : 0;
	return type == NFS_SUPER_MAGIC || type == SMB1_MAGIC || type == SMB2_MAGIC;
}

static bool take_lease(int fd, int kind)
{
	/* Whoever opens the file signals the holder: with SIGURG, which is ignored, and not with
	 * SIGIO, which kills. */
	return fcntl(fd, F_SETSIG, SIGURG) == 0 && fcntl(fd, F_SETLEASE, kind) == 0;
}

bool lease_has_writer(int fd)
{
	if (take_lease(fd, F_RDLCK)) {
		fcntl(fd, F_SETLEASE, F_UNLCK);
		return false;
	}
	return (errno == EAGAIN && !is_remote(fd)) || is_listed_as_written(fd);
}

void lease_keep_others_out(int fd)
{
	take_lease(fd, F_WRLCK);
}

#else

bool lease_has_writer(int fd)
{
	(void)fd;
	return false;
}

void lease_keep_others_out(int fd)
{
	(void)fd;
}

#endif
