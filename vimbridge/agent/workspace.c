/* The life of the agent: starting, resting and stopping. */
#include "vimbridge/agent/parts.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <git2.h>
#include <pwd.h>
#include <sodium.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#define COMMIT_DELAY_MS 25
#define REST_DELAY_MS 3000

int64_t workspace_now_ms(void)
{
	struct timespec now;
	clock_gettime(CLOCK_REALTIME, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

covim_site workspace_new_site(void)
{
	covim_site site = 0;
	while (site <= GENESIS_SITE)
		randombytes_buf(&site, sizeof site);
	return site;
}

/* ---- The person's name ---- */

const char *workspace_name(const workspace *self)
{
	return self->name;
}

void workspace_set_name(workspace *self, const char *name)
{
	covim_buf safe = {0};
	text_add_printable(&safe, text_of(name));
	size_t bytes = safe.size < sizeof self->name ? safe.size : sizeof self->name - 1;
	while (bytes && (safe.data[bytes] & 0xc0) == 0x80)
		bytes--;
	safe.data[bytes] = '\0';
	if (bytes && strcmp(safe.data, self->name) != 0) {
		memcpy(self->name, safe.data, bytes + 1);
		store_set(self->storage, "name", text_of(self->name));
		doc_cache_set_author(self->docs, self->name);
		if (self->network)
			net_set_name(self->network, self->name);
		agent_stir(self);
	}
	covim_buf_release(&safe);
}

static void take_name_from_git(workspace *self)
{
	git_repository *repository = NULL;
	git_config *config = NULL;
	git_buf name = {0};
	git_libgit2_init();
	int error = git_repository_open_ext(&repository, ".", 0, NULL) == 0
	                    ? git_repository_config(&config, repository)
	                    : git_config_open_default(&config);
	if (!error && git_config_get_string_buf(&name, config, "user.name") == 0)
		workspace_set_name(self, name.ptr);
	git_buf_dispose(&name);
	git_config_free(config);
	git_repository_free(repository);
	git_libgit2_shutdown();
}

static void choose_name(workspace *self)
{
	covim_buf stored = {0};
	if (store_get(self->storage, "name", &stored)) {
		snprintf(self->name, sizeof self->name, "%s", stored.data);
		doc_cache_set_author(self->docs, self->name);
	}
	covim_buf_release(&stored);
	const char *given = getenv("COVIM_NAME");
	if (given)
		workspace_set_name(self, given);
	if (!*self->name)
		take_name_from_git(self);
	if (!*self->name) {
		const struct passwd *user = getpwuid(getuid());
		workspace_set_name(self, user ? user->pw_name : "somebody");
	}
}

/* ---- Timers ---- */

const char *agent_failure(const workspace *self)
{
	return store_failure(self->storage);
}

bool agent_commit(workspace *self, bool durable)
{
	roots_save(self);
	/* After a power cut, a file that had lost its change would look like an edit against it. */
	if (durable)
		tree_sync(&self->unsynced);
	return doc_cache_commit(self->docs, durable);
}

void agent_delay(debounce *delay, uv_timer_cb fire, uint64_t pause_ms, uint64_t longest_ms)
{
	if (uv_is_closing((uv_handle_t *)&delay->timer))
		return;
	uv_update_time(delay->timer.loop);
	uint64_t now_ms = uv_now(delay->timer.loop);
	if (!uv_is_active((uv_handle_t *)&delay->timer))
		delay->first_ms = now_ms;
	uint64_t waited_ms = now_ms - delay->first_ms;
	uint64_t left_ms = waited_ms < longest_ms ? longest_ms - waited_ms : 0;
	/* Never 0: libuv would run a timer that restarts itself again and again. */
	uv_timer_start(&delay->timer, fire, 1 + (pause_ms < left_ms ? pause_ms : left_ms), 0);
}

static void on_commit(uv_timer_t *timer)
{
	workspace *self = timer->loop->data;
	doc_cache_trim(self->docs, DOC_CACHE_BYTES);
	agent_commit(self, false);
}

static void on_rest(uv_timer_t *timer)
{
	workspace *self = timer->loop->data;
	doc_cache_compact(self->docs);
	doc_cache_trim(self->docs, 0);
	agent_commit(self, true);
	store_rest(self->storage);
#ifdef __GLIBC__
	malloc_trim(0);
#endif
	if (self->on_demand && !self->clients && !links_have_work(self))
		agent_stop(self);
}

void agent_stir(workspace *self)
{
	if (self->stopping)
		return;
	if (!uv_is_active((uv_handle_t *)&self->commit_timer))
		uv_timer_start(&self->commit_timer, on_commit, COMMIT_DELAY_MS, 0);
	uv_timer_start(&self->rest_timer, on_rest, REST_DELAY_MS, 0);
}

/* ---- Stopping ---- */

static bool is_home(const workspace *self)
{
	struct stat ours;
	struct stat named;
	return fstat(self->lock_fd, &ours) == 0 && stat(WORKSPACE_LOCK, &named) == 0 &&
	       ours.st_ino == named.st_ino;
}

bool agent_check_home(workspace *self)
{
	char *root = is_home(self) ? realpath(".", NULL) : NULL;
	if (!root) {
		agent_stop(self);
		return false;
	}
	if (!text_equal(root, self->root))
		ignore_release(&self->ignores);
	free(self->root);
	self->root = root;
	return true;
}

void agent_deserted(workspace *self)
{
	if (self->on_demand && !self->network)
		agent_stop(self);
}

/* The work is left to on_guard, because callers may be deep within other work. */
void agent_stop(workspace *self)
{
	self->stopping = true;
}

static void on_signal(uv_signal_t *handle, int number)
{
	(void)number;
	agent_stop(handle->loop->data);
}

static void on_guard(uv_prepare_t *guard)
{
	workspace *self = guard->loop->data;
	if (!self->stopping && !agent_failure(self))
		return;
	self->stopping = true;
	self->discard |= !self->stored && !agent_failure(self) &&
	                 !self->catalog_doc->row.offered.count &&
	                 !self->catalog_doc->row.shown.count;
	links_release(self);
	local_close(self);
	if (is_home(self)) {
		unlink(WORKSPACE_SOCKET);
		write_run(self, true, NULL);
		doc_cache_compact(self->docs);
		doc_cache_trim(self->docs, 0);
		agent_commit(self, true);
	}
	watch_begin_round(&self->watches);
	watch_end_round(&self->watches);
	for (size_t i = 0; i < sizeof self->signals / sizeof *self->signals; i++)
		uv_close((uv_handle_t *)&self->signals[i], NULL);
	uv_close((uv_handle_t *)&self->commit_timer, NULL);
	uv_close((uv_handle_t *)&self->rest_timer, NULL);
	uv_close((uv_handle_t *)&self->scan_delay.timer, NULL);
	uv_close((uv_handle_t *)&self->write_delay.timer, NULL);
	uv_close((uv_handle_t *)guard, NULL);
}

static int remove_one(const char *path, const struct stat *status, int kind, struct FTW *place)
{
	(void)status, (void)kind, (void)place;
	remove(path);
	return 0;
}

static void release(workspace *self)
{
	files_release(self);
	doc_cache_close(self->docs);
	store_close(self->storage);
	ignore_release(&self->ignores);
	string_set_release(&self->ignored);
	string_set_release(&self->withheld);
	string_set_release(&self->unsynced);
	string_set_release(&self->dirty_paths);
	json_decref(self->warnings);
	json_decref(self->stored);
	covim_buf_release(&self->presence);
	free(self->tally.summary);
	free(self->root);
	if (self->discard && is_home(self))
		nftw(WORKSPACE_STATE, remove_one, 8, FTW_DEPTH | FTW_PHYS);
	uv_loop_close(&self->loop);
}

/* ---- Starting ---- */

static int64_t now_for_cache(void *context)
{
	(void)context;
	return workspace_now_ms();
}

static covim_site site_for_cache(void *context)
{
	(void)context;
	return workspace_new_site();
}

static void start_loop(workspace *self)
{
	static const int signals[] = {SIGINT, SIGTERM, SIGHUP};
	struct rlimit files;
	if (getrlimit(RLIMIT_NOFILE, &files) == 0 && files.rlim_cur < 8192) {
		files.rlim_cur = files.rlim_max < 8192 ? files.rlim_max : 8192;
		setrlimit(RLIMIT_NOFILE, &files);
	}
#ifdef __GLIBC__
	/* Memory goes back to the system at rest, and not after each file. */
	mallopt(M_MMAP_THRESHOLD, 32 << 20);
	mallopt(M_TRIM_THRESHOLD, 64 << 20);
#endif
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	must_succeed(uv_loop_init(&self->loop) == 0 ? COVIM_OK : COVIM_ENOMEM);
	self->loop.data = self;
	for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
		uv_signal_init(&self->loop, &self->signals[i]);
		uv_signal_start(&self->signals[i], on_signal, signals[i]);
	}
	uv_timer_init(&self->loop, &self->commit_timer);
	uv_timer_init(&self->loop, &self->rest_timer);
	uv_timer_init(&self->loop, &self->level_timer);
	uv_timer_init(&self->loop, &self->scan_delay.timer);
	uv_timer_init(&self->loop, &self->write_delay.timer);
	uv_pipe_init(&self->loop, &self->server, false);
	uv_prepare_init(&self->loop, &self->guard);
	uv_prepare_start(&self->guard, on_guard);
	self->watches = (watcher){.loop = &self->loop, .event = scan_on_event, .context = self};
}

static void write_file(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
	if (fd >= 0) {
		tree_write_fd(fd, text_of(text));
		close(fd);
	}
}

/* Returns the cause of a failure, for the caller to free. */
static char *start(workspace *self)
{
	self->fold_case = access(".COVIM/lock", F_OK) == 0;
	self->warnings = must_have(json_object());
	mode_t mask = umask(0177); /* it holds the secret */
	self->storage = must_have(store_open(AGENT_STORE));
	umask(mask);
	doc_cache_host host = {self, now_for_cache, site_for_cache, links_offer, files_on_event};
	self->docs = must_have(doc_cache_open(self->storage, &host, ""));
	start_loop(self);
	files_load(self);
	choose_name(self);
	if (agent_failure(self))
		return text_copy(agent_failure(self));
	if (access(WORKSPACE_STATE "/.gitignore", F_OK) != 0)
		write_file(WORKSPACE_STATE "/.gitignore", "*\n");
	temporary_recover(self);
	scan_mark(self, NULL);
	scan_run(self, true);
	links_load(self);
	agent_stir(self);
	if (agent_failure(self))
		return text_copy(agent_failure(self));
	int error = local_listen(self);
	return error ? text_format("cannot listen on " WORKSPACE_SOCKET ": %s", uv_strerror(error))
	             : NULL;
}

static workspace_end give_up(int ready_fd, char *cause)
{
	if (ready_fd >= 0) {
		tree_write_fd(ready_fd, text_of(cause));
		close(ready_fd);
	}
	fprintf(stderr, "covim: %s\n", cause);
	free(cause);
	return WORKSPACE_FAILED;
}

workspace_end workspace_serve(bool on_demand, int ready_fd)
{
	workspace self = {.on_demand = on_demand};
	if (sodium_init() < 0)
		return give_up(ready_fd, text_copy("cannot start libsodium"));
	/* The lock lasts until the process ends, so whoever waits for it waits for that. */
	self.lock_fd = open(WORKSPACE_LOCK, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
	if (self.lock_fd < 0 || chmod(WORKSPACE_STATE, 0700) != 0 ||
	    flock(self.lock_fd, LOCK_EX | LOCK_NB) != 0) {
		if (errno == EWOULDBLOCK)
			return WORKSPACE_BUSY;
		return give_up(ready_fd,
		               text_format("cannot lock " WORKSPACE_LOCK ": %s", strerror(errno)));
	}
	if (!agent_check_home(&self))
		return WORKSPACE_BUSY;

	char *cause = start(&self);
	if (cause)
		agent_stop(&self);
	else if (ready_fd >= 0)
		tree_write_fd(ready_fd, text_of("\n"));
	uv_run(&self.loop, UV_RUN_DEFAULT);
	if (!cause && agent_failure(&self))
		cause = text_copy(agent_failure(&self));
	release(&self);
	return cause ? give_up(ready_fd, cause) : WORKSPACE_STOPPED;
}
