/* Which requests must wait while a document is out on a loan (store/loans.h), or git is busy. */
#ifndef VIMBRIDGE_AGENT_NEEDS_H
#define VIMBRIDGE_AGENT_NEEDS_H

#include "vimbridge/agent/workspace.h"

/* Whether serving the request now would hold the loop, or meet a switch half done. If it has a
 * slow part that can be done ahead, such as loading the document or writing it for a `save`, that
 * begins. The caller keeps the request and the connection's editor until this gives false. */
bool needs_must_wait(void *served, editor *asker, const json_t *payload, bool is_new);
/* Whether a command needs a document that is out. */
bool needs_lent_document(workspace *self, const json_t *payload);
/* Whether it may need one that is huge. */
bool needs_huge_document(workspace *self, const json_t *payload);

#endif
