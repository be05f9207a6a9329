#include "vimbridge/agent/git/movers.h"

#include "vimbridge/base/paths.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define DASHED_START "git-"
#define READ_BYTES 4096

static const char *const switches[] = {"checkout", "switch", NULL};
static const char *const operations[] = {"rebase", "merge", "cherry-pick", "revert", NULL};
static const char *const options_with_values[] = {"-C",
                                                  "-c",
                                                  "--git-dir",
                                                  "--work-tree",
                                                  "--config-env",
                                                  "--namespace",
                                                  "--attr-source",
                                                  "--super-prefix",
                                                  NULL};

static const char *find_word(const char *const *words, const char *word)
{
	while (*words && !text_equal(*words, word))
		words++;
	return *words;
}

static const char *next_word(const char *word)
{
	return word + strlen(word) + 1;
}

/* Whether these arguments of `checkout` ask for single files, which leaves HEAD alone. */
static bool names_files(const char *word, const char *end)
{
	for (; word < end; word = next_word(word))
		if (text_equal(word, "-p") || text_equal(word, "--patch") ||
		    (text_equal(word, "--") && next_word(word) < end))
			return true;
	return false;
}

/* `line` has words that end in NUL. NULL for any other command. */
static const char *find_command(covim_str line, bool only_switches)
{
	const char *end = line.data + line.size;
	const char *word = path_name(line.data);
	if (strncmp(word, DASHED_START, strlen(DASHED_START)) == 0) {
		word += strlen(DASHED_START);
	} else {
		for (word = next_word(word); word < end && *word == '-'; word = next_word(word))
			if (find_word(options_with_values, word) && next_word(word) < end)
				word = next_word(word);
	}
	if (word >= end || (text_equal(word, "checkout") && names_files(word, end)))
		return NULL;
	const char *command = find_word(switches, word);
	return command || only_switches ? command : find_word(operations, word);
}

/* These files have no size. False if nothing could be read. */
static bool read_about(long pid, const char *name, covim_buf *out)
{
	char bytes[READ_BYTES];
	snprintf(bytes, sizeof bytes, "/proc/%ld/%s", pid, name);
	int fd = open(bytes, O_RDONLY | O_CLOEXEC);
	out->size = 0;
	for (ssize_t got; fd >= 0 && (got = read(fd, bytes, sizeof bytes)) > 0;)
		text_add(out, (covim_str){bytes, (size_t)got});
	if (fd >= 0)
		close(fd);
	return out->size;
}

static bool works_in(long pid, const struct stat *top)
{
	struct stat folder;
	char *link = text_format("/proc/%ld/cwd", pid);
	bool is_there = stat(link, &folder) == 0 && folder.st_dev == top->st_dev &&
	                folder.st_ino == top->st_ino;
	free(link);
	return is_there;
}

/* The name comes first: the other two can wait for whatever holds up that process. */
static git_mover look_at(long pid, const struct stat *top, bool only_switches)
{
	covim_buf text = {0};
	bool is_git_here = pid && read_about(pid, "comm", &text) &&
	                   strncmp(text.data, "git", strlen("git")) == 0 && works_in(pid, top) &&
	                   read_about(pid, "cmdline", &text);
	const char *command = is_git_here ? find_command(text_in(&text), only_switches) : NULL;
	covim_buf_release(&text);
	return (git_mover){command ? pid : 0, command};
}

bool movers_find(git_mover *self, const char *top, bool only_switches)
{
	struct stat status;
	bool exists = stat(*top ? top : ".", &status) == 0;
	*self = look_at(exists ? self->pid : 0, &status, only_switches);
	DIR *all = exists && !self->pid ? opendir("/proc") : NULL;
	for (const struct dirent *item; all && !self->pid && (item = readdir(all));)
		*self = look_at(strtol(item->d_name, NULL, 10), &status, only_switches);
	if (all)
		closedir(all);
	return self->pid != 0;
}
