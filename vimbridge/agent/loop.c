#include "vimbridge/agent/loop.h"

#include "vimbridge/store/loans.h"

#include <sys/resource.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

/* Among many files a commit rewrites whole tables, however little has changed. So the next one
 * waits for a multiple of the time that the last took. While a file is open, short commits
 * matter more than few. */
#define COMMIT_DELAY_MS 25
#define LONGEST_COMMIT_DELAY_MS 800
#define DELAY_PER_COMMIT_MS 40
#define REST_DELAY_MS 3000
#define TIDYING_STEP_BYTES (DOC_CACHE_BYTES / 128)
/* A pause that ends a burst of typing; and how long one who types on may keep it from showing. */
#define BURST_PAUSE_MS 400
#define LONGEST_GATHERING_MS 2000
#define MIX_CHECK_MS 1000

struct agent_loop {
	agent_home *home;
	doc_cache *docs;
	store *storage;
	loop_host host;

	uv_loop_t uv;
	task_queue *tasks;
	uv_prepare_t guard; /* runs each time before the loop sleeps */
	uv_signal_t signals[3];
	uv_timer_t commit_timer;
	uint64_t commit_delay_ms; /* beyond the shortest */
	uv_timer_t rest_timer;
	uv_timer_t meeting_timer;
	uv_timer_t mix_timer;
	uint64_t meeting_began_ms;
	bool stopping;
};

/* ---- Committing and resting ---- */

const char *agent_failure(const agent_loop *self)
{
	return store_failure(self->storage);
}

bool agent_commit(agent_loop *self, bool durable)
{
	self->host.save(self->host.context, durable);
	return doc_cache_commit(self->docs, durable);
}

bool agent_commit_in_task(agent_loop *self)
{
	self->host.prepare(self->host.context);
	doc_cache_await_commit(self->docs);
	store_shorten_log(self->storage);
	return !agent_failure(self);
}

bool agent_tidy(agent_loop *self)
{
	for (size_t bytes = DOC_CACHE_BYTES; bytes; bytes -= TIDYING_STEP_BYTES) {
		doc_cache_trim(self->docs, bytes);
		if (task_should_yield())
			task_yield();
		if (task_is_in_the_way())
			return false;
	}
	doc_cache_compact(self->docs);
	doc_cache_trim(self->docs, 0);
	agent_commit(self, true);
	return true;
}

static void commit_as_task(void *context)
{
	agent_commit_in_task(context);
}

static void on_commit(uv_timer_t *timer)
{
	agent_loop *self = timer->loop->data;
	doc_cache_trim(self->docs, DOC_CACHE_BYTES);
	uint64_t start_ns = uv_hrtime();
	agent_commit(self, false);
	uint64_t delay_ms = (uv_hrtime() - start_ns) * DELAY_PER_COMMIT_MS / 1000000;
	self->commit_delay_ms =
		delay_ms < LONGEST_COMMIT_DELAY_MS ? delay_ms : LONGEST_COMMIT_DELAY_MS;
	if (doc_cache_has_open_files(self->docs))
		self->commit_delay_ms = 0;
	else if (store_log_is_long(self->storage) && !tasks_are_busy(self->tasks))
		tasks_add(self->tasks, commit_as_task, self);
}

/* After a huge file this takes some tenths of a second. */
static void return_memory(void *context)
{
	(void)context;
#ifdef __GLIBC__
	malloc_trim(0);
#endif
}

static void rest(void *context)
{
	agent_loop *self = context;
	/* It has waited for other tasks, so all was not quiet. */
	if (uv_is_active((uv_handle_t *)&self->rest_timer))
		return;
	if (!agent_tidy(self)) {
		agent_commit_in_task(self);
		agent_schedule_commit(self);
		return;
	}
	store_rest(self->storage);
	task_await(return_memory, NULL);
	self->host.rested(self->host.context);
}

static void on_rest(uv_timer_t *timer)
{
	agent_loop *self = timer->loop->data;
	tasks_add_once(self->tasks, rest, self);
}

void agent_schedule_commit(agent_loop *self)
{
	if (self->stopping)
		return;
	if (!uv_is_active((uv_handle_t *)&self->commit_timer))
		uv_timer_start(&self->commit_timer, on_commit,
		               COMMIT_DELAY_MS + self->commit_delay_ms, 0);
	uv_timer_start(&self->rest_timer, on_rest, REST_DELAY_MS, 0);
}

static void on_met(uv_timer_t *timer)
{
	agent_loop *self = timer->loop->data;
	doc_cache_end_gathering(self->docs);
	self->meeting_began_ms = uv_now(&self->uv);
	if (loans_are_out(self->docs)) {
		uv_timer_start(timer, on_met, BURST_PAUSE_MS, 0);
		return;
	}
	uv_timer_stop(timer);
	self->host.met(self->host.context);
}

