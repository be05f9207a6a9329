/* One entry of the report as JSON, and the short ids by which people name entries and changes. */
#ifndef VIMBRIDGE_AGENT_REQUESTS_ENTRIES_H
#define VIMBRIDGE_AGENT_REQUESTS_ENTRIES_H

#include "vimbridge/agent/catalog/files.h"

#define SHORT_ID_BYTES 13

/* Names something in a document. The first four digits are the document's. */
void short_id(char out[SHORT_ID_BYTES], const doc_id *doc, covim_str thing);
bool short_id_may_be_in(const char *id, const doc_id *doc);
/* The author of an operation. A genesis has none, so it is whoever shared the file. */
const char *file_author(const workspace_file *file, covim_site site, const char *author);
/* An entry without an id of its own is about the whole file. */
json_t *report_entry(const workspace_file *file, const char *kind, const char *path,
                     const covim_entry *entry);

#endif
