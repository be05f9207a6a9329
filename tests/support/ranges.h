/* For comparing range deletions and folds with what they stand for. */
#ifndef TESTS_RANGES_H
#define TESTS_RANGES_H

#include "tests/support/replica.h"

/* As replica_delete, with an operation for each line. */
covim_span ranges_delete_one_by_one(covim_doc *doc, size_t from, size_t count);
/* Writes a range deletion, whether or not that makes sense. */
covim_span ranges_write_any(covim_doc *doc, covim_id first, uint32_t lines);
/* Cuts every line out of its fold, shown or not. */
void ranges_unfold(covim_doc *doc);
/* Appends the text, the report, the log, the blame and where each edit shows. Cuts no fold. */
void ranges_describe(const covim_doc *doc, covim_buf *out);

#endif
