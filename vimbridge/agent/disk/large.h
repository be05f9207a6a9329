/* Taking in and writing a large file, while the loop goes on. Its document is lent meanwhile.
 * Only a task can do that, and afterwards anything may have changed, as after intake_step. */
#ifndef VIMBRIDGE_AGENT_DISK_LARGE_H
#define VIMBRIDGE_AGENT_DISK_LARGE_H

#include "vimbridge/agent/disk/intake.h"
#include "vimbridge/agent/disk/temporary.h"
#include "vimbridge/store/loans.h"

/* Waits until the file's document is back. */
void large_await_return(intake *self, workspace_file *file);
/* Makes the document's copy hold `bytes`, which were read from the file. False if that is left to
 * the caller: it is binary, or past a limit. */
bool large_take_text(intake *self, workspace_file *file, covim_str bytes);
/* As change_create. NULL also if the path has found a document meanwhile. */
workspace_file *large_create(intake *self, const char *path, covim_str bytes, bool runnable);

typedef struct {
	store_version version; /* of the bytes; the caller releases it */
	bool is_read;          /* false for a binary file that needs other documents */
	bool is_written;       /* false if the copy on disk has those bytes, and `may_stay` */
	int error;
} large_writing;

/* As temporary_write, of what the document shows. */
large_writing large_write(doc_cache *docs, workspace_file *file, temporary *staged,
                          const char *model, bool may_stay);

#endif
