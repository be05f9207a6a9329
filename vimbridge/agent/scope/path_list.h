/* A set of paths that only grows, kept in the store's settings.
 *
 * The paths each end in NUL, and fill the settings "KEY", "KEY 1", "KEY 2" and so on. Only the
 * last is rewritten, so adding a path costs the same however many there are. */
#ifndef VIMBRIDGE_AGENT_SCOPE_PATH_LIST_H
#define VIMBRIDGE_AGENT_SCOPE_PATH_LIST_H

#include "vimbridge/base/lists.h"
#include "vimbridge/store/store.h"

typedef struct {
	string_set paths;

	/* Private. */
	store *storage;
	const char *key;
	size_t last_page;
	covim_buf page;
} path_list;

/* Borrows `key`. */
void path_list_load(path_list *self, store *storage, const char *key);
void path_list_release(path_list *self);
/* Stores the path, for the next commit. False if it was there already. */
bool path_list_add(path_list *self, const char *path);

#endif
