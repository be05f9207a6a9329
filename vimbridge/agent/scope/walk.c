#include "vimbridge/agent/scope/walk.h"

#include "vimbridge/base/paths.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

DIR *walk_open(tree *disk, const char *folder)
{
	int parent = tree_open_folder(disk, text_of(folder), false);
	int fd = parent < 0 ? -1 : openat(parent, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	DIR *listing = fd < 0 ? NULL : fdopendir(fd);
	int error = errno;
	if (!listing && fd >= 0)
		close(fd);
	errno = error;
	return listing;
}

void walk_workspace(walk_visit *visit, void *visitor)
{
	tree disk = {0};
	string_set folders = {0};
	string_set_add(&folders, text_of(""));
	for (const char *folder = NULL; (folder = string_set_next(&folders, folder));) {
		DIR *listing = walk_open(&disk, folder);
		for (const struct dirent *item; listing && (item = readdir(listing));) {
			char *path = path_join(folder, item->d_name);
			struct stat status;
			if (path_is_safe(path) && tree_stat(&disk, path, &status) == 0 &&
			    visit(visitor, path, &status) && S_ISDIR(status.st_mode))
				string_set_add(&folders, text_of(path));
			free(path);
		}
		if (listing)
			closedir(listing);
	}
	string_set_release(&folders);
	tree_release(&disk);
}
