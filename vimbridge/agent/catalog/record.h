/* One line of the catalog, the document that lists the files (docs/internals/store.md). */
#ifndef VIMBRIDGE_AGENT_CATALOG_RECORD_H
#define VIMBRIDGE_AGENT_CATALOG_RECORD_H

#include "vimbridge/base/ids.h"
#include "vimbridge/base/lists.h"
#include "vimbridge/base/text.h"

#define RECORD_VERSION 1

typedef enum {
	RECORD_ROOT,     /* somebody shared `path`, a file or a folder */
	RECORD_CREATE,   /* `doc` begins at `path`; with `other`, in place of that document */
	RECORD_PLACE,    /* it was renamed to `path`, or restored there */
	RECORD_DELETE,   /* it was deleted at version `seen`; with `other`, replaced by that one */
	RECORD_MODE,     /* its run bit changed */
	RECORD_UNSHARE,  /* its sharing was ended, for good */
	RECORD_WITHDRAW, /* so was that of all that is put at or below `path` without knowing this
	                  */
} record_kind;

typedef struct {
	record_kind kind;
	uint64_t id;
	int64_t time_ms;
	int64_t group_ms; /* the time of the command that it is part of */
	char *author;
	doc_id doc;
	char *path;
	char *from;  /* of a placement that is part of renaming this folder; or NULL */
	char *to;    /* that folder's new name */
	char *along; /* of one that follows such a rename: who made that; or NULL */
	bool runnable;
	bool purges; /* of the last two kinds: the history is erased too */
	bool has_other;
	doc_id other;
	covim_vector seen;
	uint64_t *over; /* the creations, placements and deletions that its author saw and ends */
	size_t over_count;
} record;

/* Whether it is about one document, and not about a path. */
bool record_has_doc(const record *self);
/* Appends the line, with its LF. */
void record_format(const record *self, covim_buf *out);
/* COVIM_ECORRUPT also for a path that is not safe. On failure there is nothing to release. */
covim_status record_parse(record *out, covim_str line);
/* Whether the line, which a NUL follows, purges a document. It parses few lines to tell. */
bool record_is_purge(covim_str line);
void record_release(record *self);

#endif
