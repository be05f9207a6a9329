/* Which new files this machine shares. It fails closed.
 *
 * Invariants
 *  - A root is a file or folder that was shared by name, here or by a peer.
 *  - A path is admitted if its user named it here. Otherwise it must lie at or below a root, pass
 *    the ignore rules, and not be withheld.
 *  - Rules come and go: with a checkout, a stash or a peer's edit. So a path that they have once
 *    left out is withheld, with all below it, until its user names it.
 *  - What is withheld or unshared is withheld when a folder above it is renamed (origins.h).
 *  - If the rules cannot be had, nothing that they govern is admitted, and a warning says why.
 *  - All of this is in the store by the next commit. */
#ifndef VIMBRIDGE_AGENT_SCOPE_SCOPE_H
#define VIMBRIDGE_AGENT_SCOPE_SCOPE_H

#include "vimbridge/agent/catalog/files.h"

typedef struct share_scope share_scope;

typedef enum {
	SCOPE_ADMITTED,
	SCOPE_OUTSIDE,  /* of every root */
	SCOPE_SCRATCH,  /* an editor's */
	SCOPE_IGNORED,  /* by a rule */
	SCOPE_WITHHELD, /* and no longer ignored */
	SCOPE_UNSHARED, /* behind a barrier */
	SCOPE_UNKNOWN,  /* the rules cannot be had */
} scope_verdict;

NEVER_NULL share_scope *scope_new(store *storage, warning_list *warnings, bool fold_case);
void scope_free(share_scope *self);
/* Call it once the files are loaded. If the store was written in format 1, at `written_ns`, this
 * withholds all that was left out then. */
void scope_upgrade(share_scope *self, file_table *files, int64_t written_ns);

const string_set *scope_roots(const share_scope *self);
void scope_add_root(share_scope *self, const char *path);
/* Adds a root that this machine's user has named. */
void scope_name(share_scope *self, const char *path);
/* Keeps the path, and all below it, private until it is a root anew (barriers.h). */
void scope_bar(share_scope *self, const char *path);
bool scope_is_barred(const share_scope *self, const char *path);

/* Whether a new file or folder at `path` would be shared. */
bool scope_admits(share_scope *self, const char *path, bool is_folder);
/* The same with the reason. It appends the rule, or the cause of not knowing, to `why`. */
scope_verdict scope_judge(share_scope *self, const char *path, bool is_folder, covim_buf *why);

/* The rules are read at most once between two calls of this. A rule may be written just before
 * the file that it is for, so call it between finding a file and sharing it. */
void scope_expire(share_scope *self);
/* Around a look everywhere, which calls scope_enter for each folder that it lists. The former
 * rules are dropped at its end, unless one is `away` from the files that are shared. */
void scope_begin_look(share_scope *self);
void scope_enter(share_scope *self, const char *folder);
void scope_end_look(share_scope *self, bool away);
/* Call it before a peer's change to the file can reach the disk. */
void scope_guard_rules(share_scope *self, const workspace_file *file);
/* For a quiet moment: ends the programs that wait for questions. */
void scope_rest(share_scope *self);

#endif
