/* The agent as the host of editors: what they do with shared files. */
#ifndef VIMBRIDGE_AGENT_BUFFERS_H
#define VIMBRIDGE_AGENT_BUFFERS_H

#include "vimbridge/agent/workspace.h"

editor_host buffers_host(workspace *self);

#endif
