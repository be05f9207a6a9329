/* The list of files: which documents exist, at which paths, as a function of a set of records.
 *
 * The records of a file that no later one ends are its heads. Several heads are concurrent:
 *
 *     placed and placed      the latest name wins
 *     placed and deleted     gone, and a conflict
 *     created and deleted    it stays: the one who deleted never saw this creation
 *
 * A binary file changes by being replaced with a new document, which inherits the heads that
 * were concurrent with that. Of files that claim one name the first keeps it, and the others get
 * names of their own; a folder keeps its name against a file.
 *
 * Unsharing outranks all of that, and nothing ends it. It also holds for a file that replaces an
 * unshared one, or that somebody put at a withdrawn path before they had heard of that. */
#ifndef VIMBRIDGE_AGENT_CATALOG_CATALOG_H
#define VIMBRIDGE_AGENT_CATALOG_CATALOG_H

#include "vimbridge/agent/catalog/record.h"
#include "vimbridge/base/hash.h"

typedef struct catalog_entry {
	doc_id id;
	pointers records;
	void *user;

	/* Set by catalog_project. */
	const record *birth;     /* the first creation; NULL until one has arrived */
	const record *placement; /* what gives it its name, or last did */
	const record *deletion;  /* NULL unless it is gone */
	const record *unshared;  /* NULL while it is shared; else it has no path */
	bool renamed_unseen;     /* it is gone, and a rename was concurrent with that */
	bool runnable;
	char *path;                  /* where it belongs on disk; NULL if it is gone */
	bool displaced;              /* `path` is not the name that it claims */
	struct catalog_entry *rival; /* then the file that has the name; NULL for a folder */

	/* Private. */
	char *key;
	bool is_due; /* it has new records */
	UT_hash_handle hh;
	UT_hash_handle by_path;
} catalog_entry;

typedef struct catalog catalog;

/* With `fold_case`, names that differ only in case clash. */
NEVER_NULL catalog *catalog_new(bool fold_case);
void catalog_free(catalog *self);

/* Takes in one line. `*added` is the catalog's record, or NULL if it had it already. */
covim_status catalog_add(catalog *self, covim_str line, record **added);
/* A time, from `now_ms` on, that is later than every record's. */
int64_t catalog_next_time(const catalog *self, int64_t now_ms);

typedef void catalog_visit(void *visitor, catalog_entry *entry);

/* Brings the entries up to date, and visits those whose path, run bit or sharing changed. Unless
 * names clash, or a file is replaced or unshared, it looks only at those that have new records. */
void catalog_project(catalog *self, catalog_visit *changed, void *visitor);

/* The same for at most `count` of those entries, or for all if any of these bears on others. The
 * rest stay as they were. True once none is left. */
bool catalog_project_some(catalog *self, size_t count, catalog_visit *changed, void *visitor);
/* From now on, a projection also calls this for each entry that it looks at. */
void catalog_watch(catalog *self, catalog_visit *looked_at, void *visitor);

catalog_entry *catalog_find(const catalog *self, const doc_id *id);
catalog_entry *catalog_at(const catalog *self, const char *path);
/* Of the files that were at `path` when they were deleted, the last; NULL if that is back. */
catalog_entry *catalog_gone_from(const catalog *self, const char *path);
/* The first entry for NULL, and NULL after the last. */
catalog_entry *catalog_next(const catalog *self, const catalog_entry *entry);
/* The same, for all records. */
const record *catalog_next_record(const catalog *self, const record *one);
/* The entry that this one was folded into (twins.h), or NULL. */
const catalog_entry *catalog_kept_twin(const catalog *self, const catalog_entry *entry);
/* The entry that this one began as a replacement of, or NULL. No chain of them is a loop. */
const catalog_entry *catalog_forerunner(const catalog *self, const catalog_entry *entry);
/* The entry that has last taken its place, through any number of replacements; or itself. */
const catalog_entry *catalog_heir(const catalog *self, const catalog_entry *entry);
/* The entries that are displaced. */
const pointers *catalog_displaced(const catalog *self);
/* The records of kind RECORD_WITHDRAW. */
const pointers *catalog_withdrawals(const catalog *self);
/* Files that are not gone. */
size_t catalog_count(const catalog *self);

/* Adds the entry's heads, inherited ones too, as `record *`. */
void catalog_heads(const catalog *self, const catalog_entry *entry, pointers *heads);
/* Whether the entry is gone although nobody who deleted it saw all of `version`. */
bool catalog_edited_unseen(const catalog *self, const catalog_entry *entry,
                           const covim_vector *version);

#endif
