/* `covim merge-driver`: makes `covim merge` git's default merge driver, and undoes that.
 *
 * It sets merge.default and touches no attributes, so paths that a project marks as binary or
 * gives another driver keep that. Git itself edits the settings: it knows where they are. */
#include "vimbridge/cli/merge/merge.h"

#include "vimbridge/base/lists.h"
#include "vimbridge/base/usage.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
#include <uv.h>

#define DEFAULT_KEY "merge.default"
#define DRIVER_KEY "merge.covim.driver"
#define REPLACED_KEY "merge.covim.replaced"
#define FILE_ARGUMENTS "--marker-size %L -L ours -L base -L theirs -- %A %O %B"

extern char **environ;

static const char usage[] =
	"usage: covim merge-driver install [--global] [--accept[=KINDS]]\n"
	"       covim merge-driver remove [--global]\n"
	"\n"
	"Makes git merge text files with `covim merge`, in merges, rebases and cherry-picks,\n"
	"or stops that.\n"
	"\n"
	"  --global          for all your repositories, and not just this one\n"
	"  --accept[=KINDS]  passed on to `covim merge`\n"
	"\n"
	"Exit status: 0 on success, and 2 otherwise.\n"
	"\n"
	"Example:\n"
	"  covim merge-driver install && git merge feature\n";

static void read_to_end(int fd, covim_buf *out)
{
	char chunk[4096];
	for (ssize_t bytes; (bytes = read(fd, chunk, sizeof(chunk))) != 0;) {
		if (bytes < 0 && errno != EINTR)
			return;
		if (bytes > 0)
			text_add(out, (covim_str){chunk, (size_t)bytes});
	}
}

/* Runs `git config` with those of the words that are not NULL. The first line of all that it
 * printed goes to `*output`, which the caller frees. */
static bool git_config(const char *scope, const char *first, const char *second, char **output)
{
	const char *words[] = {"git", "config", scope, first, second};
	pointers argv = {0};
	for (size_t index = 0; index < sizeof(words) / sizeof(*words); index++)
		if (words[index])
			pointers_add(&argv, text_copy(words[index]));
	pointers_add(&argv, NULL);

	covim_buf printed = {0};
	int status = -1;
	int ends[2];
	int error = pipe(ends) == 0 ? 0 : errno;
	if (!error) {
		posix_spawn_file_actions_t actions;
		posix_spawn_file_actions_init(&actions);
		posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
		posix_spawn_file_actions_adddup2(&actions, ends[1], STDERR_FILENO);
		pid_t child;
		error = posix_spawnp(&child, "git", &actions, NULL, (char **)argv.items, environ);
		posix_spawn_file_actions_destroy(&actions);
		close(ends[1]);
		read_to_end(ends[0], &printed);
		close(ends[0]);
		while (!error && waitpid(child, &status, 0) < 0 && errno == EINTR)
			continue;
	}
	const char *text = text_in(&printed).data;
	*output = error ? text_format("cannot run git: %s", strerror(error))
	                : text_format("%.*s", (int)strcspn(text, "\n"), text);
	covim_buf_release(&printed);
	pointers_free_all(&argv);
	return status == 0;
}

static char *setting_in(const char *scope, const char *key)
{
	char *value;
	if (git_config(scope, "--get", key, &value))
		return value;
	free(value);
	return NULL;
}

char *merge_git_setting(const char *key)
{
	return setting_in(NULL, key);
}

/* Says why, if it fails. Git fails without a word only where a setting is absent. */
static bool change(const char *scope, const char *first, const char *second)
{
	char *output;
	bool done = git_config(scope, first, second, &output) || !*output;
	if (!done)
		text_note("cannot change git's settings: %s", output);
	free(output);
	return done;
}

/* Git expands `%` in a driver's command, and then gives it to the shell. */
static void add_quoted(covim_buf *command, const char *word)
{
	text_add(command, text_of("'"));
	for (; *word; word++)
		text_add(command, *word == '\''  ? text_of("'\\''")
		                  : *word == '%' ? text_of("%%")
		                                 : (covim_str){word, 1});
	text_add(command, text_of("'"));
}

static bool install(const char *scope, const char *accept)
{
	char program[PATH_MAX];
	size_t bytes = sizeof(program);
	covim_buf command = {0};
	add_quoted(&command, uv_exepath(program, &bytes) == 0 ? program : "covim");
	text_addf(&command, " merge%s%s", accept ? " " : "", accept ? accept : "");
	/* If covim is gone or cannot take the file, git merges it as it would have. */
	text_add(&command, text_of(" --path %P " FILE_ARGUMENTS "; case $? in 0) ;; 1) exit 1 ;; "
	                           "*) git merge-file " FILE_ARGUMENTS " || exit 1 ;; esac"));
	char *replaced = setting_in(scope, DEFAULT_KEY);
	bool done = change(scope, DRIVER_KEY, command.data) &&
	            change(scope, "merge.covim.name", "covim's merge of text") &&
	            (!replaced || text_equal(replaced, "covim") ||
	             change(scope, REPLACED_KEY, replaced)) &&
	            change(scope, DEFAULT_KEY, "covim");
	free(replaced);
	covim_buf_release(&command);
	return done;
}

static bool uninstall(const char *scope)
{
	char *current = setting_in(scope, DEFAULT_KEY);
	char *replaced = setting_in(scope, REPLACED_KEY);
	char *driver = setting_in(scope, DRIVER_KEY);
	bool done = true;
	if (text_equal(current, "covim"))
		done = replaced ? change(scope, DEFAULT_KEY, replaced)
		                : change(scope, "--unset", DEFAULT_KEY);
	/* With nothing to remove, the look-up fails aloud if this is no repository. */
	done = done && (driver ? change(scope, "--remove-section", "merge.covim")
	                       : change(scope, "--get", DRIVER_KEY));
	free(driver);
	free(replaced);
	free(current);
	return done;
}

static int refuse(const char *word)
{
	char *guess = word ? closest_word(word, "install remove --global --accept") : NULL;
	if (guess)
		text_note("merge-driver does not take %s; did you mean %s?", word, guess);
	else if (word)
		text_note("merge-driver does not take %s; see `covim merge-driver --help`", word);
	else
		text_note("merge-driver takes `install` or `remove`; see `covim merge-driver "
		          "--help`");
	free(guess);
	return EXIT_TROUBLE;
}

int cli_merge_driver(int argc, char **argv)
{
	const char *action = NULL;
	const char *accept = NULL;
	bool global = false;
	for (int index = 1; index < argc; index++) {
		const char *word = argv[index];
		unsigned kinds;
		if (text_equal(word, "--help") || text_equal(word, "-h")) {
			fputs(usage, stdout);
			return EXIT_SUCCESS;
		}
		if (text_equal(word, "--global"))
			global = true;
		else if (text_equal(word, "--accept") || (strncmp(word, "--accept=", 9) == 0 &&
		                                          merge_parse_kinds(word + 9, &kinds)))
			accept = word;
		else if (!action && (text_equal(word, "install") || text_equal(word, "remove")))
			action = word;
		else
			return refuse(word);
	}
	if (!action)
		return refuse(NULL);
	const char *scope = global ? "--global" : "--local";
	bool installs = text_equal(action, "install");
	if (!(installs ? install(scope, accept) : uninstall(scope)))
		return EXIT_TROUBLE;
	fprintf(stderr, "covim is %s git's merge driver for %s\n", installs ? "now" : "no longer",
	        global ? "all your repositories" : "this repository");
	return EXIT_SUCCESS;
}
