/* Runs git, which alone knows all the places of its settings, attributes and objects. */
#include "vimbridge/cli/merge/merge.h"

#include "vimbridge/base/lists.h"
#include "vimbridge/base/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define STREAMS 3

extern char **environ;

/* `ends` gets our end of a pipe to each standard stream, or -1. Returns 0 or an errno value. */
static int start_git(const char *const *words, pid_t *child, int ends[STREAMS])
{
	pointers argv = {0};
	pointers_add(&argv, text_copy("git"));
	for (; *words; words++)
		pointers_add(&argv, text_copy(*words));
	pointers_add(&argv, NULL);
	posix_spawn_file_actions_t actions;
	posix_spawn_file_actions_init(&actions);
	int error = 0;
	int its_ends[STREAMS];
	for (int stream = 0; stream < STREAMS; stream++) {
		int pair[2] = {-1, -1};
		if (pipe(pair) != 0)
			error = errno;
		ends[stream] = pair[stream == STDIN_FILENO];
		its_ends[stream] = pair[stream != STDIN_FILENO];
		fcntl(pair[0], F_SETFD, FD_CLOEXEC);
		fcntl(pair[1], F_SETFD, FD_CLOEXEC);
		posix_spawn_file_actions_adddup2(&actions, its_ends[stream], stream);
	}
	if (!error)
		error = posix_spawnp(child, "git", &actions, NULL, (char **)argv.items, environ);
	for (int stream = 0; stream < STREAMS; stream++)
		close(its_ends[stream]);
	posix_spawn_file_actions_destroy(&actions);
	pointers_free_all(&argv);
	return error;
}

/* Reads both pipes to their ends, or until one is past the limit of a file. */
static void read_output(const int ends[2], covim_buf *outs[2])
{
	struct pollfd pipes[2] = {{ends[0], POLLIN, 0}, {ends[1], POLLIN, 0}};
	while ((pipes[0].fd >= 0 || pipes[1].fd >= 0) && outs[0]->size <= COVIM_MAX_FILE_BYTES) {
		int ready = poll(pipes, 2, -1);
		if (ready < 0 && errno != EINTR)
			return;
		for (size_t index = 0; ready > 0 && index < 2; index++) {
			if (!pipes[index].revents)
				continue;
			char chunk[1 << 16];
			ssize_t bytes = read(pipes[index].fd, chunk, sizeof(chunk));
			if (bytes > 0)
				text_add(outs[index], (covim_str){chunk, (size_t)bytes});
			else if (bytes == 0 || errno != EINTR)
				pipes[index].fd = -1;
		}
	}
}

static char *first_line(const covim_buf *printed)
{
	const char *text = text_in(printed).data;
	return text_format("%.*s", (int)strcspn(text, "\n"), text);
}

git_answer merge_git_run(const char *const *words, covim_str input)
{
	git_answer answer = {.status = -1};
	covim_buf complaints = {0};
	pid_t child = 0;
	int ends[STREAMS];
	int error = start_git(words, &child, ends);
	void (*before)(int) = signal(SIGPIPE, SIG_IGN);
	if (!error)
		tree_write_fd(ends[STDIN_FILENO], input);
	signal(SIGPIPE, before);
	close(ends[STDIN_FILENO]);
	if (!error)
		read_output(ends + 1, (covim_buf *[]){&answer.output, &complaints});
	close(ends[STDOUT_FILENO]);
	close(ends[STDERR_FILENO]);
	int status = -1;
	while (!error && waitpid(child, &status, 0) < 0 && errno == EINTR)
		continue;
	if (status != -1 && WIFEXITED(status))
		answer.status = WEXITSTATUS(status);
	answer.complaint = error ? text_format("cannot run git: %s", strerror(error))
	                         : first_line(&complaints);
	covim_buf_release(&complaints);
	return answer;
}

void merge_git_release(git_answer *answer)
{
	covim_buf_release(&answer->output);
	free(answer->complaint);
}

char *merge_git_line(const char *const *words)
{
	git_answer answer = merge_git_run(words, text_of(""));
	char *line = answer.status == 0 ? first_line(&answer.output) : NULL;
	merge_git_release(&answer);
	return line;
}

/* Git takes the empty blob's name even where the repository does not store it. */
static bool names_empty_blob(const char *name)
{
	char *id = merge_git_line(GIT_WORDS("rev-parse", "--verify", "--end-of-options", name));
	char *empty = merge_git_line(GIT_WORDS("hash-object", "--stdin"));
	char *repository = merge_git_line(GIT_WORDS("rev-parse", "--git-dir"));
	bool is_empty = id && repository && text_equal(id, empty);
	free(repository);
	free(empty);
	free(id);
	return is_empty;
}

bool merge_git_read_blob(const char *name, covim_buf *out)
{
	git_answer answer = merge_git_run(GIT_WORDS("cat-file", "blob", "--", name), text_of(""));
	bool done = answer.status == 0 || answer.output.size > COVIM_MAX_FILE_BYTES ||
	            names_empty_blob(name);
	if (!done)
		text_note("cannot read object %s: %s", name, answer.complaint);
	*out = answer.output;
	free(answer.complaint);
	return done;
}

bool merge_git_write_blob(covim_str bytes, covim_buf *id)
{
	git_answer answer =
		merge_git_run(GIT_WORDS("hash-object", "-w", "--no-filters", "--stdin"), bytes);
	if (answer.status != 0)
		text_note("cannot write the result as an object: %s", answer.complaint);
	*id = answer.output;
	free(answer.complaint);
	return answer.status == 0;
}
