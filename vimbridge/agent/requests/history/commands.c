#include "vimbridge/agent/requests/history/commands.h"

#define RELEASE_NS ((uint64_t)200000000)

own_command command_begin_own(workspace *served)
{
	command_end(served->commands);
	command_resume(served->commands);
	own_command self = {served, changes_new(served->files, served->warnings), uv_hrtime(),
	                    false};
	changes_set_group(self.records, command_clock_now(served->commands));
	doc_cache_hold_offers(served->docs);
	return self;
}

void command_step(own_command *self, task_progress progress)
{
	workspace *served = self->workspace;
	if (!task_step(progress))
		return;
	command_set_away(served->commands, true);
	task_yield();
	if (!self->has_published && uv_hrtime() - self->released_ns > RELEASE_NS) {
		agent_commit_in_task(served->loop);
		doc_cache_release_offers(served->docs);
		doc_cache_hold_offers(served->docs);
		self->released_ns = uv_hrtime();
	}
	command_set_away(served->commands, false);
}

static void await_return(workspace *served, cached_doc *doc)
{
	command_set_away(served->commands, true);
	loan_await_return(doc);
	command_set_away(served->commands, false);
}

/* It is lent while the clock stands still, so that its edits are part of the command. */
bool command_work_on(own_command *self, workspace_file *file, loan_work *work, void *context)
{
	workspace *served = self->workspace;
	await_return(served, file->doc);
	if (file_is_unshared(file))
		return false;
	if (loan_lend(served->docs, file->doc, 0, work, context))
		await_return(served, file->doc);
	doc_cache_trim(served->docs, DOC_CACHE_BYTES);
	return true;
}

static void take_backlog(workspace *served)
{
	command_set_away(served->commands, true);
	files_take_backlog(served->files, true);
	command_set_away(served->commands, false);
}

void command_publish(own_command *self)
{
	workspace *served = self->workspace;
	self->has_published = true;
	take_backlog(served);
	files_defer_own(served->files, true);
	changes_publish(self->records);
	files_defer_own(served->files, false);
	take_backlog(served);
}

group_id command_finish_own(own_command *self)
{
	workspace *served = self->workspace;
	command_publish(self);
	changes_free(self->records);
	group_id group = command_group(served->commands);
	command_pause(served->commands);
	command_end(served->commands);
	agent_commit_in_task(served->loop);
	doc_cache_release_offers(served->docs);
	writer_run(served->writer, false, NULL);
	removals_judge(served->removals);
	agent_commit_in_task(served->loop);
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
		if (task_step((task_progress){"looking for", i + 1, json_array_size(paths)}))
			task_yield();
	}
	for (catalog_entry *entry = NULL; found && (entry = catalog_next(list, entry));)
		if (is_eligible(entry, unshared_too) &&
		    (!json_array_size(paths) ||
		     string_set_has(&chosen, text_of(origin_of(list, entry).hex))))
			pointers_add(files, entry->user);
	string_set_release(&chosen);
	return found;
}
