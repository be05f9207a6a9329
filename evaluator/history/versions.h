/* The text of one file at every node of its history, with each distinct line held once. */
#ifndef EVALUATOR_HISTORY_VERSIONS_H
#define EVALUATOR_HISTORY_VERSIONS_H

#include "evaluator/history/history.h"

typedef struct {
	uint32_t *lines; /* indexes of distinct lines */
	size_t line_count;
	size_t bytes; /* with one for each line's end */
} file_version;

typedef struct {
	file_version *of_node;
	size_t node_count;
	covim_str *distinct; /* in memory, an LF follows each */
	size_t distinct_count;
	size_t max_lines; /* of any version */
	struct known_line *known;
} versions;

/* Why a file or commit was left out. */
typedef struct {
	const char *reason; /* NULL if it was not */
	const commit *commit;
} skip;

/* A deleted file has no lines. Release `out` even if the file is skipped. */
skip versions_load(versions *out, const repo *source, const file_history *file);
void versions_release(versions *texts);

/* Fills `room`, which holds `max_lines`. */
covim_lines versions_lines(const versions *texts, size_t node, covim_str *room);
/* The same, but fills in only the lines that `plan` writes. */
covim_lines versions_written_lines(const versions *texts, size_t node, const covim_plan *plan,
                                   covim_str *room);
/* Appends the lines, each followed by LF. */
void versions_text(const versions *texts, size_t node, covim_buf *out);

#endif
