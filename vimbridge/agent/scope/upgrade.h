/* Private to scope.c: works out what the covim that wrote format 1 kept private. It kept no list
 * of that, and its rules may have changed since. */
#ifndef VIMBRIDGE_AGENT_SCOPE_UPGRADE_H
#define VIMBRIDGE_AGENT_SCOPE_UPGRADE_H

#include "vimbridge/agent/catalog/files.h"
#include "vimbridge/agent/scope/path_list.h"
#include "vimbridge/agent/scope/rules.h"

/* Takes the shared files of rules, as the store has them, for former rules. */
void upgrade_remember_rules(file_table *files, ignore_rules *rules);
/* Adds each unshared path below the roots that it would ignore today, or that was there already
 * when it last wrote the store. */
void upgrade_withhold(file_table *files, const string_set *roots, int64_t written_ns,
                      path_list *withheld);

#endif
