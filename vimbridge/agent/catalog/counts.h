/* How much needs a look, has yet to go out, and waits to come in. None of these reads the disk.
 * They are running sums, so a call costs as much as files have changed since the last. */
#ifndef VIMBRIDGE_AGENT_CATALOG_COUNTS_H
#define VIMBRIDGE_AGENT_CATALOG_COUNTS_H

#include "vimbridge/agent/catalog/files.h"

/* The kind of the conflict about the whole file, or NULL. */
const char *counts_file_kind(file_table *files, const workspace_file *file);
/* Whether it has the notice that it went along with its folder. Placing it anew ends that. */
bool counts_went_along(const catalog_entry *entry);
void counts_conflicts(file_table *files, size_t *conflicts, size_t *notices);
/* Files with work that peers have not been offered. */
size_t counts_unpublished(file_table *files);
/* Changes that came while one is offline by choice. */
size_t counts_waiting(file_table *files);
/* Files that the catalog names, and whose documents have yet to arrive. */
size_t counts_missing(file_table *files);

typedef void hidden_visit(void *visitor, const covim_entry *entry, const covim_version *version);
/* Visits each version whose text an open conflict hides. */
void counts_each_hidden(covim_doc *view, hidden_visit *visit, void *visitor);

#endif
