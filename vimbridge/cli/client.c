/* Finds the workspace, starts its agent on demand, and asks it things. */
#include "vimbridge/cli/cli.h"

#include "vimbridge/base/paths.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>
#include <uv.h>

#define MOST_STARTS 4
#define RETRY_MS 10
#define LONGEST_WAIT_MS 120000
#define LONGEST_LOG_BYTES (1 << 20)
#define INTERRUPT_CHECK_MS 100
#define READ_BYTES ((size_t)64 << 10)

static volatile sig_atomic_t interrupted;

static void on_interrupt(int number)
{
	interrupted = number;
}

void client_catch_interrupt(void)
{
	struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = (int)SA_RESETHAND};
	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
}

/* ---- The workspace ---- */

/* The nearest folder with a state folder, for the caller to free; or NULL. */
static char *find_root(const char *start)
{
	char *folder = text_copy(start);
	for (;;) {
		char *state = text_format("%s/" WORKSPACE_STATE, folder);
		struct stat status;
		bool found = lstat(state, &status) == 0 && S_ISDIR(status.st_mode);
		free(state);
		char *slash = strrchr(folder, '/');
		if (found && *folder)
			return folder;
		if (found || !slash) {
			free(folder);
			return found ? text_copy("/") : NULL;
		}
		*slash = '\0';
	}
}

bool client_find(agent_client *out, finding how)
{
	*out = (agent_client){.fd = -1,
	                      .ready_fd = -1,
	                      .may_create = how != FIND_EXISTING,
	                      .start = realpath(".", NULL)};
	if (!out->start) {
		cli_fail("cannot find the current folder: %s", strerror(errno));
		return false;
	}
	out->root = how == FIND_ONLY_HERE ? NULL : find_root(out->start);
	if (!out->root && how == FIND_EXISTING) {
		cli_fail("%s is not in a workspace; run 'covim share' or 'covim join' first",
		         out->start);
		return false;
	}
	if (!out->root)
		out->root = text_copy(out->start);
	if (chdir(out->root) != 0)
		return !cli_fail("cannot enter %s: %s", out->root, strerror(errno));
	struct stat status;
	if (lstat(WORKSPACE_STATE, &status) != 0)
		return true;
	if (!S_ISDIR(status.st_mode))
		return !cli_fail("%s/" WORKSPACE_STATE " is not a folder", out->root);
	if (status.st_uid != geteuid())
		return !cli_fail("the workspace %s belongs to another user", out->root);
	return true;
}

bool client_create(agent_client *self)
{
	bool made = mkdir(WORKSPACE_STATE, 0700) == 0;
	self->created |= made;
	return made || errno == EEXIST ||
	       !cli_fail("cannot make %s/" WORKSPACE_STATE ": %s", self->root, strerror(errno));
}

/* Resolves links in all but the last part, as far as the folders exist. */
static char *resolve_folders(char *path)
{
	size_t bytes = strlen(path);
	while (bytes > 1 && path[bytes - 1] == '/')
		path[--bytes] = '\0';
	const char *name = path_name(path);
	bool is_dots = strcmp(name, ".") == 0 || strcmp(name, "..") == 0;
	char *real = is_dots ? realpath(path, NULL) : NULL;
	for (size_t at = bytes; !real && at-- > 1;) {
		if (path[at] != '/')
			continue;
		path[at] = '\0';
		char *folder = realpath(path, NULL);
		path[at] = '/';
		if (folder)
			real = text_format("%s%s", folder[1] ? folder : "", path + at);
		free(folder);
	}
	return real ? real : text_copy(path);
}

json_t *client_within(const agent_client *self, const char *path)
{
	char *absolute = *path == '/' ? text_copy(path) : text_format("%s/%s", self->start, path);
	char *real = resolve_folders(absolute);
	const char *root = self->root[1] ? self->root : "";
	json_t *relative = NULL;
	if (*path && path_is_within(real, root)) {
		const char *rest = real + strlen(root);
		relative = text_to_exact_json(text_of(rest[0] && rest[1] ? rest + 1 : "."));
	}
	free(real);
	free(absolute);
	return relative;
}

json_t *client_relative(const agent_client *self, const char *path)
{
	json_t *relative = client_within(self, path);
	if (!relative)
		cli_fail("'%s' is outside the workspace %s", path, self->root);
	return relative;
}

/* ---- Talking ---- */

