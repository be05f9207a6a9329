#include "vimbridge/agent/disk/write/unedited.h"

#include "vimbridge/base/crew.h"
#include "vimbridge/store/content.h"
#include "vimbridge/store/loans.h"

#include <errno.h>

/* A round waits for the disk once. */
#define ROUND_FILES 3000
#define ROUND_BYTES ((size_t)32 << 20)
/* Neighbours share their open folders. */
#define PIECE_FILES 32

typedef struct unedited_file {
	workspace_file *file;
	char *target;
	covim_buf genesis;
	temporary staged;
	store_hash hash;
	bool is_written; /* if not, for whatever cause, it is left to the usual way */
} unedited_file;

typedef struct {
	pointers files;  /* of unedited_file */
	staging *stages; /* one for each piece */
	size_t pieces;
	crew *helpers;
} work_round;

static bool is_unedited(const workspace_file *file)
{
	const store_document *row = &file->doc->row;
	return !file->disk_path && row->batches == 1 && row->layers == STORE_SHARED &&
	       !doc_cache_is_edited(file->doc);
}

/* ---- On other cores ---- */

static void write_one(unedited_file *one, staging *stage, covim_buf *bytes)
{
	struct stat status;
	content_form form;
	bytes->size = 0;
	/* Whoever joins in a clone has most files already. */
	if (tree_stat(&stage->disk, one->target, &status) == ENOENT &&
	    content_read_with_form(text_in(&one->genesis), bytes, &form) == COVIM_OK &&
	    form != CONTENT_DELTA) {
		one->hash = content_hash(text_in(bytes));
		one->is_written = !temporary_write(&one->staged, stage, text_in(bytes), NULL);
	}
	covim_buf_release(&one->genesis);
}

static void write_piece(void *context, size_t piece)
{
	const work_round *work = context;
	covim_buf bytes = {0};
	for (size_t i = piece * PIECE_FILES; i < work->files.count && i < (piece + 1) * PIECE_FILES;
	     i++)
		write_one(work->files.items[i], &work->stages[piece], &bytes);
	covim_buf_release(&bytes);
	staging_release(&work->stages[piece]);
}

/* ---- Rounds ---- */

static bool is_wanted(const writer *self, const workspace_file *file)
{
	return !file->writer.ahead && is_unedited(file) && !file->doc->pins &&
	       !file->writer.blocked && !file->writer.waits && !loan_is_huge(file->doc) &&
	       !loan_is_out(file->doc) && writer_is_due_here(self, file) &&
	       !file_on_disk(self->files, writer_target(file));
}

/* Returns the bytes that it has fetched. */
static size_t add_file(writer *self, work_round *work, workspace_file *file)
{
	unedited_file *one = must_have(malloc(sizeof *one));
	*one = (unedited_file){.file = file, .target = text_copy(writer_target(file))};
	one->staged = (temporary){.id = file->doc->row.id,
	                          .target = one->target,
	                          .runnable = file->entry->runnable,
	                          .permissions = file->permissions};
	doc_cache_encode(self->docs, &file->doc->row.id, &(covim_vector){0}, &one->genesis);
	file->writer.ahead = one;
	file->writer.in_flight = true;
	pointers_add(&self->ahead, file);
	pointers_add(&work->files, one);
	return one->genesis.size;
}

/* Takes files from `*next` on, and moves that past them. NULL if there are none. */
static work_round *begin_round(writer *self, const pointers *files, size_t *next)
{
	work_round *work = must_have(calloc(1, sizeof *work));
	for (size_t bytes = 0; *next < files->count && work->files.count < ROUND_FILES &&
	                       bytes < ROUND_BYTES && !store_failure(self->storage);) {
		workspace_file *file = files->items[(*next)++];
		if (is_wanted(self, file)) {
			task_report((task_progress){"unpacking", *next, files->count});
			bytes += add_file(self, work, file);
		}
		if (task_should_yield())
			task_yield();
	}
	if (!work->files.count) {
		free(work);
		return NULL;
	}
	work->pieces = (work->files.count + PIECE_FILES - 1) / PIECE_FILES;
	work->stages = must_have(calloc(work->pieces, sizeof *work->stages));
	work->helpers = crew_start(write_piece, work, work->pieces);
	return work;
}

/* Whether syncing the whole file system covers all that the piece has written. */
static bool lies_at_home(const work_round *work, size_t piece, dev_t home_device)
{
	for (size_t i = piece * PIECE_FILES; i < work->files.count && i < (piece + 1) * PIECE_FILES;
	     i++) {
		const temporary *staged = &((const unedited_file *)work->files.items[i])->staged;
		if (staged->is_away || staged->written.st_dev != home_device)
			return false;
	}
	return true;
}

static void sync_round(void *context)
{
	const work_round *work = context;
	dev_t home_device = tree_home_device();
	string_set all = {0};
	for (size_t i = 0; i < work->pieces; i++) {
		string_set *unsynced = &work->stages[i].unsynced;
		if (tree_syncs_each(string_set_count(&all)) || !lies_at_home(work, i, home_device))
			for (const char *path = NULL; (path = string_set_next(unsynced, path));)
				string_set_add(&all, text_of(path));
		string_set_release(unsynced);
	}
	tree_sync(&all);
}

static void end_round(work_round *work)
{
	crew_finish(work->helpers);
	task_await(sync_round, work);
	for (size_t i = 0; i < work->files.count; i++)
		((unedited_file *)work->files.items[i])->file->writer.in_flight = false;
	pointers_release(&work->files);
	free(work->stages);
	free(work);
}

void unedited_write(writer *self, const pointers *files)
{
	size_t next = 0;
	for (work_round *work = begin_round(self, files, &next), *after; work; work = after) {
		after = begin_round(self, files, &next);
		end_round(work);
		store_shorten_log(self->storage);
	}
}

/* ---- Using them ---- */

static void drop(workspace_file *file, staging *stage)
{
	unedited_file *one = file->writer.ahead;
	if (!one)
		return;
	temporary_discard(&one->staged, stage);
	free(one->target);
	free(one);
	file->writer.ahead = NULL;
}

bool unedited_take(workspace_file *file, temporary *staged, store_hash *hash, staging *stage)
{
	unedited_file *one = file->writer.ahead;
	bool fits = one && one->is_written && is_unedited(file) &&
	            text_equal(one->target, staged->target) &&
	            one->staged.runnable == staged->runnable &&
	            one->staged.permissions == staged->permissions;
	if (fits) {
		one->staged.target = staged->target;
		*staged = one->staged;
		*hash = one->hash;
		one->staged = (temporary){0};
	}
	drop(file, stage);
	return fits;
}

void unedited_discard(writer *self)
{
	staging stage = {0};
	for (size_t i = 0; i < self->ahead.count; i++)
		drop(self->ahead.items[i], &stage);
	staging_release(&stage);
	pointers_release(&self->ahead);
}
