/* Answering requests, and the table of the agent's own. */
#include "vimbridge/agent/parts.h"

#include <unistd.h>

void request_answer(request *asked, json_t *answer)
{
	const char *failure = agent_failure(asked->workspace);
	if (failure) {
		json_decref(answer);
		answer = json_pack("{ss}", "error", failure);
	}
	local_reply(asked->client, asked->id, answer);
	agent_stir(asked->workspace);
	json_decref(asked->payload);
	free(asked);
}

static void answer_text(request *asked, const char *key, char *text)
{
	json_t *answer = must_have(json_pack("{so}", key, text_to_json(text_of(text))));
	free(text);
	if (strcmp(key, "error") != 0)
		json_object_set_new(answer, "warnings", status_warnings(asked->workspace));
	request_answer(asked, answer);
}

void request_say(request *asked, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	answer_text(asked, "message", text_vformat(format, arguments));
	va_end(arguments);
}

void request_fail(request *asked, const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	answer_text(asked, "error", text_vformat(format, arguments));
	va_end(arguments);
}

static void handle_status(request *asked)
{
	request_answer(asked, workspace_status(asked->workspace));
}

static void handle_stop(request *asked)
{
	agent_stop(asked->workspace);
	request_answer(asked, json_pack("{si}", "pid", (int)getpid()));
}

static const struct {
	const char *name;
	void (*handle)(request *asked);
	bool needs_sharing;
} handlers[] = {
	{"share", handle_share, false},      {"join", handle_join, false},
	{"leave", handle_leave, true},       {"bundle", handle_bundle, true},
	{"unbundle", handle_unbundle, true}, {"offline", handle_offline, true},
	{"online", handle_online, true},     {"sync", handle_sync, true},
	{"status", handle_status, false},    {"conflicts", handle_conflicts, false},
	{"resolve", handle_resolve, true},   {"log", handle_log, false},
	{"blame", handle_blame, true},       {"undo", handle_undo, true},
	{"preview", handle_preview, false},  {"stop", handle_stop, false},
};

bool request_dispatch(request *asked)
{
	workspace *self = asked->workspace;
	size_t i = 0;
	while (strcmp(handlers[i].name, text_field(asked->payload, "op").data) != 0)
		if (++i == sizeof handlers / sizeof *handlers)
			return false;
	workspace_set_name(self, text_field(asked->payload, "name").data);
	if (json_is_true(json_object_get(asked->payload, "scan"))) {
		scan_mark(self, NULL);
		scan_run(self, true);
	}
	if (handlers[i].needs_sharing && !self->stored)
		request_fail(asked,
		             "nothing is shared here; run 'covim share' or 'covim join' first");
	else
		handlers[i].handle(asked);
	return true;
}

bool request_covers(const request *asked, const char *path)
{
	char *scope = text_string_from_json(json_object_get(asked->payload, "path"));
	bool covered = !scope || strcmp(scope, ".") == 0 || path_is_within(path, scope);
	free(scope);
	return covered;
}

static int compare_names(const void *a, const void *b)
{
	const workspace_file *first = *(workspace_file *const *)a;
	const workspace_file *second = *(workspace_file *const *)b;
	int order = strcmp(file_name(first), file_name(second));
	return order ? order : memcmp(&first->doc->row.id, &second->doc->row.id, sizeof(doc_id));
}

bool request_files(request *asked, pointers *files)
{
	for (catalog_entry *entry = NULL; (entry = catalog_next(asked->workspace->catalog, entry));)
		if (entry->birth && (request_covers(asked, file_name(entry->user)) ||
		                     request_covers(asked, entry->placement->path)))
			pointers_add(files, entry->user);
	pointers_sort(files, compare_names);
	if (files->count || request_covers(asked, ""))
		return true;
	char *scope = text_string_from_json(json_object_get(asked->payload, "path"));
	request_fail(asked, "nothing is shared at %s", scope);
	free(scope);
	return false;
}
