#include "vimbridge/agent/buffers.h"

#include "vimbridge/agent/author.h"
#include "vimbridge/agent/disk/copy.h"
#include "vimbridge/agent/status.h"
#include "vimbridge/base/clock.h"
#include "vimbridge/base/paths.h"
#include "vimbridge/store/content.h"
#include "vimbridge/store/loans.h"

#include <errno.h>

/* ---- Files. An editor_file is a workspace_file. ---- */

static workspace_file *begin_file(workspace *self, const char *path)
{
	tree disk = {0};
	struct stat status;
	int error = tree_stat(&disk, path, &status);
	tree_release(&disk);
	if (error != ENOENT || catalog_count(files_catalog(self->files)) >= FILES_MAX ||
	    !scope_admits(self->scope, path, false))
		return NULL;
	workspace_file *file = change_begin(self->changes, path);
	if (file)
		file->unwritten = true;
	changes_publish(self->changes);
	agent_commit(self->loop, true);
	return file;
}

static editor_file *host_find(void *context, const char *path, bool adopt)
{
	workspace *self = context;
	if (files_joining(self->files) || !path_is_safe(path))
		return NULL;
	scanner_take_path(self->scanner, path);
	workspace_file *file = file_at(self->files, path);
	if (!file && adopt)
		file = begin_file(self, path);
	if (file && !file->disk_path && !file->unwritten)
		writer_run(self->writer, false, file);
	/* What lies at the path, if anything, must be this file and no other. */
	bool usable = file && file_is_ready(file) && (file->disk_path || file->unwritten);
	const covim_doc *view = usable ? doc_cache_shown(self->docs, file->doc) : NULL;
	return view && !content_is_binary(view) ? (editor_file *)file : NULL;
}

static const char *host_open(void *context, editor_file *handle)
{
	workspace *self = context;
	workspace_file *file = (workspace_file *)handle;
	doc_cache_pin(self->docs, file->doc);
	doc_cache_shown(self->docs, file->doc);
	return agent_failure(self->loop);
}

static void host_close(void *context, editor_file *handle)
{
	workspace *self = context;
	workspace_file *file = (workspace_file *)handle;
	doc_cache_unpin(self->docs, file->doc);
	if (file->doc->pins)
		return;
	if (file->unwritten && file_path(file) && !doc_cache_is_edited(file->doc)) {
		change_delete(self->changes, file, &file->doc->row.shown);
		changes_publish(self->changes);
	}
	writer_mark(self->writer, file);
	agent_schedule_commit(self->loop);
}

static covim_doc *host_document(void *context, editor_file *handle)
{
	workspace *self = context;
	workspace_file *file = (workspace_file *)handle;
	return doc_cache_shown(self->docs, file->doc);
}

static uint64_t host_lineage(const editor_file *handle)
{
	return ((const workspace_file *)handle)->doc->lineage;
}

static const char *host_path(const editor_file *handle)
{
	return file_path((const workspace_file *)handle);
}

static const char *host_ended(const editor_file *handle)
{
	return file_is_unshared((const workspace_file *)handle)
	               ? "it was unshared; your own copy remains"
	               : NULL;
}

static const char *host_take(void *context, editor_file *handle, const covim_doc *replica)
{
	workspace *self = context;
	workspace_file *file = (workspace_file *)handle;
	if (host_ended(handle))
		return host_ended(handle);
	const char *error = doc_cache_merge(self->docs, file->doc, replica);
	/* Before peers get it: what they had and the store lost, the editor would add again. */
	return agent_commit(self->loop, false) ? error : agent_failure(self->loop);
}

static undo_store host_undo_store(void *context, editor_file *handle)
{
	workspace *self = context;
	const workspace_file *file = (const workspace_file *)handle;
	agent_schedule_commit(self->loop);
	return (undo_store){self->storage, file->doc->row.id, file_is_unshared(file), NULL};
}