static void hang_up(agent_client *self)
{
	if (self->fd >= 0)
		close(self->fd);
	self->fd = -1;
	covim_buf_release(&self->input);
}

/* A CTRL-C that comes just before a wait does not break it off, so no wait is long. */
static bool await_input(const agent_client *self)
{
	struct pollfd link = {.fd = self->fd, .events = POLLIN};
	while (!interrupted && poll(&link, 1, INTERRUPT_CHECK_MS) == 0)
		continue;
	return !interrupted || self->is_stopping;
}

static json_t *receive_line(agent_client *self)
{
	covim_buf *input = &self->input;
	const char *end = input->size ? memchr(input->data, '\n', input->size) : NULL;
	while (!end) {
		if (!await_input(self))
			return NULL;
		must_succeed(covim_buf_reserve(input, READ_BYTES));
		ssize_t got = read(self->fd, input->data + input->size, READ_BYTES);
		if (got <= 0)
			return NULL;
		end = memchr(input->data + input->size, '\n', (size_t)got);
		input->size += (size_t)got;
	}
	size_t bytes = (size_t)(end - input->data) + 1;
	json_t *line = json_loadb(input->data, bytes, JSON_ALLOW_NUL, NULL);
	input->size -= bytes;
	memmove(input->data, input->data + bytes, input->size);
	return line;
}

/* On a terminal, writes over the last progress. The empty text wipes it. */
static void show_progress(const char *text)
{
	static size_t shown_bytes;
	if ((!*text && !shown_bytes) || !isatty(STDERR_FILENO))
		return;
	fprintf(stderr, "\r%*s\r%s", (int)shown_bytes, "", text);
	shown_bytes = strlen(text);
}

/* NULL if the agent went away. */
static json_t *exchange(agent_client *self, json_t *request)
{
	json_t *pair = must_have(json_pack("[io]", 1, request));
	char *line = must_have(json_dumps(pair, JSON_COMPACT));
	size_t bytes = strlen(line) + 1;
	line[bytes - 1] = '\n';
	bool sent = send(self->fd, line, bytes, MSG_NOSIGNAL) == (ssize_t)bytes;
	free(line);
	json_decref(pair);
	json_t *answer = NULL;
	if (!sent)
		shutdown(self->fd, SHUT_WR);
	while (!answer && (pair = receive_line(self))) {
		/* An agent that fails names the cause in its last line. */
		if (json_integer_value(json_array_get(pair, 0)) == 1 ||
		    json_object_get(json_array_get(pair, 1), "error"))
			answer = json_incref(json_array_get(pair, 1));
		else if (text_field(json_array_get(pair, 1), "progress").size)
			show_progress(text_field(json_array_get(pair, 1), "progress").data);
		json_decref(pair);
	}
	show_progress("");
	return answer;
}

json_t *client_ask(agent_client *self, json_t *request)
{
	json_t *answer = exchange(self, request);
	if (!answer && !interrupted)
		cli_fail("the agent ended before it answered; see %s/" WORKSPACE_LOG, self->root);
	if (!json_object_get(answer, "error"))
		return answer;
	cli_fail("%s", text_field(answer, "error").data);
	json_decref(answer);
	return NULL;
}

/* An agent that has answered stays for as long as the connection does. */
static bool try_connecting(agent_client *self)
{
	struct sockaddr_un address = {.sun_family = AF_UNIX, .sun_path = WORKSPACE_SOCKET};
	json_t *answer = NULL;
	self->fd = socket(AF_UNIX, SOCK_STREAM, 0);
	if (self->fd >= 0 && connect(self->fd, (struct sockaddr *)&address, sizeof address) == 0)
		answer = exchange(self, request_new("attach", false));
	if (!answer)
		hang_up(self);
	json_decref(answer);
	return self->fd >= 0;
}

/* ---- Starting and stopping the agent ---- */

