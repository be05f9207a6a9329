/* What the other agents show of their people: one blob each, which only editor/ can read. */
#ifndef VIMBRIDGE_AGENT_PRESENCE_H
#define VIMBRIDGE_AGENT_PRESENCE_H

#include "vimbridge/editor/host.h"

/* Start from {0}. */
typedef struct {
	editor_presence *items;
	size_t count;
} presence_list;

/* Replaces that agent's blob. An empty one removes it. */
void presence_list_put(presence_list *self, uint64_t agent, const char *name, covim_str blob);
void presence_list_release(presence_list *self);

#endif
