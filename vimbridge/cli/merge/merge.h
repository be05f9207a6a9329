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
	covim_conflict_style marker_style;
	const char *paths[COVIM_SIDES];
	const char *driver_path; /* the file's name in the repository, if git runs us */
	size_t labels;
	bool to_stdout;
	bool quiet;
} merge_request;

#define MERGE_KEEP_GOING (-1)

/* Fills a request that starts as {0}. Returns MERGE_KEEP_GOING, or the status to exit with. */
int merge_parse(merge_request *self, int argc, char **argv);
/* Reads a list such as "combined,beside" as covim_doubt bits. */
bool merge_parse_kinds(const char *kinds, unsigned *doubts);

/* ---- driver.c ---- */

/* One of git's settings in the current folder, which the caller frees; NULL if it is unset. */
char *merge_git_setting(const char *key);

#endif
