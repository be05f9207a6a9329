/* All that a person can read from a document, as lines of text that two builds can compare.
 *
 * The fixtures hold what the release wrote with these functions, so their output must not change.
 * They use only what the release's crdt.h has. */
#ifndef TESTS_RELEASED_READING_H
#define TESTS_RELEASED_READING_H

#include "crdt/crdt.h"

/* Lines that begin with a tab: the text with each line's blame, the values, the report and the log.
 * The caller frees it. Aborts if the document cannot be read. */
char *reading_of(covim_doc *doc);
/* FNV-1a. It stands for a text that is too long to keep. */
uint32_t reading_digest(covim_str text);

#endif
