/* What the other agents show of their people: one blob each. It is a cursor, which only editor/
 * can read, or the note of somebody who is apart. */
#ifndef VIMBRIDGE_AGENT_PRESENCE_H
#define VIMBRIDGE_AGENT_PRESENCE_H

#include "vimbridge/agent/people/note.h"
#include "vimbridge/editor/host.h"

typedef struct {
	apart_note note;
	bool is_faulty; /* its last blob was malformed, so the one before stands */
} presence_note;

/* Start from {0}. */
typedef struct {
	editor_presence *items;
	presence_note *notes; /* one for each item */
	size_t count;
} presence_list;

/* Replaces that agent's blob. An empty one removes it. */
void presence_list_put(presence_list *self, uint64_t agent, const char *name, covim_str blob);
/* NULL if that agent shows nothing. */
const presence_note *presence_list_find(const presence_list *self, uint64_t agent);
void presence_list_release(presence_list *self);

#endif
