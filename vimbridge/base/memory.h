/* Allocation for the agent and the commands. Both may die at any moment without loss, so running
 * out of memory ends the process with a message. The same holds for all else in base/. */
#ifndef VIMBRIDGE_BASE_MEMORY_H
#define VIMBRIDGE_BASE_MEMORY_H

#include "crdt/crdt.h"

#define NEVER_NULL __attribute__((returns_nonnull))

/* Each ends the process unless the allocation, or the call that allocated, succeeded. */
NEVER_NULL void *must_have(void *block);
void must_succeed(covim_status status);

#endif
