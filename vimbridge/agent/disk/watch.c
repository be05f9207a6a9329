#include "vimbridge/agent/disk/watch.h"

#include "vimbridge/base/paths.h"

#include <sys/stat.h>
#include <uthash.h>

/* On macOS libuv watches folders with FSEvents, and on the BSDs with kqueue. */
#if defined(__linux__) || defined(__APPLE__)
#define SEES_WRITES true
#else
#define SEES_WRITES false
#endif

typedef struct watched_folder {
	uv_fs_event_t handle;
	watcher *owner;
	char *path;
	dev_t device;
	ino_t inode;
	bool wanted;
	UT_hash_handle hh;
} watched_folder;

static void on_closed(uv_handle_t *handle)
{
	watched_folder *folder = handle->data;
	free(folder->path);
	free(folder);
}

static void on_event(uv_fs_event_t *handle, const char *name, int events, int status)
{
	const watched_folder *folder = handle->data;
	const watcher *self = folder->owner;
	if (self->is_blind && SEES_WRITES && !(events & UV_RENAME))
		return;
	char *path = name && status == 0 && !self->is_blind ? path_join(folder->path, name) : NULL;
	/* What befalls the folder itself, such as an unmount, comes under its own name. */
	struct stat ignored;
	bool is_own =
		path && text_equal(name, path_name(folder->path)) && lstat(path, &ignored) != 0;
	self->event(self->context, is_own ? folder->path : path);
	free(path);
}

void watch_init(watcher *self, uv_loop_t *loop, watch_event *event, void *context)
{
	*self = (watcher){.loop = loop,
	                  .event = event,
	                  .context = context,
	                  .is_blind = !SEES_WRITES || text_equal(getenv("COVIM_WATCH"), "poll")};
}

static watched_folder *find(const watcher *self, const char *path)
{
	watched_folder *folder;
	HASH_FIND_STR(self->folders, path, folder);
	return folder;
}

bool watch_covers(const watcher *self, const char *path)
{
	covim_str name = path_folder(path);
	const watched_folder *folder;
	HASH_FIND(hh, self->folders, name.data, name.size, folder);
	return folder != NULL;
}

void watch_begin_round(watcher *self)
{
	self->incomplete = self->is_blind;
	for (watched_folder *folder = self->folders; folder; folder = folder->hh.next)
		folder->wanted = false;
}

void watch_folder(watcher *self, const char *path)
{
	watched_folder *folder = find(self, path);
	struct stat status = {0};
	lstat(*path ? path : ".", &status);
	if (folder && folder->device == status.st_dev && folder->inode == status.st_ino) {
		folder->wanted = true;
		return;
	}
	if (folder) {
		/* A mount has put another folder at its path. */
		HASH_DEL(self->folders, folder);
		uv_close((uv_handle_t *)&folder->handle, on_closed);
	}
	folder = must_have(calloc(1, sizeof *folder));
	*folder = (watched_folder){.owner = self,
	                           .path = text_copy(path),
	                           .device = status.st_dev,
	                           .inode = status.st_ino,
	                           .wanted = true};
	uv_fs_event_init(self->loop, &folder->handle);
	folder->handle.data = folder;
	int error = uv_fs_event_start(&folder->handle, on_event, *path ? path : ".", 0);
	if (error) {
		self->incomplete |= error != UV_ENOENT;
		uv_close((uv_handle_t *)&folder->handle, on_closed);
	} else {
		HASH_ADD_KEYPTR(hh, self->folders, folder->path, strlen(path), folder);
	}
}

void watch_end_round(watcher *self)
{
	watched_folder *folder = self->folders;
	HASH_CLEAR(hh, self->folders);
	while (folder) {
		watched_folder *next = folder->hh.next;
		if (folder->wanted)
			HASH_ADD_KEYPTR(hh, self->folders, folder->path, strlen(folder->path),
			                folder);
		else
			uv_close((uv_handle_t *)&folder->handle, on_closed);
		folder = next;
	}
}

bool watch_forget(watcher *self, const char *path)
{
	if (!find(self, path))
		return false;
	for (watched_folder *folder = self->folders; folder; folder = folder->hh.next)
		folder->wanted = !path_is_within(folder->path, path);
	watch_end_round(self);
	return true;
}
