#include "vimbridge/agent/requests/request.h"

request *request_open(workspace *served, local_client *client, json_t *id, json_t *payload)
{
	request *asked = must_have(malloc(sizeof *asked));
	*asked = (request){served,
	                   client,
	                   json_incref(id),
	                   json_incref(payload),
	                   summary_serial(served->summary),
	                   false};
	return asked;
}

void request_answer(request *asked, json_t *answer)
{
	if (asked->is_task)
		progress_end(asked->workspace->progress);
	local_reply(asked->client, asked->id, answer);
	json_decref(asked->payload);
	free(asked);
}

static void answer_text(request *asked, const char *key, char *text)
{
	json_t *answer = must_have(json_pack("{so}", key, text_to_json(text_of(text))));
	free(text);
	if (strcmp(key, "error") != 0)
		json_object_set_new(answer, "warnings",
		                    warnings_to_json(asked->workspace->warnings));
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
	for (catalog_entry *entry = NULL;
	     (entry = catalog_next(files_catalog(asked->workspace->files), entry));)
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
