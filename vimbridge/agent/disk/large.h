/* Taking in and writing a large file, while the loop goes on. Its document is lent meanwhile.
 * Only a task can do that, and afterwards anything may have changed, as after intake_step. */
#ifndef VIMBRIDGE_AGENT_DISK_LARGE_H
#define VIMBRIDGE_AGENT_DISK_LARGE_H

#include "vimbridge/agent/disk/intake.h"
#include "vimbridge/agent/disk/temporary.h"
#include "vimbridge/store/loans.h"

/* Whether the scan is at a point where it may give way for a large file. If not, the next four
 * hold the loop. Each releases `disk` if it gives way. */
bool large_may_await(const intake *self);
/* Does work that touches nothing but its context, beside the loop if it is on many `bytes`. */
void large_run(intake *self, tree *disk, size_t bytes, task_function *work, void *context);
/* As loan_await. */
void large_work_on(intake *self, tree *disk, workspace_file *file, loan_work *work, void *context);
/* As tree_read, and hashes the bytes too unless `hash` is NULL. */
int large_read(intake *self, tree *disk, const char *path, covim_buf *bytes, struct stat *status,
               store_hash *hash);
/* As busy_read. EAGAIN also if the file has changed by the time that it is back. */
int large_read_unless_busy(intake *self, tree *disk, const char *path, covim_buf *bytes,
                           struct stat *status);

/* Waits until the file's document is back. */
void large_await_return(intake *self, workspace_file *file);

typedef enum {
	LARGE_TAKEN,    /* the document's copy holds the bytes */
	LARGE_REPLACES, /* it is or was binary: `successor` is for change_create_made */
	LARGE_LEFT,     /* to the caller, since they are past a limit */
} large_outcome;

/* Takes in `bytes`, which were read from the file at `path`. The caller releases `successor`. */
large_outcome large_take(intake *self, workspace_file *file, const char *path, covim_str bytes,
                         new_content *successor);
/* As change_create. NULL also if the path has found a document meanwhile. */
workspace_file *large_create(intake *self, const char *path, covim_str bytes, bool runnable);

typedef struct {
	store_version version; /* of the bytes; the caller releases it */
	bool is_read;          /* false for a binary file whose earlier versions are not here */
	bool is_written;       /* false if the copy on disk has those bytes, and `may_stay` */
	int error;
} large_writing;

/* As temporary_write, of what the document shows. */
large_writing large_write(doc_cache *docs, workspace_file *file, temporary *staged,
                          const char *model, bool may_stay);

#endif
