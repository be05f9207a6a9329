/* Takes in many new files, in chunks. Reading, compressing and hashing is most of that work, and
 * other cores do it for one chunk while this task stores the one before and lists the next:
 *
 *     task    list 1 | list 2 | store 1, list 3 | store 2, list 4 | ...
 *     crew           | make 1 | make 2          | make 3          | ...
 *
 * A file that is in any way out of the ordinary stays in the caller's list. */
#include "vimbridge/agent/disk/large.h"
#include "vimbridge/agent/scope/names.h"
#include "vimbridge/base/crew.h"

#include <stdatomic.h>

#define CHUNK_FILES 512
/* Once a chunk has made so much, the rest of it waits for another pass. */
#define CHUNK_BYTES ((size_t)32 << 20)
/* Neighbours share their open folders. */
#define PIECE_FILES 8

typedef struct {
	void **listed;    /* its path, in the caller's list */
	file_stamp stamp; /* as far as it could be trusted when the file was read */
	dev_t device;
	bool runnable;
	bool is_made;
	new_content made;
} newcomer;

typedef struct {
	newcomer files[CHUNK_FILES];
	size_t count;
	atomic_size_t bytes;
} chunk;

static bool is_unclaimed(const intake *self, const char *path)
{
	return path && !file_at(self->files, path) && !file_on_disk(self->files, path);
}

/* Lists files from `*next` on, and moves that past them. */
static void list_chunk(intake *self, pointers *paths, size_t *next, tree *disk, chunk *out)
{
	out->bytes = 0;
	for (out->count = 0; *next < paths->count && out->count < CHUNK_FILES && !self->disturbed;
	     ++*next) {
		task_report((task_progress){"taking in", *next, paths->count});
		intake_step(self, disk);
		const char *path = paths->items[*next];
		if (is_unclaimed(self, path) && scope_admits(self->scope, path, false))
			out->files[out->count++] = (newcomer){.listed = &paths->items[*next]};
	}
}

static void make_piece(void *context, size_t piece)
{
	chunk *all = context;
	tree disk = {0};
	covim_buf bytes = {0};
	for (size_t i = piece * PIECE_FILES;
	     i < all->count && i < (piece + 1) * PIECE_FILES && all->bytes < CHUNK_BYTES; i++) {
		newcomer *one = &all->files[i];
		const char *path = *one->listed;
		struct stat status;
		bytes.size = 0;
		if (busy_read_plain(&disk, path, LOAN_HUGE_BYTES - 1, &bytes, &status) != 0 ||
		    name_is_probe(path_name(path), bytes.size))
			continue;
		one->stamp = tree_trusted_stamp(&status);
		one->device = status.st_dev;
		one->runnable = tree_is_runnable(&status);
		one->made = change_make_content(path, text_in(&bytes));
		one->is_made = one->made.status == COVIM_OK;
		all->bytes += one->is_made ? one->made.genesis.size : 0;
	}
	covim_buf_release(&bytes);
	tree_release(&disk);
}

static void store_one(intake *self, const newcomer *one, dev_t home_device)
{
	char *path = *one->listed;
	if (self->disturbed || !is_unclaimed(self, path) || scope_is_barred(self->scope, path))
		return;
	workspace_file *file = change_create_made(self->changes, path, text_of(""), &one->made,
	                                          one->runnable, NULL);
	if (one->device != home_device || tree_syncs_each(string_set_count(&self->unsynced)))
		intake_note_taken(self, path);
	file_set_copy(self->files, file, path, one->stamp, one->runnable);
	file_note_stale(self->files, file);
	free(path);
	*one->listed = NULL;
}

static void store_chunk(intake *self, chunk *made, tree *disk)
{
	dev_t home_device = tree_home_device();
	for (newcomer *one = made->files; one < made->files + made->count; one++) {
		intake_step(self, disk);
		if (one->is_made)
			store_one(self, one, home_device);
		covim_buf_release(&one->made.genesis);
	}
}

/* True if it has left files for lack of room. */
static bool take_pass(intake *self, pointers *new_paths, tree *disk, chunk chunks[2])
{
	bool was_full = false;
	size_t next = 0;
	for (size_t turn = 0; !turn || chunks[0].count || chunks[1].count; turn++) {
		chunk *making = &chunks[turn % 2];
		chunk *other = &chunks[1 - turn % 2];
		uint64_t stirs = pause_stirs(self->pause);
		crew *helpers = crew_start(make_piece, making,
		                           (making->count + PIECE_FILES - 1) / PIECE_FILES);
		store_chunk(self, other, disk);
		list_chunk(self, new_paths, &next, disk, other);
		tree_release(disk);
		changes_publish(self->changes);
		self->host->scan_is_away(self->host->context, true);
		crew_finish(helpers);
		self->host->scan_is_away(self->host->context, false);
		self->disturbed |=
			!intake_may_take(self, NULL) || pause_stirs(self->pause) != stirs;
		was_full |= making->bytes >= CHUNK_BYTES;
	}
	return was_full;
}

void creations_take_many(intake *self, pointers *new_paths, tree *disk)
{
	chunk *chunks = must_have(calloc(2, sizeof *chunks));
	while (take_pass(self, new_paths, disk, chunks) && !self->disturbed)
		continue;
	free(chunks);
	changes_publish(self->changes);
}
