/* Private to the writer: its state, and a run of it, which is written batch by batch. */
#ifndef VIMBRIDGE_AGENT_DISK_WRITE_WRITER_PRIVATE_H
#define VIMBRIDGE_AGENT_DISK_WRITE_WRITER_PRIVATE_H

#include "vimbridge/agent/disk/debounce.h"
#include "vimbridge/agent/disk/writer.h"

struct writer {
	file_table *files;
	doc_cache *docs;
	store *storage;
	scanner *scanner;
	share_scope *scope;
	warning_list *warnings;
	disk_host host;

	pointers stale; /* the files that may need writing */
	pointers ahead; /* those that unedited.h has taken on */
	debounce delay;
};

typedef struct {
	const pointers *files; /* to write or to remove */
	size_t done;
	bool is_long; /* it gives way, and so any file may have changed since it was chosen */
	bool is_huge; /* it is one huge file, and gives way only while that is prepared */
	bool open_too;

	bool is_broken_off; /* by a pause or a failure */
	bool renamed;       /* some files got their new names, and may yet need their new bytes */
	bool made_folders;  /* that are not watched yet */
} write_run;

/* Where its copy belongs. That of an unshared file stays where it is, and is written once more. */
const char *writer_target(const workspace_file *file);
bool writer_is_due_here(const writer *self, const workspace_file *file);
bool writer_is_editors_job(const workspace_file *file);

/* Writes the run's next files: `count` of them, or with 0 as many as make a batch. */
void batch_write(writer *self, write_run *run, size_t count);

#endif
