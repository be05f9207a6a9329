/* The paths whose sharing was ended, and which therefore stay private until they are shared anew.
 *
 * A barrier holds for all below its path, but where a lower path was shared anew. Each change is
 * in the store by the next commit. */
#ifndef VIMBRIDGE_AGENT_SCOPE_BARRIERS_H
#define VIMBRIDGE_AGENT_SCOPE_BARRIERS_H

#include "vimbridge/base/json.h"
#include "vimbridge/store/store.h"

/* Private. */
typedef struct {
	store *storage;
	json_t *by_path; /* true for a barrier, and false for a gap in one */
} barrier_list;

void barriers_load(barrier_list *self, store *storage);
void barriers_release(barrier_list *self);

bool barriers_hold(const barrier_list *self, const char *path);
/* Bars the path and all below it. */
void barriers_raise(barrier_list *self, const char *path);
/* Frees the path. Barriers below it stay. */
void barriers_lift(barrier_list *self, const char *path);

#endif
