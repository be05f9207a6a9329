/* Follows long work, so that people can be told of it: that of the tasks, and files that arrive.
 *
 * Invariants
 *  - Work that is over within a moment is never told of.
 *  - Its timer runs only while there is work. */
#ifndef VIMBRIDGE_AGENT_PROGRESS_H
#define VIMBRIDGE_AGENT_PROGRESS_H

#include "vimbridge/agent/catalog/files.h"
#include "vimbridge/agent/loop.h"

typedef struct progress_watch progress_watch;

/* Calls `changed` a few times a second, whenever progress_text is another. */
NEVER_NULL progress_watch *progress_new(agent_loop *loop, file_table *files,
                                        void (*changed)(void *context), void *context);
/* Closes its timer. Free it once the loop has ended. */
void progress_stop(progress_watch *self);
void progress_free(progress_watch *self);

/* Work that may be long begins. */
void progress_begin(progress_watch *self);
/* A peer's change to a file has come. */
void progress_note_arrival(progress_watch *self);
/* All work up to now is done. */
void progress_end(progress_watch *self);

/* Whether work on many files is under way. */
bool progress_is_long(progress_watch *self);
/* Such as "writing 1500 of 20000 files"; or NULL. */
const char *progress_text(const progress_watch *self);

#endif
