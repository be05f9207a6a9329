/* Keeps the editors off a disk that does not hold the shared files: while git has paused sharing,
 * and below a mount that is away. The scanner and the writer see to that by themselves. */
#ifndef VIMBRIDGE_AGENT_GATES_H
#define VIMBRIDGE_AGENT_GATES_H

#include "vimbridge/agent/workspace.h"

/* As writer_mark. It passes over a file that has no name yet. */
void gates_mark_for_writer(workspace *self, workspace_file *file);
/* As buffers_host, but such a file can be neither opened nor saved. */
editor_host gates_for_editors(workspace *self);

#endif
