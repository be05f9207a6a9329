/* A file's changes as the log lists them: its catalog records and its edits, alike. */
#ifndef VIMBRIDGE_AGENT_REQUESTS_HISTORY_ITEMS_H
#define VIMBRIDGE_AGENT_REQUESTS_HISTORY_ITEMS_H

#include "vimbridge/agent/requests/entries.h"
#include "vimbridge/agent/requests/request.h"

typedef struct {
	workspace_file *file;
	const record *record; /* NULL for an edit */
	covim_change change;  /* of a record, only its author and time */
	char id[SHORT_ID_BYTES];
	group_id group;
} log_item;

typedef void item_visit(void *visitor, const log_item *item);

/* Visits the records, then the edits. It may give way, and visit the edits as a file_work does,
 * with a copy of the file. */
void items_visit(workspace *self, workspace_file *file, item_visit *visit, void *visitor);
/* Adds a copy, for the caller to free, of the change with this id, or of each in the group with
 * it. Those of a file are adjacent. The copies have no author and no sample. A task gives way
 * between files. */
void items_find(workspace *self, const char *id, pointers *found);
/* The latest record before `later` that says where the file is, or that it is gone. */
const record *record_before(const catalog_entry *entry, const record *later);

#endif
