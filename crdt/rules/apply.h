/* The effect of each kind of operation on the state. The same code serves local edits,
 * received operations and rebuilds. Call display_refresh afterwards. */
#ifndef CRDT_RULES_APPLY_H
#define CRDT_RULES_APPLY_H

#include "crdt/log/oplog.h"

/* Logs and applies the site's next operation, all of whose ids the document holds. */
void apply_new(covim_doc *doc, const struct op_view *view);
void apply_logged(covim_doc *doc, uint32_t op);

#endif
