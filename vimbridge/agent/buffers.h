/* The agent as the host of editors: what they do with shared files. */
#ifndef VIMBRIDGE_AGENT_BUFFERS_H
#define VIMBRIDGE_AGENT_BUFFERS_H

#include "vimbridge/agent/workspace.h"

editor_host buffers_host(workspace *self);
/* The disk_host's `credit_editor`, for a workspace. */
bool buffers_credit_editor(void *context, workspace_file *file, covim_str bytes);

#endif
