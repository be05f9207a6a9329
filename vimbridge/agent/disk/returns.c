/* Knows a deleted file again when it is back under its name, as after a stash or a rebase. It is
 * then the same document, so what others did to it meanwhile merges. */
#include "vimbridge/agent/disk/intake.h"

#include "vimbridge/agent/disk/large.h"
#include "vimbridge/agent/disk/sketch.h"
#include "vimbridge/store/content.h"

/* The deleted file that may be back at `path`; or NULL. */
static workspace_file *find_gone(intake *self, const char *path)
{
	const catalog_entry *entry = catalog_gone_from(files_catalog(self->files), path);
	workspace_file *file = entry ? entry->user : NULL;
	return file && !file->disk_path && file_is_ready(file) && !file_at(self->files, path) &&
	                       !file_on_disk(self->files, path) &&
	                       scope_admits(self->scope, path, false)
	               ? file
	               : NULL;
}

static bool take_back(intake *self, workspace_file *file, const char *path, tree *disk)
{
	const store_document *row = &file->doc->row;
	covim_buf bytes = {0};
	struct stat status;
	store_hash hash;
	bool is_read = large_read(self, disk, path, &bytes, &status, &hash) == 0 &&
	               intake_may_take(self, path);
	bool is_same =
		is_read && row->copy.vector.count && content_same_hash(&hash, &row->copy.hash);
	bool is_back = is_same || (is_read && sketch_compare(self, disk, file, text_in(&bytes)) >=
	                                              SKETCH_LEAST_SIMILARITY);
	/* Those may have given way. */
	is_back = is_back && !self->disturbed && find_gone(self, path) == file;
	if (is_back && !is_same) {
		/* It is compared with what was deleted, so edits that the deleter missed stay. */
		const covim_vector *seen = &file->entry->deletion->seen;
		bool is_version = seen->count && covim_vector_covers(&row->shown, seen);
		doc_cache_set_copy(self->docs, file->doc, is_version ? seen : &row->shown,
		                   (store_hash){0});
	}
	if (is_back) {
		intake_note_taken(self, path);
		change_place(self->changes, file, path);
		file_set_copy(self->files, file, path, (file_stamp){0}, file->entry->runnable);
		intake_bytes(self, file, disk, text_in(&bytes), &status);
	}
	covim_buf_release(&bytes);
	return is_back;
}

void returns_find(intake *self, pointers *new_paths, tree *disk)
{
	for (size_t i = 0; i < new_paths->count; i++) {
		intake_step(self, disk);
		char *path = new_paths->items[i];
		workspace_file *file = path ? find_gone(self, path) : NULL;
		if (file && take_back(self, file, path, disk)) {
			free(path);
			new_paths->items[i] = NULL;
		}
	}
}
