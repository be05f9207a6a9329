/* The first step of batch.c: makes a file's temporary file. */
#include "vimbridge/agent/disk/copy.h"
#include "vimbridge/agent/disk/large.h"
#include "vimbridge/agent/disk/write/batch_private.h"
#include "vimbridge/agent/disk/write/unedited.h"
#include "vimbridge/store/content.h"

#include <errno.h>

/* The file on disk whose attributes the new one takes: its own copy, or the one that it replaces.
 */
static const char *model_for(const writer *self, const workspace_file *file)
{
	const workspace_file *there = file_on_disk(self->files, writer_target(file));
	return file->disk_path                  ? file->disk_path
	       : there && !writer_target(there) ? there->disk_path
	                                        : NULL;
}

/* A file that changes its name stays the same file, with its times, links and attributes. Any
 * change to its bytes follows in a run of its own. */
static bool prepare_rename(writing *self, job *task)
{
	workspace_file *file = task->file;
	if (copy_compare(file, &self->stage.disk) != COPY_SAME ||
	    !temporary_link(&task->staged, &self->stage, file->disk_path))
		return false;
	must_succeed(covim_vector_join(&task->version.vector, &file->doc->row.copy.vector));
	task->version.hash = file->doc->row.copy.hash;
	task->staged.runnable = file->runnable;
	return true;
}

static int prepare_bytes(writing *self, job *task, covim_str bytes)
{
	writer *owner = self->owner;
	workspace_file *file = task->file;
	const store_document *row = &file->doc->row;
	must_succeed(covim_vector_join(&task->version.vector, &row->shown));
	task->version.hash = content_hash(bytes);
	if (text_equal(file->disk_path, writer_target(file)) &&
	    file->runnable == file->entry->runnable &&
	    content_same_hash(&task->version.hash, &row->copy.hash)) {
		doc_cache_set_copy(owner->docs, file->doc, &row->shown, row->copy.hash);
		return 0;
	}
	int error = temporary_write(&task->staged, &self->stage, bytes, model_for(owner, file));
	task->prepared = !error;
	self->bytes += bytes.size;
	return error;
}

/* Only the first step gives way, so the file need not be published, and others go on with its
 * document right after. False if it is left to prepare_bytes. */
static bool prepare_huge(writing *self, job *task, int *error)
{
	writer *owner = self->owner;
	workspace_file *file = task->file;
	uint64_t lineage = file->doc->lineage;
	bool may_stay =
		text_equal(file->disk_path, task->path) && file->runnable == file->entry->runnable;
	file->writer.in_flight = true;
	large_writing made =
		large_write(owner->docs, file, &task->staged, model_for(owner, file), may_stay);
	writing_come_back(self);
	task->version = made.version;
	*error = made.error;
	bool is_current = file->doc->lineage == lineage && writing_holds(self, task);
	task->prepared = made.is_written && is_current;
	if (made.is_written && !is_current)
		temporary_discard(&task->staged, &self->stage);
	else if (made.is_read && !made.is_written && !made.error && is_current)
		doc_cache_set_copy(owner->docs, file->doc, &made.version.vector, made.version.hash);
	return made.is_read || !is_current;
}

static void prepare(writing *self, job *task)
{
	writer *owner = self->owner;
	workspace_file *file = task->file;
	bool was_held_up = file->writer.blocked || file->writer.waits;
	file->writer.waits = false;
	int error = was_held_up || text_equal(file->disk_path, writer_target(file))
	                    ? writing_check_place(self, file)
	                    : 0;
	if (!error && file_is_leaving(file) && writing_must_wait(self, file, file->disk_path))
		error = EAGAIN;
	covim_buf bytes = {0};
	if (!error && file_is_leaving(file) && prepare_rename(self, task))
		task->prepared = self->run->renamed = true;
	else if (!error && !(self->run->is_huge && prepare_huge(self, task, &error)) &&
	         doc_cache_read(owner->docs, file->doc, &bytes))
		error = prepare_bytes(self, task, text_in(&bytes));
	if (error)
		writing_block(self, file, error);
	covim_buf_release(&bytes);
	doc_cache_trim(owner->docs, DOC_CACHE_BYTES);
}

void prepare_job(writing *self, workspace_file *file)
{
	writer *owner = self->owner;
	const char *target = writer_target(file);
	/* It is marked again when it is back. */
	if (target && loan_is_out(file->doc))
		return;
	if (self->run->is_long) {
		if (!writer_is_due_here(owner, file) ||
		    (!self->run->open_too && writer_is_editors_job(file)))
			return;
		/* A version of a draft would mean nothing if that were published in mid-flight. */
		doc_cache_publish(owner->docs, file->doc);
	}
	job *task = &self->jobs[self->count++];
	*task = (job){.file = file, .path = target ? text_copy(target) : NULL, .replaced_fd = -1};
	task->staged = (temporary){.id = file->doc->row.id,
	                           .target = task->path,
	                           .runnable = file->entry->runnable,
	                           .permissions = file->permissions};
	task->prepared = unedited_take(file, &task->staged, &task->version.hash, &self->stage);
	if (task->prepared)
		must_succeed(covim_vector_join(&task->version.vector, &file->doc->row.shown));
	else if (target)
		prepare(self, task);
	if (task->prepared || !target)
		scope_guard_rules(owner->scope, file);
	file->writer.in_flight = task->prepared;
}
