/* One piece of work in libuv's pool, for which the loop can also wait. */
#ifndef VIMBRIDGE_BASE_CHORES_H
#define VIMBRIDGE_BASE_CHORES_H

#include "vimbridge/base/memory.h"

#include <uv.h>

typedef struct chore chore;
typedef void chore_function(void *context);

/* `work` runs on another thread, and touches nothing but its context. Then `done`, unless it is
 * NULL, runs on the loop, and the chore is gone. */
NEVER_NULL chore *chore_start(uv_loop_t *loop, chore_function *work, chore_function *done,
                              void *context);
/* Holds the loop until both have run. */
void chore_finish(chore *self);

#endif
