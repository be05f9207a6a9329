#include "vimbridge/agent/requests/turns.h"

#include "vimbridge/agent/needs.h"
#include "vimbridge/store/loans.h"

#define PATIENCE_MS 50
/* So many times that long, `status` waits for a scan that is at a large file. */
#define LARGE_FILE_TICKS 2
/* And for a look at each of very many files, once all that the watcher has seen is taken in. */
#define FULL_LOOK_TICKS 2
/* And for the tasks before it, which among that many may be long without saying so. */
#define IN_LINE_TICKS 3
#define VERY_MANY_FILES 5000

typedef struct {
	workspace *workspace;
	request *asked; /* NULL once it is served */
	request_handler *serve;
	uv_timer_t patience;
	unsigned ticks;
	bool has_begun;
	bool has_known_changes; /* it only waits for those that the watcher has missed */
} waiting_request;

static void serve_now(waiting_request *self)
{
	request *asked = self->asked;
	self->asked = NULL;
	uv_timer_stop(&self->patience);
	if (asked)
		self->serve(asked);
}

static void on_closed(uv_handle_t *timer)
{
	free(timer->data);
}

static bool wants_scan(const request *asked)
{
	return asked && json_is_true(json_object_get(asked->payload, "scan"));
}

static void run(void *context)
{
	waiting_request *self = context;
	self->has_begun = true;
	if (wants_scan(self->asked) &&
	    catalog_count(files_catalog(self->workspace->files)) >= VERY_MANY_FILES) {
		scanner_run(self->workspace->scanner, true);
		self->has_known_changes = true;
	}
	if (wants_scan(self->asked)) {
		scanner_mark(self->workspace->scanner, NULL);
		scanner_run(self->workspace->scanner, true);
	}
	if (self->asked && !self->asked->is_task)
		removals_judge(self->workspace->removals);
	while (self->asked && needs_lent_document(self->workspace, self->asked->payload))
		loans_await_all(self->workspace->docs);
	serve_now(self);
	uv_close((uv_handle_t *)&self->patience, on_closed);
}

static void on_patience(uv_timer_t *timer)
{
	waiting_request *self = timer->data;
	workspace *served = self->workspace;
	bool may_hurry = text_equal(text_field(self->asked->payload, "op").data, "status") &&
	                 !pause_is_awaited(served->pause);
	bool is_at_large_file = ++self->ticks >= LARGE_FILE_TICKS && may_hurry &&
	                        tasks_are_awaiting(agent_tasks(served->loop));
	bool has_seen_enough = self->has_known_changes && self->ticks >= FULL_LOOK_TICKS;
	bool is_stuck_in_line = may_hurry && !self->has_begun && self->ticks >= IN_LINE_TICKS &&
	                        catalog_count(files_catalog(served->files)) >= VERY_MANY_FILES;
	if ((!wants_scan(self->asked) || progress_is_long(served->progress) || is_at_large_file ||
	     has_seen_enough || is_stuck_in_line) &&
	    !needs_lent_document(served, self->asked->payload))
		serve_now(self);
}

void turn_take(request *asked, request_turn turn, request_handler *serve)
{
	agent_loop *loop = asked->workspace->loop;
	asked->is_task = turn == TURN_AS_TASK;
	bool may_be_at_once =
		turn == TURN_AT_ONCE ||
		(turn == TURN_READING && !needs_huge_document(asked->workspace, asked->payload));
	if (may_be_at_once && !wants_scan(asked) && tasks_are_busy(agent_tasks(loop))) {
		serve(asked);
		return;
	}
	waiting_request *self = must_have(malloc(sizeof *self));
	*self = (waiting_request){.workspace = asked->workspace, .asked = asked, .serve = serve};
	uv_timer_init(agent_uv_loop(loop), &self->patience);
	self->patience.data = self;
	if (asked->is_task)
		progress_begin(asked->workspace->progress);
	else if (may_be_at_once)
		uv_timer_start(&self->patience, on_patience, PATIENCE_MS, PATIENCE_MS);
	tasks_add(agent_tasks(loop), run, self);
}
