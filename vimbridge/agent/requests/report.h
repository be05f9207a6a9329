/* The awareness report as JSON: conflicts and notices within files, and about whole files. */
#ifndef VIMBRIDGE_AGENT_REQUESTS_REPORT_H
#define VIMBRIDGE_AGENT_REQUESTS_REPORT_H

#include "vimbridge/agent/workspace.h"

/* Which entries within a file are wanted, and how. Start from {0}, for all. */
typedef struct {
	size_t context_lines;
	const char *id; /* only this one */
	/* Only the notices that touch this line, from 1: an editor is slow to read thousands. */
	bool picks_notices;
	json_int_t notices_at;
} report_wish;

json_t *report_new(void);
/* Appends the file's entries to the two arrays of `report`. A task may give way. */
void report_add(workspace *self, workspace_file *file, report_wish wish, json_t *report);

#endif
