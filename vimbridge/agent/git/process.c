#include "vimbridge/agent/git/process.h"

#include "vimbridge/base/paths.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define LONGEST_SILENCE_MS 10000
#define READ_BYTES 16384
#define MOST_ERROR_BYTES 4096

extern char **environ;

/* An included file of settings may be a shared one. These come last, so they hold. */
static const char *const guards[] = {
	"--no-pager", "--no-optional-locks",          "-c", "core.fsmonitor=",
	"-c",         "core.hooksPath=/dev/null",     "-c", "log.showSignature=false",
	"-c",         "safe.bareRepository=explicit", NULL};

static const char *const fixed_variables[] = {"GIT_ALLOW_PROTOCOL=none", "GIT_NO_LAZY_FETCH=1",
                                              "GIT_DISCOVERY_ACROSS_FILESYSTEM=1", "GIT_FLUSH=1",
                                              NULL};

static bool begins(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

static void add_copies(pointers *list, const char *const *strings)
{
	for (; *strings; strings++)
		pointers_add(list, text_copy(*strings));
}

/* Variables such as GIT_DIR would turn git to another repository than the folder's. */
static void add_environment(pointers *list)
{
	add_copies(list, fixed_variables);
	for (char **at = environ; *at; at++)
		if (!begins(*at, "GIT_") || begins(*at, "GIT_CONFIG_") || begins(*at, "GIT_TEST_"))
			pointers_add(list, text_copy(*at));
	pointers_add(list, NULL);
}

/* The first `git` on the PATH that is not within the workspace, for the caller to free. */
static char *find_program(void)
{
	char *folders = text_copy(getenv("PATH") ? getenv("PATH") : "/usr/local/bin:/usr/bin:/bin");
	char *home = realpath(".", NULL);
	char *found = NULL;
	char *rest = NULL;
	for (char *folder = strtok_r(folders, ":", &rest); home && folder && !found;
	     folder = strtok_r(NULL, ":", &rest)) {
		char *path = text_format("%s/git", folder);
		char *real = *folder == '/' ? realpath(path, NULL) : NULL;
		if (real && !path_is_within(real, home) && access(real, X_OK) == 0)
			found = text_copy(path);
		free(real);
		free(path);
	}
	free(home);
	free(folders);
	return found;
}

static int spawn(child_git *self, const char *program, const pointers *words)
{
	int talk[2] = {-1, -1};
	int errors[2] = {-1, -1};
	int error = socketpair(AF_UNIX, SOCK_STREAM, 0, talk) != 0 || pipe(errors) != 0 ? errno : 0;
	for (int i = 0; i < 2; i++) {
		fcntl(talk[i], F_SETFD, FD_CLOEXEC);
		fcntl(errors[i], F_SETFD, FD_CLOEXEC);
	}
	posix_spawn_file_actions_t actions;
	if (!error && !(error = posix_spawn_file_actions_init(&actions))) {
		pointers variables = {0};
		add_environment(&variables);
		posix_spawn_file_actions_adddup2(&actions, talk[1], STDIN_FILENO);
		posix_spawn_file_actions_adddup2(&actions, talk[1], STDOUT_FILENO);
		posix_spawn_file_actions_adddup2(&actions, errors[1], STDERR_FILENO);
		error = posix_spawn(&self->pid, program, &actions, NULL, (char **)words->items,
		                    (char **)variables.items);
		posix_spawn_file_actions_destroy(&actions);
		pointers_free_all(&variables);
	}
	for (int i = error ? 0 : 1; i < 2; i++) {
		close(talk[i]);
		close(errors[i]);
	}
	self->pid = error ? 0 : self->pid;
	self->fd = talk[0];
	self->error_fd = errors[0];
	return error;
}

bool child_git_start(child_git *self, const char *folder, const char *const *arguments)
{
	char *program = find_program();
	if (!program) {
		text_add(&self->errors, text_of("git is not installed"));
		return false;
	}
	pointers words = {0};
	add_copies(&words, (const char *const[]){"git", "-C", *folder ? folder : ".", NULL});
	add_copies(&words, guards);
	add_copies(&words, arguments);
	pointers_add(&words, NULL);
	int error = spawn(self, program, &words);
	if (error)
		text_addf(&self->errors, "cannot run %s: %s", program, strerror(error));
	pointers_free_all(&words);
	free(program);
	return !error;
}

static void receive_errors(child_git *self)
{
	char bytes[MOST_ERROR_BYTES];
	ssize_t got = read(self->error_fd, bytes, sizeof bytes);
	if (got > 0 && self->errors.size > MOST_ERROR_BYTES)
		self->errors.size = 0;
	if (got > 0) {
		text_add(&self->errors, (covim_str){bytes, (size_t)got});
	} else if (got == 0 || errno != EINTR) {
		close(self->error_fd);
		self->error_fd = -1;
	}
}

/* Appends the next piece of its output. False at the end of that, or if it has been given up. */
static bool receive(child_git *self, covim_buf *out)
{
	for (;;) {
		struct pollfd fds[] = {{self->fd, POLLIN, 0}, {self->error_fd, POLLIN, 0}};
		int ready = poll(fds, 2, LONGEST_SILENCE_MS);
		if (ready == 0 || (ready < 0 && errno != EINTR)) {
			kill(self->pid, SIGKILL);
			self->errors.size = 0;
			text_add(&self->errors, text_of("git does not answer"));
			return false;
		}
		if (fds[1].revents) {
			receive_errors(self);
		} else if (fds[0].revents) {
			char bytes[READ_BYTES];
			ssize_t got = read(self->fd, bytes, sizeof bytes);
			if (got > 0)
				text_add(out, (covim_str){bytes, (size_t)got});
			return got > 0;
		}
	}
}

bool child_git_ask(child_git *self, const char *question, size_t fields, covim_buf *answer)
{
	size_t bytes = strlen(question) + 1;
	if (!self->pid || send(self->fd, question, bytes, MSG_NOSIGNAL) != (ssize_t)bytes)
		return false;
	for (size_t at = answer->size; fields; at++) {
		if (at == answer->size && !receive(self, answer))
			return false;
		fields -= answer->data[at] == '\0';
	}
	return true;
}

static char *name_cause(const covim_buf *errors)
{
	const char *all = errors->size ? errors->data : "git failed";
	const char *fatal = strstr(all, "fatal: ");
	const char *line = fatal ? fatal + strlen("fatal: ") : all;
	return text_format("%.*s", (int)strcspn(line, "\n"), line);
}

char *child_git_end(child_git *self, covim_buf *out)
{
	int status = -1;
	if (self->pid) {
		shutdown(self->fd, SHUT_WR);
		while (receive(self, out))
			continue;
		close(self->fd);
		if (self->error_fd >= 0)
			close(self->error_fd);
		while (waitpid(self->pid, &status, 0) < 0 && errno == EINTR)
			continue;
	}
	char *cause = status ? name_cause(&self->errors) : NULL;
	covim_buf_release(&self->errors);
	*self = (child_git){0};
	return cause;
}

char *child_git_run(const char *folder, const char *const *arguments, covim_buf *out)
{
	child_git child = {0};
	child_git_start(&child, folder, arguments);
	return child_git_end(&child, out);
}
