#include "vimbridge/agent/disk/temporary.h"

#include "vimbridge/agent/disk/overwrite.h"
#include "vimbridge/base/attributes.h"
#include "vimbridge/store/content.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#define AWAY ".away"
#define OLD ".old"
/* With a tilde at its end, the name is an editor's backup to the scanner, and is never shared. */
#define AWAY_PREFIX ".covim-"

typedef struct {
	char text[sizeof TEMPORARY_FOLDER + 2 * sizeof(doc_id) + sizeof AWAY];
} home_name;

static home_name name_at_home(const doc_id *id, const char *ending)
{
	home_name name;
	snprintf(name.text, sizeof name.text, TEMPORARY_FOLDER "/%s%s", doc_name_of(id).hex,
	         ending);
	return name;
}

static int read_whole(tree *disk, const char *path, covim_buf *bytes)
{
	struct stat status;
	return tree_read(disk, path, bytes, &status);
}

static void remove_file(tree *disk, const char *path)
{
	unlinkat(tree_open_folder(disk, path_folder(path), false), path_name(path), 0);
}

void staging_release(staging *self)
{
	tree_release(&self->disk);
	tree_release(&self->temporaries);
	free(self->folder);
	self->folder = NULL;
}

/* ---- Making one ---- */

static int create(staging *stage, const char *path, mode_t mode)
{
	int folder = tree_open_folder(&stage->temporaries, path_folder(path), false);
	int flags = O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC;
	return folder < 0 ? -1 : openat(folder, path_name(path), flags, mode);
}

/* Writes the bytes, and closes `fd`. */
static int fill(staging *stage, int fd, const char *path, covim_str bytes, struct stat *written)
{
	int error = tree_write_fd(fd, bytes);
	/* On macOS, the store's next durable commit takes it past the cache of the drive. */
	if (!error && ((stage->syncs_each && fsync(fd) != 0) || fstat(fd, written) != 0))
		error = errno;
	if (close(fd) != 0 && !error)
		error = errno;
	if (!error && !stage->syncs_each)
		string_set_add(&stage->unsynced, text_of(path));
	return error;
}

static int write_beside(const temporary *self, staging *stage, const char *ending, covim_str bytes)
{
	home_name name = name_at_home(&self->id, ending);
	struct stat written;
	int fd = create(stage, name.text, 0600);
	return fd < 0 ? errno : fill(stage, fd, name.text, bytes, &written);
}

/* Looks at the target's folder, unless that was the last, and returns the nearest that exists. */
static covim_str find_nearest_folder(const temporary *self, staging *stage)
{
	covim_str folder = path_folder(self->target);
	if (stage->folder && strlen(stage->folder) == folder.size &&
	    memcmp(stage->folder, folder.data, folder.size) == 0)
		return (covim_str){folder.data, stage->nearest_bytes};
	free(stage->folder);
	stage->folder = must_have(strndup(folder.data, folder.size));
	int fd;
	while ((fd = tree_open_folder(&stage->disk, folder, false)) < 0 && folder.size)
		while (folder.size && folder.data[--folder.size] != '/')
			continue;
	int home = tree_open_folder(&stage->temporaries, text_of(TEMPORARY_FOLDER), false);
	stage->nearest_bytes = folder.size;
	stage->is_other_mount = !attributes_same_mount(home, fd);
	stage->hands_down = attributes_are_handed_down(fd);
	return folder;
}

/* Chooses its path: one from which a rename reaches the target. */
static int locate(temporary *self, staging *stage)
{
	home_name name = name_at_home(&self->id, "");
	covim_str folder = find_nearest_folder(self, stage);
	self->is_away = !self->overwrites && stage->is_other_mount;
	string_set_add(&stage->unsynced, text_of(TEMPORARY_FOLDER));
	if (!self->is_away) {
		self->path = text_copy(name.text);
		return 0;
	}
	self->path = text_format("%.*s%s" AWAY_PREFIX "%s~", (int)folder.size, folder.data,
	                         folder.size ? "/" : "", path_name(name.text));
	string_set_add(&stage->unsynced, folder);
	return write_beside(self, stage, AWAY, text_of(self->path));
}

