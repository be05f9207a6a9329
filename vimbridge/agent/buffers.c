/* What editors do with shared files. */
#include "vimbridge/agent/parts.h"

#include <errno.h>

static void take_in(workspace *self, const char *path)
{
	scan_mark(self, path);
	scan_run(self, true);
}

static workspace_file *begin_file(workspace *self, const char *path)
{
	tree disk = {0};
	struct stat status;
	int error = tree_stat(&disk, path, &status);
	tree_release(&disk);
	if (error != ENOENT || catalog_count(self->catalog) >= WORKSPACE_MAX_FILES ||
	    !scan_admits(self, path, false))
		return NULL;
	workspace_file *file = change_begin(self, path);
	if (file)
		file->unwritten = true;
	changes_publish(self);
	agent_commit(self, true);
	return file;
}

workspace_file *workspace_find(workspace *self, const char *path, bool adopt)
{
	if (self->joining || !path_is_safe(path))
		return NULL;
	take_in(self, path);
	workspace_file *file = file_at(self, path);
	if (!file && adopt)
		file = begin_file(self, path);
	if (file && !file->disk_path && !file->unwritten)
		write_run(self, false, NULL);
	/* What lies at the path, if anything, must be this file and no other. */
	bool usable = file && file_is_ready(file) && (file->disk_path || file->unwritten);
	const covim_doc *view = usable ? doc_cache_shown(self->docs, file->doc) : NULL;
	return view && !content_is_binary(view) ? file : NULL;
}

const char *workspace_hold(workspace *self, workspace_file *file)
{
	file->doc->pins++;
	doc_cache_shown(self->docs, file->doc);
	return agent_failure(self);
}

void workspace_release(workspace *self, workspace_file *file)
{
	if (--file->doc->pins)
		return;
	if (file->unwritten && workspace_path(file) && !doc_cache_is_edited(file->doc)) {
		change_delete(self, file, &file->doc->row.shown);
		changes_publish(self);
	}
	write_mark(self, file);
	agent_stir(self);
}

covim_doc *workspace_document(workspace *self, workspace_file *file)
{
	return doc_cache_shown(self->docs, file->doc);
}

uint64_t workspace_lineage(const workspace_file *file)
{
	return file->doc->lineage;
}

const char *workspace_take(workspace *self, workspace_file *file, const covim_doc *replica)
{
	const char *error = doc_cache_merge(self->docs, file->doc, replica);
	/* Before peers get it: what they had and the store lost, the editor would add again. */
	return agent_commit(self, false) ? error : agent_failure(self);
}

const char *workspace_written(workspace *self, workspace_file *file, const covim_doc *replica)
{
	const char *path = workspace_path(file);
	if (!path)
		return "the file has been deleted";
	covim_vector version = {0};
	must_succeed(covim_doc_vector(replica, &version));
	doc_cache_set_copy(self->docs, file->doc, &version, (store_hash){0});
	covim_vector_release(&version);
	file_set_copy(self, file, path, (file_stamp){0}, file->runnable);
	take_in(self, path);
	agent_commit(self, true);
	return agent_failure(self);
}

const char *workspace_save(workspace *self, workspace_file *file)
{
	/* Saving a file that is gone, here or for everybody, brings it back. */
	tree disk = {0};
	if (file->disk_path && intake_compare(file, &disk) == COPY_ABSENT)
		file_set_copy(self, file, NULL, (file_stamp){0}, false);
	tree_release(&disk);
	if (!workspace_path(file)) {
		change_place(self, file, file_name(file));
		changes_publish(self);
	}
	for (int round = 0; round < 3 && (!round || write_is_due(file)); round++) {
		if (file->disk_path) {
			intake_known(self, file, &disk, false);
			tree_release(&disk);
			changes_publish(self);
		} else {
			take_in(self, file_name(file));
		}
		write_mark(self, file);
		write_run(self, false, file);
	}
	if (!agent_commit(self, true))
		return agent_failure(self);
	if (!write_is_due(file))
		return NULL;
	const char *warning = json_string_value(json_object_get(self->warnings, file_name(file)));
	return warning ? warning : "another program keeps changing the file";
}
