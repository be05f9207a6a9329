/* `covim merge`: a three-way merge of files, with the flags and statuses of `git merge-file`. */
#include "vimbridge/cli/merge/merge.h"

#include "vimbridge/base/text.h"
#include "vimbridge/base/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#define EXIT_MOST_CONFLICTS 127
#define EXIT_ERROR 255
#define MOST_NOTES 20
#define GIT_MARKER_SIZE 7
#define GIT_TEMPORARY ".merge_file_"

static const char *name_of(const merge_request *self, covim_side side)
{
	return self->driver_path ? self->driver_path : self->paths[side];
}

/* Reads a file or a pipe to its end, or to just past `most` bytes. Returns 0 or an errno value. */
static int read_input(const char *path, size_t most, covim_buf *out)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return errno;
	struct stat status;
	size_t expected = fstat(fd, &status) == 0 ? (size_t)status.st_size : 0;
	must_succeed(covim_buf_reserve(out, expected < most ? expected + 1 : 0));
	ssize_t bytes = 1;
	while (bytes != 0 && out->size <= most) {
		must_succeed(covim_buf_reserve(out, 1));
		bytes = read(fd, out->data + out->size, out->capacity - out->size - 1);
		if (bytes < 0 && errno != EINTR)
			break;
		out->size += bytes > 0 ? (size_t)bytes : 0;
	}
	int error = bytes < 0 ? errno : 0;
	close(fd);
	return error;
}

/* Writes a new file beside the old and renames it, so that a full disk costs no text. */
static int replace_file(const char *path, covim_str bytes)
{
	struct stat status;
	char *target = realpath(path, NULL);
	if (!target || stat(target, &status) != 0 || access(target, W_OK) != 0) {
		int error = errno;
		free(target);
		return error;
	}
	int folder_bytes = (int)(strrchr(target, '/') - target);
	char *temporary = text_format("%.*s/.covim-merge-XXXXXX", folder_bytes, target);
	int fd = S_ISREG(status.st_mode) ? mkstemp(temporary) : -1;
	int error = fd >= 0 ? tree_write_fd(fd, bytes) : S_ISREG(status.st_mode) ? errno : EINVAL;
	if (fd >= 0) {
		if (!error && fchmod(fd, status.st_mode & 07777) != 0)
			error = errno;
		if (close(fd) != 0 && !error)
			error = errno;
		if (!error && rename(temporary, target) != 0)
			error = errno;
		if (error)
			unlink(temporary);
	}
	free(temporary);
	free(target);
	return error;
}

/* CTRL-C waits for this, so that it leaves no temporary file. */
static int replace_file_undisturbed(const char *path, covim_str bytes)
{
	sigset_t all;
	sigset_t before;
	sigfillset(&all);
	signal(SIGXFSZ, SIG_IGN);
	sigprocmask(SIG_BLOCK, &all, &before);
	int error = replace_file(path, bytes);
	sigprocmask(SIG_SETMASK, &before, NULL);
	return error;
}

static const char *explain(const char *kind)
{
	static const char *const meanings[][2] = {
		{"versions", "both sides changed the same text"},
		{"edited-deleted", "one side changed what the other deleted"},
		{"moved-deleted", "one side moved what the other deleted"},
		{"clones", "the sides moved the same lines to different places"},
		{"orphan", "one side added lines inside a block that the other deleted"},
		{"neighbours", "both sides added lines at one place"},
		{"moved-edited", "one side changed a block that the other moved"},
		{"combined", "the sides changed different words of one line"},
		{"beside", "one side added lines beside the other's change"},
		{"shared", "both sides added these lines, which are kept once"},
		{"converted", "one side changed the file's encoding or line ends"},
		{"rewrapped", "one side moved line breaks, and the other changed words"},
	};
	for (size_t index = 0; index < sizeof(meanings) / sizeof(*meanings); index++)
		if (strcmp(kind, meanings[index][0]) == 0)
			return meanings[index][1];
	return "the sides changed adjacent lines";
}

static bool resolves_conflicts(const merge_request *self)
{
	covim_conflict_style chosen = self->options.style;
	return chosen == COVIM_WRITE_OURS || chosen == COVIM_WRITE_THEIRS ||
	       chosen == COVIM_WRITE_UNION;
}

