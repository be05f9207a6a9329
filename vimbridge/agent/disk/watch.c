#include "vimbridge/agent/disk/watch.h"

#include "vimbridge/base/paths.h"

#include <uthash.h>

typedef struct watched_folder {
	uv_fs_event_t handle;
	watcher *owner;
	char *path;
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
	(void)events;
	const watched_folder *folder = handle->data;
	char *path = name && status == 0 ? path_join(folder->path, name) : NULL;
	folder->owner->event(folder->owner->context, path);
	free(path);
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
	self->incomplete = false;
	for (watched_folder *folder = self->folders; folder; folder = folder->hh.next)
		folder->wanted = false;
}

void watch_folder(watcher *self, const char *path)
{
	watched_folder *folder = find(self, path);
	if (folder) {
		folder->wanted = true;
		return;
	}
	folder = must_have(calloc(1, sizeof *folder));
	*folder = (watched_folder){.owner = self, .path = text_copy(path), .wanted = true};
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
