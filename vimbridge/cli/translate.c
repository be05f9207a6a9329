/* `covim client`: the pipes and the socket around a translator. Writing to the editor never
 * waits, since the editor may itself be waiting to write. */
#include "vimbridge/cli/cli.h"

#include "vimbridge/base/paths.h"
#include "vimbridge/editor/teamtype/translator.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <uv.h>

#define READ_BYTES ((size_t)64 << 10)
/* So many agents may each end this soon after the last, before we stop starting them. */
#define MOST_SHORT_LIVES 10
#define SHORT_LIFE_MS 2000
/* For the last answers, when the editor has hung up. */
#define LAST_WRITE_MS 1000

typedef struct {
	agent_client link;
	translator *translator;
	covim_buf output;
	size_t written; /* bytes of `output` */
	bool editor_is_deaf;
	int64_t connected_ms;
	int short_lives;
} session;

/* A signal writes here, so that poll cannot miss it. */
static int ending[2];

static void on_end_signal(int number)
{
	int error = errno;
	char byte = (char)number;
	if (write(ending[1], &byte, 1) < 0)
		errno = error;
}

static int64_t steady_ms(void)
{
	return (int64_t)(uv_hrtime() / 1000000);
}

/* ---- The agent ---- */

static void hang_up(session *self)
{
	close(self->link.fd);
	self->link.fd = -1;
	covim_buf_release(&self->link.input);
}

/* Waits for bytes. Passes the signals in them on, and sets `reply` if they hold one. */
static bool hear_agent(session *self, json_t **reply)
{
	covim_buf *input = &self->link.input;
	must_succeed(covim_buf_reserve(input, READ_BYTES));
	ssize_t got = read(self->link.fd, input->data + input->size, READ_BYTES);
	if (got <= 0)
		return got < 0 && errno == EINTR;
	const char *start = input->data;
	const char *unseen = input->data + input->size;
	const char *end = unseen + got;
	for (const char *newline; (newline = memchr(unseen, '\n', (size_t)(end - unseen)));) {
		json_t *pair = json_loadb(start, (size_t)(newline - start), JSON_ALLOW_NUL, NULL);
		if (json_integer_value(json_array_get(pair, 0)) && !*reply)
			*reply = json_incref(json_array_get(pair, 1));
		else if (self->translator)
			translator_signal(self->translator, json_array_get(pair, 1));
		json_decref(pair);
		start = unseen = newline + 1;
	}
	input->size = (size_t)(end - start);
	if (start != input->data)
		memmove(input->data, start, input->size);
	return true;
}

static void write_agent(session *self, covim_str bytes)
{
	for (size_t sent = 0; sent < bytes.size;) {
		ssize_t written = write(self->link.fd, bytes.data + sent, bytes.size - sent);
		if (written < 0 && errno != EINTR)
			return; /* reading finds the same end, after the agent's last words */
		sent += written > 0 ? (size_t)written : 0;
	}
}

static json_t *host_ask(void *context, const json_t *request)
{
	session *self = context;
	char *body = must_have(json_dumps(request, JSON_COMPACT));
	char *line = text_format("[1,%s]\n", body);
	free(body);
	write_agent(self, text_of(line));
	free(line);
	json_t *reply = NULL;
	while (!reply && hear_agent(self, &reply))
		continue;
	if (!reply)
		hang_up(self);
	return reply;
}

static bool host_connect(void *context)
{
	session *self = context;
	self->short_lives =
		steady_ms() - self->connected_ms < SHORT_LIFE_MS ? self->short_lives + 1 : 0;
	if (self->short_lives > MOST_SHORT_LIVES)
		return !cli_fail("the agent keeps ending; see %s/" WORKSPACE_LOG, self->link.root);
	if (access(WORKSPACE_STATE, F_OK) != 0)
		return !cli_fail("%s is no longer a workspace", self->link.root);
	if (!client_connect(&self->link))
		return false;
	self->connected_ms = steady_ms();
	json_t *hello = request_new("hello", true);
	json_object_set_new(hello, "protocol", json_integer(1));
	json_t *reply = host_ask(self, hello);
	bool refused = json_object_get(reply, "error") != NULL;
	if (refused)
		cli_fail("%s", text_field(reply, "error").data);
	json_decref(reply);
	json_decref(hello);
	/* If the agent has died already, the next request finds that out. */
	return !refused;
}

