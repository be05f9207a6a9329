#include "vimbridge/agent/waits.h"

#include "vimbridge/base/clock.h"

#include <stdio.h>

/* Writing files may turn up changes on disk, which the peers then need too. */
#define MOST_ROUNDS 3
/* A peer's pause between dials is about as long as it has tried, and at most this. */
#define LONGEST_REDIAL_MS 5000
#define HANDSHAKE_MS 500
#define EXPECT_POLL_MS 20

struct sync_waits {
	agent_loop *loop;
	file_table *files;
	doc_cache *docs;
	link_set *links;
	scanner *scanner;
	writer *writer;
	merge_summary *summary;

	pointers pending; /* of sync_wait */
	uv_timer_t timer;
	int64_t expect_until_ms; /* until then, a peer that lost us may be about to dial again */
};

typedef struct {
	sync_waits *owner;
	wait_done *done;
	void *context;
	int rounds;
	int drops;
	bool arrived;      /* the network has answered this round */
	uint64_t meetings; /* as counted when the round began */
	net_outcome outcome;
	char message[NET_MESSAGE_BYTES];
} sync_wait;

sync_waits *waits_new(agent_loop *loop, file_table *files, link_set *links, scanner *scans,
                      writer *writes, merge_summary *summary)
{
	sync_waits *self = must_have(malloc(sizeof *self));
	*self = (sync_waits){.loop = loop,
	                     .files = files,
	                     .docs = files_docs(files),
	                     .links = links,
	                     .scanner = scans,
	                     .writer = writes,
	                     .summary = summary};
	uv_timer_init(agent_uv_loop(loop), &self->timer);
	self->timer.data = self;
	return self;
}

void waits_free(sync_waits *self)
{
	free(self);
}

static void on_timer(uv_timer_t *timer);

/* The rest waits for a timer, because a callback of the network may not close it. */
static void on_round(void *context, net_outcome outcome, const char *message)
{
	sync_wait *wait = context;
	wait->arrived = true;
	wait->outcome = outcome;
	snprintf(wait->message, sizeof wait->message, "%s", message);
	uv_timer_start(&wait->owner->timer, on_timer, 0, 0);
}

static void ask(sync_wait *wait)
{
	net *network = links_network(wait->owner->links);
	wait->arrived = false;
	wait->meetings = doc_cache_meeting_count(wait->owner->docs);
	if (!network)
		on_round(wait, NET_FAILED, "the agent stopped");
	else if (!net_get_synced(network, on_round, wait))
		on_round(wait, NET_FAILED, covim_strerror(COVIM_ENOMEM));
}

void waits_add(sync_waits *self, wait_done *done, void *context)
{
	sync_wait *wait = must_have(malloc(sizeof *wait));
	*wait = (sync_wait){.owner = self, .done = done, .context = context};
	pointers_add(&self->pending, wait);
	ask(wait);
}

void waits_restart(sync_waits *self)
{
	for (size_t i = 0; i < self->pending.count; i++)
		if (!((sync_wait *)self->pending.items[i])->arrived)
			ask(self->pending.items[i]);
}

void waits_finish_join(sync_waits *self)
{
	if (!files_joining(self->files))
		return;
	scanner_mark(self->scanner, NULL);
	scanner_run(self->scanner, false);
	files_set_joining(self->files, false);
	if (links_network(self->links))
		net_set_joining(links_network(self->links), false);
	links_keep(self->links);
}

void waits_expect_peers(sync_waits *self, int64_t silent_ms)
{
	self->expect_until_ms = clock_now_ms() + HANDSHAKE_MS +
	                        (silent_ms < LONGEST_REDIAL_MS ? silent_ms : LONGEST_REDIAL_MS);
}

/* Whether it goes on, since a peer that lost us is about to be back. */
static bool awaits_redial(sync_wait *wait)
{
	sync_waits *self = wait->owner;
	if (wait->outcome == NET_SYNCED || agent_is_stopping(self->loop) ||
	    links_are_changing(self->links) || clock_now_ms() >= self->expect_until_ms)
		return false;
	if (!links_are_up(self->links))
		uv_timer_start(&self->timer, on_timer, EXPECT_POLL_MS, 0);
	else if (++wait->rounds < MOST_ROUNDS)
		ask(wait);
	else
		return false;
	return true;
}

/* False if it has yet to end. */
static bool try_to_end(sync_wait *wait)
{
	sync_waits *self = wait->owner;
	if (awaits_redial(wait))
		return false;
	if (wait->outcome == NET_SYNCED && !agent_is_stopping(self->loop)) {
		uint64_t edits = doc_cache_edit_count(self->docs);
		waits_finish_join(self);
		writer_catch_up(self->writer, false);
		bool has_news = (doc_cache_edit_count(self->docs) != edits ||
		                 doc_cache_meeting_count(self->docs) != wait->meetings) &&
		                doc_cache_is_live(self->docs) && ++wait->rounds < MOST_ROUNDS;
		if (has_news) {
			ask(wait);
			return false;
		}
	}
	summary_end(self->summary);
	return true;
}

static void finish_arrived(void *context)
{
	sync_waits *self = context;
	for (size_t i = 0; i < self->pending.count;) {
		sync_wait *wait = self->pending.items[i];
		if (!wait->arrived || !try_to_end(wait)) {
			i++;
			continue;
		}
		self->pending.items[i] = self->pending.items[--self->pending.count];
		if (wait->done)
			wait->done(wait->context, wait->outcome, wait->message);
		free(wait);
	}
}

static void on_timer(uv_timer_t *timer)
{
	sync_waits *self = timer->data;
	tasks_add_once(agent_tasks(self->loop), finish_arrived, self);
}

void waits_stop(sync_waits *self)
{
	waits_restart(self);
	finish_arrived(self);
	pointers_release(&self->pending);
	uv_close((uv_handle_t *)&self->timer, NULL);
}

/* A large merge on either side can keep a link silent for so long that it is dropped. One that
 * keeps dropping must not hold a wait for ever. */
void waits_on_last_link(sync_waits *self)
{
	for (size_t i = 0; i < self->pending.count; i++) {
		sync_wait *wait = self->pending.items[i];
		if (wait->done && ++wait->drops <= MOST_ROUNDS)
			waits_expect_peers(self, LONGEST_REDIAL_MS);
	}
}

void waits_on_first_link(sync_waits *self)
{
	if (doc_cache_is_apart(self->docs))
		return;
	summary_begin(self->summary);
	if (!self->pending.count)
		waits_add(self, NULL, NULL);
}
