/* The effect of each kind of operation on the state. The same code serves local edits,
 * received operations and rebuilds. Call display_refresh afterwards. */
#ifndef CRDT_RULES_APPLY_H
#define CRDT_RULES_APPLY_H

#include "crdt/model/slots.h"

/* Logs and applies the site's next operation, all of whose ids the document holds. */
void apply_new(covim_doc *doc, const struct op_view *view);
void apply_logged(covim_doc *doc, uint32_t op);

/* This site's commonest operations skip the way from ids back to what they name. */

/* What a new insert in the log does. No slot of `place` is a fold. */
void apply_insertion(covim_doc *doc, uint32_t op, struct place place);
/* What a new erasure in the log does to `text`, which `op` wrote. `by` erases its first byte. */
void apply_erasure(covim_doc *doc, uint32_t op, struct extent text, struct ref by, bool backward);

#endif
