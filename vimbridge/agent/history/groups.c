#include "vimbridge/agent/history/groups.h"

#include "vimbridge/base/clock.h"
#include "vimbridge/store/content.h"

#include <inttypes.h>
#include <sodium.h>

/* Long enough for the events that came during a scan to arrive. */
#define QUIET_MS 30
/* A program that has changed so many files may be held up, not least by the scan itself. */
#define MANY_CHANGES 50
#define LONG_QUIET_MS 400
/* A program that never stops writing must not stop the clock for good. */
#define LONGEST_COMMAND_MS 10000

group_id group_of(const char *author, int64_t time_ms)
{
	char *key = text_format("%" PRId64 " %s", time_ms, author);
	group_id id;
	sodium_bin2hex(id.text, sizeof id.text, content_hash(text_of(key)).bytes,
	               sizeof id.text / 2);
	free(key);
	return id;
}

group_id group_of_record(const record *one)
{
	return group_of(one->author, one->group_ms);
}

struct command_clock {
	doc_cache *docs;
	change_queue *changes;
	command_goes_on *goes_on;
	void *context;

	int64_t time_ms;       /* of the command that is under way, or of the last */
	uint64_t changes_made; /* by the command that is under way; 0 if there is none */
	bool stands_still;
	bool has_polled;     /* the loop has, since the timer ran out */
	uint64_t resumed_at; /* the count of all changes then */
	uv_timer_t timer;
};

command_clock *command_clock_new(uv_loop_t *loop, doc_cache *docs, change_queue *changes,
                                 command_goes_on *goes_on, void *context)
{
	command_clock *self = must_have(malloc(sizeof *self));
	*self = (command_clock){
		.docs = docs, .changes = changes, .goes_on = goes_on, .context = context};
	uv_timer_init(loop, &self->timer);
	self->timer.data = self;
	return self;
}

void command_clock_stop(command_clock *self)
{
	uv_close((uv_handle_t *)&self->timer, NULL);
}

void command_clock_free(command_clock *self)
{
	free(self);
}

int64_t command_clock_now(const command_clock *self)
{
	return self->stands_still ? self->time_ms : clock_now_ms();
}

static uint64_t count_changes(const command_clock *self)
{
	return doc_cache_edit_count(self->docs) + changes_count(self->changes);
}

void command_resume(command_clock *self)
{
	int64_t now_ms = clock_now_ms();
	if (!self->changes_made || now_ms - self->time_ms > LONGEST_COMMAND_MS)
		self->time_ms = now_ms + (now_ms == self->time_ms);
	self->stands_still = true;
	self->resumed_at = count_changes(self);
	changes_set_group(self->changes, self->time_ms);
}

static void on_quiet(uv_timer_t *timer)
{
	command_clock *self = timer->data;
	/* Other timers may have used up the time before the loop could hear of any event. */
	if (self->has_polled) {
		command_end_if_done(self);
	} else {
		self->has_polled = true;
		uv_update_time(timer->loop);
		uv_timer_start(timer, on_quiet, 2, 0);
	}
}

void command_pause(command_clock *self)
{
	self->stands_still = false;
	changes_set_group(self->changes, 0);
	self->changes_made += count_changes(self) - self->resumed_at;
	self->has_polled = false;
	if (self->changes_made && !uv_is_closing((uv_handle_t *)&self->timer)) {
		uv_update_time(self->timer.loop);
		uv_timer_start(&self->timer, on_quiet,
		               self->changes_made < MANY_CHANGES ? QUIET_MS : LONG_QUIET_MS, 0);
	}
}

void command_set_away(command_clock *self, bool away)
{
	self->stands_still = !away;
	changes_set_group(self->changes, away ? 0 : self->time_ms);
}

void command_end(command_clock *self)
{
	self->changes_made = 0;
}

void command_end_if_done(command_clock *self)
{
	if (!self->goes_on(self->context))
		command_end(self);
}

group_id command_group(const command_clock *self)
{
	return group_of(doc_cache_author(self->docs), self->time_ms);
}
