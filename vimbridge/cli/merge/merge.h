/* The commands that serve git. They need no workspace. In both, argv[0] is the command's name,
 * `--help` prints the usage, and the result is the exit status. */
#ifndef VIMBRIDGE_CLI_MERGE_MERGE_H
#define VIMBRIDGE_CLI_MERGE_MERGE_H

#include "detect/detect.h"

/* `covim merge` */
int cli_merge(int argc, char **argv);
/* `covim merge-driver` */
int cli_merge_driver(int argc, char **argv);

/* ---- options.c ---- */

/* The order in which git takes files and labels. */
extern const covim_side merge_argument_order[COVIM_SIDES];

typedef struct {
	covim_merge_options options;
	covim_merge_extras extras;
	covim_conflict_style marker_style;
	bool has_marker_style; /* from a flag, which git's setting then yields to */
	const char *paths[COVIM_SIDES];
	const char *driver_path; /* the file's name in the repository, if git runs us */
	size_t labels;
	bool to_stdout;
	bool quiet;
	bool takes_objects; /* `paths` name blobs */
} merge_request;

#define MERGE_KEEP_GOING (-1)

/* Fills a request that starts as {0}. Returns MERGE_KEEP_GOING, or the status to exit with. */
int merge_parse(merge_request *self, int argc, char **argv);
/* Beside the covim_doubt bits: `--accept=version`. */
#define MERGE_ACCEPT_VERSION (COVIM_DOUBT_ALL + 1u)
/* Reads a list such as "combined,beside" as those bits. */
bool merge_parse_kinds(const char *kinds, unsigned *doubts);

/* ---- git.c ---- */

#define GIT_WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

typedef struct {
	int status;       /* -1 if git did not run to its end */
	covim_buf output; /* cut off just past COVIM_MAX_FILE_BYTES */
	char *complaint;  /* the first line of its stderr */
} git_answer;

/* Runs git in the current folder. It must read all of `input` before it prints much. */
git_answer merge_git_run(const char *const *words, covim_str input);
void merge_git_release(git_answer *answer);
/* The first line that git prints, which the caller frees; NULL if git fails. */
char *merge_git_line(const char *const *words);
/* Both say why if they fail. The buffers start empty, and `id` ends in a newline. */
bool merge_git_read_blob(const char *name, covim_buf *out);
bool merge_git_write_blob(covim_str bytes, covim_buf *id);

#endif
