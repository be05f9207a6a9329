/* Private to the store: a thread with a second connection, which copies the log into the database.
 *
 * A *pass* syncs the log, copies what was committed when it began, and syncs the database. It takes
 * no lock that a commit needs. SQLite starts the log anew at the first write that finds all of it
 * copied, so a log that is written to during every pass goes on growing.
 *
 * Begin a pass only while the log has pages that are not copied. The log then cannot start anew
 * under it, which before SQLite 3.51.3 could lose commits (the "WAL-reset bug"). */
#ifndef VIMBRIDGE_STORE_ROWS_CHECKPOINTER_H
#define VIMBRIDGE_STORE_ROWS_CHECKPOINTER_H

#include <stdbool.h>

/* Locks out other processes, and lets this one's connections share the log's index in memory. */
#define CHECKPOINTER_VFS "unix-excl"

typedef struct checkpointer checkpointer;

typedef struct {
	int copied_pages; /* from the start of the log; 0 if it could not copy, as on a full disk */
	int sync_result;  /* SQLite's. After an error the database cannot be trusted without the log
	                   */
} checkpoint_pass;

/* For a database in WAL mode that is open through CHECKPOINTER_VFS. NULL if it cannot be had. */
checkpointer *checkpointer_new(const char *path);
/* Waits for a pass that is under way. Takes NULL. */
void checkpointer_free(checkpointer *self);

/* The last pass must have been collected. */
void checkpointer_begin(checkpointer *self);
/* False while the pass is under way. */
bool checkpointer_collect(checkpointer *self, checkpoint_pass *out);
/* Returns once no pass is under way. Any thread may call this one. */
void checkpointer_wait(checkpointer *self);

#endif
