/* Watches a set of folders, each without its sub-folders. */
#ifndef VIMBRIDGE_AGENT_DISK_WATCH_H
#define VIMBRIDGE_AGENT_DISK_WATCH_H

#include "vimbridge/base/text.h"

#include <uv.h>

/* `path` may have changed. NULL means that anything may have. */
typedef void watch_event(void *context, const char *path);

typedef struct {
	uv_loop_t *loop;
	watch_event *event;
	void *context;
	struct watched_folder *folders;
	bool is_blind;   /* to a write in place */
	bool incomplete; /* it is blind, or the system refused a watch in this round: so poll */
} watcher;

/* With COVIM_WATCH=poll in the environment it works as on the BSDs, where a watch says only that
 * a folder's list of names has changed. */
void watch_init(watcher *self, uv_loop_t *loop, watch_event *event, void *context);

/* A round names every folder that is still wanted; its end drops the others. */
void watch_begin_round(watcher *self);
void watch_folder(watcher *self, const char *path);
void watch_end_round(watcher *self);
/* Whether the folder that holds `path` is watched. */
bool watch_covers(const watcher *self, const char *path);
/* Drops the watches on `path` and below it, which may now be elsewhere. False if it has none. */
bool watch_forget(watcher *self, const char *path);

#endif
