/* What a file's name alone says about it. */
#ifndef VIMBRIDGE_AGENT_SCOPE_NAMES_H
#define VIMBRIDGE_AGENT_SCOPE_NAMES_H

#include <stdbool.h>
#include <stddef.h>

#define GIT_RULES_NAME ".gitignore"
#define COVIM_RULES_NAME ".covimignore"

/* A swap, backup or lock file of an editor. These are never shared. */
bool name_is_scratch(const char *name);
/* The empty file that Vim makes for a moment, to see whether it may write in a folder. */
bool name_is_probe(const char *name, size_t bytes);
/* Whether a file of this name holds ignore rules. */
bool name_is_rules(const char *name);
/* Whether files of this name usually hold keys or passwords. */
bool name_looks_secret(const char *name);

#endif
