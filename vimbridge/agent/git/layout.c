#include "vimbridge/agent/git/layout.h"

#include "vimbridge/base/paths.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define POINTER_START "gitdir: "

char *layout_resolve(const char *folder, const char *path)
{
	return *path == '/' ? text_copy(path) : path_join(folder, path);
}

int layout_read(const char *folder, const char *name, covim_buf *out)
{
	char *path = layout_resolve(folder, name);
	struct stat status;
	int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	int error = fd < 0 ? errno : tree_read_fd(fd, COVIM_MAX_FILE_BYTES, out, &status);
	if (fd >= 0)
		close(fd);
	free(path);
	return error;
}

char *layout_read_line(const char *folder, const char *name)
{
	covim_buf bytes = {0};
	if (layout_read(folder, name, &bytes) == 0 && bytes.data)
		bytes.data[strcspn(bytes.data, "\r\n")] = '\0';
	else
		covim_buf_release(&bytes);
	return bytes.data;
}

static bool look(const char *folder, const char *name, struct stat *status)
{
	char *path = layout_resolve(folder, name);
	bool found = stat(path, status) == 0;
	free(path);
	return found;
}

file_stamp layout_stamp(const char *folder, const char *name)
{
	struct stat status;
	return look(folder, name, &status) ? tree_stamp(&status) : (file_stamp){0};
}

bool layout_changed(const char *folder, const char *name, file_stamp *stamp)
{
	struct stat status;
	bool found = look(folder, name, &status) && S_ISREG(status.st_mode);
	file_stamp now = found ? tree_stamp(&status) : (file_stamp){0};
	bool changed = !tree_same_stamp(&now, stamp);
	*stamp = found ? tree_trusted_stamp(&status) : now;
	return changed;
}

/* What `.git` in this folder is or points to, for the caller to free; or NULL. */
static char *find_own(const char *top)
{
	static const char *const signs[] = {".git/HEAD", ".git/objects", ".git/refs", ".git/info"};
	struct stat status;
	if (!look(top, ".git", &status))
		return NULL;
	if (!S_ISDIR(status.st_mode)) {
		char *line = layout_read_line(top, ".git");
		bool points = line && strncmp(line, POINTER_START, strlen(POINTER_START)) == 0;
		char *own = layout_resolve(top, points ? line + strlen(POINTER_START) : ".git");
		free(line);
		return own;
	}
	for (size_t i = 0; i < sizeof signs / sizeof *signs; i++)
		if (look(top, signs[i], &status) || errno == EACCES)
			return path_join(top, ".git");
	return NULL;
}

bool layout_find(repository_layout *out, const char *folder)
{
	*out = (repository_layout){.top = text_copy(folder), .own = find_own(folder)};
	char *home = *folder || out->own ? NULL : realpath(".", NULL);
	for (const char *at = home; at && !out->own && (at = strchr(at, '/')); at++) {
		char *above = path_join(out->top, "..");
		free(out->top);
		out->top = above;
		out->own = find_own(above);
	}
	free(home);
	if (!out->own) {
		layout_release(out);
		return false;
	}
	char *common = layout_read_line(out->own, "commondir");
	out->common = common ? layout_resolve(out->own, common) : text_copy(out->own);
	free(common);
	return true;
}

void layout_release(repository_layout *self)
{
	free(self->top);
	free(self->own);
	free(self->common);
	*self = (repository_layout){0};
}