void agent_expect_more(agent_loop *self)
{
	if (!uv_is_active((uv_handle_t *)&self->meeting_timer))
		self->meeting_began_ms = uv_now(&self->uv);
	if (!self->stopping &&
	    uv_now(&self->uv) - self->meeting_began_ms <= LONGEST_GATHERING_MS - BURST_PAUSE_MS)
		uv_timer_start(&self->meeting_timer, on_met, BURST_PAUSE_MS, 0);
}

static void on_mix_check(uv_timer_t *timer)
{
	agent_loop *self = timer->loop->data;
	if (!doc_cache_check_mixes(self->docs))
		uv_timer_stop(timer);
}

void agent_expect_crossing(agent_loop *self)
{
	if (!self->stopping && !uv_is_active((uv_handle_t *)&self->mix_timer))
		uv_timer_start(&self->mix_timer, on_mix_check, MIX_CHECK_MS, MIX_CHECK_MS);
}

/* ---- Stopping ---- */

/* The work is left to on_guard, because callers may be deep within other work. */
void agent_stop(agent_loop *self)
{
	self->stopping = true;
}

bool agent_is_stopping(const agent_loop *self)
{
	return self->stopping;
}

bool agent_check_home(agent_loop *self)
{
	bool is_home = home_refresh(self->home);
	if (!is_home)
		agent_stop(self);
	return is_home;
}

static void on_signal(uv_signal_t *handle, int number)
{
	(void)number;
	agent_stop(handle->loop->data);
}

static void on_guard(uv_prepare_t *guard)
{
	agent_loop *self = guard->loop->data;
	if (!self->stopping && !agent_failure(self))
		return;
	self->stopping = true;
	tasks_stop(self->tasks);
	self->host.stop(self->host.context);
	for (size_t i = 0; i < sizeof self->signals / sizeof *self->signals; i++)
		uv_close((uv_handle_t *)&self->signals[i], NULL);
	uv_close((uv_handle_t *)&self->commit_timer, NULL);
	uv_close((uv_handle_t *)&self->rest_timer, NULL);
	uv_close((uv_handle_t *)&self->meeting_timer, NULL);
	uv_close((uv_handle_t *)&self->mix_timer, NULL);
	uv_close((uv_handle_t *)guard, NULL);
}

/* ---- Starting ---- */

static void prepare_process(void)
{
	struct rlimit files;
	if (getrlimit(RLIMIT_NOFILE, &files) == 0 && files.rlim_cur < 8192) {
		files.rlim_cur = files.rlim_max < 8192 ? files.rlim_max : 8192;
		setrlimit(RLIMIT_NOFILE, &files);
	}
#ifdef __GLIBC__
	/* Memory goes back to the system at rest, and not after each file. */
	mallopt(M_MMAP_THRESHOLD, 32 << 20);
	mallopt(M_TRIM_THRESHOLD, 64 << 20);
	/* Each reserves address space, and only a few threads ever work at once. */
	mallopt(M_ARENA_MAX, 4);
	/* Whoever frees millions of small blocks joins them too, and not whoever allocates next. */
	mallopt(M_MXFAST, 0);
#endif
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
}

agent_loop *agent_loop_new(agent_home *home, doc_cache *docs, const loop_host *host)
{
	static const int signals[] = {SIGINT, SIGTERM, SIGHUP};
	prepare_process();
	agent_loop *self = must_have(malloc(sizeof *self));
	*self = (agent_loop){
		.home = home, .docs = docs, .storage = doc_cache_store(docs), .host = *host};
	must_succeed(uv_loop_init(&self->uv) == 0 ? COVIM_OK : COVIM_ENOMEM);
	self->uv.data = self;
	self->tasks = tasks_new(&self->uv);
	for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
		uv_signal_init(&self->uv, &self->signals[i]);
		uv_signal_start(&self->signals[i], on_signal, signals[i]);
	}
	uv_timer_init(&self->uv, &self->commit_timer);
	uv_timer_init(&self->uv, &self->rest_timer);
	uv_timer_init(&self->uv, &self->meeting_timer);
	uv_timer_init(&self->uv, &self->mix_timer);
	uv_prepare_init(&self->uv, &self->guard);
	uv_prepare_start(&self->guard, on_guard);
	return self;
}

uv_loop_t *agent_uv_loop(agent_loop *self)
{
	return &self->uv;
}

task_queue *agent_tasks(const agent_loop *self)
{
	return self->tasks;
}

void agent_loop_run(agent_loop *self)
{
	uv_run(&self->uv, UV_RUN_DEFAULT);
}

void agent_loop_free(agent_loop *self)
{
	uv_loop_close(&self->uv);
	tasks_free(self->tasks);
	free(self);
}
