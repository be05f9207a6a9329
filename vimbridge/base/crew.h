/* Shares out many small, independent pieces of work among the machine's cores. */
#ifndef VIMBRIDGE_BASE_CREW_H
#define VIMBRIDGE_BASE_CREW_H

#include "vimbridge/base/memory.h"

typedef struct crew crew;
/* It runs on any thread, and touches nothing but that piece. */
typedef void crew_work(void *context, size_t piece);

/* Other threads begin with the pieces from 0 to `count`, while the caller goes on. */
NEVER_NULL crew *crew_start(crew_work *work, void *context, size_t count);
/* Joins in until all are done, and frees it. A task gives way meanwhile. */
void crew_finish(crew *self);

#endif
