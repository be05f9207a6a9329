/* The rules of one file in the syntax of gitignore(5), for those that git cannot be asked about. */
#ifndef VIMBRIDGE_AGENT_SCOPE_PATTERNS_H
#define VIMBRIDGE_AGENT_SCOPE_PATTERNS_H

#include "vimbridge/base/lists.h"
#include "vimbridge/base/text.h"

typedef struct {
	char *origin; /* FILE:LINE:RULE */
	bool negated;

	/* Private. */
	bool only_folders;
	bool anchored;  /* it is matched against the path, and not the last name alone */
	pointers parts; /* its patterns between slashes */
} pattern;

/* Start from {0}. */
typedef struct {
	pointers items;
} pattern_list;

/* Replaces the list with the rules in `text`. With `fold_case` they match paths in lower case. */
void patterns_parse(pattern_list *self, const char *file, covim_str text, bool fold_case);
void patterns_release(pattern_list *self);
/* The last rule that matches this very path, taken from the folder of the rules; or NULL. */
const pattern *patterns_match(const pattern_list *self, const char *path, bool is_folder);

#endif
