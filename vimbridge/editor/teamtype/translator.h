/* Translates between an editor that speaks Teamtype's protocol and an agent, which speaks
 * covim's own (docs/internals/editor-protocol.md). It does no I/O itself.
 *
 * Invariants
 *  - A message that is refused changes nothing.
 *  - The agent is asked one thing at a time. The editor's later messages wait meanwhile.
 *  - The agent may go at any moment. The editor is not told, and its edits reach the next one. */
#ifndef VIMBRIDGE_EDITOR_TEAMTYPE_TRANSLATOR_H
#define VIMBRIDGE_EDITOR_TEAMTYPE_TRANSLATOR_H

#include "vimbridge/base/json.h"

typedef struct translator translator;

typedef struct {
	void *context;
	const char *root; /* the workspace, as an absolute path */
	/* An absolute path within the workspace, as the agent takes it; or NULL. */
	json_t *(*relative)(void *context, const char *path);
	/* Writes to the editor, without waiting. */
	void (*send)(void *context, covim_str bytes);
	/* Reaches an agent and says hello. False if that cannot be done. */
	bool (*connect)(void *context);
	/* The agent's reply; NULL if it is gone. It may call translator_signal meanwhile. */
	json_t *(*ask)(void *context, const json_t *request);
} translator_host;

/* Copies the host, which must be connected. */
NEVER_NULL translator *translator_new(const translator_host *host);
/* Closes the editor's files first. False if edits could not be handed to an agent. */
bool translator_free(translator *self);

/* Serves the editor's whole messages in `bytes`, and keeps the rest for the next call. */
void translator_read(translator *self, covim_str bytes);
/* Notes a line of the agent that has id 0. */
void translator_signal(translator *self, const json_t *payload);
/* Notes that the agent is gone. One that was stopped is started again only for an edit. */
void translator_lose_agent(translator *self);

#define TRANSLATOR_IDLE (-1)
#define TRANSLATOR_FAILED (-2) /* no agent can be reached */

/* Brings the editor up to date. Call it when all that the editor sent has been read, and all
 * that was sent to it has been written. Gives the milliseconds until it has more to do, or one of
 * the two above. `now_ms` is from a steady clock. */
int translator_work(translator *self, int64_t now_ms);

#endif