static bool is_locked(void)
{
	int fd = open(WORKSPACE_LOCK, O_RDONLY | O_CLOEXEC);
	bool locked = fd >= 0 && flock(fd, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
	if (fd >= 0)
		close(fd);
	return locked;
}

/* The agent is a fresh program, so that its command line holds nothing of ours. */
static void become_agent(const char *program, const char *root, int ready_fd)
{
	ready_fd = fcntl(ready_fd, F_DUPFD, READY_FD + 1);
	struct stat status;
	bool is_long = stat(WORKSPACE_LOG, &status) == 0 && status.st_size > LONGEST_LOG_BYTES;
	int null = open("/dev/null", O_RDWR);
	dup2(null, STDIN_FILENO);
	int log = open(WORKSPACE_LOG,
	               O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW | (is_long ? O_TRUNC : 0), 0600);
	dup2(log >= 0 ? log : null, STDOUT_FILENO);
	dup2(STDOUT_FILENO, STDERR_FILENO);
	dup2(ready_fd, READY_FD);
	for (int fd = READY_FD + 1; fd < 1024; fd++)
		close(fd);
	execl(program, "covim", "-C", root, "serve", "--on-demand", (char *)NULL);
	dprintf(READY_FD, "cannot run %s: %s", program, strerror(errno));
}

/* Waits for the next word from the agent that we started. False, after a message, if that is the
 * cause of its failure. */
static bool hear_from_agent(agent_client *self)
{
	char words[1024] = "";
	bool heard = self->ready_fd >= 0 && read(self->ready_fd, words, sizeof words - 1) > 0;
	const char *cause = words + (*words == '\n');
	return !heard || !*cause || !cli_fail("%s", cause);
}

static bool start_agent(agent_client *self)
{
	char program[4096];
	size_t program_bytes = sizeof program;
	int ready[2];
	if (uv_exepath(program, &program_bytes) != 0 || pipe(ready) != 0)
		return !cli_fail("cannot start the agent: %s", strerror(errno));
	pid_t child = fork();
	if (child == 0) {
		if (setsid() >= 0 && fork() == 0)
			become_agent(program, self->root, ready[1]);
		_exit(0);
	}
	close(ready[1]);
	if (child > 0)
		waitpid(child, NULL, 0);
	if (self->ready_fd >= 0)
		close(self->ready_fd);
	self->ready_fd = ready[0];
	return hear_from_agent(self);
}

bool client_connect(agent_client *self)
{
	int starts = 0;
	for (int waited_ms = 0; !interrupted && waited_ms < LONGEST_WAIT_MS;) {
		if (try_connecting(self))
			return true;
		if (is_locked()) {
			uv_sleep(RETRY_MS);
			waited_ms += RETRY_MS;
			continue;
		}
		if (!hear_from_agent(self))
			return false;
		if (starts++ == MOST_STARTS)
			break;
		if ((self->may_create && !client_create(self)) || !start_agent(self))
			return false;
	}
	return !interrupted &&
	       !cli_fail("the agent does not answer; see %s/" WORKSPACE_LOG, self->root);
}

bool client_stop(agent_client *self)
{
	int lock = open(WORKSPACE_LOCK, O_RDONLY | O_CLOEXEC);
	json_t *answer = NULL;
	hang_up(self);
	self->is_stopping = true;
	while (!answer && is_locked()) {
		if (try_connecting(self))
			answer = exchange(self, request_new("stop", false));
		else
			uv_sleep(RETRY_MS);
		hang_up(self);
	}
	/* An editor may start the next agent at once, and that one is not ours to wait for. */
	pid_t agent = (pid_t)count_field(answer, "pid");
	while (lock >= 0 && flock(lock, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK &&
	       (agent <= 0 || kill(agent, 0) == 0))
		uv_sleep(1);
	if (lock >= 0)
		close(lock);
	bool failed = json_object_get(answer, "error") != NULL;
	if (failed)
		cli_fail("%s", text_field(answer, "error").data);
	json_decref(answer);
	return !failed;
}

void client_release(agent_client *self)
{
	hang_up(self);
	if (self->ready_fd >= 0)
		close(self->ready_fd);
	if (self->start && chdir(self->start) != 0)
		errno = 0; /* it may be gone, and only later relative paths would care */
	free(self->root);
	free(self->start);
	if (interrupted)
		raise((int)interrupted);
}

json_t *request_new(const char *op, bool as_author)
{
	json_t *request = must_have(json_pack("{ss}", "op", op));
	const char *name = getenv("COVIM_NAME");
	if (as_author && name)
		json_object_set_new(request, "name", text_to_json(text_of(name)));
	return request;
}

json_t *ask_agent(json_t *request, const char *path)
{
	agent_client link;
	json_t *answer = NULL;
	if (client_find(&link, FIND_EXISTING) &&
	    (!path || json_object_set_new(request, "path", client_relative(&link, path)) == 0) &&
	    client_connect(&link))
		answer = client_ask(&link, json_incref(request));
	json_decref(request);
	client_release(&link);
	return answer;
}
