/* Getting level with the peers: `sync`, `online` and `offline`. */
#include "vimbridge/agent/parts.h"

/* Writing files may turn up changes on disk, which the peers then need too. */
#define MOST_ROUNDS 3
/* A peer's pause between dials is about as long as it has tried, and at most this. */
#define LONGEST_REDIAL_MS 5000
#define HANDSHAKE_MS 500
#define EXPECT_POLL_MS 20
/* After this long without a word, a peer may have dropped the link. */
#define RISKY_SILENCE_MS 3000

typedef struct {
	workspace *workspace;
	request *asked;
	level_done *done;
	int rounds;
	bool arrived;
	bool is_mending;     /* it got level, and this round only brings back dropped links */
	uint64_t writing_ms; /* the agent's, when it began */
	net_outcome outcome;
	char message[NET_MESSAGE_BYTES];
} level_wait_state;

static void on_timer(uv_timer_t *timer);

/* The rest waits for a timer, because a callback of the network may not close it. */
static void on_level(void *context, net_outcome outcome, const char *message)
{
	level_wait_state *wait = context;
	wait->arrived = true;
	if (!wait->is_mending) {
		wait->outcome = outcome;
		snprintf(wait->message, sizeof wait->message, "%s", message);
	}
	uv_timer_start(&wait->workspace->level_timer, on_timer, 0, 0);
}

static void ask(level_wait_state *wait)
{
	net *network = wait->workspace->network;
	wait->arrived = false;
	if (!network)
		on_level(wait, NET_FAILED, "the agent stopped");
	else if (!net_level(network, on_level, wait))
		on_level(wait, NET_FAILED, covim_strerror(COVIM_ENOMEM));
}

void level_wait(workspace *self, request *asked, level_done *done)
{
	level_wait_state *wait = must_have(malloc(sizeof *wait));
	*wait = (level_wait_state){
		.workspace = self, .asked = asked, .done = done, .writing_ms = self->writing_ms};
	pointers_add(&self->waits, wait);
	ask(wait);
}

void level_restart(workspace *self)
{
	for (size_t i = 0; i < self->waits.count; i++)
		if (!((level_wait_state *)self->waits.items[i])->arrived)
			ask(self->waits.items[i]);
}

void level_finish_join(workspace *self)
{
	if (!self->joining)
		return;
	scan_mark(self, NULL);
	scan_run(self, false);
	self->joining = false;
	net_set_joining(self->network, false);
	links_keep(self);
}

void level_expect_peers(workspace *self, int64_t silent_ms)
{
	self->expect_until_ms = workspace_now_ms() + HANDSHAKE_MS +
	                        (silent_ms < LONGEST_REDIAL_MS ? silent_ms : LONGEST_REDIAL_MS);
}

/* Whether it goes on, since a peer that lost us is about to be back. */
static bool awaits_redial(level_wait_state *wait)
{
	workspace *self = wait->workspace;
	if (wait->outcome == NET_LEVEL || self->stopping || self->relinking ||
	    workspace_now_ms() >= self->expect_until_ms)
		return false;
	if (!self->linked)
		uv_timer_start(&self->level_timer, on_timer, EXPECT_POLL_MS, 0);
	else if (++wait->rounds < MOST_ROUNDS)
		ask(wait);
	else
		return false;
	return true;
}

/* False if it has yet to end. */
static bool settle(level_wait_state *wait)
{
	workspace *self = wait->workspace;
	if (awaits_redial(wait))
		return false;
	if (wait->outcome == NET_LEVEL && !self->stopping && !wait->is_mending) {
		uint64_t edits = self->edits;
		level_finish_join(self);
		write_catch_up(self, false);
		bool has_news = self->edits != edits && doc_cache_is_live(self->docs) &&
		                ++wait->rounds < MOST_ROUNDS;
		wait->is_mending =
			!has_news && self->writing_ms - wait->writing_ms > RISKY_SILENCE_MS;
		if (has_news || wait->is_mending) {
			ask(wait);
			return false;
		}
	}
	tally_end(self);
	return true;
}

