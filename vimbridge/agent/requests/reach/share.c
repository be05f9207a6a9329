/* Becoming part of a workspace, and leaving it: `share`, `join` and `leave`. */
#include "vimbridge/agent/requests/handlers.h"

#include "detect/detect.h"
#include "vimbridge/agent/catalog/counts.h"
#include "vimbridge/agent/requests/reach/routes.h"
#include "vimbridge/agent/scope/listing.h"
#include "vimbridge/base/tree.h"

#include <errno.h>

#define MOST_PATHS_NAMED 20

static bool is_set(const request *asked, const char *key)
{
	return json_is_true(json_object_get(asked->payload, key));
}

/* One such request at a time, since each may have to put the settings back. */
static bool begin(request *asked)
{
	if (!links_are_changing(asked->workspace->links)) {
		links_set_changing(asked->workspace->links, true);
		return true;
	}
	request_fail(asked, "another share or join is under way");
	return false;
}

static void give_up(request *asked, const char *cause)
{
	workspace *self = asked->workspace;
	links_set_changing(self->links, false);
	if (!links_stored(self->links))
		files_set_joining(self->files, false);
	links_revert(self->links);
	request_fail(asked, "%s", cause);
}

/* The first few text files, for an editor to offer. */
static json_t *list_text_files(workspace *self)
{
	json_t *paths = json_array();
	tree disk = {0};
	covim_buf bytes = {0};
	for (catalog_entry *entry = NULL;
	     json_array_size(paths) < MOST_PATHS_NAMED &&
	     (entry = catalog_next(files_catalog(self->files), entry));) {
		const char *path = ((workspace_file *)entry->user)->disk_path;
		struct stat status;
		bytes.size = 0;
		if (path && tree_read(&disk, path, &bytes, &status) == 0 &&
		    !covim_is_binary(text_in(&bytes)))
			json_array_append_new(paths, text_to_exact_json(text_of(path)));
	}
	covim_buf_release(&bytes);
	tree_release(&disk);
	return paths;
}

/* The root that a request's path names, for the caller to free; NULL if it is no path. */
static char *root_from_json(const json_t *value)
{
	char *path = text_string_from_json(value);
	if (text_equal(path, "."))
		*path = '\0';
	return path;
}

static json_t *list_warnings(const request *asked)
{
	const json_t *paths = json_object_get(asked->payload, "paths");
	json_t *warnings = warnings_to_json(asked->workspace->warnings);
	string_set roots = {0};
	for (size_t i = 0; i < json_array_size(paths); i++) {
		char *root = root_from_json(json_array_get(paths, i));
		if (root)
			string_set_add(&roots, text_of(root));
		free(root);
	}
	listing_warn_of_secrets(asked->workspace->files, &roots, warnings);
	string_set_release(&roots);
	return warnings;
}

static void succeed(request *asked)
{
	workspace *self = asked->workspace;
	size_t conflicts;
	size_t notices;
	counts_conflicts(self->files, &conflicts, &notices);
	links_set_changing(self->links, false);
	agent_commit(self->loop, true);
	request_answer(asked,
	               json_pack("{ss? sI sI so so}", "invite", links_invite(self->links), "files",
	                         (json_int_t)catalog_count(files_catalog(self->files)), "conflicts",
	                         (json_int_t)conflicts, "paths", list_text_files(self), "warnings",
	                         list_warnings(asked)));
}

/* ---- share ---- */

/* Returns the cause for which a path cannot be shared, for the caller to free. */
static char *check_root(const char *path)
{
	if (!path)
		return text_copy("a path to share must be a string");
	if (*path && !path_is_safe(path))
		return text_format(
			"cannot share %s: it is outside the workspace, or in .git or .covim", path);
	tree disk = {0};
	struct stat status;
	int error = tree_stat(&disk, path, &status);
	tree_release(&disk);
	if (error)
		return text_format("cannot share %s: %s", path, strerror(error));
	if (!S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode))
		return text_format("cannot share %s: it is a link or a special file", path);
	return NULL;
}

static void on_uploaded(void *context, net_outcome outcome, const char *message)
{
	request *asked = context;
	net_error error;
	if (routes_server_failed(asked, outcome, message, &error))
		give_up(asked, error.text);
	else
		succeed(asked);
}

