/* How a call that fails leaves the document as it was.
 *
 * Inner functions have no error paths. A public function opens with DOC_TRY, which takes a
 * savepoint. On any failure doc_fail jumps back there, the log is cut to the savepoint, and the
 * state, which may be half changed, is thrown away and rebuilt from the log. */
#ifndef CRDT_RULES_REBUILD_H
#define CRDT_RULES_REBUILD_H

#include "crdt/base/state.h"

/* Opens every public function that may allocate. */
#define DOC_TRY(doc)                                                                               \
	do {                                                                                       \
		if (!doc_begin(doc))                                                               \
			return COVIM_ENOMEM;                                                       \
		if (setjmp((doc)->escape))                                                         \
			return doc_recover(doc);                                                   \
	} while (0)

bool doc_begin(covim_doc *doc);
covim_status doc_recover(covim_doc *doc);

/* Empties all that is derived from the log. */
void doc_reset_state(covim_doc *doc);

#endif
