/* Recognises a version of a binary file by its bytes.
 *
 * Equal files are one document, because a document's id is made from its genesis. A delta is the
 * exception: the same bytes against another base have another id. These two make up for that. */
#ifndef VIMBRIDGE_AGENT_CATALOG_REPLACEMENTS_H
#define VIMBRIDGE_AGENT_CATALOG_REPLACEMENTS_H

#include "vimbridge/agent/catalog/changes.h"

/* The version of the binary file at `path` that has these bytes and no copy, which is then noted
 * to be that version; or NULL. */
workspace_file *replacements_match(file_table *files, const char *path, covim_str bytes);
/* Where people have replaced a file with the same bytes, gives up the one that lost the name. */
void replacements_unite(file_table *files, change_queue *changes);

#endif
