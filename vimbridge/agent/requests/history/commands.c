#include "vimbridge/agent/requests/history/commands.h"

void command_begin_own(workspace *self)
{
	command_end(self->commands);
	command_resume(self->commands);
}

group_id command_finish_own(workspace *self)
{
	changes_publish(self->changes);
	group_id group = command_group(self->commands);
	command_pause(self->commands);
	command_end(self->commands);
	writer_run(self->writer, false, NULL);
	removals_judge(self->removals);
	agent_commit(self->loop, true);
	return group;
}

/* The first of the documents that have replaced each other up to this one. */
static doc_name origin_of(const catalog *list, const catalog_entry *entry)
{
	for (const catalog_entry *older; (older = catalog_forerunner(list, entry));)
		entry = older;
	return doc_name_of(&entry->id);
}

static bool is_eligible(const catalog_entry *entry, bool unshared_too)
{
	return entry->birth && (unshared_too || !entry->unshared);
}

static bool is_within(const catalog *list, const catalog_entry *entry, const catalog *then,
                      const char *scope)
{
	const catalog_entry *old = then ? catalog_find(then, &entry->id) : NULL;
	return path_is_within(file_name(catalog_heir(list, entry)->user), scope) ||
	       (old && old->path && path_is_within(old->path, scope));
}

bool select_files(request *asked, const catalog *then, bool unshared_too, pointers *files)
{
	const catalog *list = files_catalog(asked->workspace->files);
	const json_t *paths = json_object_get(asked->payload, "paths");
	string_set chosen = {0};
	bool found = true;
	for (size_t i = 0; found && i < json_array_size(paths); i++) {
		char *scope = text_string_from_json(json_array_get(paths, i));
		found = false;
		for (catalog_entry *entry = NULL; scope && (entry = catalog_next(list, entry));) {
			if (is_eligible(entry, unshared_too) &&
			    is_within(list, entry, then, strcmp(scope, ".") == 0 ? "" : scope)) {
				string_set_add(&chosen, text_of(origin_of(list, entry).hex));
				found = true;
			}
		}
		if (!found)
			request_fail(asked, "nothing is shared at %s", scope ? scope : "that path");
		free(scope);
	}
	for (catalog_entry *entry = NULL; found && (entry = catalog_next(list, entry));)
		if (is_eligible(entry, unshared_too) &&
		    (!json_array_size(paths) ||
		     string_set_has(&chosen, text_of(origin_of(list, entry).hex))))
			pointers_add(files, entry->user);
	string_set_release(&chosen);
	return found;
}
