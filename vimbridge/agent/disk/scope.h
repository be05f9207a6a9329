/* Which new files this machine shares.
 *
 * Invariants
 *  - A path is admitted if it is a root, or lies below one and is neither ignored nor withheld.
 *    A root is a file or folder that was shared by name.
 *  - The ignore rules are shared files, so a peer can change them. What they kept private on
 *    this machine until then is withheld: it stays private until its user shares it by name.
 *  - Roots and withheld paths are stored. If the rules cannot be read, nothing is admitted. */
#ifndef VIMBRIDGE_AGENT_DISK_SCOPE_H
#define VIMBRIDGE_AGENT_DISK_SCOPE_H

#include "vimbridge/agent/catalog/files.h"

typedef struct share_scope share_scope;

NEVER_NULL share_scope *scope_new(store *storage, warning_list *warnings);
void scope_free(share_scope *self);
/* The workspace's absolute path. Set it before the first question, and after a move. */
void scope_set_home(share_scope *self, const char *home);

const string_set *scope_roots(const share_scope *self);
void scope_add_root(share_scope *self, const char *path);
/* Stores the roots, if they have changed. */
void scope_save(share_scope *self);

/* Whether a new file or folder at `path` would be shared. */
bool scope_admits(share_scope *self, const char *path, bool is_folder);
/* A look everywhere begins: reads the rules anew, and forgets what they have left out. */
void scope_refresh(share_scope *self);
/* Call it before a peer's change to the file can reach the disk. */
void scope_guard_rules(share_scope *self, const workspace_file *file);

#endif