static void finish_arrived(workspace *self)
{
	for (size_t i = 0; i < self->waits.count;) {
		level_wait_state *wait = self->waits.items[i];
		if (!wait->arrived || !settle(wait)) {
			i++;
			continue;
		}
		self->waits.items[i] = self->waits.items[--self->waits.count];
		if (wait->done)
			wait->done(self, wait->asked, wait->outcome, wait->message);
		free(wait);
	}
}

static void on_timer(uv_timer_t *timer)
{
	finish_arrived(timer->loop->data);
}

void level_stop(workspace *self)
{
	level_restart(self);
	finish_arrived(self);
	pointers_release(&self->waits);
	uv_close((uv_handle_t *)&self->level_timer, NULL);
}

/* A large merge on either side can keep a link silent for so long that it is dropped. */
void level_on_last_link(workspace *self)
{
	for (size_t i = 0; i < self->waits.count; i++)
		if (((level_wait_state *)self->waits.items[i])->asked)
			level_expect_peers(self, LONGEST_REDIAL_MS);
}

void level_on_link(workspace *self)
{
	if (doc_cache_is_apart(self->docs))
		return;
	tally_begin(self);
	if (!self->waits.count)
		level_wait(self, NULL, NULL);
}

/* ---- Requests ---- */

/* Writes the files, then answers with the state and with what was merged meanwhile. */
static void answer_when_written(request *asked, bool held_too, const char *state)
{
	workspace *self = asked->workspace;
	write_run(self, held_too, NULL);
	const workspace_file *left =
		write_left(self, held_too) ? write_settle(self, held_too) : NULL;
	agent_commit(self, true);
	const char *warning =
		left ? json_string_value(json_object_get(self->warnings, file_name(left))) : NULL;
	if (warning)
		request_fail(asked, "%s", warning);
	else if (self->tally.serial != asked->merges)
		request_say(asked, "%s; %s", state, self->tally.summary);
	else
		request_say(asked, "%s", state);
}

static void on_synced(workspace *self, request *asked, net_outcome outcome, const char *message)
{
	bool is_sync = strcmp(text_field(asked->payload, "op").data, "sync") == 0;
	if (outcome == NET_FAILED) {
		write_run(self, is_sync, NULL);
		request_fail(asked, "%s", message);
		return;
	}
	const char *reached = is_sync ? "level with everyone in reach" : "online";
	const char *alone = is_sync ? "no peer is in reach; your work is saved here"
	                            : "online, but no peer is in reach";
	if (!links_dial(self))
		message = ""; /* there was nobody to try */
	char *state = text_format("%s%s%s%s", outcome == NET_LEVEL ? reached : alone,
	                          *message ? " (" : "", message, *message ? ")" : "");
	answer_when_written(asked, is_sync, state);
	free(state);
}

static void answer_offline(request *asked, bool held_too)
{
	size_t waiting = status_waiting(asked->workspace);
	char *state = waiting ? text_format("offline; %zu incoming change%s for 'covim online'",
	                                    waiting, waiting == 1 ? " waits" : "s wait")
	                      : text_copy("offline; your work is saved here until 'covim online'");
	answer_when_written(asked, held_too, state);
	free(state);
}

static void on_counted(workspace *self, request *asked, net_outcome outcome, const char *message)
{
	(void)self, (void)outcome, (void)message;
	answer_offline(asked, true);
}

void handle_sync(request *asked)
{
	workspace *self = asked->workspace;
	if (!self->listening && json_equal(self->links, self->stored))
		links_resume(self);
	write_settle(self, false);
	if (!doc_cache_is_apart(self->docs))
		level_wait(self, asked, on_synced);
	else if (self->linked)
		level_wait(self, asked, on_counted);
	else
		answer_offline(asked, true);
}

void handle_online(request *asked)
{
	workspace *self = asked->workspace;
	write_settle(self, false);
	if (doc_cache_is_apart(self->docs))
		tally_begin(self);
	doc_cache_set_apart(self->docs, false);
	links_show_presence(self);
	local_news(self, NULL);
	level_wait(self, asked, on_synced);
}

void handle_offline(request *asked)
{
	workspace *self = asked->workspace;
	write_settle(self, false);
	doc_cache_set_apart(self->docs, true);
	links_show_presence(self);
	local_news(self, NULL);
	answer_offline(asked, false);
}