static void share_paths(request *asked)
{
	workspace *self = asked->workspace;
	const json_t *paths = json_object_get(asked->payload, "paths");
	bool is_first = !string_set_count(scope_roots(self->scope));
	links_keep(self->links);
	for (size_t i = 0; i < json_array_size(paths); i++) {
		char *root = must_have(root_from_json(json_array_get(paths, i)));
		if (!string_set_has(scope_roots(self->scope), text_of(root)) ||
		    scope_is_barred(self->scope, root))
			change_root(self->changes, root);
		scanner_add_root(self->scanner, root);
		warnings_clear(self->warnings, root);
		free(root);
	}
	changes_publish(self->changes);
	if (is_first)
		pause_end(self->pause);
	writer_flush(self->writer, false);
	if (is_set(asked, "new_secret"))
		links_replace_secret(self->links);
	if (text_field(asked->payload, "relay").size ||
	    (is_set(asked, "new_secret") && json_object_get(links_in_use(self->links), "relay")))
		waits_add(self->waits, on_uploaded, asked);
	else
		succeed(asked);
}

static void on_relay_tried(void *context, net_outcome outcome, const char *message)
{
	request *asked = context;
	net_error error;
	if (routes_server_failed(asked, outcome, message, &error))
		give_up(asked, error.text);
	else
		share_paths(asked);
}

/* Only a connected relay can be told to lock out the old secret. One that is down does not stop
 * the replacement. */
static void on_old_relay_tried(void *context, net_outcome outcome, const char *message)
{
	request *asked = context;
	workspace *self = asked->workspace;
	(void)outcome;
	if (agent_is_stopping(self->loop))
		give_up(asked, message);
	else
		share_paths(asked);
}

void handle_share(request *asked)
{
	workspace *self = asked->workspace;
	const json_t *paths = json_object_get(asked->payload, "paths");
	char *problem = files_joining(self->files)
	                        ? text_copy("the join has not finished; run 'covim sync'")
	                        : NULL;
	for (size_t i = 0; i < json_array_size(paths) && !problem; i++) {
		char *root = root_from_json(json_array_get(paths, i));
		problem = check_root(root);
		free(root);
	}
	net_error error;
	if (problem)
		request_fail(asked, "%s", problem);
	else if (!begin(asked))
		return;
	else if (!routes_try_share(asked, &error))
		give_up(asked, error.text);
	else if (routes_share_needs_server(asked))
		waits_add(self->waits, on_relay_tried, asked);
	else if (is_set(asked, "new_secret") && json_object_get(links_in_use(self->links), "relay"))
		waits_add(self->waits, on_old_relay_tried, asked);
	else
		share_paths(asked);
	free(problem);
}

/* ---- join ---- */

static void on_joined(void *context, net_outcome outcome, const char *message)
{
	request *asked = context;
	workspace *self = asked->workspace;
	if (links_network(self->links))
		net_set_joining(links_network(self->links), false);
	if (outcome == NET_SYNCED && !agent_is_stopping(self->loop)) {
		links_keep(self->links);
		succeed(asked);
		return;
	}
	if (!*message)
		message =
			agent_is_stopping(self->loop) ? "the agent stopped" : "nobody is in reach";
	char *cause = text_format("cannot join: %s%s", message,
	                          files_joining(self->files) && links_stored(self->links)
	                                  ? "; 'covim sync' takes it up again"
	                          : outcome == NET_ALONE ? routes_next_step(asked)
	                                                 : "");
	give_up(asked, cause);
	free(cause);
}

static void join_by_bundle(request *asked)
{
	workspace *self = asked->workspace;
	net_error error;
	size_t documents;
	if (bundle_take(self, json_object_get(asked->payload, "bundle"), &documents, &error)) {
		waits_finish_join(self->waits);
		writer_flush(self->writer, false);
		on_joined(asked, NET_SYNCED, "");
	} else {
		on_joined(asked, NET_FAILED, error.text);
	}
}

void join_by_invite(request *asked, const net_invite *invite)
{
	workspace *self = asked->workspace;
	net_error error;
	net_key ours;
	if (links_key(links_stored(self->links), &ours) &&
	    memcmp(ours.workspace, invite->key.workspace, sizeof ours.workspace) != 0) {
		request_fail(asked,
		             "%s is part of another workspace; join in another folder, or run "
		             "'covim leave' first",
		             home_root(self->home));
		return;
	}
	if (!begin(asked))
		return;
	if (!links_stored(self->links))
		files_set_joining(self->files, true);
	if (!links_try(self->links, routes_for_join(asked, invite), &error)) {
		give_up(asked, error.text);
	} else if (json_object_get(asked->payload, "bundle")) {
		join_by_bundle(asked);
	} else {
		net_set_joining(links_network(self->links), true);
		waits_add(self->waits, on_joined, asked);
	}
}
