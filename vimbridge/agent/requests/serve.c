/* The agent's entry: runs a workspace, with the table of the requests that it answers. */
#include "vimbridge/agent/agent.h"

#include "vimbridge/agent/author.h"
#include "vimbridge/agent/requests/turns.h"
#include "vimbridge/agent/status.h"
#include "vimbridge/agent/touched.h"
#include "vimbridge/base/tree.h"

#include <errno.h>
#include <sodium.h>
#include <unistd.h>

static void handle_status(request *asked)
{
	json_t *status = status_to_json(asked->workspace);
	json_object_set_new(status, "touched", touched_to_json(asked->workspace, false));
	request_answer(asked, status);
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
	request_turn turn;
} handlers[] = {
	{"share", handle_share, false, TURN_AS_TASK},
	{"join", handle_join, false, TURN_AS_TASK},
	{"invite", handle_invite, false, TURN_AT_ONCE},
	{"pipe", handle_pipe, false, TURN_AT_ONCE},
	{"forget", handle_forget, true, TURN_AT_ONCE},
	{"leave", handle_leave, true, TURN_AS_TASK},
	{"bundle", handle_bundle, true, TURN_AS_TASK},
	{"unbundle", handle_unbundle, true, TURN_AS_TASK},
	{"offline", handle_offline, true, TURN_AS_TASK},
	{"online", handle_online, true, TURN_AS_TASK},
	{"sync", handle_sync, true, TURN_AS_TASK},
	{"take-in", handle_pull, true, TURN_AS_TASK},
	{"whereabouts", handle_whereabouts, false, TURN_AT_ONCE},
	{"status", handle_status, false, TURN_AT_ONCE},
	{"conflicts", handle_conflicts, false, TURN_READING},
	{"resolve", handle_resolve, true, TURN_AS_TASK},
	{"log", handle_log, false, TURN_READING},
	{"blame", handle_blame, true, TURN_READING},
	{"undo", handle_undo, true, TURN_AS_TASK},
	{"preview", handle_preview, false, TURN_READING},
	{"stop", handle_stop, false, TURN_AT_ONCE},
	{"show", handle_show, true, TURN_READING},
	{"restore", handle_restore, true, TURN_AS_TASK},
	{"unshare", handle_unshare, true, TURN_AS_TASK},
	{"files", handle_files, false, TURN_AT_ONCE},
	{"review", handle_review, true, TURN_READING},
	{"dismiss", handle_dismiss, false, TURN_AT_ONCE},
	{"marks", handle_marks, false, TURN_AT_ONCE},
	{"before", handle_before, false, TURN_READING},
};

#define HANDLERS (sizeof handlers / sizeof *handlers)

static size_t find_handler(const json_t *payload)
{
	size_t i = 0;
	while (i < HANDLERS && strcmp(handlers[i].name, text_field(payload, "op").data) != 0)
		i++;
	return i;
}

static void serve(request *asked)
{
	workspace *self = asked->workspace;
	size_t i = find_handler(asked->payload);
	if (handlers[i].needs_sharing && !links_stored(self->links))
		request_fail(asked,
		             "nothing is shared here; run 'covim share' or 'covim join' first");
	else if (links_are_guest(self->links) && is_closed_to_guests(asked))
		request_fail(asked,
		             "you are a guest here and can only watch; ask for a full invite");
	else
		handlers[i].handle(asked);
	if (!tasks_are_busy(agent_tasks(self->loop)))
		command_end_if_done(self->commands);
}

static bool dispatch(void *context, local_client *client, json_t *id, json_t *payload)
{
	workspace *self = context;
	size_t i = find_handler(payload);
	if (i == HANDLERS)
		return false;
	author_set(self, text_field(payload, "name").data);
	turn_take(request_open(self, client, id, payload), handlers[i].turn, serve);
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
