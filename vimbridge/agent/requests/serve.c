/* The agent's entry: runs a workspace, with the table of the requests that it answers. */
#include "vimbridge/agent/agent.h"

#include "vimbridge/agent/author.h"
#include "vimbridge/agent/requests/handlers.h"
#include "vimbridge/agent/status.h"
#include "vimbridge/base/tree.h"

#include <errno.h>
#include <sodium.h>
#include <unistd.h>

static void handle_status(request *asked)
{
	removals_judge(asked->workspace->removals);
	request_answer(asked, status_to_json(asked->workspace));
}

static void handle_stop(request *asked)
{
	agent_stop(asked->workspace->loop);
	request_answer(asked, json_pack("{si}", "pid", (int)getpid()));
}

static const struct {
	const char *name;
	request_handler *handle;
	bool needs_sharing;
} handlers[] = {
	{"share", handle_share, false},     {"join", handle_join, false},
	{"invite", handle_invite, false},   {"pipe", handle_pipe, false},
	{"forget", handle_forget, true},    {"leave", handle_leave, true},
	{"bundle", handle_bundle, true},    {"unbundle", handle_unbundle, true},
	{"offline", handle_offline, true},  {"online", handle_online, true},
	{"sync", handle_sync, true},        {"take-in", handle_pull, true},
	{"status", handle_status, false},   {"conflicts", handle_conflicts, false},
	{"resolve", handle_resolve, true},  {"log", handle_log, false},
	{"blame", handle_blame, true},      {"undo", handle_undo, true},
	{"preview", handle_preview, false}, {"stop", handle_stop, false},
	{"show", handle_show, true},        {"restore", handle_restore, true},
	{"unshare", handle_unshare, true},  {"files", handle_files, false},
	{"review", handle_review, true},    {"dismiss", handle_dismiss, false},
	{"marks", handle_marks, false},     {"before", handle_before, false},
};

static bool dispatch(void *context, local_client *client, json_t *id, json_t *payload)
{
	workspace *self = context;
	size_t i = 0;
	while (strcmp(handlers[i].name, text_field(payload, "op").data) != 0)
		if (++i == sizeof handlers / sizeof *handlers)
			return false;
	request *asked = request_open(self, client, id, payload);
	author_set(self, text_field(asked->payload, "name").data);
	if (json_is_true(json_object_get(asked->payload, "scan"))) {
		scanner_mark(self->scanner, NULL);
		scanner_run(self->scanner, true);
	}
	if (handlers[i].needs_sharing && !links_stored(self->links))
		request_fail(asked,
		             "nothing is shared here; run 'covim share' or 'covim join' first");
	else if (links_are_guest(self->links) && is_closed_to_guests(asked))
		request_fail(asked,
		             "you are a guest here and can only watch; ask for a full invite");
	else
		handlers[i].handle(asked);
	command_end_if_done(self->commands);
	return true;
}

static agent_end give_up(int ready_fd, char *cause)
{
	if (ready_fd >= 0) {
		tree_write_fd(ready_fd, text_of(cause));
		close(ready_fd);
	}
	fprintf(stderr, "covim: %s\n", cause);
	free(cause);
	return AGENT_FAILED;
}

agent_end agent_serve(bool on_demand, int ready_fd)
{
	if (sodium_init() < 0)
		return give_up(ready_fd, text_copy("cannot start libsodium"));
	agent_home *home = home_lock();
	if (!home && errno == EWOULDBLOCK)
		return AGENT_BUSY;
	if (!home)
		return give_up(ready_fd,
		               text_format("cannot lock " WORKSPACE_LOCK ": %s", strerror(errno)));
	if (!home_refresh(home)) {
		home_free(home);
		return AGENT_BUSY;
	}

	workspace self;
	workspace_init(&self, home, on_demand, dispatch);
	char *cause = workspace_start(&self);
	if (cause)
		agent_stop(self.loop);
	else if (ready_fd >= 0)
		tree_write_fd(ready_fd, text_of("\n"));
	agent_loop_run(self.loop);
	if (!cause && agent_failure(self.loop))
		cause = text_copy(agent_failure(self.loop));
	workspace_release(&self);
	return cause ? give_up(ready_fd, cause) : AGENT_STOPPED;
}
