/* Getting synced with the peers, and choosing not to: `sync`, `online` and `offline`. */
#include "vimbridge/agent/requests/handlers.h"

#include "vimbridge/agent/catalog/counts.h"
#include "vimbridge/agent/publishing.h"

#define WAS_STOPPED                                                                                \
	"the agent was stopped before the others had answered; your work is saved here, "          \
	"and 'covim sync' goes on"

void answer_when_written(request *asked, bool open_too, const char *state)
{
	workspace *self = asked->workspace;
	writer_run(self->writer, open_too, NULL);
	const workspace_file *left =
		writer_left(self->writer, open_too) ? writer_flush(self->writer, open_too) : NULL;
	agent_commit(self->loop, true);
	/* Vim must note the new time of a file that it has open, or its own next write asks. */
	if (open_too)
		local_news(self->server, NULL);
	const char *warning = left ? warnings_get(self->warnings, file_name(left)) : NULL;
	if (warning)
		request_fail(asked, "%s", warning);
	else if (summary_serial(self->summary) != asked->merges)
		request_say(asked, "%s; %s", state, summary_text(self->summary));
	else
		request_say(asked, "%s", state);
}

/* The network knows only that they cannot be reached. */
static void add_departures(const workspace *self, covim_buf *state)
{
	json_t *left = departures_to_json(links_departures(self->links));
	for (size_t i = 0; i < json_array_size(left); i++)
		text_addf(state, "; %s left for good",
		          text_field(json_array_get(left, i), "name").data);
	json_decref(left);
}

static void answer_offline(request *asked, bool open_too)
{
	size_t waiting = counts_waiting(asked->workspace->files);
	char *state = waiting ? text_format("offline; %zu incoming change%s for 'covim online'",
	                                    waiting, waiting == 1 ? " waits" : "s wait")
	                      : text_copy("offline; your work is saved here until 'covim online'");
	answer_when_written(asked, open_too, state);
	free(state);
}

static void on_synced(void *context, net_outcome outcome, const char *message)
{
	request *asked = context;
	workspace *self = asked->workspace;
	bool is_sync = strcmp(text_field(asked->payload, "op").data, "sync") == 0;
	if (outcome == NET_FAILED) {
		writer_run(self->writer, is_sync, NULL);
		local_news(self->server, NULL);
		request_fail(asked, "%s", agent_is_stopping(self->loop) ? WAS_STOPPED : message);
		return;
	}
	/* An `offline` has overtaken it. */
	if (doc_cache_is_apart(self->docs)) {
		answer_offline(asked, is_sync);
		return;
	}
	const char *reached = is_sync ? "level with everyone in reach" : "online";
	const char *alone = is_sync ? "no peer is in reach; your work is saved here"
	                            : "online, but no peer is in reach";
	covim_buf state = {0};
	text_addf(&state, "%s%s%s%s", outcome == NET_SYNCED ? reached : alone, *message ? " (" : "",
	          message, *message ? ")" : "");
	if (outcome == NET_ALONE && *message)
		add_departures(self, &state);
	answer_when_written(asked, is_sync, state.data);
	covim_buf_release(&state);
}

static void on_counted(void *context, net_outcome outcome, const char *message)
{
	request *asked = context;
	(void)outcome, (void)message;
	answer_offline(asked, true);
}

void handle_sync(request *asked)
{
	workspace *self = asked->workspace;
	if (!links_listening(self->links) &&
	    json_equal(links_in_use(self->links), links_stored(self->links)))
		links_resume(self->links);
	pause_end(self->pause);
	writer_flush(self->writer, false);
	whereabouts_flush(self->whereabouts);
	if (!doc_cache_is_apart(self->docs))
		waits_add(self->waits, on_synced, asked);
	else if (links_are_up(self->links))
		waits_add(self->waits, on_counted, asked);
	else
		answer_offline(asked, true);
}

void handle_online(request *asked)
{
	workspace *self = asked->workspace;
	pause_end(self->pause);
	writer_flush(self->writer, false);
	if (doc_cache_is_apart(self->docs))
		summary_begin(self->summary);
	doc_cache_set_apart(self->docs, false);
	whereabouts_follow_mode(self->whereabouts);
	local_news(self->server, NULL);
	publishing_run(self);
	waits_add(self->waits, on_synced, asked);
}

void handle_offline(request *asked)
{
	workspace *self = asked->workspace;
	writer_flush(self->writer, false);
	doc_cache_set_apart(self->docs, true);
	whereabouts_follow_mode(self->whereabouts);
	local_news(self->server, NULL);
	answer_offline(asked, false);
}
