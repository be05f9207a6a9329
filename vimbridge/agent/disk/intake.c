#include "vimbridge/agent/disk/intake.h"

#include "detect/detect.h"
#include "vimbridge/agent/catalog/replacements.h"
#include "vimbridge/agent/disk/large.h"
#include "vimbridge/agent/scope/names.h"
#include "vimbridge/base/paths.h"
#include "vimbridge/store/content.h"

#include <errno.h>

/* `formatter < a > b` leaves b empty for as long as the formatter runs, and a program that is
 * held up while writing has written whole blocks. */
#define DOUBT_MS 1000
#define BLOCK_BYTES 4096

void intake_step(intake *self, tree *disk)
{
	if (++self->steps <= FEW_FILES || !task_should_yield() ||
	    uv_hrtime() < self->keeps_turn_until_ns)
		return;
	tree_release(disk);
	self->give_way(self->context);
}

bool intake_is_absent(workspace_file *file, tree *disk)
{
	return file && file->disk_path && copy_compare_stamp(file, disk) == COPY_ABSENT;
}

void intake_note_taken(intake *self, const char *path)
{
	string_set_add(&self->unsynced, text_of(path));
	path_add_folders(path, &self->unsynced);
	string_set_add(&self->unsynced, text_of(""));
}

static void set_copy(intake *self, workspace_file *file, const char *path,
                     const struct stat *status)
{
	warnings_clear(self->warnings, path);
	file_set_copy(self->files, file, path, tree_trusted_stamp(status),
	              tree_is_runnable(status));
	file_note_stale(self->files, file);
}

bool intake_may_take(intake *self, const char *path)
{
	self->disturbed = self->disturbed || !pause_is_quiet(self->pause, path);
	return !self->disturbed;
}

bool intake_read(intake *self, const char *path, tree *disk, covim_buf *bytes, struct stat *status)
{
	int error = large_read_unless_busy(self, disk, path, bytes, status);
	if (error == EBUSY)
		return false;
	if (error == EAGAIN || tree_is_absent(error))
		self->look_again(self->context, path);
	else if (error == EFBIG)
		warnings_set(self->warnings, path, "%s is not shared: it has more than 64 MiB",
		             path);
	else if (error)
		warnings_set(self->warnings, path, "cannot read %s: %s", path, strerror(error));
	return !error && intake_may_take(self, path);
}

/* With `made`, the bytes are known to replace the file. */
static void take_bytes(intake *self, workspace_file *file, covim_str bytes,
                       const struct stat *status, bool changed, const new_content *made)
{
	char *path = text_copy(file->disk_path);
	bool runnable = tree_is_runnable(status);
	if (changed || runnable != file->runnable)
		intake_note_taken(self, path);
	const covim_doc *view = changed && !made ? doc_cache_shown(self->docs, file->doc) : NULL;
	if (made || (view && (content_is_binary(view) || covim_is_binary(bytes)))) {
		workspace_file *successor =
			made ? change_create_made(self->changes, path, bytes, made, runnable, file)
			     : change_create(self->changes, path, bytes, runnable, file);
		if (successor)
			set_copy(self, successor, path, status);
	} else {
		const char *error = view ? doc_cache_assign(self->docs, file->doc, bytes) : NULL;
		const char *limit = error ? content_limit(bytes) : NULL;
		if (error)
			warnings_set(self->warnings, path, "the change to %s is not shared: %s%s",
			             path, limit ? "it has " : "", limit ? limit : error);
		if (!error && runnable != file->runnable)
			change_mode(self->changes, file, runnable);
		if (!error)
			set_copy(self, file, path, status);
	}
	free(path);
}

/* If an editor saves or renames it meanwhile, the next look sorts that out. */
static void take_large(intake *self, workspace_file *file, covim_str bytes,
                       const struct stat *status)
{
	char *path = text_copy(file->disk_path);
	file_stamp stamp = file->stamp;
	new_content made = {0};
	large_outcome outcome = large_take(self, file, path, bytes, &made);
	if (!text_equal(file->disk_path, path) || !tree_same_stamp(&stamp, &file->stamp) ||
	    file_is_unshared(file))
		self->look_again(self->context, path);
	else
		take_bytes(self, file, bytes, status, outcome != LARGE_TAKEN,
		           outcome == LARGE_REPLACES ? &made : NULL);
	covim_buf_release(&made.genesis);
	free(path);
}

void intake_bytes(intake *self, workspace_file *file, tree *disk, covim_str bytes,
                  const struct stat *status)
{
	if (large_may_await(self) && (bytes.size >= LOAN_LARGE_BYTES || loan_is_large(file->doc))) {
		tree_release(disk);
		take_large(self, file, bytes, status);
		return;
	}
	loan_recall(file->doc);
	take_bytes(self, file, bytes, status, !copy_has_bytes(file, bytes), NULL);
}

static bool may_be_half_written(const workspace_file *file, size_t bytes)
{
	return bytes % BLOCK_BYTES == 0 && (int64_t)bytes != file->stamp.bytes;
}

/* True until the file has had this size for DOUBT_MS. */
static bool doubt_lasts(intake *self, workspace_file *file, size_t bytes)
{
	int64_t now_ms = (int64_t)uv_now(self->loop);
	if (!file->intake.doubted_ms || bytes != file->intake.doubted_bytes)
		file->intake.doubted_ms = now_ms;
	file->intake.doubted_bytes = bytes;
	return now_ms - file->intake.doubted_ms < DOUBT_MS;
}

