#include "vimbridge/agent/history/groups.h"

#include "vimbridge/base/clock.h"
#include "vimbridge/store/content.h"

#include <inttypes.h>
#include <sodium.h>

/* Long enough for the events that came during a scan to arrive. */
#define QUIET_MS 30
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

	int64_t time_ms; /* of the command that is under way, or of the last */
	bool is_under_way;
	bool stands_still;
	uint64_t edit_count; /* the cache's, when it was resumed */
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

void command_resume(command_clock *self)
{
	int64_t now_ms = clock_now_ms();
	if (!self->is_under_way || now_ms - self->time_ms > LONGEST_COMMAND_MS)
		self->time_ms = now_ms + (now_ms == self->time_ms);
	self->stands_still = true;
	self->edit_count = doc_cache_edit_count(self->docs);
	changes_set_group(self->changes, self->time_ms);
}

static void on_quiet(uv_timer_t *timer)
{
	command_end_if_done(timer->data);
}

void command_pause(command_clock *self)
{
	self->stands_still = false;
	changes_set_group(self->changes, 0);
	self->is_under_way |= doc_cache_edit_count(self->docs) != self->edit_count;
	if (self->is_under_way && !uv_is_closing((uv_handle_t *)&self->timer)) {
		uv_update_time(self->timer.loop);
		uv_timer_start(&self->timer, on_quiet, QUIET_MS, 0);
	}
}

void command_end(command_clock *self)
{
	self->is_under_way = false;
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