/* Gives the new file all that `model_fd` has, or that its folder gives. False if that fails. */
static bool dress(const temporary *self, staging *stage, int fd, int model_fd)
{
	struct stat model = {.st_mode = self->permissions};
	covim_str folder = find_nearest_folder(self, stage);
	bool is_alike =
		model_fd < 0 || (fstat(model_fd, &model) == 0 && attributes_copy(model_fd, fd));
	if (model_fd < 0 && !self->is_away && stage->hands_down)
		attributes_inherit(tree_open_folder(&stage->disk, folder, false), fd);
	if (model.st_mode)
		fchmod(fd, attributes_with_run_bit(model.st_mode, self->runnable));
	return is_alike;
}

/* ENOTSUP if it must be `exact`, and cannot be made like the model. */
static int write_new(temporary *self, staging *stage, covim_str bytes, int model_fd, bool exact)
{
	int error = locate(self, stage);
	if (error)
		return error;
	int fd = create(stage, self->path, self->runnable ? 0777 : 0666);
	if (fd < 0)
		return errno;
	if (self->overwrites || dress(self, stage, fd, model_fd) || !exact)
		return fill(stage, fd, self->path, bytes, &self->written);
	close(fd);
	return ENOTSUP;
}

static int prepare_overwrite(temporary *self, staging *stage, covim_str bytes, int model_fd)
{
	covim_buf before = {0};
	struct stat status;
	self->overwrites = true;
	int error = tree_read_fd(model_fd, COVIM_MAX_FILE_BYTES, &before, &status);
	if (!error)
		error = write_beside(self, stage, OLD, text_in(&before));
	covim_buf_release(&before);
	return error ? error : write_new(self, stage, bytes, model_fd, false);
}

/* It has other names, or is a mount of its own, as a file that a container was given. */
static bool is_tied(staging *stage, const char *path, int fd)
{
	struct stat status;
	return (fstat(fd, &status) == 0 && status.st_nlink > 1) ||
	       !attributes_same_mount(fd, tree_open_folder(&stage->disk, path_folder(path), false));
}

int temporary_write(temporary *self, staging *stage, covim_str bytes, const char *model)
{
	int model_fd = model ? tree_open(&stage->disk, model) : -1;
	bool may_overwrite = model_fd >= 0 && text_equal(model, self->target) &&
	                     overwrite_is_allowed(&stage->disk, model);
	int error = may_overwrite && is_tied(stage, model, model_fd)
	                    ? ENOTSUP
	                    : write_new(self, stage, bytes, model_fd, may_overwrite);
	if (error == ENOTSUP && may_overwrite) {
		temporary_discard(self, stage);
		error = prepare_overwrite(self, stage, bytes, model_fd);
	}
	if (error)
		temporary_discard(self, stage);
	if (model_fd >= 0)
		close(model_fd);
	return error;
}

bool temporary_link(temporary *self, staging *stage, const char *from)
{
	bool linked =
		locate(self, stage) == 0 && tree_stat(&stage->disk, from, &self->written) == 0 &&
		linkat(tree_open_folder(&stage->disk, path_folder(from), false), path_name(from),
	               tree_open_folder(&stage->temporaries, path_folder(self->path), false),
	               path_name(self->path), 0) == 0;
	if (!linked)
		temporary_discard(self, stage);
	return linked;
}

/* ---- Ending one ---- */

/* Reads both versions into `texts`, to which `change` then points. */
static int read_overwriting(const doc_id *id, tree *disk, covim_buf texts[2], overwriting *change)
{
	int error = read_whole(disk, name_at_home(id, OLD).text, &texts[0]);
	if (!error)
		error = read_whole(disk, name_at_home(id, "").text, &texts[1]);
	change->before = text_in(&texts[0]);
	change->after = text_in(&texts[1]);
	return error;
}

int temporary_place(temporary *self, staging *stage, bool expected, int *old_fd)
{
	if (!self->overwrites) {
		int error = tree_replace(&stage->disk, &stage->temporaries, self->path,
		                         self->target, expected, old_fd);
		if (!error && self->is_away)
			temporary_discard(self, stage);
		return error;
	}
	covim_buf texts[2] = {0};
	overwriting change = {.runnable = self->runnable};
	int error = read_overwriting(&self->id, &stage->temporaries, texts, &change);
	if (!error)
		error = overwrite_file(&stage->disk, self->target, &change, &self->written);
	if (!error)
		temporary_discard(self, stage);
	string_set_add(&stage->unsynced, text_of(TEMPORARY_FOLDER));
	covim_buf_release(&texts[0]);
	covim_buf_release(&texts[1]);
	return error;
}

