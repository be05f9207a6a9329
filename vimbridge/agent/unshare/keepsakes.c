#include "vimbridge/agent/unshare/keepsakes.h"

#include "vimbridge/agent/catalog/counts.h"
#include "vimbridge/agent/disk/writer.h"
#include "vimbridge/agent/history/past.h"
#include "vimbridge/base/paths.h"
#include "vimbridge/base/tree.h"
#include "vimbridge/base/when.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#define MOST_NAMES_TRIED 100
#define LONGEST_STEM_BYTES 200
#define LONGEST_EXTENSION_BYTES 16

typedef struct {
	share_scope *scope;
	const workspace_file *file;
	string_set *written;
} keeper;

static bool holds(tree *disk, const char *path, covim_str bytes)
{
	covim_buf found = {0};
	struct stat status;
	bool same = tree_read(disk, path, &found, &status) == 0 && found.size == bytes.size &&
	            memcmp(text_in(&found).data, bytes.data, bytes.size) == 0;
	covim_buf_release(&found);
	return same;
}

/* A file that has these bytes already, as after a crash, will do. */
static int create(tree *disk, const char *path, covim_str bytes)
{
	int folder = tree_open_folder(disk, path_folder(path), true);
	int fd = folder < 0 ? -1
	                    : openat(folder, path_name(path),
	                             O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	int error = fd < 0 ? errno : tree_write_fd(fd, bytes);
	if (fd < 0)
		return error == EEXIST && holds(disk, path, bytes) ? 0 : error;
	if (!error && fsync(fd) != 0)
		error = errno;
	close(fd);
	if (error)
		unlinkat(folder, path_name(path), 0);
	return error;
}

/* With a NULL `extension`, it has the file's own. */
static int keep(const keeper *self, const char *word, const char *extension, covim_str bytes)
{
	const char *path = self->file->disk_path ? self->file->disk_path : file_name(self->file);
	const char *name = path_name(path);
	const char *end = strrchr(name, '.');
	if (extension || !end || end == name || strlen(end) > LONGEST_EXTENSION_BYTES)
		end = name + strlen(name);
	int stem_bytes = end - name > LONGEST_STEM_BYTES ? LONGEST_STEM_BYTES : (int)(end - name);
	const uint8_t *id = self->file->doc->row.id.bytes;
	tree disk = {0};
	/* Something else may be in the place of its folder. */
	const char *start = tree_open_folder(&disk, path_folder(path), true) < 0 ? name : path;
	int error = EEXIST;
	for (unsigned tried = 0; error == EEXIST && tried < MOST_NAMES_TRIED; tried++) {
		char *target =
			text_format("%.*s.%s-%06x%s", (int)(name - start) + stem_bytes, start, word,
		                    ((unsigned)id[0] << 16 | (unsigned)id[1] << 8 | id[2]) + tried,
		                    extension ? extension : end);
		scope_bar(self->scope, target);
		error = create(&disk, target, bytes);
		if (!error)
			string_set_add(self->written, text_of(target));
		free(target);
	}
	string_set folders = {0};
	string_set_add(&folders, text_of(""));
	path_add_folders(start, &folders);
	tree_sync(&folders);
	tree_release(&disk);
	return error;
}

static void add_hidden_version(void *visitor, const covim_entry *entry,
                               const covim_version *version)
{
	covim_buf *out = visitor;
	text_addf(out, "%s==== line %zu, by %s at %s\n", out->size ? "\n" : "", entry->line + 1,
	          version->author, when_format(version->time_ms).text);
	text_add(out, version->text);
	text_add(out, text_of("\n"));
}

static bool has_own_edits(file_table *files, const workspace_file *file)
{
	edit_list edits = edits_of(files, file);
	bool found = false;
	for (size_t i = 0; i < edits.count && !found; i++)
		found = text_equal(edits.items[i].author, doc_cache_author(files_docs(files)));
	edits_release(&edits);
	return found;
}

/* Whether the file has text that somebody here would miss, and that is not on disk. What was
 * deleted knowingly is not missed, nor is others' work that never got here. */
static bool is_missed(file_table *files, const workspace_file *file)
{
	const catalog_entry *entry = file->entry;
	if (file->disk_path)
		return writer_is_due(file);
	if (!entry->deletion)
		return has_own_edits(files, file);
	return entry->renamed_unseen || file->doc->row.conflicts ||
	       catalog_edited_unseen(files_catalog(files), entry, &file->doc->row.shown);
}

int keepsakes_write(file_table *files, share_scope *scope, workspace_file *file,
                    string_set *written)
{
	doc_cache *docs = files_docs(files);
	keeper self = {scope, file, written};
	covim_buf bytes = {0};
	int error = 0;
	doc_cache_count(docs, file->doc);
	bool missed = is_missed(files, file);
	if (missed && doc_cache_read(docs, file->doc, &bytes))
		error = keep(&self, "kept", NULL, text_in(&bytes));
	bytes.size = 0;
	covim_doc *view = file->doc->row.conflicts && (missed || file->disk_path)
	                          ? doc_cache_shown(docs, file->doc)
	                          : NULL;
	if (view)
		counts_each_hidden(view, add_hidden_version, &bytes);
	if (!error && bytes.size)
		error = keep(&self, "hidden", ".txt", text_in(&bytes));
	covim_buf_release(&bytes);
	return error;
}
