/* Conflicts about whole files: two with one name, and one deleted against an edit or a rename. */
#ifndef VIMBRIDGE_AGENT_REQUESTS_CLASHES_H
#define VIMBRIDGE_AGENT_REQUESTS_CLASHES_H

#include "vimbridge/agent/workspace.h"

/* The report's entry for the file's conflict; NULL if it has none. A task may give way in both. */
json_t *report_whole_file(workspace *self, workspace_file *file);
/* False if the choice does not fit. */
bool resolve_whole_file(workspace *self, workspace_file *file, covim_choice choice, size_t version);

#endif
