/* The verdicts of the covim that wrote format 1, which asked libgit2. They differ from git's, and
 * are needed once for each of its stores: what it left out must stay out. Do not improve them. */
#ifndef VIMBRIDGE_AGENT_SCOPE_RELEASED_H
#define VIMBRIDGE_AGENT_SCOPE_RELEASED_H

#include "vimbridge/base/tree.h"

/* Start from {0}. libgit2 starts when the first path is asked about. */
typedef struct {
	struct git_repository *repository;
	char *prefix;       /* from the top of the repository to the workspace, ending in `/` */
	string_set folders; /* whose .covimignore has been read */
} released_rules;

void released_rules_release(released_rules *self);
/* If the rules cannot be read, everything is ignored. */
bool released_rules_ignore(released_rules *self, const char *path, bool is_folder);

#endif
