#include "vimbridge/agent/home.h"

#include "vimbridge/agent/git/layout.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

struct agent_home {
	int lock_fd;
	char *root;
	int64_t written_ns;
	bool discard;
};

agent_home *home_lock(void)
{
	int fd = open(WORKSPACE_LOCK, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
	if (fd < 0)
		return NULL;
	if (chmod(WORKSPACE_STATE, 0700) != 0 || flock(fd, LOCK_EX | LOCK_NB) != 0) {
		int cause = errno;
		close(fd);
		errno = cause;
		return NULL;
	}
	agent_home *self = must_have(malloc(sizeof *self));
	int64_t store_ns = layout_stamp("", HOME_STORE).modified_ns;
	int64_t log_ns = layout_stamp("", HOME_STORE "-wal").modified_ns;
	*self = (agent_home){.lock_fd = fd, .written_ns = store_ns > log_ns ? store_ns : log_ns};
	return self;
}

bool home_is_intact(const agent_home *self)
{
	struct stat ours;
	struct stat named;
	return fstat(self->lock_fd, &ours) == 0 && stat(WORKSPACE_LOCK, &named) == 0 &&
	       ours.st_ino == named.st_ino;
}

bool home_refresh(agent_home *self)
{
	char *root = home_is_intact(self) ? realpath(".", NULL) : NULL;
	if (!root)
		return false;
	free(self->root);
	self->root = root;
	return true;
}

const char *home_root(const agent_home *self)
{
	return self->root;
}

int64_t home_last_written_ns(const agent_home *self)
{
	return self->written_ns;
}

void home_discard(agent_home *self)
{
	self->discard = true;
}

static int remove_one(const char *path, const struct stat *status, int kind, struct FTW *place)
{
	(void)status, (void)kind, (void)place;
	remove(path);
	return 0;
}

void home_free(agent_home *self)
{
	if (self->discard && home_is_intact(self))
		nftw(WORKSPACE_STATE, remove_one, 8, FTW_DEPTH | FTW_PHYS);
	free(self->root);
	free(self);
}
