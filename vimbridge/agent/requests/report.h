/* The awareness report as JSON: conflicts and notices within files, and about whole files. */
#ifndef VIMBRIDGE_AGENT_REQUESTS_REPORT_H
#define VIMBRIDGE_AGENT_REQUESTS_REPORT_H

#include "vimbridge/agent/workspace.h"

json_t *report_new(void);
/* Appends the file's entries to the two arrays of `report`. */
void report_add(workspace *self, workspace_file *file, size_t context_lines, json_t *report);

#endif
