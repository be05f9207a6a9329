/* Which new files are left out: by .gitignore and .covimignore, and editors' scratch files. */
#ifndef VIMBRIDGE_AGENT_DISK_IGNORE_H
#define VIMBRIDGE_AGENT_DISK_IGNORE_H

#include "vimbridge/base/tree.h"

/* Start from {0}. libgit2 starts when the first path is asked about. */
typedef struct {
	struct git_repository *repository;
	char *prefix;       /* from the top of the repository to the workspace, ending in `/` */
	string_set folders; /* whose .covimignore has been read */
} ignore_rules;

void ignore_release(ignore_rules *self);
/* Reads the .covimignore files anew when they are next needed. */
void ignore_refresh(ignore_rules *self);

/* A swap, backup or lock file of an editor. These are never shared. */
bool ignore_is_scratch(const char *name);
/* The empty file that Vim makes for a moment, to see whether it may write in a folder. */
bool ignore_is_probe(const char *name, size_t bytes);
/* Whether a file of this name holds rules. */
bool ignore_is_rules(const char *name);
/* If the rules cannot be read, everything is ignored and `*problem` says why. */
bool ignore_matches(ignore_rules *self, const char *root, const char *path, bool is_folder,
                    const char **problem);

#endif