void temporary_discard(temporary *self, staging *stage)
{
	if (self->path)
		remove_file(&stage->temporaries, self->path);
	if (self->is_away || self->overwrites)
		unlink(name_at_home(&self->id, self->is_away ? AWAY : OLD).text);
	temporary_release(self);
}

void temporary_release(temporary *self)
{
	free(self->path);
	self->path = NULL;
	self->is_away = self->overwrites = false;
}

/* ---- After a crash ---- */

static void list_note(void *visitor, const store_file *note)
{
	store_file *copy = must_have(malloc(sizeof *copy));
	*copy = *note;
	char *path = text_copy(note->path);
	copy->path = path;
	copy->version.vector = (covim_vector){0};
	must_succeed(covim_vector_join(&copy->version.vector, &note->version.vector));
	pointers_add(visitor, copy);
	pointers_add(visitor, path);
}

/* 0 if the file has this hash, EEXIST if it has another, or why it cannot be read. */
static int compare_hash(tree *disk, const char *path, const store_hash *hash)
{
	covim_buf bytes = {0};
	int error = read_whole(disk, path, &bytes);
	store_hash found = content_hash(text_in(&bytes));
	covim_buf_release(&bytes);
	return error ? error : content_same_hash(&found, hash) ? 0 : EEXIST;
}

/* The path in a file ID.away; false if there is none. */
static bool read_away_path(tree *disk, const char *marker, covim_buf *path)
{
	return read_whole(disk, marker, path) == 0 && path->size && path_is_safe(path->data) &&
	       strncmp(path_name(path->data), AWAY_PREFIX, strlen(AWAY_PREFIX)) == 0;
}

/* Outside .covim, a temporary file may also be gone because somebody has tidied up, or its
 * mount is away. So the target must have changed as well. */
static bool has_changed(file_table *files, tree *disk, const char *path)
{
	const workspace_file *owner = file_on_disk(files, path);
	return compare_hash(disk, path, owner ? &owner->doc->row.copy.hash : &(store_hash){0}) ==
	       EEXIST;
}

static bool was_carried_out(file_table *files, const store_file *note)
{
	tree disk = {0};
	covim_buf away = {0};
	covim_buf texts[2] = {0};
	overwriting change = {.runnable = note->runnable};
	home_name home = name_at_home(&note->id, "");
	bool is_away = read_away_path(&disk, name_at_home(&note->id, AWAY).text, &away);
	int left = compare_hash(&disk, is_away ? away.data : home.text, &note->version.hash);
	bool done = (left == ENOENT || left == EEXIST) &&
	            (!is_away || has_changed(files, &disk, note->path));
	if (!left && read_overwriting(&note->id, &disk, texts, &change) == 0)
		done = overwrite_finish(&disk, note->path, &change);
	covim_buf_release(&texts[0]);
	covim_buf_release(&texts[1]);
	covim_buf_release(&away);
	tree_release(&disk);
	return done;
}

static void empty_folder(void)
{
	tree disk = {0};
	DIR *listing = opendir(TEMPORARY_FOLDER);
	for (const struct dirent *item; listing && (item = readdir(listing));) {
		char *path = path_join(TEMPORARY_FOLDER, item->d_name);
		covim_buf away = {0};
		if (strstr(item->d_name, AWAY) && read_away_path(&disk, path, &away))
			remove_file(&disk, away.data);
		unlinkat(dirfd(listing), item->d_name, 0);
		covim_buf_release(&away);
		free(path);
	}
	if (listing)
		closedir(listing);
	tree_release(&disk);
}

void temporary_recover(file_table *files, const disk_host *host)
{
	doc_cache *docs = files_docs(files);
	store *storage = doc_cache_store(docs);
	pointers notes = {0}; /* each followed by its path */
	store_each_file(storage, true, list_note, &notes);
	for (size_t i = 0; i < notes.count; i += 2) {
		store_file *note = notes.items[i];
		if (was_carried_out(files, note)) {
			workspace_file *file = file_of(files, &note->id);
			doc_cache_set_copy(docs, file->doc, &note->version.vector,
			                   note->version.hash);
			file_set_copy(files, file, note->path, (file_stamp){0}, note->runnable);
		}
		store_drop_file(storage, &note->id, true);
		covim_vector_release(&note->version.vector);
	}
	mkdir(TEMPORARY_FOLDER, 0700);
	if (host->commit(host->context, notes.count > 0))
		empty_folder();
	pointers_free_all(&notes);
}
