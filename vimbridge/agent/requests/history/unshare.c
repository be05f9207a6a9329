/* `unshare`: ends the sharing of files for everybody, and may erase their history. */
#include "vimbridge/agent/requests/handlers.h"

#include "vimbridge/agent/requests/history/commands.h"

#define OUT_OF_REACH                                                                               \
	"; this cannot reach the copies on people's disks, peers who never connect again, "        \
	"earlier "                                                                                 \
	"bundles, backups or git, so replace any secret that was in it"

static bool is_set(const request *asked, const char *key)
{
	return json_is_true(json_object_get(asked->payload, key));
}

/* "notes.md", or "3 files". The caller frees it. */
static char *name_files(const pointers *files)
{
	string_set names = {0};
	for (size_t i = 0; i < files->count; i++)
		string_set_add(&names, text_of(file_name(files->items[i])));
	size_t count = string_set_count(&names);
	char *text = count == 1 ? text_copy(string_set_next(&names, NULL))
	                        : text_format("%zu files", count);
	string_set_release(&names);
	return text;
}

static void answer(request *asked, const char *state)
{
	request_say(asked, "%s%s%s", text_field(asked->payload, "done").data, state,
	            is_set(asked, "purge") ? OUT_OF_REACH : "");
}

static void on_told(void *context, net_outcome outcome, const char *message)
{
	request *asked = context;
	const net *network = links_network(asked->workspace->links);
	char *state =
		outcome == NET_SYNCED ? text_copy("; whoever is away follows on connecting")
		: outcome == NET_ALONE
			? text_copy("; nobody is in reach, so the others follow on connecting")
			: text_format("; not everybody has heard yet (%s)", message);
	bool relay_lags = is_set(asked, "purge") && network && !net_relay_is_clean(network);
	char *all = text_format(
		"%s%s", state,
		relay_lags ? "; the relay has not erased it yet, and is asked again at each sync"
			   : "");
	answer(asked, all);
	free(all);
	free(state);
}

static void publish(request *asked, const pointers *files)
{
	workspace *self = asked->workspace;
	const json_t *paths = json_object_get(asked->payload, "paths");
	own_command command = command_begin_own(self);
	for (size_t i = 0; i < json_array_size(paths); i++) {
		char *path = must_have(text_string_from_json(json_array_get(paths, i)));
		const char *root = strcmp(path, ".") == 0 ? "" : path;
		scope_bar(self->scope, root);
		change_withdraw(command.records, root, is_set(asked, "purge"));
		free(path);
		command_step(&command, (task_progress){"unsharing", i, json_array_size(paths)});
	}
	for (size_t i = 0; i < files->count; i++) {
		change_unshare(command.records, files->items[i], is_set(asked, "purge"));
		command_step(&command, (task_progress){"unsharing", i, files->count});
	}
	command_finish_own(&command);
}

static void carry_out(request *asked, const pointers *files, const char *names)
{
	workspace *self = asked->workspace;
	string_set kept = {0};
	covim_buf done = {0};
	publish(asked, files);
	bool released = releaser_run(self->releaser, &kept);
	text_addf(&done,
	          is_set(asked, "purge") ? "purged %s" : "unshared %s; everybody keeps their copy",
	          names);
	for (const char *path = NULL; (path = string_set_next(&kept, path));)
		text_addf(&done, "; saved %s", path);
	json_object_set_new(asked->payload, "done", text_to_json(text_in(&done)));
	if (!released)
		request_fail(asked, "%s", releaser_trouble(self->releaser));
	else if (doc_cache_is_apart(self->docs))
		answer(asked, "; the others follow after 'covim online'");
	else
		waits_add(self->waits, on_told, asked);
	covim_buf_release(&done);
	string_set_release(&kept);
}

void handle_unshare(request *asked)
{
	workspace *self = asked->workspace;
	pointers files = {0};
	releaser_run(self->releaser, NULL);
	if (!json_array_size(json_object_get(asked->payload, "paths"))) {
		request_fail(asked, "name the files or folders to unshare");
	} else if (files_joining(self->files)) {
		request_fail(asked, "the join has not finished; run 'covim sync'");
	} else if (select_files(asked, NULL, is_set(asked, "purge"), &files)) {
		char *names = name_files(&files);
		if (is_set(asked, "purge") && !is_set(asked, "yes")) {
			char *question = text_format(
				"erase all history of %s, for everybody and for good", names);
			request_answer(asked, json_pack("{so}", "question",
			                                text_to_json(text_of(question))));
			free(question);
		} else {
			carry_out(asked, &files, names);
		}
		free(names);
	}
	pointers_release(&files);
}