static json_t *host_relative(void *context, const char *path)
{
	return client_within(&((session *)context)->link, path);
}

/* ---- The editor ---- */

static void write_editor(session *self)
{
	ssize_t written = write(STDOUT_FILENO, self->output.data + self->written,
	                        self->output.size - self->written);
	if (written > 0)
		self->written += (size_t)written;
	else if (errno != EAGAIN && errno != EINTR)
		self->editor_is_deaf = true;
	if (self->editor_is_deaf || self->written == self->output.size) {
		covim_buf_release(&self->output);
		self->written = 0;
	}
}

static void host_send(void *context, covim_str bytes)
{
	session *self = context;
	text_add(&self->output, bytes);
	write_editor(self);
}

/* False at the end of its input. */
static bool hear_editor(session *self)
{
	char bytes[READ_BYTES];
	ssize_t got = read(STDIN_FILENO, bytes, sizeof bytes);
	if (got > 0)
		translator_read(self->translator, (covim_str){bytes, (size_t)got});
	return got > 0 || (got < 0 && (errno == EAGAIN || errno == EINTR));
}

static bool is_ready(int fd, short events, int timeout_ms)
{
	return poll(&(struct pollfd){.fd = fd, .events = events}, 1, timeout_ms) > 0;
}

/* Until the editor goes, or no agent can be reached. What the editor has sent always comes
 * first: it would drop a patch that was made before. */
static bool run(session *self)
{
	for (bool ends = false;;) {
		while (is_ready(STDIN_FILENO, POLLIN, 0))
			if (!hear_editor(self))
				return true;
		if (ends || self->editor_is_deaf)
			return true;
		int timeout_ms = self->output.size ? TRANSLATOR_IDLE
		                                   : translator_work(self->translator, steady_ms());
		if (timeout_ms == TRANSLATOR_FAILED)
			return false;
		struct pollfd waits[] = {
			{.fd = ending[0], .events = POLLIN},
			{.fd = self->link.fd, .events = POLLIN},
			{.fd = self->output.size ? STDOUT_FILENO : -1, .events = POLLOUT},
			{.fd = STDIN_FILENO, .events = POLLIN}};
		if (poll(waits, sizeof waits / sizeof *waits, timeout_ms) < 0 && errno != EINTR)
			return !cli_fail("cannot wait for the editor: %s", strerror(errno));
		ends = waits[0].revents;
		json_t *unasked = NULL;
		if (waits[1].revents && !hear_agent(self, &unasked)) {
			hang_up(self);
			translator_lose_agent(self->translator);
		}
		json_decref(unasked);
		if (waits[2].revents)
			write_editor(self);
	}
}

static bool catch_signals(void)
{
	if (uv_pipe(ending, 0, UV_NONBLOCK_PIPE) != 0)
		return !cli_fail("cannot make a pipe: %s", strerror(errno));
	struct sigaction action = {.sa_handler = on_end_signal,
	                           .sa_flags = (int)(SA_RESTART | SA_RESETHAND)};
	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGHUP, &action, NULL);
	signal(SIGPIPE, SIG_IGN);
	return true;
}

int cli_translate(const arguments *given)
{
	(void)given;
	session self = {0};
	bool done =
		client_find(&self.link, FIND_EXISTING) && catch_signals() && host_connect(&self);
	if (done) {
		int flags = fcntl(STDOUT_FILENO, F_GETFL);
		if (!isatty(STDOUT_FILENO))
			fcntl(STDOUT_FILENO, F_SETFL, flags | O_NONBLOCK);
		self.translator = translator_new(&(translator_host){
			&self, self.link.root, host_relative, host_send, host_connect, host_ask});
		done = run(&self);
		if (!translator_free(self.translator))
			done = !cli_fail("the editor's last edits have not been shared");
		while (self.output.size && is_ready(STDOUT_FILENO, POLLOUT, LAST_WRITE_MS))
			write_editor(&self);
		fcntl(STDOUT_FILENO, F_SETFL, flags);
	}
	covim_buf_release(&self.output);
	client_release(&self.link);
	return done ? EXIT_DONE : EXIT_TROUBLE;
}