/* Conflicts between markers are easy to find, so only the first are listed. Nothing else shows
 * a cause or the other places, so all of those are. */
static void list_notes(const merge_request *self, const covim_merge_result *result)
{
	bool marked = self->options.style <= COVIM_WRITE_ZDIFF3;
	const char *conflict = resolves_conflicts(self) ? "settled" : "conflict";
	covim_buf name = {0};
	covim_buf lines = {0};
	text_add_printable(&name, text_of(name_of(self, COVIM_OURS)));
	size_t conflicts = 0;
	for (size_t index = 0; index < result->note_count; index++) {
		const covim_merge_note *note = &result->notes[index];
		const char *kind = covim_merge_note_kind(result, index);
		const char *cause = covim_merge_note_cause(result, index);
		if (note->conflict && marked && !*cause && ++conflicts > MOST_NOTES)
			continue;
		text_addf(&lines, "%s:%zu: %s (%s): ", text_in(&name).data, note->line + 1,
		          note->conflict ? conflict : "merged", kind);
		text_add_printable(&lines, text_of(*cause ? cause : explain(kind)));
		text_add(&lines, text_of("\n"));
	}
	if (conflicts > MOST_NOTES)
		text_addf(&lines, "%s: and %zu more conflict%s\n", text_in(&name).data,
		          conflicts - MOST_NOTES, text_plural(conflicts - MOST_NOTES));
	tree_write_fd(STDERR_FILENO, text_in(&lines));
	covim_buf_release(&lines);
	covim_buf_release(&name);
}

/* To a driver a binary file is one conflict, with our side left in place, as git leaves it. */
static int cannot_merge(const merge_request *self, const covim_str *files, covim_status status)
{
	for (int index = 0; index < COVIM_SIDES; index++) {
		covim_side side = merge_argument_order[index];
		const char *limit = status == COVIM_ELIMIT ? covim_text_limit(files[side]) : NULL;
		if (status == COVIM_EINVAL && covim_is_binary(files[side]))
			text_note("Cannot merge binary files: %s", name_of(self, side));
		else if (limit)
			text_note("cannot merge %s: it has %s", name_of(self, side), limit);
		else
			continue;
		return self->driver_path && !limit ? 1 : EXIT_ERROR;
	}
	text_note("cannot merge %s: %s", name_of(self, COVIM_OURS), covim_strerror(status));
	return EXIT_ERROR;
}

/* Says why, if it fails. */
static bool write_bytes(const merge_request *self, covim_str bytes)
{
	bool prints = self->to_stdout || self->takes_objects;
	int error = prints ? tree_write_fd(STDOUT_FILENO, bytes)
	                   : replace_file_undisturbed(self->paths[COVIM_OURS], bytes);
	if (error && error != EPIPE)
		text_note("cannot write %s: %s", prints ? "the result" : name_of(self, COVIM_OURS),
		          strerror(error));
	return !error;
}

static int write_result(const merge_request *self, const covim_merge_result *result)
{
	covim_str file = text_in(&result->file);
	covim_buf id = {0};
	bool done = self->takes_objects && !self->to_stdout
	                    ? merge_git_write_blob(file, &id) && write_bytes(self, text_in(&id))
	                    : write_bytes(self, file);
	covim_buf_release(&id);
	if (!done)
		return EXIT_ERROR;
	if (!self->quiet)
		list_notes(self, result);
	if (resolves_conflicts(self))
		return EXIT_SUCCESS;
	size_t most = self->driver_path ? 1 : EXIT_MOST_CONFLICTS;
	return (int)(result->conflicts < most ? result->conflicts : most);
}

/* Says why, if it fails. */
static bool read_side(const merge_request *self, covim_side side, size_t most, covim_buf *out)
{
	if (self->takes_objects)
		return merge_git_read_blob(self->paths[side], out);
	int error = read_input(self->paths[side], most, out);
	if (error)
		text_note("cannot read %s: %s", self->paths[side], strerror(error));
	return !error;
}

static covim_conflict_style style_that_git_is_set_to(void)
{
	char *name = merge_git_line(GIT_WORDS("config", "--get", "merge.conflictStyle"));
	covim_conflict_style chosen = text_equal(name, "diff3")    ? COVIM_WRITE_DIFF3
	                              : text_equal(name, "zdiff3") ? COVIM_WRITE_ZDIFF3
	                                                           : COVIM_WRITE_MARKERS;
	free(name);
	return chosen;
}