/* As intake_read. That may give way, and then the file may have been renamed. */
static bool read_copy(intake *self, workspace_file *file, tree *disk, covim_buf *bytes,
                      struct stat *status)
{
	char *path = text_copy(file->disk_path);
	bool is_read = intake_read(self, path, disk, bytes, status);
	if (is_read && !text_equal(file->disk_path, path)) {
		self->look_again(self->context, path);
		is_read = false;
	}
	free(path);
	return is_read;
}

void intake_known(intake *self, workspace_file *file, tree *disk, bool patient)
{
	copy_state state = file->disk_path ? copy_compare_stamp(file, disk) : COPY_ABSENT;
	if (state == COPY_CHANGED && loan_is_out(file->doc) && large_may_await(self)) {
		tree_release(disk);
		if (patient) {
			self->look_again(self->context, file->disk_path);
			return;
		}
		large_await_return(self, file);
		state = file->disk_path ? copy_compare_stamp(file, disk) : COPY_ABSENT;
	}
	covim_buf bytes = {0};
	struct stat status;
	if (state == COPY_CHANGED && read_copy(self, file, disk, &bytes, &status)) {
		bool doubted =
			self->host->credit_editor(self->host->context, file, text_in(&bytes)) ||
			may_be_half_written(file, bytes.size);
		if (patient && doubted && doubt_lasts(self, file, bytes.size)) {
			self->look_again(self->context, file->disk_path);
		} else {
			file->intake.doubted_ms = 0;
			intake_bytes(self, file, disk, text_in(&bytes), &status);
			doc_cache_trim(self->docs, DOC_CACHE_BYTES);
		}
	}
	covim_buf_release(&bytes);
}

/* ---- Files that are no document's copy yet ---- */

static workspace_file *match_text(intake *self, workspace_file *file, covim_str bytes)
{
	covim_buf shown = {0};
	bool same = file && !file->disk_path && doc_cache_read(self->docs, file->doc, &shown) &&
	            shown.size == bytes.size &&
	            memcmp(text_in(&shown).data, bytes.data, bytes.size) == 0;
	covim_buf_release(&shown);
	if (!same)
		return NULL;
	doc_cache_set_copy(self->docs, file->doc, &file->doc->row.shown, content_hash(bytes));
	return file;
}

/* The file may be what a document began as, like one in a second clone of a repository. Someone
 * who joins then also follows what has happened to its name since. */
static workspace_file *match_genesis(intake *self, const char *path, covim_str bytes)
{
	covim_buf genesis = {0};
	covim_vector version = {0};
	workspace_file *file = NULL;
	if (content_genesis(bytes, &genesis) == COVIM_OK) {
		doc_id id = content_id(path, text_in(&genesis), 0);
		const catalog_entry *entry = catalog_find(files_catalog(self->files), &id);
		file = entry && (files_joining(self->files) || text_equal(entry->path, path))
		               ? entry->user
		               : NULL;
	}
	if (file && !file->disk_path && file_is_ready(file)) {
		must_succeed(covim_batch_range(text_in(&genesis), NULL, &version));
		doc_cache_set_copy(self->docs, file->doc, &version, content_hash(bytes));
	} else {
		file = NULL;
	}
	covim_vector_release(&version);
	covim_buf_release(&genesis);
	return file;
}

static workspace_file *match(intake *self, const char *path, covim_str bytes)
{
	workspace_file *claimant = file_at(self->files, path);
	if (claimant && claimant->unwritten) {
		/* An editor began it empty, and something has now saved it. */
		return claimant;
	}
	workspace_file *file = match_text(self, claimant, bytes);
	if (!file && files_joining(self->files))
		file = replacements_match(self->files, path, bytes);
	return file ? file : match_genesis(self, path, bytes);
}

static workspace_file *create(intake *self, const char *path, covim_str bytes, tree *disk,
                              bool runnable)
{
	if (!large_may_await(self) || bytes.size < LOAN_HUGE_BYTES)
		return change_create(self->changes, path, bytes, runnable, NULL);
	tree_release(disk);
	return large_create(self, path, bytes, runnable);
}

bool intake_unknown(intake *self, const char *path, tree *disk, bool only_match)
{
	const workspace_file *claimant = file_at(self->files, path);
	if (only_match && !claimant && !files_joining(self->files))
		return false;
	if (claimant && !file_is_ready(claimant))
		return true;
	if (!only_match && !scope_admits(self->scope, path, false))
		return false;
	covim_buf bytes = {0};
	struct stat status;
	workspace_file *file = NULL;
	if (intake_read(self, path, disk, &bytes, &status) &&
	    !name_is_probe(path_name(path), bytes.size))
		file = only_match ? match(self, path, text_in(&bytes))
		                  : create(self, path, text_in(&bytes), disk,
		                           tree_is_runnable(&status));
	if (file && file->unwritten) {
		file_set_copy(self->files, file, path, (file_stamp){0}, false);
		intake_bytes(self, file, disk, text_in(&bytes), &status);
	} else if (file) {
		intake_note_taken(self, path);
		set_copy(self, file, path, &status);
	}
	covim_buf_release(&bytes);
	doc_cache_trim(self->docs, DOC_CACHE_BYTES);
	return file != NULL;
}
