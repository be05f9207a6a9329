/* `covim merge-driver`: makes `covim merge` git's default merge driver, and undoes that.
 *
 * It sets merge.default and touches no attributes, so paths that a project marks as binary or
 * gives another driver keep that. Git itself edits the settings: it knows where they are. */
#include "vimbridge/cli/merge/merge.h"

#include "vimbridge/base/text.h"
#include "vimbridge/base/usage.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <uv.h>

#define DEFAULT_KEY "merge.default"
#define DRIVER_KEY "merge.covim.driver"
#define REPLACED_KEY "merge.covim.replaced"
/* Git before 2.44 has no labels to give, and leaves their placeholders as they are. */
#define SET_LABELS "set -- %X %S %Y; test \"$1$2\" != %%X%%S || set -- ours base theirs; "
#define FILE_ARGUMENTS "--marker-size %L -L \"$1\" -L \"$2\" -L \"$3\" -- %A %O %B"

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

static char *setting_in(const char *scope, const char *key)
{
	return merge_git_line(GIT_WORDS("config", scope, "--get", key));
}

/* Says why, if it fails. Git fails without a word only where a setting is absent. */
static bool change(const char *scope, const char *first, const char *second)
{
	git_answer answer = merge_git_run(GIT_WORDS("config", scope, first, second), text_of(""));
	bool done = answer.status == 0 || !*answer.complaint;
	if (!done)
		text_note("cannot change git's settings: %s", answer.complaint);
	merge_git_release(&answer);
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
	text_add(&command, text_of(SET_LABELS));
	add_quoted(&command, uv_exepath(program, &bytes) == 0 ? program : "covim");
	text_addf(&command, " merge%s%s", accept ? " " : "", accept ? accept : "");
	/* If covim is gone or cannot take the file, git merges it as it would have. */
	text_add(&command, text_of(" --path %P " FILE_ARGUMENTS "; case $? in 0) ;; 1) exit 1 ;; "
	                           "*) git merge-file " FILE_ARGUMENTS " || exit 1 ;; esac"));
	char *replaced = setting_in(scope, DEFAULT_KEY);
	bool done = change(scope, DRIVER_KEY, command.data) &&
	            change(scope, "merge.covim.recursive", "text") &&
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
