/* What the ignore rules say about a path.
 *
 *     .covimignore          read here; it can only leave out more than git does
 *     git's rules           asked of each repository around the path; a tracked file passes
 *     without a repository  .gitignore files and git's global excludes, read here
 *     former rules          what a file of rules held, until all has been looked at since
 *
 * Former rules close a gap. A secret may appear, and its rule vanish, between two looks or while
 * no agent runs. So the text of each file of rules is stored, and outlives a change to that file.
 *
 * Invariant: a verdict follows the disk as it was after the last rules_expire, or later. */
#ifndef VIMBRIDGE_AGENT_SCOPE_RULES_H
#define VIMBRIDGE_AGENT_SCOPE_RULES_H

#include "vimbridge/base/text.h"
#include "vimbridge/store/store.h"

typedef struct ignore_rules ignore_rules;

typedef enum {
	RULES_PASS,
	RULES_IGNORE,
	RULES_IGNORED_BEFORE, /* only by a former rule */
	RULES_UNKNOWN,
} rules_verdict;

NEVER_NULL ignore_rules *rules_new(store *storage, bool fold_case);
void rules_free(ignore_rules *self);

/* The disk may have changed. With `retry`, git is asked again even where it has failed. */
void rules_expire(ignore_rules *self, bool retry);
/* Reads the folder's rules, so that they count as former ones if they change. */
void rules_read(ignore_rules *self, covim_str folder);
/* Takes `text` as what the file of rules at `path` held before. Call it before all else. */
void rules_remember(ignore_rules *self, const char *path, covim_str text);
/* Every file on disk has been judged since the last rules_expire. */
void rules_drop_former(ignore_rules *self);
/* Ends the programs that wait for questions. */
void rules_rest(ignore_rules *self);

/* Unless the path passes, it appends the rule, or the cause of not knowing, to `why`. */
rules_verdict rules_judge(ignore_rules *self, const char *path, bool is_folder, covim_buf *why);
/* Whether a .gitignore or .covimignore in the workspace leaves it out. This runs no program. */
bool rules_plainly_ignore(ignore_rules *self, const char *path, bool is_folder);

#endif
