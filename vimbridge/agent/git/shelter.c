#include "vimbridge/agent/git/shelter.h"

#include "vimbridge/agent/git/layout.h"
#include "vimbridge/base/paths.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LINK_PATH WORKSPACE_STATE "/.git"
#define EXCLUDE_LINE WORKSPACE_STATE "/\n"

static void exclude_state(const char *common)
{
	covim_buf rules = {0};
	struct stat status;
	text_add(&rules, text_of("\n"));
	layout_read(common, "info/exclude", &rules);
	if (!strstr(rules.data, "\n" EXCLUDE_LINE) && stat(common, &status) == 0 &&
	    status.st_uid == geteuid()) {
		char *folder = path_join(common, "info");
		char *path = path_join(folder, "exclude");
		mkdir(folder, 0777);
		int fd = open(path, O_WRONLY | O_APPEND | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
		if (fd >= 0) {
			bool ended = rules.data[rules.size - 1] == '\n';
			tree_write_fd(fd, text_of(ended ? EXCLUDE_LINE : "\n" EXCLUDE_LINE));
			close(fd);
		}
		free(path);
		free(folder);
	}
	covim_buf_release(&rules);
}

void shelter_state(void)
{
	repository_layout layout;
	char present[PATH_MAX] = "";
	bool linked = readlink(LINK_PATH, present, sizeof present - 1) > 0;
	char *target = layout_find(&layout, "") ? layout_resolve("..", layout.own) : NULL;
	if (target)
		exclude_state(layout.common);
	if (linked && !text_equal(present, target))
		linked = unlink(LINK_PATH) != 0;
	/* On a file system without links, the form that git uses for submodules does as well. */
	if (target && !linked && symlink(target, LINK_PATH) != 0) {
		int fd = open(LINK_PATH, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
		if (fd >= 0) {
			dprintf(fd, "gitdir: %s\n", target);
			close(fd);
		}
	}
	free(target);
	layout_release(&layout);
}
