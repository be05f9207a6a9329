/* Private to the writer: a batch, which prepare.c begins and batch.c carries out. */
#ifndef VIMBRIDGE_AGENT_DISK_WRITE_BATCH_PRIVATE_H
#define VIMBRIDGE_AGENT_DISK_WRITE_BATCH_PRIVATE_H

#include "vimbridge/agent/disk/temporary.h"
#include "vimbridge/agent/disk/write/writer_private.h"

/* One file of a batch. */
typedef struct {
	workspace_file *file;
	char *path; /* where it goes; NULL if it is only removed */
	store_version version;
	temporary staged;
	bool prepared;
	bool placed;
	int replaced_fd; /* the file that it took the place of, or -1 */
	struct stat replaced;
} job;

/* One batch. */
typedef struct {
	writer *owner;
	write_run *run;
	staging stage;
	uint64_t edit_count; /* the cache's, when it began */
	job *jobs;
	size_t count;
	size_t bytes;
} writing;

/* ---- batch.c ---- */

/* Gives way if a long run's slice is used up. */
void writing_step(writing *self);
/* After giving way: git may have begun its work, or the workspace may be gone. */
void writing_come_back(writing *self);
/* Whether it is still to be done as it was prepared. */
bool writing_holds(const writing *self, const job *task);
/* Whether another program is at work on `path`, so that the file has to wait for it. */
bool writing_must_wait(writing *self, workspace_file *file, const char *path);
/* 0 if the file may be written. EAGAIN if a change there has yet to be taken in. */
int writing_check_place(writing *self, workspace_file *file);
/* Leaves the file for later, with a warning or a scan as the error calls for. */
void writing_block(writing *self, workspace_file *file, int error);

/* ---- prepare.c ---- */

/* Adds a job for the file, if it needs one, and writes its temporary file, without a sync. */
void prepare_job(writing *self, workspace_file *file);

#endif
