/* Takes in many new files, in chunks. Compressing and hashing is most of that work, and other cores
 * do it for one chunk while this task stores the one before and reads the next:
 *
 *     task    read 1 | read 2 | store 1, read 3 | store 2, read 4 | ...
 *     crew           | make 1 | make 2          | make 3          | ... */
#include "vimbridge/agent/disk/large.h"
#include "vimbridge/agent/scope/names.h"
#include "vimbridge/base/crew.h"
#include "vimbridge/store/content.h"

#define CHUNK_FILES 256
#define CHUNK_BYTES ((size_t)4 << 20)

typedef struct {
	void **listed; /* its path, in the caller's list */
	covim_buf bytes;
	file_stamp stamp; /* as far as it could be trusted when the file was read */
	bool runnable;
	new_content made;
} newcomer;

typedef struct {
	newcomer files[CHUNK_FILES];
	size_t count;
} chunk;

static bool is_unclaimed(const intake *self, const char *path)
{
	return path && !file_at(self->files, path) && !file_on_disk(self->files, path);
}

/* Reads files from `*next` on, and moves that past them. */
static void read_chunk(intake *self, pointers *paths, size_t *next, tree *disk, chunk *out)
{
	size_t bytes = 0;
	for (out->count = 0; *next < paths->count && out->count < CHUNK_FILES &&
	                     bytes < CHUNK_BYTES && !self->disturbed;
	     ++*next) {
		task_report((task_progress){"taking in", *next, paths->count});
		intake_step(self, disk);
		const char *path = paths->items[*next];
		newcomer one = {.listed = &paths->items[*next]};
		struct stat status;
		if (!is_unclaimed(self, path) || !scope_admits(self->scope, path, false) ||
		    !intake_read(self, path, disk, &one.bytes, &status) ||
		    name_is_probe(path_name(path), one.bytes.size) ||
		    one.bytes.size >= LOAN_HUGE_BYTES) {
			covim_buf_release(&one.bytes);
			continue;
		}
		one.stamp = tree_trusted_stamp(&status);
		one.runnable = tree_is_runnable(&status);
		bytes += one.bytes.size;
		out->files[out->count++] = one;
	}
}

static void make_content(void *context, size_t piece)
{
	newcomer *one = &((chunk *)context)->files[piece];
	one->made.status = content_genesis(text_in(&one->bytes), &one->made.genesis);
	one->made.hash = content_hash(text_in(&one->bytes));
}

static void store_one(intake *self, const newcomer *one)
{
	char *path = *one->listed;
	if (self->disturbed || !is_unclaimed(self, path) || scope_is_barred(self->scope, path))
		return;
	workspace_file *file = change_create_made(self->changes, path, text_in(&one->bytes),
	                                          &one->made, one->runnable);
	if (file) {
		intake_note_taken(self, path);
		file_set_copy(self->files, file, path, one->stamp, one->runnable);
		file_note_stale(self->files, file);
	}
	free(path);
	*one->listed = NULL;
}

static void store_chunk(intake *self, chunk *made, tree *disk)
{
	for (newcomer *one = made->files; one < made->files + made->count; one++) {
		intake_step(self, disk);
		store_one(self, one);
		covim_buf_release(&one->bytes);
		covim_buf_release(&one->made.genesis);
	}
}

void creations_take_many(intake *self, pointers *new_paths, tree *disk)
{
	chunk *chunks = must_have(calloc(2, sizeof *chunks));
	size_t next = 0;
	for (size_t turn = 0; !turn || chunks[0].count || chunks[1].count; turn++) {
		chunk *making = &chunks[turn % 2];
		chunk *other = &chunks[1 - turn % 2];
		crew *helpers = crew_start(make_content, making, making->count);
		store_chunk(self, other, disk);
		read_chunk(self, new_paths, &next, disk, other);
		tree_release(disk);
		changes_publish(self->changes);
		self->host->scan_is_away(self->host->context, true);
		crew_finish(helpers);
		self->host->scan_is_away(self->host->context, false);
	}
	free(chunks);
	changes_publish(self->changes);
}
