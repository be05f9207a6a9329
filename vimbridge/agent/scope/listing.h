/* Tells a person what is shared, what is left out, and what looks like a secret. */
#ifndef VIMBRIDGE_AGENT_SCOPE_LISTING_H
#define VIMBRIDGE_AGENT_SCOPE_LISTING_H

#include "vimbridge/agent/scope/scope.h"

/* The answer of `covim files`, from the table and the disk. */
json_t *listing_of_workspace(share_scope *scope, file_table *files, const warning_list *warnings);
/* The same for what sharing the whole current folder would do. It changes nothing. */
json_t *listing_of_preview(void);
/* Adds to a JSON array a warning for each file, shared at or below the paths, that looks secret. */
void listing_warn_of_secrets(file_table *files, const string_set *paths, json_t *warnings);

#endif
