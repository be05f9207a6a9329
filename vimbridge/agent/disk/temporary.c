#include "vimbridge/agent/disk/temporary.h"

#include "vimbridge/base/tree.h"
#include "vimbridge/store/content.h"

#include <dirent.h>
#include <errno.h>
#include <sodium.h>
#include <unistd.h>

temporary_name temporary_of(const doc_id *id)
{
	temporary_name name = {TEMPORARY_FOLDER "/"};
	sodium_bin2hex(name.text + sizeof TEMPORARY_FOLDER, 2 * sizeof *id + 1, id->bytes,
	               sizeof *id);
	return name;
}

static void list_note(void *visitor, const store_file *note)
{
	store_file *copy = must_have(malloc(sizeof *copy));
	*copy = *note;
	copy->version.vector = (covim_vector){0};
	must_succeed(covim_vector_join(&copy->version.vector, &note->version.vector));
	pointers_add(visitor, copy);
	pointers_add(visitor, text_copy(note->path));
}

static bool was_carried_out(const store_file *note)
{
	tree disk = {0};
	covim_buf bytes = {0};
	struct stat status;
	int error = tree_read(&disk, temporary_of(&note->id).text, &bytes, &status);
	store_hash hash = content_hash(text_in(&bytes));
	covim_buf_release(&bytes);
	tree_release(&disk);
	return error ? error == ENOENT : !content_same_hash(&hash, &note->version.hash);
}

void temporary_recover(file_table *files, const disk_host *host)
{
	doc_cache *docs = files_docs(files);
	store *storage = doc_cache_store(docs);
	pointers notes = {0}; /* each followed by its path */
	store_each_file(storage, true, list_note, &notes);
	for (size_t i = 0; i < notes.count; i += 2) {
		store_file *note = notes.items[i];
		if (was_carried_out(note)) {
			workspace_file *file = file_of(files, &note->id);
			doc_cache_set_copy(docs, file->doc, &note->version.vector,
			                   note->version.hash);
			file_set_copy(files, file, notes.items[i + 1], (file_stamp){0},
			              note->runnable);
		}
		store_drop_file(storage, &note->id, true);
		covim_vector_release(&note->version.vector);
	}
	mkdir(TEMPORARY_FOLDER, 0700);
	DIR *listing =
		host->commit(host->context, notes.count > 0) ? opendir(TEMPORARY_FOLDER) : NULL;
	for (const struct dirent *item; listing && (item = readdir(listing));)
		unlinkat(dirfd(listing), item->d_name, 0);
	if (listing)
		closedir(listing);
	pointers_free_all(&notes);
}