/* Asking git costs more than most merges do, so it waits until there are markers to write. */
static covim_status merge_in_style(const merge_request *self, const covim_str *files,
                                   covim_merge_result *result)
{
	covim_merge_options options = self->options;
	covim_status status = covim_merge_with(result, files, &options, &self->extras);
	if (!result->conflicts || options.style != COVIM_WRITE_MARKERS || self->has_marker_style)
		return status;
	options.style = style_that_git_is_set_to();
	if (options.style == COVIM_WRITE_MARKERS)
		return status;
	covim_merge_result_release(result);
	return covim_merge_with(result, files, &options, &self->extras);
}

static int merge_files(const merge_request *self, covim_buf *contents)
{
	covim_str files[COVIM_SIDES];
	for (int index = 0; index < COVIM_SIDES; index++) {
		covim_side side = merge_argument_order[index];
		if (!read_side(self, side, COVIM_MAX_FILE_BYTES, &contents[side]))
			return EXIT_ERROR;
		files[side] = text_in(&contents[side]);
	}
	covim_merge_result result;
	covim_status merged = merge_in_style(self, files, &result);
	int status = merged == COVIM_OK ? write_result(self, &result)
	                                : cannot_merge(self, files, merged);
	covim_merge_result_release(&result);
	return status;
}

/* Whether git is merging several merge bases into one. `merge-driver install` has git do that
 * itself, but other registrations, such as that of covim's first release, send it here. Git's only
 * sign is the markers' size: two more than the path's own for each level, where a rename adds one.
 */
static bool is_merge_of_bases(const merge_request *self)
{
	if (!self->driver_path || self->to_stdout || self->takes_objects ||
	    strncmp(self->paths[COVIM_OURS], GIT_TEMPORARY, strlen(GIT_TEMPORARY)) != 0)
		return false;
	char *line = merge_git_line(
		GIT_WORDS("check-attr", "conflict-marker-size", "--", self->driver_path));
	const char *value = line ? strrchr(line, ' ') : NULL;
	long own_size = value ? strtol(value, NULL, 10) : 0;
	free(line);
	return self->options.marker_size >= (size_t)(own_size > 0 ? own_size : GIT_MARKER_SIZE) + 2;
}

/* What is decided here, nobody gets to see, and a side that decided the same would count as
 * unchanged. So this does just what git does: it merges by lines, and of binary files it takes the
 * older base. */
static int merge_bases(const merge_request *self, covim_buf *base)
{
	char size[24];
	snprintf(size, sizeof(size), "%zu", self->options.marker_size);
	git_answer answer = merge_git_run(
		GIT_WORDS("merge-file", "--marker-size", size, "-L", "Temporary merge branch 1",
	                  "-L", "merged common ancestors", "-L", "Temporary merge branch 2", "--",
	                  self->paths[COVIM_OURS], self->paths[COVIM_BASE],
	                  self->paths[COVIM_THEIRS]),
		text_of(""));
	int status = answer.status;
	merge_git_release(&answer);
	if (status >= 0 && status <= EXIT_MOST_CONFLICTS)
		return status != 0;
	bool done = read_side(self, COVIM_BASE, SIZE_MAX, base) && write_bytes(self, text_in(base));
	return done ? 1 : EXIT_ERROR;
}

/* A merge frees large arrays and soon needs others. Fresh pages cost more than the merging. */
static void keep_freed_memory(void)
{
#ifdef __GLIBC__
	mallopt(M_MMAP_THRESHOLD, 32 << 20);
	mallopt(M_TRIM_THRESHOLD, 1 << 30);
#endif
}

int cli_merge(int argc, char **argv)
{
	merge_request self = {0};
	int status = merge_parse(&self, argc, argv);
	if (status != MERGE_KEEP_GOING)
		return status;
	keep_freed_memory();
	covim_buf contents[COVIM_SIDES] = {0};
	status = is_merge_of_bases(&self) ? merge_bases(&self, &contents[COVIM_BASE])
	                                  : merge_files(&self, contents);
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		covim_buf_release(&contents[side]);
	return status;
}