static const char *host_written(void *context, editor_file *handle, const covim_doc *replica)
{
	workspace *self = context;
	workspace_file *file = (workspace_file *)handle;
	scanner_await_file(self->scanner, file);
	const char *path = file_path(file);
	if (!path)
		return "the file has been deleted";
	covim_vector version = {0};
	must_succeed(covim_doc_vector(replica, &version));
	doc_cache_set_copy(self->docs, file->doc, &version, (store_hash){0});
	covim_vector_release(&version);
	file_set_copy(self->files, file, path, (file_stamp){0}, file->runnable);
	/* A huge file need only be as durable as the store, and the scan can follow the answer. */
	if (loan_is_huge(file->doc))
		scanner_take_later(self->scanner, path);
	else
		scanner_take_path(self->scanner, path);
	agent_commit(self->loop, true);
	return agent_failure(self->loop);
}

bool buffers_credit_editor(void *context, workspace_file *file, covim_str bytes)
{
	workspace *self = context;
	covim_vector version = {0};
	loan_recall(file->doc); /* a buffer may be out with it */
	if (!file->doc->pins || !local_has_reticent(self->server, (editor_file *)file) ||
	    copy_has_bytes(file, bytes))
		return false;
	bool held = local_held_lately(self->server, (editor_file *)file, bytes, &version);
	/* With a version, the bytes are still compared with it: the format may have changed. */
	if (held && version.count)
		doc_cache_set_copy(self->docs, file->doc, &version, (store_hash){0});
	else if (held)
		doc_cache_set_copy(self->docs, file->doc, &file->doc->row.copy.vector,
		                   content_hash(bytes));
	covim_vector_release(&version);
	return !held;
}

static const char *host_save(void *context, editor_file *handle)
{
	workspace *self = context;
	workspace_file *file = (workspace_file *)handle;
	if (host_ended(handle))
		return host_ended(handle);
	scanner_await_file(self->scanner, file);
	/* Saving a file that is gone, here or for everybody, brings it back. */
	tree disk = {0};
	if (file->disk_path && copy_compare(file, &disk) == COPY_ABSENT)
		file_set_copy(self->files, file, NULL, (file_stamp){0}, false);
	tree_release(&disk);
	if (!file_path(file)) {
		change_place(self->changes, file, file_name(file));
		changes_publish(self->changes);
	}
	/* What a reticent editor has written since may be among the edits that are still to come.
	 */
	bool may_be_ahead = local_has_reticent(self->server, handle);
	for (int round = 0; round < 3 && (!round || writer_is_due(file)); round++) {
		if (file->disk_path) {
			scanner_take_copy(self->scanner, file, may_be_ahead);
		} else {
			scanner_take_path(self->scanner, file_name(file));
		}
		writer_mark(self->writer, file);
		writer_run(self->writer, false, file);
	}
	if (!agent_commit(self->loop, true))
		return agent_failure(self->loop);
	if (!writer_is_due(file))
		return NULL;
	const char *warning = warnings_get(self->warnings, file_name(file));
	return warning ? warning : "another program keeps changing the file";
}

/* ---- People ---- */

static const char *host_name(void *context)
{
	const workspace *self = context;
	return doc_cache_author(self->docs);
}

static void host_set_name(void *context, const char *name)
{
	author_set(context, name);
}

static void host_set_presence(void *context, covim_str blob)
{
	workspace *self = context;
	links_set_presence(self->links, blob);
}

static const editor_presence *host_presences(void *context, size_t *count)
{
	const workspace *self = context;
	return links_presences(self->links, count);
}

static json_t *host_status(void *context)
{
	return status_to_json(context);
}

editor_host buffers_host(workspace *self)
{
	return (editor_host){
		.context = self,
		.new_site = site_new,
		.now_ms = clock_now_ms,
		.name = host_name,
		.set_name = host_set_name,
		.set_presence = host_set_presence,
		.presences = host_presences,
		.status = host_status,
		.find = host_find,
		.path = host_path,
		.ended = host_ended,
		.open = host_open,
		.close = host_close,
		.document = host_document,
		.lineage = host_lineage,
		.take = host_take,
		.undo_store = host_undo_store,
		.written = host_written,
		.save = host_save,
	};
}
