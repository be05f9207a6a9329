/* Leaving a workspace for good: `leave`. */
#include "vimbridge/agent/requests/handlers.h"

#include "vimbridge/agent/catalog/counts.h"

/* Long enough for a peer that lost this agent to dial again. */
#define FAREWELL_MS 6000

typedef struct {
	request *asked;
	uv_timer_t deadline;
} farewell;

/* Stopping ends the wait too. */
static void on_deadline(uv_timer_t *timer)
{
	const farewell *self = timer->data;
	agent_stop(self->asked->workspace->loop);
}

static void on_closed(uv_handle_t *timer)
{
	free(timer->data);
}

static void on_told(void *context, net_outcome outcome, const char *message)
{
	farewell *self = context;
	workspace *served = self->asked->workspace;
	(void)outcome, (void)message;
	uv_close((uv_handle_t *)&self->deadline, on_closed);
	writer_run(served->writer, true, NULL);
	home_discard(served->home);
	agent_stop(served->loop);
	request_say(self->asked, "left the workspace; the files stay as they are");
}

static void say_farewell(request *asked)
{
	workspace *served = asked->workspace;
	farewell *self = must_have(malloc(sizeof *self));
	self->asked = asked;
	uv_timer_init(agent_uv_loop(served->loop), &self->deadline);
	self->deadline.data = self;
	uv_update_time(agent_uv_loop(served->loop));
	uv_timer_start(&self->deadline, on_deadline, FAREWELL_MS, 0);
	if (links_network(served->links))
		net_leave(links_network(served->links));
	/* Reaching the others must neither publish a draft nor bring a new conflict. */
	doc_cache_set_apart(served->docs, true);
	waits_add(served->waits, on_told, self);
}

void handle_leave(request *asked)
{
	workspace *self = asked->workspace;
	size_t conflicts;
	size_t notices;
	const workspace_file *left = writer_flush(self->writer, true);
	counts_conflicts(self->files, &conflicts, &notices);
	if (json_is_true(json_object_get(asked->payload, "force")) || (!conflicts && !left))
		say_farewell(asked);
	else
		request_fail(asked, "%s would be lost; %s run 'covim leave --force'",
		             conflicts ? "the other versions in open conflicts"
		                       : "the changes to a file that cannot be written",
		             conflicts && links_are_guest(self->links)
		                     ? "copy what you need from 'covim conflicts', then"
		                     : "settle that first, or");
}
