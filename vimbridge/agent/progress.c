#include "vimbridge/agent/progress.h"

#include "vimbridge/agent/catalog/counts.h"

#define TICK_MS 200
#define FIRST_TICK_TOLD 2
/* The writer begins within this many, after the last file has come. */
#define QUIET_TICKS 4
#define MANY_FILES 500

struct progress_watch {
	task_queue *tasks;
	file_table *files;
	void (*changed)(void *context);
	void *context;

	uv_timer_t timer;
	unsigned ticks;
	unsigned quiet_ticks;
	size_t arrivals;
	size_t arrivals_told; /* by the last tick */
	bool is_long;
	char *text;
};

progress_watch *progress_new(agent_loop *loop, file_table *files, void (*changed)(void *context),
                             void *context)
{
	progress_watch *self = must_have(malloc(sizeof *self));
	*self = (progress_watch){
		.tasks = agent_tasks(loop), .files = files, .changed = changed, .context = context};
	uv_timer_init(agent_uv_loop(loop), &self->timer);
	self->timer.data = self;
	return self;
}

void progress_stop(progress_watch *self)
{
	uv_close((uv_handle_t *)&self->timer, NULL);
}

void progress_free(progress_watch *self)
{
	free(self->text);
	free(self);
}

const char *progress_text(const progress_watch *self)
{
	return self->text;
}

bool progress_is_long(progress_watch *self)
{
	task_progress now = tasks_progress(self->tasks);
	self->is_long |= now.done >= MANY_FILES || now.total >= MANY_FILES ||
	                 (self->arrivals >= MANY_FILES && self->arrivals != self->arrivals_told);
	/* Only a tick ends that. */
	if (self->is_long && !uv_is_active((uv_handle_t *)&self->timer))
		progress_begin(self);
	return self->is_long;
}

/* Takes over the text. */
static void tell(progress_watch *self, char *text)
{
	bool is_news = !text_equal(text, self->text);
	free(self->text);
	self->text = text;
	if (is_news)
		self->changed(self->context);
}

/* Only the files that the catalog names are known to be on their way. */
static task_progress count_arrivals(const progress_watch *self)
{
	size_t missing = counts_missing(self->files);
	return (task_progress){"receiving", self->arrivals, missing ? self->arrivals + missing : 0};
}

static char *describe(task_progress now)
{
	return now.total ? text_format("%s %zu of %zu files", now.doing, now.done, now.total)
	                 : text_format("%s %zu files", now.doing, now.done);
}

static void on_tick(uv_timer_t *timer)
{
	progress_watch *self = timer->data;
	bool has_arrivals = self->arrivals != self->arrivals_told;
	bool is_told = progress_is_long(self) && ++self->ticks >= FIRST_TICK_TOLD;
	task_progress now = tasks_progress(self->tasks);
	self->arrivals_told = self->arrivals;
	self->quiet_ticks = has_arrivals || tasks_are_busy(self->tasks) ? 0 : self->quiet_ticks + 1;
	if (self->quiet_ticks == QUIET_TICKS) {
		uv_timer_stop(timer);
		progress_end(self);
	} else if (self->quiet_ticks) {
		self->is_long = false;
	} else if (is_told && has_arrivals && (!now.done || files_joining(self->files))) {
		tell(self, describe(count_arrivals(self)));
	} else if (is_told && now.done) {
		tell(self, describe(now));
	}
}

void progress_begin(progress_watch *self)
{
	self->quiet_ticks = 0;
	if (!uv_is_active((uv_handle_t *)&self->timer) &&
	    !uv_is_closing((uv_handle_t *)&self->timer))
		uv_timer_start(&self->timer, on_tick, TICK_MS, TICK_MS);
}

void progress_note_arrival(progress_watch *self)
{
	self->arrivals++;
	progress_begin(self);
}

void progress_end(progress_watch *self)
{
	self->ticks = 0;
	self->arrivals = self->arrivals_told = 0;
	self->is_long = false;
	tell(self, NULL);
}
