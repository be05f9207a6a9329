/* What is wrong with which file, in words for the user.
 *
 * Invariants
 *  - A key is a path, or `/` and a word for trouble that no one path has, such as "/links".
 *  - A key has one warning at most, which stays until it is cleared. None outlives the agent.
 *  - Texts are safe on a terminal. Each new one goes to stderr once, and so to the agent's log. */
#ifndef VIMBRIDGE_AGENT_CATALOG_WARNINGS_H
#define VIMBRIDGE_AGENT_CATALOG_WARNINGS_H

#include "vimbridge/base/json.h"

typedef struct warning_list warning_list;

/* Calls `raised` whenever a warning comes, changes or goes. */
NEVER_NULL warning_list *warnings_new(void (*raised)(void *context), void *context);
void warnings_free(warning_list *self);

TEXT_PRINTF(3) void warnings_set(warning_list *self, const char *key, const char *format, ...);
void warnings_clear(warning_list *self, const char *key);
/* Clears the warning of each path for which `is_gone` holds. */
void warnings_prune(warning_list *self, bool (*is_gone)(void *context, const char *path),
                    void *context);

/* NULL if there is none. */
const char *warnings_get(const warning_list *self, const char *key);
/* A new array of the texts, in which many about paths are cut short. */
json_t *warnings_to_json(const warning_list *self);

#endif
