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

static const char *name_of(const merge_request *self, covim_side side)
{
	return self->driver_path ? self->driver_path : self->paths[side];
}

/* Reads a file or a pipe to its end, or to just past the limit. Returns 0 or an errno value. */
static int read_input(const char *path, covim_buf *out)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return errno;
	struct stat status;
	size_t expected = fstat(fd, &status) == 0 ? (size_t)status.st_size : 0;
	must_succeed(covim_buf_reserve(out, expected < COVIM_MAX_FILE_BYTES ? expected + 1 : 0));
	ssize_t bytes = 1;
	while (bytes != 0 && out->size <= COVIM_MAX_FILE_BYTES) {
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
 * the other places, so all of those are. */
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
		if (!note->conflict || !marked || ++conflicts <= MOST_NOTES)
			text_addf(&lines, "%s:%zu: %s (%s): %s\n", text_in(&name).data,
			          note->line + 1, note->conflict ? conflict : "merged", note->kind,
			          explain(note->kind));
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

static int write_result(const merge_request *self, const covim_merge_result *result)
{
	covim_str file = text_in(&result->file);
	int error = self->to_stdout ? tree_write_fd(STDOUT_FILENO, file)
	                            : replace_file_undisturbed(self->paths[COVIM_OURS], file);
	if (error && error != EPIPE)
		text_note("cannot write %s: %s",
		          self->to_stdout ? "the result" : name_of(self, COVIM_OURS),
		          strerror(error));
	if (error)
		return EXIT_ERROR;
	if (!self->quiet)
		list_notes(self, result);
	if (resolves_conflicts(self))
		return EXIT_SUCCESS;
	size_t most = self->driver_path ? 1 : EXIT_MOST_CONFLICTS;
	return (int)(result->conflicts < most ? result->conflicts : most);
}

static int merge_files(const merge_request *self, covim_buf *contents)
{
	covim_str files[COVIM_SIDES];
	for (int index = 0; index < COVIM_SIDES; index++) {
		covim_side side = merge_argument_order[index];
		int error = read_input(self->paths[side], &contents[side]);
		if (error) {
			text_note("cannot read %s: %s", self->paths[side], strerror(error));
			return EXIT_ERROR;
		}
		files[side] = text_in(&contents[side]);
	}
	covim_merge_result result;
	covim_status merged = covim_merge(&result, files, &self->options);
	int status = merged == COVIM_OK ? write_result(self, &result)
	                                : cannot_merge(self, files, merged);
	covim_merge_result_release(&result);
	return status;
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
	status = merge_files(&self, contents);
	for (covim_side side = 0; side < COVIM_SIDES; side++)
		covim_buf_release(&contents[side]);
	return status;
}
